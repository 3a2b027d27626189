//! The time that each target of a list takes, on one resolver as under `--each --jobs 1`.

use std::hint::black_box;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use cabalier::{Outcome, Request, Resolver, Source, Toolchain};

use crate::Fallible;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// A Hackage index.
    #[arg(long)]
    index: PathBuf,
    /// A recorded compiler.
    #[arg(long)]
    toolchain: PathBuf,
    /// A file with one target a line.
    #[arg(long)]
    targets: PathBuf,
    /// Try old versions before new ones.
    #[arg(long)]
    prefer_oldest: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Work {
    Solve,
    Explain,
}

pub(crate) fn run(options: &Options, work: Work) -> Fallible<()> {
    let toolchain = Toolchain::recorded(&options.toolchain)?;
    let resolver = Resolver::new(toolchain, crate::open(&options.index)?);
    let mut request = Request::default();
    request.prefer_oldest = options.prefer_oldest;
    let list = Source::read(&options.targets)?;
    let mut times = Vec::new();
    for target in list.text().split_whitespace() {
        let start = Instant::now();
        answer(&resolver, target, &request, work).map_err(|error| format!("{target}: {error}"))?;
        times.push((start.elapsed(), target));
    }
    let command = if work == Work::Solve { "plan" } else { "explain" };
    let option = if options.prefer_oldest { " --prefer-oldest" } else { "" };
    print_row(&format!("`{command}{option}`"), times)
}

fn answer(resolver: &Resolver, target: &str, request: &Request, work: Work) -> Fallible<()> {
    let problem = resolver.problem([target.parse()?], request.clone())?;
    if let Outcome::Unsatisfiable(conflict) = black_box(problem.solve()?)
        && work == Work::Explain
    {
        black_box(conflict.explain()?);
    }
    Ok(())
}

fn print_row(label: &str, mut times: Vec<(Duration, &str)>) -> Fallible<()> {
    times.sort_unstable();
    let (slowest, culprit) = times.last().ok_or("the list has no targets")?;
    let count = times.len();
    let [median, tail] = [50, 99].map(|percent| times[count * percent / 100].0);
    println!("| {label} | {count} | {median:.1?} | {tail:.1?} | {slowest:.1?}, {culprit} |");
    Ok(())
}
