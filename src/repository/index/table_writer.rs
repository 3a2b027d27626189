//! Writes the [table](super::table) of an archive: anew, or by adding to the file that there is.

use std::collections::BTreeMap;
use std::fs::File;

use super::archive::Identity;
use super::format::{Damaged, EXTENT_WIDTH, FormatVersion, Tail, encode, write_at};
use super::scan::{Encoded, Scan};
use super::table::{PACKAGES_PER_BUCKET, Row, Table, TableHeader, bucket_of};
use crate::repository::metadata::Extent;

/// The whole file for `scan`, which carries on from the table `before`, if there is one.
pub(super) fn assemble(
    identity: &Identity,
    before: Option<&Table>,
    Scan { scanned, packages: mut added }: Scan,
) -> Result<Vec<u8>, Damaged> {
    let rows = before.map_or(Ok(Vec::new()), Table::rows)?;
    let count = rows.len().max(added.len()) / PACKAGES_PER_BUCKET + 1;
    let mut buckets = vec![Vec::new(); count];
    let mut tail = Tail { start: 0, bytes: vec![0; EXTENT_WIDTH] };
    let mut place = |row: Row| buckets[bucket_of(&row.package, count as u32) as usize].push(row);
    for mut row in rows {
        let more = added.remove(&row.package).unwrap_or_default();
        add_entries(&mut tail, &mut row, before, &more)?;
        place(row);
    }
    for (package, more) in added {
        let mut row = Row::new(package);
        add_entries(&mut tail, &mut row, None, &more)?;
        place(row);
    }
    let buckets = (0u32..).zip(buckets).flat_map(|bucket| tail.add(&encode(&bucket)).to_bytes());
    let directory = Vec::from_iter(buckets);
    let directory = tail.add(&directory);
    let header = tail.add(&encode(&TableHeader {
        version: FormatVersion::current(),
        identity: identity.clone(),
        directory,
        compact_length: tail.end(),
        scanned,
    }));
    tail.bytes[..EXTENT_WIDTH].copy_from_slice(&header.to_bytes());
    Ok(tail.bytes)
}

/// Adds what `scan` has changed to the file of `before`. `None` if it is better written anew.
///
/// Nothing that the old header leads to is overwritten, so other runs can go on reading. The last
/// write makes the new header count: a kill or a full disk before it leaves the old table.
pub(super) fn extend(
    identity: &Identity,
    before: &Table<File>,
    scan: &Scan,
) -> Option<Table<File>> {
    let (file, old) = (before.bytes(), before.header());
    let _lock = Lock::take(file)?;
    let mut tail = Tail { start: file.metadata().ok()?.len(), bytes: Vec::new() };
    let added: usize = scan.packages.values().map(|package| package.entries.len()).sum();
    // Appending leaves the old pieces behind as waste. Start afresh once the file has doubled, or
    // when so much is new that most buckets would be copied anyway.
    if tail.start / 2 > old.compact_length || added as u64 > old.compact_length / 8 {
        return None;
    }
    let directory = add_buckets(&mut tail, before, scan).ok()?;
    let (identity, scanned) = (identity.clone(), scan.scanned.clone());
    let header =
        TableHeader { identity, directory, scanned, version: FormatVersion::current(), ..*old };
    let extent = tail.add(&encode(&header));
    write_at(file, tail.start, &tail.bytes).ok()?;
    write_at(file, 0, &extent.to_bytes()).ok()?;
    Some(Table::new(header, file.try_clone().ok()?))
}

/// Adds each bucket that has a package of `scan`, and then the directory of all buckets.
fn add_buckets(tail: &mut Tail, before: &Table<File>, scan: &Scan) -> Result<Extent, Damaged> {
    let mut by_bucket = BTreeMap::<_, Vec<_>>::new();
    for added @ (package, _) in &scan.packages {
        by_bucket.entry(bucket_of(package, before.buckets())).or_default().push(added);
    }
    let mut directory = before.header().directory.read(before.bytes())?;
    for (number, added) in by_bucket {
        let mut rows = before.bucket(number)?;
        for (package, more) in added {
            let known = rows.iter().position(|row| row.package == *package);
            let mut row =
                known.map_or_else(|| Row::new(package.clone()), |at| rows.swap_remove(at));
            add_entries(tail, &mut row, Some(before), more)?;
            rows.push(row);
        }
        let slot = directory.as_chunks_mut().0.get_mut(number as usize).ok_or(Damaged)?;
        *slot = tail.add(&encode(&(number, rows))).to_bytes();
    }
    Ok(tail.add(&directory))
}

/// Moves a row's entries to `tail` from the table `before`, with `more` after them.
fn add_entries(
    tail: &mut Tail,
    row: &mut Row,
    before: Option<&Table>,
    more: &Encoded,
) -> Result<(), Damaged> {
    let old = before.map_or(Ok(Vec::new()), |table| row.entries.read(table.bytes()))?;
    row.entries = tail.add(&[&old[..], &more.entries].concat());
    row.since = row.since.into_iter().chain(more.since).min();
    Ok(())
}

/// Keeps other runs from adding to a file at the same time.
struct Lock<'f>(&'f File);

impl<'f> Lock<'f> {
    /// On Windows a lock would keep readers out too. There this fails, and the file is written
    /// anew.
    fn take(file: &'f File) -> Option<Self> {
        (cfg!(unix) && file.try_lock().is_ok()).then(|| Self(file))
    }
}

impl Drop for Lock<'_> {
    fn drop(&mut self) {
        let _ = self.0.unlock();
    }
}
