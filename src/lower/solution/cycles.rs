//! No cycles: neither between packages, nor between the components of one.

use std::collections::VecDeque;

use indexmap::IndexSet;
use petgraph::algo::{kosaraju_scc, toposort};
use petgraph::graph::{DiGraph, EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Checker, ChosenUnit, Edge, Terms};
use crate::lower::catalog::{Requirement, RequirementKind};
use crate::lower::encode::{Fact, NodeId};
use crate::repository::RepositoryError;

impl<'c> Checker<'_, 'c> {
    /// The units with each before those that it depends on, or `None` after forbidding cycles.
    pub(super) fn build_order(&mut self) -> Option<Vec<NodeIndex>> {
        if let Ok(order) = toposort(self.graph, None) {
            return Some(order);
        }
        // Where test cycles are allowed, only the edges of tests that are on a cycle give way.
        let mut part_of = vec![0; self.graph.node_count()];
        for (part, units) in kosaraju_scc(self.graph).into_iter().enumerate() {
            units.into_iter().for_each(|unit| part_of[unit.index()] = part);
        }
        let part = |node: NodeId| part_of[self.unit_of[node.index()].index()];
        let gives_way = |edge: &Edge<'_>| {
            self.encoding.settled.allow_test_cycles
                && edge.requirement.stanza.is_optional()
                && part(edge.from) == part(edge.to)
        };
        let binding =
            self.graph.filter_map(|_, _| Some(()), |_, edge| (!gives_way(edge)).then_some(*edge));
        let order = toposort(&binding, None).ok();
        if order.is_none() {
            cycles(&binding).iter().for_each(|cycle| self.forbid_cycle(cycle));
        }
        order
    }

    fn forbid_cycle(&mut self, cycle: &[Edge<'c>]) {
        let mut terms = Terms::new();
        for (edge, next) in cycle.iter().zip(cycle.iter().cycle().skip(1)) {
            terms.extend(self.reasons(edge));
            // The cycle passes from one scope to another only while both have the same release.
            if edge.to != next.from {
                terms.extend([self.as_chosen(edge.to), self.as_chosen(next.from)]);
            }
        }
        let links = cycle.iter().map(|edge| (edge.from, edge.requirement));
        self.forbid(&terms, Fact::Cycle(links.collect()));
    }

    pub(super) fn forbid_component_cycles(&mut self) -> Result<(), RepositoryError> {
        let units = self.graph.node_weights();
        for unit in units.filter(|unit| unit.package.may_have_component_cycle()) {
            // The unit's other nodes have the same flags, or else that is being forbidden.
            let node = unit.nodes[0];
            for cycle in cycles(&self.component_graph(unit)?) {
                let terms = cycle.iter().filter_map(|edge| self.applying(node, edge));
                self.forbid(&terms.flatten().collect(), Fact::ComponentCycle(node, cycle));
            }
        }
        Ok(())
    }

    /// How the components of a unit need each other under its flags.
    fn component_graph(
        &self,
        unit: &ChosenUnit<'c>,
    ) -> Result<DiGraph<(), &'c Requirement>, RepositoryError> {
        let (node, mut components) = (unit.nodes[0], IndexSet::<_, FxBuildHasher>::default());
        let stanzas = self.encoding.node(node).enabled_stanzas(self.solver);
        let mut edges = Vec::new();
        for requirement in unit.package.requirements(self.encoding.catalog, unit.value, stanzas)? {
            if let RequirementKind::ComponentEdge(ends) = &requirement.kind
                && self.applying(node, requirement).is_some()
            {
                let [from, to] = ends.each_ref().map(|end| components.insert_full(end).0 as u32);
                edges.push((from, to, &**requirement));
            }
        }
        Ok(DiGraph::from_edges(edges))
    }
}

/// The edges of one short cycle from each strongly connected part. Short ones rule out the most.
fn cycles<E: Copy>(graph: &DiGraph<(), E>) -> Vec<Vec<E>> {
    let parts = kosaraju_scc(graph).into_iter();
    let cyclic = parts.filter(|part| part.len() > 1 || graph.contains_edge(part[0], part[0]));
    cyclic.filter_map(|part| shortest_cycle(graph, *part.iter().min()?)).collect()
}

/// Searches breadth first until it is back at `start`.
fn shortest_cycle<E: Copy>(graph: &DiGraph<(), E>, start: NodeIndex) -> Option<Vec<E>> {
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
