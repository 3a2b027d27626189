//! Gives cabalier, `pubgrub` and `resolvo` the same problems from a Hackage index.

mod acyclic;
mod intern;
mod race;
mod read;
mod report;
mod universe;
mod with_cabalier;
mod with_pubgrub;
mod with_resolvo;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use cabalier::repository::IndexOptions;
use cabalier::{Compiler, Platform, Repository, Resolver, Toolchain};
use clap::Parser;

use report::Report;
use universe::{Root, Universe};
use with_cabalier::Cabalier;
use with_pubgrub::PubGrub;
use with_resolvo::{Resolvo, Solvables, Tuning};

type Fallible<T> = Result<T, Box<dyn std::error::Error>>;

/// The hinted ones are slower on Hackage, so they only run on request.
const TUNINGS: [(&str, Tuning); 4] = [
    ("resolvo, one solver", Tuning { hint: false, reuse: true }),
    ("resolvo, a new solver each time", Tuning { hint: false, reuse: false }),
    ("resolvo, hinted, one solver", Tuning { hint: true, reuse: true }),
    ("resolvo, hinted, a new solver each time", Tuning { hint: true, reuse: false }),
];

/// Times three solvers on the newest release of each library, and compares their verdicts.
#[derive(Parser)]
struct Options {
    /// A Hackage index.
    #[arg(long)]
    index: PathBuf,
    /// The built-in toolchain that decides conditionals and supplies the installed packages.
    #[arg(long, default_value = "ghc-9.6.4")]
    compiler: Compiler,
    /// Take only every n-th problem.
    #[arg(long, default_value = "1")]
    every: NonZeroUsize,
    /// The milliseconds after which a solver is stopped on one problem.
    #[arg(long, default_value = "2000")]
    cap: u64,
    /// Also run resolvo with the hint that all dependencies are at hand.
    #[arg(long)]
    hinted: bool,
}

fn main() -> Fallible<()> {
    let options = Options::parse();
    let toolchain = Toolchain::builtin(&options.compiler, Platform::host())?;
    let (universe, roots) = extract(&options.index, &toolchain)?;
    let roots: Vec<_> = roots.into_iter().step_by(options.every.get()).collect();
    let agreed = compare(&Arc::new(universe), &roots, &toolchain, &options);
    if agreed { Ok(()) } else { Err("the verdicts differ".into()) }
}

fn extract(index: &Path, toolchain: &Toolchain) -> Fallible<(Universe, Vec<Root>)> {
    let repository = Repository::new().with_index(index, &IndexOptions::default())?;
    let mut libraries = read::libraries(&Resolver::new(toolchain.clone(), repository))?;
    let dropped = acyclic::break_cycles(&mut libraries);
    let (universe, roots) = intern::universe(&libraries);
    // Freeing millions of small blocks would slow the solvers' allocations down.
    std::mem::forget(libraries);
    let releases = universe.packages.iter().flat_map(|package| &package.releases);
    let kept: usize = releases.clone().map(|release| release.requirements.len()).sum();
    println!("{} releases, {kept} dependencies, {dropped} dropped for cycles.", releases.count());
    Ok((universe, roots))
}

/// Returns whether the solvers agree.
fn compare(
    universe: &Arc<Universe>,
    roots: &[Root],
    toolchain: &Toolchain,
    options: &Options,
) -> bool {
    let cap = Duration::from_millis(options.cap);
    let ours = race::run(Cabalier::new(universe, toolchain), roots, cap);
    let report = Report { universe, roots, ours: &ours };
    report.print_header();
    report.print_row("cabalier", &ours);
    let mut agreed = report.print_row("pubgrub", &race::run(PubGrub::new(universe), roots, cap));
    let solvables = Solvables::new(universe);
    for (name, tuning) in TUNINGS.into_iter().filter(|(_, tuning)| options.hinted || !tuning.hint) {
        let resolvo = Resolvo::new(universe, &solvables, tuning);
        agreed &= report.print_row(name, &race::run(resolvo, roots, cap));
    }
    agreed
}
