//! What an explanation is made of. These types know nothing of the solver, and hold no logic.

mod answer;
mod cause;
mod detail;
mod fix;
mod hint;
mod obstacle;
mod releases;
mod situation;
mod trail;

pub use answer::{FlagReport, FlagRow, Flip, PassedOver, Possibility, WhyNot};
pub use cause::{Cause, CauseKind, Step};
pub use detail::{Asker, Dependency, Detail, FlagCondition, Link, Requirer, Term};
pub use fix::{BrokenBound, Change, Consequences, Fix, ProjectChange};
pub use hint::Hint;
pub use obstacle::{Need, Obstacle, Shortfall};
pub use releases::{Coverage, Releases, Run};
pub(crate) use situation::Advice;
pub use situation::{Alternative, FlagRole, LastRelease, Situation, SituationKind, Suggestion};
pub use trail::{DeadEnd, Demand, Trail};

/// Why there is no solution. Displaying it gives the headline and the summary.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Explanation {
    /// The verdict, which states the cause.
    pub headline: String,
    /// The reason, with every obstacle, as sentences. A line that starts with a space is a row of a
    /// table, and must not be wrapped.
    pub summary: Vec<String>,
    /// As much of the summary as a reader wants at first.
    pub gist: Vec<String>,
    /// What to do, the best first. It leaves out the fixes and hints that are not worth showing.
    pub suggestions: Vec<Suggestion>,
    /// The verdict as data.
    pub situation: Situation,
    /// The facts that together leave no plan, from the targets downwards, and no fact to spare.
    /// Where they are about a shortage, a cause that says what there is to choose from follows.
    pub causes: Vec<Cause>,
    /// The same facts one by one, with every inference from them.
    pub steps: Vec<Step>,
    /// All that is in the way of one plan: that of the first fix which breaks a bound. Without such
    /// a fix, what is missing and what is in the way besides. Empty if no such plan was found.
    pub obstacles: Vec<Obstacle>,
    /// The ways out, the recommended one first.
    pub fixes: Vec<Fix>,
    /// Advice that is not a change of options or files.
    pub hints: Vec<Hint>,
}
