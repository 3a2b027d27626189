//! Writes to the cache so that a kill, a full disk or another run leaves each file whole.

use std::fs::{File, TryLockError};
use std::io::Write;
use std::path::Path;
use std::time::Duration;

use super::FetchError;
use crate::cache::PendingFile;
use crate::request::Stop;

/// Waits until no other fetch is at work in `folder`. It is free again when the result is dropped.
pub(super) fn lock(folder: &Path, stop: &Stop) -> Result<File, FetchError> {
    std::fs::create_dir_all(folder).map_err(FetchError::writing(folder))?;
    let file = File::create(folder.join("lock")).map_err(FetchError::writing(folder))?;
    // Where there are no locks, two runs do the same work, and each file is still whole.
    while let Err(TryLockError::WouldBlock) = file.try_lock() {
        go_on(stop)?;
        std::thread::sleep(Duration::from_millis(50));
    }
    Ok(file)
}

pub(super) fn go_on(stop: &Stop) -> Result<(), FetchError> {
    if stop.is_due() { Err(FetchError::Stopped) } else { Ok(()) }
}

/// A file that no reader sees until it is [kept](keep) as `path`.
pub(super) fn pending(path: &Path) -> Result<PendingFile, FetchError> {
    PendingFile::new(path.parent().unwrap_or(path)).map_err(FetchError::writing(path))
}

/// Unlike derived data, a download is not checked again when it is read. So it reaches the disk
/// before it gets its name.
pub(super) fn keep(pending: PendingFile, path: &Path) -> Result<(), FetchError> {
    pending
        .file()
        .sync_all()
        .and_then(|()| pending.keep(path).map(drop))
        .map_err(FetchError::writing(path))
}

pub(super) fn write(path: &Path, bytes: &[u8]) -> Result<(), FetchError> {
    let pending = pending(path)?;
    pending.file().write_all(bytes).map_err(FetchError::writing(path))?;
    keep(pending, path)
}
