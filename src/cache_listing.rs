//! What the cache folder holds, for a user who wants to see it or to clear it.

use std::io;
use std::path::{Path, PathBuf};

use crate::cache::{FETCHED, PROGRAMS, abandoned_files};
use crate::repository::index_caches;

/// Files in a cache folder that belong together.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CacheEntry {
    /// What they are for.
    pub subject: CacheSubject,
    /// Their size together.
    pub bytes: u64,
    files: Vec<PathBuf>,
}

/// What a [`CacheEntry`] is for.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CacheSubject {
    /// The index at this path.
    Index(PathBuf),
    /// The answers of the compilers that were asked, and of `pkg-config`.
    Compilers,
    /// Nothing: another version wrote it, or a run that was killed.
    Outdated,
    /// What `cabalier fetch` has downloaded. Only another fetch brings it back.
    Fetched,
}

impl CacheEntry {
    /// What cabalier keeps in `folder`. Other files there are not listed.
    pub fn list(folder: &Path) -> Vec<Self> {
        let indexes = index_caches(folder).into_iter();
        let indexes = indexes.map(|(index, files)| {
            (index.map_or(CacheSubject::Outdated, CacheSubject::Index), files)
        });
        let files = std::fs::read_dir(folder).into_iter().flatten().flatten();
        let compilers = files.filter(|file| file.file_name().to_str().is_some_and(holds_answers));
        let others = [
            (CacheSubject::Compilers, compilers.map(|file| file.path()).collect()),
            (CacheSubject::Outdated, abandoned_files(folder).collect()),
            (
                CacheSubject::Fetched,
                Vec::from_iter(Some(folder.join(FETCHED)).filter(|it| it.is_dir())),
            ),
        ];
        let entry = |(subject, files): (_, Vec<PathBuf>)| {
            let within = files.iter().flat_map(walkdir::WalkDir::new).flatten();
            let bytes = within
                .filter_map(|file| file.metadata().ok())
                .filter(|it| it.is_file())
                .map(|it| it.len())
                .sum();
            (!files.is_empty()).then_some(Self { subject, bytes, files })
        };
        indexes.chain(others).filter_map(entry).collect()
    }

    /// Deletes its files. A run that is using them is not disturbed.
    pub fn remove(self) -> io::Result<()> {
        let remove = |path: &PathBuf| {
            if path.is_dir() { std::fs::remove_dir_all(path) } else { std::fs::remove_file(path) }
        };
        self.files.iter().try_for_each(|file| match remove(file) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
            result => result,
        })
    }
}

fn holds_answers(file_name: &str) -> bool {
    file_name.rsplit_once('-').is_some_and(|(program, hash)| {
        PROGRAMS.contains(&program)
            && hash.len() == 16
            && hash.bytes().all(|byte| byte.is_ascii_hexdigit())
    })
}
