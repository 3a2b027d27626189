//! The CPU time to parse every release.

use std::hint::black_box;
use std::path::PathBuf;
use std::time::Duration;

use cabalier::{Description, Repository, Source};

use crate::Fallible;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// A Hackage index.
    #[arg(long)]
    index: PathBuf,
    /// The CPU seconds that Cabal's parser was recorded to take on this index.
    #[arg(long)]
    recorded: Option<f64>,
}

pub(crate) fn run(options: &Options) -> Fallible<()> {
    let files = files(&crate::open(&options.index)?)?;
    let (count, megabytes) = (files.len(), files.iter().map(Vec::len).sum::<usize>() / 1_000_000);
    let start = thread_cpu_time()?;
    let refused = files.into_iter().map(parses).filter(|parsed| !parsed).count();
    let seconds = (thread_cpu_time()? - start).as_secs_f64();
    let peer = options.recorded.map_or("|".into(), |recorded| {
        format!("{recorded} s, recorded | {:.0}×", recorded / seconds)
    });
    println!("| parse {count} releases, {megabytes} MB | {seconds:.2} s CPU | | {peer} |");
    eprintln!("{refused} releases were refused");
    Ok(())
}

fn parses(bytes: Vec<u8>) -> bool {
    black_box(Description::parse(&Source::new("release.cabal", bytes))).is_ok()
}

fn files(repository: &Repository) -> Fallible<Vec<Vec<u8>>> {
    let mut files = Vec::new();
    for name in repository.package_names()? {
        for version in repository.versions(&name)? {
            files.extend(repository.description(&name, &version)?.map(|file| file.text().into()));
        }
    }
    Ok(files)
}

/// Linux only, and exact to a scheduler tick: the standard library has no CPU clock.
fn thread_cpu_time() -> Fallible<Duration> {
    let statistics = std::fs::read_to_string("/proc/thread-self/schedstat")?;
    Ok(Duration::from_nanos(statistics.split(' ').next().unwrap_or_default().parse()?))
}
