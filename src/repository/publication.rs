//! Where a release is published, and the hashes that its index has for it.

use std::path::PathBuf;

use sha2::{Digest, Sha256};

/// What it takes to fetch a release and to check it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Publication {
    /// Its repository.
    pub repository: RepositoryLocation,
    /// The SHA-256 of its `.cabal` file as last revised, in hexadecimal, if it is from an archive.
    pub description_sha256: Option<String>,
    /// The SHA-256 of its source tarball, if the index has it, as a secure repository's does.
    pub source_sha256: Option<String>,
}

/// Where a repository is.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RepositoryLocation {
    /// A secure repository at this URL.
    Secure(String),
    /// Another remote repository.
    Unsigned(String),
    /// A folder; an empty path for a [`PackageSource`](super::PackageSource) that names none.
    Folder(PathBuf),
}

impl Default for RepositoryLocation {
    /// Hackage.
    fn default() -> Self {
        Self::Secure("http://hackage.haskell.org/".to_owned())
    }
}

pub(crate) fn hex(bytes: &[u8]) -> String {
    bytes
        .iter()
        .flat_map(|byte| [byte >> 4, byte & 15])
        .filter_map(|it| char::from_digit(it.into(), 16))
        .collect()
}

pub(super) fn sha256(bytes: &[u8]) -> String {
    hex(&Sha256::digest(bytes))
}

/// The hash in a release's `package.json`, whose one target is the source tarball.
pub(super) fn source_sha256(package_json: &[u8]) -> Option<String> {
    let file: serde_json::Value = serde_json::from_slice(package_json).ok()?;
    let target = file["signed"]["targets"].as_object()?.values().next()?;
    target["hashes"]["sha256"].as_str().map(Into::into)
}
