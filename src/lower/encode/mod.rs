//! The variables and incompatibilities of one search, made as the search reaches them.
//!
//! A [`Node`] is one package in one scope. It has these variables:
//!
//! | variable | values |
//! | --- | --- |
//! | `p` | a candidate of the package, or *absent* |
//! | `p:f`, for each flag that matters | false, true |
//! | `p:aux`, for each condition too large to write out | false, true |
//! | `tests(p)` and `benchmarks(p)`, where the request leaves them to the solver | false, true |
//! | `required(p:c)`, for each component that some candidate may not provide | false, true |
//!
//! Each [`Fact`] gives its incompatibilities by a formula. The constraints of the request come
//! with a node (`settings`), and a candidate's requirements just before it is chosen
//! (`requirements`). Those about whole plans come from [`solution`](super::solution).

mod export;
mod fact;
mod notation;
mod requirements;
mod settings;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::catalog::{
    Atom, Catalog, Conjunction, Dnf, ExposedComponent, FlagId, Package, PackageId, Requirement,
};
use crate::description::Stanza;
use crate::request::{OptionalStanzas, PackageSettings, Scope, Settled};
use crate::solver::{Set, SetRef, Solver, Tag, Term, Variable};
pub(crate) use export::Domain;
pub use export::Lowered;
pub(crate) use fact::{Fact, Shared};
pub(crate) use settings::oldest_setup_cabal;

/// A position in [`Encoding::nodes`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NodeId(u32);

impl NodeId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// One package in one scope.
pub(crate) struct Node<'c> {
    pub(crate) scope: Scope<PackageId>,
    pub(crate) package: &'c Package,
    pub(crate) variable: Variable,
    pub(crate) settings: &'c PackageSettings,
    /// The stanzas that are on, or that may be.
    pub(crate) stanzas: OptionalStanzas,
    /// For each that only may be, the variable that says whether it is.
    auto_stanzas: Vec<(Stanza, Variable)>,
    /// The variables that say whether a component is required.
    required: Vec<(&'c ExposedComponent, Variable)>,
    /// The candidates of which the solver has every requirement that can still be broken.
    pub(super) encoded_candidates: Set,
    /// Whether any candidate has ever been among those.
    pub(super) is_tried: bool,
    /// The requirements that it has, by their numbers. One serves all candidates that share it.
    encoded_requirements: Set,
}

impl Node<'_> {
    /// `None` if the request itself says whether the stanza is on.
    pub(super) fn stanza_variable(&self, stanza: Stanza) -> Option<Variable> {
        self.auto_stanzas.iter().find(|(own, _)| *own == stanza).map(|&(_, variable)| variable)
    }

    /// The term that a requirement's stanza is on, unless it always is.
    pub(super) fn enabling(&self, requirement: &Requirement) -> Option<Term<'static>> {
        Some((self.stanza_variable(requirement.stanza)?, SetRef::boolean(true)))
    }

    /// The stanzas that the solver has not turned off.
    pub(super) fn enabled_stanzas(&self, solver: &Solver) -> OptionalStanzas {
        let may_be_on = |variable| solver.domain(variable).contains(1);
        self.stanzas.filter(|stanza| self.stanza_variable(stanza).is_none_or(may_be_on))
    }
}

/// What a variable stands for.
#[derive(Clone, Copy)]
pub(crate) enum Meaning<'c> {
    Version(NodeId),
    Atom(NodeId, Atom),
    /// Whether the tests or the benchmarks are on.
    Stanza(NodeId, Stanza),
    /// Whether something needs this component of the package.
    Required(NodeId, &'c ExposedComponent),
}

/// Which of a candidate's requirements the solver gets.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Thoroughness {
    All,
    /// Not the dependencies that the decisions so far have met already, which are most of them.
    Unmet,
}

/// A candidate that was encoded without the dependencies that were met at a level.
struct Provisional {
    level: u32,
    node: NodeId,
    value: usize,
}

/// No incompatibility is undone by a backjump, as each is true whatever is decided.
pub(crate) struct Encoding<'c> {
    pub(crate) catalog: &'c Catalog,
    pub(crate) settled: &'c Settled,
    pub(crate) nodes: Vec<Node<'c>>,
    node_ids: FxHashMap<(Scope<PackageId>, PackageId), NodeId>,
    atoms: FxHashMap<(NodeId, Atom), Variable>,
    /// By variable.
    pub(crate) meanings: Vec<Meaning<'c>>,
    /// By tag.
    facts: Vec<Fact<'c>>,
    thoroughness: Thoroughness,
    /// In ascending order of level.
    provisional: Vec<Provisional>,
}

impl<'c> Encoding<'c> {
    pub(super) fn new(
        catalog: &'c Catalog,
        settled: &'c Settled,
        thoroughness: Thoroughness,
        capacity: usize,
    ) -> Self {
        Self {
            catalog,
            settled,
            nodes: Vec::with_capacity(capacity),
            node_ids: FxHashMap::with_capacity_and_hasher(capacity, Default::default()),
            atoms: FxHashMap::with_capacity_and_hasher(capacity / 4, Default::default()),
            meanings: Vec::with_capacity(capacity),
            facts: Vec::with_capacity(4 * capacity),
            thoroughness,
            provisional: Vec::with_capacity(capacity),
        }
    }

    pub(crate) fn node(&self, id: NodeId) -> &Node<'c> {
        &self.nodes[id.index()]
    }

    pub(crate) fn fact(&self, tag: Tag) -> &Fact<'c> {
        &self.facts[tag.0 as usize]
    }

    pub(crate) fn flag_name(&self, node: NodeId, flag: FlagId) -> &'c str {
        self.node(node).package.atoms.flag_name(flag)
    }

    /// A node's scope, with its packages by name.
    pub(crate) fn scope(&self, node: NodeId) -> Scope<&'c str> {
        self.node(node).scope.map(|id| &*self.catalog.get(id).name)
    }

    #[inline(always)]
    pub(crate) fn find_node(&self, scope: Scope<PackageId>, package: PackageId) -> Option<NodeId> {
        self.node_ids.get(&(scope, package)).copied()
    }

    /// An atom has a variable once an incompatibility mentions it.
    pub(super) fn find_atom(&self, node: NodeId, atom: Atom) -> Option<Variable> {
        self.atoms.get(&(node, atom)).copied()
    }

    /// The value of an atom, if it has a variable and that is fixed.
    pub(crate) fn value(&self, solver: &Solver, node: NodeId, atom: Atom) -> Option<bool> {
        solver.domain(self.find_atom(node, atom)?).only().map(|value| value == 1)
    }

    pub(super) fn record(&mut self, fact: Fact<'c>) -> Tag {
        self.facts.push(fact);
        Tag(self.facts.len() as u32 - 1)
    }

    fn add_variable(&mut self, solver: &mut Solver, size: usize, meaning: Meaning<'c>) -> Variable {
        let variable = solver.add_variable(size);
        debug_assert_eq!(variable.index(), self.meanings.len(), "every variable is made here");
        self.meanings.push(meaning);
        variable
    }

    /// The node for `package` in `scope`. A new one comes with the constraints on it.
    #[inline(always)]
    fn node_for(
        &mut self,
        solver: &mut Solver,
        scope: Scope<PackageId>,
        package: PackageId,
    ) -> NodeId {
        self.find_node(scope, package).unwrap_or_else(|| self.add_node(solver, scope, package))
    }

    #[inline(never)]
    fn add_node(
        &mut self,
        solver: &mut Solver,
        scope: Scope<PackageId>,
        package: PackageId,
    ) -> NodeId {
        let (id, package) = (NodeId(self.nodes.len() as u32), self.catalog.get(package));
        self.node_ids.insert((scope, package.id), id);
        let variable = self.add_variable(solver, package.size(), Meaning::Version(id));
        let settings = self.settled.of(&package.name);
        let named_scope = scope.map(|id| &*self.catalog.get(id).name);
        let (mut stanzas, mut auto_stanzas) = (settings.stanzas(named_scope), Vec::new());
        for stanza in settings.auto_stanzas(named_scope).iter() {
            stanzas = stanzas.with(stanza, true);
            auto_stanzas.push((stanza, self.add_variable(solver, 2, Meaning::Stanza(id, stanza))));
        }
        self.nodes.push(Node {
            scope,
            package,
            variable,
            settings,
            stanzas,
            auto_stanzas,
            required: Vec::new(),
            encoded_candidates: Set::empty(package.size()),
            is_tried: false,
            encoded_requirements: Set::empty(package.statement_count()),
        });
        self.encode_limits(solver, id);
        id
    }

    /// The variable for an atom. A new one comes with its setting or its definition.
    fn atom_variable(&mut self, solver: &mut Solver, node: NodeId, atom: Atom) -> Variable {
        if let Some(variable) = self.find_atom(node, atom) {
            return variable;
        }
        let variable = self.add_variable(solver, 2, Meaning::Atom(node, atom));
        self.atoms.insert((node, atom), variable);
        match atom {
            Atom::Flag(flag) => self.encode_flag_setting(solver, node, flag, variable),
            Atom::Auxiliary(number) => {
                let definition = &self.node(node).package.atoms.definitions()[number as usize];
                let tag = self.record(Fact::Definition);
                self.forbid(solver, node, definition, &[(variable, SetRef::boolean(false))], tag);
            }
        }
        variable
    }

    /// The variable that says whether a component is required. A new one comes with the ways in
    /// which the component can be unavailable, so that these are not repeated for each user.
    fn required_variable(
        &mut self,
        solver: &mut Solver,
        node: NodeId,
        component: &'c ExposedComponent,
    ) -> Variable {
        let is_same = |known: &ExposedComponent| {
            known.id == component.id && known.is_internal == component.is_internal
        };
        if let Some(&(_, variable)) = self.node(node).required.iter().find(|(it, _)| is_same(it)) {
            return variable;
        }
        let variable = self.add_variable(solver, 2, Meaning::Required(node, component));
        self.nodes[node.index()].required.push((component, variable));
        for each in &component.unavailable {
            let candidates = (self.node(node).variable, each.candidates.view());
            let tag = self.record(Fact::Unavailable(node, component, each));
            let terms = [candidates, (variable, SetRef::boolean(true))];
            self.forbid(solver, node, &each.condition, &terms, tag);
        }
        variable
    }

    /// While a requirement of `node` applies, the `breach` cannot hold. Without one, it cannot apply.
    #[inline(always)]
    fn forbid_breach(
        &mut self,
        solver: &mut Solver,
        node: NodeId,
        requirement: &Requirement,
        breach: Option<Term<'_>>,
        tag: Tag,
    ) {
        let own = self.node(node);
        let mut terms = SmallVec::<_, 3>::new();
        terms.push((own.variable, requirement.candidates.view()));
        terms.extend(breach.into_iter().chain(own.enabling(requirement)));
        self.forbid(solver, node, &requirement.condition, &terms, tag);
    }

    /// While the condition holds for `node`, the `terms` cannot all hold: one incompatibility for
    /// each of its conjunctions.
    #[inline(always)]
    fn forbid(
        &mut self,
        solver: &mut Solver,
        node: NodeId,
        condition: &Dnf,
        terms: &[Term<'_>],
        tag: Tag,
    ) {
        for conjunction in condition.conjunctions() {
            if conjunction.is_empty() {
                solver.add(terms, tag);
            } else {
                let terms = self.with_literals(solver, node, conjunction, terms);
                solver.add(&terms, tag);
            }
        }
    }

    fn with_literals<'t>(
        &mut self,
        solver: &mut Solver,
        node: NodeId,
        conjunction: &Conjunction,
        terms: &[Term<'t>],
    ) -> SmallVec<Term<'t>, 4> {
        let mut all = SmallVec::from(terms);
        for &(atom, value) in conjunction {
            all.push((self.atom_variable(solver, node, atom), SetRef::boolean(value)));
        }
        all
    }
}
