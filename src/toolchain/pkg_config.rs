//! The system's libraries, as `pkg-config` knows them.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Duration;

use rustc_hash::{FxHashMap, FxHashSet};

use super::ToolchainError;
use super::process::Question;
use super::units::unexpected;
use crate::request::Stop;
use crate::syntax::{Fault, Source, Tally};
use crate::version::{PkgConfigRange, PkgConfigVersion};

const TIME_LIMIT: Duration = Duration::from_secs(10);

/// What `pkgconfig-depends` is checked against. Clones share what they have found out.
#[derive(Clone, Debug)]
pub struct PkgConfig(Arc<Libraries>);

#[derive(Debug)]
enum Libraries {
    AllPresent,
    Listed(FxHashMap<String, Presence>),
    System(System),
}

#[derive(Clone, Debug)]
enum Presence {
    Absent,
    /// Present without a version, which fits every range.
    Unversioned,
    At(PkgConfigVersion),
}

impl Presence {
    fn of(version: Option<&str>) -> Self {
        version.map_or(Self::Unversioned, |version| Self::At(PkgConfigVersion::new(version)))
    }
}

impl PkgConfig {
    /// Every library is present, in a fitting version.
    pub fn assume_present() -> Self {
        Self(Arc::new(Libraries::AllPresent))
    }

    /// Reads `name version` lines, with `#` or `--` comments. A name alone fits every range.
    pub fn parse(source: &Source) -> Result<Self, ToolchainError> {
        Ok(Self(Arc::new(Libraries::Listed(source.parse(listed)?))))
    }

    /// Asks the `pkg-config` program about each library when it first matters.
    ///
    /// As in cabal-install, a library is only present if `--list-all` has it, and none is if the
    /// program is missing.
    pub fn system() -> Self {
        Self(Arc::new(Libraries::System(System::default())))
    }

    /// Asks `program` instead, if this asks a program at all.
    pub(crate) fn asking(&self, program: PathBuf) -> Self {
        let Libraries::System(_) = &*self.0 else { return self.clone() };
        let system = System { program: OnceLock::from(Some(program)), ..System::default() };
        Self(Arc::new(Libraries::System(system)))
    }

    /// Whether the library is present in a version within `range`.
    pub fn satisfies(&self, name: &str, range: &PkgConfigRange) -> bool {
        match self.presence(name) {
            Presence::Absent => false,
            Presence::Unversioned => true,
            Presence::At(version) => range.contains(&version),
        }
    }

    /// The library's version, if it is present and has one.
    pub fn version(&self, name: &str) -> Option<PkgConfigVersion> {
        match self.presence(name) {
            Presence::At(version) => Some(version),
            _ => None,
        }
    }

    fn presence(&self, name: &str) -> Presence {
        match &*self.0 {
            Libraries::AllPresent => Presence::Unversioned,
            Libraries::Listed(known) => known.get(name).cloned().unwrap_or(Presence::Absent),
            Libraries::System(system) => system.presence(name),
        }
    }
}

fn listed(text: &str) -> Result<FxHashMap<String, Presence>, Fault<'_>> {
    let (mut libraries, tally) = (FxHashMap::default(), Tally::default());
    for line in text.lines() {
        let is_comment = |word: &str| word.starts_with('#') || word.starts_with("--");
        let mut words = line.split_whitespace().take_while(|word| !is_comment(word)).fuse();
        let Some(name) = words.next() else { continue };
        if !name.starts_with(|c: char| c.is_alphanumeric() || c == '_') {
            return Err(unexpected(name, "the name of a library"));
        }
        tally.add(name, 1)?;
        libraries.insert(name.to_owned(), Presence::of(words.next()));
        if let Some(extra) = words.next() {
            return Err(unexpected(extra, "one name and one version a line"));
        }
    }
    Ok(libraries)
}

#[derive(Debug, Default)]
struct System {
    program: OnceLock<Option<PathBuf>>,
    listed: OnceLock<FxHashSet<String>>,
    answers: Mutex<FxHashMap<String, Arc<OnceLock<Presence>>>>,
    /// Cancelled once the program has hung, so that it costs the time limit only once.
    given_up: Stop,
}

impl System {
    fn presence(&self, name: &str) -> Presence {
        let mut answers = self.answers.lock().unwrap_or_else(PoisonError::into_inner);
        let answer = Arc::clone(answers.entry(name.to_owned()).or_default());
        drop(answers);
        answer.get_or_init(|| self.ask(name).unwrap_or(Presence::Absent)).clone()
    }

    fn ask(&self, name: &str) -> Option<Presence> {
        // The program also answers for names that a library only `Provides`, which cabal lacks.
        if !is_plain_name(name) || !self.listed.get_or_init(|| self.list()).contains(name) {
            return None;
        }
        Some(Presence::of(self.run(&["--modversion", name])?.text().split_whitespace().next()))
    }

    fn list(&self) -> FxHashSet<String> {
        let Some(listing) = self.run(&["--list-all"]) else { return FxHashSet::default() };
        let names = listing.text().lines().filter_map(|line| line.split_whitespace().next());
        names.map(str::to_owned).collect()
    }

    fn run(&self, arguments: &[&str]) -> Option<Source> {
        if self.given_up.is_due() {
            return None;
        }
        let find = || which::which("pkg-config").or_else(|_| which::which("pkgconf")).ok();
        let program = self.program.get_or_init(find).as_ref()?;
        let overdue = Stop::after(TIME_LIMIT);
        let answer =
            Question { program, arguments, time_limit: TIME_LIMIT, stop: &self.given_up }.ask();
        if overdue.is_due() {
            self.given_up.cancel();
        }
        answer.ok()
    }
}

/// Names come from packages, and must not be taken for an option, a file or an expression.
fn is_plain_name(name: &str) -> bool {
    name.starts_with(|c: char| c != '-')
        && !name.ends_with(".pc")
        && name.chars().all(|c| c.is_alphanumeric() || "+-._".contains(c))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::version::Operator;

    fn at_least(version: &str) -> PkgConfigRange {
        PkgConfigRange::Compare(Operator::AtLeast, PkgConfigVersion::new(version))
    }

    #[test]
    fn a_list_holds_all_that_is_present() {
        let listed = PkgConfig::parse(&Source::new("db", "# libraries\nzlib 1.2.13\ngtk+-3.0\n"));
        let listed = listed.unwrap();
        assert!(listed.satisfies("zlib", &at_least("1.2.9")));
        assert!(!listed.satisfies("zlib", &at_least("1.3")));
        assert!(listed.satisfies("gtk+-3.0", &at_least("99")));
        assert!(!listed.satisfies("cairo", &at_least("0")));
        assert!(PkgConfig::assume_present().satisfies("cairo", &at_least("99")));
    }

    #[test]
    fn a_third_word_is_refused() {
        let error = PkgConfig::parse(&Source::new("db", "a 1\nzlib >= 1")).unwrap_err();
        assert_eq!(error.to_string(), "db:2:9: expected one name and one version a line");
    }

    #[cfg(unix)]
    #[test]
    fn the_program_is_asked_once_about_each_name_that_it_lists() {
        let folder = tempfile::tempdir().unwrap();
        let program = folder.path().join("pkg-config");
        let script = r#"echo "$*" >>"$0.log"; [ $# = 1 ] && echo 'zlib a library' || echo 1.3"#;
        crate::toolchain::process::tests::write_script(&program, script);
        let system = System { program: Some(program).into(), ..System::default() };
        let system = PkgConfig(Arc::new(Libraries::System(system)));
        for _ in 0..2 {
            assert_eq!(system.version("zlib"), Some(PkgConfigVersion::new("1.3")));
            assert!(!system.satisfies("cairo", &at_least("0")));
            assert!(!system.satisfies("--version", &at_least("0")));
        }
        let log = std::fs::read_to_string(folder.path().join("pkg-config.log")).unwrap();
        assert_eq!(log, "--list-all\n--modversion zlib\n");
    }

    #[test]
    fn without_the_program_nothing_is_present() {
        let system = System { program: None.into(), ..System::default() };
        assert!(matches!(system.presence("zlib"), Presence::Absent));
    }
}
