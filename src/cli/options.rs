//! The options that all commands share.

use std::path::{Path, PathBuf};
use std::time::Duration;

use cabalier::{Stop, workspace};
use clap::{Args, ColorChoice};

use super::demand::Demand;
use super::supply::Supply;

#[derive(Args)]
pub(super) struct Options {
    #[command(flatten)]
    supply: Supply,
    #[command(flatten)]
    pub(super) demand: Demand,
    /// Write the result to a file, which stays untouched if it would not change
    #[arg(short, long, value_name = "FILE", help_heading = "Running")]
    pub(super) output: Option<PathBuf>,
    /// With -o, write nothing, and exit 1 with a diff if the file differs. For flags,
    /// outdated, audit, freeze, matrix and impact, exit 1 on what they find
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
    /// For fetch, accept the signed files of a repository although they have expired
    #[arg(long, help_heading = "Running")]
    pub(super) ignore_expiry: bool,
    /// Give every step of a proof
    #[arg(short, long, help_heading = "Running")]
    verbose: bool,
    /// Print no warnings, notes or progress
    #[arg(short, long, help_heading = "Running")]
    quiet: bool,
    /// What `-v0` to `-v3` become
    #[arg(long, hide = true, default_value_t = 1)]
    verbosity: u8,
    /// When to use colour
    #[arg(long, alias = "colour", value_name = "WHEN", default_value = "auto")]
    #[arg(hide_default_value = true, help_heading = "Running")]
    pub(super) color: ColorChoice,
    /// Show each decision, conflict and backjump of the solver
    #[arg(long, help_heading = "Running")]
    trace: bool,
}

fn duration(text: &str) -> Result<Duration, humantime::DurationError> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.map_or_else(|| humantime::parse_duration(text), Ok)
}

impl Options {
    /// The time limit, counted from now.
    pub(super) fn stop(&self) -> Stop {
        self.time_limit.map_or_else(Stop::default, Stop::after)
    }

    pub(super) fn is_quiet(&self) -> bool {
        self.quiet || self.verbosity == 0
    }

    pub(super) fn is_verbose(&self) -> bool {
        self.verbose || self.verbosity >= 2
    }

    pub(super) fn is_traced(&self) -> bool {
        self.trace || self.verbosity >= 3
    }

    /// The files that the options name to be read.
    pub(super) fn inputs(&self) -> impl Iterator<Item = &Path> {
        self.supply.inputs().chain(&self.each).map(PathBuf::as_path)
    }

    pub(super) fn for_workspace(&self) -> workspace::Options {
        let mut options = self.supply.for_workspace();
        options.request = self.demand.request();
        options.request.availability = self.supply.availability();
        options.request.stop = self.stop();
        options
    }
}
