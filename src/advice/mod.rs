//! What to do about a problem: the fixes for a conflict, what is in the way, and hints.
//!
//! What is shown here has been solved. A fix that changes files has been solved on those files.

// Each module imports only those above it.
mod exclusion; // releases that rule themselves out
mod trails; // why a bound cannot be kept
mod fixes; // changes that give a plan
mod obstacles; // all that is in the way of that plan
mod hints; // the causes behind the causes, and where there is a plan
mod verdict; // the situation, and what to do first
mod explanation; // all of that on top of a proof
mod questions; // why, why not, and the survey of flags
mod holders; // what keeps a package from a release
mod lifting; // the same for bounds alone, cheap enough for a whole index

pub(crate) use fixes::{drafted, is_mended_by};
pub use holders::Holder;
pub(crate) use holders::holders;
pub(crate) use lifting::bounds_to_relax;
