//! The packages that a problem is about.

use std::str::FromStr;
use std::sync::Arc;

use crate::description::PackageFile;
use crate::syntax::{Source, SyntaxError, names};
use crate::version::Version;

/// A package to build from source. Parse one from `aeson` or `aeson-2.2.3.0`.
#[derive(Clone, Debug)]
pub struct Target {
    pub(super) place: Place,
    pub(super) role: Role,
}

/// How much of the request is meant for a package.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Target,
    /// As in cabal-install, it gets the flags but no tests, and need not be in an index if it is
    /// installed.
    NamedByProject,
    Dependency,
}

#[derive(Clone, Debug)]
pub(super) enum Place {
    Unparsed(Arc<Source>),
    Parsed(PackageFile),
    Published(String, Option<Version>),
}

impl Target {
    /// A `.cabal` file. It hides the same version in the repository.
    pub fn local(source: impl Into<Arc<Source>>) -> Self {
        Self { place: Place::Unparsed(source.into()), role: Role::Target }
    }

    /// A package of the repository: this version, or else the best one that can be built.
    pub fn published(name: impl Into<String>, version: Option<Version>) -> Self {
        Self { place: Place::Published(name.into(), version), role: Role::Target }
    }

    /// Still part of the plan, but without the request's flags, tests and benchmarks.
    pub fn as_dependency(self) -> Self {
        Self { role: Role::Dependency, ..self }
    }

    /// An extra package or a checkout.
    pub(crate) fn named_by_project(self) -> Self {
        Self { role: Role::NamedByProject, ..self }
    }

    pub(crate) fn file(&self) -> Option<&PackageFile> {
        if let Place::Parsed(file) = &self.place { Some(file) } else { None }
    }

    /// The name of a package of the repository.
    pub fn published_name(&self) -> Option<&str> {
        if let Place::Published(name, _) = &self.place { Some(name) } else { None }
    }
}

impl From<PackageFile> for Target {
    /// Like [`Target::local`], for a file that is parsed already.
    fn from(file: PackageFile) -> Self {
        Self { place: Place::Parsed(file), role: Role::Target }
    }
}

impl FromStr for Target {
    type Err = SyntaxError;

    fn from_str(text: &str) -> Result<Self, SyntaxError> {
        names::maybe_versioned(text).map(|(name, version)| Self::published(name, version))
    }
}
