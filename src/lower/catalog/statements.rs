//! The statements of all of a package's metadata, with the candidates that make each.

use std::sync::{Arc, OnceLock};

use smallvec::SmallVec;

use super::condition::{Atoms, Conditions};
use super::lowering::RequirementCache;
use super::{Atom, Candidate, Catalog, Dnf, ExposedComponent, FlagId, Package};
use crate::repository::metadata::{Makers, Metadata, Statement, StatementKind, Topic};
use crate::request::{FlagSettings, OptionalStanzas};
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
    values: Values,
    conditions: Conditions,
    /// Its stretch of [`Statements::declarations`].
    declarations: std::ops::Range<usize>,
}

/// Which candidates one supplier's releases are. Another supplier may hide some, or have others.
struct Values {
    own: Set,
    /// For each release, its candidate, or if it is hidden that of the next release. One more entry
    /// marks the end. So the releases `a..b` are the `own` candidates in `starts[a]..starts[b]`.
    starts: Vec<u32>,
    size: usize,
}

impl Values {
    fn new(supplier: u16, releases: usize, all: &[Candidate]) -> Self {
        let size = all.len() + 1;
        let (mut own, mut starts) = (Set::empty(size), Vec::with_capacity(releases + 1));
        for (value, candidate) in
            all.iter().enumerate().filter(|(_, candidate)| candidate.supplier == supplier)
        {
            own.insert(value);
            while starts.len() <= candidate.release as usize {
                starts.push(value as u32);
            }
        }
        starts.resize(releases + 1, all.len() as u32);
        Self { own, starts, size }
    }

    fn of(&self, makers: Makers<'_>) -> Set {
        let start = |release: u32| self.starts.get(release as usize).map_or(0, |it| *it as usize);
        let mut values = Set::empty(self.size);
        makers.runs().for_each(|run| values.insert_stretch(start(run.start)..start(run.end)));
        values.and(self.own.view())
    }
}

/// Statements are numbered through all suppliers.
pub(super) struct Statements {
    suppliers: SmallVec<Supplier, 1>,
    count: usize,
    has_component_edges: bool,
    /// The statements that declare flags, each with the candidates that make it.
    declarations: Vec<(FlagDeclaration, Set)>,
    /// By flag: the positions of its declarations.
    declared_by: Vec<SmallVec<u32, 4>>,
    /// Nearly every dependency is on this, so it is worked out once.
    pub(super) main_library: OnceLock<Arc<ExposedComponent>>,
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

impl<'c> StatementRef<'c> {
    pub(super) fn condition(&self) -> &'c Dnf {
        self.conditions.when(self.statement.condition, true)
    }

    /// The candidates that make it.
    pub(super) fn candidates(&self) -> Set {
        self.supplier.values.of(self.makers)
    }

    pub(super) fn may_apply(&self, catalog: &Catalog) -> bool {
        !self.condition().is_never() && catalog.is_relevant(self.metadata, &self.statement)
    }

    /// Another statement of the same supplier.
    pub(super) fn sibling(&self, number: usize) -> Self {
        self.supplier.statement(number - self.supplier.offset)
    }

    /// Where it is written, if a local file makes it.
    pub(super) fn span(&self) -> Option<Span> {
        self.metadata.spans.get(self.number - self.supplier.offset).copied()
    }
}

impl Supplier {
    fn statement(&self, position: usize) -> StatementRef<'_> {
        let Self { metadata, offset, conditions, .. } = self;
        let (statement, makers) = metadata.statement(position as u32);
        let number = offset + position;
        StatementRef { number, statement, metadata, conditions, makers, supplier: self }
    }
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
            let values = Values::new(supplier, each.versions().len(), all);
            // Flags are numbered before any condition is folded, so in the order of declaration.
            let first = declarations.len();
            declarations.extend(each.about(Topic::Flags).map_while(|position| {
                let (statement, makers) = each.statement(position);
                let declaration = declaration(&statement, each, atoms)?;
                Some((declaration, values.of(makers)))
            }));
            let (metadata, conditions) = (each.clone(), atoms.fold(each, toolchain)?);
            let declarations = first..declarations.len();
            suppliers.push(Supplier { metadata, offset: count, values, conditions, declarations });
            count += each.statement_count();
        }
        let mut declared_by = vec![SmallVec::new(); atoms.flag_count()];
        (0..)
            .zip(&declarations)
            .for_each(|(at, (declared, _))| declared_by[declared.flag.index()].push(at));
        let (main_library, requirements) = Default::default();
        let has_component_edges = metadata.iter().any(|each| each.has_component_edges());
        Ok(Self {
            suppliers,
            count,
            has_component_edges,
            declarations,
            declared_by,
            main_library,
            requirements,
        })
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

    /// The numbers of what one candidate says outside the stanzas that are disabled, in order.
    pub(super) fn numbers_of(
        &self,
        value: usize,
        stanzas: OptionalStanzas,
    ) -> impl Iterator<Item = usize> {
        let Supplier { metadata, offset, .. } = self.supplier(value);
        let skipped = |is_enabled, topic| if is_enabled { 0..0 } else { metadata.about(topic) };
        let tests = skipped(stanzas.tests, Topic::Tests);
        let benchmarks = skipped(stanzas.benchmarks, Topic::Benchmarks);
        let all = metadata.positions(self.candidates[value].release);
        let enabled = all.filter(move |at| !tests.contains(at) && !benchmarks.contains(at));
        enabled.map(move |position| offset + position as usize)
    }

    /// The statement that has one of a candidate's [numbers](Self::numbers_of).
    pub(super) fn statement(&self, value: usize, number: usize) -> StatementRef<'_> {
        let supplier = self.supplier(value);
        supplier.statement(number - supplier.offset)
    }

    pub(super) fn statements_of(
        &self,
        value: usize,
        stanzas: OptionalStanzas,
    ) -> impl Iterator<Item = StatementRef<'_>> {
        self.numbers_of(value, stanzas).map(move |number| self.statement(value, number))
    }

    /// What any candidate says that bears on whether it has a component of this name.
    pub(super) fn statements_about_component(
        &self,
        name: &str,
    ) -> impl Iterator<Item = StatementRef<'_>> {
        self.statements.suppliers.iter().flat_map(move |supplier| {
            supplier.metadata.about_component(name).map(|at| supplier.statement(at as usize))
        })
    }

    /// Whether the components of some release need each other in a cycle, under some flags.
    pub(crate) fn may_have_component_cycle(&self) -> bool {
        self.statements.has_component_edges
    }

    /// Whether a candidate names another package anywhere. Unlike lowering, this loads nothing.
    pub(crate) fn mentions(&self, value: usize, other: &str) -> bool {
        let mut all = self.statements_of(value, OptionalStanzas::ALL);
        all.any(|StatementRef { statement, metadata, .. }| match statement.kind {
            StatementKind::Dependency { package, .. } => metadata.text(package) == other,
            _ => false,
        })
    }

    pub(crate) fn has_signatures(&self, value: usize) -> bool {
        self.supplier(value).metadata.has_signatures(self.candidates[value].release)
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
        // Flags come first both in the metadata and in each release's list. So a flag's position is
        // its index in `declarations`, and the first position beyond those ends the flags.
        positions.into_iter().flatten().map_while(|at| Some(declarations.get(at as usize)?.0))
    }

    /// The same flags with their defaults.
    pub(crate) fn default_flags(&self, value: usize, stanzas: OptionalStanzas) -> &FlagSettings {
        let named =
            |declared: FlagDeclaration| (self.atoms.flag_name(declared.flag), declared.default);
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
        let all = self
            .atoms
            .flag(flag)
            .into_iter()
            .flat_map(|flag| self.statements.declarations_of(flag));
        all.fold(Set::empty(self.size()), |any, (_, candidates)| any.or(candidates.view()))
    }

    /// The flags that a condition which matters to solving tests.
    pub(crate) fn tested_flags(&self) -> impl Iterator<Item = FlagId> {
        let folded = self.statements.suppliers.iter().flat_map(|each| each.conditions.all());
        folded.chain(self.atoms.definitions()).flat_map(Dnf::atoms).filter_map(Atom::as_flag)
    }
}
