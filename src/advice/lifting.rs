//! The bounds that keep a problem from the version of one package that it asks for.

use indexmap::IndexSet;

use super::fixes;
use crate::explain::BrokenBound;
use crate::problem::{Error, Problem, Supposition};
use crate::query::{self, Retry, Witness};
use crate::request::{Bound, Relaxation};

/// The bounds that a fix would relax, so that `problem` has a plan. Empty if there are none.
///
/// Most often they are those of current releases on `package` itself, which takes far fewer searches
/// to find than any fix.
pub(crate) fn bounds_to_relax(problem: &Problem, package: &str) -> Result<Vec<BrokenBound>, Error> {
    let direct = direct_bounds(problem, package)?;
    let superseded = direct.iter().map(|bound| is_superseded(problem, bound));
    if !direct.is_empty() && !superseded.collect::<Result<Vec<_>, _>>()?.contains(&true) {
        return Ok(direct);
    }
    // Nobody is to mend an old release. What keeps a plan at that release is the real holder.
    Ok(fixes::best_relaxation(problem)?.map_or(direct, |fix| fix.broken_bounds))
}

/// Whether the owner of a bound has a later release that no constraint rules out.
fn is_superseded(problem: &Problem, bound: &BrokenBound) -> Result<bool, Error> {
    let allowed = problem.settled.of(&bound.package).top_level_range();
    let best = problem.catalog.repository.best_version(&bound.package, &allowed)?;
    Ok(!problem.settled.roots.contains_key(&bound.package)
        && best.is_some_and(|it| it > bound.version))
}

/// Bounds on `package` without which there is a plan, and of which none can be kept.
fn direct_bounds(problem: &Problem, package: &str) -> Result<Vec<BrokenBound>, Error> {
    let mut bounds = broken_with(problem, package, [Relaxation::on(package)])?.unwrap_or_default();
    let owners = |bounds: &[BrokenBound]| {
        Vec::from_iter(IndexSet::<_>::from_iter(bounds.iter().map(|it| it.package.clone())))
    };
    query::drop_and_retry::<_, Error>(owners(&bounds), |_, others| {
        let relaxations = others.iter().map(|owner| Relaxation::between(owner, package));
        let fewer =
            if others.is_empty() { None } else { broken_with(problem, package, relaxations)? };
        let Some(fewer) = fewer else { return Ok(Retry::Needed) };
        // The request itself may relax a bound, which then stays broken whatever is dropped here.
        bounds = fewer.into_iter().filter(|bound| others.contains(&bound.package)).collect();
        Ok(Retry::Instead(owners(&bounds)))
    })?;
    Ok(bounds)
}

/// The bounds on `package` that the plan breaks with both ends of these lifted, if there is a plan.
fn broken_with(
    problem: &Problem,
    package: &str,
    relaxations: impl IntoIterator<Item = Relaxation>,
) -> Result<Option<Vec<BrokenBound>>, Error> {
    let both_ends = |it: Relaxation| {
        [Bound::Upper, Bound::Lower].map(|end| Supposition::Relaxed(end, it.clone()))
    };
    let question = query::supposing(problem, relaxations.into_iter().flat_map(both_ends));
    let Some(witness) = Witness::of(&question)? else { return Ok(None) };
    let bounds = witness.relaxed.iter().filter(|it| it.used.0 == package).map(|it| BrokenBound {
        package: it.release.0.to_owned(),
        version: it.release.1.clone(),
        dependency: package.to_owned(),
        range: it.range.clone(),
        chosen: it.used.1.clone(),
    });
    let mut bounds = Vec::from_iter(bounds);
    bounds.dedup();
    Ok(Some(bounds))
}
