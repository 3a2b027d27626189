//! Puts new contents into files: into all of them, or none.
//!
//! A save takes a lock, checks that no file has changed, and writes each new text to a spare file.
//! Nearly every fault shows by then. Only after that does it touch the user's files, and if one of
//! them fails even so, it puts the earlier ones back.

mod lock;
mod ownership;
mod replacement;
mod spare;
mod target;

use std::path::Path;
use std::{fs, io};

use super::EditError;
use crate::syntax::ReadError;
use lock::Lock;
use replacement::Replacement;
use spare::Naming;
use target::Target;

/// A spare file without a name has to stay open, and a process may open only so many.
const MAX_UNNAMED: usize = 32;

/// A file that a set of changes rests on.
pub(super) struct Pending<'d> {
    pub(super) path: &'d Path,
    /// What it held when it was read; `None` if it did not exist.
    pub(super) old: Option<&'d [u8]>,
    /// What it is to hold; `None` if it was only read.
    pub(super) new: Option<&'d [u8]>,
}

/// Writes the files that differ, provided that every file is still as it was read.
pub(super) fn save_all(files: &[Pending<'_>]) -> Result<(), EditError> {
    if files.iter().all(|file| file.change().is_none()) {
        return Ok(());
    }
    let _lock = Lock::over(files.iter().filter_map(|file| Target::file(file.path).ok()))?;
    files.iter().try_for_each(Pending::require_unchanged)?;
    commit_all(prepare_all(files)?)
}

/// Gives a file these contents, if it has others. A failure leaves it as it was.
///
/// Its owner, mode and links are kept, and a read-only file is refused. A pipe, a device or an open
/// descriptor such as `/dev/stdout` is written to, and loses nothing that it has had.
pub fn replace_file(path: &Path, bytes: &[u8]) -> io::Result<()> {
    match Target::of(path)? {
        Target::Stream(stream) => stream.append(bytes),
        Target::File(file) if fs::read(&file).is_ok_and(|stored| stored == bytes) => Ok(()),
        Target::File(file) => Replacement::prepare(file, bytes, Naming::Late)?.commit(),
    }
}

/// Whether [`replace_file`] would write to a pipe, a device or an open descriptor. This is public
/// for the command's sake.
#[doc(hidden)]
pub fn is_stream(path: &Path) -> bool {
    matches!(Target::of(path), Ok(Target::Stream(_)))
}

type Prepared<'p> = (&'p Pending<'p>, Replacement<'p>);

fn prepare_all<'p>(files: &'p [Pending<'p>]) -> Result<Vec<Prepared<'p>>, EditError> {
    let changes = files.iter().filter_map(|file| Some((file, file.change()?)));
    let prepared = changes.enumerate().map(|(count, (file, new))| {
        let naming = if count < MAX_UNNAMED { Naming::Late } else { Naming::Now };
        let replacement =
            Target::file(file.path).and_then(|path| Replacement::prepare(path, new, naming));
        Ok((file, replacement.map_err(|cause| file.unwritten(cause))?))
    });
    prepared.collect()
}

fn commit_all(prepared: Vec<Prepared<'_>>) -> Result<(), EditError> {
    let mut touched = Vec::new();
    // The spare files that are left go with the iterator, which makes room for undoing.
    let outcome = prepared.into_iter().try_for_each(|(file, replacement)| {
        let _lock = replacement.in_place().map(Lock::on_file).transpose()?;
        // An editor takes no lock, and may have saved while the spare files were written.
        match contents(file.path).map_err(ReadError::at(file.path))?.as_deref() {
            // Two hard links to one file get the same edit.
            now if now == file.new => Ok(()),
            now if now == file.old => {
                touched.push(file);
                replacement.commit().map_err(|cause| file.unwritten(cause))
            }
            _ => Err(EditError::Stale(file.path.into())),
        }
    });
    outcome.map_err(|cause| undo_all(&touched, cause))
}

/// Puts files back after `cause`, and returns the error to report.
fn undo_all(touched: &[&Pending<'_>], cause: EditError) -> EditError {
    let failed = touched.iter().filter(|file| file.undo().is_err());
    match Vec::from_iter(failed.map(|file| file.path.to_owned())) {
        changed if changed.is_empty() => cause,
        changed => EditError::Partial { cause: Box::new(cause), changed },
    }
}

impl Pending<'_> {
    fn change(&self) -> Option<&[u8]> {
        self.new.filter(|new| self.old != Some(new))
    }

    fn require_unchanged(&self) -> Result<(), EditError> {
        // A pipe or a device cannot be read a second time.
        if self.path.metadata().is_ok_and(|it| !it.is_file() && !it.is_dir()) {
            return Ok(());
        }
        let now = contents(self.path).map_err(ReadError::at(self.path))?;
        if now.as_deref() == self.old { Ok(()) } else { Err(EditError::Stale(self.path.into())) }
    }

    fn undo(&self) -> io::Result<()> {
        match (contents(self.path)?.as_deref(), self.old) {
            (now, old) if now == old => Ok(()),
            (now, _) if now != self.new => Err(io::Error::other("it may hold another's edit")),
            (_, Some(old)) => replace_file(self.path, old),
            (_, None) => fs::remove_file(Target::file(self.path)?),
        }
    }

    fn unwritten(&self, cause: io::Error) -> EditError {
        EditError::Write { path: self.path.into(), cause }
    }
}

/// `None` if there is no such file.
fn contents(path: &Path) -> io::Result<Option<Vec<u8>>> {
    use io::ErrorKind::{IsADirectory, NotADirectory, NotFound};
    match fs::read(path) {
        Err(error) if matches!(error.kind(), NotFound | NotADirectory | IsADirectory) => Ok(None),
        read => read.map(Some),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn edit<'d>(path: &'d Path, old: Option<&'d str>, new: Option<&'d str>) -> Pending<'d> {
        Pending { path, old: old.map(str::as_bytes), new: new.map(str::as_bytes) }
    }

    fn text(path: &Path) -> Option<String> {
        fs::read_to_string(path).ok()
    }

    #[test]
    fn a_file_that_was_only_read_must_be_as_it_was() {
        let states = [None, Some(""), Some("text")];
        for (then, now) in states.into_iter().flat_map(|then| states.map(|now| (then, now))) {
            let folder = tempfile::tempdir().unwrap();
            let [read, new, far] = ["read", "new", "no/such"].map(|it| folder.path().join(it));
            now.inspect(|text| fs::write(&read, text).unwrap());
            let files =
                [edit(&new, None, Some("new")), edit(&read, then, None), edit(&far, None, None)];
            match save_all(&files) {
                Ok(()) => assert!(then == now && new.exists()),
                Err(EditError::Stale(path)) => {
                    assert!(then != now && path == read && !new.exists())
                }
                Err(other) => panic!("{other}"),
            }
        }
    }

    #[test]
    fn a_late_failure_puts_the_earlier_files_back() {
        let folder = tempfile::tempdir().unwrap();
        let [old, new, last] = ["old", "new", "gone/last"].map(|it| folder.path().join(it));
        fs::write(&old, "before").unwrap();
        fs::create_dir(folder.path().join("gone")).unwrap();
        let files = [
            edit(&old, Some("before"), Some("after")),
            edit(&new, None, Some("after")),
            edit(&last, None, Some("after")),
        ];
        let prepared = prepare_all(&files).unwrap();
        fs::remove_dir_all(folder.path().join("gone")).unwrap();
        assert!(matches!(commit_all(prepared), Err(EditError::Write { path, .. }) if path == last));
        assert_eq!(text(&old).as_deref(), Some("before"));
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn what_an_editor_saves_meanwhile_is_kept() {
        let folder = tempfile::tempdir().unwrap();
        let [first, last] = ["first", "last"].map(|it| folder.path().join(it));
        let files = [edit(&first, None, Some("ours")), edit(&last, None, Some("ours"))];
        let prepared = prepare_all(&files).unwrap();
        fs::write(&last, "theirs").unwrap();
        assert!(matches!(commit_all(prepared), Err(EditError::Stale(path)) if path == last));
        assert_eq!([text(&first), text(&last)], [None, Some("theirs".to_owned())]);
    }

    #[test]
    fn a_file_that_cannot_be_put_back_is_named() {
        let folder = tempfile::tempdir().unwrap();
        let [stuck, free] = ["stuck", "free"].map(|it| folder.path().join(it));
        let files = [&stuck, &free].map(|path| {
            fs::write(path, "after").unwrap();
            edit(path, Some("before"), Some("after"))
        });
        let mut permissions = stuck.metadata().unwrap().permissions();
        permissions.set_readonly(true);
        fs::set_permissions(&stuck, permissions).unwrap();
        let error = undo_all(&Vec::from_iter(&files), EditError::Stale("last".into()));
        let ending = format!("could not be put back: {}", stuck.display());
        assert!(error.to_string().ends_with(&ending), "{error}");
        assert_eq!(text(&free).as_deref(), Some("before"));
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn sigkill_would_leave_no_spare_file() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("new");
        let files = [edit(&path, None, Some("text"))];
        let _prepared = prepare_all(&files).unwrap();
        let names = fs::read_dir(folder.path()).unwrap().count();
        assert_eq!(names, usize::from(spare::unnamed::create(folder.path(), false).is_none()));
    }
}
