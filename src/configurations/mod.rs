//! The configurations that a project supports. Every claim about a project is a claim about these.
//!
//! A configuration is a compiler, a platform, the flags that a user sets, and whether tests and
//! benchmarks are on. A project supports each one that has a plan.

// Each module imports only those above it.
mod host; // one compiler on one platform
mod hosts; // those that a project names
mod reading; // the project as it is read for one of them
mod supported; // all readings with all choices

pub use host::Host;
pub(crate) use host::host_name;
pub(crate) use hosts::Hosts;
pub(crate) use reading::Reading;
pub(crate) use supported::{Configuration, Supported};
