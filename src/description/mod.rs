//! The generic description of a package: its fields, flags, components and conditionals.

mod platform;

pub use platform::{Compiler, InvalidCompiler, Platform};
