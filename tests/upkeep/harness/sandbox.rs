//! A case's files on disk, with the command and the library to use on them.

use std::path::{Path, PathBuf};

use cabalier::Outcome;
use cabalier::workspace::{Config, Indexes, Loader, Options};
use serde_json::Value;

use super::case::listing;
use super::{Case, Checked, require};
use crate::oracle::{Configuration, Stanzas};
use crate::support::{cabalier, outcome, write};
use crate::{CURRENT_GHC, Files};

pub(crate) struct Sandbox<'c> {
    case: &'c Case,
    folder: tempfile::TempDir,
}

/// What one command has said and done.
pub(crate) struct Run {
    pub(crate) arguments: String,
    pub(crate) status: i32,
    /// Both outputs.
    pub(crate) said: String,
    pub(crate) before: Files,
    pub(crate) after: Files,
}

impl Run {
    /// The paths of the files that are new, gone or different.
    pub(crate) fn changed(&self) -> Vec<&String> {
        let new = self.after.keys().filter(|path| !self.before.contains_key(*path));
        let all = self.before.keys().chain(new);
        all.filter(|path| self.before.get(*path) != self.after.get(*path)).collect()
    }
}

impl<'c> Sandbox<'c> {
    pub(crate) fn new(case: &'c Case, files: &Files) -> Self {
        let sandbox = Self { case, folder: tempfile::tempdir().unwrap() };
        save(files, sandbox.folder.path());
        sandbox
    }

    pub(crate) fn path(&self, file: &str) -> PathBuf {
        self.folder.path().join(file)
    }

    /// The key in [`Files`] of a path that the command has printed.
    pub(crate) fn key(&self, printed: &str) -> String {
        let [path, root] =
            [self.path("app").join(printed), self.path("")].map(|it| it.canonicalize().unwrap());
        key(&path, &root)
    }

    /// Replaces one file, and notes that for whoever repeats the commands.
    pub(crate) fn replace(&self, file: &str, text: &str) {
        write(&self.path(file), text);
        self.case
            .note(&format!("\nAfter saving this:\n{}", listing([(&file.into(), &text.into())])));
    }

    pub(crate) fn make_read_only(&self, file: &str) {
        let mut permissions = self.path(file).metadata().unwrap().permissions();
        permissions.set_readonly(true);
        std::fs::set_permissions(self.path(file), permissions).unwrap();
        self.case.note(&format!("\nWith the first files again, and {file} read-only:\n"));
    }

    /// All that is there, so that a stray file shows too. The index is left out for speed.
    pub(crate) fn files(&self) -> Files {
        let is_users =
            |it: &walkdir::DirEntry| it.file_name() != "repo" && it.file_name() != "cache";
        let all = walkdir::WalkDir::new(self.folder.path()).into_iter().filter_entry(is_users);
        let paths = all.map(|entry| entry.unwrap().into_path()).filter(|path| path.is_file());
        let read = |path: PathBuf| {
            (key(&path, self.folder.path()), std::fs::read_to_string(path).unwrap())
        };
        let index =
            self.case.files.clone().into_iter().filter(|(path, _)| path.starts_with("repo/"));
        paths.map(read).chain(index).collect()
    }

    pub(crate) fn run(&self, arguments: &str) -> Run {
        let before = self.files();
        let (status, stdout, stderr) = self.command(arguments);
        let (arguments, said) = (arguments.to_owned(), stdout + &stderr);
        let run = Run { arguments, status, said, before, after: self.files() };
        let changed = run.changed().into_iter().filter_map(|path| run.after.get_key_value(path));
        self.case.note(&format!("{}(exit {status})\n{}", run.said, listing(changed)));
        run
    }

    /// The answer of a command that only reads.
    pub(crate) fn json(&self, arguments: &str) -> Checked<Value> {
        let (status, stdout, stderr) = self.command(&format!("{arguments} --format=json"));
        require!(status <= 1, "a valid project gets an answer", "exit {status}: {stdout}{stderr}");
        Ok(serde_json::from_str(&stdout).unwrap())
    }

    fn command(&self, arguments: &str) -> (i32, String, String) {
        let words = format!("{arguments} --compiler={CURRENT_GHC} --os=linux --arch=x86_64");
        let words = format!("{words} --index=../repo --no-config");
        self.case.note(&format!("\n$ cabalier {words}\n"));
        outcome(cabalier(self.folder.path()).current_dir(self.path("app")).args(words.split(' ')))
    }

    /// The library, set for the host and the stanzas of `configuration`.
    pub(crate) fn loader(&self, configuration: &Configuration) -> Loader {
        let mut options = Options::default();
        (options.config, options.indexes) =
            (Config::Ignored, Indexes::Given(vec![self.path("repo")]));
        options.toolchain.compiler = Some(format!("ghc-{}", configuration.ghc).parse().unwrap());
        options.toolchain.os = Some(configuration.os.to_owned());
        options.toolchain.arch = Some("x86_64".to_owned());
        let request = &mut options.request;
        [request.tests, request.benchmarks] = [configuration.stanzas == Stanzas::On; 2];
        [request.no_tests, request.no_benchmarks] = [configuration.stanzas == Stanzas::Off; 2];
        Loader::new(options)
    }

    /// The plan that the library prefers.
    pub(crate) fn plan(&self, loader: &Loader) -> Checked<Option<cabalier::Plan>> {
        let loaded = loader.load_folder(&self.path("app"));
        require!(loaded.is_ok(), "a valid project is read", "{}", loaded.unwrap_err());
        Ok(match loaded.unwrap().problem().unwrap().solve().unwrap() {
            Outcome::Solved(plan) => Some(plan),
            Outcome::Unsatisfiable(_) => None,
        })
    }
}

pub(super) fn save(files: &Files, folder: &Path) {
    files.iter().for_each(|(path, text)| write(&folder.join(path), text));
}

fn key(path: &Path, root: &Path) -> String {
    path.strip_prefix(root).unwrap().to_str().unwrap().replace('\\', "/")
}
