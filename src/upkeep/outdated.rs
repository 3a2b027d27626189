//! Which packages have a newer release, and what holds each back.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexMap;

use super::{Holder, Report, Result, Upkeep, report};
use crate::advice;
use crate::configurations::Reading;
use crate::description::{Dependency, Narrowing, PackageFile};
use crate::explain::{Cap, Fix};
use crate::plan::Plan;
use crate::problem::{Error, Problem, Resolver, Variation};
use crate::project::SetAside;
use crate::query::{self, Planned};
use crate::request::{Origin, Property};
use crate::version::{Intervals, Operator, Range, Version, VersionRange};

/// What to list. The default is each package that is built, up to its newest release.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct OutdatedOptions {
    /// Whether installed packages count even where no bound of a target holds them back.
    pub installed_too: bool,
    /// The packages to leave out.
    pub ignore: Vec<String>,
    /// The packages of which only the major series in use counts. An empty list stands for all.
    pub minor: Option<Vec<String>>,
}

/// A package with a release that is not deprecated, and is newer than the plan has or than a bound of
/// a target admits.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outdated {
    /// The package.
    pub name: String,
    /// Whether the plan has it. If not, only a bound in another branch or component names it.
    pub is_planned: bool,
    /// Its version in the plan, or else the newest that the bounds admit.
    pub version: Version,
    /// The newest version that some plan has, once the freeze file is set aside.
    pub solvable: Version,
    /// Its newest release.
    pub newest: Version,
    /// Whether a target depends on it.
    pub is_direct: bool,
    /// Whether the version in the plan is deprecated.
    pub is_deprecated: bool,
    /// Whether a bound of a target excludes the newest release, in any component or branch.
    pub is_excluded_by_target: bool,
    /// Whether a constraint of the project does, or a pin of its freeze file.
    pub is_excluded_by_project: bool,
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
    /// Direct dependencies come first. `installed_too` is as in [`OutdatedOptions`].
    pub fn outdated(&self, installed_too: bool) -> Result<Report<Vec<Outdated>>> {
        self.outdated_with(&OutdatedOptions { installed_too, ..OutdatedOptions::default() })
    }

    /// The same, narrowed to some packages or releases.
    pub fn outdated_with(&self, options: &OutdatedOptions) -> Result<Report<Vec<Outdated>>> {
        let problem = self.workspace.problem()?;
        let plan = match report(&problem)? {
            Report::Solved(plan) => plan,
            Report::Unsatisfiable(why) => return Ok(Report::Unsatisfiable(why)),
        };
        let targets = plan.entries.iter().filter(|entry| entry.is_target);
        let files = targets.map(|entry| problem.package_file(&entry.name, &entry.version));
        let files = files.collect::<Result<Vec<_>, _>>()?;
        let survey = self.survey(options, (&problem, &plan), &files)?;
        let planned = plan.entries.iter().map(|entry| &*entry.name);
        let mut names =
            Vec::from_iter(BTreeSet::from_iter(planned.chain(survey.bounds.keys().copied())));
        names.retain(|&name| {
            !problem.settled.roots.contains_key(name) && options.ignore.iter().all(|it| it != name)
        });
        let rows = self.each(&names, |name| Ok(survey.row(name)?))?;
        let mut rows: Vec<_> = rows.into_iter().flatten().collect();
        rows.sort_by_key(|row| (!row.is_direct, !row.is_planned));
        Ok(Report::Solved(rows))
    }

    fn survey<'s>(
        &self,
        options: &'s OutdatedOptions,
        (problem, plan): (&'s Problem, &'s Plan),
        targets: &'s [PackageFile],
    ) -> Result<Survey<'s>> {
        let thawed = Reading::new(self.workspace.under(&Variation::without(SetAside::FROZEN))?)?;
        let free = thawed.with_needed_flags(query::with_stanzas_of(&thawed.problem, Some(plan)))?;
        let state = Holder::IndexState(
            thawed.workspace.project().and_then(|it| it.own_state_location().cloned()),
        );
        // Who gives the state as an option asks about that time.
        let looks_past = self.workspace.options().index_state.is_none();
        let latest = if looks_past { with_latest_index(&free)? } else { None };
        let mut bounds = BTreeMap::<_, Vec<_>>::new();
        for file in targets {
            for dependency in file.description().written_dependencies() {
                bounds.entry(dependency.package).or_default().push((file, dependency));
            }
        }
        let (free_plan, latest) = (free.plan()?, latest.map(|problem| (problem, state)));
        Ok(Survey { options, problem, plan, free, free_plan, latest, bounds })
    }
}

/// `None` if no index state hides anything.
fn with_latest_index(problem: &Problem) -> Result<Option<Problem>, Error> {
    let repository = problem.resolver.repository();
    if repository.hiding_state().is_none() {
        return Ok(None);
    }
    let resolver = Resolver::new(problem.toolchain().clone(), repository.latest()?);
    Ok(Some(problem.moved(&resolver, problem.catalog.locals.clone())))
}

/// What all rows are made from.
struct Survey<'s> {
    options: &'s OutdatedOptions,
    problem: &'s Problem,
    /// The one in use.
    plan: &'s Plan,
    /// The problem without the freeze file, and with the tests and benchmarks of `plan`.
    free: Problem,
    free_plan: Option<Plan>,
    /// The same with all that its index state hides, and that state.
    latest: Option<(Problem, Holder)>,
    /// What the targets have written about each package, in any component and branch.
    bounds: BTreeMap<&'s str, Vec<(&'s PackageFile, &'s Dependency<'s>)>>,
}

impl Survey<'_> {
    fn row(&self, name: &str) -> Result<Option<Outdated>, Error> {
        let widest = self.latest.as_ref().map_or(&self.free, |(latest, _)| latest);
        let (mut releases, preferred) = widest.catalog.repository.listing(name)?;
        let entry = query::main_entry(self.plan, name);
        let in_use = entry.map(|entry| &entry.version);
        if self
            .options
            .minor
            .as_ref()
            .is_some_and(|only| only.is_empty() || only.iter().any(|it| it == name))
        {
            let ranges = self.bounds_on(name).map(|(_, bound)| &bound.range);
            let series = in_use.or(newest_within(&releases, ranges)).map(Version::series);
            releases.retain(|release| Some(release.series()) == series);
        }
        let Some(newest) = releases.iter().rfind(|release| preferred.contains(release)) else {
            return Ok(None);
        };
        let tight = self.tight_bounds(name, &releases, newest);
        let is_behind = entry.is_some_and(|it| {
            (self.options.installed_too || it.unit.is_none()) && it.version < *newest
        });
        let admitted = newest_within(&releases, tight.keys().map(|&(_, range)| range));
        let Some(version) = in_use.or(admitted).filter(|_| is_behind || !tight.is_empty()) else {
            return Ok(None);
        };
        let mut row = Outdated {
            name: name.to_owned(),
            is_planned: entry.is_some(),
            version: version.clone(),
            solvable: version.clone(),
            newest: newest.clone(),
            is_direct: !tight.is_empty() || self.is_direct(name),
            is_deprecated: !preferred.contains(version),
            is_excluded_by_target: !tight.is_empty(),
            is_excluded_by_project: self.is_excluded_by_project(name, newest),
            held_by: tight.into_values().collect(),
            downgrades: Vec::new(),
            fixes: Vec::new(),
            caps: Vec::new(),
        };
        self.add_what_plans_show(&mut row, preferred)?;
        Ok(Some(row))
    }

    fn is_direct(&self, name: &str) -> bool {
        let entries = &self.plan.entries;
        entries.iter().any(|user| user.is_target && user.edges().any(|at| entries[at].name == name))
    }

    fn is_excluded_by_project(&self, name: &str, release: &Version) -> bool {
        let constraints = self.problem.request().constraints.iter();
        let mut own =
            constraints.filter(|it| it.package == name && matches!(it.origin, Origin::Project(_)));
        own.any(|it| matches!(&it.property, Property::Version(range) if !range.contains(release)))
    }

    fn bounds_on(&self, name: &str) -> impl Iterator<Item = (&PackageFile, &Dependency<'_>)> {
        self.bounds.get(name).into_iter().flatten().copied()
    }

    /// The bounds of targets that keep a package at an older release than `newest`, by their owners and
    /// ranges. One that selects a branch does not, and one on `base` only says which compilers will do.
    fn tight_bounds(
        &self,
        name: &str,
        releases: &[Version],
        newest: &Version,
    ) -> IndexMap<(&str, &VersionRange), Holder> {
        let (mut tight, wanted) = (IndexMap::new(), Intervals::of(&Range::exactly(newest)));
        for (file, bound) in
            self.bounds_on(name).filter(|_| self.problem.toolchain().can_build(name))
        {
            let (owner, range) = (file.description(), &bound.range);
            let admits_older =
                releases.iter().any(|release| release < newest && range.contains(release));
            if range.contains(newest)
                || !admits_older
                || owner.selects_a_branch(bound, &wanted, Narrowing::ByFlag)
            {
                continue;
            }
            let (package, dependency) = (owner.name.to_owned(), name.to_owned());
            let new =
                Holder::Bound { package, dependency, range: range.clone(), locations: Vec::new() };
            if let Holder::Bound { locations, .. } = tight.entry((owner.name, range)).or_insert(new)
            {
                locations.extend(
                    (!file.source().is_published()).then(|| file.source().locate(bound.span)),
                );
            }
        }
        tight
    }

    /// The newest version that a plan can have, and all that stands between that and the newest release.
    fn add_what_plans_show(
        &self,
        row: &mut Outdated,
        preferred: VersionRange,
    ) -> Result<(), Error> {
        let (free, name) = (self.free.with_own_caps(), &row.name.clone());
        // Pins are not what is asked about, so the bounds that count are those of the free plan.
        let mut plans = self.free_plan.iter().chain([self.plan]).filter(|_| row.is_planned);
        let Some(subject) = plans.find_map(|plan| Planned::of(&free, plan, name)) else {
            row.held_by.extend(self.hiding_state(name, &row.newest)?);
            return Ok(());
        };
        let known = &subject.entry.version;
        let limits = [
            Range::compared(Operator::Greater, known),
            Range::compared(Operator::AtMost, &row.newest),
            preferred,
        ];
        let higher = subject.highest(&Range::And(limits.into()))?;
        row.downgrades =
            higher.as_ref().map_or(Vec::new(), |(_, other)| query::downgrades(subject.plan, other));
        // Under `--minor`, the free plan can be beyond the series that is asked about.
        row.solvable = higher.map_or(known.clone(), |(version, _)| version).min(row.newest.clone());
        if row.solvable < row.newest {
            let (holders, fix) = self.holders(&subject, &row.newest)?;
            // The bounds of the targets on the package itself are there already.
            let is_known = |holder: &Holder| {
                matches!(holder, Holder::Bound { package, dependency, .. }
                    if dependency == name && row.held_by.iter().any(|known| known.name() == *package))
            };
            let further = Vec::from_iter(holders.into_iter().filter(|holder| !is_known(holder)));
            row.held_by.extend(further);
            row.fixes.extend(fix);
        }
        row.caps = free.caps.take();
        Ok(())
    }

    fn hiding_state(&self, name: &str, release: &Version) -> Result<Option<Holder>, Error> {
        let is_visible = self.free.catalog.repository.has_release(name, Some(release))?;
        Ok(self.latest.as_ref().filter(|_| !is_visible).map(|(_, state)| state.clone()))
    }

    fn holders(
        &self,
        subject: &Planned<'_>,
        newest: &Version,
    ) -> Result<(Vec<Holder>, Option<Fix>), Error> {
        let Some((latest, state)) = &self.latest else { return advice::holders(subject, newest) };
        let latest = latest.with_own_caps();
        let Some(later) = Planned::of(&latest, subject.plan, subject.name()) else {
            return Ok(Default::default());
        };
        if later.plan_within(&latest, &Range::exactly(newest))?.is_some() {
            return Ok((vec![state.clone()], None));
        }
        match self.hiding_state(subject.name(), newest)? {
            // No fix gives a release that is hidden.
            Some(state) => Ok(([vec![state], advice::holders(&later, newest)?.0].concat(), None)),
            None => advice::holders(subject, newest),
        }
    }
}

/// The newest of `releases` that one of the ranges admits.
fn newest_within<'v, 'r>(
    releases: &'v [Version],
    ranges: impl Iterator<Item = &'r VersionRange>,
) -> Option<&'v Version> {
    ranges.filter_map(|range| releases.iter().rfind(|release| range.contains(release))).max()
}
