//! A finished assignment as a graph of units, and the rules about whole plans.
//!
//! Those rules are one configuration per release (`sharing`) and no cycles (`cycles`). They are
//! rarely broken and costly to encode, so a finished assignment is checked instead. Each violation
//! becomes an incompatibility that the assignment satisfies, and the search goes on.

mod cycles;
mod sharing;

use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::catalog::{Candidate, Dependency, Package, Requirement, Switch};
use super::encode::{Encoding, Fact, NodeId};
use crate::repository::RepositoryError;
use crate::request::{Bound, Relaxation, Scope};
use crate::solver::{Set, SetRef, Solver, Variable};

/// A dependency that applies.
#[derive(Clone, Copy)]
pub(crate) struct Edge<'c> {
    pub(crate) from: NodeId,
    pub(crate) to: NodeId,
    pub(crate) requirement: &'c Requirement,
}

impl Edge<'_> {
    /// Whether a component needs a library of its own package, which orders no packages.
    fn is_internal(&self) -> bool {
        self.from == self.to && !self.requirement.stanza.is_setup()
    }
}

/// One candidate in a solution, with the nodes that share it.
pub(crate) struct ChosenUnit<'c> {
    pub(crate) package: &'c Package,
    pub(crate) value: usize,
    pub(crate) nodes: SmallVec<NodeId, 2>,
}

impl<'c> ChosenUnit<'c> {
    pub(crate) fn candidate(&self) -> &'c Candidate {
        &self.package.candidates[self.value]
    }
}

type Units<'c> = DiGraph<ChosenUnit<'c>, Edge<'c>>;

pub(crate) struct Solution<'c> {
    pub(crate) graph: Units<'c>,
    /// Each unit comes before those that it depends on, except along a test cycle that is allowed.
    pub(crate) order: Vec<NodeIndex>,
    /// The dependencies of units on themselves, which the graph leaves out.
    internal: Vec<(NodeIndex, &'c Requirement)>,
}

/// A dependency whose range, as written, a solution lies outside of.
pub(crate) struct OutOfRange<'s, 'c> {
    pub(crate) user: &'s ChosenUnit<'c>,
    pub(crate) requirement: &'c Requirement,
    pub(crate) dependency: &'c Dependency,
    pub(crate) used: &'s ChosenUnit<'c>,
}

impl OutOfRange<'_, '_> {
    /// Whether it is a bound at this end of the range, and one that `relaxation` is about.
    pub(crate) fn is_relaxed_by(&self, relaxation: &Relaxation, bound: Bound) -> bool {
        let Self { user, dependency, used, .. } = self;
        relaxation.covers(&user.package.name, Some(&user.candidate().version), &used.package.name)
            && bound.excludes(&dependency.range, &used.candidate().version)
    }
}

impl<'c> OutOfRange<'_, 'c> {
    /// The flag whose other value this bound is meant to select.
    pub(crate) fn switch(&self, encoding: &Encoding<'c>) -> Option<Switch> {
        let Self { user, requirement, used, .. } = self;
        let release = (user.value, encoding.node(user.nodes[0]).stanzas);
        user.package.switch(encoding.catalog, release, requirement, &used.candidate().version)
    }

    /// That flag with the value that it has kept, if the solver would flip it but for a relaxation.
    /// The wrong code is then built.
    pub(crate) fn misled_flag(&self, encoding: &Encoding<'c>) -> Option<(&'c str, bool)> {
        let switch = self.switch(encoding).filter(|it| it.is_two_sided && it.admits)?;
        let (user, settings) = (self.user, encoding.node(self.user.nodes[0]).settings);
        let name = user.package.atoms.flag_name(switch.flag);
        let is_manual = user.package.declaration(user.value, switch.flag)?.manual;
        (!is_manual && settings.flag_settings(name).is_empty()).then_some((name, switch.value))
    }
}

impl<'c> Solution<'c> {
    /// The solution, or `None` after telling the solver what is wrong with the assignment.
    ///
    /// `chosen` has the value of each node that is in use, and `edges` the dependencies among them.
    pub(super) fn check(
        encoding: &mut Encoding<'c>,
        solver: &mut Solver,
        chosen: impl Iterator<Item = (NodeId, usize)>,
        edges: &[Edge<'c>],
    ) -> Result<Option<Self>, RepositoryError> {
        let (graph, unit_of) = units(encoding, chosen, edges);
        let mut checker = Checker { encoding, solver, graph: &graph, unit_of: &unit_of };
        checker.forbid_differing_flags();
        checker.forbid_differing_libraries(edges);
        checker.forbid_component_cycles()?;
        // Until nodes agree, the merged graph has edges that no one configuration has.
        if checker.solver.has_pending() {
            return Ok(None);
        }
        let Some(order) = checker.build_order() else { return Ok(None) };
        // Without a repository, the range of a dependency on the package itself is not looked at.
        let internal =
            edges.iter().filter(|edge| edge.is_internal() && encoding.catalog.uses_repository());
        let internal =
            internal.map(|edge| (unit_of[edge.from.index()], edge.requirement)).collect();
        Ok(Some(Self { graph, order, internal }))
    }

    pub(crate) fn broken_bounds(&self) -> impl Iterator<Item = OutOfRange<'_, 'c>> {
        let edges = self.graph.edge_references();
        let between = edges.map(|edge| (edge.source(), edge.weight().requirement, edge.target()));
        let within = self.internal.iter().map(|&(unit, requirement)| (unit, requirement, unit));
        between.chain(within).filter_map(|(user, requirement, used)| {
            let (user, used) = (&self.graph[user], &self.graph[used]);
            let dependency = requirement.as_dependency()?;
            dependency.excluded.contains(used.value).then_some(OutOfRange {
                user,
                requirement,
                dependency,
                used,
            })
        })
    }
}

/// The graph of units, and the unit of each chosen node.
fn units<'c>(
    encoding: &Encoding<'c>,
    chosen: impl Iterator<Item = (NodeId, usize)>,
    edges: &[Edge<'c>],
) -> (Units<'c>, Vec<NodeIndex>) {
    let nodes = encoding.nodes.len();
    let mut graph = DiGraph::with_capacity(nodes, edges.len());
    let mut unit_of = vec![NodeIndex::end(); nodes];
    let mut known = FxHashMap::default();
    let has_scopes = encoding.nodes.iter().any(|node| node.scope != Scope::TopLevel);
    known.reserve(if has_scopes { nodes } else { 0 });
    for (node, value) in chosen {
        let package = encoding.node(node).package;
        let mut new = || graph.add_node(ChosenUnit { package, value, nodes: SmallVec::new() });
        // Only the nodes of different scopes can share a unit.
        unit_of[node.index()] =
            if has_scopes { *known.entry((package.id, value)).or_insert_with(new) } else { new() };
        graph[unit_of[node.index()]].nodes.push(node);
    }
    for edge in edges.iter().filter(|edge| !edge.is_internal()) {
        graph.add_edge(unit_of[edge.from.index()], unit_of[edge.to.index()], *edge);
    }
    (graph, unit_of)
}

type Terms = Vec<(Variable, Set)>;

/// Turns what is wrong with an assignment into incompatibilities.
struct Checker<'s, 'c> {
    encoding: &'s mut Encoding<'c>,
    solver: &'s mut Solver,
    graph: &'s Units<'c>,
    unit_of: &'s [NodeIndex],
}

impl<'c> Checker<'_, 'c> {
    fn forbid(&mut self, terms: &Terms, fact: Fact<'c>) {
        let terms: Vec<_> =
            terms.iter().map(|(variable, values)| (*variable, values.view())).collect();
        debug_assert!(
            terms.iter().all(|&term| self.solver.satisfies(term)),
            "anything but a conflict would bring the search back to this assignment"
        );
        self.solver.add(&terms, self.encoding.record(fact));
    }

    fn unit(&self, node: NodeId) -> &ChosenUnit<'c> {
        &self.graph[self.unit_of[node.index()]]
    }

    /// The term that a node has the value it has now.
    fn as_chosen(&self, node: NodeId) -> (Variable, Set) {
        let unit = self.unit(node);
        (self.encoding.node(node).variable, Set::of(unit.package.size(), [unit.value]))
    }

    /// The terms under which a requirement of `node` applies now; `None` if it does not.
    fn applying(&self, node: NodeId, requirement: &Requirement) -> Option<Terms> {
        let value = |atom| self.encoding.value(self.solver, node, atom);
        let literals = requirement.condition.holding(value).next()?.iter().map(|&(atom, value)| {
            Some((self.encoding.find_atom(node, atom)?, SetRef::boolean(value).to_set()))
        });
        let candidates = (self.encoding.node(node).variable, requirement.candidates.clone());
        let enabling = self.encoding.node(node).enabling(requirement);
        let enabling = enabling.map(|(variable, on)| Some((variable, on.to_set())));
        literals.chain([Some(candidates)]).chain(enabling).collect()
    }

    fn reasons(&self, edge: &Edge<'_>) -> Terms {
        let terms = self.applying(edge.from, edge.requirement);
        debug_assert!(terms.is_some(), "only a dependency whose condition holds becomes an edge");
        terms.into_iter().flatten().collect()
    }
}
