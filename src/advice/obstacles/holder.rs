//! The bound that holds the package of an obstacle at its release.

use crate::advice::trails::{Release, Tracer};
use crate::explain::{Demand, Obstacle};
use crate::plan::{Entry, Plan};
use crate::problem::{Error, Problem};
use crate::query;

/// The demand that keeps the package from a later release. For its newest release, the demand by
/// which its path reaches it.
///
/// `None` for a root, and for an old release that is only there because the later ones fail.
pub(in crate::advice) fn holder(
    problem: &Problem,
    plan: &Plan,
    obstacle: &Obstacle,
) -> Result<Option<Demand>, Error> {
    let [.., before, _] = &obstacle.path[..] else { return Ok(None) };
    let (package, mut found) = (problem.catalog.named(&obstacle.package)?, Vec::new());
    let is_user =
        |entry: &&Entry| entry.edges().any(|at| plan.entries[at].name == obstacle.package);
    for entry in plan.entries.iter().filter(is_user) {
        let Some(release) = Release::of_entry(problem, plan, entry)? else { continue };
        for need in query::requirements_of(problem, entry)? {
            let Some(dependency) = need.as_dependency().filter(|it| it.package == package.id)
            else {
                continue;
            };
            let admitted = package.newest_of(&release.admitted(need, dependency).candidates);
            let holds = admitted
                .zip(package.newest_release())
                .is_some_and(|(it, newest)| package.version(it) < package.version(newest));
            let is_meant = if obstacle.is_outdated() { holds } else { entry.name == *before };
            found.extend(is_meant.then_some((admitted, release, need)));
        }
    }
    match found.into_iter().min_by_key(|(admitted, ..)| *admitted) {
        Some((_, release, need)) => Tracer::new(problem, Some(plan)).demand(release, need),
        None => Ok(None),
    }
}
