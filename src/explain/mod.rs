//! Why there is no plan, what would give one, and answers to questions about a plan.
//!
//! Causes, fixes and hints are data: packages, versions, ranges, flags and places. Their sentences
//! are made from that data, last.

// Each module imports only those above it. None searches for a fix: that is `advice`.
mod data; // what a caller gets
pub(crate) mod words; // data into sentences
pub(crate) mod report; // a proof into causes
mod chain; // the dependencies that bring a package in, as causes
mod reason; // a proof in a sentence or three

pub use crate::edit::Edit;
pub use crate::lower::catalog::{ComponentId, Unavailability};
pub use crate::problem::Cap;
pub(crate) use chain::chain_to;
pub(crate) use data::Advice;
pub use data::{
    Alternative, Asker, Cause, CauseKind, Dependency, Detail, Link, Requirer, Step, Term,
};
pub use data::{BrokenBound, Change, Consequences, Explanation, Fix, Hint, ProjectChange};
pub use data::{Coverage, FlagCondition, Releases, Run};
pub use data::{
    DeadEnd, Demand, FlagRole, LastRelease, Situation, SituationKind, Suggestion, Trail,
};
pub use data::{FlagReport, FlagRow, Flip, PassedOver, Possibility, WhyNot};
pub use data::{Need, Obstacle, Shortfall};
pub(crate) use reason::reason;
