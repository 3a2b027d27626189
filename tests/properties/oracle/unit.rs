//! What a configured release or an installed instance needs, and what it offers.

use cabalier::Version;
use cabalier::request::Property;

use super::components::Configured;
use super::{Rules, Scope};
use crate::case::Case;
use crate::world::{Assignment, Component, Dependency, Flag, Name, Versions};

/// A release with its flags, or an instance.
#[derive(Debug)]
pub(crate) struct Unit {
    pub(super) package: Name,
    pub(crate) version: u32,
    /// Its position among the installed instances.
    pub(super) instance: Option<usize>,
    pub(crate) flags: Assignment,
    pub(super) effect: Effect,
}

/// All that the other rules see of a unit's flags.
#[derive(Debug, PartialEq)]
pub(super) struct Effect {
    /// The components that other packages can use.
    pub(super) offers: Vec<Component>,
    pub(super) needs: Vec<Need>,
    /// Whether its libraries and executables can be built from each other.
    pub(super) is_sound: bool,
    /// Whether its test suite gets what it needs of the package itself.
    pub(super) are_tests_sound: bool,
}

/// A dependency on another unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Need {
    pub(super) package: Name,
    pub(super) role: Role,
    pub(super) is_for_tests: bool,
    wanted: Wanted,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Library,
    Setup,
    Tool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Wanted {
    Anything,
    Component(Component, Versions),
    Instance(usize),
}

impl Need {
    pub(super) fn root(package: Name) -> Self {
        Self { package, role: Role::Library, is_for_tests: false, wanted: Wanted::Anything }
    }

    pub(super) fn of(dependency: &Dependency) -> Self {
        Self {
            package: dependency.package,
            role: role(dependency),
            is_for_tests: dependency.from == Component::TestSuite,
            wanted: Wanted::Component(dependency.component, dependency.range),
        }
    }

    /// Where it is met, for a `user` in `scope`.
    pub(super) fn scope(self, user: Name, scope: Scope) -> Scope {
        match self.role {
            Role::Library => scope,
            Role::Setup => Scope::Setup(user),
            Role::Tool => Scope::Tool(user, self.package),
        }
    }

    pub(super) fn is_met_by(self, unit: &Unit) -> bool {
        match self.wanted {
            Wanted::Anything => true,
            Wanted::Instance(instance) => unit.instance == Some(instance),
            Wanted::Component(component, range) => {
                range.contains(unit.version) && unit.effect.offers.contains(&component)
            }
        }
    }
}

pub(super) fn role(dependency: &Dependency) -> Role {
    match (dependency.from, dependency.component) {
        (Component::Setup, _) => Role::Setup,
        (_, Component::Executable) => Role::Tool,
        _ => Role::Library,
    }
}

impl Unit {
    /// Whether the two are one release or one instance, whatever their flags.
    pub(super) fn is_twin_of(&self, other: &Self) -> bool {
        (self.version, self.instance, self.package)
            == (other.version, other.instance, other.package)
    }

    /// The declaration and the value of a flag, if it has that.
    pub(super) fn flag(&self, case: &Case, name: Name) -> Option<(Flag, bool)> {
        let value = *self.flags.get(name)?;
        Some((case.world.releases[&(self.package, self.version)].flags[name], value))
    }

    /// Flags and tests have rules of their own.
    pub(super) fn has(&self, property: &Property) -> bool {
        match property {
            Property::Version(range) => range.contains(&Version::new([self.version])),
            Property::Installed => self.instance.is_some(),
            Property::Source => self.instance.is_none(),
            _ => true,
        }
    }
}

impl Rules<'_> {
    /// Every unit of a package, but of flags that no rule tells apart only the first.
    pub(super) fn candidates(&self, package: Name) -> Vec<Unit> {
        let mut units = Vec::<Unit>::new();
        for (version, release) in self.sources(package) {
            let is_limited =
                |flag: Name| release.flags[flag].manual || self.settings.mention(package, flag);
            for flags in release.assignments() {
                let unit = self.source_unit(package, version, flags);
                let is_alike = |known: &Unit| {
                    (known.is_twin_of(&unit) && known.effect == unit.effect)
                        && unit.flags.iter().all(|(f, &on)| known.flags[f] == on || !is_limited(f))
                };
                if !units.iter().any(is_alike) {
                    units.push(unit);
                }
            }
        }
        let installed = self.case.world.installed.iter().enumerate();
        let own = installed.filter(|(_, instance)| instance.package == package);
        units.extend(own.map(|(position, _)| self.installed_unit(position)));
        units
    }

    pub(super) fn source_unit(&self, package: Name, version: u32, flags: Assignment) -> Unit {
        let effect = Configured::new(self.case, package, version, &flags).effect();
        Unit { package, version, instance: None, flags, effect }
    }

    pub(super) fn installed_unit(&self, position: usize) -> Unit {
        let installed = &self.case.world.installed;
        let instance = &installed[position];
        let mut offers = vec![Component::Library];
        offers.extend((instance.sub_library == Some(true)).then_some(Component::SubLibrary));
        let link = |&other: &usize| Need {
            wanted: Wanted::Instance(other),
            ..Need::root(installed[other].package)
        };
        // `finalizePD` does not look behind an installed package.
        let links = instance.depends.iter().filter(|_| !self.case.is_installed_only());
        let needs = links.map(link).collect();
        Unit {
            package: instance.package,
            version: instance.version,
            instance: Some(position),
            flags: Assignment::new(),
            effect: Effect { offers, needs, is_sound: true, are_tests_sound: true },
        }
    }
}
