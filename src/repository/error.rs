//! Why a repository could not be used.

use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use crate::syntax::{ReadError, SyntaxError};

/// A repository that could not be used.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RepositoryError {
    /// A file could not be read.
    #[error(transparent)]
    Read(Arc<ReadError>),
    /// An index is not a whole tar archive, or is past a limit.
    #[error("{} is not a usable index: {reason}", path.display())]
    Malformed {
        /// The index.
        path: PathBuf,
        /// What is wrong with it.
        reason: String,
    },
    /// An index was rewritten while it was in use.
    #[error("{} changed while it was being read; try again", .0.display())]
    Changed(PathBuf),
    /// A [`PackageSource`](super::PackageSource) failed.
    #[error("cannot load {package}: {cause}")]
    Source {
        /// The package that was asked for.
        package: String,
        /// The source's error.
        cause: Arc<io::Error>,
    },
    /// A range that was stored for a package does not read back, so its meaning is lost.
    #[error("cannot load {package}: a stored range does not read back ({cause})")]
    StoredRange {
        /// The package.
        package: String,
        /// What is wrong with the range.
        cause: SyntaxError,
    },
    /// The [`Stop`](crate::Stop) came due.
    #[error("stopped while reading the index")]
    Stopped,
}

impl RepositoryError {
    /// For `map_err`: blames a stored range on `package`.
    pub(crate) fn stored_range(package: &str) -> impl Fn(SyntaxError) -> Self + '_ {
        move |cause| Self::StoredRange { package: package.to_owned(), cause }
    }
}

impl From<ReadError> for RepositoryError {
    fn from(error: ReadError) -> Self {
        Self::Read(Arc::new(error))
    }
}
