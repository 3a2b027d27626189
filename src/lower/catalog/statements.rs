//! The statements of all of a package's metadata, with the candidates that make each.

use std::sync::Arc;

use smallvec::SmallVec;

use super::component::ComponentIndex;
use super::condition::{Atoms, Conditions};
use super::requirement::RequirementCache;
use super::{Atom, Candidate, Dnf, FlagId, Package};
use crate::repository::metadata::{Makers, Metadata, Statement, StatementKind};
use crate::request::{FlagSettings, OptionalStanzas};
use crate::solver::Set;
use crate::syntax::{Span, SyntaxError};
use crate::toolchain::Toolchain;

/// In place of a value: another supplier has the same release.
const HIDDEN: u32 = u32::MAX;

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
    /// By release: the candidate that it is.
    values: Vec<u32>,
    conditions: Conditions,
    /// Its stretch of [`Statements::declarations`].
    declarations: std::ops::Range<usize>,
}

/// Statements are numbered through all suppliers.
pub(super) struct Statements {
    suppliers: SmallVec<[Supplier; 1]>,
    count: usize,
    /// The statements that declare flags, each with the candidates that make it.
    declarations: Vec<(FlagDeclaration, Set)>,
    /// By flag: the positions of its declarations.
    declared_by: Vec<SmallVec<[u32; 4]>>,
    pub(super) components: ComponentIndex,
    pub(super) requirements: RequirementCache,
}

/// A statement with all that is needed to read it.
#[derive(Clone, Copy)]
pub(super) struct StatementRef<'c> {
    pub(super) number: usize,
    pub(super) statement: Statement,
    pub(super) metadata: &'c Metadata,
    pub(super) conditions: &'c Conditions,
    makers: Makers<'c>,
    supplier: &'c Supplier,
}

impl StatementRef<'_> {
    /// The candidates that make it, as values of a variable of this size.
    pub(super) fn candidates(&self, size: usize) -> Set {
        candidates(self.makers, &self.supplier.values, size)
    }

    /// Where it is written, if a local file makes it.
    pub(super) fn span(&self) -> Option<Span> {
        self.metadata.spans.get(self.number - self.supplier.offset).copied()
    }
}

fn candidates(makers: Makers<'_>, values: &[u32], size: usize) -> Set {
    let runs = makers.runs().filter_map(|run| values.get(run.start as usize..run.end as usize));
    Set::of(size, runs.flatten().filter(|&&value| value != HIDDEN).map(|&value| value as usize))
}

impl Statements {
    pub(super) fn new(
        metadata: &[Arc<Metadata>],
        all: &[Candidate],
        atoms: &mut Atoms,
        toolchain: &Toolchain,
    ) -> Result<Self, SyntaxError> {
        let (mut suppliers, mut declarations, mut count) = (SmallVec::new(), Vec::new(), 0);
        for (supplier, each) in (0..).zip(metadata) {
            let mut values = vec![HIDDEN; each.versions().len()];
            let own = (0..).zip(all).filter(|(_, candidate)| candidate.supplier == supplier);
            own.for_each(|(value, candidate)| values[candidate.release as usize] = value);
            // Flags are numbered before any condition is folded, so in the order of declaration.
            let first = declarations.len();
            declarations.extend(each.about_flags().map_while(|position| {
                let (statement, makers) = each.statement(position);
                let declaration = declaration(&statement, each, atoms)?;
                Some((declaration, candidates(makers, &values, all.len() + 1)))
            }));
            let (metadata, conditions) = (each.clone(), atoms.fold(each, toolchain)?);
            let declarations = first..declarations.len();
            suppliers.push(Supplier { metadata, offset: count, values, conditions, declarations });
            count += each.statement_count();
        }
        let mut declared_by = vec![SmallVec::new(); atoms.flag_count()];
        (0..).zip(&declarations).for_each(|(at, (it, _))| declared_by[it.flag.index()].push(at));
        let (components, requirements) = (ComponentIndex::new(metadata), Default::default());
        Ok(Self { suppliers, count, declarations, declared_by, components, requirements })
    }

    /// The statement at `position` in the metadata of one supplier.
    pub(super) fn get(&self, supplier: u32, position: u32) -> StatementRef<'_> {
        let supplier @ Supplier { metadata, offset, conditions, .. } =
            &self.suppliers[supplier as usize];
        let (number, (statement, makers)) =
            (offset + position as usize, metadata.statement(position));
        StatementRef { number, statement, metadata, conditions, makers, supplier }
    }

    fn declarations_of(&self, flag: FlagId) -> impl Iterator<Item = &(FlagDeclaration, Set)> {
        self.declared_by[flag.index()].iter().map(|&at| &self.declarations[at as usize])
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
        &self.statements.suppliers[self.candidates[value].supplier as usize]
    }

    pub(crate) fn statement_count(&self) -> usize {
        self.statements.count
    }

    /// What one candidate says, in order.
    pub(super) fn statements_of(&self, value: usize) -> impl Iterator<Item = StatementRef<'_>> {
        let Candidate { supplier, release, .. } = self.candidates[value];
        let positions = self.supplier(value).metadata.positions(release);
        // Metadata says twice who makes a statement. The search relies on the two to agree.
        let all = positions.map(move |position| self.statements.get(supplier, position));
        let count = self.supplier(value).values.len() as u32;
        all.filter(move |it| it.makers.runs().any(|run| run.contains(&release) && run.end <= count))
    }

    /// Whether a candidate names another package anywhere. Unlike lowering, this loads nothing.
    pub(crate) fn mentions(&self, value: usize, other: &str) -> bool {
        self.statements_of(value).any(|it| {
            matches!(it.statement.kind, StatementKind::Dependency { package, .. } if it.metadata.text(package) == other)
        })
    }

    /// The syntax error that reading a candidate recovered from.
    pub(crate) fn syntax_error(&self, value: usize) -> Option<&str> {
        self.supplier(value).metadata.syntax_error(self.candidates[value].release)
    }

    /// The flags of one candidate, in the order of their declaration.
    pub(crate) fn flags_of(&self, value: usize) -> impl Iterator<Item = FlagDeclaration> {
        let supplier = self.supplier(value);
        let declarations = &self.statements.declarations[supplier.declarations.clone()];
        let positions = (!declarations.is_empty())
            .then(|| supplier.metadata.positions(self.candidates[value].release));
        // A release states its flags before all else.
        positions.into_iter().flatten().map_while(|at| Some(declarations.get(at as usize)?.0))
    }

    /// The same flags with their defaults.
    pub(crate) fn default_flags(&self, value: usize, stanzas: OptionalStanzas) -> &FlagSettings {
        let named = |it: FlagDeclaration| (self.atoms.flag_name(it.flag), it.default);
        let defaults = || self.flags_of(value).map(named).collect();
        self.lowered(value, stanzas).default_flags.get_or_init(defaults)
    }

    /// How one candidate declares a flag, if it does.
    pub(crate) fn declaration(&self, value: usize, flag: FlagId) -> Option<FlagDeclaration> {
        let mut all = self.statements.declarations_of(flag);
        all.find(|(_, candidates)| candidates.contains(value)).map(|(declaration, _)| *declaration)
    }

    /// The candidates that declare a flag of this name.
    pub(crate) fn declaring(&self, flag: &str) -> Set {
        let all =
            self.atoms.flag(flag).into_iter().flat_map(|it| self.statements.declarations_of(it));
        all.fold(Set::empty(self.size()), |any, (_, candidates)| any.or(candidates.view()))
    }

    /// The flags that a condition which matters to solving tests.
    pub(crate) fn tested_flags(&self) -> impl Iterator<Item = FlagId> {
        let folded = self.statements.suppliers.iter().flat_map(|each| each.conditions.all());
        folded.chain(self.atoms.definitions()).flat_map(Dnf::atoms).filter_map(Atom::as_flag)
    }
}
