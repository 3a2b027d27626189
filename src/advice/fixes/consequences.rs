//! What a fix does to the plan besides what it says.

use std::collections::BTreeSet;
use std::sync::Arc;

use petgraph::Direction::{Incoming, Outgoing};
use petgraph::graph::NodeIndex;
use petgraph::visit::EdgeRef;

use crate::explain::{BrokenBound, Consequences};
use crate::lower::catalog::{Provenance, Requirement};
use crate::lower::search::Search;
use crate::lower::solution::Solution;
use crate::query;
use crate::request::{FlagSettings, Scope};

/// What else the user should know about the plan that a fix gives. `flags` are those that it sets.
pub(super) fn consequences(
    search: &Search<'_>,
    broken: &[BrokenBound],
    flags: &[(&str, &str)],
) -> Consequences {
    let mut all = Consequences::default();
    let Some(solution) = search.solution() else { return all };
    let mut pulled_in = BTreeSet::new();
    for index in solution.graph.node_indices() {
        let unit = &solution.graph[index];
        let (name, candidate) = (&*unit.package.name, unit.candidate());
        let release = || (name.to_owned(), candidate.version.clone());
        if candidate.provenance == Provenance::Published
            && !search.encoding.settled.roots.contains_key(name)
        {
            all.deprecated.extend((!unit.package.preferred.contains(unit.value)).then(release));
            let is_linked =
                unit.nodes.iter().any(|&it| search.encoding.scope(it) == Scope::TopLevel);
            let is_older = unit
                .package
                .installed
                .iter()
                .any(|it| *unit.package.version(it) > candidate.version);
            // Under `--prefer-oldest`, that is what was asked for.
            let is_news = is_linked && is_older && !search.encoding.settled.prefer_oldest;
            all.downgraded.extend(is_news.then(release));
        }
        let is_relaxed =
            broken.iter().any(|it| it.package == name && it.version == candidate.version);
        let is_watched = is_relaxed
            || (!broken.is_empty()
                && candidate.provenance == Provenance::Published
                && search.encoding.settled.roots.contains_key(name));
        let is_free = |flag: &str| search.encoding.settled.of(name).flag_settings(flag).is_empty();
        let flipped = search.flags(unit).filter(|it| it.value != it.default && is_free(it.name));
        let flipped: FlagSettings = flipped.map(|flag| (flag.name, flag.value)).collect();
        all.flipped.extend((is_watched && !flipped.is_empty()).then(|| (name.to_owned(), flipped)));
        pulled_in.extend(newly_needed(search, solution, index, broken, flags));
    }
    all.pulled_in = pulled_in.into_iter().map(str::to_owned).collect();
    all.flipped.sort_by(|a, b| a.0.cmp(&b.0));
    all.deprecated.sort();
    all.downgraded.sort();
    all
}

/// What only this unit needs, and needs only because of a flag that the fix sets, or because it
/// is newer than a broken bound admits.
fn newly_needed<'c>(
    search: &Search<'c>,
    solution: &Solution<'c>,
    index: NodeIndex,
    broken: &[BrokenBound],
    flags: &[(&str, &str)],
) -> Vec<&'c str> {
    let (unit, catalog) = (&solution.graph[index], search.encoding.catalog);
    let package = unit.package;
    let bound = broken.iter().find(|bound| *bound.dependency == *package.name);
    let older =
        bound.and_then(|it| package.within(&it.range).and(package.sources().view()).view().last());
    // Only a remark is lost if that release cannot be loaded.
    let of_older = older.and_then(|it| package.requirements(catalog, it, Default::default()).ok());
    let own_flags = flags.iter().filter(|(owner, _)| *owner == &*package.name);
    let by_flags: Vec<_> =
        own_flags.flat_map(|(_, flag)| query::brought_in_by(search, unit, flag)).collect();
    let edges = solution.graph.edges_directed(index, Outgoing).filter(|edge| {
        let used = &solution.graph[edge.target()];
        let was_needed = |all: &[Arc<Requirement>]| {
            all.iter().any(|it| it.as_dependency().is_some_and(|it| it.package == used.package.id))
        };
        used.candidate().provenance == Provenance::Published
            && solution.graph.neighbors_directed(edge.target(), Incoming).all(|user| user == index)
            && (by_flags.contains(&&*used.package.name)
                || of_older.is_some_and(|all| !was_needed(all)))
    });
    edges.map(|edge| &*solution.graph[edge.target()].package.name).collect()
}
