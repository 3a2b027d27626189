//! The cache file: a hash table from package names to metadata, read a piece at a time.
//!
//! The file starts with a table of fixed-width extents: the header's, then one per bucket. A bucket
//! lists names with the extents of their metadata. Every extent carries its bytes' checksum.

use positioned_io::ReadAt;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::archive::{Identity, Upload};
use crate::repository::metadata::{Extent, Metadata};

/// Raise this when the layout changes, or what the metadata says about some release.
const FORMAT: u32 = 7;
const EXTENT_WIDTH: usize = 16;
const PACKAGES_PER_BUCKET: usize = 8;
/// Keeps a damaged length from asking for much memory.
const MAX_EXTENT: u32 = 256 << 20;

/// The cache is not what was written, or is for another index.
pub(super) struct Damaged;

#[derive(PartialEq, Serialize, Deserialize)]
struct Header {
    format: u32,
    program: String,
    identity: Identity,
    buckets: u32,
    newest_entry: u64,
}

impl Header {
    fn new(identity: &Identity, buckets: u32, newest_entry: u64) -> Self {
        let program = env!("CARGO_PKG_VERSION").to_owned();
        Self { format: FORMAT, program, identity: identity.clone(), buckets, newest_entry }
    }
}

/// A package's name, metadata and history.
pub(super) type Encoded = (String, [Vec<u8>; 2]);

/// Each name with the extents of its metadata and its history.
type Bucket = Vec<(String, [Extent; 2])>;

pub(super) struct Store {
    bytes: Box<dyn ReadAt + Send + Sync>,
    buckets: u32,
    /// The time of the archive's newest entry in seconds, whatever the index state.
    pub(super) newest_entry: u64,
}

impl Store {
    pub(super) fn open(
        bytes: Box<dyn ReadAt + Send + Sync>,
        identity: &Identity,
    ) -> Result<Self, Damaged> {
        let store = Self { bytes, buckets: 0, newest_entry: 0 };
        let header: Header = store.decode(store.slot(0)?)?;
        let Header { buckets, newest_entry, .. } = header;
        let usable = buckets > 0 && header == Header::new(identity, buckets, newest_entry);
        usable.then_some(Self { buckets, newest_entry, ..store }).ok_or(Damaged)
    }

    pub(super) fn has(&self, package: &str) -> Result<bool, Damaged> {
        Ok(self.bucket(bucket_of(package, self.buckets))?.iter().any(|(name, _)| name == package))
    }

    pub(super) fn metadata(&self, package: &str) -> Result<Option<Metadata>, Damaged> {
        let bucket = self.bucket(bucket_of(package, self.buckets))?;
        let Some((_, [extent, _])) = bucket.iter().find(|(name, _)| name == package) else {
            return Ok(None);
        };
        let metadata: Metadata = self.decode(*extent)?;
        metadata.is_sound().then_some(Some(metadata)).ok_or(Damaged)
    }

    pub(super) fn history(&self, package: &str) -> Result<Vec<Upload>, Damaged> {
        let bucket = self.bucket(bucket_of(package, self.buckets))?;
        let found = bucket.iter().find(|(name, _)| name == package);
        found.map_or(Ok(Vec::new()), |(_, [_, history])| self.decode(*history))
    }

    pub(super) fn package_names(&self) -> Result<Vec<String>, Damaged> {
        let mut names = Vec::new();
        for number in 0..self.buckets {
            names.extend(self.bucket(number)?.into_iter().map(|(name, _)| name));
        }
        Ok(names)
    }

    /// A bucket states its number, so that a table entry in the wrong place is noticed too.
    fn bucket(&self, number: u32) -> Result<Bucket, Damaged> {
        let (stated, bucket): (u32, Bucket) = self.decode(self.slot(number + 1)?)?;
        (stated == number).then_some(bucket).ok_or(Damaged)
    }

    fn slot(&self, position: u32) -> Result<Extent, Damaged> {
        let mut bytes = [0; EXTENT_WIDTH];
        let offset = u64::from(position) * EXTENT_WIDTH as u64;
        self.bytes.read_exact_at(offset, &mut bytes).map_err(|_| Damaged)?;
        let bits = u128::from_le_bytes(bytes);
        Ok(Extent {
            offset: bits as u64,
            length: (bits >> 64) as u32,
            checksum: (bits >> 96) as u32,
        })
    }

    fn decode<T: DeserializeOwned>(&self, extent: Extent) -> Result<T, Damaged> {
        postcard::from_bytes(&read_extent(&*self.bytes, extent)?).map_err(|_| Damaged)
    }
}

pub(super) fn read_extent(file: &dyn ReadAt, extent: Extent) -> Result<Vec<u8>, Damaged> {
    let mut bytes = vec![0; extent.length.min(MAX_EXTENT) as usize];
    file.read_exact_at(extent.offset, &mut bytes).map_err(|_| Damaged)?;
    (crc32fast::hash(&bytes) == extent.checksum).then_some(bytes).ok_or(Damaged)
}

fn bucket_of(package: &str, buckets: u32) -> u32 {
    crc32fast::hash(package.as_bytes()) % buckets
}

/// Encoding plain data into memory cannot fail; if it did, the empty result would not decode.
pub(super) fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(value).unwrap_or_default()
}

/// The whole file, from each package's name and encoded metadata.
pub(super) fn assemble(identity: &Identity, newest_entry: u64, metadata: Vec<Encoded>) -> Vec<u8> {
    let buckets = (metadata.len() / PACKAGES_PER_BUCKET + 1) as u32;
    let header = Header::new(identity, buckets, newest_entry);
    let mut file = vec![0; (header.buckets as usize + 1) * EXTENT_WIDTH];
    let mut buckets = vec![Bucket::new(); header.buckets as usize];
    for (name, metadata) in metadata {
        buckets[bucket_of(&name, header.buckets) as usize]
            .push((name, metadata.map(|part| append(&mut file, &part))));
    }
    let buckets = (0u32..).zip(buckets).map(|numbered| encode(&numbered));
    for (position, bytes) in std::iter::once(encode(&header)).chain(buckets).enumerate() {
        let Extent { offset, length, checksum } = append(&mut file, &bytes);
        let bits = u128::from(offset) | u128::from(length) << 64 | u128::from(checksum) << 96;
        file[position * EXTENT_WIDTH..][..EXTENT_WIDTH].copy_from_slice(&bits.to_le_bytes());
    }
    file
}

fn append(file: &mut Vec<u8>, bytes: &[u8]) -> Extent {
    let offset = file.len() as u64;
    file.extend_from_slice(bytes);
    Extent { offset, length: bytes.len() as u32, checksum: crc32fast::hash(bytes) }
}
