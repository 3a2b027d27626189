//! What a `cabal.project`, cabal-install's config, a Stackage snapshot or a `plan.json` asks for.
//!
//! Packages are found here, not read. A [`Workspace`](crate::Workspace) also follows what a project
//! says about repositories and programs.

mod checkout;
pub(crate) mod config;
mod environment;
mod error;
mod fields;
mod files;
mod folders;
mod glob_braces;
mod items;
mod mentions;
mod packages;
mod pattern;
mod reader;
mod recorded_plan;
mod repositories;
mod resolved;
mod setting;
mod snapshot;
mod values;
mod yaml;

pub(crate) use environment::{Environment, Program, Programs, Repositories, Supply};
pub use error::ProjectError;
pub use files::ProjectFiles;
pub(crate) use folders::CabalFolders;
pub(crate) use items::{Item, ItemKind, Removal};
pub(crate) use mentions::Mention;
pub use packages::package_file;
pub(crate) use packages::tidy;
pub(crate) use recorded_plan::RecordedPlan;
pub use repositories::{ActiveRepositories, IndexStates};
pub(crate) use repositories::{Declared, HACKAGE, RepositoryKind, Strategy};
pub(crate) use resolved::Missing;
pub use resolved::Project;
pub use snapshot::Snapshot;

#[cfg(test)]
mod fixture;
