//! Why something could not be fetched.

use std::io;
use std::path::{Path, PathBuf};

/// What was there before such an error stays usable. A URL in it has no password.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum FetchError {
    /// The server cannot be reached, or does not have the file.
    #[error("cannot get {url}: {reason}")]
    #[non_exhaustive]
    Unavailable {
        /// The file.
        url: String,
        /// What happened.
        reason: String,
    },
    /// A file is not what the repository's keys vouch for.
    #[error("{url} is refused: {reason}")]
    #[non_exhaustive]
    Unverified {
        /// The file.
        url: String,
        /// What is wrong with it.
        reason: String,
    },
    /// A file is not of the kind that was asked for, or is too large.
    #[error("{url} cannot be used: {reason}")]
    #[non_exhaustive]
    Malformed {
        /// The file.
        url: String,
        /// What is wrong with it.
        reason: String,
    },
    /// A `source-repository-package` cannot be checked out, for this reason.
    #[error("{0}")]
    Checkout(String),
    /// The cache cannot be written, as when the disk is full.
    #[error("cannot write {}: {cause}", path.display())]
    #[non_exhaustive]
    Write {
        /// The file or folder.
        path: PathBuf,
        /// The system's error.
        cause: io::Error,
    },
    /// There is no folder for the cache.
    #[error("there is no cache folder; set CABALIER_CACHE_DIR")]
    NoCache,
    /// The request's [`Stop`](crate::Stop) came due.
    #[error("stopped while fetching")]
    Stopped,
}

impl FetchError {
    pub(super) fn unavailable(url: &str, reason: impl ToString) -> Self {
        Self::Unavailable { url: without_password(url), reason: reason.to_string() }
    }

    pub(super) fn unverified(url: &str, reason: impl ToString) -> Self {
        Self::Unverified { url: without_password(url), reason: reason.to_string() }
    }

    pub(super) fn malformed(url: &str, reason: impl ToString) -> Self {
        Self::Malformed { url: without_password(url), reason: reason.to_string() }
    }

    pub(super) fn writing(path: &Path) -> impl Fn(io::Error) -> Self + '_ {
        move |cause| Self::Write { path: path.to_owned(), cause }
    }

    /// Whether another server, or a newer root, could do better.
    pub(super) fn is_remote(&self) -> bool {
        matches!(self, Self::Unavailable { .. } | Self::Unverified { .. } | Self::Malformed { .. })
    }
}

/// A URL as it can be shown. A token often stands in the place of the user, so that goes too.
pub(super) fn without_password(url: &str) -> String {
    let Some((scheme, rest)) =
        url.split_once("://").filter(|(scheme, _)| scheme.starts_with("http"))
    else {
        return url.to_owned();
    };
    let authority = rest.split('/').next().unwrap_or_default();
    format!("{scheme}://{}", &rest[authority.rfind('@').map_or(0, |at| at + 1)..])
}
