//! Upper bounds that exclude a newest release which their package could have.

use std::cmp::Reverse;

use indexmap::IndexMap;

use super::bounds::{NewBound, Place, alone, packages_in, plan_through};
use super::{Audited, Finding, FindingKind};
use crate::configurations::Reading;
use crate::description::Occurrence;
use crate::edit::Drafts;
use crate::listing::some_of;
use crate::plan::Plan;
use crate::problem::{Error, Problem, Variation};
use crate::project::{Constraints, SetAside};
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

impl Audited<'_> {
    pub(super) fn upper_bound_findings(&self) -> Result<Vec<Finding>> {
        let mut readings =
            self.readings(SetAside { constraints: Constraints::Pins, ..SetAside::FROZEN })?;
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

    /// Those of the bounds that give their packages the newest release, if just they are widened.
    fn widened_bounds<'p>(
        &self,
        tight: &Tight<'p>,
        readings: &[Reading],
    ) -> Result<Vec<NewBound<'p>>> {
        let Tight { places, newest } = tight;
        let widened = |place: &Place<'_>| place.range().admitting(newest);
        let mut drafts = self.workspace.files().drafts();
        drafts
            .edit(&Vec::from_iter(places.iter().filter_map(|place| place.edit(&widened(place)))))?;
        let mut texts = vec![None; places.len()];
        for reading in readings {
            let mut trial = WiderOnHost { tight, reading, drafts: &drafts, drafted: None };
            for (place, text) in places.iter().zip(&mut texts).filter(|(_, text)| text.is_none()) {
                *text = trial.text_for(place)?;
            }
        }
        let bound = |(&place, text): (&&'p Place<'p>, Option<String>)| {
            Some(NewBound {
                place,
                version: newest.clone(),
                new_range: widened(place),
                text: text?,
            })
        };
        let bounds: Vec<_> = places.iter().zip(texts).filter_map(bound).collect();
        if bounds.is_empty() || bounds.len() == places.len() {
            return Ok(bounds);
        }
        // The plans that were found may rest on widening one of the others.
        let places = bounds.iter().map(|bound| bound.place).collect();
        self.widened_bounds(&Tight { places, newest: newest.clone() }, readings)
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
        let is_below = |range: &VersionRange| {
            !range.contains(&newest)
                && !Bound::Lower.excludes(range, &newest)
                && !Intervals::of(range).is_empty()
        };
        places.retain(|place| is_below(place.range()) && !selects_a_branch(place));
        all.extend((!places.is_empty()).then_some(Tight { places, newest }));
    }
    Ok(all)
}

/// Whether the bound tells its branch from another, as in `if flag(old) kit <2 else kit >=2`. That is
/// so where the package admits later releases in the opposite branch, or outside the conditional.
fn selects_a_branch(place: &Place<'_>) -> bool {
    let own = Intervals::of(place.range());
    let later = own.clone().without_upper_bound().without(&own);
    let mut others = place.file.description().occurrences();
    others.retain(|other| {
        other.dependency.package == place.used()
            && !Intervals::of(&other.dependency.range).and(&later).is_empty()
    });
    let is_set_apart = |own: &Occurrence<'_, '_>, other: &Occurrence<'_, '_>| {
        let is_opposite =
            own.branch.iter().any(|&(test, outcome)| other.branch.contains(&(test, !outcome)));
        let is_outside = std::ptr::eq(own.component, other.component)
            && other.branch.len() < own.branch.len()
            && own.branch.starts_with(&other.branch);
        is_opposite || is_outside
    };
    place.occurrences.iter().any(|own| others.iter().any(|other| is_set_apart(own, other)))
}

/// The wider bounds on one host.
struct WiderOnHost<'t> {
    tight: &'t Tight<'t>,
    reading: &'t Reading,
    drafts: &'t Drafts,
    /// The reading under the drafts, once it has been needed.
    drafted: Option<Option<Reading>>,
}

impl WiderOnHost<'_> {
    /// The finding in words, if a plan has the newest release where `place` applies.
    fn text_for(&mut self, place: &Place<'_>) -> Result<Option<String>> {
        let (used, newest) = (place.used(), &self.tight.newest);
        let exactly = Range::exactly(newest);
        if self
            .reading
            .problem
            .catalog
            .named(used)
            .map_err(Error::from)?
            .within(&exactly)
            .is_empty()
        {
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
            if !self.may_have_plan(way, with_newest(&problem))? {
                continue;
            }
            let Some(drafted) = self.drafted_alone(place.user())? else { return Ok(None) };
            if let Some(plan) = plan_through(place, way, &with_newest(&drafted))? {
                let before = query::supposing(&problem, way.suppositions()).plan()?;
                return Ok(Some(text(used, newest, before.as_ref(), &plan)));
            }
        }
        Ok(None)
    }

    /// Changed descriptions have to be lowered anew, and most bounds turn out to be right. So the
    /// bounds are first lifted as `--allow-newer` would, which costs one search. It cannot lift
    /// those on tools.
    fn may_have_plan(&self, way: &Way<'_>, mut question: Problem) -> Result<bool, Error> {
        for place in &self.tight.places {
            question
                .settled
                .relaxations
                .add(Bound::Upper, Relaxation::between(place.user(), way.used));
        }
        Ok(way.scope != Scope::TopLevel || query::plan_with_any_flag(&question)?.is_some())
    }

    fn drafted_alone(&mut self, package: &str) -> Result<Option<Problem>> {
        if self.drafted.is_none() {
            self.drafted =
                Some(Reading::of(&self.reading.workspace, &Variation::with(self.drafts))?);
        }
        let drafted = self.drafted.iter().flatten().next();
        Ok(drafted.map(|reading| alone(reading, package)).transpose()?.flatten())
    }
}

fn text(used: &str, newest: &Version, before: Option<&Plan>, plan: &Plan) -> String {
    let older = before.map(|before| query::downgrades(before, plan)).unwrap_or_default();
    let older: Vec<_> = older.iter().map(|(name, version)| format!("{name}-{version}")).collect();
    let cost =
        (!older.is_empty()).then(|| format!(" That plan goes back to {}.", some_of(older, "more")));
    format!(
        "{used}-{newest} is excluded, and a wider bound gives a plan with it.{}",
        cost.unwrap_or_default()
    )
}
