//! The folder for derived data, which can be deleted at any time.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use etcetera::BaseStrategy;

const PENDING_PREFIX: &str = "cabalier-draft-";
/// The programs whose answers are kept, each in files that are named after it and a hash.
pub(crate) const PROGRAMS: [&str; 2] = ["ghc", "pkg-config"];

/// `CABALIER_CACHE_DIR`, or else `cabalier` in the user's cache folder.
pub fn default_cache_dir() -> Option<PathBuf> {
    let moved = std::env::var_os("CABALIER_CACHE_DIR").filter(|path| !path.is_empty());
    let usual = || Some(etcetera::choose_base_strategy().ok()?.cache_dir().join("cabalier"));
    moved.map(PathBuf::from).or_else(usual)
}

/// The folder within it that has what `cabalier fetch` has downloaded.
pub(crate) const FETCHED: &str = "fetched";

pub(crate) fn fetched_dir() -> Option<PathBuf> {
    Some(default_cache_dir()?.join(FETCHED))
}

/// Puts `bytes` at `path` in one step, so that no reader ever sees a part of them.
pub(crate) fn store(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let pending = PendingFile::new(path.parent().unwrap_or(Path::new(".")))?;
    pending.file().write_all(bytes)?;
    pending.keep(path).map(drop)
}

/// A file that goes away unless it is kept. It is locked while its writer lives.
pub(crate) struct PendingFile(tempfile::NamedTempFile);

impl PendingFile {
    pub(crate) fn new(folder: &Path) -> io::Result<Self> {
        std::fs::create_dir_all(folder)?;
        abandoned_files(folder).for_each(|file| drop(std::fs::remove_file(file)));
        let pending = tempfile::NamedTempFile::with_prefix_in(PENDING_PREFIX, folder)?;
        // Where there are no locks, no file is ever taken for abandoned.
        let _ = pending.as_file().lock();
        Ok(Self(pending))
    }

    pub(crate) fn file(&self) -> &File {
        self.0.as_file()
    }

    #[cfg(feature = "fetch")]
    pub(crate) fn path(&self) -> &Path {
        self.0.path()
    }

    pub(crate) fn keep(self, path: &Path) -> io::Result<File> {
        let file = self.0.persist(path).map_err(|failure| failure.error)?;
        let _ = file.unlock();
        Ok(file)
    }
}

/// A killed process cannot remove its pending file, but it does lose its lock.
pub(crate) fn abandoned_files(folder: &Path) -> impl Iterator<Item = PathBuf> {
    let is_abandoned = |entry: &std::fs::DirEntry| {
        // An empty file may be so new that it is not locked yet.
        entry.file_name().as_encoded_bytes().starts_with(PENDING_PREFIX.as_bytes())
            && entry.metadata().is_ok_and(|metadata| metadata.is_file() && metadata.len() > 0)
            && File::open(entry.path()).is_ok_and(|file| file.try_lock().is_ok())
    };
    std::fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .filter(is_abandoned)
        .map(|entry| entry.path())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pending_file_in_use_outlasts_another_writer() {
        let folder = tempfile::tempdir().unwrap();
        let pending = PendingFile::new(folder.path()).unwrap();
        pending.file().write_all(b"first").unwrap();
        store(&folder.path().join("b"), b"second").unwrap();
        pending.keep(&folder.path().join("a")).unwrap();
        assert_eq!(std::fs::read(folder.path().join("a")).unwrap(), b"first");
    }
}
