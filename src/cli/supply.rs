//! The options that say what is available: the project, repositories and the toolchain.
//!
//! Those of cabal-install's that few people need are hidden from `--help`; the manual lists them.

use std::path::PathBuf;

use cabalier::description::InvalidCompiler;
use cabalier::project::{ActiveRepositories, IndexStates, Optimization};
use cabalier::toolchain::InstalledTool;
use cabalier::workspace::{Config, Indexes, Options, ProjectChoice, ToolchainOptions};
use cabalier::{Availability, Compiler, Toolchain, Version};
use clap::Args;

#[derive(Args)]
#[command(next_help_heading = "What is available")]
pub(super) struct Supply {
    /// A 01-index.tar, a .tar.gz or a folder of .cabal files [default: cabal-install's]
    #[arg(long, value_name = "PATH")]
    index: Vec<PathBuf>,
    /// Use no index
    #[arg(long, conflicts_with = "index")]
    no_index: bool,
    /// Use the index as it stood then: 2024-01-31T00:00:00Z, 2024-01-31, @1706659200 or HEAD
    #[arg(long, value_name = "TIME")]
    index_state: Option<IndexStates>,
    /// Ask this compiler and its ghc-pkg [default: ghc on the PATH]
    #[arg(short, long, value_name = "GHC", alias = "with-ghc", conflicts_with_all = ["toolchain", "compiler"])]
    with_compiler: Option<PathBuf>,
    /// A recorded compiler: a folder with the files info, supported-languages and dump
    #[arg(long, value_name = "DIR", conflicts_with = "compiler")]
    toolchain: Option<PathBuf>,
    /// A built-in toolchain, such as ghc-9.6.4, or 9.10 for the newest of a series
    #[arg(long, value_name = "NAME-VERSION", value_parser = compiler)]
    compiler: Option<Compiler>,
    /// The operating system, such as linux, osx or windows
    #[arg(long)]
    os: Option<String>,
    /// The architecture, such as x86_64 or aarch64
    #[arg(long)]
    arch: Option<String>,
    /// Replace the installed packages: `ghc-pkg dump` output, or name-version words
    #[arg(long, value_name = "FILE")]
    installed: Option<PathBuf>,
    /// Add a GHC package database
    #[arg(long, value_name = "DIR")]
    package_db: Vec<PathBuf>,
    /// Build tools that are there already, such as alex,happy-2.0.2
    #[arg(long, value_name = "NAME[-VERSION]", value_delimiter = ',')]
    installed_tool: Vec<InstalledTool>,
    /// The system's libraries, as `name version` lines
    #[arg(long, value_name = "FILE")]
    pkg_config_db: Option<PathBuf>,
    /// Take dependencies from the installed packages alone, as `Setup configure` does
    #[arg(long)]
    installed_only: bool,
    /// Count every dependency as met, so that flags keep their defaults
    #[arg(long, conflicts_with = "installed_only")]
    assume_available: bool,
    /// Take the compiler, versions and flags of a Stackage snapshot
    #[arg(long, value_name = "FILE")]
    snapshot: Option<PathBuf>,
    /// Take the compiler, versions and flags of a plan.json that cabal-install has made
    #[arg(long, value_name = "FILE")]
    from_plan: Option<PathBuf>,
    /// Take a Git dependency that is not checked out from the index instead
    #[arg(long)]
    skip_missing_sources: bool,
    /// Ignore cabal-install's config file, for the same answer on every machine
    #[arg(long, overrides_with = "config_file")]
    no_config: bool,
    #[arg(long, hide = true)]
    config_file: Option<PathBuf>,
    #[arg(long, hide = true)]
    project_file: Option<PathBuf>,
    #[arg(long, hide = true)]
    project_dir: Option<PathBuf>,
    #[arg(short = 'z', long, hide = true, conflicts_with_all = ["project_file", "project_dir"])]
    ignore_project: bool,
    #[arg(long, hide = true, conflicts_with_all = ["index", "no_index"])]
    active_repositories: Option<ActiveRepositories>,
    #[arg(long, hide = true, conflicts_with_all = ["index", "no_index"])]
    remote_repo_cache: Option<PathBuf>,
    #[arg(long, hide = true, alias = "with-ghc-pkg")]
    with_hc_pkg: Option<PathBuf>,
    #[arg(long, hide = true)]
    with_pkg_config: Option<PathBuf>,
    #[arg(long, hide = true)]
    extra_prog_path: Vec<PathBuf>,
    #[arg(long, hide = true, overrides_with = "no_allow_boot_library_installs")]
    allow_boot_library_installs: bool,
    #[arg(long, hide = true)]
    no_allow_boot_library_installs: bool,
    #[arg(long, hide = true, aliases = ["distdir", "distpref"])]
    builddir: Option<PathBuf>,
    /// What `-O2`, `--disable-optimization` and the like become
    #[arg(long, hide = true)]
    optimization: Option<Optimization>,
    #[arg(long, hide = true, overrides_with = "disable_per_component")]
    enable_per_component: bool,
    #[arg(long, hide = true)]
    disable_per_component: bool,
}

/// A version alone is one of GHC, and a series stands for its newest release.
fn compiler(text: &str) -> Result<Compiler, InvalidCompiler> {
    let of_ghc =
        |it: Version| Toolchain::builtin_in_series(&it).unwrap_or(Compiler::new("ghc", it));
    text.parse().map(of_ghc).or_else(|_| text.parse())
}

impl Supply {
    /// Not a recorded plan, which `--format plan-json` may write anew.
    pub(super) fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        let files = [&self.installed, &self.pkg_config_db, &self.snapshot, &self.config_file];
        files.into_iter().flatten().chain(&self.index)
    }

    /// Without a request.
    pub(super) fn for_workspace(&self) -> Options {
        let mut options = Options::default();
        options.toolchain = self.toolchain();
        if self.no_index || !self.index.is_empty() {
            options.indexes = Indexes::Given(self.index.clone());
        }
        options.index_state = self.index_state.clone();
        options.active_repositories = self.active_repositories.clone();
        options.remote_repo_cache = self.remote_repo_cache.clone();
        options.config = match &self.config_file {
            Some(file) => Config::File(file.clone()),
            None if self.no_config => Config::Ignored,
            None => Config::OfCabal,
        };
        options.project = match (self.project_dir.clone(), self.project_file.clone()) {
            (None, None) if self.ignore_project => ProjectChoice::Ignored,
            (None, None) => ProjectChoice::Nearest,
            (folder, file) => ProjectChoice::Given { folder, file },
        };
        (options.build_dir, options.optimization) = (self.builddir.clone(), self.optimization);
        options.per_component = (self.enable_per_component || self.disable_per_component)
            .then_some(self.enable_per_component);
        options.skip_missing_sources = self.skip_missing_sources;
        (options.snapshot, options.plan) = (self.snapshot.clone(), self.from_plan.clone());
        options
    }

    fn toolchain(&self) -> ToolchainOptions {
        let mut toolchain = ToolchainOptions::default();
        toolchain.recorded = self.toolchain.clone();
        toolchain.program = self.with_compiler.clone();
        toolchain.compiler = self.compiler.clone();
        (toolchain.os, toolchain.arch) = (self.os.clone(), self.arch.clone());
        toolchain.installed = self.installed.clone();
        toolchain.package_dbs = self.package_db.clone();
        toolchain.tools = self.installed_tool.clone();
        toolchain.pkg_config_db = self.pkg_config_db.clone();
        toolchain.ghc_pkg = self.with_hc_pkg.clone();
        toolchain.pkg_config = self.with_pkg_config.clone();
        toolchain.search_path = self.extra_prog_path.clone();
        let (allowed, refused) =
            (self.allow_boot_library_installs, self.no_allow_boot_library_installs);
        toolchain.boot_library_installs = (allowed || refused).then_some(allowed);
        toolchain
    }

    /// What is asked for, before it is known whether there is an index.
    pub(super) fn availability(&self) -> Availability {
        match (self.assume_available, self.installed_only || self.no_index) {
            (true, _) => Availability::Assumed,
            (_, true) => Availability::InstalledOnly,
            _ => Availability::Repository,
        }
    }
}
