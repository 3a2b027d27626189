//! What can be said of the candidates within a bound without a search.

use super::lead::objection;
use super::release::{Admitted, Release, is_tied};
use crate::explain::{DeadEnd, Demand};
use crate::lower::catalog::Requirement;
use crate::lower::encode::oldest_setup_cabal;
use crate::plan::Plan;
use crate::problem::{Error, Problem};
use crate::query;
use crate::request::{Property, Scope};
use crate::version::Range;

/// Takes out the candidates that the request and the compiler forbid. If none is left, says why.
pub(super) fn narrow(
    problem: &Problem,
    admitted: &mut Admitted<'_>,
    last: Option<&Demand>,
) -> Option<DeadEnd> {
    let (Admitted { package, scope, candidates }, settled) = (admitted, &problem.settled);
    let (name, newest) = (package.name.to_string(), package.candidates.last());
    let last_ghc =
        || last.and_then(|it| problem.toolchain().last_series_with(&it.dependency, &it.range));
    let root = settled.roots.get(&name).filter(|_| *scope == Scope::TopLevel);
    if let Some(version) = root.and_then(|root| root.version.clone()) {
        candidates.intersect(package.within(&Range::exactly(&version)).view());
        return candidates.is_empty().then_some(DeadEnd::Target { package: name, version });
    }
    if let Some(oldest) = problem.toolchain().oldest_buildable(&name) {
        candidates.intersect(package.at_least(&oldest).view());
    }
    if candidates.is_empty() {
        let installed = package.installed.view().last().map(|it| package.version(it).clone());
        return Some(match installed.filter(|_| is_tied(problem, package)) {
            Some(version) => DeadEnd::Installed { package: name, version, last_ghc: last_ghc() },
            None => DeadEnd::NoRelease(newest.map(|candidate| candidate.version.clone())),
        });
    }
    if matches!(scope, Scope::Setup(_)) && name == "Cabal" {
        let oldest = oldest_setup_cabal(problem.toolchain().compiler());
        candidates.intersect(package.at_least(&oldest).view());
        if candidates.is_empty() {
            return Some(DeadEnd::SetupCabal { oldest, last_ghc: last_ghc() });
        }
    }
    settled.of(&name).limits(*scope).find_map(|limit| {
        let Property::Version(range) = &limit.property else { return None };
        candidates.intersect(package.within(range).view());
        candidates.is_empty().then(|| DeadEnd::Constraint(limit.clone()))
    })
}

/// Whether the newest candidate has a need that nothing meets, which makes for a short trail.
pub(super) fn fails_at_once<'p>(
    problem: &'p Problem,
    Admitted { package, scope, candidates }: &Admitted<'p>,
) -> bool {
    let release = |value| Release { problem, package, value, scope: *scope };
    let needs = package.newest_of(candidates).and_then(|value| release(value).needs().ok());
    needs.into_iter().flatten().filter_map(Requirement::as_dependency).any(|it| it.is_unsatisfiable)
}

/// The other releases of `user` that its own users admit, and that have no such objection.
pub(super) fn agreeing<'p>(
    user: Release<'p>,
    plan: &'p Plan,
    admitted: &Admitted<'p>,
) -> Result<Admitted<'p>, Error> {
    let (problem, package, mut candidates) =
        (user.problem, user.package, user.package.present.clone());
    if let Some(root) = problem.settled.roots.get(&*package.name) {
        candidates = package.candidates_for(root);
    }
    candidates
        .intersect(package.within(&problem.settled.of(&package.name).top_level_range()).view());
    for entry in plan.entries.iter().filter(|entry| entry.is_target) {
        let needs = query::requirements_of(problem, entry)?.into_iter();
        for bound in needs.filter_map(Requirement::as_dependency) {
            if bound.package == package.id && !bound.excluded.contains(user.value) {
                candidates = candidates.without(bound.excluded.view());
            }
        }
    }
    for value in candidates.clone().iter() {
        let other = Release { value, ..user };
        if value == user.value || objection(other, other.needs()?.into_iter(), admitted).is_some() {
            candidates.remove(value);
        }
    }
    Ok(Admitted { package, scope: user.scope, candidates })
}
