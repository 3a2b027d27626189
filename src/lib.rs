//! Finalises Cabal packages, solves their versions and flags, and explains conflicts.

pub mod cache;
pub mod description;
pub mod project;
pub mod request;
pub mod syntax;
pub mod toolchain;
pub mod version;

pub use request::Request;
pub use syntax::{Source, SyntaxError};
