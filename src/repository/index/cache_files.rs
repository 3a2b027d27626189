//! The index caches in a folder: their names, and which of them are no longer of use.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use positioned_io::RandomAccessFile;

use super::table::Table;

/// The files of one index's cache.
#[derive(Clone, Copy)]
pub(super) enum CacheFile {
    Table,
    Parsed,
    /// A compressed index, unpacked.
    Unpacked,
}

const EXTENSIONS: [&str; 3] = ["cache", "parsed", "tar"];

pub(super) fn path(folder: &Path, index: &[u8], kind: CacheFile) -> PathBuf {
    folder.join(format!("index-{:08x}.{}", crc32fast::hash(index), EXTENSIONS[kind as usize]))
}

/// The files that share a stem, and the index that they are for, if they are of this version.
pub(crate) fn index_caches(folder: &Path) -> Vec<(Option<PathBuf>, Vec<PathBuf>)> {
    let mut caches = BTreeMap::<_, Vec<_>>::new();
    for file in std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path())
    {
        if is_cache(&file) {
            caches
                .entry(file.with_extension(EXTENSIONS[CacheFile::Table as usize]))
                .or_default()
                .push(file);
        }
    }
    let index = |table: &Path| {
        Some(Table::open(RandomAccessFile::open(table).ok()?).ok()?.identity().path())
    };
    caches.into_iter().map(|(table, files)| (index(&table), files)).collect()
}

/// Whether a file is named like `index-1a2b3c4d.cache`, or `index-1a2b3c4d-1729814400.cache` as
/// older versions did. This is strict, as such files are deleted and the user may keep others in
/// the folder.
fn is_cache(file: &Path) -> bool {
    let name =
        file.file_name().and_then(|name| name.to_str()?.strip_prefix("index-")?.split_once('.'));
    // A user's own `index-20241025.tar` fits the pattern too, but has no cache file beside it.
    let has_sibling = || EXTENSIONS[..2].iter().any(|other| file.with_extension(other).exists());
    name.is_some_and(|(stem, extension)| {
        let (hash, state) = stem.split_once('-').unwrap_or((stem, ""));
        EXTENSIONS.contains(&extension)
            && hash.len() == 8
            && hash.bytes().all(|byte| byte.is_ascii_hexdigit())
            && state.bytes().all(|byte| byte.is_ascii_digit())
            && (extension != "tar" || has_sibling())
    })
}

/// Removes the caches of indexes that are gone, and those of other versions, except `own`.
pub(super) fn remove_outdated(folder: &Path, own: &Path) {
    for (index, files) in index_caches(folder) {
        let is_own = files.iter().any(|file| file.file_stem() == own.file_stem());
        if !is_own && !index.is_some_and(|index| index.try_exists().unwrap_or(true)) {
            files.into_iter().for_each(|file| drop(std::fs::remove_file(file)));
        }
    }
}
