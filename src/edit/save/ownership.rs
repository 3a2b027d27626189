//! The owner, mode and attributes that a spare file gets.

use std::fs::File;
use std::io;
use std::path::Path;
#[cfg(unix)]
use std::{
    collections::BTreeMap,
    ffi::OsString,
    fs::Metadata,
    os::unix::fs::{MetadataExt, fchown},
};

#[cfg(unix)]
use xattr::FileExt;

/// Makes `spare` like `original`, and tells whether it can now replace it with nothing lost.
#[cfg(unix)]
pub(super) fn imitate(spare: &File, original: &File) -> io::Result<bool> {
    let (wanted, wanted_attributes) = (original.metadata()?, attributes(original));
    // Any of these may be denied; the comparison below tells. `fchown` clears some mode bits.
    let _ = fchown(spare, Some(wanted.uid()), Some(wanted.gid()));
    for (name, value) in &wanted_attributes {
        let _ = value.as_ref().map(|value| spare.set_xattr(name, value));
    }
    let _ = spare.set_permissions(wanted.permissions());
    let rights = |it: &Metadata| (it.uid(), it.gid(), it.mode());
    Ok(wanted.nlink() <= 1
        && rights(&spare.metadata()?) == rights(&wanted)
        && attributes(spare) == wanted_attributes)
}

/// The extended attributes, which on Linux include access lists. `None` for an unreadable value.
#[cfg(unix)]
fn attributes(file: &File) -> BTreeMap<OsString, Option<Vec<u8>>> {
    let names = file.list_xattr().into_iter().flatten();
    names.map(|name| (name.clone(), file.get_xattr(name).ok().flatten())).collect()
}

/// A file that root creates in a user's folder should be one that the user can change.
#[cfg(unix)]
pub(super) fn give_to_owner_of(spare: &File, folder: &Path) -> io::Result<()> {
    let folder = folder.metadata()?;
    if spare.metadata()?.uid() == 0 && folder.uid() != 0 {
        // In a container even root may be denied this, which is no reason to write nothing.
        let _ = fchown(spare, Some(folder.uid()), Some(folder.gid()));
    }
    Ok(())
}

/// The standard library cannot see links or access lists here, so no file is ever replaced.
#[cfg(not(unix))]
pub(super) fn imitate(_: &File, _: &File) -> io::Result<bool> {
    Ok(false)
}

#[cfg(not(unix))]
pub(super) fn give_to_owner_of(_: &File, _: &Path) -> io::Result<()> {
    Ok(())
}
