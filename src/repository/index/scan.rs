//! Goes through a tar archive's headers, from its start or from where an earlier scan ended.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek};

use positioned_io::ReadAt;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::archive::Archive;
use super::entry::{BLOCK, EntryKind, EntryLocation, IndexEntry, header_checksum};
use super::{IndexEvent, IndexOptions};
use crate::description::MAX_DESCRIPTION_SIZE;
use crate::repository::{RepositoryError, preferences};
use crate::syntax::names;
use crate::version::VersionRange;

/// One byte past the limit is enough for the reader to refuse a release.
pub(super) const MAX_CONTENT: usize = MAX_DESCRIPTION_SIZE + 1;
const MAX_SAMPLES: usize = 64;
const TAIL: u64 = 1 << 14;
/// Progress is told in steps of this many bytes.
const STEP: u64 = 16 << 20;
/// The tar reader keeps all of a long name in memory, however long a header claims it to be.
const MAX_RUN: usize = 2 * MAX_DESCRIPTION_SIZE;

/// How far an archive was scanned, and how to know that stretch again.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Scanned {
    /// Where the next entry will start.
    end: u64,
    tail_checksum: u32,
    /// Headers from all along the stretch: one of every `2^stride` entries.
    samples: Vec<EntryLocation>,
    stride: u8,
    entries: u64,
    /// The time of the newest entry in seconds.
    pub(super) newest_entry: u64,
}

impl Scanned {
    /// Whether `tar` looks like the scanned stretch with more entries after it.
    pub(super) fn has_grown_into(&self, tar: &dyn ReadAt) -> bool {
        let (mut buffer, mut next) = (Vec::new(), [0]);
        tar.read_exact_at(self.end, &mut next).is_ok_and(|()| next != [0])
            && tail_checksum(tar, self.end).is_ok_and(|it| it == self.tail_checksum)
            && self.samples.iter().all(|sample| sample.read(tar, &mut buffer).is_ok())
    }

    /// Keeps the samples evenly spread without knowing how many entries will come: when there are
    /// too many, every other one is dropped, and from then on half as many are taken.
    fn count(&mut self, location: EntryLocation) {
        if self.entries.trailing_zeros() >= self.stride.into() {
            self.samples.push(EntryLocation { length: 0, ..location });
        }
        if self.samples.len() > MAX_SAMPLES {
            self.samples = self.samples.iter().step_by(2).copied().collect();
            self.stride = self.stride.saturating_add(1);
        }
        self.entries = self.entries.wrapping_add(1);
    }
}

/// Of the bytes just before `end`.
pub(super) fn tail_checksum(file: &dyn ReadAt, end: u64) -> io::Result<u32> {
    let mut tail = vec![0; end.min(TAIL) as usize];
    file.read_exact_at(end - tail.len() as u64, &mut tail)?;
    Ok(crc32fast::hash(&tail))
}

/// One package's entries, encoded one after the other.
#[derive(Default)]
pub(super) struct Encoded {
    /// The time of its first release in seconds.
    pub(super) since: Option<u64>,
    pub(super) entries: Vec<u8>,
}

#[derive(Default)]
pub(super) struct Scan {
    pub(super) scanned: Scanned,
    /// The entries that this scan met.
    pub(super) packages: FxHashMap<String, Encoded>,
}

impl Scan {
    /// Scans what follows `before`.
    pub(super) fn of(
        archive: &Archive,
        tar: &File,
        before: Scanned,
        options: &IndexOptions,
    ) -> Result<Self, RepositoryError> {
        let damaged = |_| archive.malformed("it is cut short, damaged, or not a tar archive");
        let (start, size) = (before.end, tar.metadata().map_err(damaged)?.len());
        let mut scan = Self { scanned: before, ..Self::default() };
        let mut reader = tar::Archive::new(SkippingReader::new(tar, start).map_err(damaged)?);
        let (mut done, total) = (0, (size.saturating_sub(start) / STEP + 1) as usize);
        for entry in reader.entries_with_seek().map_err(damaged)? {
            options.go_on()?;
            scan.record(entry.map_err(damaged)?, start, options).map_err(damaged)?;
            if done + 1 < total && scan.scanned.end - start >= (done as u64 + 1) * STEP {
                done += 1;
                (options.observer)(IndexEvent::Progress { done, total });
            }
        }
        (options.observer)(IndexEvent::Progress { done: total, total });
        if scan.scanned.end.saturating_add(BLOCK) > size {
            return Err(archive.malformed(
                "it is cut short; get it again with `cabal update` or `cabalier fetch`",
            ));
        }
        scan.scanned.tail_checksum = tail_checksum(tar, scan.scanned.end).map_err(damaged)?;
        Ok(scan)
    }

    /// An entry's path only ever names a release; it is never used as a file name.
    fn record(
        &mut self,
        entry: tar::Entry<'_, impl Read>,
        start: u64,
        options: &IndexOptions,
    ) -> io::Result<()> {
        let location = EntryLocation {
            offset: entry.raw_file_position().saturating_add(start),
            length: entry.size().min(MAX_CONTENT as u64) as u32,
            header_checksum: header_checksum(entry.header().as_bytes()),
        };
        let seconds = entry.header().mtime().unwrap_or(0);
        self.scanned.end =
            location.offset.saturating_add(entry.size().div_ceil(BLOCK).saturating_mul(BLOCK));
        self.scanned.newest_entry = self.scanned.newest_entry.max(seconds);
        self.scanned.count(location);
        if !entry.header().entry_type().is_file() {
            return Ok(());
        }
        let path = entry.path_bytes();
        let path = String::from_utf8_lossy(&path);
        let mut parts = path.rsplit(['/', '\\']);
        let (file, folder) = (parts.next().unwrap_or_default(), parts.next().unwrap_or_default());
        let kind = match file {
            "preferred-versions" => {
                let (path, owner, mut bytes) = (path.to_string(), folder.to_owned(), Vec::new());
                entry.take(location.length.into()).read_to_end(&mut bytes)?;
                let listed = preferences(&path, &String::from_utf8_lossy(&bytes), options);
                let checksum = crc32fast::hash(&bytes);
                // A file that lists nothing lifts its package's deprecations.
                let listed = listed.into_iter().map(|it| (it.package, it.range));
                for (package, range) in [(owner, VersionRange::Any)].into_iter().chain(listed) {
                    let kind = EntryKind::Preferred { range: range.to_string(), checksum };
                    self.add(&package, IndexEntry { seconds, location, kind });
                }
                return Ok(());
            }
            "package.json" => EntryKind::Hashes,
            _ if file.ends_with(".cabal") => EntryKind::Description,
            _ => return Ok(()),
        };
        if let (Ok(version), Some(package)) = (folder.parse(), parts.next()) {
            self.add(package, IndexEntry { seconds, location, kind: kind(version) });
        }
        Ok(())
    }

    fn add(&mut self, package: &str, entry: IndexEntry) {
        let encoded = match self.packages.get_mut(package) {
            Some(known) => known,
            None if names::is_package(package) => {
                self.packages.entry(package.to_owned()).or_default()
            }
            None => return,
        };
        if matches!(entry.kind, EntryKind::Description(_)) {
            encoded.since = encoded.since.into_iter().chain([entry.seconds]).min();
        }
        let written = postcard::to_extend(&entry, &mut encoded.entries);
        debug_assert!(written.is_ok(), "memory takes every write");
    }
}

/// The reader under the tar archive, most of whose entries are skipped. It keeps its buffer when it
/// skips forward, and refuses to read much between two skips.
pub(super) struct SkippingReader<'a> {
    reader: BufReader<&'a File>,
    position: u64,
    /// How many bytes were read since the last skip.
    run: usize,
}

impl<'a> SkippingReader<'a> {
    /// Positions count from `start`.
    pub(super) fn new(mut file: &'a File, start: u64) -> io::Result<Self> {
        file.seek(io::SeekFrom::Start(start))?;
        Ok(Self { reader: BufReader::with_capacity(1 << 16, file), position: 0, run: 0 })
    }
}

impl Read for SkippingReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.run > MAX_RUN {
            return Err(io::ErrorKind::InvalidData.into());
        }
        let count = self.reader.read(buffer)?;
        self.position += count as u64;
        self.run += count;
        Ok(count)
    }
}

impl Seek for SkippingReader<'_> {
    fn seek(&mut self, to: io::SeekFrom) -> io::Result<u64> {
        self.run = 0;
        self.position = match to {
            io::SeekFrom::Current(by) => {
                self.reader.seek_relative(by).map(|()| self.position.saturating_add_signed(by))?
            }
            _ => return Err(io::ErrorKind::Unsupported.into()),
        };
        Ok(self.position)
    }
}
