//! Where releases come from: index archives, folder trees and a caller's own sources.

pub(crate) mod metadata;
mod error;
mod folder;
mod index;
mod lazy;
mod memo;
mod old_paths;
mod publication;
mod source;
mod time;

use std::fmt;
use std::path::Path;
use std::sync::{Arc, OnceLock};
use std::time::SystemTime;

use crate::request::Preference;
use crate::syntax::Source;
use crate::version::{Version, VersionRange};
pub use error::RepositoryError;
use folder::Folder;
pub(crate) use folder::description_in_tarball;
use index::Index;
pub(crate) use index::index_caches;
#[cfg(feature = "fetch")]
pub(crate) use index::unpacked_limit;
pub use index::{IndexEvent, IndexOptions};
pub(crate) use lazy::LazyRepository;
pub(crate) use memo::Memo;
use metadata::Metadata;
pub use old_paths::default_index;
pub(crate) use publication::hex;
pub use publication::{Publication, RepositoryLocation};
pub use source::PackageSource;
use source::{blame, metadata_of};
pub(crate) use time::{EarlyEnd, Revision, Timestamp, Upload};

#[derive(Clone)]
enum Supplier {
    Index(Arc<Index>),
    Custom(Arc<dyn PackageSource>),
}

/// The releases that one supplier has of a package.
struct Listing {
    supplier: usize,
    versions: Vec<Version>,
    preferred: VersionRange,
}

/// What each supplier that knows a package says about it, by the supplier's position.
type Supplied = Vec<(usize, Arc<Metadata>)>;

/// Any number of indexes and sources. Where two have the same release, the later one counts.
#[derive(Default)]
pub struct Repository {
    suppliers: Vec<Supplier>,
    /// The positions of the suppliers that hide the earlier ones' releases of their packages.
    overriding: Vec<usize>,
    /// Whether one of the sources is a folder, and so none of the caller's own.
    has_folder: bool,
    loaded: Memo<Box<str>, Supplied>,
    /// The versions that each source, by its position, has given for a package.
    listed: Memo<(usize, String), Vec<Version>>,
    names: OnceLock<Vec<String>>,
}

impl Repository {
    /// A repository without packages.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a `01-index.tar`, a `01-index.tar.gz` or a folder tree of `.cabal` files.
    ///
    /// The first use of an archive scans it, and leaves a cache that follows it as it grows.
    pub fn with_index(
        self,
        path: impl AsRef<Path>,
        options: &IndexOptions,
    ) -> Result<Self, RepositoryError> {
        let path = path.as_ref();
        if path.is_dir() {
            return Ok(self.with_folder(Folder::open(path, options)?));
        }
        Ok(self.with(Supplier::Index(Arc::new(Index::open(path, options)?))))
    }

    /// Adds a folder of source tarballs, as cabal-install's `file+noindex` repositories are.
    pub fn with_tarballs(
        self,
        folder: impl AsRef<Path>,
        options: &IndexOptions,
    ) -> Result<Self, RepositoryError> {
        Ok(self.with_folder(Folder::of_tarballs(folder.as_ref(), options)?))
    }

    /// Lets what was added last hide the earlier releases of each package that it has, as
    /// cabal-install's `:override` does. A package of which it deprecates every release hides none.
    pub fn overriding(mut self) -> Self {
        self.overriding.extend(self.suppliers.len().checked_sub(1));
        Self { loaded: Memo::default(), ..self }
    }

    /// Adds a source of the caller's own.
    pub fn with_source(self, source: impl PackageSource + 'static) -> Self {
        self.with(Supplier::Custom(Arc::new(source)))
    }

    fn with_folder(self, folder: Folder) -> Self {
        Self { has_folder: true, ..self.with_source(folder) }
    }

    fn with(mut self, supplier: Supplier) -> Self {
        self.suppliers.push(supplier);
        Self { loaded: Memo::default(), names: OnceLock::new(), ..self }
    }

    /// Whether no index or source was added.
    pub fn is_empty(&self) -> bool {
        self.suppliers.is_empty()
    }

    /// The names of all packages, sorted.
    pub fn package_names(&self) -> Result<Vec<String>, RepositoryError> {
        self.names().map(<[String]>::to_vec)
    }

    /// The same, listed only once.
    pub(crate) fn names(&self) -> Result<&[String], RepositoryError> {
        if let Some(names) = self.names.get() {
            return Ok(names);
        }
        let mut names = Vec::new();
        for supplier in &self.suppliers {
            names.extend(match supplier {
                Supplier::Index(index) => index.package_names()?,
                Supplier::Custom(source) => source.package_names(),
            });
        }
        names.sort_unstable();
        names.dedup();
        Ok(self.names.get_or_init(|| names))
    }

    /// Whether there is any release of a package. This loads none of them.
    pub(crate) fn has(&self, package: &str) -> Result<bool, RepositoryError> {
        for (position, supplier) in self.suppliers.iter().enumerate() {
            if match supplier {
                Supplier::Index(index) => index.has(package)?,
                Supplier::Custom(source) => !self.listed(position, &**source, package)?.is_empty(),
            } {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn listed(
        &self,
        position: usize,
        source: &dyn PackageSource,
        package: &str,
    ) -> Result<Vec<Version>, RepositoryError> {
        let key = (position, package.to_owned());
        self.listed.get(&key, || source.versions(package).map_err(blame(package)))
    }

    fn indexes(&self) -> impl Iterator<Item = &Index> {
        self.suppliers.iter().filter_map(|supplier| match supplier {
            Supplier::Index(index) => Some(&**index),
            Supplier::Custom(_) => None,
        })
    }

    pub(crate) fn has_archive(&self) -> bool {
        self.indexes().next().is_some()
    }

    pub(crate) fn has_folder(&self) -> bool {
        self.has_folder
    }

    /// The first index that ends before the state that it was opened at.
    pub(crate) fn early_end(&self) -> Option<EarlyEnd> {
        self.indexes().find_map(Index::early_end)
    }

    /// The first index state that hides anything.
    pub(crate) fn hiding_state(&self) -> Option<SystemTime> {
        self.indexes().find_map(Index::hiding_state)
    }

    /// The same without any index state.
    pub(crate) fn latest(&self) -> Result<Self, RepositoryError> {
        let latest = |supplier: &Supplier| match supplier {
            Supplier::Index(index) if index.hiding_state().is_some() => {
                Ok(Supplier::Index(index.latest()?.into()))
            }
            other => Ok::<_, RepositoryError>(other.clone()),
        };
        let suppliers = self.suppliers.iter().map(latest).collect::<Result<_, _>>()?;
        Ok(Self { suppliers, ..self.unloaded() })
    }

    /// The same suppliers, with nothing loaded.
    fn unloaded(&self) -> Self {
        Self {
            suppliers: self.suppliers.clone(),
            overriding: self.overriding.clone(),
            has_folder: self.has_folder,
            ..Self::default()
        }
    }

    /// Each revision of a release, the first as it was published. Only an archive has any.
    pub(crate) fn revisions(
        &self,
        package: &str,
        version: &Version,
    ) -> Result<Vec<Revision>, RepositoryError> {
        match self.supplier_of(package, version)?.map(|position| &self.suppliers[position]) {
            Some(Supplier::Index(index)) => index.revisions(package, version),
            _ => Ok(Vec::new()),
        }
    }

    /// `None` unless the newest release of the package is from an archive.
    pub(crate) fn last_upload(&self, package: &str) -> Result<Option<Upload>, RepositoryError> {
        let Some(newest) = self.versions(package)?.pop() else { return Ok(None) };
        match self.supplier_of(package, &newest)?.map(|position| &self.suppliers[position]) {
            Some(Supplier::Index(index)) => index.last_upload(package),
            _ => Ok(None),
        }
    }

    /// The time of the newest entry of any index.
    pub(crate) fn end(&self) -> Option<SystemTime> {
        self.indexes().filter_map(Index::end).max()
    }

    pub(crate) fn publication(
        &self,
        package: &str,
        version: &Version,
    ) -> Result<Publication, RepositoryError> {
        let repository =
            match self.supplier_of(package, version)?.map(|position| &self.suppliers[position]) {
                Some(Supplier::Index(index)) => return index.publication(package, version),
                Some(Supplier::Custom(source)) => source.location(),
                None => RepositoryLocation::default(),
            };
        Ok(Publication { repository, description_sha256: None, source_sha256: None })
    }

    /// The position of the supplier whose copy of a release counts.
    fn supplier_of(
        &self,
        package: &str,
        version: &Version,
    ) -> Result<Option<usize>, RepositoryError> {
        let listings = self.listings(package)?.into_iter();
        Ok(listings
            .filter(|listing| listing.versions.contains(version))
            .map(|listing| listing.supplier)
            .next_back())
    }

    /// What each supplier that counts lists for a package. This asks no source for a description.
    fn listings(&self, package: &str) -> Result<Vec<Listing>, RepositoryError> {
        let mut listings = Vec::new();
        for (supplier, each) in self.suppliers.iter().enumerate() {
            let (versions, preferred) = match each {
                Supplier::Index(index) => index.listing(package)?,
                Supplier::Custom(source) => {
                    (self.listed(supplier, &**source, package)?, source.preferred_versions(package))
                }
            };
            if self.overriding.contains(&supplier)
                && versions.iter().any(|version| preferred.contains(version))
            {
                listings.clear();
            }
            listings.extend((!versions.is_empty()).then_some(Listing {
                supplier,
                versions,
                preferred,
            }));
        }
        Ok(listings)
    }

    /// The versions of a package in ascending order. No [`PackageSource`] is asked for a description.
    pub fn versions(&self, package: &str) -> Result<Vec<Version>, RepositoryError> {
        Ok(self.listing(package)?.0)
    }

    /// Whether a package has this version, or with `None` any.
    pub(crate) fn has_release(
        &self,
        package: &str,
        version: Option<&Version>,
    ) -> Result<bool, RepositoryError> {
        let fits = |listed: &Version| version.is_none_or(|version| version == listed);
        // Metadata that is loaded already can answer without listing the package again. It is
        // searched from the end, as the newest releases are asked for most.
        let loaded = self.loaded.known(package).unwrap_or_default();
        if loaded.iter().any(|(_, metadata)| metadata.versions().rev().any(|listed| fits(&listed)))
        {
            return Ok(true);
        }
        Ok(self.listings(package)?.iter().flat_map(|listing| &listing.versions).any(fits))
    }

    /// The versions in ascending order, with the range of those that are not deprecated.
    pub(crate) fn listing(
        &self,
        package: &str,
    ) -> Result<(Vec<Version>, VersionRange), RepositoryError> {
        let listings = self.listings(package)?.into_iter();
        let (versions, preferred): (Vec<_>, _) =
            listings.map(|listing| (listing.versions, listing.preferred)).unzip();
        let mut versions: Vec<_> = versions.into_iter().flatten().collect();
        versions.sort_unstable();
        versions.dedup();
        Ok((versions, VersionRange::And(preferred)))
    }

    /// The time that each named repository is taken at: its state, or else its end.
    pub(crate) fn states(&self) -> impl Iterator<Item = (&str, SystemTime)> {
        self.indexes().filter_map(Index::named_state)
    }

    /// The latest revision of a release's `.cabal` file, if the release exists.
    pub fn description(
        &self,
        package: &str,
        version: &Version,
    ) -> Result<Option<Source>, RepositoryError> {
        let Some(supplier) = self.supplier_of(package, version)? else { return Ok(None) };
        let source = match &self.suppliers[supplier] {
            Supplier::Index(index) => index.description(package, version)?,
            Supplier::Custom(source) => {
                Some(source.description(package, version).map_err(blame(package))?)
            }
        };
        Ok(source.map(|source| source.published(package, version)))
    }

    /// The newest version in `range`, a deprecated one only if there is no other.
    pub fn best_version(
        &self,
        package: &str,
        range: &VersionRange,
    ) -> Result<Option<Version>, RepositoryError> {
        let listings = self.listings(package)?;
        let fitting = listings
            .iter()
            .flat_map(|listing| &listing.versions)
            .filter(|version| range.contains(version));
        let is_preferred =
            |version| listings.iter().all(|listing| listing.preferred.contains(version));
        Ok(fitting.max_by_key(|&version| (is_preferred(version), version)).cloned())
    }

    pub(crate) fn metadata(&self, package: &str) -> Result<Supplied, RepositoryError> {
        self.loaded.get(package, || self.load(package))
    }

    fn load(&self, package: &str) -> Result<Supplied, RepositoryError> {
        let mut supplied = Vec::new();
        for (position, supplier) in self.suppliers.iter().enumerate() {
            let metadata = match supplier {
                Supplier::Index(index) => index.metadata(package)?,
                Supplier::Custom(source) => {
                    let versions = self.listed(position, &**source, package)?;
                    metadata_of(&**source, package, versions).map_err(blame(package))?.map(Arc::new)
                }
            };
            let Some(metadata) = metadata else { continue };
            if self.overriding.contains(&position) {
                let preferred =
                    metadata.preferred().map_err(RepositoryError::stored_range(package))?;
                if metadata.versions().any(|version| preferred.contains(&version)) {
                    supplied.clear();
                }
            }
            supplied.push((position, metadata));
        }
        Ok(supplied)
    }
}

impl fmt::Debug for Repository {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Repository").field("suppliers", &self.suppliers.len()).finish()
    }
}

/// What the `preferred-versions` file at `path` lists. Like cabal-install, this skips a bad line.
fn preferences(path: &str, text: &str, options: &IndexOptions) -> Vec<Preference> {
    let lines = text.lines().map(str::trim);
    let stated = lines.filter(|line| !line.is_empty() && !line.starts_with("--"));
    let (mut preferences, mut first_error) = (Vec::new(), None);
    for line in stated {
        match line.parse() {
            Ok(preference) => preferences.push(preference),
            Err(error) => first_error = first_error.or(Some(error)),
        }
    }
    if let Some(error) = first_error {
        options.warn(format!("a line of {path} is ignored: {error}"));
    }
    preferences
}
