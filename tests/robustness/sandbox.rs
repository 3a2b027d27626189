//! A folder in which the command runs with no compiler, index or cache of the machine's.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

const BINARY: &str = env!("CARGO_BIN_EXE_cabalier");

/// A `.cabal` file with these sections.
pub(crate) fn package(name: &str, version: &str, sections: &str) -> String {
    format!("cabal-version: 3.0\nname: {name}\nversion: {version}\n{sections}\n")
}

/// The same for `demo-1`.
pub(crate) fn demo(sections: &str) -> String {
    package("demo", "1", sections)
}

/// The texts for 0 up to `count`, one after the other.
pub(crate) fn numbered(count: usize, text: impl Fn(usize) -> String) -> String {
    (0..count).map(text).collect()
}

pub(crate) struct Sandbox(tempfile::TempDir);

impl Sandbox {
    /// Its own path has a space and a non-ASCII letter, so every test tries those.
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap()).with("bin/.keep", "")
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.home().join(name)
    }

    fn home(&self) -> PathBuf {
        self.0.path().join("my café")
    }

    pub(crate) fn with(self, name: &str, bytes: impl AsRef<[u8]>) -> Self {
        self.write(name, bytes);
        self
    }

    pub(crate) fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    /// The names in a folder, sorted.
    pub(crate) fn list(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).unwrap();
        let mut names: Vec<_> =
            entries.map(|it| it.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// Runs the command with `arguments`, which are split as a shell would.
    pub(crate) fn run(&self, arguments: &str) -> Run {
        Run::of(self.isolated(BINARY).args(shlex::split(arguments).unwrap()))
    }

    /// The same after a shell has run `setup`, such as a `ulimit`.
    #[cfg(unix)]
    pub(crate) fn run_after(&self, setup: &str, arguments: &str) -> Run {
        let script = format!("{setup}; exec \"$0\" {arguments}");
        Run::of(self.isolated("/bin/sh").args(["-c", &script, BINARY]))
    }

    fn isolated(&self, program: impl AsRef<Path>) -> Command {
        let mut command = Command::new(program.as_ref());
        command.current_dir(self.home()).env("HOME", self.home()).env("PATH", self.path("bin"));
        command.env("CABAL_DIR", self.path("cabal")).env_remove("CABAL_CONFIG");
        command.env("CABALIER_CACHE_DIR", self.path("cache")).env("NO_COLOR", "1");
        command
    }
}

/// How a run ended. A signal leaves no status.
#[derive(Debug)]
pub(crate) struct Run {
    pub(crate) status: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Run {
    fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            status: output.status.code(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    #[track_caller]
    pub(crate) fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{:.2000}", self.stderr);
        self
    }

    #[track_caller]
    pub(crate) fn says(self, remark: &str) -> Self {
        assert!(self.stderr.contains(remark), "no {remark:?} in: {:.2000}", self.stderr);
        self
    }

    /// The result of a run that succeeded.
    #[track_caller]
    pub(crate) fn solved(self) -> String {
        self.exits(0).stdout
    }

    /// Requires the status for bad input, and a message with `cause` in it.
    #[track_caller]
    pub(crate) fn refuses(self, cause: &str) {
        self.exits(2).says(cause);
    }

    #[track_caller]
    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}
