//! What a program has answered, in a file of the cache, and the stamps that say when that is stale.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, Hash};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

/// The number changes with the layout or the meaning of anything that is kept.
const HEADER: &[u8] = concat!("cabalier ", env!("CARGO_PKG_VERSION"), " answers 3\n").as_bytes();

/// The file for one program: the header, a checksum and the answers.
#[derive(Debug)]
pub(super) struct AnswerFile(PathBuf);

impl AnswerFile {
    /// The `kind` is one of [`crate::cache::PROGRAMS`].
    pub(super) fn of(kind: &str, program: &Path, folder: &Path) -> Self {
        debug_assert!(crate::cache::PROGRAMS.contains(&kind));
        Self(folder.join(format!("{kind}-{:016x}", hash(program))))
    }

    pub(super) fn load<T: DeserializeOwned>(&self) -> Option<T> {
        let bytes = std::fs::read(&self.0).ok()?;
        let (checksum, body) = bytes.strip_prefix(HEADER)?.split_first_chunk()?;
        let is_whole = u32::from_le_bytes(*checksum) == crc32fast::hash(body);
        is_whole.then(|| postcard::from_bytes(body).ok())?
    }

    /// A failure only costs time on the next run.
    pub(super) fn store(&self, answers: &impl Serialize) {
        if let Ok(body) = postcard::to_vec(answers) {
            let checksum = crc32fast::hash(&body).to_le_bytes();
            let _ = crate::cache::store(&self.0, &[HEADER, &checksum, &body].concat());
        }
    }
}

pub(super) fn hash(value: impl Hash) -> u64 {
    rustc_hash::FxBuildHasher.hash_one(value)
}

/// A file as it is now, to notice when it is changed or a link to it is moved.
#[derive(Debug, PartialEq, Hash, Serialize, Deserialize)]
pub(super) struct Stamp {
    pub(super) path: PathBuf,
    pub(super) real: PathBuf,
    size: u64,
    modified: SystemTime,
}

impl Stamp {
    pub(super) fn of(path: &Path) -> Option<Self> {
        let (real, metadata) = (path.canonicalize().ok()?, path.metadata().ok()?);
        let modified = metadata.modified().ok()?;
        Some(Self { path: path.to_owned(), real, size: metadata.len(), modified })
    }
}

/// A version manager's shim picks its program by files that are not known here.
pub(super) fn is_shim(program: &Path) -> bool {
    program.parent().is_none_or(|folder| folder.ends_with("shims"))
}

/// Whether these are `PREFIX/bin/PROGRAM` and a folder under `PREFIX/lib`. If so, the program is
/// taken to be the real one, and not a wrapper that picks one.
pub(super) fn installed_together(program: &Path, libraries: &Path) -> bool {
    let prefix = program.parent().filter(|folder| folder.ends_with("bin")).and_then(Path::parent);
    prefix.is_some_and(|prefix| {
        ["lib", "lib64"].iter().any(|name| libraries.starts_with(prefix.join(name)))
    })
}

/// A hash of the environment and the current folder. A wrapper script may pick the real program by
/// either, so its answers are good only while both stay the same.
pub(super) fn surroundings() -> u64 {
    let mut variables: BTreeMap<_, _> = std::env::vars_os().collect();
    // Shells change these from one command to the next.
    variables.retain(|name, _| name != "_" && name != "OLDPWD");
    hash((variables, std::env::current_dir().ok()))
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
}
