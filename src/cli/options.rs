//! The options that all commands share, and the request that they make.

use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use cabalier::request::{Constraint, FlagSettings, Preference, Relaxation};
use cabalier::workspace::{self, IndexState, Indexes, ToolchainOptions};
use cabalier::{Availability, Compiler, Request, Stop, SyntaxError};
use clap::Args;

#[derive(Args)]
pub(super) struct Options {
    #[command(flatten)]
    supply: Supply,
    #[command(flatten)]
    pub(super) demand: Demand,
    /// Write the result to a file, which stays untouched if it would not change
    #[arg(short, long, value_name = "FILE", help_heading = "Running")]
    pub(super) output: Option<PathBuf>,
    /// With -o, write nothing, and exit 1 with a diff if the file differs. For flags, also exit 1
    /// if a value is impossible
    #[arg(long, help_heading = "Running")]
    pub(super) check: bool,
    /// Treat each line of a file (-: standard input) as a target of its own
    #[arg(long, value_name = "FILE", help_heading = "Running")]
    pub(super) each: Option<PathBuf>,
    /// How many targets of --each to work on at once [default: one per core]
    #[arg(short, long, value_name = "N", help_heading = "Running")]
    pub(super) jobs: Option<std::num::NonZeroU16>,
    /// Give up after this long, such as 2.5 or 300ms; with --each, per target
    #[arg(long, value_name = "SECONDS", value_parser = duration, help_heading = "Running")]
    time_limit: Option<Duration>,
    /// Give every step of a proof
    #[arg(short, long, help_heading = "Running")]
    pub(super) verbose: bool,
    /// Show each decision, conflict and backjump of the solver
    #[arg(long, help_heading = "Running")]
    pub(super) trace: bool,
}

#[derive(Args)]
#[command(next_help_heading = "What is available")]
struct Supply {
    /// A 01-index.tar, a .tar.gz or a folder of .cabal files [default: cabal-install's index]
    #[arg(long, value_name = "PATH")]
    index: Vec<PathBuf>,
    /// Use no index
    #[arg(long, conflicts_with = "index")]
    no_index: bool,
    /// Use the index as it stood then: 2024-01-31T00:00:00Z, 2024-01-31, @1706659200 or HEAD
    #[arg(long, value_name = "TIME", value_parser = index_state)]
    index_state: Option<IndexState>,
    /// Ask this compiler and its ghc-pkg [default: ghc on the PATH]
    #[arg(short, long, value_name = "GHC", conflicts_with_all = ["toolchain", "compiler"])]
    with_compiler: Option<PathBuf>,
    /// A recorded compiler: a folder with the files info, supported-languages and dump
    #[arg(long, value_name = "DIR", conflicts_with = "compiler")]
    toolchain: Option<PathBuf>,
    /// A built-in toolchain, such as ghc-9.6.4; no compiler is needed
    #[arg(long, value_name = "NAME-VERSION")]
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
}

#[derive(Args)]
#[command(next_help_heading = "What is asked")]
pub(super) struct Demand {
    /// Set flags of the targets, such as '+fast -gui'
    #[arg(short, long, allow_hyphen_values = true)]
    flags: Vec<FlagSettings>,
    /// Limit a package, such as 'text <2', 'any.zlib -pkg-config' or 'setup.Cabal installed'
    #[arg(short, long, value_parser = written_constraint)]
    pub(super) constraint: Vec<(String, Constraint)>,
    /// Try these versions of a package first, such as 'text <2'
    #[arg(long, value_name = "'PKG RANGE'")]
    preference: Vec<Preference>,
    /// Solve for the targets' test suites too
    #[arg(long, overrides_with = "disable_tests")]
    enable_tests: bool,
    /// Leave test suites out, whatever the project or an earlier option says
    #[arg(long)]
    disable_tests: bool,
    /// Solve for the targets' benchmarks too
    #[arg(long, overrides_with = "disable_benchmarks")]
    enable_benchmarks: bool,
    /// Leave benchmarks out, whatever the project or an earlier option says
    #[arg(long)]
    disable_benchmarks: bool,
    /// Ignore all upper bounds, or those listed, such as base,aeson:text,lens-5.2:^mtl
    #[arg(long, value_name = "BOUNDS", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "all", value_parser = relaxations)]
    allow_newer: Vec<Relaxations>,
    /// The same for lower bounds
    #[arg(long, value_name = "BOUNDS", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "all", value_parser = relaxations)]
    allow_older: Vec<Relaxations>,
    /// Try old versions before new ones
    #[arg(long)]
    prefer_oldest: bool,
    /// Keep a flag's default even at the cost of an older dependency
    #[arg(long)]
    strong_flags: bool,
    /// Let a test suite or benchmark use a package that depends on the tested library
    #[arg(long)]
    allow_test_cycles: bool,
}

#[derive(Clone)]
struct Relaxations(Vec<Relaxation>);

fn relaxations(text: &str) -> Result<Relaxations, SyntaxError> {
    Relaxation::parse_list(text).map(Relaxations)
}

fn written_constraint(text: &str) -> Result<(String, Constraint), SyntaxError> {
    Ok((text.to_owned(), text.parse()?))
}

fn duration(text: &str) -> Result<Duration, humantime::DurationError> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.map_or_else(|| humantime::parse_duration(text), Ok)
}

fn index_state(text: &str) -> Result<IndexState, humantime::TimestampError> {
    let text = text.strip_prefix("hackage.haskell.org ").unwrap_or(text).trim();
    let seconds = text.strip_prefix('@').and_then(|digits| digits.parse().ok());
    match seconds
        .and_then(|seconds| SystemTime::UNIX_EPOCH.checked_add(Duration::from_secs(seconds)))
    {
        None if text == "HEAD" => Ok(None),
        None if text.len() == "2024-01-31".len() => {
            humantime::parse_rfc3339(&format!("{text}T00:00:00Z")).map(Some)
        }
        None => humantime::parse_rfc3339_weak(text).map(Some),
        time => Ok(time),
    }
    .map(|time| time.map_or(IndexState::Head, IndexState::At))
}

impl Options {
    /// The time limit, counted from now.
    pub(super) fn stop(&self) -> Stop {
        self.time_limit.map_or_else(Stop::default, Stop::after)
    }

    pub(super) fn for_workspace(&self) -> workspace::Options {
        let (supply, mut options) = (&self.supply, workspace::Options::default());
        options.toolchain = supply.toolchain();
        if supply.no_index || !supply.index.is_empty() {
            options.indexes = Indexes::Given(supply.index.clone());
        }
        options.index_state = supply.index_state;
        options.snapshot = supply.snapshot.clone();
        options.request = self.demand.request();
        options.request.availability = supply.availability();
        options.request.stop = self.stop();
        options
    }
}

impl Supply {
    fn toolchain(&self) -> ToolchainOptions {
        let mut toolchain = ToolchainOptions::default();
        toolchain.recorded = self.toolchain.clone();
        toolchain.program = self.with_compiler.clone();
        toolchain.compiler = self.compiler.clone();
        (toolchain.os, toolchain.arch) = (self.os.clone(), self.arch.clone());
        toolchain.installed = self.installed.clone();
        toolchain.package_dbs = self.package_db.clone();
        toolchain.pkg_config_db = self.pkg_config_db.clone();
        toolchain
    }

    /// What is asked for, before it is known whether there is an index.
    fn availability(&self) -> Availability {
        match (self.assume_available, self.installed_only || self.no_index) {
            (true, _) => Availability::Assumed,
            (_, true) => Availability::InstalledOnly,
            _ => Availability::Repository,
        }
    }
}

impl Demand {
    pub(super) fn has_relaxation(&self, relaxation: &Relaxation) -> bool {
        self.allow_newer.iter().chain(&self.allow_older).any(|list| list.0.contains(relaxation))
    }

    fn request(&self) -> Request {
        let relaxations =
            |lists: &[Relaxations]| lists.iter().flat_map(|it| it.0.clone()).collect();
        let mut request = Request::default();
        request.flags = self.flags.iter().flat_map(FlagSettings::iter).collect();
        request.constraints = self.constraint.iter().map(|(_, parsed)| parsed.clone()).collect();
        request.preferences = self.preference.clone();
        (request.tests, request.no_tests) = (self.enable_tests, self.disable_tests);
        request.benchmarks = self.enable_benchmarks;
        request.no_benchmarks = self.disable_benchmarks;
        request.allow_newer = relaxations(&self.allow_newer);
        request.allow_older = relaxations(&self.allow_older);
        request.prefer_oldest = self.prefer_oldest;
        request.strong_flags = self.strong_flags;
        request.allow_test_cycles = self.allow_test_cycles;
        request
    }
}
