//! Releases that the caller supplies, and how they become metadata.

use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use super::lazy::Blank;
use super::metadata::{Extent, Metadata, MetadataBuilder};
use super::{RepositoryError, RepositoryLocation};
use crate::syntax::Source;
use crate::version::{Version, VersionRange};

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
    ///
    /// An error ends the search, unless its kind is [`io::ErrorKind::FileTooLarge`]: that only
    /// makes this release unusable.
    fn description(&self, package: &str, version: &Version) -> io::Result<Source>;

    /// The versions that are not deprecated.
    fn preferred_versions(&self, _package: &str) -> VersionRange {
        VersionRange::Any
    }

    /// The names of all packages, from which a misspelt one is corrected.
    fn package_names(&self) -> Vec<String> {
        Vec::new()
    }

    /// Whether a description costs much more than a search does, as over a network.
    ///
    /// By default, all the descriptions of a package are read when a search reaches it. Of a costly
    /// source, [`Problem::solve`](crate::Problem::solve) reads only those of the releases that it
    /// tries, and searches again after each round. A proof that there is no plan, a question about
    /// a plan, and a flag that is set for a target still read all of each package that they reach.
    fn is_costly(&self) -> bool {
        false
    }

    /// Where the releases are, for a `plan.json`.
    fn location(&self) -> RepositoryLocation {
        RepositoryLocation::Folder(PathBuf::new())
    }
}

pub(super) fn blame(package: &str) -> impl Fn(io::Error) -> RepositoryError + '_ {
    move |cause| RepositoryError::Source { package: package.to_owned(), cause: Arc::new(cause) }
}

pub(super) fn metadata_of(
    source: &dyn PackageSource,
    package: &str,
    mut versions: Vec<Version>,
) -> io::Result<Option<Metadata>> {
    if versions.is_empty() {
        return Ok(None);
    }
    versions.sort_unstable();
    versions.dedup();
    let mut builder = MetadataBuilder::default();
    for version in versions {
        match source.description(package, &version) {
            Ok(text) => builder.add_published((package, version), Extent::default(), &text),
            Err(error) if error.kind() == io::ErrorKind::FileTooLarge => {
                builder.add_unreadable(version, Extent::default(), &error.to_string());
            }
            Err(error) if error.get_ref().is_some_and(|it| it.is::<Blank>()) => {
                builder.add_blank(version)
            }
            Err(error) => return Err(error),
        }
    }
    Ok(Some(builder.finish(&source.preferred_versions(package))))
}
