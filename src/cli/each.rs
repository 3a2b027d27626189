//! Many targets, each on its own, in parallel, with the answers in the order of the input.

use std::path::Path;

use cabalier::Source;
use rayon::prelude::*;

use super::answer::{Answer, Failure, Status};
use super::args::{Format, Task};
use super::session::{Session, Setting};
use super::{commands, output};

/// Enough targets that no thread idles for long at the end of a batch.
const BATCH: usize = 2048;

pub(super) fn run(session: &Session<'_>, list: &Path) -> Result<Status, Failure> {
    let (task, options) = (session.task, session.task.options());
    if let Some(stray) = task.targets().first() {
        return Err(Failure::Usage(format!(
            "--each takes its targets from its file, so {stray} is one too many"
        )));
    }
    let list = if list == "-" {
        Source::from_reader(Path::new("<stdin>"), std::io::stdin())
    } else {
        Source::read(list)
    }?;
    list.require_merged()?;
    let targets: Vec<_> =
        list.text().lines().map(str::trim).filter(|line| !line.is_empty()).collect();
    // A fault in the options is not each target's.
    session.resolver(Setting {
        needs_index: !options.supply.index.is_empty(),
        ..Setting::default()
    })?;
    let threads = rayon::ThreadPoolBuilder::new()
        .num_threads(options.jobs.map_or(0, |jobs| jobs.get().into()));
    let pool = threads
        .build()
        .map_err(|error| Failure::Usage(format!("cannot start the jobs: {error}")))?;
    let (mut kept, mut status) = (Vec::new(), Status::Solved);
    for batch in targets.chunks(BATCH) {
        let answers: Vec<_> = pool.install(|| {
            batch.par_iter().with_max_len(4).map(|target| answer(session, target)).collect()
        });
        output::tell(&answers.iter().map(|answer| &*answer.remarks).collect::<String>());
        answers.iter().for_each(|answer| kept.extend_from_slice(&answer.result));
        if matches!(task, Task::Flags(_))
            && options.check
            && answers.iter().any(|answer| answer.status != Status::Solved)
        {
            status = Status::Unsatisfiable;
        }
        if options.output.is_none()
            && output::print_unless_closed(&std::mem::take(&mut kept))?.is_break()
        {
            break;
        }
    }
    Ok(output::deliver(task, &kept, Status::Solved)?.max(status))
}

/// Outside JSON, a heading says whose answer follows.
fn answer(session: &Session<'_>, target: &str) -> Answer {
    let mut answer = commands::answer(session, &[target.to_owned()]);
    if session.task.format() != Format::Json {
        let heading = format!("-- {}: {}\n", target.escape_debug(), answer.status.word());
        answer.result.splice(..0, heading.into_bytes());
    }
    answer
}
