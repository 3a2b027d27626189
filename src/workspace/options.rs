//! What a caller can say instead of, or on top of, what is found.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::SystemTime;

use super::{Event, Note};
use crate::description::Compiler;
use crate::request::Request;

/// How to load a workspace. The default takes everything as cabal-install would find it.
#[derive(Clone)]
#[non_exhaustive]
pub struct Options {
    /// The compiler, the platform and what is installed.
    pub toolchain: ToolchainOptions,
    /// Where releases come from.
    pub indexes: Indexes,
    /// The state of the index, in place of the project's.
    pub index_state: Option<IndexState>,
    /// A Stackage snapshot to take the compiler, versions and flags from.
    pub snapshot: Option<PathBuf>,
    /// What is asked on top of the snapshot and the project. Its `stop` limits loading too.
    pub request: Request,
    /// Whether only the packages' descriptions are of interest. The workspace then has no compiler,
    /// and an index only if a target is from one.
    pub descriptions_only: bool,
    /// Hears of progress and of notes, from any thread. By default, nothing does.
    pub observer: Arc<dyn Fn(Event) + Send + Sync>,
}

/// Which toolchain to use. Of the first three, the first that is given counts; without any, the
/// snapshot's compiler, the project's, or `ghc` on the `PATH`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ToolchainOptions {
    /// The folder of a [recorded](crate::Toolchain::recorded) compiler.
    pub recorded: Option<PathBuf>,
    /// A real compiler to ask.
    pub program: Option<PathBuf>,
    /// A [built-in](crate::Toolchain::builtin) compiler. Any name will do if `installed` is given,
    /// or if every dependency is assumed to be met.
    pub compiler: Option<Compiler>,
    /// The operating system, in place of the compiler's.
    pub os: Option<String>,
    /// The architecture, in place of the compiler's.
    pub arch: Option<String>,
    /// A file of [installed packages](crate::toolchain::Installed::parse), in place of the compiler's.
    pub installed: Option<PathBuf>,
    /// GHC package databases to add.
    pub package_dbs: Vec<PathBuf>,
    /// A file of [system libraries](crate::toolchain::PkgConfig::parse).
    pub pkg_config_db: Option<PathBuf>,
}

/// Where releases come from.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Indexes {
    /// What `cabal update` has fetched.
    #[default]
    OfCabal,
    /// These archives or folders, of which a later one outranks an earlier. There may be none.
    Given(Vec<PathBuf>),
}

/// A moment in the history of an index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum IndexState {
    /// As it is now.
    Head,
    /// As it stood then.
    At(SystemTime),
}

impl Options {
    pub(super) fn note(&self, note: Note) {
        (self.observer)(Event::Note(note));
    }
}

impl Default for Options {
    fn default() -> Self {
        Self {
            toolchain: ToolchainOptions::default(),
            indexes: Indexes::default(),
            index_state: None,
            snapshot: None,
            request: Request::default(),
            descriptions_only: false,
            observer: Arc::new(drop),
        }
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Options")
            .field("toolchain", &self.toolchain)
            .field("indexes", &self.indexes)
            .field("request", &self.request)
            .finish_non_exhaustive()
    }
}
