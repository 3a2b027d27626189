//! A small repository and package database, as data.

use std::collections::BTreeMap;

use cabalier::{Version, VersionRange};

/// The name of a package or a flag.
pub(crate) type Name = &'static str;

/// A value for each flag that a release declares.
pub(crate) type Assignment = BTreeMap<Name, bool>;

pub(crate) const PACKAGES: [Name; 5] = ["p0", "p1", "p2", "p3", "p4"];
pub(crate) const FLAGS: [Name; 2] = ["f0", "f1"];
pub(crate) const VERSIONS: [u32; 3] = [1, 2, 3];

pub(crate) fn package_named(name: &str) -> Name {
    PACKAGES.into_iter().find(|&package| package == name).unwrap()
}

#[derive(Clone)]
pub(crate) struct World {
    pub(crate) releases: BTreeMap<(Name, u32), Release>,
    pub(crate) installed: Vec<Instance>,
}

/// What one `.cabal` file says.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Release {
    pub(crate) flags: BTreeMap<Name, Flag>,
    /// Each component, with the condition under which it is not buildable.
    pub(crate) components: BTreeMap<Component, Condition>,
    pub(crate) is_sub_library_public: bool,
    pub(crate) dependencies: Vec<Dependency>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Flag {
    pub(crate) default: bool,
    pub(crate) manual: bool,
}

/// A release has at most one component of each kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Component {
    Library,
    SubLibrary,
    Executable,
    TestSuite,
    Setup,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Dependency {
    /// An upper bound that no other range has, by which a sentence or an edit names this one.
    pub(crate) mark: usize,
    pub(crate) from: Component,
    pub(crate) when: Condition,
    pub(crate) package: Name,
    /// A library, or the executable as a build tool.
    pub(crate) component: Component,
    pub(crate) range: Versions,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Condition {
    Literal(bool),
    Flag(Name, bool),
    Both(bool, bool),
    Either(bool, bool),
}

/// An installed build of a package.
#[derive(Clone, Debug)]
pub(crate) struct Instance {
    pub(crate) package: Name,
    pub(crate) version: u32,
    /// Whether its sub-library is public, if it has one.
    pub(crate) sub_library: Option<bool>,
    /// The instances that it was built against, by their positions.
    pub(crate) depends: Vec<usize>,
}

/// A set of [`VERSIONS`], as bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Versions(pub(crate) u32);

impl Versions {
    pub(crate) const ALL: Self = Self(0b111);

    pub(crate) fn matching(test: impl Fn(u32) -> bool) -> Self {
        Self(VERSIONS.into_iter().filter(|&version| test(version)).map(|v| 1 << (v - 1)).sum())
    }

    pub(crate) fn within(range: &VersionRange) -> Self {
        Self::matching(|version| range.contains(&Version::new([version])))
    }

    pub(crate) fn contains(self, version: u32) -> bool {
        self.0 >> (version - 1) & 1 == 1
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = u32> {
        VERSIONS.into_iter().filter(move |&version| self.contains(version))
    }
}

impl Condition {
    /// A flag that the release does not declare is off.
    pub(crate) fn holds(self, flags: &Assignment) -> bool {
        let is = |flag, value| flags.get(flag).is_some_and(|&on| on) == value;
        match self {
            Self::Literal(value) => value,
            Self::Flag(flag, value) => is(flag, value),
            Self::Both(a, b) => is(FLAGS[0], a) && is(FLAGS[1], b),
            Self::Either(a, b) => is(FLAGS[0], a) || is(FLAGS[1], b),
        }
    }
}

impl Release {
    /// Every assignment, in the order in which Cabal's `finalizePD` tries them.
    pub(crate) fn assignments(&self) -> Vec<Assignment> {
        self.flags.iter().fold(vec![Assignment::new()], |earlier, (&name, flag)| {
            let with = |flags: &Assignment, value| {
                flags.clone().into_iter().chain([(name, value)]).collect()
            };
            earlier.iter().flat_map(|e| [with(e, flag.default), with(e, !flag.default)]).collect()
        })
    }
}

impl World {
    /// The releases of a package by version, the newest first.
    pub(crate) fn releases_of(&self, package: &str) -> impl Iterator<Item = (u32, &Release)> {
        let own = self.releases.iter().rev().filter(move |((name, _), _)| *name == package);
        own.map(|(&(_, version), release)| (version, release))
    }

    pub(crate) fn retain_dependencies(&mut self, keep: impl Fn(Name, &Dependency) -> bool) {
        for (&(user, _), release) in &mut self.releases {
            release.dependencies.retain(|dependency| keep(user, dependency));
        }
    }
}
