//! Which candidate to try first.

use crate::lower::encode::Node;
use crate::solver::{Set, SetRef};

/// Of `domain`: one `shared` with another scope, then preferred, then installed, then newest.
pub(super) fn best_candidate(
    node: &Node<'_>,
    domain: SetRef<'_>,
    shared: impl Iterator<Item = usize>,
    prefer_oldest: bool,
) -> usize {
    let package = node.package;
    debug_assert!(!domain.is_empty() && !domain.contains(package.absent()));
    if let Some(only) = domain.only() {
        return only;
    }
    let mut best = domain.to_set();
    let mut shared = shared.peekable();
    if shared.peek().is_some() {
        narrow(&mut best, &Set::of(package.size(), shared));
    }
    keep_most_preferred(&mut best, node);
    if prefer_oldest {
        let oldest = best.view().first().map(|value| package.version(value));
        let equally_old = best.iter().take_while(|&value| Some(package.version(value)) == oldest);
        best = Set::of(package.size(), equally_old);
    }
    narrow(&mut best, &package.installed);
    best.view().last().expect("a domain is never empty, and narrowing keeps a value")
}

/// The candidates that are tried before `value`, leaving aside other scopes and the user's
/// preferences.
pub(super) fn tried_before(node: &Node<'_>, value: usize, prefer_oldest: bool) -> Set {
    let package = node.package;
    let size = package.size();
    let better = if prefer_oldest {
        let is_better = |&other: &usize| {
            package.version(other) < package.version(value)
                || other > value && package.installed.contains(other)
        };
        let up_to = |other: &usize| package.version(*other) <= package.version(value);
        Set::of(size, (0..package.absent()).take_while(up_to).filter(is_better))
    } else if package.installed.contains(value) {
        Set::of(size, package.installed.iter().filter(|&other| other > value))
    } else {
        Set::of_stretch(size, value + 1..package.absent()).or(package.installed.view())
    };
    if package.preferred.contains(value) {
        better.and(package.preferred.view())
    } else {
        better.or(package.preferred.view())
    }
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
