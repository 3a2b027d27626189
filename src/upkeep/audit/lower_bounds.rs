//! Lower bounds that admit a release which no plan has, and which is therefore never tested.

use indexmap::IndexMap;

use super::bounds::{NewBound, Place, alone, packages_in, plan_through};
use super::{Audited, Finding, FindingKind, Untested};
use crate::configurations::Reading;
use crate::explain;
use crate::problem::{Error, Problem};
use crate::project::{LeftOut, SetAside};
use crate::query::{self, Way};
use crate::upkeep::Result;
use crate::version::{Operator, Range, Version};

/// One package alone on one host, with the ways in which it needs others there.
struct OnHost<'p> {
    problem: &'p Problem,
    ways: Vec<Way<'p>>,
}

/// The lowest version that a plan has, and where.
struct Lowest<'p> {
    version: Version,
    problem: &'p Problem,
    way: &'p Way<'p>,
}

impl Audited<'_> {
    pub(super) fn lower_bound_findings(&self) -> Result<Vec<Finding>> {
        // A compiler that cannot be checked may well have a plan with any old release.
        if !self.hosts.unchecked.is_empty() {
            return Ok(Vec::new());
        }
        let readings = self.unconstrained_readings()?;
        let packages = packages_in(&readings);
        let places: Vec<_> = packages.iter().map(|file| Place::all_in(file, &packages)).collect();
        let mut bounds = Vec::new();
        for of_package in &places {
            bounds.extend(self.raised_bounds(of_package, &readings)?);
        }
        Ok(self.bound_findings(FindingKind::LowerBound, bounds))
    }

    /// Old compilers come first, as they are the likeliest to have a plan with an old release.
    fn unconstrained_readings(&self) -> Result<Vec<Reading>> {
        let set_aside = SetAside { constraints: LeftOut::AllLimits, ..SetAside::FROZEN };
        let mut readings = self.readings(set_aside)?;
        // At the index state of the freeze file, a release may not have had its bounds revised yet.
        let state = |reading: &Reading| reading.workspace.environment().repositories.states.clone();
        if readings.first().map(state)
            != Some(self.workspace.environment().repositories.states.clone())
        {
            readings.extend(self.readings(SetAside { frozen_state: false, ..set_aside })?);
        }
        readings.sort_by_key(|reading| reading.problem.toolchain().compiler().clone());
        Ok(readings)
    }

    /// `places` are those of one package.
    fn raised_bounds<'p>(
        &self,
        places: &'p [Place<'p>],
        readings: &[Reading],
    ) -> Result<Vec<NewBound<'p>>> {
        let is_shipped = |package: &str| {
            readings
                .iter()
                .any(|reading| !reading.problem.toolchain().installed().named(package).is_empty())
        };
        let mut alike = IndexMap::<_, Vec<_>>::new();
        for place in places.iter().filter(|place| !place.range().contains(&Version::new([0]))) {
            // What comes with the compiler says something only about a list of compilers.
            if self.is_tested_with || !is_shipped(place.used()) {
                alike
                    .entry((place.used(), place.range(), place.is_in_setup()))
                    .or_default()
                    .push(place);
            }
        }
        let alike = Vec::from_iter(alike.into_values());
        let Some(user) = alike.first().map(|places| places[0].user()) else {
            return Ok(Vec::new());
        };
        let problems = self.upkeep.each(readings, |reading| Ok(alone(reading, user)?))?;
        let on_host = |problem| Ok(OnHost { problem, ways: query::ways_to_need(problem, user)? });
        let hosts = problems.iter().flatten().map(on_host).collect::<Result<Vec<_>, Error>>()?;
        let bounds = self
            .upkeep
            .each(&alike, |places| Ok(judge(places, &hosts, is_shipped(places[0].used()))?))?;
        Ok(bounds.into_iter().flatten().collect())
    }
}

/// `places` have the same range on the same package.
fn judge<'p>(
    places: &[&'p Place<'p>],
    hosts: &[OnHost<'_>],
    is_shipped: bool,
) -> Result<Vec<NewBound<'p>>, Error> {
    let (used, range) = (places[0].used(), places[0].range());
    let Some(first) = hosts.first() else { return Ok(Vec::new()) };
    let mut admitted = first.problem.catalog.repository.versions(used)?;
    admitted.retain(|release| range.contains(release));
    let Some(floor) = admitted.first() else { return Ok(Vec::new()) };
    // Each release of a compiler has its own patch level of `base`, and the others are as good.
    let bound_for = |version: &Version| if is_shipped { version.series() } else { version.clone() };
    let is_tested = |version: &Version| bound_for(version) <= *floor;
    let Some(lowest) = lowest_planned(places[0], hosts, is_tested)? else {
        return Ok(Vec::new());
    };
    let (version, bound) = (&lowest.version, bound_for(&lowest.version));
    let Some(below) = admitted.iter().rfind(|release| **release < bound) else {
        return Ok(Vec::new());
    };
    let mut text = format!(
        "No plan has {used}-{floor}, so it is never tested; the lowest in any plan is {used}-{version}."
    );
    // The release just below says what keeps the bound up. An ancient one fails for all sorts of reasons.
    let question = query::supposing(lowest.problem, lowest.way.suppositions());
    let question = query::wishing(&question, [lowest.way.wish(Range::exactly(below))]);
    let reason = explain::reason(&question, used)?;
    reason.sentences.iter().for_each(|sentence| text.extend([" ", sentence]));
    let untested = Untested { release: floor.clone(), in_the_way: reason.in_the_way };
    let mut bounds = Vec::new();
    for &place in places {
        if is_ever_in_force(place, hosts)? {
            let (version, new_range, text) =
                (version.clone(), range.starting_at(&bound), text.clone());
            bounds.push(NewBound {
                place,
                version,
                new_range,
                text,
                untested: Some(untested.clone()),
            });
        }
    }
    Ok(bounds)
}

/// The lowest version within the range at `place` that a plan has on any host. The search ends early
/// at one that `is_low_enough`.
fn lowest_planned<'h>(
    place: &Place<'_>,
    hosts: &'h [OnHost<'h>],
    is_low_enough: impl Fn(&Version) -> bool,
) -> Result<Option<Lowest<'h>>, Error> {
    let range = place.range();
    let (mut lowest, mut left) = (None, range.clone());
    for OnHost { problem, ways } in hosts {
        for way in widest(ways, place) {
            let Some(version) = query::lowest(problem, way, &left)? else { continue };
            left = Range::And(vec![range.clone(), Range::compared(Operator::Less, &version)]);
            if is_low_enough(&lowest.insert(Lowest { version, problem, way }).version) {
                return Ok(lowest);
            }
        }
    }
    Ok(lowest)
}

/// The ways to need the package of `place`, but for those that can only have plans which another way has too. If
/// the library needs a package, there is no need to ask about the tests.
fn widest<'w>(ways: &'w [Way<'w>], place: &Place<'_>) -> Vec<&'w Way<'w>> {
    let mut widest = Vec::<&Way<'_>>::new();
    // What a setup script is built with tests nothing about the components, nor the other way round.
    for way in ways
        .iter()
        .filter(|way| (way.used, way.stanza.is_setup()) == (place.used(), place.is_in_setup()))
    {
        if !widest.iter().any(|other| other.includes(way)) {
            widest.retain(|other| !way.includes(other));
            widest.push(way);
        }
    }
    widest
}

/// A bound in a branch that no configuration takes is left alone, as nothing is known about it.
fn is_ever_in_force(place: &Place<'_>, hosts: &[OnHost<'_>]) -> Result<bool, Error> {
    for OnHost { problem, ways } in hosts.iter().rev() {
        for way in ways.iter().filter(|way| place.fits(way)) {
            if plan_through(place, way, &query::supposing(problem, way.suppositions()))?.is_some() {
                return Ok(true);
            }
        }
    }
    Ok(false)
}
