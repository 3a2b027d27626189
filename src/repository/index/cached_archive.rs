//! An archive with a table that is up to date, and with the metadata that earlier runs left.

use std::fs::File;
use std::io;
use std::sync::atomic::{AtomicBool, Ordering};

use positioned_io::RandomAccessFile;

use super::IndexOptions;
use super::archive::Archive;
use super::cache_files::CacheFile;
use super::format::Damaged;
use super::parsed::{Edition, ParsedFile, Slot};
use super::reparse::{Earlier, Reparse, Reparsed};
use super::table::Table;
use super::update::{grown, whole};
use crate::repository::RepositoryError;
use crate::repository::metadata::Metadata;
use crate::version::VersionRange;

pub(super) struct CachedArchive {
    pub(super) table: Box<Table>,
    /// The plain tar archive that the table's offsets refer to.
    pub(super) tar: RandomAccessFile,
    parsed: Option<ParsedFile>,
    has_warned: AtomicBool,
}

impl CachedArchive {
    pub(super) fn of(archive: &Archive, options: &IndexOptions) -> Result<Self, RepositoryError> {
        let Some(folder) = options.cache_dir.as_deref() else {
            return Self::rescanned(archive, options);
        };
        let path = archive.cache_path(folder, CacheFile::Table);
        let table = RandomAccessFile::open(&path).ok().and_then(|file| Table::open(file).ok());
        let table = table.filter(|table| table.identity() == archive.identity());
        if let Some((table, tar)) = table.zip(archive.ready_tar(folder)) {
            return Self::new(Box::new(table), tar, archive, options, Ok(()));
        }
        let tar = archive.fresh_tar(options)?;
        let (table, kept) = match grown(archive, &tar, &path, options)? {
            Some(grown) => grown,
            None => whole(archive, &tar, options)?,
        };
        Self::new(table, tar, archive, options, kept)
    }

    /// Trusts no earlier table.
    pub(super) fn rescanned(
        archive: &Archive,
        options: &IndexOptions,
    ) -> Result<Self, RepositoryError> {
        let tar = archive.fresh_tar(options)?;
        let (table, kept) = whole(archive, &tar, options)?;
        Self::new(table, tar, archive, options, kept)
    }

    fn new(
        table: Box<Table>,
        tar: File,
        archive: &Archive,
        options: &IndexOptions,
        kept: io::Result<()>,
    ) -> Result<Self, RepositoryError> {
        let tar = RandomAccessFile::try_new(tar).map_err(|cause| archive.unreadable(cause))?;
        let open = |folder| {
            ParsedFile::open(&archive.cache_path(folder, CacheFile::Parsed), table.packages())
        };
        let (parsed, kept) = match options.cache_dir.as_deref().map(open).transpose() {
            Ok(parsed) => (parsed, kept),
            Err(cause) => (None, Err(cause)),
        };
        let cached = Self { table, tar, parsed, has_warned: AtomicBool::new(false) };
        cached.warn_unless(kept, options);
        Ok(cached)
    }

    /// Says, once, that the cache could not be written.
    fn warn_unless(&self, kept: io::Result<()>, options: &IndexOptions) {
        if let (Err(cause), Some(folder)) = (kept, &options.cache_dir)
            && !self.has_warned.swap(true, Ordering::Relaxed)
        {
            options.warn(format!(
                "cannot keep a cache in {}, so each run is slow: {cause}",
                folder.display()
            ));
        }
    }

    /// A package's metadata from the cache, or else made from the archive and then cached.
    pub(super) fn metadata(
        &self,
        package: &str,
        edition: Edition,
        archive: &Archive,
        options: &IndexOptions,
    ) -> Result<Option<Metadata>, Damaged> {
        let slots = self.parsed.as_ref().map_or(Vec::new(), |parsed| parsed.slots(package));
        let load = |slot: &Slot| self.parsed.as_ref()?.metadata(package, slot.record);
        if let Some(metadata) = slots.iter().filter(|slot| slot.edition == edition).find_map(load) {
            return Ok(Some(metadata));
        }
        let history = self.table.history(package, edition.state)?;
        let releases = history.releases();
        if releases.is_empty() {
            return Ok(None);
        }
        let preferred = history
            .preferred(&self.tar)?
            .map_or(Ok(VersionRange::Any), str::parse)
            .map_err(|_| Damaged)?;
        let earlier = slots.iter().filter_map(|slot| {
            let (metadata, is_checked) = (load(slot)?, slot.edition.archive == edition.archive);
            let (releases, record) = (metadata.releases(), slot.record);
            Some(Earlier { metadata, releases, record, is_checked })
        });
        let mut earlier: Vec<_> = earlier.collect();
        let reparse =
            Reparse { package, releases: &releases, preferred, earlier: &earlier, tar: &self.tar };
        let (metadata, record) = match reparse.run()? {
            Reparsed::Same(at) => {
                let Earlier { metadata, record, .. } = earlier.swap_remove(at);
                (metadata, Some(record))
            }
            Reparsed::New(metadata) => (metadata, None),
        };
        // If the archive is rewritten during a run, its headers may stay the same while the files
        // behind them change. The run would then mix two indexes, so only growth is accepted.
        let is_intact = archive.is_packed() || archive.require_unchanged().is_ok();
        if !is_intact && !self.table.scanned().has_grown_into(&self.tar) {
            return Err(Damaged);
        }
        if let Some(parsed) = &self.parsed {
            let record = record.map_or_else(|| parsed.append(package, &metadata), Ok);
            self.warn_unless(
                record.and_then(|record| parsed.assign(package, edition, record)),
                options,
            );
        }
        Ok(Some(metadata))
    }
}
