//! What a `cabal.project` or a Stackage snapshot asks for. Packages are found here, not read.

mod checkout;
mod error;
mod fields;
mod files;
mod glob_braces;
mod packages;
mod pattern;
mod reader;
mod resolved;
mod setting;
mod snapshot;
mod values;
mod yaml;

pub use error::ProjectError;
pub use files::ProjectFiles;
pub use packages::package_file;
pub use resolved::Project;
pub use snapshot::Snapshot;

#[cfg(test)]
mod fixture;
