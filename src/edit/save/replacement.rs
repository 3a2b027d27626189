//! Gives one file new contents in two steps, of which only the second changes it.

use std::fs::{File, Metadata};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

use super::ownership;
use super::spare::{Naming, Spare};

pub(super) struct Replacement<'b> {
    file: PathBuf,
    method: Method<'b>,
}

enum Method<'b> {
    /// The spare file takes the name in one step, so not even a crash leaves half a text.
    Rename(Spare),
    /// The file is overwritten, because a new one would lose its links, owner or attributes.
    InPlace(&'b [u8]),
}

impl<'b> Replacement<'b> {
    /// Finds what faults it can. `file` is the path of a [`Target::File`](super::Target::File).
    pub(super) fn prepare(file: PathBuf, bytes: &'b [u8], naming: Naming) -> io::Result<Self> {
        let folder = file.parent().ok_or(io::ErrorKind::IsADirectory)?;
        let original = open_original(&file)?;
        let mut can_rename = true;
        // Even where it is not used, the spare file shows that there is room for the text.
        let spare = Spare::write(folder, naming, original.is_some(), |mut spare| {
            spare.write_all(bytes)?;
            match &original {
                Some(original) => can_rename = ownership::imitate(spare, original)?,
                None => ownership::give_to_owner_of(spare, folder)?,
            }
            spare.sync_all()
        })?;
        Ok(Self {
            file,
            method: if can_rename { Method::Rename(spare) } else { Method::InPlace(bytes) },
        })
    }

    /// The file, if it is going to be overwritten.
    pub(super) fn in_place(&self) -> Option<&Path> {
        matches!(self.method, Method::InPlace(_)).then_some(&self.file)
    }

    pub(super) fn commit(self) -> io::Result<()> {
        match self.method {
            Method::Rename(spare) => spare.rename(&self.file),
            Method::InPlace(bytes) => overwrite(&self.file, bytes),
        }
    }
}

/// Opens it for writing, because a rename would not ask whether this user may change it.
fn open_original(file: &Path) -> io::Result<Option<File>> {
    match file.metadata() {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        metadata => require_writable(&metadata?)?,
    }
    File::options().write(true).open(file).map(Some)
}

/// The system itself lets root write to anything.
pub(super) fn require_writable(metadata: &Metadata) -> io::Result<()> {
    if metadata.permissions().readonly() {
        return Err(io::Error::new(io::ErrorKind::PermissionDenied, "it is read-only"));
    }
    Ok(())
}

fn overwrite(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut file = File::options().read(true).write(true).open(path)?;
    let mut old = Vec::new();
    file.read_to_end(&mut old)?;
    fill(&mut file, bytes).map_err(|cause| match fill(&mut file, &old) {
        Ok(()) => cause,
        Err(_) => io::Error::new(cause.kind(), format!("{cause}, and it may be half-written")),
    })
}

/// Shortens the file last, so that the old text still fits if the disk turns out to be full.
fn fill(file: &mut File, bytes: &[u8]) -> io::Result<()> {
    file.rewind()?;
    file.write_all(bytes)?;
    file.set_len(bytes.len() as u64)?;
    file.sync_all()
}
