//! The commands and their own options.

use cabalier::Keep;
use cabalier::matrix::CoverKind;
use cabalier::upkeep::{FindingKind, Host};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, CommandFactory, Parser, Subcommand, ValueEnum};

use super::options::Options;
use super::wish::Wish;

const OVERVIEW: &str = "\
A TARGET is a .cabal file, a folder with one or with a cabal.project, - for standard input,
a part of the project such as all or exe:NAME, or a package of the index such as aeson or
aeson-2.2.3.0. The default is the current folder. The options of `cabal build` work too.

Examples:
  cabalier finalise demo.cabal --compiler ghc-9.8.2 --os windows
  cabalier plan pandoc --format tree --depth 1
  cabalier outdated
  cabalier explain --flags=+gui
  cabalier explain --why-not 'text >=2.1'
  cabalier flags --tested-with --check

Exit status: 0 solved, 1 unsatisfiable or a failed --check, 2 bad input, 3 time limit reached.";

/// Finalises Cabal packages, solves their versions and flags, and explains conflicts.
#[derive(Parser)]
#[command(name = "cabalier", version, after_help = OVERVIEW)]
#[command(args_override_self = true, max_term_width = 100)]
pub(super) struct Cli {
    #[command(subcommand)]
    pub(super) command: Command,
}

#[derive(Subcommand)]
#[expect(clippy::large_enum_variant, reason = "there is one per process")]
pub(super) enum Command {
    #[command(flatten)]
    Task(Task),
    /// Show what the cache holds
    Cache {
        /// Delete all of it; what was fetched has to be fetched again, the rest is rebuilt
        #[arg(long)]
        clear: bool,
    },
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the manual page in roff
    Man,
}

// Only the command that is used has its options built, which saves a fifth of a short run.
#[derive(Subcommand)]
#[command(defer = true)]
pub(super) enum Task {
    /// Print a package with its flags and conditionals resolved
    #[command(
        alias = "finalize",
        after_help = "Example:\n  cabalier finalise demo.cabal --flags=-gui --pin -o out/demo.cabal"
    )]
    Finalise(Finalise),
    /// Choose versions and flags for everything that the targets need
    #[command(
        after_help = "Example:\n  cabalier plan aeson --compiler ghc-9.8.2 --constraint 'text <2.1'"
    )]
    Plan(Plan),
    /// Say why there is no solution and what would fix it, or why the solution is as it is
    #[command(after_help = "Examples:\n  cabalier explain --enable-tests\n  \
                      cabalier explain --why-not 'text >=2.1'")]
    Explain(Explain),
    /// Say for each flag whether it can be on and whether it can be off
    #[command(after_help = "Example:\n  cabalier flags demo.cabal --tested-with --check")]
    Flags(Flags),
    /// List the packages that have a newer release, and what holds each back
    #[command(after_help = "Example:\n  cabalier outdated --check")]
    Outdated(Outdated),
    /// Find idle relaxations and constraints, and bounds that are too loose or too tight
    #[command(after_help = "Example:\n  cabalier audit --tested-with --write=lower-bound")]
    Audit(Audit),
    /// Write cabal.project.freeze, moving as few of its pins as will do
    #[command(after_help = "Example:\n  cabalier freeze --for=linux --for=windows,ghc-9.8")]
    Freeze(Freeze),
    /// Show which compilers and platforms have a plan, and which few CI jobs test it all
    #[command(
        after_help = "Examples:\n  cabalier matrix --check\n  cabalier matrix --cover --format github"
    )]
    Matrix(Matrix),
    /// Say which packages of the index cannot use a release, and whose bounds hold them up
    #[command(after_help = "Example:\n  cabalier impact hashable-1.5.0.0 --format markdown")]
    Impact(Impact),
    /// Get the indexes, Git dependencies and remote imports; no other command uses the network
    #[cfg(feature = "fetch")]
    #[command(after_help = "Example:\n  cabalier fetch && cabalier outdated --check")]
    Fetch(Fetch),
    /// Print the generic description, with its conditionals kept
    #[command(after_help = "Example:\n  cabalier convert all -o snapshots/ --check")]
    Convert(Convert),
    /// Print the constraints that the solver gets
    #[command(after_help = "Example:\n  cabalier lower aeson --format dimacs -o aeson.cnf")]
    Lower(Lower),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum Format {
    Text,
    Json,
    Cabal,
    SetupArgs,
    Freeze,
    PlanJson,
    Tree,
    Dot,
    Dimacs,
    Github,
    Markdown,
}

fn formats<const N: usize>(names: [&'static str; N]) -> impl TypedValueParser<Value = Format> {
    PossibleValuesParser::new(names).try_map(|name| Format::from_str(&name, false))
}

#[derive(Args)]
pub(super) struct Finalise {
    /// A file, a folder, - or a package of the project or the index
    target: Option<String>,
    /// The form of the result
    #[arg(long, default_value = "cabal", value_parser = formats(["cabal", "json", "setup-args"]))]
    format: Format,
    /// Write the chosen versions in place of the ranges
    #[arg(long)]
    pub(super) pin: bool,
    /// Leave these kinds of condition standing: any of os,arch,impl,flags
    #[arg(long, value_name = "KINDS")]
    pub(super) keep: Option<Keep>,
    #[command(flatten)]
    options: Options,
}

#[derive(Args)]
pub(super) struct Plan {
    /// Files, folders, - or packages of the project or the index
    #[arg(value_name = "TARGET")]
    targets: Vec<String>,
    /// The form of the result
    #[arg(long, default_value = "text", value_parser = formats(["text", "json", "tree", "freeze", "dot", "plan-json"]))]
    format: Format,
    /// In a tree, show no more than this many levels
    #[arg(long, value_name = "N")]
    pub(super) depth: Option<usize>,
    /// In a tree, start at this package and show what uses it
    #[arg(long, value_name = "PKG")]
    pub(super) invert: Option<String>,
    #[command(flatten)]
    options: Options,
}

#[derive(Args)]
pub(super) struct Explain {
    /// Files, folders, - or packages of the project or the index
    #[arg(value_name = "TARGET")]
    targets: Vec<String>,
    /// The form of the result
    #[arg(long, default_value = "text", value_parser = formats(["text", "json", "markdown"]))]
    format: Format,
    /// Show the chain of dependencies that brings a package in
    #[arg(long, value_name = "PKG")]
    pub(super) why: Option<String>,
    /// Show what excludes a release (PKG for the newest, or PKG-1.2), or what --constraint takes
    #[arg(long, value_name = "'PKG RANGE'", conflicts_with = "why")]
    pub(super) why_not: Option<Wish>,
    /// Make the first fix, or the Nth, in your files, and show the diff
    #[arg(long, value_name = "N", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "1", conflicts_with_all = ["why", "each", "check"])]
    pub(super) write: Option<std::num::NonZeroUsize>,
    #[command(flatten)]
    options: Options,
}

#[derive(Args)]
pub(super) struct Flags {
    /// A file, a folder, - or a package of the project or the index
    target: Option<String>,
    /// The form of the result
    #[arg(long, default_value = "text", value_parser = formats(["text", "json"]))]
    format: Format,
    /// Give a column for each compiler in the package's tested-with
    #[arg(long)]
    pub(super) tested_with: bool,
    #[command(flatten)]
    options: Options,
}

#[derive(Args)]
pub(super) struct Outdated {
    /// Folders, or packages of the project
    #[arg(value_name = "TARGET")]
    targets: Vec<String>,
    /// The form of the result
    #[arg(long, default_value = "text", value_parser = formats(["text", "json"]))]
    format: Format,
    /// List installed packages too
    #[arg(long)]
    pub(super) all: bool,
    /// Leave these packages out
    #[arg(long, value_name = "PKGS", value_delimiter = ',')]
    pub(super) ignore: Vec<String>,
    /// Look no further than the major series in use, for all packages or for these
    #[arg(long, value_name = "PKGS", num_args = 0..=1, require_equals = true, value_delimiter = ',')]
    pub(super) minor: Option<Vec<String>>,
    /// Count the project's constraints and pins as bounds too, for --check and --simple-output
    #[arg(long, aliases = ["v2-freeze-file", "new-freeze-file"])]
    pub(super) project_context: bool,
    /// Print only the names of the packages whose newest release your bounds exclude
    #[arg(long)]
    pub(super) simple_output: bool,
    /// The same as --check
    #[arg(long)]
    pub(super) exit_code: bool,
    #[command(flatten)]
    options: Options,
}

#[derive(Args)]
pub(super) struct Audit {
    /// Folders, or packages of the project
    #[arg(value_name = "TARGET")]
    targets: Vec<String>,
    /// The form of the result
    #[arg(long, default_value = "text", value_parser = formats(["text", "json"]))]
    format: Format,
    /// Also report compilers in tested-with that have no plan, and bounds on their packages
    #[arg(long)]
    pub(super) tested_with: bool,
    /// Look only for these kinds of finding, such as upper-bound,idle-relaxation
    #[arg(long, value_name = "KINDS", value_delimiter = ',')]
    pub(super) only: Vec<FindingKind>,
    /// Make no finding about these packages
    #[arg(long, value_name = "PKGS", value_delimiter = ',')]
    pub(super) ignore: Vec<String>,
    /// Act on the findings of these kinds in your files; alone, on the two idle- kinds
    #[arg(long, value_name = "KINDS", num_args = 0..=1, require_equals = true, value_delimiter = ',')]
    #[arg(default_missing_value = "idle-relaxation,idle-constraint")]
    pub(super) write: Option<Vec<FindingKind>>,
    #[command(flatten)]
    options: Options,
}

#[derive(Args)]
pub(super) struct Freeze {
    /// Folders, or packages of the project
    #[arg(value_name = "TARGET")]
    targets: Vec<String>,
    /// The form of the result
    #[arg(long, default_value = "text", value_parser = formats(["text", "json"]))]
    format: Format,
    /// Forget all the old pins, and the recorded index state
    #[arg(long)]
    pub(super) upgrade: bool,
    /// Forget the pin of this package, and the recorded index state
    #[arg(long, value_name = "NAME")]
    pub(super) upgrade_package: Vec<String>,
    /// Serve this OS, architecture and compiler, any of them, joined by commas; can be repeated
    #[arg(long = "for", value_name = "WORDS")]
    pub(super) hosts: Vec<Host>,
    /// Serve each compiler in tested-with too
    #[arg(long)]
    pub(super) tested_with: bool,
    #[command(flatten)]
    options: Options,
}

#[derive(Args)]
pub(super) struct Matrix {
    /// Folders, or packages of the project or the index
    #[arg(value_name = "TARGET")]
    targets: Vec<String>,
    /// The form of the result; github gives the jobs as a workflow's strategy.matrix
    #[arg(long, default_value = "text", value_parser = formats(["text", "json", "github"]))]
    format: Format,
    /// Add few jobs that test all of these; alone, of the first three
    #[arg(long, value_name = "KINDS", num_args = 0..=1, require_equals = true, value_delimiter = ',')]
    #[arg(default_missing_value = "compilers,flags,bounds", value_parser = cover_kinds())]
    pub(super) cover: Option<Vec<CoverKind>>,
    #[command(flatten)]
    options: Options,
}

fn cover_kinds() -> impl TypedValueParser<Value = CoverKind> {
    PossibleValuesParser::new(["compilers", "flags", "bounds", "series"]).map(|name| match &*name {
        "compilers" => CoverKind::Compilers,
        "flags" => CoverKind::Flags,
        "bounds" => CoverKind::Bounds,
        _ => CoverKind::Series,
    })
}

#[derive(Args)]
pub(super) struct Impact {
    /// A local package, or a release of the index
    target: Option<String>,
    /// The form of the result
    #[arg(long, default_value = "text", value_parser = formats(["text", "json", "markdown"]))]
    format: Format,
    #[command(flatten)]
    options: Options,
}

#[cfg(feature = "fetch")]
#[derive(Args)]
pub(super) struct Fetch {
    /// A folder, a project file or a script
    target: Option<String>,
    /// The form of the result
    #[arg(long, default_value = "text", value_parser = formats(["text", "json"]))]
    format: Format,
    #[command(flatten)]
    options: Options,
}

#[derive(Args)]
pub(super) struct Convert {
    /// Files, folders, - or packages of the project or the index; with -o DIR, a file for each
    #[arg(value_name = "TARGET")]
    targets: Vec<String>,
    /// The form of the result
    #[arg(long, default_value = "json", value_parser = formats(["json", "cabal"]))]
    format: Format,
    #[command(flatten)]
    options: Options,
}

#[derive(Args)]
pub(super) struct Lower {
    /// A file, a folder, - or a package of the project or the index
    target: Option<String>,
    /// The form of the result
    #[arg(long, default_value = "text", value_parser = formats(["text", "dimacs"]))]
    format: Format,
    #[command(flatten)]
    options: Options,
}

impl Task {
    fn common(&self) -> (&[String], Format, &Options) {
        match self {
            Self::Plan(Plan { targets, format, options, .. })
            | Self::Outdated(Outdated { targets, format, options, .. })
            | Self::Audit(Audit { targets, format, options, .. })
            | Self::Freeze(Freeze { targets, format, options, .. })
            | Self::Matrix(Matrix { targets, format, options, .. })
            | Self::Convert(Convert { targets, format, options })
            | Self::Explain(Explain { targets, format, options, .. }) => {
                (targets, *format, options)
            }
            Self::Finalise(Finalise { target, format, options, .. })
            | Self::Flags(Flags { target, format, options, .. })
            | Self::Impact(Impact { target, format, options })
            | Self::Lower(Lower { target, format, options }) => {
                (target.as_slice(), *format, options)
            }
            #[cfg(feature = "fetch")]
            Self::Fetch(Fetch { target, format, options }) => (target.as_slice(), *format, options),
        }
    }

    /// Whether `--check` is about what it finds, rather than about the file of `-o`.
    pub(super) fn is_upkeep(&self) -> bool {
        matches!(
            self,
            Self::Outdated(_)
                | Self::Audit(_)
                | Self::Freeze(_)
                | Self::Matrix(_)
                | Self::Impact(_)
        )
    }

    pub(super) fn targets(&self) -> &[String] {
        self.common().0
    }

    pub(super) fn format(&self) -> Format {
        self.common().1
    }

    pub(super) fn options(&self) -> &Options {
        self.common().2
    }
}

/// One page: the overview, and then each command with its options.
pub(super) fn manual() -> Vec<u8> {
    let (command, mut roff) = (Cli::command().disable_help_subcommand(true), Vec::new());
    let _ = clap_mangen::Man::new(command.clone()).render(&mut roff);
    for task in command.get_subcommands() {
        let (name, about) = (task.get_name().to_uppercase(), task.get_about().unwrap_or_default());
        roff.extend(format!(".SH \"CABALIER {name}\"\n{about}\n").bytes());
        let mut options = Vec::new();
        let _ = clap_mangen::Man::new(task.clone()).render_options_section(&mut options);
        roff.extend(String::from_utf8_lossy(&options).replace(".SH ", ".SS ").bytes());
    }
    roff
}
