//! An index archive, read through its cache.

mod archive;
mod cache_files;
mod cached_archive;
mod entry;
mod format;
#[cfg(test)]
mod format_tests;
mod parsed;
mod reparse;
mod scan;
mod table;
mod table_writer;
mod update;

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, SystemTime};

use rustc_hash::FxHashMap;

use super::metadata::Metadata;
use super::{
    EarlyEnd, Publication, RepositoryError, RepositoryLocation, Revision, Timestamp, Upload,
    publication,
};
use crate::request::Stop;
use crate::syntax::Source;
use crate::version::{Version, VersionRange};
use archive::Archive;
#[cfg(feature = "fetch")]
pub(crate) use archive::unpacked_limit;
pub(crate) use cache_files::index_caches;
use cached_archive::CachedArchive;
use entry::{EntryKind, IndexEntry};
use format::Damaged;
use parsed::Edition;

/// How long an archive that does not scan must lie still to count as broken, not as being written.
const SETTLING: Duration = Duration::from_millis(250);
const MAX_ATTEMPTS: usize = 40;

/// How to open an index.
#[derive(Clone)]
#[non_exhaustive]
pub struct IndexOptions {
    /// Ignore what was added to the index after this time.
    pub state: Option<SystemTime>,
    /// Where caches are kept; with `None` the index is read anew every time.
    pub cache_dir: Option<PathBuf>,
    /// Where its releases can be fetched, for a `plan.json`.
    pub location: RepositoryLocation,
    /// The name under which a freeze file records its state, if it has a history.
    pub(crate) name: Option<String>,
    /// When to give up.
    pub stop: Stop,
    /// Hears of progress and of warnings, from any thread.
    pub observer: Arc<dyn Fn(IndexEvent) + Send + Sync>,
}

/// What an [`IndexOptions::observer`] hears.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum IndexEvent {
    /// The archive is being scanned, and `done` of `total` steps are taken.
    Progress {
        /// Steps so far.
        done: usize,
        /// Steps in all.
        total: usize,
    },
    /// Something is amiss, but the work goes on.
    Warning(String),
}

impl Default for IndexOptions {
    /// The whole index, cached in [`default_cache_dir`](crate::default_cache_dir), in silence.
    fn default() -> Self {
        let cache_dir = crate::cache::default_cache_dir();
        let (location, name, stop) = Default::default();
        Self { state: None, cache_dir, location, name, stop, observer: Arc::new(drop) }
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

type Loaded = Result<Option<Arc<Metadata>>, RepositoryError>;

pub(super) struct Index {
    archive: Archive,
    options: IndexOptions,
    edition: Edition,
    cached: CachedArchive,
    /// Takes over once a read finds that `cached` does not match the archive.
    rescanned: OnceLock<Result<CachedArchive, RepositoryError>>,
    /// A thread that wants a package which another is parsing waits for it.
    loaded: Mutex<FxHashMap<Box<str>, Arc<OnceLock<Loaded>>>>,
}

impl Index {
    pub(super) fn open(path: &Path, options: &IndexOptions) -> Result<Self, RepositoryError> {
        let (archive, cached) = open_when_still(path, options)?;
        let seconds = |time: SystemTime| {
            time.duration_since(SystemTime::UNIX_EPOCH).map_or(0, |age| age.as_secs())
        };
        // A state at or after the newest entry hides nothing. It is treated as no state, so that
        // all such states share their metadata in the cache.
        let state =
            options.state.map(seconds).filter(|&state| state < cached.table.scanned().newest_entry);
        let edition =
            Edition { archive: archive.identity().hashed(), state: state.unwrap_or(u64::MAX) };
        let (rescanned, loaded) = Default::default();
        let index = Self { archive, options: options.clone(), edition, cached, rescanned, loaded };
        if let Some(EarlyEnd { end, state }) = index.early_end() {
            let (path, end, state) = (path.display(), Timestamp(end), Timestamp(state));
            options.warn(format!(
                "{path} ends at {end}, before the index-state {state}; run `cabal update` or `cabalier fetch`"
            ));
        }
        Ok(index)
    }

    /// The time of its newest entry, whatever the state.
    pub(super) fn end(&self) -> Option<SystemTime> {
        time(self.cached.table.scanned().newest_entry)
    }

    pub(super) fn named_state(&self) -> Option<(&str, SystemTime)> {
        self.options.name.as_deref().zip(self.options.state.or(self.end()))
    }

    pub(super) fn early_end(&self) -> Option<EarlyEnd> {
        let (end, state) = (self.end()?, self.options.state?);
        (end < state).then_some(EarlyEnd { end, state })
    }

    /// Its state, if that hides later entries.
    pub(super) fn hiding_state(&self) -> Option<SystemTime> {
        self.options.state.filter(|_| self.edition.state != u64::MAX)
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
        let entries = self.entries(package, || EntryKind::Description(version.clone()))?;
        let revision = |(seconds, bytes)| Revision {
            time: time(seconds).unwrap_or(SystemTime::UNIX_EPOCH),
            source: Source::new(package, bytes),
        };
        Ok(entries.into_iter().map(revision).collect())
    }

    pub(super) fn last_upload(&self, package: &str) -> Result<Option<Upload>, RepositoryError> {
        let now = self.hiding_state().or(self.end());
        self.read(|cached| {
            let seconds = cached.table.history(package, self.edition.state)?.last_upload();
            let may_be_earlier = seconds <= entry::first_time(&cached.tar);
            let times = seconds.and_then(time).zip(now);
            Ok(times.map(|(time, now)| Upload { time, may_be_earlier, now }))
        })
    }

    pub(super) fn publication(
        &self,
        package: &str,
        version: &Version,
    ) -> Result<Publication, RepositoryError> {
        let hashes = self.entries(package, || EntryKind::Hashes(version.clone()))?.pop();
        Ok(Publication {
            repository: self.options.location.clone(),
            description_sha256: self.text(package, version)?.map(|text| publication::sha256(&text)),
            source_sha256: hashes.and_then(|(_, bytes)| publication::source_sha256(&bytes)),
        })
    }

    /// The time and the content of each of a package's entries of one kind.
    fn entries(
        &self,
        package: &str,
        kind: impl Fn() -> EntryKind,
    ) -> Result<Vec<(u64, Vec<u8>)>, RepositoryError> {
        self.read(|cached| {
            let read = |entry: IndexEntry| {
                Ok((entry.seconds, entry.location.read(&cached.tar, &mut Vec::new())?.to_vec()))
            };
            cached.table.history(package, self.edition.state)?.of_kind(kind()).map(read).collect()
        })
    }

    pub(super) fn has(&self, package: &str) -> Result<bool, RepositoryError> {
        self.read(|cached| cached.table.has(package, self.edition.state))
    }

    pub(super) fn metadata(&self, package: &str) -> Loaded {
        let mut loaded = self.loaded.lock().unwrap_or_else(PoisonError::into_inner);
        let cell = loaded.entry(package.into()).or_default().clone();
        drop(loaded);
        let load = || {
            self.read(|cached| cached.metadata(package, self.edition, &self.archive, &self.options))
        };
        cell.get_or_init(|| Ok(load()?.map(Arc::new))).clone()
    }

    /// A package's versions, and those of them that are not deprecated.
    pub(super) fn listing(
        &self,
        package: &str,
    ) -> Result<(Vec<Version>, VersionRange), RepositoryError> {
        let Some(metadata) = self.metadata(package)? else { return Ok(Default::default()) };
        let preferred = metadata.preferred().map_err(RepositoryError::stored_range(package))?;
        Ok((metadata.versions().collect(), preferred))
    }

    pub(super) fn package_names(&self) -> Result<Vec<String>, RepositoryError> {
        self.read(|cached| cached.table.package_names(self.edition.state))
    }

    pub(super) fn description(
        &self,
        package: &str,
        version: &Version,
    ) -> Result<Option<Source>, RepositoryError> {
        Ok(self
            .text(package, version)?
            .map(|bytes| Source::new(format!("{package}-{version}.cabal"), bytes)))
    }

    /// The very bytes that the release's metadata was made from.
    fn text(&self, package: &str, version: &Version) -> Result<Option<Vec<u8>>, RepositoryError> {
        let extent =
            self.metadata(package)?.and_then(|metadata| Some(metadata.release(version)?.extent));
        extent.map(|extent| self.read(|cached| extent.read(&cached.tar))).transpose()
    }

    /// The cache is not checked when it is opened, but piece by piece as it is read. So any read
    /// can find damage. The archive is then scanned anew, once, and the read is tried again.
    fn read<T>(
        &self,
        read: impl Fn(&CachedArchive) -> Result<T, Damaged>,
    ) -> Result<T, RepositoryError> {
        if self.rescanned.get().is_none()
            && let Ok(value) = read(&self.cached)
        {
            return Ok(value);
        }
        let rescanned =
            self.rescanned.get_or_init(|| CachedArchive::rescanned(&self.archive, &self.options));
        read(rescanned.as_ref().map_err(Clone::clone)?).map_err(|Damaged| self.archive.changed())
    }
}

fn time(seconds: u64) -> Option<SystemTime> {
    SystemTime::UNIX_EPOCH.checked_add(Duration::from_secs(seconds))
}

/// `cabal update` appends in place, so an archive that is cut short may soon be whole.
fn open_when_still(
    path: &Path,
    options: &IndexOptions,
) -> Result<(Archive, CachedArchive), RepositoryError> {
    let (mut archive, mut attempts) = (Archive::open(path)?, 1);
    loop {
        let error = match CachedArchive::of(&archive, options) {
            Ok(cached) => return Ok((archive, cached)),
            Err(error @ (RepositoryError::Malformed { .. } | RepositoryError::Changed(_))) => error,
            Err(error) => return Err(error),
        };
        let age = path
            .metadata()
            .and_then(|file| file.modified())
            .map(|time| time.elapsed().unwrap_or_default());
        // An earlier table shows that the archive was once whole, and so is probably being written
        // to now. Without one it is more likely just broken, and not worth waiting for.
        let table = options
            .cache_dir
            .as_deref()
            .map(|folder| archive.cache_path(folder, cache_files::CacheFile::Table));
        if table.is_some_and(|table| table.exists()) {
            std::thread::sleep(age.map_or(Duration::ZERO, |age| SETTLING.saturating_sub(age)));
        }
        options.go_on()?;
        let again = Archive::open(path)?;
        if again.identity() == archive.identity() || attempts == MAX_ATTEMPTS {
            return Err(error);
        }
        (archive, attempts) = (again, attempts + 1);
    }
}
