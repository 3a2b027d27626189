//! The measurements that need the library's interface. `docs/performance.md` has the commands.

mod parse;
mod targets;

use std::path::Path;

use cabalier::Repository;
use cabalier::repository::IndexOptions;
use clap::{Parser, Subcommand};

type Fallible<T> = Result<T, Box<dyn std::error::Error>>;

#[derive(Parser)]
struct Options {
    #[command(subcommand)]
    benchmark: Benchmark,
}

#[derive(Subcommand)]
enum Benchmark {
    /// Parse every release of an index, from memory.
    Parse(parse::Options),
    /// Time the solving of each target.
    Solve(targets::Options),
    /// Time the solving and explaining, with fixes, of each target.
    Explain(targets::Options),
}

fn main() -> Fallible<()> {
    // `cargo test` does not pass `--bench`, and a bare `cargo bench` names no index.
    let (marker, arguments): (Vec<_>, Vec<_>) = std::env::args_os().partition(|a| a == "--bench");
    if marker.is_empty() || arguments.len() == 1 {
        return Ok(());
    }
    match Options::parse_from(arguments).benchmark {
        Benchmark::Parse(options) => parse::run(&options),
        Benchmark::Solve(options) => targets::run(&options, targets::Work::Solve),
        Benchmark::Explain(options) => targets::run(&options, targets::Work::Explain),
    }
}

fn open(index: &Path) -> Fallible<Repository> {
    Ok(Repository::new().with_index(index, &IndexOptions::default())?)
}
