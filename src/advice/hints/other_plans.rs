//! Where there is a plan: with another compiler, on another system, or for a later release.

use std::sync::Arc;

use crate::description::{Compiler, Platform};
use crate::explain::{Cause, Demand, Dependency, Detail, Hint, Obstacle};
use crate::problem::{Error, Problem, Resolver, Variation};
use crate::query;
use crate::request::{Constraint, ConstraintScope, Property};
use crate::toolchain::Toolchain;
use crate::version::{Operator, Range, Version};

fn is_solved_by(problem: &Problem, resolver: &Resolver) -> Result<bool, Error> {
    query::under(problem, &Variation::on(resolver))?.map_or(Ok(false), |there| there.has_plan())
}

/// The nearest built-in compiler that has a plan: a patch release before another series.
pub(super) fn other_compiler(
    problem: &Problem,
    obstacles: &[Obstacle],
) -> Result<Option<Hint>, Error> {
    let (own, all) = (problem.toolchain(), Toolchain::builtin_compilers());
    let mut series: Vec<_> =
        all.chunk_by(|a, b| a.version().series() == b.version().series()).collect();
    let is_older =
        |releases: &&[Compiler]| releases[0].version().series() < own.compiler().version().series();
    let place = series.partition_point(is_older);
    let mut numbered: Vec<_> = series.drain(..).enumerate().collect();
    // The sort is stable, so of two that are equally near the older one is first.
    numbered.sort_by_key(|(at, _)| at.abs_diff(place));
    for (_, releases) in numbered {
        let mut tried = Vec::new();
        for compiler in releases.iter().rev().filter(|&compiler| compiler != own.compiler()) {
            let Ok(resolver) = problem.resolver.with_builtin(compiler) else { continue };
            // An earlier patch release is only worth a search if it meets other bounds.
            let met = (
                bounds_met(resolver.toolchain(), obstacles),
                wired_in_series(resolver.toolchain()),
            );
            if !tried.contains(&met) && is_solved_by(problem, &resolver)? {
                return Ok(Some(Hint::OtherCompiler(compiler.clone())));
            }
            tried.push(met);
        }
    }
    Ok(None)
}

/// The major series of what cannot be built again, which a patch release seldom changes.
fn wired_in_series(toolchain: &Toolchain) -> Vec<Version> {
    let wired_in =
        toolchain.installed().iter().filter(|it| toolchain.is_part_of_compiler(&it.name));
    wired_in.map(|instance| instance.version.series()).collect()
}

/// For each obstacle, whether the toolchain has a version within the bound that its trail ends in.
fn bounds_met(toolchain: &Toolchain, obstacles: &[Obstacle]) -> Vec<bool> {
    let is_met = |demand: &Demand| {
        let mut instances = toolchain.installed().named(&demand.dependency).iter();
        instances.any(|instance| demand.range.contains(&instance.version))
    };
    obstacles.iter().map(|obstacle| obstacle.trail.demands.last().is_some_and(is_met)).collect()
}

/// The first compiler that has the `base` and the extensions that a root asks for in `causes`.
pub(super) fn later_compiler(problem: &Problem, causes: &[Cause]) -> Option<Hint> {
    let of_roots = || causes.iter().filter(|it| problem.settled.roots.contains_key(&it.package));
    let suits = |toolchain: &Toolchain| {
        let has = |it: &Dependency| {
            toolchain.installed().named("base").iter().any(|base| it.range.contains(&base.version))
        };
        of_roots().all(|cause| match &cause.detail {
            Detail::Dependencies { dependencies, .. } => {
                dependencies.iter().filter(|it| it.package == "base").all(has)
            }
            Detail::Extension { name, .. } => toolchain.supports(name),
            _ => true,
        })
    };
    let own = Some(problem.toolchain()).filter(|own| !suits(own))?;
    let mut later = Toolchain::builtin_compilers().into_iter().filter(|it| it > own.compiler());
    later.find(|it| own.with_builtin(it).is_ok_and(|it| suits(&it))).map(Hint::LaterCompiler)
}

/// Nearly everything is written for Linux, so a plan there shows that the platform is the cause.
pub(super) fn other_system(problem: &Problem) -> Result<Option<Hint>, Error> {
    let is_solved = on_linux(problem)?.map_or(Ok(false), |there| there.has_plan())?;
    Ok(is_solved.then(|| Hint::OtherSystem("linux".to_owned())))
}

/// The problem on Linux, unless it is there already or its compiler is not built in.
pub(in crate::advice) fn on_linux(problem: &Problem) -> Result<Option<Problem>, Error> {
    let (own, linux) = (problem.toolchain(), Platform::new("linux", "x86_64"));
    let other = own.clone().with_platform(linux.clone()).with_builtin(own.compiler());
    let Some(other) = other.ok().filter(|_| own.platform().os() != linux.os()) else {
        return Ok(None);
    };
    query::under(
        problem,
        &Variation::on(&Resolver::new(other, problem.resolver.repository().clone())),
    )
}

/// For the one target, if it is a release of the index.
pub(super) fn later_release(problem: &Problem) -> Result<Option<Hint>, Error> {
    let targets: Vec<_> = problem.settled.targets().collect();
    let [target] = targets[..] else { return Ok(None) };
    let Some(version) =
        target.version.clone().filter(|_| !problem.catalog.locals.contains_key(&target.name))
    else {
        return Ok(None);
    };
    let mut later = problem.clone();
    Arc::make_mut(&mut later.settled.roots)[&target.name].version = None;
    let range = Property::Version(Range::Compare(Operator::Greater, version));
    later.settled.constrain(&Constraint::new(ConstraintScope::TopLevel, &target.name, range));
    // The solver would otherwise settle for the very next one under `--prefer-oldest`.
    later.settled.prefer_oldest = false;
    let Some(plan) = later.plan()? else { return Ok(None) };
    let entry = plan.top_level(&target.name);
    Ok(entry.map(|it| Hint::LaterRelease { package: it.name.clone(), version: it.version.clone() }))
}
