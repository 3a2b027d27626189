//! A broken bound as an obstacle: who has it, where, and why the plan cannot keep to it.

use crate::advice::trails::{Release, Tracer};
use crate::description::Stanza;
use crate::explain::{BrokenBound, DeadEnd, Need, Obstacle, Shortfall, Trail};
use crate::lower::catalog::Requirement;
use crate::plan::{Entry, Plan};
use crate::problem::{Error, Problem};
use crate::query::{self, Paths};

/// `None` if the plan has no such bound.
pub(super) fn obstacle<'p>(
    problem: &'p Problem,
    (plan, paths): (&'p Plan, &Paths<'_>),
    tracer: &Tracer<'p>,
    bound: &BrokenBound,
) -> Result<Option<Obstacle>, Error> {
    let BrokenBound { package, version, dependency, range, chosen } = bound.clone();
    let is_owner = |it: &Entry| it.name == package && it.version == version && it.unit.is_none();
    let Some(position) = plan.entries.iter().position(is_owner) else { return Ok(None) };
    let entry = &plan.entries[position];
    let is_it = |requirement: &&Requirement| {
        let other = requirement.as_dependency().filter(|it| *it.range == range);
        other.is_some_and(|it| *problem.catalog.get(it.package).name == *dependency)
    };
    let written = query::requirements_of(problem, entry)?.into_iter().filter(is_it);
    // The library and the setup script come before the tests, which can be left out.
    let written = written.min_by_key(|requirement| requirement.stanza.is_optional());
    let Some((release, requirement)) = Release::of_entry(problem, plan, entry)?.zip(written) else {
        return Ok(None);
    };
    let trail = tracer.of_requirement(release, requirement)?;
    let is_installed = plan
        .entries
        .iter()
        .any(|it| it.name == dependency && it.version == chosen && it.unit.is_some());
    let reason = if is_installed { Shortfall::Installed } else { shortfall(&trail) };
    let first = trail.demands.first();
    let is_in_newest = release.shares_with_newest(bound)?;
    Ok(Some(Obstacle {
        package,
        version,
        path: paths.names(position),
        needed_for: Stanza::Build,
        stanza: requirement.stanza,
        components: first.map(|demand| demand.components.clone()).unwrap_or_default(),
        location: first.and_then(|demand| demand.location.clone()),
        need: Need::Bound { reason, dependency, range, chosen },
        trail,
        held_by: None,
        is_in_newest,
    }))
}

fn shortfall(trail: &Trail) -> Shortfall {
    match (&trail.demands[..], &trail.end) {
        ([_], DeadEnd::NoRelease(_)) => Shortfall::NoRelease,
        ([_], DeadEnd::Rival { demand, .. }) => {
            Shortfall::Clash(format!("{}-{}", demand.package, demand.version))
        }
        ([_, next], DeadEnd::Installed { .. } | DeadEnd::NoRelease(_)) => Shortfall::Blocked {
            newest: next.version.clone(),
            dependency: next.dependency.clone(),
            range: next.range.clone(),
        },
        _ => Shortfall::Indirect,
    }
}
