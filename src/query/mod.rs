//! Questions that are answered by solving again: under other circumstances, or supposing something.
//!
//! Nothing here has words for the user. [`advice`](crate::advice) and [`upkeep`](crate::upkeep) give
//! the answers their meaning, and need not look inside a search to do so.

mod asking; // a problem with something supposed, or loaded again
mod each; // many questions at once
mod least; // the least set that keeps something true
mod proof; // what a refutation rests on
mod witness; // what a plan relies on
mod paths; // from the targets to a package of a plan
mod difference; // between two plans
mod needs; // what a package needs, and under which flags
mod users; // a plan that really uses a package
mod versions; // the other versions that a package can have
mod hitting; // the cheapest set that meets some sets
mod pins; // the most pins that can hold together

pub(crate) use asking::{keeping, supposing, under, wishing, with_stanzas_of};
pub(crate) use difference::{Difference, differences, downgrades};
pub(crate) use each::{Progress, each};
pub(crate) use least::{Retry, drop_and_retry};
pub(crate) use needs::{
    Way, brought_in_by, candidate_of, named_among, requirements_of, ways_to_need,
};
pub(crate) use paths::Paths;
pub(crate) use pins::{Pin, keeping_most, pinned, thawed};
pub(crate) use proof::{
    FixedFlag, constraints_against, core, facts, fixed_flags, plan_within_flips,
    plan_within_one_flip,
};
pub(crate) use versions::{Planned, lowest, main_entry};
pub(crate) use witness::Witness;
