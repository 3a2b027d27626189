//! What an explanation is made of. These types know nothing of the solver, and hold no logic.

mod answer;
mod cause;
mod detail;
mod fix;
mod hint;
mod obstacle;
mod releases;

pub use answer::{FlagReport, FlagRow, Flip, Possibility, WhyNot};
pub use cause::{Cause, CauseKind, Step};
pub use detail::{Asker, Dependency, Detail, FlagCondition, Link, Requirer, Term};
pub use fix::{BrokenBound, Change, Consequences, Fix, ProjectChange};
pub use hint::Hint;
pub use obstacle::{Need, Obstacle, Shortfall};
pub use releases::{Coverage, Releases, Run};

/// Why there is no solution. Displaying it gives the headline and the summary.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Explanation {
    /// What cannot be done.
    pub headline: String,
    /// What is in the way, as sentences: the causes if they are few and tell all of it, and else
    /// the obstacles. A line that starts with a space is a row of a table, and must not be wrapped.
    pub summary: Vec<String>,
    /// The facts that together leave no plan, from the targets downwards, and no fact to spare.
    /// Where they are about a shortage, a cause that says what there is to choose from follows.
    pub causes: Vec<Cause>,
    /// The same facts one by one, with every inference from them.
    pub steps: Vec<Step>,
    /// All that is in the way of one plan: that of the first fix, if there is a fix. Empty if that
    /// fix breaks no bound, or if no such plan was found.
    pub obstacles: Vec<Obstacle>,
    /// Up to three ways out, the likeliest to compile first.
    pub fixes: Vec<Fix>,
    /// Advice that is not a change of options or files.
    pub hints: Vec<Hint>,
}
