//! What a job can test with one compiler, and how a plan is made to have it.

use std::collections::{BTreeMap, BTreeSet};

use super::Attempt;
use crate::description::{Compiler, PackageFile, Stanza};
use crate::lower::catalog::Candidate;
use crate::plan::Plan;
use crate::problem::{Error, Problem};
use crate::query::{self, Way};
use crate::request::{Constraint, Origin, Scope};
use crate::toolchain::Toolchain;
use crate::version::{Operator, Range, Version, VersionRange};

/// How many flags may leave the value that the project gives them, to make way for a goal.
const MAX_FLIPS: usize = 4;

/// Something that a plan can have.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Goal {
    Compiler(Compiler),
    Flag { package: String, flag: String, value: bool },
    Series { library: String, series: Version },
}

pub(super) type Goals = BTreeSet<Goal>;

impl Goal {
    /// Whether the two are about one thing, so that no plan has both unless they are the same.
    pub(super) fn is_rival_of(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Flag { package, flag, .. }, Self::Flag { package: a, flag: b, .. }) => {
                (package, flag) == (a, b)
            }
            (Self::Series { library, .. }, Self::Series { library: other, .. }) => library == other,
            _ => matches!((self, other), (Self::Compiler(_), Self::Compiler(_))),
        }
    }
}

/// A library that a local library or executable uses.
struct Library<'m> {
    /// Those that the bounds admit and that are not deprecated, by series.
    versions: BTreeMap<Version, Vec<Version>>,
    /// The deprecated ones among the others.
    deprecated: Vec<Version>,
    ways: Vec<Way<'m>>,
}

/// One compiler on the current platform, where jobs can run.
pub(super) struct Runner<'m> {
    pub(super) attempt: &'m Attempt,
    packages: Vec<&'m PackageFile>,
    libraries: BTreeMap<&'m str, Library<'m>>,
    /// Whether the flags that a project file sets have to stay so.
    keeps_set_flags: bool,
}

impl<'m> Runner<'m> {
    pub(super) fn new(
        attempt: &'m Attempt,
        mut packages: Vec<&'m PackageFile>,
        keeps_set_flags: bool,
    ) -> Result<Self, Error> {
        let (problem, mut by_library) = (&attempt.problem, BTreeMap::<_, Vec<_>>::new());
        packages.retain(|file| problem.settled.roots.contains_key(file.description().name));
        for file in &packages {
            for way in query::ways_to_need(problem, file.description().name)? {
                let is_fixed = problem.catalog.locals.contains_key(way.used)
                    || Toolchain::is_wired_in(way.used)
                    || !problem.toolchain().can_build(way.used);
                if (way.stanza, way.scope) == (Stanza::Build, Scope::TopLevel)
                    && !is_fixed
                    && way.used != way.user
                {
                    by_library.entry(way.used).or_default().push(way);
                }
            }
        }
        let libraries = by_library
            .into_iter()
            .map(|(name, ways)| Ok((name, Library::new(problem, name, ways)?)));
        Ok(Self {
            attempt,
            packages,
            libraries: libraries.collect::<Result<_, Error>>()?,
            keeps_set_flags,
        })
    }

    /// From now on, a deprecated release can stand for a series that has others.
    pub(super) fn admit_deprecated(&mut self) {
        for Library { versions, deprecated, .. } in self.libraries.values_mut() {
            for version in deprecated.drain(..) {
                versions.entry(series_of(&version)).and_modify(|all| all.push(version));
            }
        }
    }

    pub(super) fn problem(&self) -> &'m Problem {
        &self.attempt.problem
    }

    pub(super) fn flag_goals(&self) -> impl Iterator<Item = Goal> {
        let flags = self
            .packages
            .iter()
            .map(|file| file.description())
            .flat_map(|it| it.flags.iter().map(|flag| (it.name, &flag.name)));
        flags.flat_map(|(package, flag)| {
            [false, true].map(|value| Goal::Flag {
                package: package.into(),
                flag: flag.to_string(),
                value,
            })
        })
    }

    pub(super) fn series_goals(&self) -> impl Iterator<Item = Goal> {
        self.libraries.iter().flat_map(|(&name, library)| {
            library
                .versions
                .keys()
                .map(move |series| Goal::Series { library: name.into(), series: series.clone() })
        })
    }

    /// Whether a goal means anything here, be there a plan with it or not.
    pub(super) fn knows(&self, goal: &Goal) -> bool {
        match goal {
            Goal::Compiler(compiler) => *compiler == self.attempt.cell.compiler,
            Goal::Flag { package, .. } => {
                self.packages.iter().any(|it| it.description().name == package)
            }
            Goal::Series { .. } => !self.versions(goal).is_empty(),
        }
    }

    fn versions(&self, goal: &Goal) -> &[Version] {
        let Goal::Series { library, series } = goal else { return &[] };
        self.libraries
            .get(&**library)
            .and_then(|it| it.versions.get(series))
            .map_or(&[], Vec::as_slice)
    }

    pub(super) fn has(&self, plan: &Plan, goal: &Goal) -> bool {
        let value_of = |package: &str, flag: &str| plan.top_level(package)?.flags.get(flag);
        let is_taken = |way: &Way<'_>| {
            way.flags.iter().all(|(flag, value)| value_of(way.user, flag) == Some(value))
        };
        match goal {
            Goal::Compiler(_) => self.knows(goal),
            Goal::Flag { package, flag, value } => {
                self.knows(goal) && value_of(package, flag) == Some(*value)
            }
            Goal::Series { library, .. } => {
                plan.top_level(library).is_some_and(|it| self.versions(goal).contains(&it.version))
                    && self.libraries[&**library].ways.iter().any(is_taken)
            }
        }
    }

    /// Whether `plan` has any test suites, or any benchmarks.
    pub(super) fn builds(&self, plan: &Plan, stanza: Stanza) -> bool {
        self.packages.iter().map(|file| file.description()).any(|package| {
            package.components.iter().any(|component| component.kind.stanza() == stanza)
                && plan.top_level(package.name).is_some_and(|it| it.stanzas().includes(stanza))
        })
    }

    /// The constraint that asks for a goal, as a person would write it.
    pub(super) fn constraint(&self, goal: &Goal) -> Option<Constraint> {
        match goal {
            Goal::Compiler(_) => None,
            Goal::Flag { package, flag, value } => Some(Constraint::flag(package, flag, *value)),
            Goal::Series { library, series } => {
                // `==2.0.*` leaves out the version 2.
                let short = self
                    .versions(goal)
                    .iter()
                    .filter(|it| it.parts().len() < 2)
                    .map(Range::exactly);
                let range = Range::any_of(
                    short.chain([Range::compared(Operator::Wildcard, series)]).collect(),
                );
                Some(Constraint::version(library, range))
            }
        }
    }

    /// The versions that would each meet one of some `rivals`.
    pub(super) fn range_of(&self, rivals: &[Goal]) -> VersionRange {
        Range::Or(rivals.iter().flat_map(|goal| self.versions(goal)).map(Range::exactly).collect())
    }

    /// Sets of constraints of which each may lead to one of some `rivals`.
    pub(super) fn routes(&self, rivals: &[Goal]) -> Vec<Vec<Constraint>> {
        let Some(Goal::Series { library, .. }) = rivals.first() else {
            return rivals.iter().map(|goal| Vec::from_iter(self.constraint(goal))).collect();
        };
        let mut routes = Vec::new();
        for way in self.libraries.get(&**library).into_iter().flat_map(|it| &it.ways) {
            let flags =
                way.flags.iter().map(|(flag, value)| Constraint::flag(way.user, flag, value));
            let route =
                Vec::from_iter(flags.chain([Constraint::version(library, self.range_of(rivals))]));
            routes.extend(Some(route).filter(|route| !routes.contains(route)));
        }
        routes
    }

    /// A plan of `base` with these constraints, and if need be with more flags at their other value.
    pub(super) fn plan(
        &self,
        base: &Problem,
        constraints: &[Constraint],
    ) -> Result<Option<Plan>, Error> {
        let plan = query::plan_within_flips(
            &query::wishing(base, constraints.iter().cloned()),
            MAX_FLIPS,
            &|flip| !self.is_barred(flip),
        )?;
        Ok(plan.filter(|plan| !self.flags_in(plan).iter().any(|flag| self.is_barred(flag))))
    }

    /// A plan that has one of some `rivals`, and which.
    pub(super) fn plan_for(
        &self,
        base: &Problem,
        pins: &[Constraint],
        rivals: &[Goal],
    ) -> Result<Option<(Plan, Goal)>, Error> {
        for route in self.routes(rivals) {
            if let Some(plan) = self.plan(base, &[pins, &route].concat())?
                && let Some(goal) = rivals.iter().find(|goal| self.has(&plan, goal))
            {
                return Ok(Some((plan, goal.clone())));
            }
        }
        Ok(None)
    }

    /// Each flag of the project's packages, as `plan` has it.
    pub(super) fn flags_in(&self, plan: &Plan) -> Vec<Constraint> {
        let own = plan.entries.iter().filter(|it| {
            it.is_top_level && (it.is_target || self.problem().own_file(&it.name).is_some())
        });
        own.flat_map(|it| {
            it.flags.iter().map(|(flag, value)| Constraint::flag(&it.name, flag, value))
        })
        .collect()
    }

    /// Whether a flag's value goes against an option, or against a project file that has to be kept to.
    pub(super) fn is_barred(&self, wish: &Constraint) -> bool {
        let Some((flag, value)) = wish.only_flag() else { return false };
        let setting = self.problem().settled.of(&wish.package).flag(Scope::TopLevel, flag);
        setting.filter(|it| it.value != value).is_some_and(|it| match it.origin {
            Origin::Option | Origin::TargetOption => true,
            Origin::Question => false,
            _ => self.keeps_set_flags,
        })
    }
}

impl<'m> Library<'m> {
    fn new(problem: &Problem, name: &str, mut ways: Vec<Way<'m>>) -> Result<Self, Error> {
        ways.sort_by_key(|way| way.flags.iter().count());
        // A bound counts wherever a way to the library also leads to that bound.
        let admits = |way: &Way<'_>, version| {
            let is_implied = |other: &&Way<'_>| {
                other.flags.is_empty() || (other.user == way.user && other.includes(way))
            };
            ways.iter().filter(is_implied).all(|other| other.range.contains(version))
        };
        let (package, mut versions) = (problem.catalog.named(name)?, BTreeMap::<_, Vec<_>>::new());
        let mut deprecated = Vec::new();
        for (value, Candidate { version, .. }) in package.candidates.iter().enumerate() {
            match ways.iter().any(|way| admits(way, version)) {
                true if package.preferred.contains(value) => {
                    versions.entry(series_of(version)).or_default().push(version.clone())
                }
                true => deprecated.push(version.clone()),
                false => {}
            }
        }
        Ok(Self { versions, deprecated, ways })
    }
}

fn series_of(version: &Version) -> Version {
    Version::new(version.parts().iter().copied().chain([0]).take(2))
}
