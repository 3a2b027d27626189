//! A broken bound as an obstacle: who has it, where, and why the plan cannot keep to it.

use crate::explain::report::Mentions;
use crate::explain::{BrokenBound, Need, Obstacle, Shortfall};
use crate::lower::catalog::Requirement;
use crate::plan::{Entry, Plan};
use crate::problem::{Error, Problem};
use crate::query::{self, Paths};
use crate::solver::Set;

pub(super) fn obstacle(
    problem: &Problem,
    plan: &Plan,
    paths: &Paths<'_>,
    bound: &BrokenBound,
) -> Result<Obstacle, Error> {
    let BrokenBound { package, version, dependency, range, chosen } = bound.clone();
    let position = plan.entries.iter().position(|it| it.name == package && it.version == version);
    let entry = position.map(|at| &plan.entries[at]);
    let file = problem.package_file(&package, &version)?;
    let mentions = Mentions::of(file.description(), &dependency, |written| *written == range);
    let stanza = mentions.first_stanza(entry.is_some_and(|it| it.tests));
    Ok(Obstacle {
        path: position.map_or_else(Vec::new, |at| paths.names(at)),
        components: mentions.telling_components(stanza),
        location: mentions
            .span(stanza)
            .filter(|_| !file.source().is_published())
            .map(|it| file.source().locate(it)),
        need: Need::Bound { reason: shortfall(problem, plan, bound)?, dependency, range, chosen },
        package,
        version,
        stanza,
    })
}

fn shortfall(problem: &Problem, plan: &Plan, bound: &BrokenBound) -> Result<Shortfall, Error> {
    let is_chosen = |it: &&Entry| it.name == bound.dependency && it.version == bound.chosen;
    if plan.entries.iter().filter(is_chosen).any(|entry| entry.unit.is_some()) {
        return Ok(Shortfall::Installed);
    }
    let package = problem.catalog.named(&bound.dependency)?;
    let admitted = package.within(&bound.range);
    let Some(newest) = admitted.view().last() else { return Ok(Shortfall::NoRelease) };
    if let Some(user) = objector(problem, plan, bound, &admitted)? {
        return Ok(Shortfall::Clash(user));
    }
    let requirements = package.requirements(&problem.catalog, newest, Default::default())?.iter();
    let always = requirements.filter(|it| it.condition.is_always());
    let unmet = always.filter_map(|it| it.as_dependency()).find(|it| it.is_unsatisfiable);
    Ok(unmet.map_or(Shortfall::Indirect, |unmet| Shortfall::Blocked {
        newest: package.version(newest).clone(),
        dependency: problem.catalog.get(unmet.package).name.to_string(),
        range: (*unmet.range).clone(),
    }))
}

/// A user of the dependency that is content with the plan's version, and with none of `admitted`.
fn objector(
    problem: &Problem,
    plan: &Plan,
    bound: &BrokenBound,
    admitted: &Set,
) -> Result<Option<String>, Error> {
    let objects = |requirement: &&Requirement| {
        requirement.as_dependency().is_some_and(|it| {
            *problem.catalog.get(it.package).name == *bound.dependency
                && it.range.contains(&bound.chosen)
                && admitted.view().is_subset(it.excluded.view())
        })
    };
    let uses_it =
        |it: &&Entry| it.depends.iter().any(|&at| plan.entries[at].name == bound.dependency);
    for entry in plan.entries.iter().rev().filter(uses_it) {
        if query::requirements_of(problem, entry)?.iter().any(objects) {
            return Ok(Some(format!("{}-{}", entry.name, entry.version)));
        }
    }
    Ok(None)
}
