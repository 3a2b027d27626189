//! Small random repositories, as data and as `.cabal` text.

use std::fmt::Write;

use cabalier::{PackageSource, Platform, Problem, Repository, Request, Resolver, Source};
use cabalier::{Target, Toolchain, Version};
use proptest::prelude::*;

pub(crate) const VERSIONS: u32 = 3;
pub(crate) const FLAGS: usize = 2;

/// Each dependency has an upper bound of its own from here on, by which a proof's text names it.
pub(crate) const MARKS: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Library,
    Tool,
    Setup,
}

#[derive(Clone, Debug)]
pub(crate) enum Condition {
    Always,
    Flag(usize, bool),
    Both(bool, bool),
    Either(bool, bool),
}

/// The versions of a package, and sets of them, count from 0 as bits; version `n` is written `n+1`.
#[derive(Clone, Debug)]
pub(crate) struct Dependency {
    pub(crate) user: usize,
    pub(crate) in_versions: u32,
    pub(crate) when: Condition,
    pub(crate) role: Role,
    pub(crate) used: usize,
    pub(crate) allowed: u32,
}

#[derive(Clone, Debug)]
pub(crate) struct Package {
    pub(crate) defaults: [bool; FLAGS],
    pub(crate) manual: [bool; FLAGS],
    /// A version whose library is not buildable under a condition.
    pub(crate) unbuildable: Option<(u32, Condition)>,
}

/// Package 0 is the target.
#[derive(Clone, Debug)]
pub(crate) struct World {
    pub(crate) packages: Vec<Package>,
    pub(crate) dependencies: Vec<Dependency>,
}

impl Condition {
    pub(crate) fn holds(&self, flags: [bool; FLAGS]) -> bool {
        match *self {
            Self::Always => true,
            Self::Flag(flag, value) => flags[flag] == value,
            Self::Both(a, b) => flags == [a, b],
            Self::Either(a, b) => flags[0] == a || flags[1] == b,
        }
    }

    fn text(&self) -> String {
        let test = |flag, value| format!("{}flag(f{flag})", if value { "" } else { "!" });
        match *self {
            Self::Always => "true".to_owned(),
            Self::Flag(flag, value) => test(flag, value),
            Self::Both(a, b) => format!("{} && {}", test(0, a), test(1, b)),
            Self::Either(a, b) => format!("{} || {}", test(0, a), test(1, b)),
        }
    }
}

fn conditions() -> impl Strategy<Value = Condition> {
    prop_oneof![
        4 => Just(Condition::Always),
        3 => (0..FLAGS, any::<bool>()).prop_map(|(flag, value)| Condition::Flag(flag, value)),
        1 => any::<(bool, bool)>().prop_map(|(a, b)| Condition::Both(a, b)),
        1 => any::<(bool, bool)>().prop_map(|(a, b)| Condition::Either(a, b)),
    ]
}

/// Worlds with flags, scopes, unbuildable libraries and cycles.
pub(crate) fn worlds() -> impl Strategy<Value = World> {
    let manual = || prop::bool::weighted(0.2);
    let unbuildable = prop::option::weighted(0.2, (0..VERSIONS, conditions()));
    let package = (any::<[bool; FLAGS]>(), [manual(), manual()], unbuildable)
        .prop_map(|(defaults, manual, unbuildable)| Package { defaults, manual, unbuildable });
    let role = prop_oneof![6 => Just(Role::Library), 1 => Just(Role::Tool), 1 => Just(Role::Setup)];
    let versions = prop_oneof![2 => Just(7), 1 => 1..8u32];
    let allowed = prop_oneof![(0..VERSIONS).prop_map(|only| 1 << only), 1..8u32];
    let dependency = (
        prop_oneof![1 => Just(0), 4 => 0..4usize],
        versions,
        conditions(),
        role,
        prop_oneof![4 => Just(0), 1 => 0..4usize],
        1..4usize,
        allowed,
    );
    let dependency =
        dependency.prop_map(|(user, in_versions, when, role, back, ahead, allowed)| {
            let used = if back > 0 { (user + back) % 4 } else { (user + ahead).min(4) };
            let when = if role == Role::Setup { Condition::Always } else { when };
            Dependency { user, in_versions, when, role, used, allowed }
        });
    (prop::collection::vec(package, 5), prop::collection::vec(dependency, 6..22))
        .prop_map(|(packages, dependencies)| World { packages, dependencies })
}

/// Worlds in which nothing but dependencies between libraries can be in the way.
pub(crate) fn plain_worlds() -> impl Strategy<Value = World> {
    worlds().prop_map(|mut world| {
        world.dependencies.retain(|dependency| dependency.used > dependency.user);
        world.dependencies.iter_mut().for_each(|dependency| dependency.role = Role::Library);
        for package in &mut world.packages {
            (package.manual, package.unbuildable) = Default::default();
        }
        world
    })
}

impl World {
    pub(crate) fn problem(&self, request: Request) -> Problem {
        let toolchain = Toolchain::bare("ghc-9.6.4".parse().unwrap(), Platform::host());
        let resolver = Resolver::new(toolchain, Repository::new().with_source(self.clone()));
        resolver.problem([Target::published("p0", None)], request).unwrap()
    }

    fn text(&self, number: usize, version: u32) -> String {
        let package = &self.packages[number];
        let mut text = format!("cabal-version: 3.0\nname: p{number}\nversion: {}\n", version + 1);
        for flag in 0..FLAGS {
            let capital = |value| if value { "True" } else { "False" };
            let (default, manual) =
                (capital(package.defaults[flag]), capital(package.manual[flag]));
            writeln!(text, "flag f{flag}\n default: {default}\n manual: {manual}").unwrap();
        }
        let (mut setup, mut needs) = (String::new(), String::new());
        for (mark, dependency) in (MARKS..).zip(&self.dependencies) {
            let Dependency { user, in_versions, when, role, used, allowed } = dependency;
            let versions =
                (0..VERSIONS).filter(|v| allowed >> v & 1 == 1).map(|v| format!("=={}", v + 1));
            let (range, when) = (
                format!("({}) && <{mark}", versions.collect::<Vec<_>>().join(" || ")),
                when.text(),
            );
            match role {
                _ if *user != number || in_versions >> version & 1 == 0 => Ok(()),
                Role::Library => writeln!(needs, " if {when}\n  build-depends: p{used} {range}"),
                Role::Tool => {
                    writeln!(needs, " if {when}\n  build-tool-depends: p{used}:run {range}")
                }
                Role::Setup => writeln!(setup, " setup-depends: p{used} {range}"),
            }
            .unwrap();
        }
        let unbuildable = package.unbuildable.as_ref().filter(|(only, _)| *only == version);
        let unbuildable = unbuildable.map_or("false".to_owned(), |(_, when)| when.text());
        format!(
            "{text}custom-setup\n{setup}library\n if {unbuildable}\n  buildable: False\nexecutable run\n{needs}"
        )
    }
}

impl PackageSource for World {
    fn versions(&self, _: &str) -> std::io::Result<Vec<Version>> {
        Ok((1..=VERSIONS).map(|version| Version::new([version])).collect())
    }

    fn description(&self, package: &str, version: &Version) -> std::io::Result<Source> {
        Ok(Source::new(package, self.text(package[1..].parse().unwrap(), version.parts()[0] - 1)))
    }
}
