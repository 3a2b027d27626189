//! One function per output format. All output is the same, byte for byte, on every run.
//!
//! JSON comes through `serde::Serialize`, which descriptions, plans and explanations implement.

mod cabal;
mod dimacs;
mod dot;
mod explanation;
mod freeze;
mod json;
mod markdown;
mod plan_json;
mod setup_args;
mod text;
mod tree;

pub use cabal::cabal;
pub use dimacs::dimacs;
pub use dot::dot;
pub use explanation::{Layout, explanation};
pub use freeze::freeze;
pub(crate) use freeze::freeze_constraints;
pub use markdown::{checklist, checklist_item, markdown_text};
pub use plan_json::plan_json;
pub use setup_args::setup_args;
pub use text::{constraints, plan};
pub use tree::{TreeOptions, tree};
