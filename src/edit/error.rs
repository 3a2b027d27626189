//! Why a change to a file is not made.

use std::io;
use std::path::PathBuf;

use crate::syntax::{Location, ReadError};

/// Why a file cannot be changed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum EditError {
    /// It could not be read.
    #[error(transparent)]
    Read(#[from] ReadError),
    /// It no longer has the old text of an edit, or two edits overlap.
    #[error("{0} is not as it was when it was read; try again")]
    Changed(Box<Location>),
    /// hpack made it, and would undo any change.
    #[error("{} is made by hpack; change package.yaml instead", .0.display())]
    Generated(PathBuf),
    /// It could not be replaced.
    #[error("cannot write {}: {cause}", path.display())]
    Write {
        /// The file.
        path: PathBuf,
        /// The system's error.
        cause: io::Error,
    },
}
