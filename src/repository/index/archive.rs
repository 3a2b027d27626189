//! The tar archive itself: what identifies it, unpacking it, and which entries count.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::time::{SystemTime, UNIX_EPOCH};

use positioned_io::ReadAt;
use serde::{Deserialize, Serialize};

use super::IndexOptions;
use super::skipping::Skipping;
use crate::cache::Draft;
use crate::description::MAX_DESCRIPTION_SIZE;
use crate::repository::metadata::Extent;
use crate::repository::{RepositoryError, preferences};
use crate::syntax::{ReadError, names};
use crate::version::{Version, VersionRange};

const BLOCK: u64 = 512;

/// Hackage's index unpacks to about eight times its size.
const MAX_RATIO: u64 = 100;
const ALWAYS_UNPACKED: u64 = 64 << 20;
const MAX_UNPACKED: u64 = 16 << 30;

/// Tells one state of one archive from another. A cache is good for exactly one.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Identity {
    path: Vec<u8>,
    size: u64,
    modified: Option<u128>,
    /// Catches a rewrite that kept the size and the time.
    tail_checksum: u32,
    state: Option<u64>,
}

/// The entries that count for one package.
#[derive(Default)]
pub(super) struct Listed {
    pub(super) releases: BTreeMap<Version, Extent>,
    pub(super) preferred: VersionRange,
    /// Every revision of every release up to the index state, oldest first.
    pub(super) history: Vec<Upload>,
}

/// One entry of the archive about one release.
#[derive(Serialize, Deserialize)]
pub(super) struct Upload {
    pub(super) version: Version,
    pub(super) seconds: u64,
    pub(super) offset: u64,
    pub(super) length: u32,
}

pub(super) type Listing = BTreeMap<String, Listed>;

/// An open archive. Replacing the file under its name does not disturb it.
pub(super) struct Archive {
    path: PathBuf,
    file: File,
    identity: Identity,
    is_packed: bool,
}

impl Archive {
    pub(super) fn open(path: &Path, state: Option<SystemTime>) -> Result<Self, ReadError> {
        let open = || {
            let file = File::open(path)?;
            let seconds =
                |time: SystemTime| time.duration_since(UNIX_EPOCH).map_or(0, |d| d.as_secs());
            let name = path.canonicalize()?.into_os_string().into_encoded_bytes();
            let identity = identify(&file, name, state.map(seconds))?;
            let mut magic = [0; 2];
            let is_packed = file.read_at(0, &mut magic)? == 2 && magic == [0x1F, 0x8B];
            Ok(Self { path: path.to_owned(), file, identity, is_packed })
        };
        open().map_err(ReadError::at(path))
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn identity(&self) -> &Identity {
        &self.identity
    }

    pub(super) fn cache_path(&self, folder: &Path) -> PathBuf {
        let state = self.identity.state.map_or_else(String::new, |state| format!("-{state}"));
        folder.join(format!("index-{:08x}{state}.cache", crc32fast::hash(&self.identity.path)))
    }

    fn unpacked_path(&self, folder: &Path) -> PathBuf {
        folder.join(format!("index-{:08x}.tar", crc32fast::hash(&self.identity.path)))
    }

    pub(super) fn require_unchanged(&self) -> Result<(), RepositoryError> {
        let now = identify(&self.file, self.identity.path.clone(), self.identity.state);
        if now.is_ok_and(|now| now == self.identity) { Ok(()) } else { Err(self.changed()) }
    }

    pub(super) fn changed(&self) -> RepositoryError {
        RepositoryError::Changed(self.path.clone())
    }

    pub(super) fn unreadable(&self, cause: io::Error) -> RepositoryError {
        ReadError::at(&self.path)(cause).into()
    }

    fn malformed(&self, reason: &str) -> RepositoryError {
        RepositoryError::Malformed { path: self.path.clone(), reason: reason.to_owned() }
    }

    /// The plain tar archive, if it takes no unpacking.
    pub(super) fn ready_tar(&self, cache_dir: &Path) -> Option<File> {
        if self.is_packed {
            File::open(self.unpacked_path(cache_dir))
        } else {
            self.file.try_clone()
        }
        .ok()
    }

    /// The plain tar archive, unpacked anew if need be: into the cache, or else a temporary file.
    pub(super) fn fresh_tar(&self, options: &IndexOptions) -> Result<File, RepositoryError> {
        if !self.is_packed {
            return self.file.try_clone().map_err(|cause| self.unreadable(cause));
        }
        if let Some(folder) = &options.cache_dir
            && let Ok(draft) = Draft::new(folder)
            && self.unpack(draft.file(), options)?.is_ok()
            && let Ok(file) = draft.keep(&self.unpacked_path(folder))
        {
            return Ok(file);
        }
        let no_room = |cause| ReadError::at(&std::env::temp_dir())(cause);
        let file = tempfile::tempfile().map_err(no_room)?;
        self.unpack(&file, options)?.map_err(no_room)?;
        Ok(file)
    }

    /// The inner error is the writer's.
    fn unpack(
        &self,
        mut into: &File,
        options: &IndexOptions,
    ) -> Result<io::Result<()>, RepositoryError> {
        let mut room =
            self.identity.size.saturating_mul(MAX_RATIO).clamp(ALWAYS_UNPACKED, MAX_UNPACKED);
        let too_large = format!("it unpacks to more than the limit of {} MiB", room >> 20);
        let mut packed = flate2::read::MultiGzDecoder::new(positioned_io::Cursor::new(&self.file));
        let mut buffer = vec![0; 1 << 18];
        loop {
            options.go_on()?;
            let count = packed
                .read(&mut buffer)
                .map_err(|_| self.malformed("it is cut short or damaged"))?;
            room = room.checked_sub(count as u64).ok_or_else(|| self.malformed(&too_large))?;
            let written = into.write_all(&buffer[..count]);
            if count == 0 || written.is_err() {
                return Ok(written);
            }
        }
    }

    /// The latest revision of each release as of the index state, and the time of the archive's
    /// newest entry in seconds.
    pub(super) fn list(
        &self,
        mut tar: &File,
        options: &IndexOptions,
    ) -> Result<(Listing, u64), RepositoryError> {
        let damaged = |_| self.malformed("it is cut short, damaged, or not a tar archive");
        let size =
            tar.metadata().and_then(|data| tar.rewind().map(|()| data.len())).map_err(damaged)?;
        let mut archive = tar::Archive::new(Skipping::new(tar));
        let (mut listing, mut end, mut newest) = (Listing::new(), 0, 0);
        for entry in archive.entries_with_seek().map_err(damaged)? {
            options.go_on()?;
            let mut entry = entry.map_err(damaged)?;
            end = entry
                .raw_file_position()
                .saturating_add(entry.size().div_ceil(BLOCK).saturating_mul(BLOCK));
            let time = entry.header().mtime();
            newest = time.as_ref().map_or(newest, |&time| time.max(newest));
            let is_in_time = match self.identity.state {
                Some(state) => time.map_err(damaged)? <= state,
                None => true,
            };
            if entry.header().entry_type().is_file() && is_in_time {
                record(&mut entry, &mut listing, options).map_err(damaged)?;
            }
        }
        if end.saturating_add(BLOCK) > size {
            return Err(self.malformed("it is cut short; fetch it again with `cabal update`"));
        }
        Ok((listing, newest))
    }
}

fn identify(file: &File, path: Vec<u8>, state: Option<u64>) -> io::Result<Identity> {
    let metadata = file.metadata()?;
    let mut tail = vec![0; metadata.len().min(1 << 14) as usize];
    file.read_exact_at(metadata.len() - tail.len() as u64, &mut tail)?;
    let modified = metadata.modified().ok().and_then(|time| time.duration_since(UNIX_EPOCH).ok());
    let modified = modified.map(|age| age.as_nanos());
    Ok(Identity {
        path,
        size: metadata.len(),
        modified,
        tail_checksum: crc32fast::hash(&tail),
        state,
    })
}

/// An entry's path only ever names a release; it is never used as a file name.
fn record(
    entry: &mut tar::Entry<'_, impl Read>,
    listing: &mut Listing,
    options: &IndexOptions,
) -> io::Result<()> {
    // One byte past the limit is enough for the reader to refuse the release.
    let length = entry.size().min(MAX_DESCRIPTION_SIZE as u64 + 1);
    let path = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
    let mut parts = path.rsplit(['/', '\\']);
    match (parts.next(), parts.next().map(str::parse), parts.next()) {
        (Some("preferred-versions"), _, _) => {
            let mut bytes = Vec::new();
            entry.take(length).read_to_end(&mut bytes)?;
            if let Some(listed) =
                path.rsplit(['/', '\\']).nth(1).and_then(|name| listing.get_mut(name))
            {
                listed.preferred = VersionRange::Any;
            }
            for preference in preferences(&path, &String::from_utf8_lossy(&bytes), options) {
                listing.entry(preference.package).or_default().preferred = preference.range;
            }
        }
        (Some(file), Some(Ok(version)), Some(package))
            if file.ends_with(".cabal") && names::is_package(package) =>
        {
            let extent =
                Extent { offset: entry.raw_file_position(), length: length as u32, checksum: 0 };
            let (listed, seconds) =
                (listing.entry(package.to_owned()).or_default(), entry.header().mtime());
            let Extent { offset, length, .. } = extent;
            let seconds = seconds.unwrap_or(0);
            listed.history.push(Upload {
                version: Version::clone(&version),
                seconds,
                offset,
                length,
            });
            listed.releases.insert(version, extent);
        }
        _ => {}
    }
    Ok(())
}
