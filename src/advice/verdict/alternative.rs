//! What a reader would try next, where the main cause says nothing about that.

use crate::advice::hints::on_linux;
use crate::advice::trails::{Release, Tracer};
use crate::description::Compiler;
use crate::explain::{Alternative, Obstacle};
use crate::plan::Plan;
use crate::problem::{Error, Problem, Variation};
use crate::query;

/// The older release by which the `working` compiler gets past an obstacle that it has too.
///
/// Without it, `base <4.15` beside the advice to use GHC 9.6 reads as a contradiction.
pub(super) fn older_release(
    problem: &Problem,
    plan: &Plan,
    obstacles: &[Obstacle],
    working: &Compiler,
) -> Result<Option<Alternative>, Error> {
    let series = working.version().series();
    let fails_there = |it: &&Obstacle| it.trail.last_ghc().is_some_and(|last| *last < series);
    let mut unexplained = obstacles.iter().filter(fails_there).peekable();
    let Some(resolver) =
        unexplained.peek().and_then(|_| problem.resolver.with_builtin(working).ok())
    else {
        return Ok(None);
    };
    let Some(there) = query::under(problem, &Variation::on(&resolver))? else { return Ok(None) };
    let Some(other) = there.plan()? else { return Ok(None) };
    let mut older = unexplained.flat_map(|obstacle| &obstacle.path).filter_map(|name| {
        let [ours, theirs] = [plan, &other].map(|plan| query::main_entry(plan, name));
        theirs.filter(|theirs| {
            theirs.unit.is_none() && ours.is_some_and(|it| theirs.version < it.version)
        })
    });
    match older.next().map(|entry| Release::of_entry(problem, &other, entry)).transpose()?.flatten()
    {
        Some(release) => traced(release).map(Some),
        None => Ok(None),
    }
}

/// Why a target that this platform rules out has no plan on Linux either, if it has none.
pub(super) fn other_platform(
    problem: &Problem,
    target: &str,
) -> Result<Option<Alternative>, Error> {
    let Some(there) = on_linux(problem)? else { return Ok(None) };
    let Some(release) = Release::meant(&there, target)? else { return Ok(None) };
    Ok(Some(traced(release)?).filter(|it| it.trail.is_too_old()))
}

fn traced(release: Release<'_>) -> Result<Alternative, Error> {
    let trail = Tracer::new(release.problem, None).of_target(release)?;
    Ok(Alternative {
        package: release.package.name.to_string(),
        version: release.version().clone(),
        trail,
    })
}
