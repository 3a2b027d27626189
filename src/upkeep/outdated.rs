//! Which packages of the plan have a newer release, and what holds each back.

use std::collections::BTreeSet;

use super::{Holder, Report, Result, Upkeep, report};
use crate::advice;
use crate::configurations::Reading;
use crate::explain::{Cap, Fix};
use crate::plan::Plan;
use crate::problem::{Error, Problem, Variation};
use crate::project::SetAside;
use crate::query::{self, Planned};
use crate::version::{Operator, Range, Version};

/// A package of the plan that has a newer release which is not deprecated.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outdated {
    /// The package.
    pub name: String,
    /// Its version in the plan.
    pub version: Version,
    /// The newest version that some plan has, once the freeze file is set aside.
    pub solvable: Version,
    /// Its newest release.
    pub newest: Version,
    /// Whether a target depends on it.
    pub is_direct: bool,
    /// Whether the version in the plan is deprecated.
    pub is_deprecated: bool,
    /// Whether a bound of a target excludes the newest release.
    pub is_excluded_by_target: bool,
    /// All that stands between `solvable` and `newest`.
    pub held_by: Vec<Holder>,
    /// The older releases that a plan with `solvable` would take, if it is not the preferred plan.
    pub downgrades: Vec<(String, Version)>,
    /// A change after which some plan has the newest release, where one is worth making.
    pub fixes: Vec<Fix>,
    /// The searches for this row that stopped at their limit.
    pub caps: Vec<Cap>,
}

impl Upkeep<'_> {
    /// Direct dependencies come first. Installed packages only count with `installed_too`.
    pub fn outdated(&self, installed_too: bool) -> Result<Report<Vec<Outdated>>> {
        let problem = self.workspace.problem()?;
        let plan = match report(&problem)? {
            Report::Solved(plan) => plan,
            Report::Unsatisfiable(why) => return Ok(Report::Unsatisfiable(why)),
        };
        let thawed = Reading::new(self.workspace.under(&Variation::without(SetAside::FROZEN))?)?;
        let free = thawed.with_needed_flags(thawed.problem.clone())?;
        let free_plan = free.plan()?;
        let entries = plan.entries.iter().filter(|entry| installed_too || entry.unit.is_none());
        let names = entries
            .map(|entry| &*entry.name)
            .filter(|name| !problem.settled.roots.contains_key(*name));
        let names = Vec::from_iter(BTreeSet::from_iter(names));
        let rows = self.each(&names, |name| {
            Ok(row(&free.with_own_caps(), &plan, free_plan.as_ref(), name, installed_too)?)
        })?;
        let mut rows: Vec<_> = rows.into_iter().flatten().collect();
        rows.sort_by_key(|row| !row.is_direct);
        Ok(Report::Solved(rows))
    }
}

/// `plan` is the one in use, and `free_plan` that of `free`, the problem without a freeze file.
fn row(
    free: &Problem,
    plan: &Plan,
    free_plan: Option<&Plan>,
    name: &str,
    installed_too: bool,
) -> Result<Option<Outdated>, Error> {
    let Some(planned) = Planned::of(free, plan, name)
        .filter(|planned| installed_too || planned.entry.unit.is_none())
    else {
        return Ok(None);
    };
    let (version, (releases, preferred)) =
        (planned.entry.version.clone(), free.catalog.repository.listing(name)?);
    let Some(newest) = releases
        .into_iter()
        .rfind(|release| preferred.contains(release))
        .filter(|release| *release > version)
    else {
        return Ok(None);
    };
    let is_it = |at: usize| plan.entries[at].name == name;
    let is_direct = plan.entries.iter().any(|user| user.is_target && user.edges().any(is_it));
    // Pins are not what is asked about, so the bounds that count are those of the free plan.
    let subject = free_plan.and_then(|plan| Planned::of(free, plan, name)).unwrap_or(planned);
    let known = subject.entry.version.clone();
    let higher = subject.highest(&Range::And(vec![
        Range::compared(Operator::Greater, &known),
        preferred.clone(),
    ]))?;
    let downgrades =
        higher.as_ref().map_or(Vec::new(), |(_, other)| query::downgrades(subject.plan, other));
    let solvable = higher.map_or(known, |(version, _)| version);
    let is_of_target = |package: &str| plan.top_level(package).is_some_and(|entry| entry.is_target);
    let is_excluded_by_target =
        advice::bounds_against(&subject, &newest)?.iter().any(|bound| is_of_target(&bound.package));
    let (held_by, fix) =
        if solvable < newest { advice::holders(&subject, &newest)? } else { Default::default() };
    let (name, is_deprecated, fixes) =
        (name.to_owned(), !preferred.contains(&version), Vec::from_iter(fix));
    Ok(Some(Outdated {
        name,
        version,
        solvable,
        newest,
        is_direct,
        is_deprecated,
        is_excluded_by_target,
        held_by,
        downgrades,
        fixes,
        caps: free.caps.take(),
    }))
}
