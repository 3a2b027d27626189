//! Why a workspace could not be loaded.

use std::path::PathBuf;
use std::sync::Arc;

use crate::problem::Error;
use crate::project::ProjectError;
use crate::repository::RepositoryError;
use crate::syntax::{Diagnostic, ReadError, SyntaxError, suggestion};
use crate::toolchain::ToolchainError;

/// Bad input, or a stop. It can be cloned, as one failure to load can befall many targets.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum WorkspaceError {
    /// A place in a file is malformed, or asks for something that cannot be had.
    #[error(transparent)]
    Syntax(#[from] Diagnostic),
    /// A file or folder could not be read.
    #[error(transparent)]
    Read(Arc<ReadError>),
    /// The project or the snapshot cannot be used.
    #[error(transparent)]
    Project(Arc<ProjectError>),
    /// The question is about an index, and there is none.
    #[error("this needs an index; `cabalier fetch` gets one, and --index names one")]
    NeedsIndex,
    /// The compiler cannot be used.
    #[error(transparent)]
    Toolchain(Arc<ToolchainError>),
    /// The index cannot be used, or lacks a target.
    #[error(transparent)]
    Index(Error),
    /// An entry of `extra-packages` is not a package.
    #[error(transparent)]
    ExtraPackage(SyntaxError),
    /// This target could only be a package of the index, and there is none.
    #[error(
        "{0} is no file or folder, and there is no index to look it up in; `cabalier fetch` gets one"
    )]
    NoIndex(String),
    /// A target belongs to this project, and an earlier one to another.
    #[error("the targets belong to more than one project: {}", .0.display())]
    SeveralProjects(PathBuf),
    /// One package was needed, and all of these are selected.
    #[error("the project has several packages; name one of them: {}", .0.join(", "))]
    SeveralPackages(Vec<String>),
    /// A target such as `exe:NAME` matches nothing in the project.
    #[error("the project has no {target}{}", suggestion(nearest.as_ref()))]
    #[non_exhaustive]
    UnknownComponent {
        /// The target.
        target: String,
        /// A component that is spelt much like it.
        nearest: Option<String>,
    },
    /// A target names one component, and several packages have one like it.
    #[error("{target} is in several packages ({}); put one of them before it", packages.join(", "))]
    #[non_exhaustive]
    AmbiguousComponent {
        /// The target.
        target: String,
        /// The packages.
        packages: Vec<String>,
    },
    /// The request's [`Stop`](crate::Stop) came due.
    #[error("stopped while loading")]
    Stopped,
}

impl From<ReadError> for WorkspaceError {
    fn from(error: ReadError) -> Self {
        Self::Read(Arc::new(error))
    }
}

/// `None` if a project that is read again makes no sense that way. A stop or a fault in the index
/// says nothing about the project, and so is still an error.
pub(crate) fn if_readable<T>(read: Result<T, WorkspaceError>) -> Result<Option<T>, Error> {
    match read {
        Err(WorkspaceError::Stopped) => Err(Error::Stopped),
        Err(WorkspaceError::Index(failure @ Error::Repository(_))) => Err(failure),
        read => Ok(read.ok()),
    }
}

impl From<ProjectError> for WorkspaceError {
    fn from(error: ProjectError) -> Self {
        match error {
            ProjectError::Syntax(diagnostic) => Self::Syntax(diagnostic),
            other => Self::Project(Arc::new(other)),
        }
    }
}

impl From<ToolchainError> for WorkspaceError {
    fn from(error: ToolchainError) -> Self {
        match error {
            ToolchainError::Syntax(diagnostic) => Self::Syntax(diagnostic),
            ToolchainError::Stopped => Self::Stopped,
            other => Self::Toolchain(Arc::new(other)),
        }
    }
}

impl From<Error> for WorkspaceError {
    fn from(error: Error) -> Self {
        match error {
            Error::Description(diagnostic) => Self::Syntax(diagnostic),
            Error::Stopped => Self::Stopped,
            other => Self::Index(other),
        }
    }
}

impl From<RepositoryError> for WorkspaceError {
    fn from(error: RepositoryError) -> Self {
        Error::from(error).into()
    }
}
