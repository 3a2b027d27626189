//! A real GHC's answers, kept for as long as nothing that they rest on changes.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::answer_file::{AnswerFile, Stamp, installed_together, is_shim, surroundings};
use super::facts::{GhcFacts, Info};

/// The file for one compiler, which has a fingerprint and the facts.
pub(super) struct GhcCache<'a> {
    ghc: &'a Path,
    file: AnswerFile,
}

impl<'a> GhcCache<'a> {
    pub(super) fn of(ghc: &'a Path, folder: &Path) -> Self {
        Self { ghc, file: AnswerFile::of("ghc", ghc, folder) }
    }

    pub(super) fn load(&self) -> Option<GhcFacts> {
        let (fingerprint, facts): (Fingerprint, GhcFacts) = self.file.load()?;
        fingerprint.still_fits(self.ghc).then_some(facts)
    }

    pub(super) fn store(&self, fingerprint: &Fingerprint, facts: &GhcFacts) {
        self.file.store(&(fingerprint, facts));
    }
}

/// The state of everything that a compiler's answers depend on.
#[derive(Serialize, Deserialize)]
pub(super) struct Fingerprint {
    /// The compiler comes first.
    files: Vec<Stamp>,
    /// Set for a wrapper, which may pick a compiler by a variable or by the current folder.
    surroundings: Option<u64>,
}

impl Fingerprint {
    /// `None` if a change could go unnoticed.
    pub(super) fn take(ghc: &Path, ghc_pkg: &Path, info: &Info<'_>) -> Option<Self> {
        if is_shim(ghc) {
            return None;
        }
        let database = PathBuf::from(info.get("Global Package DB")?);
        let watched = [ghc, ghc_pkg, &database, &database.join("package.cache")];
        let files = watched.into_iter().map(Stamp::of).collect::<Option<Vec<_>>>()?;
        let libraries = info.get("LibDir").and_then(|path| Path::new(&path).canonicalize().ok());
        let is_direct = libraries.is_some_and(|folder| installed_together(&files[0].real, &folder));
        Some(Self { files, surroundings: (!is_direct).then(surroundings) })
    }

    fn still_fits(&self, ghc: &Path) -> bool {
        self.files.first().is_some_and(|stamp| stamp.path == ghc)
            && self.files.iter().all(|stamp| Stamp::of(&stamp.path).as_ref() == Some(stamp))
            && self.surroundings.is_none_or(|then| then == surroundings())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wrappers_answers_do_not_outlive_its_surroundings() {
        let ghc = std::env::current_exe().unwrap();
        let fits = |surroundings| {
            Fingerprint { files: vec![Stamp::of(&ghc).unwrap()], surroundings }.still_fits(&ghc)
        };
        assert!(fits(None) && fits(Some(surroundings())) && !fits(Some(!surroundings())));
    }
}
