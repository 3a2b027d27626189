//! Runs the built command, cut off from the machine's own Haskell set-up.

use std::path::Path;
use std::process::{Command, Output};

/// The command, in `folder`, with no compiler, index or cache of the user's in reach.
pub(crate) fn cabalier(folder: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_cabalier"));
    command.current_dir(folder).env("PATH", "").env("NO_COLOR", "1").env_remove("CLICOLOR_FORCE");
    command.env("CABAL_DIR", folder.join("no-cabal")).env_remove("CABAL_CONFIG");
    command.env("CABALIER_CACHE_DIR", folder.join("cache"));
    command
}

pub(crate) fn write(path: &Path, text: &str) {
    std::fs::create_dir_all(path.parent().unwrap()).unwrap();
    std::fs::write(path, text).unwrap();
}

/// The exit status, standard output and standard error.
pub(crate) fn outcome(command: &mut Command) -> (i32, String, String) {
    let Output { status, stdout, stderr } = command.output().unwrap();
    (status.code().unwrap(), String::from_utf8(stdout).unwrap(), String::from_utf8(stderr).unwrap())
}
