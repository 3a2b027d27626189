//! One package of a plan, and the search for other plans that have other versions of it.

use super::support::Support;
use crate::plan::{Entry, Plan};
use crate::problem::{Error, Problem};
use crate::request::{Constraint, Preference, Scope};
use crate::version::{Operator, Range, Version, VersionRange};

pub(super) fn compared(operator: Operator, version: &Version) -> VersionRange {
    Range::Compare(operator, version.clone())
}

/// The entry that the targets link, or else the oldest that a tool or a setup script has.
pub(super) fn main_entry<'p>(plan: &'p Plan, package: &str) -> Option<&'p Entry> {
    let tooling =
        || plan.entries.iter().filter(|it| it.name == package).min_by_key(|it| &it.version);
    plan.top_level(package).or_else(tooling)
}

/// A package as one entry of a plan has it: linked by the targets, or else as tooling.
pub(super) struct Subject<'s> {
    pub(super) problem: &'s Problem,
    pub(super) plan: &'s Plan,
    pub(super) entry: &'s Entry,
    scopes: Vec<Scope<&'s str>>,
}

impl<'s> Subject<'s> {
    /// `None` if the plan lacks the package. `plan` need not be the preferred one of `problem`.
    pub(super) fn of(problem: &'s Problem, plan: &'s Plan, package: &'s str) -> Option<Self> {
        let entry = main_entry(plan, package)?;
        let scopes = plan.uses(package).filter(|(it, _)| it.id == entry.id).map(|(_, scope)| scope);
        let scopes = scopes.take(if entry.is_top_level { 1 } else { usize::MAX }).collect();
        Some(Self { problem, plan, entry, scopes })
    }

    pub(super) fn name(&self) -> &'s str {
        &self.entry.name
    }

    pub(super) fn scopes(&self) -> &[Scope<&'s str>] {
        &self.scopes
    }

    /// `base` with the package kept in the plan, and within `range`.
    pub(super) fn question(&self, base: &Problem, range: &VersionRange) -> Problem {
        let wish = |&scope: &Scope<&str>| {
            Constraint::version(self.name(), range.clone()).in_scope(scope.into())
        };
        base.supposing(self.scopes.iter().map(wish)).keeping(self.name(), &self.scopes)
    }

    /// The package's version in another plan, if anything there needs it.
    pub(super) fn version_in(&self, other: &Plan) -> Option<Version> {
        let (entry, _) =
            other.uses(self.name()).find(|(_, scope)| Some(scope) == self.scopes.first())?;
        let position = other.entries.iter().position(|it| it.id == entry.id)?;
        self.problem.paths(other).has(position).then(|| entry.version.clone())
    }

    /// A plan of `base` that has the package within `range`, and its version there.
    pub(super) fn plan_within(
        &self,
        base: &Problem,
        range: &VersionRange,
    ) -> Result<Option<(Version, Plan)>, Error> {
        let question = self.question(base, range);
        let plan = match question.plan()? {
            // A plan in which nothing needs the package does not have it in any useful sense.
            Some(plan) if self.version_in(&plan).is_none() => {
                Support::new(self)?.find(&question, &[self.name()])?
            }
            plan => plan,
        };
        Ok(plan.and_then(|plan| Some((self.version_in(&plan)?, plan))))
    }

    /// The newest version within `range` that some plan has, with such a plan.
    pub(super) fn highest(&self, range: &VersionRange) -> Result<Option<(Version, Plan)>, Error> {
        self.furthest(self.problem, range, Operator::Greater)
    }

    /// The same for the oldest.
    pub(super) fn lowest(&self, range: &VersionRange) -> Result<Option<(Version, Plan)>, Error> {
        // A version is tried the sooner the more preferences it meets.
        let mut base = self.problem.clone();
        let package = self.problem.catalog.named(self.name())?;
        for candidate in package.candidates.iter().filter(|it| range.contains(&it.version)) {
            base.settled.prefer(&Preference::new(
                self.name(),
                compared(Operator::AtMost, &candidate.version),
            ));
        }
        self.furthest(&base, range, Operator::Less)
    }

    fn furthest(
        &self,
        base: &Problem,
        range: &VersionRange,
        beyond: Operator,
    ) -> Result<Option<(Version, Plan)>, Error> {
        let (package, mut best, mut left) = (base.catalog.named(self.name())?, None, range.clone());
        while !package.within(&left).is_empty()
            && let Some(found) = self.plan_within(base, &left)?
        {
            left = Range::And(vec![range.clone(), compared(beyond, &found.0)]);
            best = Some(found);
        }
        Ok(best)
    }

    /// The releases that `other` has in place of newer ones of the plan.
    pub(super) fn downgrades(&self, other: &Plan) -> Vec<(String, Version)> {
        let is_older = |it: &&Entry| {
            it.is_top_level
                && self.plan.top_level(&it.name).is_some_and(|now| it.version < now.version)
        };
        let mut all: Vec<_> = other
            .entries
            .iter()
            .filter(is_older)
            .map(|it| (it.name.clone(), it.version.clone()))
            .collect();
        all.sort();
        all
    }
}
