//! Downloads an index and unpacks it, a piece at a time.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::Path;

use flate2::read::MultiGzDecoder;
use sha2::{Digest, Sha256};

use super::signed::{FileInfo, Refusal};
use super::transport::{Ask, Got, Transport};
use super::{FetchError, store};
use crate::cache::PendingFile;
use crate::repository::unpacked_limit;
use crate::request::Stop;

pub(super) const PACKED: &str = "01-index.tar.gz";
pub(super) const UNPACKED: &str = "01-index.tar";

/// An index only grows at its end, which changes the last block of the packed file and no other.
const LAST_BLOCK: u64 = 64 << 10;
/// Hackage's is a thirtieth of this.
const MAX_PACKED: u64 = 4 << 30;

/// Replaces the index in `folder` by the one that `packed` and `unpacked` describe.
pub(super) fn update_signed(
    transport: &Transport<'_>,
    ask: Ask<'_>,
    folder: &Path,
    (packed, unpacked): (&FileInfo, Option<&FileInfo>),
) -> Result<(), FetchError> {
    if packed.length > MAX_PACKED {
        return Err(FetchError::malformed(ask.url, "it is larger than the limit of 4 GiB"));
    }
    let (stop, path) = (&transport.options.request.stop, folder.join(PACKED));
    let file = store::pending(&path)?;
    let have = copy_start(&path, packed.length, &file).map_err(FetchError::writing(&path))?;
    let download = |have| {
        transport.file(&Ask { have, ..ask }, &file)?;
        let arrived = info_of(file.file()).map_err(FetchError::writing(&path))?;
        if arrived == *packed {
            Ok(())
        } else {
            Err(FetchError::unverified(ask.url, Refusal::Mismatch))
        }
    };
    match download(have) {
        // The server has packed the index anew, or does not get ranges right.
        Err(error) if have > 0 && error.is_remote() => download(0)?,
        outcome => outcome?,
    }
    let limit = unpacked.map_or(u64::MAX, |info| info.length).min(unpacked_limit(packed.length));
    let (tar, info) = unpack(&file, ask.url, limit, stop)?;
    if unpacked.is_some_and(|signed| *signed != info) {
        return Err(FetchError::unverified(ask.url, "it does not unpack to the signed index"));
    }
    store::keep(tar, &folder.join(UNPACKED))?;
    store::keep(file, &path)
}

/// Copies the part of the old file that a new one of this `length` starts with, and says how long it is.
fn copy_start(old: &Path, length: u64, new: &PendingFile) -> io::Result<u64> {
    let Ok(old) = File::open(old) else { return Ok(0) };
    let size = old.metadata()?.len();
    let common = if size <= length { size.saturating_sub(LAST_BLOCK) } else { 0 };
    io::copy(&mut old.take(common), &mut new.file())
}

/// Without signatures, all that can be checked is that it is an archive.
pub(super) fn update_unsigned(
    transport: &Transport<'_>,
    address: &str,
    folder: &Path,
) -> Result<bool, FetchError> {
    let url = format!("{address}00-index.tar.gz");
    replace_if_changed(
        transport,
        Ask::new(&url, MAX_PACKED),
        &folder.join("00-index.tar"),
        |packed| {
            let size = packed.file().metadata().map_err(FetchError::writing(folder))?.len();
            let (tar, _) =
                unpack(&packed, &url, unpacked_limit(size), &transport.options.request.stop)?;
            require_archive(tar.file()).map_err(|error| FetchError::malformed(&url, error))?;
            Ok(tar)
        },
    )
}

fn require_archive(mut file: &File) -> io::Result<()> {
    file.rewind()?;
    let mut archive = tar::Archive::new(io::BufReader::new(file));
    archive.entries()?.try_for_each(|entry| entry.map(drop))
}

/// Downloads a file that has no signed hash, unless its `ETag` is the same as last time. `prepare`
/// checks it, and gives what is to be kept as `path`.
pub(super) fn replace_if_changed(
    transport: &Transport<'_>,
    ask: Ask<'_>,
    path: &Path,
    prepare: impl FnOnce(PendingFile) -> Result<PendingFile, FetchError>,
) -> Result<bool, FetchError> {
    let (noted, file) = (path.with_added_extension("etag"), store::pending(path)?);
    let old_etag =
        std::fs::read_to_string(&noted).ok().filter(|etag| !etag.is_empty() && path.is_file());
    let Got::File { etag } = transport.file(&Ask { etag: old_etag.as_deref(), ..ask }, &file)?
    else {
        return Ok(false);
    };
    let file = prepare(file)?;
    let old = File::open(path).and_then(|old| info_of(&old)).ok();
    let is_changed = old != Some(info_of(file.file()).map_err(FetchError::writing(path))?);
    if is_changed {
        store::keep(file, path)?;
    }
    store::write(&noted, etag.unwrap_or_default().as_bytes()).map(|()| is_changed)
}

fn unpack(
    packed: &PendingFile,
    url: &str,
    limit: u64,
    stop: &Stop,
) -> Result<(PendingFile, FileInfo), FetchError> {
    let unpacked = store::pending(packed.path())?;
    packed.file().rewind().map_err(FetchError::writing(packed.path()))?;
    let (mut decoder, mut buffer) = (MultiGzDecoder::new(packed.file()), vec![0; 1 << 18]);
    let (mut length, mut hash) = (0, Sha256::new());
    loop {
        store::go_on(stop)?;
        let count = decoder.read(&mut buffer).map_err(|error| FetchError::malformed(url, error))?;
        length += count as u64;
        match count {
            0 => return Ok((unpacked, FileInfo::new(length, hash))),
            _ if length > limit => {
                return Err(FetchError::malformed(
                    url,
                    format_args!("it unpacks to more than {limit} bytes"),
                ));
            }
            _ => hash.update(&buffer[..count]),
        }
        unpacked
            .file()
            .write_all(&buffer[..count])
            .map_err(FetchError::writing(unpacked.path()))?;
    }
}

fn info_of(mut file: &File) -> io::Result<FileInfo> {
    file.rewind()?;
    let (mut length, mut hash, mut buffer) = (0, Sha256::new(), vec![0; 1 << 18]);
    loop {
        match file.read(&mut buffer)? {
            0 => return Ok(FileInfo::new(length, hash)),
            count => {
                hash.update(&buffer[..count]);
                length += count as u64;
            }
        }
    }
}
