//! Questions about a problem that has a plan. Most suppose something, and solve again.

mod differences;
mod flags;
mod flips;
mod paths;
mod why;
mod why_not;

use crate::problem::Problem;
use crate::request::{Constraint, Origin, Scope};
pub use flags::{FlagReport, FlagRow, Possibility};
pub use flips::Flip;
pub(super) use paths::Paths;
pub use why_not::WhyNot;

impl Problem {
    /// The problem with `wishes` added. They override the flag values that they contradict.
    pub(crate) fn supposing(&self, wishes: impl IntoIterator<Item = Constraint>) -> Self {
        let mut question = self.clone();
        for wish in wishes {
            question.settled.constrain(&Constraint { origin: Origin::Question, ..wish });
        }
        question
    }

    /// With `package` in these scopes of every plan. A plan could otherwise meet any wish about
    /// the package by doing without it.
    pub(crate) fn keeping(mut self, package: &str, scopes: &[Scope<&str>]) -> Self {
        let uses = scopes.iter().map(|scope| (scope.map(str::to_owned), package.to_owned()));
        self.settled.assumed.extend(uses);
        self
    }
}
