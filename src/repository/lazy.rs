//! A view of a repository in which a costly source's releases are blank until they are asked for.
//!
//! A blank release needs nothing and has every component. So a plan that has none is a real plan,
//! and a search only has to be repeated with the blank ones that it chose filled in.

use std::io;
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::{PackageSource, Repository, RepositoryError, Supplier, blame};
use crate::syntax::Source;
use crate::version::{Version, VersionRange};

/// Remembers what it has asked its source, and fails with `WouldBlock` for a blank release.
struct LazySource {
    source: Arc<dyn PackageSource>,
    versions: Mutex<FxHashMap<String, Vec<Version>>>,
    /// `None` for one that is too large.
    read: Mutex<FxHashMap<(String, Version), Option<Source>>>,
}

/// A repository whose costly sources are each behind a [`LazySource`].
pub(crate) struct LazyRepository {
    repository: Repository,
    /// By the position of the supplier.
    sources: FxHashMap<usize, Arc<LazySource>>,
}

impl LazyRepository {
    /// `None` if no source is costly.
    pub(crate) fn of(repository: &Repository) -> Option<Self> {
        let costly =
            repository.suppliers.iter().enumerate().filter_map(
                |(position, supplier)| match supplier {
                    Supplier::Custom(source) if source.is_costly() => {
                        let (versions, read) = Default::default();
                        Some((
                            position,
                            Arc::new(LazySource { source: source.clone(), versions, read }),
                        ))
                    }
                    _ => None,
                },
            );
        let sources = Some(FxHashMap::from_iter(costly)).filter(|all| !all.is_empty())?;
        let mut repository = repository.unloaded();
        for (&position, source) in &sources {
            repository.suppliers[position] = Supplier::Custom(source.clone());
        }
        Some(Self { repository, sources })
    }

    /// The repository with what has been read so far.
    pub(crate) fn repository(&self) -> Repository {
        self.repository.unloaded()
    }

    /// Reads a release if it is blank, and says whether it was.
    pub(crate) fn fill(&self, package: &str, version: &Version) -> Result<bool, RepositoryError> {
        let supplier = self.repository.supplier_of(package, version)?;
        let Some(lazy) = supplier.and_then(|position| self.sources.get(&position)) else {
            return Ok(false);
        };
        let key = (package.to_owned(), version.clone());
        let mut read = lazy.read.lock().unwrap_or_else(PoisonError::into_inner);
        if read.contains_key(&key) {
            return Ok(false);
        }
        let source = match lazy.source.description(package, version) {
            Err(error) if error.kind() == io::ErrorKind::FileTooLarge => None,
            source => Some(source.map_err(blame(package))?),
        };
        read.insert(key, source);
        Ok(true)
    }
}

impl PackageSource for LazySource {
    fn versions(&self, package: &str) -> io::Result<Vec<Version>> {
        let mut known = self.versions.lock().unwrap_or_else(PoisonError::into_inner);
        if !known.contains_key(package) {
            known.insert(package.to_owned(), self.source.versions(package)?);
        }
        Ok(known[package].clone())
    }

    fn description(&self, package: &str, version: &Version) -> io::Result<Source> {
        let read = self.read.lock().unwrap_or_else(PoisonError::into_inner);
        match read.get(&(package.to_owned(), version.clone())) {
            Some(source) => source.clone().ok_or_else(|| io::ErrorKind::FileTooLarge.into()),
            None => Err(io::Error::new(io::ErrorKind::WouldBlock, Blank)),
        }
    }

    fn preferred_versions(&self, package: &str) -> VersionRange {
        self.source.preferred_versions(package)
    }
}

/// The error that stands for a blank release. No other source can give it.
#[derive(Debug, thiserror::Error)]
#[error("not read yet")]
pub(super) struct Blank;
