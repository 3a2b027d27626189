//! A shallow checkout of a `source-repository-package`, made by the `git` program.

use std::io::{Read, Seek};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use super::error::without_password;
use super::{FetchError, store};
use crate::project::SourceRepository;
use crate::project::copies::FetchedCheckout;
use crate::request::Stop;

/// No location names a command, no hook runs, and a transfer that stalls for a minute ends.
const SETTINGS: [&str; 5] = [
    "protocol.ext.allow=never",
    "core.hooksPath=/dev/null",
    "http.lowSpeedLimit=1",
    "http.lowSpeedTime=60",
    "gc.auto=0",
];

/// Git sets these for its hooks. They would point the commands here at the user's own repository.
const OF_OTHER_REPOSITORY: [&str; 6] = [
    "GIT_DIR",
    "GIT_WORK_TREE",
    "GIT_INDEX_FILE",
    "GIT_OBJECT_DIRECTORY",
    "GIT_COMMON_DIR",
    "GIT_NAMESPACE",
];

/// Makes the fetched checkout that of the section's revision, and says whether it has changed.
pub(super) fn update(
    repository: &SourceRepository,
    root: &Path,
    stop: &Stop,
) -> Result<bool, FetchError> {
    refuse_odd(repository).map_err(|reason| FetchError::Checkout(reason.to_owned()))?;
    let place = FetchedCheckout::of(repository, root).ok_or(FetchError::NoCache)?;
    let _lock = store::lock(&place.0, stop)?;
    let (old, folder) = (place.current(), place.0.join("unfinished"));
    // A run that was killed may have left it.
    let _ = std::fs::remove_dir_all(&folder);
    std::fs::create_dir(&folder).map_err(FetchError::writing(&folder))?;
    let git = Git { folder: &folder, origin: &repository.origin(root), stop };
    let commit = match git.fetch(repository, "sha1") {
        Err(FetchError::Checkout(reason)) if reason.contains("algorithms") => {
            git.fetch(repository, "sha256")?
        }
        outcome => outcome?,
    };
    let new = place.0.join(&commit);
    let is_changed = old.as_ref() != Some(&new);
    if is_changed {
        git.check_out(&commit)?;
    }
    repository
        .packages_in(if is_changed { &folder } else { &new })
        .map_err(FetchError::Checkout)?;
    if is_changed {
        let _ = std::fs::remove_dir_all(folder.join(".git"));
        let _ = std::fs::remove_dir_all(&new);
        std::fs::rename(&folder, &new).map_err(FetchError::writing(&new))?;
    }
    store::write(&place.pointer(), commit.as_bytes())?;
    let _ = std::fs::remove_dir_all(old.filter(|_| is_changed).unwrap_or(folder));
    Ok(is_changed)
}

/// A project is not trusted to give Git options, a helper program to run, or references to write.
fn refuse_odd(repository: &SourceRepository) -> Result<(), &'static str> {
    let (location, revision) = (&repository.location, repository.revision().unwrap_or("HEAD"));
    let names_helper =
        location.split_once("::").is_some_and(|(start, _)| !start.contains(['/', '[']));
    if repository.kind != "git" {
        Err("only `type: git` can be fetched; let cabal-install check this one out")
    } else if location.starts_with('-') || names_helper {
        Err("the location is no URL or path")
    } else if revision.starts_with(['-', '+']) || revision.contains([':', '*', '^', '~', ' ']) {
        Err("the revision is no commit, tag or branch")
    } else {
        Ok(())
    }
}

struct Git<'g> {
    folder: &'g Path,
    origin: &'g str,
    stop: &'g Stop,
}

impl Git<'_> {
    /// Gets the revision into a new repository with this kind of hash, and gives its commit.
    fn fetch(&self, repository: &SourceRepository, hash: &str) -> Result<String, FetchError> {
        let _ = std::fs::remove_dir_all(self.folder.join(".git"));
        self.run(&["init", "--quiet", "--template=", &format!("--object-format={hash}")])?;
        // Submodules can have URLs that are relative to this one.
        self.run(&["remote", "add", "--", "origin", self.origin])?;
        let revision = repository.revision().unwrap_or("HEAD");
        let fetch = |how: &[&str], what: &[&str]| {
            self.run(&[&["fetch", "--quiet"], how, &["--", "origin"], what].concat())
        };
        let fetched = match fetch(&["--depth=1", "--no-tags"], &[revision]) {
            // A shortened commit cannot be asked for, and not every server gives a whole one alone.
            Err(FetchError::Checkout(_)) if repository.is_pinned() => {
                fetch(&["--tags"], &[]).map(|_| revision)?
            }
            // Nor does every server give less than the whole history.
            Err(FetchError::Checkout(reason)) if reason.contains("shallow") => {
                fetch(&["--no-tags"], &[revision]).map(|_| "FETCH_HEAD")?
            }
            outcome => outcome.map(|_| "FETCH_HEAD")?,
        };
        match self.run(&["rev-parse", "--verify", "--quiet", &format!("{fetched}^{{commit}}")]) {
            Err(FetchError::Checkout(_)) => {
                Err(FetchError::Checkout(format!("it has no commit {revision}")))
            }
            outcome => outcome,
        }
    }

    fn check_out(&self, commit: &str) -> Result<(), FetchError> {
        self.run(&["checkout", "--quiet", "--detach", commit])?;
        if !self.folder.join(".gitmodules").is_file() {
            return Ok(());
        }
        let whole = ["submodule", "--quiet", "update", "--init", "--recursive", "--checkout"];
        match self.run(&[&whole[..], &["--depth=1"]].concat()) {
            Err(FetchError::Checkout(_)) => {
                self.run(&["submodule", "--quiet", "deinit", "--force", "--all"])?;
                let _ = std::fs::remove_dir_all(self.folder.join(".git/modules"));
                self.run(&whole).map(drop)
            }
            outcome => outcome.map(drop),
        }
    }

    /// What the command prints. Its output goes to files, which cannot fill up as pipes do.
    fn run(&self, arguments: &[&str]) -> Result<String, FetchError> {
        let failed =
            |error: std::io::Error| FetchError::Checkout(format!("cannot run git: {error}"));
        let scratch = || {
            tempfile::tempfile_in(self.folder.parent().unwrap_or(self.folder))
                .map_err(FetchError::writing(self.folder))
        };
        let (mut output, mut errors, mut command) = (scratch()?, scratch()?, Command::new("git"));
        command
            .current_dir(self.folder)
            .args(SETTINGS.iter().flat_map(|setting| ["-c", setting]))
            .args(arguments);
        OF_OTHER_REPOSITORY.iter().fold(&mut command, |command, name| command.env_remove(name));
        command
            .env("LC_ALL", "C")
            .env("GIT_TERMINAL_PROMPT", "0")
            .env("GIT_LFS_SKIP_SMUDGE", "1")
            .stdin(Stdio::null());
        command
            .stdout(output.try_clone().map_err(failed)?)
            .stderr(errors.try_clone().map_err(failed)?);
        let mut child = command.spawn().map_err(failed)?;
        let status = loop {
            match child.try_wait().map_err(failed)? {
                Some(status) => break status,
                None if self.stop.is_due() => {
                    let _ = child.kill().and_then(|()| child.wait());
                    return Err(FetchError::Stopped);
                }
                None => std::thread::sleep(Duration::from_millis(5)),
            }
        };
        let (file, mut bytes) =
            (if status.success() { &mut output } else { &mut errors }, Vec::new());
        file.rewind().and_then(|()| file.take(1 << 12).read_to_end(&mut bytes)).map_err(failed)?;
        let text =
            String::from_utf8_lossy(&bytes).replace(self.origin, &without_password(self.origin));
        let said = text.lines().next().unwrap_or_default();
        if status.success() {
            Ok(said.to_owned())
        } else {
            Err(FetchError::Checkout(format!("git says: {said}")))
        }
    }
}
