//! Fixes: changes to the settled request, found by removing facts of a proof and solving again.

mod changes;
mod edits;
mod hints;
mod options;
mod proposals;
mod search;

pub(super) use hints::hints;
pub(super) use search::find;
