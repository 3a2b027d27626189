//! Brings an archive's table up to date, with as little scanning as will do.

use std::fs::File;
use std::io;
use std::path::Path;

use super::IndexOptions;
use super::archive::Archive;
use super::cache_files::{self, CacheFile};
use super::format::{Damaged, open_for_update};
use super::scan::{Scan, Scanned};
use super::table::Table;
use super::table_writer;
use crate::repository::RepositoryError;

/// A table, and whether the cache could keep it.
type Updated = (Box<Table>, io::Result<()>);

/// Scans all of `tar`, which is the archive unpacked.
pub(super) fn whole(
    archive: &Archive,
    tar: &File,
    options: &IndexOptions,
) -> Result<Updated, RepositoryError> {
    let scan = Scan::of(archive, tar, Scanned::default(), options);
    archive.require_unchanged()?;
    let scan = scan?;
    remove_outdated(archive, options);
    write_anew(archive, None, scan, options).map_err(|Damaged| archive.changed())
}

/// Carries on from the table at `earlier`. `None` unless the archive has only grown since.
pub(super) fn grown(
    archive: &Archive,
    tar: &File,
    earlier: &Path,
    options: &IndexOptions,
) -> Result<Option<Updated>, RepositoryError> {
    let before = open_for_update(earlier).ok().and_then(|file| Table::open(file).ok());
    let Some(before) = before.filter(|table| table.scanned().has_grown_into(tar)) else {
        return Ok(None);
    };
    let scan = Scan::of(archive, tar, before.scanned().clone(), options);
    archive.require_unchanged()?;
    let scan = match scan {
        Ok(scan) => scan,
        Err(RepositoryError::Stopped) => return Err(RepositoryError::Stopped),
        Err(_) => return Ok(None),
    };
    remove_outdated(archive, options);
    if let Some(table) = table_writer::extend(archive.identity(), &before, &scan) {
        return Ok(Some((Box::new(table), Ok(()))));
    }
    // This closes the file, which on Windows could not be replaced otherwise.
    let Ok(before) = before.into_memory() else { return Ok(None) };
    Ok(write_anew(archive, Some(&before), scan, options).ok())
}

fn write_anew(
    archive: &Archive,
    before: Option<&Table>,
    scan: Scan,
    options: &IndexOptions,
) -> Result<Updated, Damaged> {
    let bytes = table_writer::assemble(archive.identity(), before, scan)?;
    let store = |folder| crate::cache::store(&archive.cache_path(folder, CacheFile::Table), &bytes);
    let kept = options.cache_dir.as_deref().map_or(Ok(()), store);
    Ok((Box::new(Table::open(bytes)?), kept))
}

fn remove_outdated(archive: &Archive, options: &IndexOptions) {
    if let Some(folder) = &options.cache_dir {
        cache_files::remove_outdated(folder, &archive.cache_path(folder, CacheFile::Table));
    }
}
