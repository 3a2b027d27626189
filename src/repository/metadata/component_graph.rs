//! Which of the dependencies between one release's components can close a cycle.

use indexmap::IndexSet;
use petgraph::graph::DiGraph;
use rustc_hash::FxBuildHasher;

use super::{ComponentRef, FormulaId};
use crate::syntax::Span;

/// A component's need for a library or tool of its own package.
#[derive(Clone, Copy)]
pub(super) struct ComponentEdge {
    pub(super) from: ComponentRef,
    pub(super) to: ComponentRef,
    pub(super) condition: FormulaId,
    pub(super) span: Span,
}

/// The edges that lie on a cycle if every condition holds. Nearly always there are none, and the
/// solver need never hear of the graph.
pub(super) fn on_cycles(mut edges: Vec<ComponentEdge>) -> Vec<ComponentEdge> {
    // The usual shape, executables that use one library, needs no graph.
    if edges.iter().all(|edge| edge.to == edges[0].to && edge.from != edge.to) {
        return Vec::new();
    }
    let mut components = IndexSet::<_, FxBuildHasher>::default();
    let mut number = |component| components.insert_full(component).0 as u32;
    let ends: Vec<_> = edges.iter().map(|edge| (number(edge.from), number(edge.to))).collect();
    let mut parts = vec![0; components.len()];
    let graph = DiGraph::<(), ()>::from_edges(&ends);
    for (part, members) in petgraph::algo::kosaraju_scc(&graph).into_iter().enumerate() {
        members.into_iter().for_each(|member| parts[member.index()] = part);
    }
    let mut is_on_cycle = ends.iter().map(|&(from, to)| parts[from as usize] == parts[to as usize]);
    edges.retain(|_| is_on_cycle.next() == Some(true));
    edges
}
