//! Packages in the plain form that all three solvers can express.

use std::ops::Range;

use cabalier::Version;

/// Everything is interned: packages, releases and requirements go by their positions.
pub(crate) struct Universe {
    pub(crate) packages: Vec<Package>,
    pub(crate) requirements: Vec<Requirement>,
}

pub(crate) struct Package {
    pub(crate) name: String,
    /// Oldest first.
    pub(crate) releases: Vec<Release>,
}

pub(crate) struct Release {
    pub(crate) version: Version,
    /// Positions in [`Universe::requirements`], at most one for each package.
    pub(crate) requirements: Vec<u32>,
}

/// That one of some releases of a package is chosen.
#[derive(PartialEq, Eq, Hash)]
pub(crate) struct Requirement {
    pub(crate) package: u32,
    /// Ascending runs of positions in [`Package::releases`].
    pub(crate) runs: Vec<Range<u32>>,
}

/// One problem: a release to find dependencies for.
#[derive(Clone, Copy)]
pub(crate) struct Root {
    pub(crate) package: u32,
    pub(crate) release: u32,
    /// The requirement that only this release meets.
    pub(crate) requirement: u32,
}

impl Universe {
    pub(crate) fn package(&self, package: u32) -> &Package {
        &self.packages[package as usize]
    }

    pub(crate) fn release(&self, package: u32, release: u32) -> &Release {
        &self.package(package).releases[release as usize]
    }

    pub(crate) fn requirement(&self, requirement: u32) -> &Requirement {
        &self.requirements[requirement as usize]
    }

    pub(crate) fn label(&self, root: Root) -> String {
        let version = &self.release(root.package, root.release).version;
        format!("{}-{version}", self.package(root.package).name)
    }
}
