//! Questions about a problem that has a plan. Most suppose something, and solve again.

mod differences;
mod flags;
mod flips;
mod why;
mod why_not;

use crate::problem::Problem;
use crate::request::{Constraint, Origin};
pub use flags::{FlagReport, FlagRow, Possibility};
pub use flips::Flip;
pub use why_not::WhyNot;

impl Problem {
    /// The problem with `wishes` added. They override the flag values that they contradict.
    fn supposing(&self, wishes: impl IntoIterator<Item = Constraint>) -> Self {
        let mut question = self.clone();
        for wish in wishes {
            question.settled.constrain(&Constraint { origin: Origin::Question, ..wish });
        }
        question
    }
}
