//! What a caller can say instead of, or on top of, what is found.

use std::collections::BTreeSet;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Event, Note, Warning};
use crate::description::{Compiler, Platform};
use crate::edit::Drafts;
use crate::project::{
    ActiveRepositories, Copies, IndexStates, Missing, Optimization, Program, Supply, tidy,
};
use crate::request::Request;
use crate::toolchain::InstalledTool;

/// How to load a workspace. The default takes everything as cabal-install would find it.
#[derive(Clone)]
#[non_exhaustive]
pub struct Options {
    /// The compiler, the platform and what is installed.
    pub toolchain: ToolchainOptions,
    /// Where releases come from.
    pub indexes: Indexes,
    /// The states of the indexes, in place of the project's and the config's.
    pub index_state: Option<IndexStates>,
    /// Which repositories count, in place of the project's and the config's choice.
    pub active_repositories: Option<ActiveRepositories>,
    /// The folder that has cabal-install's indexes, in place of the project's and the config's.
    pub remote_repo_cache: Option<PathBuf>,
    /// cabal-install's config file.
    pub config: Config,
    /// Which project file is read.
    pub project: ProjectChoice,
    /// Whether the index stands in for a `source-repository-package` that has no checkout.
    pub skip_missing_sources: bool,
    /// A `plan.json` to take the compiler, the platform, versions and flags from.
    pub plan: Option<PathBuf>,
    /// A Stackage snapshot to take the compiler, versions and flags from.
    pub snapshot: Option<PathBuf>,
    /// What is asked on top of the snapshot and the project. Its `stop` limits loading too.
    pub request: Request,
    /// cabal-install's build folder, from the project's own. The default is `dist-newstyle`.
    pub build_dir: Option<PathBuf>,
    /// The optimization of local packages, in place of the project's.
    pub optimization: Option<Optimization>,
    /// Whether each component is a [unit](crate::units::Unit), in place of the project's say.
    pub per_component: Option<bool>,
    /// Changes to project files and `.cabal` files, which are read as if they were saved.
    pub drafts: Drafts,
    /// Whether only the packages' descriptions are of interest. The workspace then has no compiler,
    /// and an index only if a target is from one.
    pub descriptions_only: bool,
    /// During a fetch, the remote imports that it has dealt with.
    pub(crate) refreshed: Option<Arc<BTreeSet<String>>>,
    /// Hears of progress and of notes, from any thread. By default, nothing does.
    pub observer: Arc<dyn Fn(Event) + Send + Sync>,
}

/// Which toolchain to use. Of the first three, the first that is given counts; without any, the
/// compiler of the recorded plan, of the snapshot, of the project or of the config, or else `ghc`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ToolchainOptions {
    /// The folder of a [recorded](crate::Toolchain::recorded) compiler.
    pub recorded: Option<PathBuf>,
    /// A real compiler to ask.
    pub program: Option<PathBuf>,
    /// A [built-in](crate::Toolchain::builtin) compiler, or a series such as `ghc-9.10` for its
    /// newest. Any name will do if `installed` is given, or if every dependency counts as met.
    pub compiler: Option<Compiler>,
    /// The operating system, in place of the compiler's.
    pub os: Option<String>,
    /// The architecture, in place of the compiler's.
    pub arch: Option<String>,
    /// A file of [installed packages](crate::toolchain::Installed::parse), in place of the compiler's.
    pub installed: Option<PathBuf>,
    /// GHC package databases to add, among which `clear` and `global` mean what they do to cabal.
    pub package_dbs: Vec<PathBuf>,
    /// The [build tools](crate::Toolchain::with_tools) that are there already.
    pub tools: Vec<InstalledTool>,
    /// A file of [system libraries](crate::toolchain::PkgConfig::parse).
    pub pkg_config_db: Option<PathBuf>,
    /// The `ghc-pkg` of a real compiler, in place of the one beside it.
    pub ghc_pkg: Option<PathBuf>,
    /// The `pkg-config` to ask with a real compiler.
    pub pkg_config: Option<PathBuf>,
    /// Folders to search for programs, before the project's, the config's and the `PATH`.
    pub search_path: Vec<PathBuf>,
    /// Whether packages such as `base` may be built, in place of the project's and the config's say.
    pub boot_library_installs: Option<bool>,
}

/// Where releases come from.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Indexes {
    /// The repositories of the config and the project, as `cabal update` has fetched them.
    #[default]
    OfCabal,
    /// These archives or folders, of which a later one outranks an earlier. There may be none.
    Given(Vec<PathBuf>),
}

/// Which config file of cabal-install's lies beneath the project.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Config {
    /// The one that cabal-install would read.
    #[default]
    OfCabal,
    /// This one.
    File(PathBuf),
    /// None, so that the only repository is Hackage, in its usual place.
    Ignored,
}

/// Which project a folder is taken to belong to.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ProjectChoice {
    /// That of the `cabal.project` in it or above it.
    #[default]
    Nearest,
    /// None: no project file is read, nor a freeze file.
    Ignored,
    /// The one that cabal-install's `--project-dir` and `--project-file` would name.
    Given {
        /// The project's folder.
        folder: Option<PathBuf>,
        /// The project file, by default `cabal.project`.
        file: Option<PathBuf>,
    },
}

impl Options {
    pub(super) fn note(&self, note: Note) {
        // A stand-in for the compiler or the index changes no description.
        if !self.descriptions_only
            || matches!(note, Note::UnreadableProject(_) | Note::ProgramInProject(_))
        {
            (self.observer)(Event::Note(note));
        }
    }

    pub(crate) fn warn(&self, warning: Warning) {
        (self.observer)(Event::Warning(warning));
    }

    /// Where a project whose paths start at `root` has its remote parts.
    pub(super) fn copies(&self, root: &Path) -> Copies {
        Copies {
            root: tidy(root),
            build_dir: self.build_dir.clone(),
            refreshed: self.refreshed.clone(),
        }
    }

    /// Whether a real compiler is asked, and with it `pkg-config`, if one is there.
    pub(super) fn may_run_programs(&self) -> bool {
        let ToolchainOptions { recorded, program, compiler, .. } = &self.toolchain;
        recorded.is_none() && (program.is_some() || (compiler.is_none() && self.snapshot.is_none()))
    }

    pub(super) fn missing(&self) -> Missing {
        match (self.descriptions_only, self.skip_missing_sources) {
            (true, _) => Missing::Irrelevant,
            (_, true) => Missing::FromIndex,
            _ => Missing::Refused,
        }
    }

    /// What a project or the config could also say about repositories and programs.
    pub(super) fn supplies(&self) -> Vec<Supply> {
        let toolchain = &self.toolchain;
        let with = |program, path: &Option<PathBuf>| Some(Supply::With(program, path.clone()?));
        let supplies = [
            self.index_state.clone().map(Supply::IndexStates),
            self.active_repositories.clone().map(Supply::Active),
            self.remote_repo_cache.clone().map(Supply::RepositoryCache),
            with(Program::GhcPkg, &toolchain.ghc_pkg),
            with(Program::PkgConfig, &toolchain.pkg_config),
            Some(Supply::SearchPath(toolchain.search_path.clone())),
            Some(Supply::PackageDbs(toolchain.package_dbs.clone())),
            toolchain.boot_library_installs.map(Supply::BootLibraryInstalls),
        ];
        supplies.into_iter().flatten().collect()
    }
}

impl ToolchainOptions {
    pub(super) fn unknown_platforms(&self) -> Vec<Warning> {
        // Any known name will do for the one that is not given.
        let (os, arch) =
            (self.os.as_deref().unwrap_or("linux"), self.arch.as_deref().unwrap_or("arm"));
        let warning =
            |(name, nearest): (&str, _)| Warning::UnknownPlatform { name: name.into(), nearest };
        Platform::new(os, arch).unknown_names().map(warning).collect()
    }
}

impl Default for Options {
    fn default() -> Self {
        Self {
            toolchain: ToolchainOptions::default(),
            indexes: Indexes::default(),
            index_state: None,
            active_repositories: None,
            remote_repo_cache: None,
            config: Config::default(),
            project: ProjectChoice::default(),
            skip_missing_sources: false,
            plan: None,
            snapshot: None,
            request: Request::default(),
            build_dir: None,
            optimization: None,
            per_component: None,
            drafts: Drafts::default(),
            descriptions_only: false,
            refreshed: None,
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
