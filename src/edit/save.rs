//! Puts new contents into files.

use std::io::{self, Write};
use std::path::Path;

use super::EditError;

/// A file that a set of changes rests on.
pub(super) struct Pending<'d> {
    pub(super) path: &'d Path,
    /// What it held when it was read; `None` if it did not exist.
    pub(super) old: Option<&'d [u8]>,
    /// What it is to hold; `None` if it was only read.
    pub(super) new: Option<&'d [u8]>,
}

pub(super) fn save_all(files: &[Pending<'_>]) -> Result<(), EditError> {
    for &Pending { path, old, new } in files {
        if let Some(new) = new.filter(|new| old != Some(new)) {
            replace_file(path, new)
                .map_err(|cause| EditError::Write { path: path.into(), cause })?;
        }
    }
    Ok(())
}

/// Replaces a file in one step, through any link and with its permissions, if it would change.
pub fn replace_file(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let existing = std::fs::metadata(&path).ok();
    if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        return std::fs::write(path, bytes);
    }
    if std::fs::read(&path).is_ok_and(|stored| stored == bytes) {
        return Ok(());
    }
    let folder = path.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."));
    // Created as any new file is, and not private as temporary files are.
    let mut draft =
        tempfile::Builder::new().make_in(folder, |name| std::fs::File::create_new(name))?;
    draft.write_all(bytes)?;
    existing.map(|metadata| draft.as_file().set_permissions(metadata.permissions())).transpose()?;
    draft.as_file().sync_all()?;
    draft.persist(path).map(drop).map_err(|failure| failure.error)
}
