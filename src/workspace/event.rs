//! What there is to tell the user while a workspace loads.

use std::fmt;
use std::path::PathBuf;

use super::{Warning, WorkspaceError};
use crate::description::Compiler;
use crate::repository::IndexEvent;

/// What an [`Options::observer`](super::Options::observer) hears.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Event {
    /// Progress or a warning from reading an index.
    Index(IndexEvent),
    /// Something else was used than the user may expect.
    Note(Note),
    /// Something is amiss with the config, a repository or the toolchain.
    Warning(Warning),
    /// A large download has come this far, in bytes. It ends with `done` at `total`.
    #[non_exhaustive]
    Download {
        /// What has arrived.
        done: u64,
        /// All that is expected.
        total: u64,
    },
}

/// A stand-in for something that is not there. Displaying it gives a message.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Note {
    /// There is no index, so only installed packages count.
    NoIndex,
    /// A built-in compiler stands in for a program that is not on the `PATH`.
    #[non_exhaustive]
    BuiltinCompiler {
        /// The program.
        missing: PathBuf,
        /// The stand-in.
        compiler: Compiler,
    },
    /// This compiler is not built in, so its own packages stand in for those of another system.
    HostPackages(Compiler),
    /// The project in the current folder cannot be read, so names are looked up in the index.
    UnreadableProject(WorkspaceError),
    /// The fetched index of this repository ends later than cabal-install's, and so is used.
    FetchedIndex(String),
    /// This program is about to be run, and lies inside the project that names it.
    ProgramInProject(PathBuf),
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoIndex => f.write_str(
                "no package index found, so only installed packages count; \
                 `cabalier fetch` or `cabal update` gets one, and --index names one",
            ),
            Self::BuiltinCompiler { missing, compiler } => {
                write!(f, "{} is not on the PATH; using the built-in {compiler}", missing.display())
            }
            Self::HostPackages(compiler) => write!(
                f,
                "{compiler} is not built in, so the packages that it has here stand in for those \
                 of the other system"
            ),
            Self::FetchedIndex(name) => write!(
                f,
                "using the fetched index of {name}, which ends later than cabal-install's"
            ),
            Self::ProgramInProject(program) => write!(
                f,
                "running {}, which lies inside the project; --compiler runs no program",
                program.display()
            ),
            Self::UnreadableProject(error) => {
                write!(
                    f,
                    "targets come from the index, as the project here cannot be read: {error}"
                )
            }
        }
    }
}
