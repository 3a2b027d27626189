//! The archive's file: what identifies it, and unpacking it.

use std::fs::File;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use positioned_io::ReadAt;
use serde::{Deserialize, Serialize};

use super::IndexOptions;
use super::cache_files::{self, CacheFile};
use super::scan::tail_checksum;
use crate::cache::PendingFile;
use crate::repository::RepositoryError;
use crate::syntax::ReadError;

/// Hackage's index unpacks to about eight times its size.
const MAX_RATIO: u64 = 100;
const ALWAYS_UNPACKED: u64 = 64 << 20;
const MAX_UNPACKED: u64 = 16 << 30;

/// The most that an archive of this size may unpack to.
pub(crate) fn unpacked_limit(size: u64) -> u64 {
    size.saturating_mul(MAX_RATIO).clamp(ALWAYS_UNPACKED, MAX_UNPACKED)
}

/// Tells an archive as it is at one time from any other. A table is good for exactly one.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(super) struct Identity {
    path: Vec<u8>,
    size: u64,
    modified: Option<u128>,
    /// These two catch a rewrite that kept the size and the time.
    tail_checksum: u32,
    status_changed: Option<(i64, i64)>,
}

impl Identity {
    /// One that is the same on every machine.
    #[cfg(test)]
    pub(super) fn sample() -> Self {
        let (path, status_changed) = (b"01-index.tar".into(), Some((4, 5)));
        Self { path, size: 1, modified: Some(2), tail_checksum: 3, status_changed }
    }

    pub(super) fn path(&self) -> PathBuf {
        #[cfg(unix)]
        return <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(&self.path).into();
        #[cfg(not(unix))]
        return String::from_utf8_lossy(&self.path).into_owned().into();
    }

    pub(super) fn hashed(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        self.hash(&mut hasher);
        hasher.finish()
    }
}

/// An open archive. Replacing the file under its name does not disturb it.
pub(super) struct Archive {
    path: PathBuf,
    file: File,
    identity: Identity,
    is_packed: bool,
}

impl Archive {
    pub(super) fn open(path: &Path) -> Result<Self, ReadError> {
        let open = || {
            let file = File::open(path)?;
            let name = path.canonicalize()?.into_os_string().into_encoded_bytes();
            let identity = identify(&file, name)?;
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

    pub(super) fn cache_path(&self, folder: &Path, kind: CacheFile) -> PathBuf {
        cache_files::path(folder, &self.identity.path, kind)
    }

    pub(super) fn require_unchanged(&self) -> Result<(), RepositoryError> {
        // Putting another file under its name changes this one's status, but not its content.
        let Identity { ref path, status_changed, .. } = self.identity;
        let now = identify(&self.file, path.clone()).map(|now| Identity { status_changed, ..now });
        if now.is_ok_and(|now| now == self.identity) { Ok(()) } else { Err(self.changed()) }
    }

    pub(super) fn is_packed(&self) -> bool {
        self.is_packed
    }

    pub(super) fn changed(&self) -> RepositoryError {
        RepositoryError::Changed(self.path.clone())
    }

    pub(super) fn unreadable(&self, cause: io::Error) -> RepositoryError {
        ReadError::at(&self.path)(cause).into()
    }

    pub(super) fn malformed(&self, reason: &str) -> RepositoryError {
        RepositoryError::Malformed { path: self.path.clone(), reason: reason.to_owned() }
    }

    /// The plain tar archive, if it takes no unpacking.
    pub(super) fn ready_tar(&self, cache_dir: &Path) -> Option<File> {
        if !self.is_packed {
            return self.file.try_clone().ok();
        }
        // A run unpacks the archive first and writes the table afterwards. A copy that is newer
        // than the table is therefore of a later archive, and the table's offsets may not fit it.
        let modified =
            |kind| self.cache_path(cache_dir, kind).metadata().and_then(|it| it.modified()).ok();
        let copy = File::open(self.cache_path(cache_dir, CacheFile::Unpacked)).ok();
        copy.filter(|_| modified(CacheFile::Unpacked) <= modified(CacheFile::Table))
    }

    /// The plain tar archive, unpacked anew if need be: into the cache, or else a temporary file.
    pub(super) fn fresh_tar(&self, options: &IndexOptions) -> Result<File, RepositoryError> {
        self.require_unchanged()?;
        if !self.is_packed {
            return self.file.try_clone().map_err(|cause| self.unreadable(cause));
        }
        if let Some(folder) = &options.cache_dir
            && let Ok(pending) = PendingFile::new(folder)
            && self.unpack(pending.file(), options)?.is_ok()
            && let Ok(file) = pending.keep(&self.cache_path(folder, CacheFile::Unpacked))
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
        let mut room = unpacked_limit(self.identity.size);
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
}

fn identify(file: &File, path: Vec<u8>) -> io::Result<Identity> {
    let metadata = file.metadata()?;
    let modified = metadata.modified().ok().and_then(|time| time.duration_since(UNIX_EPOCH).ok());
    let (size, modified) = (metadata.len(), modified.map(|age| age.as_nanos()));
    #[cfg(unix)]
    let status_changed = {
        use std::os::unix::fs::MetadataExt;
        Some((metadata.ctime(), metadata.ctime_nsec()))
    };
    #[cfg(not(unix))]
    let status_changed = None;
    Ok(Identity { path, size, modified, tail_checksum: tail_checksum(file, size)?, status_changed })
}
