//! Where results and remarks go: the standard streams, or a file.

use std::io::{self, IsTerminal, Write};
use std::ops::ControlFlow;
use std::path::Path;

use cabalier::edit::replace_file;

use super::args::{Format, Task};
use super::status::{Failure, Status};
use super::{diff, prose};

/// Writes to standard error, in colour only where that is wanted.
pub(super) fn tell(remarks: &str) {
    if !remarks.is_empty() {
        let _ = anstream::stderr().write_all(remarks.as_bytes());
    }
}

pub(super) fn print(bytes: &[u8]) -> Result<(), Failure> {
    print_unless_closed(bytes).map(drop)
}

/// Breaks if the reader has gone, which is no fault.
fn print_unless_closed(bytes: &[u8]) -> Result<ControlFlow<()>, Failure> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(bytes).and_then(|()| stdout.flush()) {
        Ok(()) => Ok(ControlFlow::Continue(())),
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(ControlFlow::Break(())),
        Err(error) => Err(Failure::Usage(format!("cannot write the result: {error}"))),
    }
}

pub(super) fn choose_colour(choice: clap::ColorChoice) {
    match choice {
        clap::ColorChoice::Always => anstream::ColorChoice::Always.write_global(),
        clap::ColorChoice::Never => anstream::ColorChoice::Never.write_global(),
        clap::ColorChoice::Auto => {}
    }
}

/// Whether prose for standard output may be coloured.
pub(super) fn wants_colour(task: &Task) -> bool {
    task.options().output.is_none()
        && anstream::AutoStream::choice(&io::stdout()) != anstream::ColorChoice::Never
}

/// Prints the result, writes it, or compares it. A failed run leaves the file of `-o` alone.
pub(super) fn deliver(task: &Task, result: &[u8], status: Status) -> Result<Status, Failure> {
    let is_result = status == Status::Solved || (status == Status::Unsatisfiable && is_prose(task));
    match task.options().output.as_deref().filter(|_| is_result) {
        Some(path) if task.options().check && !task.is_upkeep() => {
            Ok(compare(path, result)?.max(status))
        }
        Some(path) => replace_file(path, result)
            .map(|()| status)
            .map_err(|error| cannot("write", path, &error)),
        None => show(task, result).map(|_| status),
    }
}

/// Prints a result, or a part of one. On a terminal, control characters are escaped.
pub(super) fn show(task: &Task, result: &[u8]) -> Result<ControlFlow<()>, Failure> {
    // Prose was escaped before it got its colours.
    let is_escaped = (is_prose(task) || task.is_upkeep()) && task.format() == Format::Text;
    if is_escaped || !io::stdout().is_terminal() {
        return print_unless_closed(result);
    }
    print_unless_closed(prose::harmless(&String::from_utf8_lossy(result)).as_bytes())
}

fn is_prose(task: &Task) -> bool {
    matches!(task, Task::Explain(_) | Task::Flags(_))
}

/// The path of `convert -o`, if it is a folder or ends as one.
pub(super) fn folder(task: &Task) -> Option<&Path> {
    let is_folder =
        |path: &&Path| path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator);
    let has_files = matches!(task, Task::Convert(_)) && task.options().each.is_none();
    task.options().output.as_deref().filter(|path| has_files && is_folder(path))
}

/// Writes or compares each file. Other files in the folder are left alone.
pub(super) fn deliver_files(
    task: &Task,
    folder: &Path,
    files: &[(String, Vec<u8>)],
) -> Result<Status, Failure> {
    let mut status = Status::Solved;
    for (name, bytes) in files {
        let path = folder.join(name);
        if task.options().check {
            status = status.max(compare(&path, bytes)?);
        } else {
            let written = std::fs::create_dir_all(folder).and_then(|()| replace_file(&path, bytes));
            written.map_err(|error| cannot("write", &path, &error))?;
        }
    }
    Ok(status)
}

fn cannot(verb: &str, path: &Path, error: &io::Error) -> Failure {
    Failure::Usage(format!("cannot {verb} {}: {error}", path.display()))
}

fn compare(path: &Path, result: &[u8]) -> Result<Status, Failure> {
    let stored = match std::fs::read(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => None,
        read => Some(read.map_err(|error| cannot("read", path, &error))?),
    };
    // Git may have given the stored file other line ends.
    let old = stored.map(|bytes| String::from_utf8_lossy(&bytes).replace("\r\n", "\n"));
    let new = String::from_utf8_lossy(result);
    if old.as_deref() == Some(&new) {
        return Ok(Status::Solved);
    }
    let old = old.unwrap_or_default();
    print(diff::unified([&path.display().to_string(), "result"], [&old, &new]).as_bytes())
        .map(|()| Status::Unsatisfiable)
}
