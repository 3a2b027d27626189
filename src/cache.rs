//! The folder for derived data, which can be deleted at any time.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use etcetera::BaseStrategy;

/// `CABALIER_CACHE_DIR`, or else `cabalier` in the user's cache folder.
pub fn default_cache_dir() -> Option<PathBuf> {
    let moved = std::env::var_os("CABALIER_CACHE_DIR").filter(|path| !path.is_empty());
    let usual = || Some(etcetera::choose_base_strategy().ok()?.cache_dir().join("cabalier"));
    moved.map(PathBuf::from).or_else(usual)
}

/// Puts `bytes` at `path` in one step, so that no reader ever sees a part of them.
pub(crate) fn store(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut draft = draft(path.parent().unwrap_or(Path::new(".")))?;
    draft.write_all(bytes)?;
    draft.persist(path).map(drop).map_err(|failure| failure.error)
}

/// A file in `folder` that goes away unless it is persisted.
pub(crate) fn draft(folder: &Path) -> io::Result<tempfile::NamedTempFile> {
    std::fs::create_dir_all(folder)?;
    tempfile::NamedTempFile::new_in(folder)
}
