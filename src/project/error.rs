//! Why a project could not be read.

use std::path::{Path, PathBuf};

use crate::syntax::{Diagnostic, ReadError};

/// A project, a package folder or a snapshot that cannot be used.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ProjectError {
    /// A file or folder could not be read.
    #[error(transparent)]
    Read(#[from] ReadError),
    /// A place in a file is malformed, or asks for something that cannot be had.
    #[error(transparent)]
    Syntax(#[from] Diagnostic),
    /// This folder holds no package.
    #[error("there is no .cabal file in {}", shown(.0))]
    NoPackageFile(PathBuf),
    /// This folder holds a package in hpack's format alone.
    #[error("there is a package.yaml but no .cabal file in {}; run hpack there", shown(.0))]
    NeedsHpack(PathBuf),
    /// This folder has a project in Stack's format alone.
    #[error("there is a stack.yaml but no cabal.project in {}; write one that lists the same folders under `packages:`", shown(.0))]
    OnlyStack(PathBuf),
    /// This folder is a Git submodule, and is empty.
    #[error("the Git submodule {} is not checked out; run `git submodule update --init --recursive`", .0.display())]
    AbsentSubmodule(PathBuf),
    /// A folder holds more than one package.
    #[error(
        "there are several .cabal files in {} ({}); name the one that is meant",
        shown(folder),
        names.join(", ")
    )]
    SeveralPackageFiles {
        /// The folder.
        folder: PathBuf,
        /// The names of the files.
        names: Vec<String>,
    },
    /// This project file names no package.
    #[error("{} has no packages; list their folders in a `packages` field", .0.display())]
    NoPackages(PathBuf),
}

impl ProjectError {
    /// Whether it only says that a folder is no project.
    pub(crate) fn is_lack_of_project(&self) -> bool {
        matches!(
            self,
            Self::NoPackageFile(_) | Self::OnlyStack(_) | Self::SeveralPackageFiles { .. }
        )
    }
}

fn shown(folder: &Path) -> String {
    if folder.as_os_str().is_empty() || folder == Path::new(".") {
        return "the current folder".to_owned();
    }
    folder.display().to_string()
}
