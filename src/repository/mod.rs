//! Where releases come from: index archives, folder trees and a caller's own sources.

pub(crate) mod digest;
mod folder;
mod index;
mod locate;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::{fmt, io};

use rustc_hash::FxHashMap;

use crate::syntax::{ReadError, Source};
use crate::version::{Version, VersionRange};
use digest::{Digest, DigestBuilder};
use folder::Folder;
use index::Index;
pub use index::{IndexEvent, IndexOptions};
pub use locate::default_index;

/// A caller's own supply of releases. It is only asked about packages that a search reaches.
///
/// ```
/// use cabalier::{PackageSource, Repository, Source, Version};
///
/// struct OnlyKit;
///
/// impl PackageSource for OnlyKit {
///     fn versions(&self, package: &str) -> std::io::Result<Vec<Version>> {
///         Ok(if package == "kit" { vec![Version::new([1])] } else { vec![] })
///     }
///
///     fn description(&self, _: &str, _: &Version) -> std::io::Result<Source> {
///         Ok(Source::new("kit.cabal", "name: kit\nversion: 1\nbuild-type: Simple\nlibrary"))
///     }
/// }
///
/// let repository = Repository::new().with_source(OnlyKit);
/// assert_eq!(repository.versions("kit")?, [Version::new([1])]);
/// # Ok::<(), cabalier::repository::RepositoryError>(())
/// ```
pub trait PackageSource: Send + Sync {
    /// The versions of `package` in any order; none if the package is unknown.
    fn versions(&self, package: &str) -> io::Result<Vec<Version>>;

    /// The `.cabal` file of one of those versions.
    fn description(&self, package: &str, version: &Version) -> io::Result<Source>;

    /// The versions that are not deprecated.
    fn preferred_versions(&self, _package: &str) -> VersionRange {
        VersionRange::Any
    }

    /// The names of all packages, from which a misspelt one is corrected.
    fn package_names(&self) -> Vec<String> {
        Vec::new()
    }
}

/// A repository that could not be used.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RepositoryError {
    /// A file could not be read.
    #[error(transparent)]
    Read(Arc<ReadError>),
    /// An index is not a whole tar archive, or is past a limit.
    #[error("{} is not a usable index: {reason}", path.display())]
    Malformed {
        /// The index.
        path: PathBuf,
        /// What is wrong with it.
        reason: String,
    },
    /// An index was rewritten while it was in use.
    #[error("{} changed while it was being read; try again", .0.display())]
    Changed(PathBuf),
    /// A [`PackageSource`] failed.
    #[error("cannot load {package}: {cause}")]
    Source {
        /// The package that was asked for.
        package: String,
        /// The source's error.
        cause: Arc<io::Error>,
    },
    /// The [`Stop`](crate::Stop) came due.
    #[error("stopped while reading the index")]
    Stopped,
}

impl From<ReadError> for RepositoryError {
    fn from(error: ReadError) -> Self {
        Self::Read(Arc::new(error))
    }
}

enum Supplier {
    Index(Box<Index>),
    Custom(Box<dyn PackageSource>),
}

/// What each supplier that knows a package says about it, by the supplier's position.
type Digests = Vec<(usize, Arc<Digest>)>;

/// Any number of indexes and sources. Where two have the same release, the later one counts.
#[derive(Default)]
pub struct Repository {
    suppliers: Vec<Supplier>,
    loaded: Mutex<FxHashMap<Box<str>, Digests>>,
}

impl Repository {
    /// A repository without packages.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a `01-index.tar`, a `01-index.tar.gz` or a folder tree of `.cabal` files.
    ///
    /// The first use of an archive reads all of it and leaves a cache for later ones.
    pub fn with_index(
        self,
        path: impl AsRef<Path>,
        options: &IndexOptions,
    ) -> Result<Self, RepositoryError> {
        let path = path.as_ref();
        if path.is_dir() {
            return Ok(self.with_source(Folder::open(path, options)?));
        }
        Ok(self.with(Supplier::Index(Box::new(Index::open(path, options)?))))
    }

    /// Adds a source of the caller's own.
    pub fn with_source(self, source: impl PackageSource + 'static) -> Self {
        self.with(Supplier::Custom(Box::new(source)))
    }

    fn with(mut self, supplier: Supplier) -> Self {
        self.suppliers.push(supplier);
        Self { suppliers: self.suppliers, loaded: Mutex::default() }
    }

    /// Whether no index or source was added.
    pub fn is_empty(&self) -> bool {
        self.suppliers.is_empty()
    }

    /// The names of all packages, sorted.
    pub fn package_names(&self) -> Result<Vec<String>, RepositoryError> {
        let mut names = Vec::new();
        for supplier in &self.suppliers {
            names.extend(match supplier {
                Supplier::Index(index) => index.package_names()?,
                Supplier::Custom(source) => source.package_names(),
            });
        }
        names.sort_unstable();
        names.dedup();
        Ok(names)
    }

    /// The versions of a package in ascending order.
    pub fn versions(&self, package: &str) -> Result<Vec<Version>, RepositoryError> {
        let digests = self.digests(package)?;
        let releases = digests.iter().flat_map(|(_, digest)| &digest.releases);
        let mut versions: Vec<_> = releases.map(|release| release.version.clone()).collect();
        versions.sort_unstable();
        versions.dedup();
        Ok(versions)
    }

    /// The latest revision of a release's `.cabal` file, if the release exists.
    pub fn description(
        &self,
        package: &str,
        version: &Version,
    ) -> Result<Option<Source>, RepositoryError> {
        for (supplier, digest) in self.digests(package)?.iter().rev() {
            let Some(release) = digest.release(version) else { continue };
            let source = match &self.suppliers[*supplier] {
                Supplier::Index(index) => index.description(package, release)?,
                Supplier::Custom(source) => {
                    source.description(package, version).map_err(blame(package))?
                }
            };
            return Ok(Some(source.published()));
        }
        Ok(None)
    }

    /// The newest version in `range`, a deprecated one only if there is no other.
    pub fn best_version(
        &self,
        package: &str,
        range: &VersionRange,
    ) -> Result<Option<Version>, RepositoryError> {
        let digests = self.digests(package)?;
        let preferred: Vec<_> = digests.iter().map(|(_, digest)| digest.preferred()).collect();
        let fitting = self.versions(package)?.into_iter().filter(|version| range.contains(version));
        Ok(fitting.max_by_key(|version| preferred.iter().all(|range| range.contains(version))))
    }

    pub(crate) fn digests(&self, package: &str) -> Result<Digests, RepositoryError> {
        let loaded = || self.loaded.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(digests) = loaded().get(package) {
            return Ok(digests.clone());
        }
        let mut digests = Vec::new();
        for (position, supplier) in self.suppliers.iter().enumerate() {
            let digest = match supplier {
                Supplier::Index(index) => index.digest(package)?,
                Supplier::Custom(source) => {
                    digest_of(&**source, package).map_err(blame(package))?
                }
            };
            digests.extend(digest.map(|digest| (position, Arc::new(digest))));
        }
        loaded().insert(package.into(), digests.clone());
        Ok(digests)
    }
}

impl fmt::Debug for Repository {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Repository").field("suppliers", &self.suppliers.len()).finish()
    }
}

fn blame(package: &str) -> impl Fn(io::Error) -> RepositoryError + '_ {
    move |cause| RepositoryError::Source { package: package.to_owned(), cause: Arc::new(cause) }
}

fn digest_of(source: &dyn PackageSource, package: &str) -> io::Result<Option<Digest>> {
    let mut versions = source.versions(package)?;
    if versions.is_empty() {
        return Ok(None);
    }
    versions.sort_unstable();
    versions.dedup();
    let mut builder = DigestBuilder::default();
    for version in versions {
        let description = source.description(package, &version)?;
        builder.add_published(version, Default::default(), &description);
    }
    Ok(Some(builder.finish(&source.preferred_versions(package))))
}

/// The packages and ranges that a `preferred-versions` file lists. Bad lines are skipped.
fn preferences(text: &str) -> impl Iterator<Item = (String, VersionRange)> + '_ {
    let lines = text.lines().filter_map(|line| line.parse::<crate::request::Preference>().ok());
    lines.map(|preference| (preference.package, preference.range))
}
