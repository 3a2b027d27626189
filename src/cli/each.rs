//! Many targets, each on its own, in parallel, with the answers in the order of the input.

use std::collections::HashSet;
use std::path::Path;

use cabalier::Source;
use cabalier::workspace::{Loader, WorkspaceError};
use rayon::prelude::*;

use super::answer::Answer;
use super::args::{Format, Task};
use super::status::{Failure, Status};
use super::{commands, output};

/// Enough targets that no thread idles for long at the end of a batch.
const BATCH_PER_THREAD: usize = 256;
const MAX_BATCH: usize = 2048;
/// Answers are printed once they come to this many bytes.
const PRINTED_AT_ONCE: usize = 64 << 10;

pub(super) fn run(task: &Task, loader: &Loader, list: &Path) -> Result<Status, Failure> {
    let list = read_list(task, list)?;
    let targets: Vec<_> =
        list.text().lines().map(str::trim).filter(|line| !line.is_empty()).collect();
    loader.check_options()?;
    let pool = pool(task.options().jobs.map_or(0, |jobs| jobs.get().into()))?;
    pool.install(|| answer_all(task, loader, &targets))
}

fn answer_all(task: &Task, loader: &Loader, targets: &[&str]) -> Result<Status, Failure> {
    let options = task.options();
    let is_strict = (matches!(task, Task::Flags(_)) || task.is_upkeep()) && options.check;
    let (mut kept, mut status, mut told) = (Vec::new(), Status::Solved, HashSet::new());
    let mut saved = String::new();
    // A lone thread waits for no other, and is fastest while its answer is still in the cache.
    let batch_size = match rayon::current_num_threads() {
        1 => 1,
        threads => (threads * BATCH_PER_THREAD).min(MAX_BATCH),
    };
    for batch in targets.chunks(batch_size) {
        let answers: Vec<_> =
            batch.par_iter().with_max_len(4).map(|target| answer(task, loader, target)).collect();
        output::tell(&remarks(&answers, &mut told));
        if answers.iter().any(|it| it.fails_check || (is_strict && it.status != Status::Solved)) {
            status = Status::Unsatisfiable;
        }
        for answer in answers {
            kept.extend_from_slice(&answer.result);
            saved += &answer.saved;
            if options.output.is_none() && kept.len() >= PRINTED_AT_ONCE {
                if output::show(task, &kept)?.is_break() {
                    return Ok(status);
                }
                kept.clear();
            }
        }
    }
    let delivered = output::deliver(task, &kept, Status::Solved);
    Ok(delivered.inspect_err(|_| output::tell(&saved))?.max(status))
}

/// What to say about a batch, without the warnings that are `told` already.
fn remarks(answers: &[Answer], told: &mut HashSet<String>) -> String {
    let mut text = String::new();
    for answer in answers {
        text.extend(answer.warnings.iter().filter(|it| told.insert((*it).clone())).map(|it| &**it));
        text += &answer.remarks;
    }
    text
}

fn read_list(task: &Task, path: &Path) -> Result<Source, Failure> {
    if let Some(stray) = task.targets().first() {
        return Err(Failure::Usage(format!("with --each, {stray} belongs in its file")));
    }
    let stdin = || Source::from_reader(Path::new("<stdin>"), std::io::stdin());
    let list =
        if path == "-" { stdin() } else { Source::read(path) }.map_err(WorkspaceError::from)?;
    list.require_merged()?;
    Ok(list)
}

/// One thread per core if `jobs` is 0. This thread is one of them.
fn pool(jobs: usize) -> Result<rayon::ThreadPool, Failure> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(jobs).use_current_thread().build();
    pool.map_err(|error| Failure::Usage(format!("cannot start the jobs: {error}")))
}

/// Outside JSON, a heading says whose answer follows.
fn answer(task: &Task, loader: &Loader, target: &str) -> Answer {
    let mut answer = commands::answer(task, loader, &[target.to_owned()]);
    if task.format() != Format::Json {
        let heading = format!("-- {}: {}\n", target.escape_debug(), answer.status.word());
        answer.result.splice(..0, heading.into_bytes());
    }
    answer
}
