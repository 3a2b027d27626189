//! The first cache file: where each package's entries lie in the archive, whatever the state.
//!
//! It is a hash table that is read a piece at a time. It starts with fixed-width extents: the
//! header's, then one per bucket. A bucket lists names with the extents of their entries.

use positioned_io::ReadAt;
use serde::{Deserialize, Serialize};

use super::archive::Identity;
use super::entry::{Entry, History};
use super::parts::{Damaged, EXTENT_WIDTH, FORMAT, PROGRAM, append, encode};
use super::scan::{Encoded, Scan, Scanned};
use crate::repository::metadata::Extent;

const PACKAGES_PER_BUCKET: usize = 8;

#[derive(Serialize, Deserialize)]
struct Header {
    format: u32,
    program: String,
    identity: Identity,
    buckets: u32,
    scanned: Scanned,
}

#[derive(Clone, Serialize, Deserialize)]
struct Row {
    package: String,
    /// The time of its first release in seconds.
    since: Option<u64>,
    entries: Extent,
}

impl Row {
    fn has_release(&self, state: u64) -> bool {
        self.since.is_some_and(|since| since <= state)
    }
}

pub(super) struct Table<B: ?Sized = dyn ReadAt + Send + Sync> {
    header: Header,
    bytes: B,
}

impl<B: ReadAt> Table<B> {
    pub(super) fn open(bytes: B) -> Result<Self, Damaged> {
        let header: Header = Extent::at(&bytes, 0)?.decode(&bytes)?;
        let is_usable = header.format == FORMAT && header.program == PROGRAM && header.buckets > 0;
        is_usable.then_some(Self { bytes, header }).ok_or(Damaged)
    }
}

impl<B: ReadAt + ?Sized> Table<B> {
    /// Of the archive that it was made for.
    pub(super) fn identity(&self) -> &Identity {
        &self.header.identity
    }

    pub(super) fn scanned(&self) -> &Scanned {
        &self.header.scanned
    }

    /// About how many packages it has.
    pub(super) fn packages(&self) -> usize {
        self.header.buckets as usize * PACKAGES_PER_BUCKET
    }

    pub(super) fn has(&self, package: &str, state: u64) -> Result<bool, Damaged> {
        Ok(self.row(package)?.is_some_and(|row| row.has_release(state)))
    }

    pub(super) fn history(&self, package: &str, state: u64) -> Result<History, Damaged> {
        let bytes =
            self.row(package)?.map_or(Ok(Vec::new()), |row| row.entries.read(&self.bytes))?;
        let (mut entries, mut rest) = (Vec::new(), bytes.as_slice());
        while !rest.is_empty() {
            let entry: Entry;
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
        let bucket = self.bucket(bucket_of(package, self.header.buckets))?;
        Ok(bucket.into_iter().find(|row| row.package == package))
    }

    fn rows(&self) -> Result<Vec<Row>, Damaged> {
        let mut rows = Vec::new();
        for number in 0..self.header.buckets {
            rows.extend(self.bucket(number)?);
        }
        Ok(rows)
    }

    /// A bucket states its number, so that an extent in the wrong place is noticed too.
    fn bucket(&self, number: u32) -> Result<Vec<Row>, Damaged> {
        let extent = Extent::at(&self.bytes, (u64::from(number) + 1) * EXTENT_WIDTH as u64)?;
        let (stated, bucket): (u32, _) = extent.decode(&self.bytes)?;
        (stated == number).then_some(bucket).ok_or(Damaged)
    }
}

/// The whole file for `scan`, which carries on from the table `before`, if there is one.
pub(super) fn assemble(
    identity: &Identity,
    before: Option<&Table<Vec<u8>>>,
    scan: Scan,
) -> Result<Vec<u8>, Damaged> {
    let Scan { scanned, packages: mut added } = scan;
    let rows = before.map_or(Ok(Vec::new()), Table::rows)?;
    let old = before.map_or(&[][..], |table| &table.bytes);
    let mut writer = Writer::new(rows.len().max(added.len()), old.len());
    for row in rows {
        let Extent { offset, length, .. } = row.entries;
        let bytes =
            old.get(offset as usize..).and_then(|it| it.get(..length as usize)).ok_or(Damaged)?;
        let more = added.remove(&row.package).unwrap_or_default();
        writer.add(row, bytes, &more);
    }
    for (package, more) in added {
        writer.add(Row { package, since: None, entries: Extent::default() }, &[], &more);
    }
    Ok(writer.finish(identity, scanned))
}

struct Writer {
    file: Vec<u8>,
    buckets: Vec<Vec<Row>>,
}

impl Writer {
    fn new(packages: usize, old_size: usize) -> Self {
        let buckets = vec![Vec::new(); packages / PACKAGES_PER_BUCKET + 1];
        let mut file = Vec::with_capacity(old_size + old_size / 8);
        file.resize((buckets.len() + 1) * EXTENT_WIDTH, 0);
        Self { file, buckets }
    }

    /// The checksum carries on from the old one, so damage in `old` is still noticed later.
    fn add(&mut self, mut row: Row, old: &[u8], more: &Encoded) {
        if !more.entries.is_empty() {
            let mut checksum = crc32fast::Hasher::new_with_initial(row.entries.checksum);
            checksum.update(&more.entries);
            row.entries.checksum = checksum.finalize();
        }
        row.since = row.since.into_iter().chain(more.since).min();
        row.entries.offset = self.file.len() as u64;
        row.entries.length = (old.len() + more.entries.len()) as u32;
        self.file.extend_from_slice(old);
        self.file.extend_from_slice(&more.entries);
        let number = bucket_of(&row.package, self.buckets.len() as u32);
        self.buckets[number as usize].push(row);
    }

    fn finish(mut self, identity: &Identity, scanned: Scanned) -> Vec<u8> {
        let (program, buckets) = (PROGRAM.to_owned(), self.buckets.len() as u32);
        let header =
            Header { format: FORMAT, program, identity: identity.clone(), buckets, scanned };
        let buckets = (0u32..).zip(self.buckets).map(|numbered| encode(&numbered));
        for (position, bytes) in std::iter::once(encode(&header)).chain(buckets).enumerate() {
            let extent = append(&mut self.file, &bytes).to_bytes();
            self.file[position * EXTENT_WIDTH..][..EXTENT_WIDTH].copy_from_slice(&extent);
        }
        self.file
    }
}

fn bucket_of(package: &str, buckets: u32) -> u32 {
    crc32fast::hash(package.as_bytes()) % buckets
}
