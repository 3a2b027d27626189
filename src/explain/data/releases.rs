//! Sets of releases, by real versions.

use crate::version::Version;

/// Some of the releases of one package.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Releases {
    /// The package.
    pub package: String,
    /// Those that are built from source, in ascending order.
    pub sources: Vec<Run>,
    /// The versions of those that are installed.
    pub installed: Vec<Version>,
    /// How they relate to the package's other releases.
    pub coverage: Coverage,
}

/// Every release from one version to another.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Run {
    /// The first.
    pub oldest: Version,
    /// The last.
    pub newest: Version,
    /// How many there are, both ends included.
    pub count: usize,
}

/// How much of a package some [`Releases`] are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Coverage {
    /// There is no other release.
    All,
    /// They are all that the other causes leave to choose from.
    AllFitting,
    /// There are others to choose from.
    Some,
}

impl Releases {
    /// How many there are.
    pub fn count(&self) -> usize {
        self.installed.len() + self.sources.iter().map(|run| run.count).sum::<usize>()
    }
}
