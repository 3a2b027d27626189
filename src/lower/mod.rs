//! From packages and a settled request to a solution or a refutation. Each module has one job,
//! and imports only those before it:
//!
//! - [`catalog`]: what each release needs and offers under one toolchain. Searches share it.
//! - [`encode`]: the variables and incompatibilities of one search, with the fact behind each.
//! - [`solution`]: a finished assignment as units, and the rules about whole plans.
//! - [`search`]: the order of goals, and which version and flag value to try first.

pub(crate) mod catalog;
pub(crate) mod encode;
pub(crate) mod solution;
pub(crate) mod search;
