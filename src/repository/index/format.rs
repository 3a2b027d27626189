//! What both cache files have in common: their version, and pieces that carry their own checksum.
//!
//! A file starts with the [`Extent`] of its header, and the header with a [`FormatVersion`].

use std::fs::File;
use std::io;
use std::path::Path;

use positioned_io::ReadAt;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::repository::metadata::Extent;

/// The hash of what the cache holds for the samples in `format_tests.rs`, whose test gives the new
/// value. If a change to the metadata of some release does not show there, add a sample.
pub(super) const FORMAT: u32 = 0xeb234139;
pub(super) const EXTENT_WIDTH: usize = 16;
/// Keeps a damaged length from asking for much memory.
const MAX_EXTENT: u32 = 256 << 20;

/// The cache is not what was written, or the archive is not what the cache says.
pub(super) struct Damaged;

/// A file is read only by a program that would have written the same bytes.
#[derive(PartialEq, Serialize, Deserialize)]
pub(super) struct FormatVersion {
    format: u32,
    program: String,
}

impl FormatVersion {
    pub(super) fn current() -> Self {
        Self { format: FORMAT, program: env!("CARGO_PKG_VERSION").to_owned() }
    }
}

impl Extent {
    pub(super) fn of(bytes: &[u8], offset: u64) -> Self {
        Self { offset, length: bytes.len() as u32, checksum: crc32fast::hash(bytes) }
    }

    pub(super) fn to_bytes(self) -> [u8; EXTENT_WIDTH] {
        let Self { offset, length, checksum } = self;
        (u128::from(offset) | u128::from(length) << 64 | u128::from(checksum) << 96).to_le_bytes()
    }

    pub(super) fn from_bytes(bytes: [u8; EXTENT_WIDTH]) -> Self {
        let bits = u128::from_le_bytes(bytes);
        Self { offset: bits as u64, length: (bits >> 64) as u32, checksum: (bits >> 96) as u32 }
    }

    /// The extent that is written at `offset`.
    pub(super) fn at(file: &(impl ReadAt + ?Sized), offset: u64) -> Result<Self, Damaged> {
        let mut bytes = [0; EXTENT_WIDTH];
        file.read_exact_at(offset, &mut bytes).map_err(|_| Damaged)?;
        Ok(Self::from_bytes(bytes))
    }

    pub(super) fn read(self, file: &(impl ReadAt + ?Sized)) -> Result<Vec<u8>, Damaged> {
        let mut bytes = vec![0; self.length.min(MAX_EXTENT) as usize];
        file.read_exact_at(self.offset, &mut bytes).map_err(|_| Damaged)?;
        (crc32fast::hash(&bytes) == self.checksum).then_some(bytes).ok_or(Damaged)
    }

    pub(super) fn decode<T: DeserializeOwned>(
        self,
        file: &(impl ReadAt + ?Sized),
    ) -> Result<T, Damaged> {
        postcard::from_bytes(&self.read(file)?).map_err(|_| Damaged)
    }
}

/// Encoding plain data into memory cannot fail; if it did, the empty result would not decode.
pub(super) fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_vec(value).unwrap_or_default()
}

/// Bytes that are to lie in the file from `start` on.
pub(super) struct Tail {
    pub(super) start: u64,
    pub(super) bytes: Vec<u8>,
}

impl Tail {
    pub(super) fn end(&self) -> u64 {
        self.start + self.bytes.len() as u64
    }

    pub(super) fn add(&mut self, part: &[u8]) -> Extent {
        let extent = Extent::of(part, self.end());
        self.bytes.extend_from_slice(part);
        extent
    }
}

/// A file that cannot be written to is still opened, as it can still serve.
pub(super) fn open_for_update(path: &Path) -> io::Result<File> {
    File::options().read(true).write(true).open(path).or_else(|_| File::open(path))
}

pub(super) fn write_at(file: &File, offset: u64, bytes: &[u8]) -> io::Result<()> {
    #[cfg(unix)]
    return std::os::unix::fs::FileExt::write_all_at(file, bytes, offset);
    #[cfg(not(unix))]
    return positioned_io::WriteAt::write_all_at(&mut file.try_clone()?, offset, bytes);
}
