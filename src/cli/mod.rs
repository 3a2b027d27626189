//! From arguments to an exit status, using only the library's public interface.

mod answer;
mod args;
mod cabal_options;
mod cache;
mod commands;
mod demand;
mod diff;
mod each;
mod interrupt;
mod observer;
mod options;
mod output;
mod prose;
mod status;
mod survey;
mod wish;
mod supply;

use std::process::ExitCode;

use cabalier::workspace::Loader;
use clap::{CommandFactory, Parser};

use answer::Answer;
use args::{Cli, Command, Format, Task};
use status::{Failure, Status};

pub(crate) fn run() -> ExitCode {
    let words = cabal_options::translate(std::env::args_os());
    let status = match Cli::try_parse_from(words).map(|cli| cli.command) {
        Ok(Command::Task(task)) => perform(&task),
        Ok(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "cabalier", &mut script);
            output::print(&script).map(|()| Status::Solved)
        }
        Ok(Command::Cache { clear }) => cache::run(clear),
        Ok(Command::Man) => output::print(&args::manual()).map(|()| Status::Solved),
        Err(error) => refuse_usage(&error),
    };
    status
        .unwrap_or_else(|failure| {
            output::tell(&prose::failure(&failure));
            failure.status()
        })
        .into()
}

fn perform(task: &Task) -> Result<Status, Failure> {
    output::choose_colour(task.options().color);
    if task.options().is_traced() {
        observer::trace_searches();
    }
    if task.options().is_quiet() {
        prose::silence();
    }
    for option in task.options().demand.not_followed() {
        output::tell(&prose::warning(&format!(
            "{option} is not followed, so cabal-install may differ"
        )));
    }
    for word in cabal_options::stray_bounds(std::env::args_os()) {
        output::tell(&prose::note(&word));
    }
    let mut options = task.options().for_workspace();
    options.descriptions_only = matches!(task, Task::Convert(_));
    options.observer = std::sync::Arc::new(observer::loading());
    // Freeing what was loaded would take longer than most answers.
    let loader = std::mem::ManuallyDrop::new(Loader::new(options));
    let answer = match &task.options().each {
        Some(list) => match each::run(task, &loader, list) {
            Err(failure) if task.format() == Format::Json => Answer::failed(task, "", &failure),
            done => return done,
        },
        None => commands::answer(task, &loader, task.targets()),
    };
    output::tell(&(answer.warnings.concat() + &answer.remarks));
    match output::folder(task).filter(|_| answer.status == Status::Solved) {
        Some(folder) => output::deliver_files(task, folder, &answer.files),
        None => {
            let status = output::deliver(task, &answer.result, answer.status)
                .inspect_err(|_| output::tell(&answer.saved))?;
            Ok(if answer.fails_check { status.max(Status::Unsatisfiable) } else { status })
        }
    }
}

/// Even a usage error gives one JSON object where JSON was asked for.
fn refuse_usage(error: &clap::Error) -> Result<Status, Failure> {
    let _ = error.print();
    if !error.use_stderr() {
        return Ok(Status::Solved);
    }
    let words: Vec<_> = std::env::args_os().collect();
    if words.iter().any(|word| word == "--format=json")
        || words.windows(2).any(|pair| pair == ["--format", "json"])
    {
        let message = error.render().to_string();
        let failure = Failure::Usage(
            message.lines().next().unwrap_or_default().trim_start_matches("error: ").to_owned(),
        );
        output::print(&answer::failure_json("", &failure))?;
    }
    Ok(Status::Invalid)
}
