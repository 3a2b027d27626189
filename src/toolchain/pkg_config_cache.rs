//! The answers of `pkg-config`, kept for as long as its search path and its variables are the same.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs::DirEntry;
use std::io::Read;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::answer_file::{AnswerFile, Stamp, hash, installed_together, is_shim, surroundings};

/// The variables that add folders to the program's own, or replace them.
const PATH_VARIABLES: [&str; 2] = ["PKG_CONFIG_PATH", "PKG_CONFIG_LIBDIR"];

#[derive(Debug, Serialize, Deserialize)]
struct Answers {
    /// Where the program looks for `.pc` files.
    folders: Vec<PathBuf>,
    fingerprint: u64,
    /// What it has printed, by its arguments.
    printed: BTreeMap<String, String>,
}

#[derive(Debug)]
pub(super) struct PkgConfigCache {
    file: AnswerFile,
    answers: Answers,
}

impl PkgConfigCache {
    /// `None` if a change could go unnoticed. `own_path` asks the program for its folders.
    pub(super) fn open(
        program: &Path,
        folder: &Path,
        own_path: impl FnOnce() -> Option<String>,
    ) -> Option<Self> {
        let file = AnswerFile::of("pkg-config", program, folder);
        let fits = |kept: &Answers| fingerprint(program, &kept.folders) == Some(kept.fingerprint);
        if let Some(answers) = file.load().filter(fits) {
            return Some(Self { file, answers });
        }
        // These may add folders by rules that are not known here.
        if is_shim(program) || is_script(program) {
            return None;
        }
        let paths = PATH_VARIABLES.into_iter().filter_map(std::env::var_os);
        let paths: Vec<_> = paths.chain([own_path()?.trim_end().into()]).collect();
        let folders: Vec<_> = paths.iter().flat_map(std::env::split_paths).collect();
        // Taken before any question, so that a change during one shows on the next run.
        let fingerprint = fingerprint(program, &folders)?;
        Some(Self { file, answers: Answers { folders, fingerprint, printed: BTreeMap::new() } })
    }

    /// Whether a library's file is among those that are watched.
    pub(super) fn watches(&self, library: &str) -> bool {
        self.answers.folders.iter().any(|folder| folder.join(format!("{library}.pc")).exists())
    }

    pub(super) fn get(&self, arguments: &[&str]) -> Option<String> {
        self.answers.printed.get(&arguments.join(" ")).cloned()
    }

    pub(super) fn keep(&mut self, arguments: &[&str], printed: &str) {
        self.answers.printed.insert(arguments.join(" "), printed.to_owned());
        self.file.store(&self.answers);
    }
}

fn is_script(program: &Path) -> bool {
    let mut start = [0; 2];
    let read = std::fs::File::open(program).and_then(|mut file| file.read_exact(&mut start));
    let is_batch = program.extension().is_some_and(|extension| {
        ["bat", "cmd"].iter().any(|batch| extension.eq_ignore_ascii_case(batch))
    });
    read.is_err() || start == *b"#!" || is_batch
}

/// Every file counts, as a library is only present if those that it requires are.
fn fingerprint(program: &Path, folders: &[PathBuf]) -> Option<u64> {
    let is_own = |(name, _): &(OsString, _)| name.as_encoded_bytes().starts_with(b"PKG_CONFIG");
    let variables: BTreeMap<_, _> = std::env::vars_os().filter(is_own).collect();
    // A sum, as a folder lists its files in no particular order.
    let files = |folder: &PathBuf| {
        let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
        entries.map(|entry| file_state(&entry)).fold(0, u64::wrapping_add)
    };
    let program = Stamp::of(program)?;
    let is_direct = folders.iter().any(|folder| installed_together(&program.real, folder));
    Some(hash((
        program,
        variables,
        (!is_direct).then(surroundings),
        Vec::from_iter(folders.iter().map(files)),
    )))
}

fn file_state(entry: &DirEntry) -> u64 {
    let is_link = entry.file_type().is_ok_and(|kind| kind.is_symlink());
    let metadata = if is_link { entry.path().metadata() } else { entry.metadata() }.ok();
    // A package manager sets a file's time as it likes, but cannot set this one.
    #[cfg(unix)]
    let status_changed = {
        use std::os::unix::fs::MetadataExt;
        metadata.as_ref().map(|file| (file.ino(), file.ctime(), file.ctime_nsec()))
    };
    #[cfg(not(unix))]
    let status_changed = ();
    hash((
        entry.file_name(),
        metadata.map(|file| (file.len(), file.modified().ok())),
        status_changed,
    ))
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn an_answer_is_kept_until_any_file_of_a_library_changes() {
        let (cache, libraries) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
        let (program, later) = (std::env::current_exe().unwrap(), libraries.path().join("later"));
        let path = std::env::join_paths([libraries.path(), &later]).unwrap().into_string().ok();
        let is_kept = || {
            let mut opened = PkgConfigCache::open(&program, cache.path(), || path.clone()).unwrap();
            let answer = opened.get(&["--list-all"]);
            opened.keep(&["--list-all"], "zlib");
            answer.as_deref() == Some("zlib")
        };
        let file = libraries.path().join("zlib.pc");
        assert!(!is_kept() && is_kept());
        let changes: [&dyn Fn() -> std::io::Result<()>; 4] = [
            &|| fs::write(&file, "Version: 1"),
            &|| fs::write(&file, "Version: 1.3"),
            &|| fs::remove_file(&file),
            &|| fs::create_dir(&later).and_then(|()| fs::write(later.join("a.pc"), "")),
        ];
        for change in changes {
            change().unwrap();
            assert!(!is_kept() && is_kept());
        }
    }

    #[test]
    fn a_wrappers_answers_are_not_kept() {
        let folder = tempfile::tempdir().unwrap();
        let program = folder.path().join("pkg-config");
        fs::write(&program, "#!/bin/sh").unwrap();
        assert!(PkgConfigCache::open(&program, folder.path(), || Some(String::new())).is_none());
    }
}
