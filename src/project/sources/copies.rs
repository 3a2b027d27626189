//! Where the remote parts of a project lie once they are on this machine.
//!
//! cabal-install keeps its copies under the project's build folder. `cabalier fetch` keeps its own in
//! the cache, under names that follow from all that says what they are. So no project can put
//! anything in the place of what another has fetched.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use sha2::{Digest, Sha256};

use super::checkout::SourceRepository;
use crate::cache::fetched_dir;
use crate::project::{Declared, RepositoryKind};
use crate::repository::hex;

/// A part of a project that has to be downloaded.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Remote {
    Tarball(String),
    Checkout(SourceRepository),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Copies {
    /// Where the project's paths start.
    pub(crate) root: PathBuf,
    /// The build folder, from there, if it is not the usual one.
    pub(crate) build_dir: Option<PathBuf>,
    /// During a fetch, the imports that it has dealt with. No other copy counts then, as a broken one
    /// would keep itself from being replaced.
    pub(crate) refreshed: Option<Arc<BTreeSet<String>>>,
}

impl Copies {
    pub(crate) fn build_dir(&self) -> PathBuf {
        self.root.join(self.build_dir.as_deref().unwrap_or("dist-newstyle".as_ref()))
    }

    pub(super) fn of_cabal(&self) -> PathBuf {
        self.build_dir().join("src")
    }

    pub(in crate::project) fn import(&self, url: &str) -> Option<PathBuf> {
        self.refreshed.as_ref().is_none_or(|done| done.contains(url)).then_some(())?;
        newest([Some(self.of_cabal().join(url.replace(['/', '\\'], "_"))), fetched_import(url)])
    }

    pub(in crate::project) fn tarball(&self, url: &str) -> Option<PathBuf> {
        self.refreshed.is_none().then_some(())?;
        let ending = format!("-{}.tar.gz", hex(&Sha256::digest(url)));
        let mut files =
            self.of_cabal().read_dir().into_iter().flatten().flatten().map(|it| it.path());
        newest([files.find(|file| file.to_string_lossy().ends_with(&ending)), fetched_tarball(url)])
    }
}

fn newest(files: [Option<PathBuf>; 2]) -> Option<PathBuf> {
    files.into_iter().flatten().filter(|file| file.is_file()).max_by_key(|file| changed(file))
}

pub(super) fn changed(path: &Path) -> Option<SystemTime> {
    path.metadata().and_then(|metadata| metadata.modified()).ok()
}

/// A name that starts like `label`, for a reader of messages, and is otherwise a hash of `identity`.
fn place(kind: &str, label: &str, identity: &[&str]) -> Option<PathBuf> {
    let last = label.trim_end_matches('/').rsplit('/').next().unwrap_or_default();
    let plain = last.chars().filter(|&c| c.is_ascii_alphanumeric() || "-_.".contains(c)).take(40);
    let hash = hex(&Sha256::digest(identity.join("\n"))[..16]);
    Some(fetched_dir()?.join(kind).join(format!("{hash}-{}", String::from_iter(plain))))
}

pub(crate) fn fetched_import(url: &str) -> Option<PathBuf> {
    place("imports", url, &[url])
}

pub(crate) fn fetched_tarball(url: &str) -> Option<PathBuf> {
    place("tarballs", url, &[url])
}

/// The folder for a repository's index. Other keys or another URL make it another repository.
pub(crate) fn fetched_repository(repository: &Declared) -> Option<PathBuf> {
    let Declared { name, kind, root_keys, key_threshold, .. } = repository;
    let trust =
        format!("{} {key_threshold} {}", *kind == RepositoryKind::Secure, root_keys.join(" "));
    place("repositories", name, &[name, &repository.address(), &trust])
}

/// A folder that has the checkout under the name of its commit, and that name in the file `current`.
pub(crate) struct FetchedCheckout(pub(crate) PathBuf);

impl FetchedCheckout {
    pub(crate) fn of(repository: &SourceRepository, root: &Path) -> Option<Self> {
        let origin = repository.origin(root);
        place("checkouts", &origin, &[&origin, repository.revision().unwrap_or_default()]).map(Self)
    }

    pub(crate) fn pointer(&self) -> PathBuf {
        self.0.join("current")
    }

    pub(crate) fn current(&self) -> Option<PathBuf> {
        let commit = std::fs::read_to_string(self.pointer()).ok()?;
        Some(self.0.join(commit)).filter(|folder| folder.is_dir())
    }
}
