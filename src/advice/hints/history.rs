//! Causes that lie in the history of the index: a revision, or an index state.

use std::time::SystemTime;

use crate::description::{Description, Stanza};
use crate::explain::report::Mentions;
use crate::explain::{Cause, Explanation, Hint, Need, Obstacle};
use crate::plan::Entry;
use crate::problem::{Error, Problem, Resolver, Variation};
use crate::query;
use crate::request::Bound;
use crate::syntax::Strictness;
use crate::version::VersionRange;

/// More would bury the fixes.
const MAX_REVISIONS: usize = 1;
/// Each takes reading all the revisions of a release.
const MAX_OBSTACLES: usize = 8;

/// A bound in the way that a revision brought.
pub(super) fn revisions(problem: &Problem, explanation: &Explanation) -> Result<Vec<Hint>, Error> {
    let is_published = |it: &&Obstacle| !problem.catalog.locals.contains_key(&it.package);
    let found = explanation.obstacles.iter().filter(is_published).take(MAX_OBSTACLES);
    found.filter_map(|it| revision(problem, it).transpose()).take(MAX_REVISIONS).collect()
}

fn revision(problem: &Problem, obstacle: &Obstacle) -> Result<Option<Hint>, Error> {
    let Obstacle { package, version, need: Need::Bound { dependency, range, chosen, .. }, .. } =
        obstacle
    else {
        return Ok(None);
    };
    let revisions = problem.catalog.repository.revisions(package, version)?;
    let admits = |source| {
        let Ok(description) = Description::read(source, Strictness::Recover) else { return false };
        let excluding = Mentions::of(&description, dependency, |range| !range.contains(chosen));
        excluding.span(obstacle.stanza).is_none()
    };
    let earlier = &revisions[..revisions.len().saturating_sub(1)];
    let last_admitting = earlier.iter().rposition(|revision| admits(&revision.source));
    let mut before = last_admitting.filter(|_| obstacle.stanza != Stanza::ImplicitSetup);
    if let Some(at) = before
        && is_precaution(problem, dependency, range, revisions[at + 1].time)?
    {
        before = None;
    }
    Ok(before.map(|before| Hint::Revision {
        package: package.clone(),
        version: version.clone(),
        dependency: dependency.clone(),
        range: range.clone(),
        number: before + 1,
        time: revisions[before + 1].time,
    }))
}

/// Whether an upper bound was set before any release beyond it came out, so that nobody saw it fail.
fn is_precaution(
    problem: &Problem,
    dependency: &str,
    range: &VersionRange,
    time: SystemTime,
) -> Result<bool, Error> {
    let repository = &problem.catalog.repository;
    // A compiler is tried long before its libraries are in the index.
    if problem.toolchain().is_part_of_compiler(dependency) {
        return Ok(false);
    }
    let Some(next) = repository
        .versions(dependency)?
        .into_iter()
        .find(|it| !range.contains(it) && Bound::Upper.excludes(range, it))
    else {
        return Ok(false);
    };
    Ok(repository.revisions(dependency, &next)?.first().is_some_and(|first| first.time > time))
}

/// If the whole index has a plan, something in it that `state` hides, from among the `causes` if
/// one of those is.
pub(super) fn hidden_release(
    problem: &Problem,
    causes: &[Cause],
    state: SystemTime,
) -> Result<Option<Hint>, Error> {
    let latest = Resolver::new(problem.toolchain().clone(), problem.catalog.repository.latest()?);
    let Some(whole) = query::under(problem, &Variation::on(&latest))? else { return Ok(None) };
    let Some(plan) = whole.plan()? else { return Ok(None) };
    let is_published =
        |it: &&Entry| it.unit.is_none() && !problem.catalog.locals.contains_key(&it.name);
    let mut entries: Vec<_> = plan.entries.iter().filter(is_published).collect();
    // The last causes are those at the bottom of the chain, where the trouble is.
    entries.sort_by_key(|it| {
        std::cmp::Reverse(causes.iter().rposition(|cause| cause.package == it.name))
    });
    for Entry { name, version, .. } in entries {
        let revisions = latest.repository().revisions(name, version)?;
        if revisions.last().is_some_and(|last| last.time > state) {
            let (package, version, is_revision) =
                (name.clone(), version.clone(), revisions[0].time <= state);
            return Ok(Some(Hint::HiddenByIndexState { state, package, version, is_revision }));
        }
    }
    Ok(None)
}
