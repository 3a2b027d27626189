//! Which candidate to try first, and which packages to decide early.

use crate::lower::encode::{Node, NodeId};
use crate::solver::{Set, SetRef};

/// Until a package has been in this many conflicts, the usual order gives cabal-install's plan more
/// often. Past that, deciding it early is what keeps a hard search short.
const MANY_CONFLICTS: u32 = 10;

/// Nodes with the number of conflicts that they took part in, most first.
#[derive(Default)]
pub(super) struct ConflictCounts(Vec<(NodeId, u32)>);

impl ConflictCounts {
    pub(super) fn bump(&mut self, node: NodeId) {
        let known = self.0.iter().position(|&(other, _)| other == node);
        let count = known.map_or(0, |at| self.0.remove(at).1) + 1;
        self.0.insert(self.0.partition_point(|&(_, other)| other >= count), (node, count));
    }

    /// The nodes that are to be decided early.
    pub(super) fn most_first(&self) -> impl Iterator<Item = NodeId> {
        self.0.iter().take_while(|(_, count)| *count >= MANY_CONFLICTS).map(|(node, _)| *node)
    }
}

/// Of `domain`: one `shared` with another scope, then preferred, then installed, then newest.
pub(super) fn best_candidate(
    node: &Node<'_>,
    domain: SetRef<'_>,
    shared: impl Iterator<Item = usize>,
    prefer_oldest: bool,
) -> usize {
    let package = node.package;
    debug_assert!(!domain.contains(package.absent()), "a goal is only open if something needs it");
    if let Some(only) = domain.only() {
        return only;
    }
    let mut best = domain.to_set();
    narrow(&mut best, &Set::of(package.size(), shared));
    keep_most_preferred(&mut best, node);
    if prefer_oldest {
        let oldest = best.view().first().map(|value| package.version(value));
        let equally_old = best.iter().take_while(|&value| Some(package.version(value)) == oldest);
        best = Set::of(package.size(), equally_old);
    }
    narrow(&mut best, &package.installed);
    best.view().last().expect("a domain is never empty, and narrowing keeps a value")
}

/// Each preference counts one, and so does not being deprecated.
fn keep_most_preferred(best: &mut Set, Node { package, settings, .. }: &Node<'_>) {
    if settings.preferences.is_empty() {
        return narrow(best, &package.preferred);
    }
    let score = |value: usize| {
        let met =
            settings.preferences.iter().filter(|range| range.contains(package.version(value)));
        met.count() + usize::from(package.preferred.contains(value))
    };
    let top = best.iter().map(score).max();
    *best = Set::of(package.size(), best.iter().filter(|&value| Some(score(value)) == top));
}

/// Keeps only the `preferred` values, if there are any.
fn narrow(values: &mut Set, preferred: &Set) {
    if !values.view().is_disjoint(preferred.view()) {
        values.intersect(preferred.view());
    }
}
