//! Which version to try first, and which packages to decide early.

use super::{NodeId, Package};
use crate::request::Request;
use crate::solver::{Set, SetRef};

/// Until a package has been in this many conflicts, the usual order gives cabal-install's plan more
/// often. Past that, deciding it early is what keeps a hard search short.
const PATIENCE: u32 = 10;

/// Nodes with the number of conflicts that they took part in, most first.
#[derive(Default)]
pub(super) struct Troubles(Vec<(NodeId, u32)>);

impl Troubles {
    pub(super) fn blame(&mut self, node: NodeId) {
        let known = self.0.iter().position(|&(other, _)| other == node);
        let count = known.map_or(0, |at| self.0.remove(at).1) + 1;
        self.0.insert(self.0.partition_point(|&(_, other)| other >= count), (node, count));
    }

    /// The nodes that are to be decided early.
    pub(super) fn worst_first(&self) -> impl Iterator<Item = NodeId> {
        self.0.iter().take_while(|(_, count)| *count >= PATIENCE).map(|(node, _)| *node)
    }
}

/// Of `domain`: one `shared` with another scope, then preferred, then installed, then newest.
pub(super) fn best_candidate(
    request: &Request,
    package: &Package,
    domain: SetRef<'_>,
    shared: impl Iterator<Item = usize>,
) -> usize {
    if let Some(only) = domain.only() {
        return only;
    }
    let mut best = package.present.clone().and(domain);
    narrow(&mut best, &Set::of(package.size(), shared));
    keep_most_preferred(&mut best, request, package);
    if request.prefer_oldest {
        let version = |value: usize| &package.candidates[value].version;
        let oldest = best.view().first().map(version);
        best = Set::of(
            package.size(),
            best.iter().take_while(|&value| Some(version(value)) == oldest),
        );
    }
    narrow(&mut best, &package.installed);
    best.view().last().unwrap_or_default()
}

/// Each preference counts one, and so does not being deprecated.
fn keep_most_preferred(best: &mut Set, request: &Request, package: &Package) {
    let wishes = request.preferences.iter().filter(|wish| *wish.package == *package.name);
    if wishes.clone().next().is_none() {
        return narrow(best, &package.preferred);
    }
    let score = |value: usize| {
        let met =
            wishes.clone().filter(|wish| wish.range.contains(&package.candidates[value].version));
        met.count() + usize::from(package.preferred.contains(value))
    };
    let top = best.iter().map(score).max();
    *best = Set::of(package.size(), best.iter().filter(|&value| Some(score(value)) == top));
}

/// Keeps only the `wished` values, if there are any.
fn narrow(values: &mut Set, wished: &Set) {
    if !values.view().is_disjoint(wished.view()) {
        values.intersect(wished.view());
    }
}
