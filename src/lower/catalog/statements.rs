//! The statements of all of a package's metadata, with the candidates that make each.

use std::sync::Arc;

use super::component::ComponentIndex;
use super::condition::Atoms;
use super::requirement::RequirementCache;
use super::{Atom, Candidate, Dnf, FlagId, Package, Provenance};
use crate::repository::metadata::{Metadata, Statement, StatementKind};
use crate::solver::Set;
use crate::syntax::{Span, SyntaxError};
use crate::toolchain::Toolchain;

/// A flag as one release declares it.
#[derive(Clone, Copy)]
pub(crate) struct FlagDeclaration {
    pub(crate) flag: FlagId,
    pub(crate) default: bool,
    pub(crate) manual: bool,
}

/// The metadata from one index, local file or installed set.
struct Supplier {
    metadata: Arc<Metadata>,
    /// The number of its first statement.
    offset: usize,
    /// By formula: when it is false, and when it is true.
    conditions: Vec<[Dnf; 2]>,
}

/// Statements are numbered through all suppliers.
pub(super) struct Statements {
    suppliers: Vec<Supplier>,
    /// By statement: the candidates that make it, and the flag if it declares one.
    candidates: Vec<Set>,
    declarations: Vec<Option<FlagDeclaration>>,
    /// By flag: the statements that declare it.
    declared_by: Vec<Vec<usize>>,
    pub(super) components: ComponentIndex,
    pub(super) requirements: RequirementCache,
}

/// A statement with all that is needed to read it.
#[derive(Clone, Copy)]
pub(super) struct StatementRef<'c> {
    pub(super) number: usize,
    pub(super) statement: &'c Statement,
    pub(super) metadata: &'c Metadata,
    pub(super) conditions: &'c [[Dnf; 2]],
    /// The candidates that make it.
    pub(super) candidates: &'c Set,
}

impl Statements {
    pub(super) fn new(
        metadata: &[Arc<Metadata>],
        all: &[Candidate],
        atoms: &mut Atoms,
        toolchain: &Toolchain,
    ) -> Result<Self, SyntaxError> {
        let (mut suppliers, mut declarations) = (Vec::new(), Vec::new());
        for each in metadata {
            let offset = declarations.len();
            // Flags are numbered before any condition is folded, so in the order of declaration.
            declarations.extend(each.statements.iter().map(|it| declaration(it, each, atoms)));
            let conditions = atoms.fold(each, toolchain)?;
            suppliers.push(Supplier { metadata: each.clone(), offset, conditions });
        }
        let mut declared_by = vec![Vec::new(); atoms.flag_count()];
        for (number, declared) in declarations.iter().enumerate() {
            declared.inspect(|declared| declared_by[declared.flag.index()].push(number));
        }
        let mut candidates = vec![Set::empty(all.len() + 1); declarations.len()];
        for (value, candidate) in all.iter().enumerate() {
            let supplier = &suppliers[candidate.supplier];
            for &position in supplier.positions(candidate) {
                candidates[supplier.offset + position as usize].insert(value);
            }
        }
        let (components, requirements) =
            (ComponentIndex::new(metadata), RequirementCache::new(declarations.len()));
        Ok(Self { suppliers, candidates, declarations, declared_by, components, requirements })
    }

    /// The statement at `position` in the metadata of one supplier.
    pub(super) fn get(&self, supplier: usize, position: usize) -> StatementRef<'_> {
        let Supplier { metadata, offset, conditions } = &self.suppliers[supplier];
        let (number, statement) = (offset + position, &metadata.statements[position]);
        StatementRef {
            number,
            statement,
            metadata,
            conditions,
            candidates: &self.candidates[number],
        }
    }
}

impl Supplier {
    /// Where in the metadata each statement of a candidate is.
    fn positions(&self, candidate: &Candidate) -> &[u32] {
        self.metadata.statements_of(&self.metadata.releases[candidate.release])
    }
}

fn declaration(
    statement: &Statement,
    metadata: &Metadata,
    atoms: &mut Atoms,
) -> Option<FlagDeclaration> {
    let StatementKind::Flag { name, default, manual } = statement.kind else { return None };
    Some(FlagDeclaration { flag: atoms.add_flag(metadata.text(name)), default, manual })
}

impl Package {
    fn supplier(&self, value: usize) -> &Supplier {
        &self.statements.suppliers[self.candidates[value].supplier]
    }

    pub(crate) fn statement_count(&self) -> usize {
        self.statements.candidates.len()
    }

    /// What one candidate says, in order.
    pub(super) fn statements_of(&self, value: usize) -> impl Iterator<Item = StatementRef<'_>> {
        let candidate = &self.candidates[value];
        let positions = self.supplier(value).positions(candidate).iter();
        positions.map(|&position| self.statements.get(candidate.supplier, position as usize))
    }

    /// Whether a candidate names another package anywhere. Unlike lowering, this loads nothing.
    pub(crate) fn mentions(&self, value: usize, other: &str) -> bool {
        self.statements_of(value).any(|it| {
            matches!(it.statement.kind, StatementKind::Dependency { package, .. } if it.metadata.text(package) == other)
        })
    }

    /// Where a statement is written, if a local file makes it.
    pub(super) fn span(&self, statement: StatementRef<'_>) -> Option<Span> {
        let first = &self.candidates[statement.candidates.view().first()?];
        // A local file is the first supplier, so its statements' numbers are their positions.
        (first.provenance == Provenance::Local).then(|| statement.metadata.spans[statement.number])
    }

    /// The syntax error that reading a candidate recovered from.
    pub(crate) fn syntax_error(&self, value: usize) -> Option<&str> {
        let metadata = &self.supplier(value).metadata;
        metadata.releases[self.candidates[value].release].syntax_error.map(|it| metadata.text(it))
    }

    /// The flags of one candidate, in the order of their declaration.
    pub(crate) fn flags_of(&self, value: usize) -> impl Iterator<Item = FlagDeclaration> {
        let supplier = self.supplier(value);
        let declarations = &self.statements.declarations[supplier.offset..];
        // A release states its flags before all else.
        let positions = supplier.positions(&self.candidates[value]).iter();
        positions.map_while(|&position| declarations[position as usize])
    }

    /// How one candidate declares a flag, if it does.
    pub(crate) fn declaration(&self, value: usize, flag: FlagId) -> Option<FlagDeclaration> {
        let Statements { declared_by, candidates, declarations, .. } = &self.statements;
        let mut numbers = declared_by[flag.index()].iter();
        declarations[*numbers.find(|&&number| candidates[number].contains(value))?]
    }

    /// The candidates that declare a flag of this name.
    pub(crate) fn declaring(&self, flag: &str) -> Set {
        let Statements { declared_by, candidates, .. } = &self.statements;
        let numbers = self.atoms.flag(flag).into_iter().flat_map(|id| &declared_by[id.index()]);
        numbers.fold(Set::empty(self.size()), |all, &number| all.or(candidates[number].view()))
    }

    /// The flags that a condition which matters to solving tests.
    pub(crate) fn tested_flags(&self) -> impl Iterator<Item = FlagId> {
        let folded = self.statements.suppliers.iter().flat_map(|each| &each.conditions).flatten();
        folded.chain(self.atoms.definitions()).flat_map(Dnf::atoms).filter_map(Atom::as_flag)
    }
}
