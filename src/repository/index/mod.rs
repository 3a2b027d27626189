//! An index archive, read through its cache.

mod archive;
mod build;
mod skipping;
mod store;

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, SystemTime};

use positioned_io::{RandomAccessFile, ReadAt};

use super::metadata::{Metadata, Release};
use super::{EarlyEnd, RepositoryError, Revision, Timestamp};
use crate::request::Stop;
use crate::syntax::Source;
use crate::version::Version;
use archive::{Archive, Upload};
use store::{Damaged, Store};

/// How to open an index.
#[derive(Clone)]
#[non_exhaustive]
pub struct IndexOptions {
    /// Ignore what was added to the index after this time.
    pub state: Option<SystemTime>,
    /// Where caches are kept; with `None` the index is read anew every time.
    pub cache_dir: Option<PathBuf>,
    /// When to give up.
    pub stop: Stop,
    /// Hears of progress and of warnings, from any thread.
    pub observer: Arc<dyn Fn(IndexEvent) + Send + Sync>,
}

/// What an [`IndexOptions::observer`] hears.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum IndexEvent {
    /// The cache is being built, and `done` of `total` packages are read.
    Progress {
        /// Packages so far.
        done: usize,
        /// Packages in all.
        total: usize,
    },
    /// Something is amiss, but the work goes on.
    Warning(String),
}

impl Default for IndexOptions {
    /// The whole index, cached in [`default_cache_dir`](crate::default_cache_dir), in silence.
    fn default() -> Self {
        let cache_dir = crate::cache::default_cache_dir();
        Self { state: None, cache_dir, stop: Stop::default(), observer: Arc::new(drop) }
    }
}

impl fmt::Debug for IndexOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("IndexOptions");
        fields
            .field("state", &self.state)
            .field("cache_dir", &self.cache_dir)
            .finish_non_exhaustive()
    }
}

impl IndexOptions {
    pub(super) fn warn(&self, message: String) {
        (self.observer)(IndexEvent::Warning(message));
    }

    pub(super) fn go_on(&self) -> Result<(), RepositoryError> {
        if self.stop.is_due() { Err(RepositoryError::Stopped) } else { Ok(()) }
    }
}

/// A cache, with the plain tar archive that its offsets refer to.
struct Opened {
    store: Store,
    texts: RandomAccessFile,
}

pub(super) struct Index {
    archive: Archive,
    options: IndexOptions,
    opened: Opened,
    /// Takes over once a read finds `opened` damaged.
    rebuilt: OnceLock<Result<Opened, RepositoryError>>,
}

impl Index {
    pub(super) fn open(path: &Path, options: &IndexOptions) -> Result<Self, RepositoryError> {
        let archive = Archive::open(path, options.state)?;
        let opened = match cached(&archive, options) {
            Some(opened) => opened,
            None => rebuild(&archive, options)?,
        };
        let index = Self { archive, options: options.clone(), opened, rebuilt: OnceLock::new() };
        if let Some(EarlyEnd { end, state }) = index.early_end() {
            let (path, end, state) = (path.display(), Timestamp(end), Timestamp(state));
            options.warn(format!(
                "{path} ends at {end}, before the index-state {state}; run `cabal update`"
            ));
        }
        Ok(index)
    }

    pub(super) fn early_end(&self) -> Option<EarlyEnd> {
        let age = Duration::from_secs(self.opened.store.newest_entry);
        let (end, state) = (SystemTime::UNIX_EPOCH.checked_add(age)?, self.options.state?);
        (end < state).then_some(EarlyEnd { end, state })
    }

    /// Its state, if that hides later entries.
    pub(super) fn hiding_state(&self) -> Option<SystemTime> {
        let age = Duration::from_secs(self.opened.store.newest_entry);
        self.options
            .state
            .filter(|state| SystemTime::UNIX_EPOCH.checked_add(age).is_none_or(|end| end > *state))
    }

    /// The same index as it is now.
    pub(super) fn latest(&self) -> Result<Self, RepositoryError> {
        Self::open(self.archive.path(), &IndexOptions { state: None, ..self.options.clone() })
    }

    pub(super) fn revisions(
        &self,
        package: &str,
        version: &Version,
    ) -> Result<Vec<Revision>, RepositoryError> {
        self.read(|opened| {
            let uploads = opened.store.history(package)?.into_iter();
            let read = |Upload { seconds, offset, length, .. }| {
                let mut bytes = vec![0; length as usize];
                opened.texts.read_exact_at(offset, &mut bytes).map_err(|_| Damaged)?;
                let time = SystemTime::UNIX_EPOCH.checked_add(Duration::from_secs(seconds));
                Ok(Revision {
                    time: time.unwrap_or(SystemTime::UNIX_EPOCH),
                    source: Source::new(package, bytes),
                })
            };
            uploads.filter(|upload| upload.version == *version).map(read).collect()
        })
    }

    pub(super) fn has(&self, package: &str) -> Result<bool, RepositoryError> {
        self.read(|opened| opened.store.has(package))
    }

    pub(super) fn metadata(&self, package: &str) -> Result<Option<Metadata>, RepositoryError> {
        self.read(|opened| opened.store.metadata(package))
    }

    pub(super) fn package_names(&self) -> Result<Vec<String>, RepositoryError> {
        self.read(|opened| opened.store.package_names())
    }

    pub(super) fn description(
        &self,
        package: &str,
        release: &Release,
    ) -> Result<Source, RepositoryError> {
        let bytes = self.read(|opened| store::read_extent(&opened.texts, release.extent))?;
        Ok(Source::new(format!("{package}-{}.cabal", release.version), bytes))
    }

    /// Checksums are only met as parts are read, so any read may have to rebuild the cache.
    fn read<T>(&self, read: impl Fn(&Opened) -> Result<T, Damaged>) -> Result<T, RepositoryError> {
        if self.rebuilt.get().is_none()
            && let Ok(value) = read(&self.opened)
        {
            return Ok(value);
        }
        let rebuilt = self.rebuilt.get_or_init(|| rebuild(&self.archive, &self.options));
        read(rebuilt.as_ref().map_err(Clone::clone)?).map_err(|Damaged| self.archive.changed())
    }
}

fn cached(archive: &Archive, options: &IndexOptions) -> Option<Opened> {
    let folder = options.cache_dir.as_deref()?;
    let file = RandomAccessFile::open(archive.cache_path(folder)).ok()?;
    let store = Store::open(Box::new(file), archive.identity()).ok()?;
    Some(Opened { store, texts: RandomAccessFile::try_new(archive.ready_tar(folder)?).ok()? })
}

fn rebuild(archive: &Archive, options: &IndexOptions) -> Result<Opened, RepositoryError> {
    archive.require_unchanged()?;
    let tar = archive.fresh_tar(options)?;
    let (listing, newest_entry) = archive.list(&tar, options)?;
    let texts = RandomAccessFile::try_new(tar).map_err(|cause| archive.unreadable(cause))?;
    let metadata = build::metadata(listing, &texts, archive, options)?;
    archive.require_unchanged()?;
    let bytes = store::assemble(archive.identity(), newest_entry, metadata);
    if let Some(folder) = &options.cache_dir
        && let Err(cause) = crate::cache::store(&archive.cache_path(folder), &bytes)
    {
        options.warn(format!(
            "cannot keep a cache in {}, so each run is slow: {cause}",
            folder.display()
        ));
    }
    let store =
        Store::open(Box::new(bytes), archive.identity()).map_err(|Damaged| archive.changed())?;
    Ok(Opened { store, texts })
}
