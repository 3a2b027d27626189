//! Brings the hosts to one version of each package, wherever one fits.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use rayon::prelude::*;

use super::Frozen;
use crate::plan::{Entry, Plan};
use crate::problem::Error;
use crate::query::{Pin, Planned, main_entry, pinned};
use crate::request::{Constraint, ConstraintScope, Origin};
use crate::upkeep::{Result, Upkeep};
use crate::version::{Operator, Version, VersionRange};

/// The hosts that are to have one version, by their positions, each with its plan if that is new.
type Agreed = (Version, Vec<(usize, Option<Plan>)>);

impl Upkeep<'_> {
    /// Users come before what they use, as a version that is agreed on can settle those below it.
    pub(super) fn agree(&self, all: &mut [Frozen]) -> Result<()> {
        let mut settled = pinned_everywhere(all);
        loop {
            let entries = all.iter().flat_map(|host| host.plan.entries.iter().rev());
            let names: IndexSet<_> =
                entries.map(|entry| &entry.name).filter(|name| !settled.contains(*name)).collect();
            let differing: Vec<_> = names
                .into_iter()
                .filter(|name| versions(all, &builders(all, name), name).len() > 1)
                .collect();
            let Some(name) = differing.first().map(|name| name.to_string()) else { return Ok(()) };
            (self.progress)(settled.len(), settled.len() + differing.len());
            let mut hosts = builders(all, &name);
            while let Some((version, members)) = agreed(all, &hosts, &name)? {
                hosts.retain(|at| members.iter().all(|(member, _)| member != at));
                members.into_iter().for_each(|(at, plan)| all[at].hold(&name, &version, plan));
            }
            settled.insert(name);
        }
    }
}

/// The packages whose old pins hold on every host that builds them. They stay, even if they differ.
fn pinned_everywhere(all: &[Frozen]) -> BTreeSet<String> {
    let holds = |host: &Frozen, name: &str| {
        host.held.iter().any(|pin| pin.package == name && pin.flag.is_none())
    };
    let names = BTreeSet::from_iter(all.iter().flat_map(|host| &host.held).map(|pin| &pin.package));
    let is_pinned = |name: &&String| builders(all, name).iter().all(|&at| holds(&all[at], name));
    names.into_iter().filter(is_pinned).cloned().collect()
}

/// The entry that can have another version: an installed one is the compiler's business.
fn built<'p>(plan: &'p Plan, name: &str) -> Option<&'p Entry> {
    main_entry(plan, name).filter(|entry| entry.unit.is_none())
}

fn builders(all: &[Frozen], name: &str) -> Vec<usize> {
    (0..all.len()).filter(|&at| built(&all[at].plan, name).is_some()).collect()
}

fn versions(all: &[Frozen], hosts: &[usize], name: &str) -> BTreeSet<Version> {
    hosts.iter().filter_map(|&at| Some(built(&all[at].plan, name)?.version.clone())).collect()
}

/// A version for all of `hosts`, or else for those that can follow the one with the oldest.
fn agreed(all: &[Frozen], hosts: &[usize], name: &str) -> Result<Option<Agreed>, Error> {
    let in_use = versions(all, hosts, name);
    let Some(oldest) = in_use.first() else { return Ok(None) };
    // A host that has an old version by preference or by a pin may yet take a newer one.
    let (laggards, others): (Vec<_>, Vec<_>) = hosts
        .iter()
        .partition(|&&at| built(&all[at].plan, name).is_some_and(|entry| entry.version == *oldest));
    for version in in_use.iter().rev() {
        let exact = VersionRange::exactly(version);
        let mut members = plans(all, &laggards[..1], name, &exact)?;
        if !members.is_empty() {
            members.extend(plans(all, &[&laggards[1..], &others].concat(), name, &exact)?);
        }
        if members.len() == hosts.len() {
            return Ok(Some((
                version.clone(),
                members.into_iter().map(|(at, _, plan)| (at, plan)).collect(),
            )));
        }
    }
    let mut group = hosts.to_vec();
    loop {
        match descend(all, &group, name, oldest)? {
            Ok(agreed) => return Ok(Some(agreed)),
            // The laggards can always keep what they have, so they are the last to stay.
            Err(lost) if lost == laggards[..1] => {
                group = laggards.iter().copied().filter(|at| group.contains(at)).collect()
            }
            Err(lost) => group.retain(|at| *at == laggards[0] || !lost.contains(at)),
        }
    }
}

/// Lowers a ceiling to the oldest version that any host takes beneath it, until all take the same.
/// The error has the hosts that cannot get beneath it.
fn descend(
    all: &[Frozen],
    group: &[usize],
    name: &str,
    ceiling: &Version,
) -> Result<Result<Agreed, Vec<usize>>, Error> {
    let mut ceiling = ceiling.clone();
    loop {
        let members = plans(all, group, name, &VersionRange::compared(Operator::AtMost, &ceiling))?;
        let lowest = members.iter().map(|it| it.1.clone()).min();
        match lowest.filter(|_| members.len() == group.len()) {
            Some(lowest) if members.iter().all(|it| it.1 == lowest) => {
                return Ok(Ok((
                    lowest,
                    members.into_iter().map(|(at, _, plan)| (at, plan)).collect(),
                )));
            }
            Some(lowest) => ceiling = lowest,
            None => {
                return Ok(Err(group
                    .iter()
                    .copied()
                    .filter(|at| members.iter().all(|it| it.0 != *at))
                    .collect()));
            }
        }
    }
}

/// Those of `hosts` that can have the package within `range`, with its version and any new plan.
fn plans(
    all: &[Frozen],
    hosts: &[usize],
    name: &str,
    range: &VersionRange,
) -> Result<Vec<(usize, Version, Option<Plan>)>, Error> {
    let plan = |&at: &usize| {
        let host = &all[at];
        let Some(subject) = Planned::of(&host.problem, &host.plan, name) else { return Ok(None) };
        if range.contains(&subject.entry.version) {
            return Ok(Some((at, subject.entry.version.clone(), None)));
        }
        let others = pinned(&host.problem, host.held.iter().filter(|pin| pin.package != name));
        Ok(subject.plan_within(&others, range)?.map(|(version, plan)| (at, version, Some(plan))))
    };
    let found: Vec<Result<_, Error>> = hosts.par_iter().map(plan).collect();
    found.into_iter().filter_map(Result::transpose).collect()
}

impl Frozen {
    fn hold(&mut self, name: &str, version: &Version, plan: Option<Plan>) {
        if let Some(plan) = plan {
            self.held.retain(|pin| pin.package != name);
            self.plan = plan;
        }
        let uses = self.plan.uses(name).filter(|(entry, _)| entry.version == *version);
        let pin = |(_, scope)| {
            Constraint::version(name, VersionRange::exactly(version))
                .in_scope(ConstraintScope::from(scope))
        };
        let constraints =
            uses.map(pin).map(|pin| Constraint { origin: Origin::Question, ..pin }).collect();
        self.held.push(Pin { package: name.to_owned(), flag: None, constraints });
    }
}
