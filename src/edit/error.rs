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
    /// It has changed, appeared or vanished since it was read, so the drafts may no longer fit.
    #[error("{} has changed since it was read; try again", .0.display())]
    Stale(PathBuf),
    /// This folder, or file, stayed locked for as long as a save waits.
    #[error("another program has locked {}; try again", .0.display())]
    Locked(PathBuf),
    /// A save failed half-way and could not be undone. After any other error no file has changed.
    #[error("{cause}. These files are changed, and could not be put back: {}", listed(changed))]
    Partial {
        /// Why the save failed.
        cause: Box<EditError>,
        /// The files that are not as they were.
        changed: Vec<PathBuf>,
    },
}

fn listed(paths: &[PathBuf]) -> String {
    Vec::from_iter(paths.iter().map(|path| path.display().to_string())).join(", ")
}
