//! Why a question got no answer.

use crate::repository::RepositoryError;
use crate::syntax::{Diagnostic, suggestion};
use crate::version::Version;

/// Bad input, or a stop. Having no solution is not an error but an [`Outcome`](crate::Outcome).
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A target's `.cabal` file cannot be read.
    #[error(transparent)]
    Description(#[from] Diagnostic),
    /// The repository failed.
    #[error(transparent)]
    Repository(RepositoryError),
    /// The repository has no package of this name.
    #[error("there is no package called {name}{}", suggestion(nearest.as_ref()))]
    UnknownPackage {
        /// The name that was asked for.
        name: String,
        /// A known name that is close to it.
        nearest: Option<String>,
    },
    /// The repository lacks this version of a package.
    #[error("there is no {name}-{version}; the newest in the index is {newest}")]
    UnknownVersion {
        /// The package.
        name: String,
        /// The version that was asked for.
        version: Version,
        /// The newest that there is.
        newest: Version,
    },
    /// A flag is set that is not declared.
    #[error("no flag called {flag} is declared by {package}{}", suggestion(nearest.as_ref()))]
    UnknownFlag {
        /// The flag that was set.
        flag: String,
        /// The package or packages that were looked at.
        package: String,
        /// A declared flag that is close to it.
        nearest: Option<String>,
    },
    /// A question takes for granted that a package which is wired into GHC can be built.
    #[error("{0} comes with the compiler and cannot be built from source")]
    WiredIn(String),
    /// Two different targets have this name.
    #[error("{0} is given twice, and only one version of it can be built")]
    DuplicateTarget(String),
    /// The request's [`Stop`](crate::Stop) came due.
    #[error("stopped before there was an answer")]
    Stopped,
}

impl From<RepositoryError> for Error {
    fn from(error: RepositoryError) -> Self {
        if matches!(error, RepositoryError::Stopped) {
            Self::Stopped
        } else {
            Self::Repository(error)
        }
    }
}
