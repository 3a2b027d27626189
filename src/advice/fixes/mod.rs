//! Fixes: changes to the settled request, each confirmed by a solve.

// Each module imports only those above it.
mod edits; // changes as edits of the user's files
mod changes; // changes as another problem
mod in_project; // changes as lines of a project file
mod consequences; // what else their plan has
mod assembly; // all of that as a fix
mod proposals; // the changes that a proof suggests
mod appraisal; // how likely a plan is to compile
mod trials; // plans with whole classes of bounds lifted
mod relaxing; // the bounds to set aside
mod spelling; // the ways to write that
mod search; // the fixes worth showing

pub(super) use assembly::fix;
pub(super) use changes::changed;
pub(crate) use changes::is_mended_by;
pub(super) use edits::is_removable;
pub(crate) use in_project::drafted;
pub(super) use search::{Found, best_relaxation, find};
