//! What a `cabal.project`, cabal-install's config, a Stackage snapshot or a `plan.json` asks for.
//!
//! Packages are found here, not read. A [`Workspace`](crate::Workspace) also follows what a project
//! says about repositories and programs.

mod build; // how packages are built
mod files; // project and freeze files as they are written
mod sources; // the packages and checkouts that they name
mod resolved; // what they ask for under one compiler and platform
mod mentions; // the names in that, for finding typos
pub(crate) mod config; // cabal-install's config, and its settings about repositories and programs
mod script; // a Haskell file with a cabal block
mod snapshot; // Stackage
mod recorded_plan; // `plan.json`
mod error;

pub use build::Optimization;
pub(crate) use build::{BuildSetting, BuildSettings};
pub use config::{ActiveRepositories, IndexStates};
pub(crate) use config::{CabalFolders, Environment, Program, Programs, Repositories, Supply};
pub(crate) use config::{Declared, HACKAGE, RepositoryKind, Strategy};
pub use error::ProjectError;
pub use files::ProjectFiles;
pub(crate) use files::{Document, Item, ItemKind, LeftOut, Rewrite, SetAside};
pub(crate) use mentions::Mention;
pub(crate) use recorded_plan::RecordedPlan;
pub use resolved::Project;
pub(crate) use resolved::{Missing, Provenance};
pub(crate) use script::Script;
pub use snapshot::Snapshot;
pub use sources::checkout::SourceRepository;
pub(crate) use sources::copies::{Copies, fetched_repository};
pub use sources::package_file;
pub(crate) use sources::tidy;
#[cfg(feature = "fetch")]
pub(crate) use sources::{checkout::Checkouts, copies};

#[cfg(test)]
mod fixture;
