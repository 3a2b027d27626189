//! The first cache file: where each package's entries lie in the archive, whatever the state.
//!
//! It is a hash table that is read a piece at a time. The file starts with the extent of its
//! header, which leads to a directory with the extent of each bucket. A bucket lists names with the
//! extents of their entries.

use std::fs::File;
use std::io::{self, Read};

use positioned_io::{Cursor, ReadAt};
use serde::{Deserialize, Serialize};

use super::archive::Identity;
use super::entry::{History, IndexEntry};
use super::format::{Damaged, EXTENT_WIDTH, FormatVersion};
use super::scan::Scanned;
use crate::repository::metadata::Extent;

pub(super) const PACKAGES_PER_BUCKET: usize = 8;

#[derive(Serialize, Deserialize)]
pub(super) struct TableHeader {
    pub(super) version: FormatVersion,
    pub(super) identity: Identity,
    pub(super) directory: Extent,
    /// About the file's length when it was last written as a whole.
    pub(super) compact_length: u64,
    pub(super) scanned: Scanned,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Row {
    pub(super) package: String,
    /// The time of its first release in seconds.
    pub(super) since: Option<u64>,
    pub(super) entries: Extent,
}

impl Row {
    pub(super) fn new(package: String) -> Self {
        Self { package, since: None, entries: Extent::default() }
    }

    fn has_release(&self, state: u64) -> bool {
        self.since.is_some_and(|since| since <= state)
    }
}

pub(super) struct Table<B: ?Sized = dyn ReadAt + Send + Sync> {
    header: TableHeader,
    bytes: B,
}

impl<B: ReadAt> Table<B> {
    pub(super) fn open(bytes: B) -> Result<Self, Damaged> {
        let header: TableHeader = Extent::at(&bytes, 0)?.decode(&bytes)?;
        let is_ours = header.version == FormatVersion::current();
        Some(Self::new(header, bytes)).filter(|it| is_ours && it.buckets() > 0).ok_or(Damaged)
    }

    pub(super) fn new(header: TableHeader, bytes: B) -> Self {
        Self { header, bytes }
    }
}

impl Table<File> {
    pub(super) fn into_memory(self) -> io::Result<Table<Vec<u8>>> {
        let mut bytes = Vec::new();
        Cursor::new(&self.bytes).read_to_end(&mut bytes)?;
        Ok(Table::new(self.header, bytes))
    }
}

impl<B: ReadAt + ?Sized> Table<B> {
    pub(super) fn header(&self) -> &TableHeader {
        &self.header
    }

    pub(super) fn bytes(&self) -> &B {
        &self.bytes
    }

    pub(super) fn buckets(&self) -> u32 {
        self.header.directory.length / EXTENT_WIDTH as u32
    }

    /// Of the archive that it was made for.
    pub(super) fn identity(&self) -> &Identity {
        &self.header.identity
    }

    pub(super) fn scanned(&self) -> &Scanned {
        &self.header.scanned
    }

    /// About how many packages it has.
    pub(super) fn packages(&self) -> usize {
        self.buckets() as usize * PACKAGES_PER_BUCKET
    }

    pub(super) fn has(&self, package: &str, state: u64) -> Result<bool, Damaged> {
        Ok(self.row(package)?.is_some_and(|row| row.has_release(state)))
    }

    pub(super) fn history(&self, package: &str, state: u64) -> Result<History, Damaged> {
        let bytes =
            self.row(package)?.map_or(Ok(Vec::new()), |row| row.entries.read(&self.bytes))?;
        let (mut entries, mut rest) = (Vec::new(), bytes.as_slice());
        while !rest.is_empty() {
            let entry: IndexEntry;
            (entry, rest) = postcard::take_from_bytes(rest).map_err(|_| Damaged)?;
            entries.extend((entry.seconds <= state).then_some(entry));
        }
        Ok(History(entries))
    }

    pub(super) fn package_names(&self, state: u64) -> Result<Vec<String>, Damaged> {
        Ok(self
            .rows()?
            .into_iter()
            .filter(|row| row.has_release(state))
            .map(|row| row.package)
            .collect())
    }

    fn row(&self, package: &str) -> Result<Option<Row>, Damaged> {
        let bucket = self.bucket(bucket_of(package, self.buckets()))?;
        Ok(bucket.into_iter().find(|row| row.package == package))
    }

    pub(super) fn rows(&self) -> Result<Vec<Row>, Damaged> {
        let mut rows = Vec::new();
        for number in 0..self.buckets() {
            rows.extend(self.bucket(number)?);
        }
        Ok(rows)
    }

    /// A bucket states its number, so that an extent in the wrong place is noticed too.
    pub(super) fn bucket(&self, number: u32) -> Result<Vec<Row>, Damaged> {
        let place = u64::from(number) * EXTENT_WIDTH as u64;
        let extent = Extent::at(&self.bytes, self.header.directory.offset.saturating_add(place))?;
        let (stated, bucket): (u32, _) = extent.decode(&self.bytes)?;
        (stated == number).then_some(bucket).ok_or(Damaged)
    }
}

pub(super) fn bucket_of(package: &str, buckets: u32) -> u32 {
    crc32fast::hash(package.as_bytes()) % buckets
}
