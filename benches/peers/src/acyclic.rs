//! Removes dependency cycles, which cabalier refuses and the peers accept.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use petgraph::acyclic::Acyclic;
use petgraph::data::Build;
use petgraph::graph::DiGraph;

use crate::read::Libraries;

/// Drops the rarest dependencies that close a cycle between packages, and counts them.
pub(crate) fn break_cycles(libraries: &mut Libraries) -> usize {
    let mut dropped = 0;
    for (user, used) in closing_edges(libraries) {
        let releases = libraries.entry(user).or_default().values_mut();
        dropped += releases.filter_map(|needs| needs.remove(&used)).count();
    }
    dropped
}

fn closing_edges(libraries: &Libraries) -> Vec<(String, String)> {
    let mut graph = Acyclic::<DiGraph<(), ()>>::new();
    let nodes: BTreeMap<_, _> = libraries.keys().map(|name| (name, graph.add_node(()))).collect();
    let mut edges = commonest_edges_first(libraries);
    edges.retain(|(user, used)| {
        nodes.get(used).is_some_and(|&used| graph.try_add_edge(nodes[user], used, ()).is_err())
    });
    edges.into_iter().map(|(user, used)| (user.clone(), used.clone())).collect()
}

fn commonest_edges_first(libraries: &Libraries) -> Vec<(&String, &String)> {
    let mut counts = BTreeMap::<_, usize>::new();
    for (user, releases) in libraries {
        for used in releases.values().flat_map(BTreeMap::keys) {
            *counts.entry((user, used)).or_default() += 1;
        }
    }
    let mut edges: Vec<_> = counts.keys().copied().collect();
    edges.sort_by_cached_key(|edge| Reverse(counts[edge]));
    edges
}
