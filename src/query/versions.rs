//! One package of a plan, and the search for other plans that have other versions of it.

use super::users::UserSearch;
use super::{Paths, Way, keeping, plan_within_one_flip, supposing, wishing};
use crate::plan::{Entry, Plan};
use crate::problem::{Error, Problem};
use crate::request::{Constraint, Preference, Scope};
use crate::version::{Operator, Range, Version, VersionRange};

/// The entry that the targets link, or else the oldest that a tool or a setup script has.
pub(crate) fn main_entry<'p>(plan: &'p Plan, package: &str) -> Option<&'p Entry> {
    let tooling = || {
        plan.entries.iter().filter(|entry| entry.name == package).min_by_key(|entry| &entry.version)
    };
    plan.top_level(package).or_else(tooling)
}

/// A package as one entry of a plan has it: linked by the targets, or else as tooling.
pub(crate) struct Planned<'s> {
    pub(crate) problem: &'s Problem,
    pub(crate) plan: &'s Plan,
    pub(crate) entry: &'s Entry,
    scopes: Vec<Scope<&'s str>>,
}

impl<'s> Planned<'s> {
    /// `None` if the plan lacks the package. `plan` need not be the preferred one of `problem`.
    pub(crate) fn of(problem: &'s Problem, plan: &'s Plan, package: &'s str) -> Option<Self> {
        let entry = main_entry(plan, package)?;
        let scopes = plan.uses(package).filter(|(it, _)| it.id == entry.id).map(|(_, scope)| scope);
        let scopes = scopes.take(if entry.is_top_level { 1 } else { usize::MAX }).collect();
        Some(Self { problem, plan, entry, scopes })
    }

    pub(crate) fn name(&self) -> &'s str {
        &self.entry.name
    }

    pub(crate) fn scopes(&self) -> &[Scope<&'s str>] {
        &self.scopes
    }

    /// `base` with the package kept in the plan, and within `range`.
    pub(crate) fn question(&self, base: &Problem, range: &VersionRange) -> Problem {
        let wish = |&scope: &Scope<&str>| {
            Constraint::version(self.name(), range.clone()).in_scope(scope.into())
        };
        keeping(wishing(base, self.scopes.iter().map(wish)), self.name(), &self.scopes)
    }

    /// The package's version in another plan, if anything there needs it.
    pub(crate) fn version_in(&self, other: &Plan) -> Option<Version> {
        let (entry, _) =
            other.uses(self.name()).find(|(_, scope)| Some(scope) == self.scopes.first())?;
        let position = other.entries.iter().position(|same| same.id == entry.id)?;
        Paths::of(self.problem, other).has(position).then(|| entry.version.clone())
    }

    /// A plan of `base` that has the package within `range`, and its version there.
    pub(crate) fn plan_within(
        &self,
        base: &Problem,
        range: &VersionRange,
    ) -> Result<Option<(Version, Plan)>, Error> {
        let question = self.question(base, range);
        let plan = match question.plan()? {
            // A plan in which nothing needs the package does not have it in any useful sense.
            Some(plan) if self.version_in(&plan).is_none() => {
                UserSearch::new(self)?.find(&question, &[self.name()])?
            }
            plan => plan,
        };
        Ok(plan.and_then(|plan| Some((self.version_in(&plan)?, plan))))
    }

    /// The newest version within `range` that some plan has, with such a plan.
    pub(crate) fn highest(&self, range: &VersionRange) -> Result<Option<(Version, Plan)>, Error> {
        let within = |left: &VersionRange| self.plan_within(self.problem, left);
        furthest(self.problem, self.name(), range, Operator::Greater, within)
    }
}

/// The oldest version within `range` that a plan has in which a target needs the package in this
/// `way`, with the flags as they are or with one at its other value.
pub(crate) fn lowest(
    problem: &Problem,
    way: &Way<'_>,
    range: &VersionRange,
) -> Result<Option<Version>, Error> {
    let candidates = problem.catalog.named(way.used)?.candidates.iter();
    let versions: Vec<_> = candidates
        .map(|candidate| &candidate.version)
        .filter(|version| range.contains(version))
        .collect();
    if versions.is_empty() {
        return Ok(None);
    }
    // A version is tried the sooner the more preferences it meets.
    let mut base = supposing(problem, way.suppositions());
    for version in versions {
        base.settled.prefer(&Preference::new(way.used, Range::compared(Operator::AtMost, version)));
    }
    let within = |left: &VersionRange| {
        let found = plan_within_one_flip(&wishing(&base, [way.wish(left.clone())]))?;
        Ok(found.and_then(|plan| Some((way.entry_in(&plan)?.version.clone(), ()))))
    };
    Ok(furthest(problem, way.used, range, Operator::Less, within)?.map(|(version, ())| version))
}

/// Asks for a version of `package` within `range`, and then for one `beyond` that, until there is none.
fn furthest<T>(
    problem: &Problem,
    package: &str,
    range: &VersionRange,
    beyond: Operator,
    within: impl Fn(&VersionRange) -> Result<Option<(Version, T)>, Error>,
) -> Result<Option<(Version, T)>, Error> {
    let (package, mut best, mut left) = (problem.catalog.named(package)?, None, range.clone());
    while !package.within(&left).is_empty()
        && let Some(found) = within(&left)?
    {
        left = Range::And(vec![range.clone(), Range::compared(beyond, &found.0)]);
        best = Some(found);
    }
    Ok(best)
}
