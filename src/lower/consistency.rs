//! The rules about a whole plan: one configuration per release, and no cycles.
//!
//! They are rarely broken and costly to spell out, so a finished assignment is checked instead,
//! and each breach becomes an incompatibility.

use std::collections::VecDeque;

use petgraph::graph::{DiGraph, EdgeIndex, NodeIndex};
use petgraph::visit::{EdgeFiltered, EdgeRef};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::agenda::Agenda;
use super::{Candidate, Disputed, Fact, Model, NodeId, Package, Rule, Switch};
use crate::request::Availability;
use crate::solver::{Set, SetRef, Solver, Variable};

/// A dependency that applies.
#[derive(Clone, Copy)]
pub(crate) struct Edge<'c> {
    pub(crate) from: NodeId,
    pub(crate) to: NodeId,
    pub(crate) rule: &'c Rule,
}

/// One candidate in a solution, with the nodes that share it.
pub(crate) struct Unit<'c> {
    pub(crate) package: &'c Package,
    pub(crate) value: usize,
    pub(crate) nodes: SmallVec<[NodeId; 2]>,
}

pub(crate) struct Solution<'c> {
    pub(crate) graph: DiGraph<Unit<'c>, Edge<'c>>,
    /// Each unit comes before those that it depends on.
    pub(crate) order: Vec<NodeIndex>,
}

impl<'c> Unit<'c> {
    pub(crate) fn candidate(&self) -> &'c Candidate {
        &self.package.candidates[self.value]
    }
}

impl<'c> Solution<'c> {
    /// The dependencies whose range, as written, the solution lies outside of.
    pub(crate) fn broken_bounds(&self) -> impl Iterator<Item = (&Unit<'c>, &'c Rule, &Unit<'c>)> {
        let edges = self.graph.edge_references();
        let edges = edges.map(|edge| {
            (&self.graph[edge.source()], edge.weight().rule, &self.graph[edge.target()])
        });
        edges.filter(|(_, rule, used)| {
            rule.as_use().is_some_and(|written| written.refused.contains(used.value))
        })
    }
}

type Terms = Vec<(Variable, Set)>;

/// The solution, or `None` after telling the solver what is wrong with this assignment.
pub(super) fn check<'c>(
    model: &mut Model<'c>,
    solver: &mut Solver,
    agenda: &Agenda<'c>,
) -> Option<Solution<'c>> {
    let (graph, units) = merge(model, agenda);
    let mut checker = Checker { model, solver, agenda };
    checker.separate_flags(&graph);
    checker.separate_dependencies(&graph, &units);
    if checker.solver.has_pending() {
        return None;
    }
    let request = checker.model.policy.request;
    let binds = |edge: &Edge<'_>| {
        request.availability == Availability::Repository
            && !(request.allow_test_cycles && edge.rule.stanza.is_optional())
    };
    let sorted =
        petgraph::algo::toposort(&EdgeFiltered::from_fn(&graph, |edge| binds(edge.weight())), None);
    match sorted {
        Ok(order) => Some(Solution { graph, order }),
        Err(_) => {
            let binding = graph.filter_map(|_, _| Some(()), |_, edge| binds(edge).then_some(*edge));
            cycles(&binding).iter().for_each(|cycle| checker.forbid_cycle(cycle));
            None
        }
    }
}

/// The graph of units, and the unit of each settled node.
fn merge<'c>(
    model: &Model<'c>,
    agenda: &Agenda<'c>,
) -> (DiGraph<Unit<'c>, Edge<'c>>, Vec<NodeIndex>) {
    let mut graph = DiGraph::with_capacity(model.nodes.len(), agenda.edges.len());
    let mut units = vec![NodeIndex::end(); model.nodes.len()];
    let mut known = FxHashMap::with_capacity_and_hasher(model.nodes.len(), Default::default());
    for (node, value) in agenda.all_settled() {
        let package = model.node(node).package;
        let new = || graph.add_node(Unit { package, value, nodes: SmallVec::new() });
        units[node.index()] = *known.entry((package.id, value)).or_insert_with(new);
        graph[units[node.index()]].nodes.push(node);
    }
    for edge in &agenda.edges {
        graph.add_edge(units[edge.from.index()], units[edge.to.index()], *edge);
    }
    (graph, units)
}

/// One short cycle from each strongly connected part.
fn cycles<'c>(graph: &DiGraph<(), Edge<'c>>) -> Vec<Vec<Edge<'c>>> {
    let parts = petgraph::algo::kosaraju_scc(graph).into_iter();
    let knotted = parts.filter(|part| part.len() > 1 || graph.contains_edge(part[0], part[0]));
    knotted.filter_map(|part| shortest_cycle(graph, *part.iter().min()?)).collect()
}

fn shortest_cycle<'c>(graph: &DiGraph<(), Edge<'c>>, start: NodeIndex) -> Option<Vec<Edge<'c>>> {
    let mut arrivals: FxHashMap<NodeIndex, (NodeIndex, EdgeIndex)> = FxHashMap::default();
    let mut queue = VecDeque::from([start]);
    while !arrivals.contains_key(&start) {
        for edge in graph.edges(queue.pop_front()?) {
            arrivals.entry(edge.target()).or_insert_with(|| {
                queue.push_back(edge.target());
                (edge.source(), edge.id())
            });
        }
    }
    let back = |&(from, _): &(NodeIndex, EdgeIndex)| (from != start).then(|| arrivals[&from]);
    let mut cycle: Vec<_> =
        std::iter::successors(Some(arrivals[&start]), back).map(|(_, edge)| graph[edge]).collect();
    cycle.reverse();
    Some(cycle)
}

struct Checker<'s, 'c> {
    model: &'s mut Model<'c>,
    solver: &'s mut Solver,
    agenda: &'s Agenda<'c>,
}

impl<'c> Checker<'_, 'c> {
    fn forbid(&mut self, terms: &Terms, fact: Fact<'c>) {
        let terms: Vec<_> =
            terms.iter().map(|(variable, values)| (*variable, values.view())).collect();
        self.solver.add(&terms, self.model.record(fact));
    }

    /// The term that a node has the value it has now.
    fn as_it_is(&self, node: NodeId) -> (Variable, Set) {
        let node_data = self.model.node(node);
        (node_data.variable, Set::of(node_data.package.size(), self.agenda.settled(node)))
    }

    /// The terms under which an edge applies.
    fn reasons(&self, edge: &Edge<'_>) -> Terms {
        let holds = |&(switch, value): &(Switch, bool)| {
            self.model.value(self.solver, edge.from, switch) == Some(value)
        };
        let row = edge.rule.guard.rows().iter().find(|row| row.iter().all(holds));
        let settings = row.into_iter().flatten().filter_map(|&(switch, value)| {
            Some((self.model.find_switch(edge.from, switch)?, SetRef::boolean(value).to_set()))
        });
        settings.chain([(self.model.node(edge.from).variable, edge.rule.holders.clone())]).collect()
    }

    /// Nodes that share a release must agree on its flags.
    fn separate_flags(&mut self, graph: &DiGraph<Unit<'c>, Edge<'c>>) {
        for unit in graph.node_weights().filter(|unit| unit.nodes.len() > 1) {
            for declared in unit.package.flags_of(self.model.catalog, unit.value) {
                let switch = Switch::Flag(declared.flag);
                let with = |value| {
                    let node = *unit.nodes.iter().find(|&&node| {
                        self.model.value(self.solver, node, switch) == Some(value)
                    })?;
                    Some((
                        node,
                        (self.model.find_switch(node, switch)?, SetRef::boolean(value).to_set()),
                    ))
                };
                if let Some(((on, on_term), (off, off_term))) = with(true).zip(with(false)) {
                    let terms = vec![self.as_it_is(on), self.as_it_is(off), on_term, off_term];
                    self.forbid(&terms, Fact::Shared([on, off], Disputed::Flag(declared.flag)));
                }
            }
        }
    }

    /// Nodes that share a release must link the same libraries into it.
    fn separate_dependencies(&mut self, graph: &DiGraph<Unit<'c>, Edge<'c>>, units: &[NodeIndex]) {
        let mut first_uses: FxHashMap<(NodeIndex, *const Rule), &Edge<'c>> = FxHashMap::default();
        for edge in &self.agenda.edges {
            let unit = &graph[units[edge.from.index()]];
            if unit.nodes.len() == 1 || unit.package.installed.contains(unit.value) {
                continue;
            }
            let first = *first_uses.entry((units[edge.from.index()], edge.rule)).or_insert(edge);
            if units[first.to.index()] != units[edge.to.index()] {
                let (_, linked) = self.as_it_is(first.to);
                let other = self.model.node(edge.to);
                let mut terms = vec![
                    self.as_it_is(first.from),
                    self.as_it_is(edge.from),
                    self.as_it_is(first.to),
                ];
                terms.push((other.variable, linked.view().complement(other.package.size())));
                terms.extend(self.reasons(first));
                let library = Disputed::Library(self.model.node(edge.to).package.id);
                self.forbid(&terms, Fact::Shared([first.from, edge.from], library));
            }
        }
    }

    fn forbid_cycle(&mut self, cycle: &[Edge<'c>]) {
        let mut terms = Terms::new();
        for (edge, next) in cycle.iter().zip(cycle.iter().cycle().skip(1)) {
            terms.extend(self.reasons(edge));
            if edge.to != next.from {
                terms.extend([self.as_it_is(edge.to), self.as_it_is(next.from)]);
            }
        }
        self.forbid(&terms, Fact::Cycle(cycle.iter().map(|edge| (edge.from, edge.rule)).collect()));
    }
}
