//! The system's libraries, as `pkg-config` knows them.

use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::ToolchainError;
use super::pkg_config_program::System;
use super::unit_info::unexpected;
use crate::syntax::{Fault, Source, Tally};
use crate::version::{PkgConfigRange, PkgConfigVersion};

/// What `pkgconfig-depends` is checked against. Clones share what they have found out.
#[derive(Clone, Debug)]
pub struct PkgConfig(Arc<Libraries>);

#[derive(Debug)]
enum Libraries {
    AllPresent,
    Listed(FxHashMap<String, Presence>),
    System(Box<System>),
}

#[derive(Clone, Debug)]
pub(super) enum Presence {
    Absent,
    /// Present without a version, which fits every range.
    Unversioned,
    At(PkgConfigVersion),
}

impl Presence {
    pub(super) fn of(version: Option<&str>) -> Self {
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
        Self::of_system(System::default())
    }

    /// The same, with the answers kept in `cache_dir` until a library changes.
    pub(crate) fn cached_system(cache_dir: Option<PathBuf>) -> Self {
        Self::of_system(System::new(None, cache_dir))
    }

    fn of_system(system: System) -> Self {
        Self(Arc::new(Libraries::System(Box::new(system))))
    }

    /// What holds on another machine: what is listed, but not what this machine happens to have.
    pub(crate) fn of_other_machine(&self) -> Self {
        if let Libraries::System(_) = &*self.0 { Self::assume_present() } else { self.clone() }
    }

    /// Asks `program` instead, if this asks a program at all.
    pub(crate) fn asking(&self, program: PathBuf) -> Self {
        let Libraries::System(usual) = &*self.0 else { return self.clone() };
        Self::of_system(System::new(Some(program), usual.cache_dir.clone()))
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
}
