//! Conflict-driven search over finite domains. It knows nothing of Cabal, strings or files.
//!
//! The algorithm is PubGrub's: propagate, decide, and on a conflict resolve back to its root
//! cause, learn that and backjump. A [`Strategy`] makes the decisions. It may add variables and
//! incompatibilities at any point, so a problem is only encoded as far as the search goes.

mod analysis;
mod incompatibility;
mod minimise;
mod proof;
mod propagation;
mod rotation;
mod search;
mod set;
#[cfg(test)]
mod tests;
mod trail;

pub(crate) use incompatibility::{IncompatibilityId, Reason, Tag, Term};
pub(crate) use minimise::Core;
pub(crate) use search::{Action, Outcome, Solver, Strategy};
pub(crate) use set::{Set, SetRef};
pub(crate) use trail::Variable;
