//! Asking a real GHC and its `ghc-pkg`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use indexmap::IndexSet;

use super::ToolchainError;
use super::facts::{GhcFacts, Info};
use super::ghc_cache::{Fingerprint, GhcCache};
use super::process::Invocation;
use crate::description::Compiler;
use crate::request::Stop;
use crate::syntax::Source;
use crate::version::Version;

const TIME_LIMIT: Duration = Duration::from_secs(30);

pub(super) fn facts(
    program: &Path,
    cache_dir: Option<&Path>,
    stop: &Stop,
) -> Result<GhcFacts, ToolchainError> {
    let ghc = require(program)?;
    let cache = cache_dir.map(|folder| GhcCache::of(&ghc, folder));
    if let Some(facts) = cache.as_ref().and_then(GhcCache::load) {
        return Ok(facts);
    }
    let info = ask(&ghc, &["--info"], stop)?;
    let ghc_pkg = find_ghc_pkg(&ghc, Info(&info).version()?, stop)?;
    // Taken before the dump, so that a change during it shows on the next run.
    let fingerprint = Fingerprint::take(&ghc, &ghc_pkg, &Info(&info));
    let facts = complete(&info, &ghc, &ghc_pkg, stop)?;
    if let Some((cache, fingerprint)) = cache.zip(fingerprint) {
        cache.store(&fingerprint, &facts);
    }
    Ok(facts)
}

pub(super) fn facts_with(
    program: &Path,
    ghc_pkg: &Path,
    stop: &Stop,
) -> Result<GhcFacts, ToolchainError> {
    let ghc = require(program)?;
    complete(&ask(&ghc, &["--info"], stop)?, &ghc, &require(ghc_pkg)?, stop)
}

fn complete(
    info: &Source,
    ghc: &Path,
    ghc_pkg: &Path,
    stop: &Stop,
) -> Result<GhcFacts, ToolchainError> {
    let languages = ask(ghc, &["--supported-languages"], stop)?;
    let dump = ask(ghc_pkg, &["dump", "--global", "--no-user-package-db", "-v0"], stop)?;
    GhcFacts::parse(info, &languages, &dump)
}

fn require(program: &Path) -> Result<PathBuf, ToolchainError> {
    locate(program).ok_or_else(|| ToolchainError::ProgramNotFound(program.to_owned()))
}

fn locate(program: &Path) -> Option<PathBuf> {
    std::path::absolute(which::which(program).ok()?).ok()
}

fn ask(program: &Path, arguments: &[&str], stop: &Stop) -> Result<Source, ToolchainError> {
    Invocation { program, arguments, time_limit: TIME_LIMIT, stop }.ask()
}

/// The first likely `ghc-pkg` that has the compiler's version.
fn find_ghc_pkg(ghc: &Path, version: Version, stop: &Stop) -> Result<PathBuf, ToolchainError> {
    let expected = version.to_string();
    let mut first_failure = None;
    for candidate in ghc_pkg_candidates(ghc, &expected) {
        match ask(&candidate, &["--version"], stop) {
            Ok(answer) if answer.text().split_whitespace().any(|word| word == expected) => {
                return Ok(candidate);
            }
            Ok(_) => {}
            Err(ToolchainError::Stopped) => return Err(ToolchainError::Stopped),
            Err(failure) => first_failure = first_failure.or(Some(failure)),
        }
    }
    let compiler = Compiler::new("ghc", version);
    Err(first_failure.unwrap_or(ToolchainError::NoGhcPkg { compiler, program: ghc.to_owned() }))
}

/// Beside the file that `ghc` links to, then beside the link, then on the `PATH`.
fn ghc_pkg_candidates(ghc: &Path, version: &str) -> IndexSet<PathBuf> {
    let usual = [format!("ghc-pkg-{version}"), "ghc-pkg".to_owned()];
    let mut paths = Vec::new();
    for file in ghc.canonicalize().iter().map(PathBuf::as_path).chain([ghc]) {
        // A cross compiler's prefix and a version's suffix carry over.
        let around = file.file_name().and_then(|name| name.to_str()?.rsplit_once("ghc"));
        let alike = around.map(|(prefix, suffix)| format!("{prefix}ghc-pkg{suffix}"));
        paths.extend(alike.iter().chain(&usual).map(|name| file.with_file_name(name)));
    }
    paths.extend(usual.map(PathBuf::from));
    paths.iter().filter_map(|path| locate(path)).collect()
}

#[cfg(all(test, unix))]
mod tests {
    use std::fs;

    use super::*;
    use crate::toolchain::process::tests::write_script;

    /// A GHC 7.99 made of scripts, which log their runs.
    struct Fake(tempfile::TempDir);

    impl Fake {
        fn new() -> Self {
            let fake = Self(tempfile::tempdir().unwrap());
            fs::create_dir_all(fake.path("lib/db")).unwrap();
            fs::create_dir(fake.path("bin")).unwrap();
            let root = fake.0.path().display();
            let info = format!(
                r#"[("Project version","7.99"),("Target platform","x86_64-unknown-linux"),
                    ("LibDir","{root}/lib"),("Global Package DB","{root}/lib/db")]"#
            );
            let script = |name, question, answer: &str, otherwise: &str| {
                let body = format!(
                    "echo >>'{root}/log'\n\
                     if [ $1 = {question} ]; then echo '{answer}'; else {otherwise}; fi"
                );
                write_script(&fake.path(name), &body);
            };
            script("bin/ghc-7.99", "--info", &info, "echo CPP");
            script("bin/ghc-pkg-7.99", "--version", "version 7.99", &format!("cat '{root}/dump'"));
            std::os::unix::fs::symlink(fake.path("bin/ghc-7.99"), fake.path("ghc")).unwrap();
            fake.install("1");
            fake
        }

        fn path(&self, name: &str) -> PathBuf {
            self.0.path().join(name)
        }

        fn install(&self, version: &str) {
            fs::write(self.path("dump"), format!("name: base\nversion: {version}")).unwrap();
            fs::write(self.path("lib/db/package.cache"), version).unwrap();
        }

        fn facts(&self) -> Result<GhcFacts, ToolchainError> {
            facts(&self.path("ghc"), Some(&self.path("cache")), &Stop::default())
        }

        /// The installed unit, and whether finding it out ran a program.
        fn ask(&self) -> (String, bool) {
            let unit = self.facts().unwrap().units.remove(0).id;
            (unit, fs::remove_file(self.path("log")).is_ok())
        }
    }

    #[test]
    fn answers_are_kept_until_the_database_changes() {
        let fake = Fake::new();
        assert_eq!(fake.ask(), ("base-1".into(), true));
        assert_eq!(fake.ask(), ("base-1".into(), false));
        fake.install("2.0");
        assert_eq!(fake.ask(), ("base-2.0".into(), true));
    }

    #[test]
    fn nothing_is_kept_without_a_database_to_watch() {
        let fake = Fake::new();
        fs::remove_file(fake.path("lib/db/package.cache")).unwrap();
        assert!(fake.ask().1 && fake.ask().1);
    }

    #[test]
    fn a_damaged_or_unwritable_cache_is_ignored() {
        let fake = Fake::new();
        fake.ask();
        let file = fs::read_dir(fake.path("cache")).unwrap().next().unwrap().unwrap().path();
        let whole = fs::read(&file).unwrap();
        let mut flipped = whole.clone();
        flipped[whole.len() - 12] ^= 1;
        for damaged in [&flipped, &whole[..whole.len() / 2], &[]] {
            fs::write(&file, damaged).unwrap();
            assert_eq!(fake.ask(), ("base-1".into(), true));
        }
        fs::remove_dir_all(fake.path("cache")).unwrap();
        fs::write(fake.path("cache"), "a file").unwrap();
        assert_eq!(fake.ask(), ("base-1".into(), true));
    }

    #[test]
    fn missing_and_mismatched_programs_are_named() {
        let fake = Fake::new();
        write_script(&fake.path("bin/ghc-pkg-7.99"), "echo version 7.98");
        assert!(matches!(fake.facts(), Err(ToolchainError::NoGhcPkg { .. })));
        fs::remove_file(fake.path("ghc")).unwrap();
        assert!(matches!(fake.facts(), Err(ToolchainError::ProgramNotFound(_))));
    }
}
