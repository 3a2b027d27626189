//! What an explanation is made of. These types know nothing of the solver, and hold no logic.

mod cause;
mod detail;
mod difference;
mod fix;
mod releases;

pub use cause::{Cause, CauseKind, Step};
pub use detail::{Asker, Dependency, Detail, FlagCondition, Link, Requirer, Term};
pub(super) use difference::Difference;
pub use fix::{BrokenBound, Change, Edit, Fix, Hint};
pub use releases::{Coverage, Releases, Run};

/// Why there is no solution. Displaying it gives the headline and the summary.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Explanation {
    /// What cannot be done.
    pub headline: String,
    /// The causes as sentences: all of a few, or of many those that rule out the best versions.
    pub summary: Vec<String>,
    /// The facts that together leave no plan, from the targets downwards, and no fact to spare.
    /// Where they are about a shortage, a cause that says what there is to choose from follows.
    pub causes: Vec<Cause>,
    /// The same facts one by one, with every inference from them.
    pub steps: Vec<Step>,
    /// Up to three ways out, the least intrusive first.
    pub fixes: Vec<Fix>,
    /// Advice that is not a change of options or files.
    pub hints: Vec<Hint>,
}
