//! The entries of an archive that are about one package, and which of them count at a state.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use positioned_io::ReadAt;
use serde::{Deserialize, Serialize};

use super::format::Damaged;
use crate::version::Version;

/// The size of a tar header, and the unit in which contents are padded.
pub(super) const BLOCK: u64 = 512;

/// Where an entry's content lies. Its header is the block before.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct EntryLocation {
    pub(super) offset: u64,
    pub(super) length: u32,
    pub(super) header_checksum: u32,
}

impl EntryLocation {
    /// The content, if the header is still the one that was scanned.
    pub(super) fn read<'b>(
        &self,
        tar: &dyn ReadAt,
        buffer: &'b mut Vec<u8>,
    ) -> Result<&'b [u8], Damaged> {
        let size = BLOCK as usize + (self.length as usize).min(super::scan::MAX_CONTENT);
        if buffer.len() < size {
            buffer.resize(size, 0);
        }
        let start = self.offset.checked_sub(BLOCK).ok_or(Damaged)?;
        tar.read_exact_at(start, &mut buffer[..size]).map_err(|_| Damaged)?;
        let (header, content) = buffer[..size].split_first_chunk().ok_or(Damaged)?;
        (header_checksum(header) == self.header_checksum).then_some(content).ok_or(Damaged)
    }
}

/// Leaves out the owner, which the tar reader may fill in from an extended header.
pub(super) fn header_checksum(header: &[u8; BLOCK as usize]) -> u32 {
    // A new hasher asks the processor for its features.
    static HASHER: LazyLock<crc32fast::Hasher> = LazyLock::new(crc32fast::Hasher::new);
    let mut header = *header;
    header[108..124].fill(0);
    let mut hasher = HASHER.clone();
    hasher.update(&header);
    hasher.finalize()
}

/// The time of the archive's first entry.
pub(super) fn first_time(tar: &dyn ReadAt) -> Option<u64> {
    let mut header = [0; BLOCK as usize];
    tar.read_exact_at(0, &mut header).ok()?;
    tar::Header::from_byte_slice(&header).mtime().ok()
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct IndexEntry {
    pub(super) seconds: u64,
    pub(super) location: EntryLocation,
    pub(super) kind: EntryKind,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum EntryKind {
    /// A `.cabal` file, as published or revised.
    Description(Version),
    /// A `package.json`, with the hashes of a release's tarball.
    Hashes(Version),
    /// A `preferred-versions` file: the package's range in it, and the checksum of the whole.
    Preferred { range: String, checksum: u32 },
}

/// One package's entries up to a state, in the archive's order.
pub(super) struct History(pub(super) Vec<IndexEntry>);

impl History {
    /// The last revision of each release.
    pub(super) fn releases(&self) -> Vec<(&Version, EntryLocation)> {
        let mut releases = BTreeMap::new();
        for entry in &self.0 {
            if let EntryKind::Description(version) = &entry.kind {
                releases.insert(version, entry.location);
            }
        }
        releases.into_iter().collect()
    }

    /// The time at which the latest release was published. A revision does not count.
    pub(super) fn last_upload(&self) -> Option<u64> {
        let mut seen = BTreeSet::new();
        let is_upload = |entry: &&IndexEntry| match &entry.kind {
            EntryKind::Description(version) => seen.insert(version.clone()),
            _ => false,
        };
        self.0.iter().filter(is_upload).map(|entry| entry.seconds).max()
    }

    /// The text of the range that is not deprecated, if its entry is still as it was scanned.
    pub(super) fn preferred(&self, tar: &dyn ReadAt) -> Result<Option<&str>, Damaged> {
        for entry in self.0.iter().rev() {
            if let EntryKind::Preferred { range, checksum } = &entry.kind {
                let is_same =
                    crc32fast::hash(entry.location.read(tar, &mut Vec::new())?) == *checksum;
                return is_same.then_some(Some(range.as_str())).ok_or(Damaged);
            }
        }
        Ok(None)
    }

    pub(super) fn of_kind(self, kind: EntryKind) -> impl DoubleEndedIterator<Item = IndexEntry> {
        self.0.into_iter().filter(move |entry| entry.kind == kind)
    }
}
