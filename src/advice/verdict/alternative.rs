//! What a reader would try next, where the main cause says nothing about that.

use crate::advice::hints::on_linux;
use crate::advice::trails::{Release, Tracer};
use crate::description::Compiler;
use crate::explain::{Alternative, Explanation, Hint, Obstacle, Trail};
use crate::plan::{Entry, Plan};
use crate::problem::{Error, Problem, Variation};
use crate::query;
use crate::request::FlagSettings;
use crate::version::Version;

/// How a plan comes about elsewhere, where a reader would not expect it.
#[derive(Default)]
pub(super) struct Detour {
    pub(super) older_release: Option<Alternative>,
    pub(super) flags: Vec<(String, FlagSettings)>,
}

/// Compares the plans that the hints speak of with `plan`, which has the obstacles set aside.
pub(super) fn detour(
    problem: &Problem,
    plan: &Plan,
    Explanation { obstacles, hints, .. }: &Explanation,
) -> Result<Detour, Error> {
    let (mut detour, working) = (Detour::default(), hints.iter().find_map(Hint::other_compiler));
    if let Some(working) = working
        && let Ok(resolver) = problem.resolver.with_builtin(working)
        && let Some(other) = plan_of(query::under(problem, &Variation::on(&resolver))?)?
    {
        detour.older_release = older_release(problem, [plan, &other], obstacles, working)?;
        detour.flags = flipped(plan, &other);
    }
    if hints.iter().any(|hint| matches!(hint, Hint::OtherSystem(_)))
        && let Some(other) = plan_of(on_linux(problem)?)?
    {
        let own = problem.toolchain().compiler();
        detour.older_release = older_release(problem, [plan, &other], obstacles, own)?;
    }
    Ok(detour)
}

fn plan_of(problem: Option<Problem>) -> Result<Option<Plan>, Error> {
    problem.map_or(Ok(None), |problem| problem.plan())
}

/// The release by which the `other` plan, for the `working` compiler, gets past an obstacle that it
/// has too. Without it, `base <4.15` beside the advice to use GHC 9.6 reads as a contradiction.
fn older_release(
    problem: &Problem,
    [plan, other]: [&Plan; 2],
    obstacles: &[Obstacle],
    working: &Compiler,
) -> Result<Option<Alternative>, Error> {
    let series = working.version().series();
    let below = |name: &str, version: &Version| {
        query::main_entry(other, name).filter(|it| it.unit.is_none() && it.version < *version)
    };
    for Obstacle { path, trail, .. } in obstacles {
        if trail.last_ghc().is_none_or(|last| *last >= series) {
            continue;
        }
        if let Some(entry) =
            path.iter().find_map(|it| below(it, &query::main_entry(plan, it)?.version))
        {
            return Release::of_entry(problem, other, entry)?.map(traced).transpose();
        }
        // That the older releases within the bound fail here is said already.
        if let Some(Entry { name, version, .. }) =
            trail.demands.iter().find_map(|it| below(&it.package, &it.version))
        {
            let (package, version) = (name.clone(), version.clone());
            return Ok(Some(Alternative { package, version, trail: Trail::default() }));
        }
    }
    Ok(None)
}

/// The flags of the targets that `other` takes off their default, and `plan` does not.
fn flipped(plan: &Plan, other: &Plan) -> Vec<(String, FlagSettings)> {
    let of_target = |entry: &Entry| {
        let ours = &plan.top_level(&entry.name)?.flags;
        let flags =
            entry.changed_flags.iter().filter(|&(flag, value)| ours.get(flag) != Some(value));
        let flags: FlagSettings = flags.collect();
        (!flags.is_empty()).then(|| (entry.name.clone(), flags))
    };
    other.entries.iter().filter(|entry| entry.is_target).filter_map(of_target).collect()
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

/// Why the newest release of a package fails, if it does for a reason that can be told.
pub(super) fn later_release(
    problem: &Problem,
    package: &str,
) -> Result<Option<Alternative>, Error> {
    let newest = Release::meant(problem, package)?.map(traced).transpose()?;
    Ok(newest.filter(|it| it.trail.is_conclusive()))
}

fn traced(release: Release<'_>) -> Result<Alternative, Error> {
    let trail = Tracer::new(release.problem, None).of_target(release)?;
    Ok(Alternative {
        package: release.package.name.to_string(),
        version: release.version().clone(),
        trail,
    })
}
