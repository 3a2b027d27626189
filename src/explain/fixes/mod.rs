//! Fixes: changes to the settled request, each confirmed by a solve.

mod appraisal;
mod changes;
mod consequences;
mod edits;
mod in_project;
mod options;
mod proposals;
mod relaxing;
mod search;

pub(super) use options::fix;
pub(super) use search::{best_relaxation, find};
