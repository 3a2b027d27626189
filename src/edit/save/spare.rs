//! A file that holds a new text until it takes the place of the old one, and goes if it is dropped.

use std::fs::{File, OpenOptions};
use std::io;
use std::path::Path;

use tempfile::{NamedTempFile, TempPath};

/// When a spare file shows in its folder.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Naming {
    /// At once. It is then closed.
    Now,
    /// Just before it is renamed, where the system can, so that a killed process leaves nothing.
    Late,
}

pub(super) enum Spare {
    Named(TempPath),
    Unnamed(File),
}

impl Spare {
    /// A private one is for a file that has a mode of its own; any other is as the umask has it.
    pub(super) fn write(
        folder: &Path,
        naming: Naming,
        is_private: bool,
        fill: impl FnOnce(&File) -> io::Result<()>,
    ) -> io::Result<Self> {
        if naming == Naming::Late
            && let Some(file) = unnamed::create(folder, is_private)
        {
            return fill(&file).map(|()| Self::Unnamed(file));
        }
        let file = with_name(folder, |name| options(is_private).create_new(true).open(name))?;
        fill(file.as_file()).map(|()| Self::Named(file.into_temp_path()))
    }

    pub(super) fn rename(self, path: &Path) -> io::Result<()> {
        let name = match self {
            Self::Named(name) => name,
            // A link cannot replace a file, so it takes a name of its own first.
            Self::Unnamed(file) => {
                let folder = path.parent().ok_or(io::ErrorKind::IsADirectory)?;
                with_name(folder, |name| unnamed::link(&file, name))?.into_temp_path()
            }
        };
        name.persist(path).map_err(|failure| failure.error)
    }
}

fn with_name<F>(
    folder: &Path,
    create: impl FnMut(&Path) -> io::Result<F>,
) -> io::Result<NamedTempFile<F>> {
    tempfile::Builder::new().prefix(".cabalier-").suffix(".tmp").make_in(folder, create)
}

#[cfg_attr(not(unix), expect(unused_variables))]
fn options(is_private: bool) -> OpenOptions {
    let mut options = File::options();
    options.write(true);
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, if is_private { 0o600 } else { 0o666 });
    options
}

#[cfg(target_os = "linux")]
pub(super) mod unnamed {
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::OpenOptionsExt;
    use std::path::PathBuf;

    use rustix::fs::{AtFlags, CWD, OFlags, linkat};

    use super::{File, Path, io, options};

    /// `None` if the file system cannot, or there is no `/proc` to link it through.
    pub(in super::super) fn create(folder: &Path, is_private: bool) -> Option<File> {
        let flags = OFlags::TMPFILE.bits().cast_signed();
        let file = options(is_private).custom_flags(flags).open(folder).ok()?;
        descriptor(&file).exists().then_some(file)
    }

    pub(super) fn link(file: &File, name: &Path) -> io::Result<()> {
        Ok(linkat(CWD, descriptor(file), CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }

    fn descriptor(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }
}

#[cfg(not(target_os = "linux"))]
mod unnamed {
    use super::{File, Path, io};

    pub(super) fn create(_: &Path, _: bool) -> Option<File> {
        None
    }

    pub(super) fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
