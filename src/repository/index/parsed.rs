//! The second cache file: the metadata of the packages that searches have reached.
//!
//! Records are only ever appended. A table of slots at the start says which record is a package's
//! metadata for which [`Edition`]. Slots and records carry checksums, so there are no locks: what a
//! kill, a full disk or another run leaves half written is just not found, and is parsed again.

use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use positioned_io::ReadAt;
use serde::{Deserialize, Serialize};

use super::format::{
    Damaged, EXTENT_WIDTH, FormatVersion, Tail, encode, open_for_update, write_at,
};
use crate::cache::PendingFile;
use crate::repository::metadata::{Extent, Metadata};

const SLOT_WIDTH: usize = 40;
/// The slots form a set-associative cache: the hash of a package's name picks one set of this many.
/// Within a set, the slot that was written last comes first.
const WAYS: usize = 8;
const SET_WIDTH: usize = WAYS * SLOT_WIDTH;
const EDITIONS_PER_PACKAGE: usize = 4;
/// The file is compacted when it has doubled since the last time, and then grown by this much more.
const SLACK: u64 = 16 << 20;

/// An archive as it was at one time, seen at one index state.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Edition {
    /// A hash of its identity.
    pub(super) archive: u64,
    /// In seconds.
    pub(super) state: u64,
}

#[derive(Clone, Copy)]
pub(super) struct Slot {
    /// A hash of the package's name.
    tag: u32,
    pub(super) edition: Edition,
    pub(super) record: Extent,
}

impl Slot {
    fn write(&self, set: &mut Vec<u8>) {
        let start = set.len();
        set.extend(self.tag.to_le_bytes());
        set.extend([self.edition.archive, self.edition.state].map(u64::to_le_bytes).as_flattened());
        set.extend(self.record.to_bytes());
        set.extend(crc32fast::hash(&set[start..]).to_le_bytes());
    }

    fn read(bytes: &[u8]) -> Option<Self> {
        let (body, checksum) = bytes.split_last_chunk()?;
        let (tag, rest) = body.split_first_chunk()?;
        let (archive, rest) = rest.split_first_chunk()?;
        let (state, rest) = rest.split_first_chunk()?;
        let edition =
            Edition { archive: u64::from_le_bytes(*archive), state: u64::from_le_bytes(*state) };
        let record = Extent::from_bytes(*rest.first_chunk()?);
        (record.length > 0 && crc32fast::hash(body) == u32::from_le_bytes(*checksum))
            .then_some(Self { tag: u32::from_le_bytes(*tag), edition, record })
    }
}

#[derive(Serialize, Deserialize)]
struct ParsedHeader {
    version: FormatVersion,
    sets: u32,
    /// The file's length when it was made or last compacted.
    compact_length: u64,
}

pub(super) struct ParsedFile {
    file: File,
    header: ParsedHeader,
    writing: Mutex<()>,
}

impl ParsedFile {
    /// Opens the file, or makes it with room for so many packages. A read-only one still serves.
    pub(super) fn open(path: &Path, packages: usize) -> io::Result<Self> {
        let file = open_for_update(path);
        let sets = (packages / 2).clamp(1, 1 << 20) as u32;
        let found = file.ok().and_then(|file| Self::of(file).ok());
        match found.filter(|parsed| parsed.header.sets >= sets / 2) {
            Some(parsed) if parsed.is_bloated() => {
                Ok(Self::create(path, sets, Some(&parsed)).unwrap_or(parsed))
            }
            Some(parsed) => Ok(parsed),
            None => Self::create(path, sets, None),
        }
    }

    fn of(file: File) -> Result<Self, Damaged> {
        let header: ParsedHeader = Extent::at(&file, 0)?.decode(&file)?;
        let is_usable = header.version == FormatVersion::current() && header.sets > 0;
        is_usable.then_some(Self { file, header, writing: Mutex::default() }).ok_or(Damaged)
    }

    fn is_bloated(&self) -> bool {
        let limit = self.header.compact_length.saturating_mul(2).saturating_add(SLACK);
        self.file.metadata().is_ok_and(|file| file.len() > limit)
    }

    /// A new file, with the last record of each package of `old`.
    fn create(path: &Path, sets: u32, old: Option<&Self>) -> io::Result<Self> {
        let pending = PendingFile::new(path.parent().unwrap_or(Path::new(".")))?;
        let sets = old.map_or(sets, |old| old.header.sets);
        let (file, mut length) = (pending.file(), offset_of(sets));
        for (old, number) in
            old.into_iter().flat_map(|old| (0..sets).map(move |number| (old, number)))
        {
            let (slots, mut set) = (old.set(number), Vec::new());
            let mut records = Tail { start: length, bytes: Vec::new() };
            for (at, slot) in slots.iter().enumerate() {
                let is_last = slots[..at].iter().all(|later| later.tag != slot.tag);
                if let (true, Ok(bytes)) = (is_last, slot.record.read(&old.file)) {
                    Slot { record: records.add(&bytes), ..*slot }.write(&mut set);
                }
            }
            write_at(file, offset_of(number), &set)?;
            write_at(file, records.start, &records.bytes)?;
            length = records.end();
        }
        let header =
            ParsedHeader { version: FormatVersion::current(), sets, compact_length: length };
        let bytes = encode(&header);
        write_at(file, length, &bytes)?;
        write_at(file, 0, &Extent::of(&bytes, length).to_bytes())?;
        Ok(Self { file: pending.keep(path)?, header, writing: Mutex::default() })
    }

    /// The slots that may be the package's, the last used first.
    pub(super) fn slots(&self, package: &str) -> Vec<Slot> {
        let tag = crc32fast::hash(package.as_bytes());
        let mut slots = self.set(tag % self.header.sets);
        slots.retain(|slot| slot.tag == tag);
        slots
    }

    /// `None` for a record that is damaged, or is another package's.
    pub(super) fn metadata(&self, package: &str, record: Extent) -> Option<Metadata> {
        let mut bytes = record.read(&self.file).ok()?;
        bytes.truncate(bytes.strip_suffix(package.as_bytes())?.strip_suffix(b"\n")?.len());
        Metadata::from_bytes(bytes)
    }

    pub(super) fn append(&self, package: &str, metadata: &Metadata) -> io::Result<Extent> {
        let bytes = [metadata.as_bytes(), b"\n", package.as_bytes()].concat();
        let _writing = self.writing.lock().unwrap_or_else(PoisonError::into_inner);
        let end = self.file.metadata()?.len();
        write_at(&self.file, end, &bytes).map(|()| Extent::of(&bytes, end))
    }

    /// Says that `record` is the package's metadata in `edition`.
    ///
    /// The new slot replaces the package's slot for the same state of an older archive. A package
    /// keeps only a few slots, so that it does not push the others out of its set.
    pub(super) fn assign(&self, package: &str, edition: Edition, record: Extent) -> io::Result<()> {
        let tag = crc32fast::hash(package.as_bytes());
        let _writing = self.writing.lock().unwrap_or_else(PoisonError::into_inner);
        let (number, mut kept, mut set) = (tag % self.header.sets, 1, Vec::new());
        let others = self.set(number).into_iter().filter(|slot| {
            let is_own = slot.tag == tag;
            let is_replaced = is_own && slot.edition.state == edition.state;
            kept += usize::from(is_own && !is_replaced);
            !is_own || (!is_replaced && kept <= EDITIONS_PER_PACKAGE)
        });
        [Slot { tag, edition, record }]
            .into_iter()
            .chain(others)
            .for_each(|slot| slot.write(&mut set));
        set.resize(SET_WIDTH, 0);
        write_at(&self.file, offset_of(number), &set)
    }

    fn set(&self, number: u32) -> Vec<Slot> {
        let mut bytes = [0; SET_WIDTH];
        let read = self.file.read_exact_at(offset_of(number), &mut bytes);
        read.map_or(Vec::new(), |()| bytes.chunks(SLOT_WIDTH).filter_map(Slot::read).collect())
    }
}

fn offset_of(set: u32) -> u64 {
    EXTENT_WIDTH as u64 + u64::from(set) * SET_WIDTH as u64
}
