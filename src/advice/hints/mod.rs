//! Advice that no option or edit carries out, and the causes behind a proof's causes.

mod other_plans;
mod freeze;
mod history;
mod names;

use crate::description::{ComponentKind, Stanza, table};
use crate::explain::{Cause, CauseKind, Detail, Explanation, Hint, Need, Obstacle, Shortfall};
use crate::lower::catalog::ComponentId;
use crate::problem::{Error, Problem};
use crate::repository::EarlyEnd;
pub(super) use freeze::foreign_freeze_file;
pub(super) use other_plans::on_linux;

/// The likeliest to be the real cause come first.
pub(super) fn hints(problem: &Problem, explanation: &Explanation) -> Result<Vec<Hint>, Error> {
    let causes = &explanation.causes;
    let mut hints = names::unlisted(problem, explanation);
    hints.extend(names::misspelt(problem, causes)?);
    if !problem.catalog.uses_repository() {
        let is_about_supply = causes.iter().any(|cause| cause.kind == CauseKind::Installed);
        hints.extend(is_about_supply.then_some(Hint::UseIndex));
        return Ok(hints);
    }
    hints.extend(assumed_setup(problem, &explanation.obstacles)?);
    hints.extend(tool_out_of_range(problem, causes));
    hints.extend(about_index(problem, explanation, !hints.is_empty())?);
    hints.extend(other_plans::later_release(problem)?);
    hints.extend(history::revisions(problem, explanation)?);
    hints.extend(unused_component(problem, explanation));
    hints.extend(other_plans::other_system(problem)?);
    if problem.toolchain().compiler().is_ghc() {
        let working = other_plans::other_compiler(problem, &explanation.obstacles)?;
        hints.extend(working.or_else(|| other_plans::later_compiler(problem, causes)));
    }
    Ok(hints)
}

/// A tool that is there only has to be built where a range excludes it.
fn tool_out_of_range(problem: &Problem, causes: &[Cause]) -> Option<Hint> {
    causes.iter().find_map(|Cause { package, .. }| {
        let version = problem.toolchain().tool_version(package)?.clone();
        let is_built_anyway = problem.catalog.locals.contains_key(package);
        (!is_built_anyway).then(|| Hint::ToolOutOfRange { package: package.clone(), version })
    })
}

fn about_index(
    problem: &Problem,
    explanation: &Explanation,
    is_accounted_for: bool,
) -> Result<Option<Hint>, Error> {
    let causes = &explanation.causes;
    if let Some(EarlyEnd { end, state }) = problem.early_end() {
        return Ok(Some(Hint::IndexEndsEarly { end, state }));
    }
    // Under an index state that hides something, an update would change nothing.
    if let Some(state) = problem.catalog.repository.hiding_state() {
        return history::hidden_release(problem, causes, state);
    }
    let is_unheard_of = |cause: &Cause| match &cause.detail {
        // No index has a newer version of the user's own package.
        _ if problem.catalog.locals.contains_key(&cause.package) => false,
        Detail::UnknownPackage { nearest } => nearest.is_none(),
        Detail::NoVersion { ranges, newest } => ranges.iter().any(|it| names::is_above(it, newest)),
        other => *other == Detail::NoSource,
    };
    let is_unreleased = |obstacle: &Obstacle| match &obstacle.need {
        Need::Bound { dependency, range, chosen, reason: Shortfall::NoRelease } => {
            names::is_above(range, chosen) && !problem.catalog.locals.contains_key(dependency)
        }
        _ => false,
    };
    // What a published release needs is older than that release, and so would be in the index.
    let has_own_demand = !problem.catalog.locals.is_empty()
        || causes.iter().any(|it| it.kind == CauseKind::Constraint);
    let is_lacking =
        causes.iter().any(is_unheard_of) || explanation.obstacles.iter().any(is_unreleased);
    let may_be_old = (has_own_demand && is_lacking) || problem.index_predates_compiler()?;
    Ok((may_be_old && !is_accounted_for && may_be_cabals(problem)).then_some(Hint::UpdateIndex))
}

/// Whether `cabal update` could bring anything. It does not reach a caller's own source, and a
/// folder of packages for another compiler is hardly cabal-install's.
fn may_be_cabals(problem: &Problem) -> bool {
    let repository = &problem.catalog.repository;
    repository.has_archive()
        || (repository.has_folder() && problem.toolchain().compiler().is_like_ghc())
}

/// A setup script in the way that Cabal only assumes because the file has no `build-type`.
fn assumed_setup(problem: &Problem, obstacles: &[Obstacle]) -> Result<Option<Hint>, Error> {
    // The user of a release for GHC can change nothing about it.
    let is_mendable =
        |it: &&Obstacle| it.location.is_some() || !problem.toolchain().compiler().is_ghc();
    let mut implied = obstacles.iter().filter(|it| it.stanza == Stanza::ImplicitSetup);
    let Some(Obstacle { package, version, .. }) = implied.find(is_mendable) else {
        return Ok(None);
    };
    let file = problem.package_file(package, version)?;
    let is_assumed = file.description().fields.field(table::BUILD_TYPE).is_none();
    Ok(is_assumed.then(|| Hint::AssumedSetup { package: package.clone() }))
}

/// Why an executable of a dependency counts at all, if one is in the way.
fn unused_component(problem: &Problem, explanation: &Explanation) -> Option<Hint> {
    let of_causes = explanation.causes.iter().filter_map(|cause| match &cause.detail {
        Detail::Dependencies { requirer: it, .. } => {
            Some((&cause.package, it.stanza, &it.components))
        }
        _ => None,
    });
    let of_obstacles =
        explanation.obstacles.iter().map(|it| (&it.package, it.stanza, &it.components));
    let told: Vec<_> =
        if explanation.obstacles.is_empty() { of_causes.collect() } else { of_obstacles.collect() };
    let is_needed = |package: &str, component: &ComponentId| {
        explanation.causes.iter().any(|cause| {
            let Detail::Dependencies { dependencies, .. } = &cause.detail else { return false };
            dependencies.iter().any(|it| it.package == package && it.component == *component)
        })
    };
    told.into_iter().find_map(|(package, stanza, components)| {
        let is_dependency = stanza == Stanza::Build && !problem.settled.roots.contains_key(package);
        let is_unused = is_dependency && components.iter().all(|it| !is_needed(package, it));
        // A sub-library is nearly always used by the package's main one.
        let component =
            components.first().filter(|it| is_unused && it.kind != ComponentKind::Library)?.clone();
        Some(Hint::UnusedComponent { package: package.clone(), component })
    })
}
