//! What a path that is to be written leads to.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

pub(super) enum Target {
    /// A regular file, which need not exist, by an absolute path without links.
    File(PathBuf),
    Stream(Stream),
}

/// Something that can be added to, but not replaced.
pub(super) enum Stream {
    Stdout,
    Stderr,
    /// A pipe, a device, or another open descriptor.
    Other(PathBuf),
}

impl Target {
    /// Links are followed one by one, because `canonicalize` fails on a dangling one, and would go
    /// through `/dev/stdout` to the file that the shell has opened.
    pub(super) fn of(path: &Path) -> io::Result<Self> {
        let is_special = match path.metadata() {
            Err(error) if error.kind() == io::ErrorKind::NotFound => false,
            metadata => !metadata?.is_file(),
        };
        let mut path = path.to_owned();
        for _ in 0..=MAX_LINKS {
            path = in_real_folder(&path)?;
            if let Some(stream) = Stream::of_descriptor(&path) {
                return Ok(Self::Stream(stream));
            }
            match fs::read_link(&path) {
                Ok(next) => path = path.with_file_name(next),
                Err(_) if is_special => return Ok(Self::Stream(Stream::Other(path))),
                Err(_) => return Ok(Self::File(path)),
            }
        }
        Err(io::Error::other("it is behind too many links"))
    }

    /// The regular file that `path` leads to.
    pub(super) fn file(path: &Path) -> io::Result<PathBuf> {
        match Self::of(path)? {
            Self::File(file) => Ok(file),
            Self::Stream(_) => Err(io::Error::other("it is not a regular file")),
        }
    }
}

/// Resolves all of `path` but its last part.
fn in_real_folder(path: &Path) -> io::Result<PathBuf> {
    // `file_name` overlooks a final slash.
    let text = path.as_os_str().as_encoded_bytes();
    let name = path.file_name().filter(|name| text.ends_with(name.as_encoded_bytes()));
    let (folder, name) = path.parent().zip(name).ok_or(io::ErrorKind::IsADirectory)?;
    Ok(Path::new(".").join(folder).canonicalize()?.join(name))
}

impl Stream {
    /// Recognises `/dev/fd/N`, which on Linux resolves to `/proc/PID/fd/N`.
    fn of_descriptor(path: &Path) -> Option<Self> {
        let folder = path.parent()?;
        if folder != "/dev/fd" && !(folder.starts_with("/proc") && folder.ends_with("fd")) {
            return None;
        }
        let is_ours = Path::new("/dev/fd").canonicalize().is_ok_and(|ours| ours == folder);
        Some(match path.file_name()?.to_str()? {
            "1" if is_ours => Self::Stdout,
            "2" if is_ours => Self::Stderr,
            _ => Self::Other(path.to_owned()),
        })
    }

    /// The standard streams are not opened anew, so that whoever shares them goes on after `bytes`.
    pub(super) fn append(&self, bytes: &[u8]) -> io::Result<()> {
        match self {
            Self::Stdout => io::stdout().write_all(bytes).and_then(|()| io::stdout().flush()),
            Self::Stderr => io::stderr().write_all(bytes),
            Self::Other(path) => {
                // The mode of a descriptor's link says whether it was opened for writing.
                super::replacement::require_writable(&path.symlink_metadata()?)?;
                File::options().append(true).open(path)?.write_all(bytes)
            }
        }
    }
}
