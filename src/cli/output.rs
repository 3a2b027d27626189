//! Where results and remarks go: the standard streams, or a file.

use std::io::{self, IsTerminal, Write};
use std::ops::ControlFlow;
use std::path::Path;

use cabalier::edit::{Drafts, replace_file};

use super::args::{Format, Task};
use super::status::{Failure, Status};
use super::{diff, interrupt, prose};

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
        Some(path) => write(path, result).map(|()| status),
        None => show(task, result).map(|_| status),
    }
}

fn write(path: &Path, result: &[u8]) -> Result<(), Failure> {
    let replace = || replace_file(path, result).map_err(|error| cannot("write", path, &error));
    // A pipe can block for ever, so Ctrl-C must still work there.
    if is_special(path) { replace() } else { interrupt::deferred(replace) }
}

fn is_special(path: &Path) -> bool {
    path.metadata().is_ok_and(|metadata| !metadata.is_file())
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

/// Compares each file, or writes all of them or none. Other files in the folder are left alone.
pub(super) fn deliver_files(
    task: &Task,
    folder: &Path,
    files: &[(String, Vec<u8>)],
) -> Result<Status, Failure> {
    if task.options().check {
        return files.iter().try_fold(Status::Solved, |status, (name, bytes)| {
            Ok(status.max(compare(&folder.join(name), bytes)?))
        });
    }
    let missing = Vec::from_iter(folder.ancestors().filter(|it| !it.is_empty() && !it.exists()));
    interrupt::deferred(|| {
        let written = create_folders(&missing).and_then(|()| write_files(folder, files));
        if written.is_err() {
            missing.iter().for_each(|folder| drop(std::fs::remove_dir(folder)));
        }
        written.map(|()| Status::Solved)
    })
}

/// `missing` has the innermost folder first.
fn create_folders(missing: &[&Path]) -> Result<(), Failure> {
    for folder in missing.iter().rev() {
        std::fs::create_dir_all(folder).map_err(|error| cannot("create", folder, &error))?;
        #[cfg(unix)]
        let _ = give_to_owner_of_parent(folder);
    }
    Ok(())
}

/// What root creates in a user's folder is that user's, as with a new file.
#[cfg(unix)]
fn give_to_owner_of_parent(folder: &Path) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, lchown};
    let parent = folder.join("..").metadata()?;
    // A path that ends in `..` names a folder that was there before.
    if folder.file_name().is_some() && folder.metadata()?.uid() == 0 && parent.uid() != 0 {
        lchown(folder, Some(parent.uid()), Some(parent.gid()))?;
    }
    Ok(())
}

fn write_files(folder: &Path, files: &[(String, Vec<u8>)]) -> Result<(), Failure> {
    let mut drafts = Drafts::default();
    for (name, bytes) in files {
        let path = folder.join(name);
        if is_special(&path) {
            return Err(cannot("write", &path, &io::Error::other("it is not a regular file")));
        }
        drafts.replace(&path, bytes)?;
    }
    Ok(drafts.save()?)
}

fn stored(path: &Path) -> Result<Option<Vec<u8>>, Failure> {
    match std::fs::read(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        read => read.map(Some).map_err(|error| cannot("read", path, &error)),
    }
}

fn cannot(verb: &str, path: &Path, error: &io::Error) -> Failure {
    Failure::Usage(format!("cannot {verb} {}: {error}", path.display()))
}

fn compare(path: &Path, result: &[u8]) -> Result<Status, Failure> {
    // Git may have given the stored file other line ends.
    let old = stored(path)?.map(|bytes| String::from_utf8_lossy(&bytes).replace("\r\n", "\n"));
    let new = String::from_utf8_lossy(result);
    if old.as_deref() == Some(&new) {
        return Ok(Status::Solved);
    }
    let old = old.unwrap_or_default();
    print(diff::unified([&path.display().to_string(), "result"], [&old, &new]).as_bytes())
        .map(|()| Status::Unsatisfiable)
}
