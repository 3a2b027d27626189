//! Every plan of a configuration: each version and each flag is tried, users before what they use.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use cabalier::Toolchain;
use cabalier::description::Platform;

use super::package::Flag;
use super::{
    Configuration, Entry, Flags, Meaning, Need, Package, Project, Stanzas, Version, version,
};

/// The `base` of each built-in compiler.
static BASES: LazyLock<BTreeMap<Version, Package>> = LazyLock::new(|| {
    let of = |compiler| {
        let toolchain = Toolchain::builtin(&compiler, Platform::new("linux", "x86_64")).unwrap();
        let base = version(&toolchain.installed().named("base")[0].version.to_string());
        (version(&compiler.version().to_string()), Package::installed("base", base))
    };
    Toolchain::builtin_compilers().into_iter().map(of).collect()
});

#[derive(Clone, Default)]
pub(crate) struct Plan<'p>(pub(crate) Vec<Choice<'p>>);

#[derive(Clone)]
pub(crate) struct Choice<'p> {
    pub(crate) package: &'p Package,
    values: Vec<bool>,
    /// Those that count under these flags, on this host.
    pub(crate) needs: Vec<&'p Need>,
}

impl<'p> Plan<'p> {
    pub(crate) fn of(&self, name: &str) -> Option<&Choice<'p>> {
        self.0.iter().find(|choice| choice.package.name == name)
    }

    pub(crate) fn version(&self, name: &str) -> Option<&'p Version> {
        self.of(name).map(|choice| &choice.package.version)
    }

    /// Whether it has the package that a constraint is on, or the flag that a setting is for.
    pub(crate) fn has_subject_of(&self, entry: &Entry) -> bool {
        self.0.iter().map(|choice| choice.package).any(|planned| match &entry.meaning {
            Meaning::Flag { package, flag, .. } => {
                package.as_ref().map_or(planned.is_local, |name| *name == planned.name)
                    && planned.flags.iter().any(|declared| declared.name == *flag)
            }
            _ => entry.bound().is_some_and(|(name, _)| name == planned.name),
        })
    }
}

impl Choice<'_> {
    pub(crate) fn flags(&self) -> impl Iterator<Item = (&str, bool)> {
        self.package.flags.iter().map(|flag| &*flag.name).zip(self.values.iter().copied())
    }
}

impl Project {
    pub(crate) fn has_plan(&self, configuration: &Configuration) -> bool {
        self.has_plan_where(configuration, |_| true)
    }

    pub(crate) fn has_plan_where<'p>(
        &'p self,
        configuration: &Configuration,
        mut is_wanted: impl FnMut(&Plan<'p>) -> bool,
    ) -> bool {
        let search = Search::new(self, configuration);
        let names = self.packages.chunk_by(|one, other| one.name == other.name);
        let names = names.chain([std::slice::from_ref(&BASES[&configuration.ghc])]);
        let of_name = |all: &'p [Package]| all.iter().flat_map(|it| search.choices(it)).collect();
        let choices = Vec::from_iter(names.map(of_name));
        search.extend(&choices, &mut Plan::default(), &mut is_wanted)
    }

    pub(crate) fn plans(&self, configuration: &Configuration) -> Vec<Plan<'_>> {
        let mut all = Vec::new();
        self.has_plan_where(configuration, |plan| {
            all.push(plan.clone());
            false
        });
        all
    }

    /// Whether `version` meets what `user` needs, once the relaxations are applied.
    pub(crate) fn accepts(
        &self,
        configuration: &Configuration,
        (user, need): (&Package, &Need),
        version: &Version,
    ) -> bool {
        Search::new(self, configuration).accepts(user, need, version)
    }

    /// The value that the files give a flag.
    pub(crate) fn value_of(
        &self,
        host: &Configuration,
        package: &Package,
        flag: &str,
    ) -> Option<bool> {
        Search::new(self, host).value_of(package, flag)
    }
}

struct Search<'s> {
    configuration: &'s Configuration,
    settings: Vec<&'s Entry>,
}

impl<'s> Search<'s> {
    fn new(project: &'s Project, configuration: &'s Configuration) -> Self {
        let settings = project.settings.iter().filter(|entry| configuration.heeds(entry));
        Self { configuration, settings: settings.collect() }
    }

    /// Whether `plan` leads to one that is wanted. `rest` has the choices for each later package.
    fn extend<'p>(
        &self,
        rest: &[Vec<Choice<'p>>],
        plan: &mut Plan<'p>,
        is_wanted: &mut impl FnMut(&Plan<'p>) -> bool,
    ) -> bool {
        let [choices, rest @ ..] = rest else {
            return needs(plan).all(|(_, need)| plan.of(&need.package).is_some())
                && is_wanted(plan);
        };
        let first = choices[0].package;
        let users = Vec::from_iter(needs(plan).filter(|(_, need)| need.package == first.name));
        if users.is_empty() && !self.is_target(first) {
            return self.extend(rest, plan, is_wanted);
        }
        let fits = |Choice { package, .. }: &&Choice<'_>| {
            users.iter().all(|(user, need)| self.accepts(user, need, &package.version))
                && self.allows(package)
        };
        choices.iter().filter(fits).any(|choice| {
            plan.0.push(choice.clone());
            let is_found = self.extend(rest, plan, is_wanted);
            plan.0.pop();
            is_found
        })
    }

    fn is_target(&self, package: &Package) -> bool {
        let targets = self.configuration.targets.as_ref();
        package.is_local && targets.is_none_or(|all| all.contains(&package.name))
    }

    fn allows(&self, package: &Package) -> bool {
        let mut constraints = self.settings.iter().filter_map(|entry| entry.bound());
        constraints.all(|(name, range)| name != package.name || range.admits(&package.version))
    }

    fn accepts(&self, user: &Package, need: &Need, version: &Version) -> bool {
        let is_relaxed = |field| {
            self.settings.iter().any(|entry| entry.field == field && relaxes(entry, user, need))
        };
        need.range.admits(version)
            || (is_relaxed("allow-newer") && need.range.lies_below(version))
            || (is_relaxed("allow-older") && need.range.lies_above(version))
    }

    /// One for each way to set the flags.
    fn choices<'p>(&self, package: &'p Package) -> Vec<Choice<'p>> {
        let mut all = vec![Vec::new()];
        for flag in &package.flags {
            let values = self.fixed_value(package, flag).map_or(vec![true, false], |it| vec![it]);
            let longer = |start: &Vec<bool>| {
                Vec::from_iter(values.iter().map(|&it| [&start[..], &[it]].concat()))
            };
            all = all.iter().flat_map(longer).collect();
        }
        all.into_iter().map(|values| self.choice(package, values)).collect()
    }

    fn choice<'p>(&self, package: &'p Package, values: Vec<bool>) -> Choice<'p> {
        let is_on =
            |name: &str| package.flags.iter().zip(&values).any(|(it, on)| *on && it.name == name);
        let counts = |need: &&Need| {
            need.entry.holds(self.configuration, &is_on)
                && need
                    .switch()
                    .is_none_or(|switch| self.is_target(package) && self.enables(switch))
        };
        Choice { package, needs: package.needs.iter().filter(counts).collect(), values }
    }

    fn enables(&self, switch: &str) -> bool {
        let setting = self.settings.iter().rfind(|entry| entry.field == switch);
        match self.configuration.stanzas {
            Stanzas::AsSet => setting.is_some_and(|entry| entry.text == "True"),
            Stanzas::Only(enabled) => enabled == switch,
            stanzas => stanzas == Stanzas::On,
        }
    }

    fn fixed_value(&self, package: &Package, flag: &Flag) -> Option<bool> {
        let manual = flag.is_manual.then_some(flag.default);
        match (&self.configuration.forced, self.configuration.flags) {
            (Some((owner, name, value)), _) if *owner == package.name && *name == flag.name => {
                Some(*value)
            }
            (_, Flags::Free) => None,
            (_, Flags::OfIndexed) if package.is_local => None,
            (_, Flags::OfLocals) if !package.is_local => manual,
            _ => self.value_of(package, &flag.name).or(manual),
        }
    }

    fn value_of(&self, owner: &Package, name: &str) -> Option<bool> {
        self.settings.iter().rev().find_map(|entry| match &entry.meaning {
            Meaning::Flag { package, flag, value } if flag == name => {
                package.as_ref().map_or(owner.is_local, |it| *it == owner.name).then_some(*value)
            }
            _ => None,
        })
    }
}

fn needs<'p>(plan: &Plan<'p>) -> impl Iterator<Item = (&'p Package, &'p Need)> {
    plan.0.iter().flat_map(|choice| choice.needs.iter().map(|need| (choice.package, *need)))
}

fn relaxes(entry: &Entry, package: &Package, need: &Need) -> bool {
    let Meaning::Relaxation { user, used } = &entry.meaning else { return false };
    let is_user = match user.split_once('-') {
        Some((name, number)) => name == package.name && version(number) == package.version,
        None => user == "*" || *user == package.name,
    };
    is_user && (used == "*" || *used == need.package)
}
