//! Questions about a problem that has a plan. Most suppose something, and solve again.

mod flags;
mod flips;
mod releases;
mod why_not;

use crate::explain::{self, Cause, Explanation, FlagReport, Flip, PassedOver, WhyNot};
use crate::plan::{Entry, Outcome, Plan};
use crate::problem::{Error, Problem};
use crate::request::Constraint;

impl Problem {
    /// Solves, and gives the [chain](Self::chain_to) to `package` if there is a plan.
    pub fn why(&self, package: &str) -> Result<Option<Vec<Cause>>, Error> {
        match self.solve()? {
            Outcome::Solved(plan) => self.chain_to(&plan, package),
            Outcome::Unsatisfiable(_) => Ok(None),
        }
    }

    /// The shortest chain of dependencies from a target to `package`, if that is in `plan`, which
    /// is this problem's.
    pub fn chain_to(&self, plan: &Plan, package: &str) -> Result<Option<Vec<Cause>>, Error> {
        explain::chain_to(self, plan, package)
    }

    /// Why `plan`, this problem's, does not meet `wish`, with fixes if no plan can.
    ///
    /// The other targets keep the releases that they have in `plan`.
    /// A wish about a flag is only met by a release that has the flag, built from source.
    pub fn why_not(&self, plan: &Plan, wish: &Constraint) -> Result<WhyNot, Error> {
        why_not::why_not(self, plan, wish)
    }

    /// Why no plan meets `wish` unless it takes an older release of another package than `plan` has,
    /// or stops needing the package. `None` if one does.
    pub fn why_not_as_is(
        &self,
        plan: &Plan,
        wish: &Constraint,
    ) -> Result<Option<Explanation>, Error> {
        why_not::why_not_as_is(self, plan, wish)
    }

    /// The targets that `plan`, this problem's, has in an older major series than their newest
    /// release, because that has no plan.
    pub fn passed_over(&self, plan: &Plan) -> Result<Vec<PassedOver>, Error> {
        releases::passed_over(self, plan)
    }

    /// Why each flag of an entry of `plan`, this problem's, left its default without being set.
    ///
    /// Each item takes a search of its own.
    pub fn flips(&self, plan: &Plan, entry: &Entry) -> impl Iterator<Item = Result<Flip, Error>> {
        let flipped = entry.changed_flags.iter();
        let flipped = flipped.filter(|(flag, _)| entry.requested_flags.get(flag).is_none());
        flipped.map(move |(flag, value)| flips::flip(self, plan, entry, flag, value))
    }

    /// Tries each value of each flag of a target, and each pair. Give the target a version.
    ///
    /// Its explanations have causes alone.
    pub fn flag_report(&self, target: &str) -> Result<FlagReport, Error> {
        flags::survey(self, target, |conflict| conflict.causes())
    }

    /// The same with whole explanations, which have fixes and take more searches.
    pub fn flag_report_with_fixes(&self, target: &str) -> Result<FlagReport, Error> {
        flags::survey(self, target, |conflict| conflict.explain())
    }
}
