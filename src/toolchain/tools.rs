//! The build tools that are there already.

use std::str::FromStr;

use crate::syntax::{SyntaxError, names};
use crate::version::{Version, VersionRange};

/// A package whose executables are there already, so that no plan builds it for their sake.
///
/// Parse one from `alex` or `alex-3.5.1.0`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InstalledTool {
    package: String,
    pub(super) version: Option<Version>,
}

impl InstalledTool {
    /// Without a version, it meets every range.
    pub fn new(package: impl Into<String>, version: Option<Version>) -> Self {
        Self { package: package.into(), version }
    }

    pub(super) fn is_of(&self, package: &str) -> bool {
        self.package == package
    }

    pub(super) fn is_within(&self, range: &VersionRange) -> bool {
        self.version.as_ref().is_none_or(|version| range.contains(version))
    }
}

impl FromStr for InstalledTool {
    type Err = SyntaxError;

    fn from_str(text: &str) -> Result<Self, SyntaxError> {
        names::maybe_versioned(text).map(|(name, version)| Self::new(name, version))
    }
}
