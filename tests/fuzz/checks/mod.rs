//! What must hold for any input, one module per fuzz target. Each `check` panics on a finding.
//!
//! `tests/robustness` runs the same checks on seeded mutations of the seeds.

pub mod archive;
pub mod cache;
pub mod description;
pub mod edits;
pub mod options;
pub mod project;
pub mod toolchain;
pub mod world;
