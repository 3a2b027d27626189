//! From packages and a settled request to a solution or a refutation. Each module has one job:
//!
//! - [`catalog`]: what each release needs and offers under one toolchain. Searches share it.
//! - [`encode`]: the variables and incompatibilities of one search, with the fact behind each.
//! - [`solution`]: a finished assignment as units, and the rules about whole plans.
//! - `verify`: in debug builds, a second look at each solution that does not trust the encoding.
//! - [`search`]: the order of goals, and which version and flag value to try first.

// Each module imports only those above it.
pub(crate) mod catalog;
pub(crate) mod encode;
pub(crate) mod solution;
#[cfg(debug_assertions)]
mod verify;
pub(crate) mod search;
