//! Keeps two saves that share a file apart, without a lock file in the project.
//!
//! A save locks the innermost folder that has all its files for itself, and takes a shared lock on
//! each folder above that. If two saves share a file, one's folder is the other's or lies above it,
//! so they exclude each other. This takes a few descriptors however many files there are.

use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use crate::edit::EditError;

/// A save is brief. Whoever holds a lock for longer may be waiting for this very process.
const PATIENCE: Duration = Duration::from_secs(10);
const PAUSE: Duration = Duration::from_millis(5);

/// Held until it is dropped. It holds nothing where the file system has no locks.
pub(super) struct Lock {
    /// Outermost first. The last is locked exclusively.
    handles: Vec<(PathBuf, File)>,
}

impl Lock {
    /// The paths must be absolute and free of links.
    pub(super) fn over(files: impl Iterator<Item = PathBuf>) -> Result<Self, EditError> {
        let folders = files.filter_map(|file| file.parent().map(Path::to_owned));
        let common = folders.reduce(|one, other| common_folder(&one, &other));
        Self { handles: open_down_to(&common.unwrap_or_default()) }.acquire()
    }

    /// For a file that is overwritten in place: its other hard links may lie in any folder.
    pub(super) fn on_file(file: &Path) -> Result<Self, EditError> {
        // On Windows the lock would keep out our own writing too.
        let handle = if cfg!(unix) { open(file) } else { None };
        Self { handles: Vec::from_iter(handle) }.acquire()
    }

    fn acquire(self) -> Result<Self, EditError> {
        let start = Instant::now();
        while let Err(busy) = self.try_all() {
            if start.elapsed() > PATIENCE {
                return Err(EditError::Locked(busy.into()));
            }
            // A save that waits holds nothing, so it holds up no other.
            self.release();
            std::thread::sleep(PAUSE);
        }
        Ok(self)
    }

    fn try_all(&self) -> Result<(), &Path> {
        for (depth, (path, handle)) in self.handles.iter().enumerate() {
            let is_last = depth + 1 == self.handles.len();
            let attempt = if is_last { handle.try_lock() } else { handle.try_lock_shared() };
            if matches!(attempt, Err(TryLockError::WouldBlock)) {
                return Err(path);
            }
        }
        Ok(())
    }

    fn release(&self) {
        self.handles.iter().for_each(|(_, handle)| drop(handle.unlock()));
    }
}

impl Drop for Lock {
    /// Closing is not enough while a child that another thread starts has the descriptors too.
    fn drop(&mut self) {
        self.release();
    }
}

fn common_folder(one: &Path, other: &Path) -> PathBuf {
    one.ancestors().find(|folder| other.starts_with(folder)).unwrap_or(one).to_owned()
}

fn open(path: &Path) -> Option<(PathBuf, File)> {
    Some((path.to_owned(), File::open(path).ok()?))
}

/// A folder that cannot be opened is left out; the one above it then stands in.
#[cfg(unix)]
fn open_down_to(folder: &Path) -> Vec<(PathBuf, File)> {
    Vec::from_iter(folder.ancestors()).into_iter().rev().filter_map(open).collect()
}

/// Folders cannot be locked here, so all of a user's saves share one file outside their projects.
#[cfg(not(unix))]
fn open_down_to(_: &Path) -> Vec<(PathBuf, File)> {
    let path = std::env::temp_dir().join("cabalier-save.lock");
    let file = File::options().write(true).create(true).truncate(false).open(&path);
    Vec::from_iter(file.ok().map(|file| (path, file)))
}
