//! Upper bounds that exclude a newest release which their package could have.
//!
//! One host on which a plan has that release is enough. A wider bound takes no plan from the others.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use indexmap::IndexMap;

use super::bounds::{NewBound, Place, alone, packages_in, plan_through};
use super::{Audited, Finding, FindingKind};
use crate::configurations::Reading;
use crate::description::Narrowing;
use crate::edit::Drafts;
use crate::listing::some_of;
use crate::problem::{Error, Problem, Supposition, Variation};
use crate::project::{LeftOut, SetAside};
use crate::query::{self, Way};
use crate::request::{Bound, Relaxation, Scope};
use crate::upkeep::Result;
use crate::version::{Intervals, Range, Version, VersionRange};

/// The bounds of all local packages that exclude the newest release of one package.
///
/// They are widened together, as one local package can need another that has the same bound.
struct Tight<'p> {
    places: Vec<&'p Place<'p>>,
    newest: Version,
}

impl<'p> Tight<'p> {
    fn narrowed(&self, places: Vec<&'p Place<'p>>) -> Self {
        Self { places, newest: self.newest.clone() }
    }
}

/// The releases that a plan with the newest one has in place of later ones.
type Downgrades = Vec<(String, Version)>;

impl Audited<'_> {
    pub(super) fn upper_bound_findings(&self) -> Result<Vec<Finding>> {
        let mut readings =
            self.readings(SetAside { constraints: LeftOut::AllPins, ..SetAside::FROZEN })?;
        // After the current compiler, the newest is the likeliest to have a plan with a new release.
        let own = self.workspace.resolver.toolchain().compiler();
        let compiler = |reading: &Reading| reading.problem.toolchain().compiler().clone();
        readings.sort_by_key(|reading| (compiler(reading) != *own, Reverse(compiler(reading))));
        let Some(first) = readings.first() else { return Ok(Vec::new()) };
        let packages = packages_in(&readings);
        let places: Vec<_> =
            packages.iter().flat_map(|file| Place::all_in(file, &packages)).collect();
        let tight = tight_bounds(&places, &first.problem)?;
        let bounds = self.upkeep.each(&tight, |tight| self.widened_bounds(tight, &readings))?;
        Ok(self.bound_findings(FindingKind::UpperBound, bounds.into_iter().flatten().collect()))
    }

    fn widened_bounds<'p>(
        &self,
        tight: &Tight<'p>,
        readings: &[Reading],
    ) -> Result<Vec<NewBound<'p>>> {
        let Tight { places, newest } = tight;
        let mut confirmed = self.confirmed(tight, readings)?;
        // A foreign file is never edited, so a bound in an own file must be right without that edit.
        let is_own = |place: &Place<'_>| self.workspace.foreign(place.path()).is_none();
        if !confirmed.iter().all(|(place, _)| is_own(place)) {
            let own = places.iter().copied().filter(|place| is_own(place)).collect();
            confirmed.retain(|(place, _)| !is_own(place));
            confirmed.splice(..0, self.confirmed(&tight.narrowed(own), readings)?);
        }
        let downgrades = confirmed.iter().flat_map(|(_, downgrades)| downgrades).collect();
        let text = text(places[0].used(), newest, downgrades);
        let widened = |(place, _): &(&'p Place<'p>, _)| NewBound {
            place,
            version: newest.clone(),
            new_range: place.range().admitting(newest),
            text: text.clone(),
            untested: None,
        };
        Ok(confirmed.iter().map(widened).collect())
    }

    /// Those of the bounds that give their packages the newest release, if just they are widened.
    fn confirmed<'p>(
        &self,
        tight: &Tight<'p>,
        readings: &[Reading],
    ) -> Result<Vec<(&'p Place<'p>, Downgrades)>> {
        let widening = |place: &&Place<'_>| place.edit(&place.range().admitting(&tight.newest));
        let mut drafts = self.workspace.files().drafts();
        drafts.edit(&Vec::from_iter(tight.places.iter().filter_map(widening)))?;
        let on_host = |reading| WiderOnHost { tight, reading, drafts: &drafts, drafted: None };
        let mut hosts: Vec<_> = readings.iter().map(on_host).collect();
        let mut confirmed = Vec::new();
        for &place in &tight.places {
            let mut plans = hosts.iter_mut().map(|host| host.plan_with_newest(place));
            let first = plans.find_map(Result::transpose).transpose()?;
            confirmed.extend(first.map(|downgrades| (place, downgrades)));
        }
        if confirmed.is_empty() || confirmed.len() == tight.places.len() {
            return Ok(confirmed);
        }
        // The plans that were found may rest on widening one of the others.
        self.confirmed(
            &tight.narrowed(confirmed.iter().map(|(place, _)| *place).collect()),
            readings,
        )
    }
}

fn tight_bounds<'p>(places: &'p [Place<'p>], problem: &Problem) -> Result<Vec<Tight<'p>>, Error> {
    let mut by_package = IndexMap::<_, Vec<_>>::new();
    places.iter().for_each(|place| by_package.entry(place.used()).or_default().push(place));
    let mut all = Vec::new();
    for (used, mut places) in by_package {
        let (releases, preferred) = problem.catalog.repository.listing(used)?;
        let Some(newest) = releases.into_iter().rfind(|release| preferred.contains(release)) else {
            continue;
        };
        // A hole, as in `<2 || >2.0`, is there on purpose, and so is a range that admits nothing.
        let ends_before_newest = |range: &VersionRange| {
            !range.contains(&newest)
                && !Bound::Lower.excludes(range, &newest)
                && !Intervals::of(range).is_empty()
        };
        places.retain(|place| ends_before_newest(place.range()) && !selects_a_branch(place));
        all.extend((!places.is_empty()).then_some(Tight { places, newest }));
    }
    Ok(all)
}

fn selects_a_branch(place: &Place<'_>) -> bool {
    let own = Intervals::of(place.range());
    let later = own.clone().without_upper_bound().without(&own);
    place.file.description().selects_a_branch(place.dependency, &later, Narrowing::Any)
}

/// The wider bounds on one host.
struct WiderOnHost<'t> {
    tight: &'t Tight<'t>,
    reading: &'t Reading,
    drafts: &'t Drafts,
    /// The reading under the drafts. It is `None` until it is needed, and holds `None` if the
    /// project cannot be read that way.
    drafted: Option<Option<Reading>>,
}

impl WiderOnHost<'_> {
    /// What a plan gives up to have the newest release where `place` applies, if there is one.
    fn plan_with_newest(&mut self, place: &Place<'_>) -> Result<Option<Downgrades>> {
        let (used, newest) = (place.used(), &self.tight.newest);
        let exactly = Range::exactly(newest);
        let package = self.reading.problem.catalog.named(used).map_err(Error::from)?;
        if package.within(&exactly).is_empty() {
            return Ok(None);
        }
        let Some(problem) = alone(self.reading, place.user())? else { return Ok(None) };
        for way in query::ways_to_need(&problem, place.user())?.iter().filter(|way| place.fits(way))
        {
            let with_newest = |problem: &Problem| {
                query::wishing(
                    &query::supposing(problem, way.suppositions()),
                    [way.wish(exactly.clone())],
                )
            };
            if !self.may_have_plan(way, &with_newest(&problem))? {
                continue;
            }
            let Some(drafted) = self.drafted_alone(place.user())? else { return Ok(None) };
            if let Some(plan) = plan_through(place, way, &with_newest(&drafted))? {
                let before = query::supposing(&problem, way.suppositions()).plan()?;
                let downgrades = before.map(|before| query::downgrades(&before, &plan));
                return Ok(Some(downgrades.unwrap_or_default()));
            }
        }
        Ok(None)
    }

    /// Changed descriptions have to be lowered anew, and most bounds turn out to be right. So the
    /// bounds are first lifted as `--allow-newer` would, which costs one search. It cannot lift
    /// those on tools.
    fn may_have_plan(&self, way: &Way<'_>, question: &Problem) -> Result<bool, Error> {
        let lifted = |place: &&Place<'_>| {
            Supposition::Relaxed(Bound::Upper, Relaxation::between(place.user(), way.used))
        };
        let question = query::supposing(question, self.tight.places.iter().map(lifted));
        Ok(way.scope != Scope::TopLevel || query::plan_within_one_flip(&question)?.is_some())
    }

    fn drafted_alone(&mut self, package: &str) -> Result<Option<Problem>> {
        if self.drafted.is_none() {
            self.drafted =
                Some(Reading::of(&self.reading.workspace, &Variation::with(self.drafts))?);
        }
        match &self.drafted {
            Some(Some(reading)) => Ok(alone(reading, package)?),
            _ => Ok(None),
        }
    }
}

fn text(used: &str, newest: &Version, downgrades: BTreeSet<&(String, Version)>) -> String {
    let older =
        Vec::from_iter(downgrades.iter().map(|(name, version)| format!("{name}-{version}")));
    let cost =
        (!older.is_empty()).then(|| format!(" That plan goes back to {}.", some_of(older, "more")));
    format!(
        "{used}-{newest} is excluded, and a wider bound gives a plan with it.{}",
        cost.unwrap_or_default()
    )
}
