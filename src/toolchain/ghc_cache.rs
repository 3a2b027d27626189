//! A real GHC's answers, kept for as long as nothing that they rest on changes.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, Hash};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use serde::{Deserialize, Serialize};

use super::facts::{Facts, Info};

/// The number changes with the layout or the meaning of [`Facts`] and [`Fingerprint`].
const HEADER: &[u8] = concat!("cabalier ", env!("CARGO_PKG_VERSION"), " ghc 2\n").as_bytes();

/// The file for one compiler: the header, a checksum, a fingerprint and the facts.
pub(super) struct Cache<'a> {
    ghc: &'a Path,
    file: PathBuf,
}

impl<'a> Cache<'a> {
    pub(super) fn of(ghc: &'a Path, folder: &Path) -> Self {
        Self { ghc, file: folder.join(format!("ghc-{:016x}", hash(ghc))) }
    }

    pub(super) fn load(&self) -> Option<Facts> {
        let bytes = std::fs::read(&self.file).ok()?;
        let (checksum, body) = bytes.strip_prefix(HEADER)?.split_first_chunk()?;
        if u32::from_le_bytes(*checksum) != crc32fast::hash(body) {
            return None;
        }
        let (fingerprint, facts): (Fingerprint, Facts) = postcard::from_bytes(body).ok()?;
        fingerprint.still_fits(self.ghc).then_some(facts)
    }

    /// A failure only costs time on the next run.
    pub(super) fn store(&self, fingerprint: &Fingerprint, facts: &Facts) {
        if let Ok(body) = postcard::to_stdvec(&(fingerprint, facts)) {
            let checksum = crc32fast::hash(&body).to_le_bytes();
            let _ = crate::cache::store(&self.file, &[HEADER, &checksum, &body].concat());
        }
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
        // A version manager's shim picks its compiler by files that are not known here.
        if ghc.parent()?.ends_with("shims") {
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

/// Whether these are `PREFIX/bin/ghc` and a folder under `PREFIX/lib`.
fn installed_together(ghc: &Path, libraries: &Path) -> bool {
    let prefix = ghc.parent().filter(|folder| folder.ends_with("bin")).and_then(Path::parent);
    prefix.is_some_and(|prefix| {
        ["lib", "lib64"].iter().any(|name| libraries.starts_with(prefix.join(name)))
    })
}

fn surroundings() -> u64 {
    let mut variables: BTreeMap<_, _> = std::env::vars_os().collect();
    // Shells change these from one command to the next.
    variables.retain(|name, _| name != "_" && name != "OLDPWD");
    hash((variables, std::env::current_dir().ok()))
}

fn hash(value: impl Hash) -> u64 {
    rustc_hash::FxBuildHasher.hash_one(value)
}

#[derive(PartialEq, Serialize, Deserialize)]
struct Stamp {
    path: PathBuf,
    real: PathBuf,
    size: u64,
    modified: SystemTime,
}

impl Stamp {
    fn of(path: &Path) -> Option<Self> {
        let (real, metadata) = (path.canonicalize().ok()?, path.metadata().ok()?);
        let modified = metadata.modified().ok()?;
        Some(Self { path: path.to_owned(), real, size: metadata.len(), modified })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tells_an_installation_from_a_wrapper() {
        let together = |ghc, folder| installed_together(Path::new(ghc), Path::new(folder));
        assert!(together("/usr/bin/ghc-9.0.2", "/usr/lib/ghc"));
        assert!(!together("/home/me/bin/ghc", "/home/me/.ghcup/ghc/9.6.4/lib"));
    }

    #[test]
    fn a_wrappers_answers_do_not_outlive_its_surroundings() {
        let ghc = std::env::current_exe().unwrap();
        let fits = |surroundings| {
            Fingerprint { files: vec![Stamp::of(&ghc).unwrap()], surroundings }.still_fits(&ghc)
        };
        assert!(fits(None) && fits(Some(surroundings())) && !fits(Some(!surroundings())));
    }
}
