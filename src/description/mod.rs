//! The generic description of a package: its fields, flags, components and conditionals.

mod accessors;
mod blocks;
mod checks;
mod field;
mod file;
mod kinds;
mod model;
mod old_format;
mod places;
mod platform;
mod read;
mod renaming;
mod sanity;
pub(crate) mod simplify;
mod spec;
pub(crate) mod table;
mod values;

pub(crate) use checks::warn_of_unknown_platform;
pub use field::{Dependency, Field, Fields, PkgConfigDependency, Value};
pub use file::PackageFile;
pub use kinds::{BuildType, SuiteType, Visibility};
pub use model::{
    Block, Component, ComponentKind, Conditional, Description, Flag, SourceRepository, Stanza,
};
pub(crate) use places::{Narrowing, Occurrence};
pub use platform::{Compiler, InvalidCompiler, Platform};
pub(crate) use read::MAX_DESCRIPTION_SIZE;
pub use renaming::{Mixin, Reexport, RenamedModule, Renaming};
