//! A request with every way of asking for the same thing brought into one form.
//!
//! A [`Request`](super::Request) can set a flag or enable tests through its own fields and through
//! constraints. Here each package has one list of each, with their origins. Lowering reads nothing
//! else, and every question and fix is a change to a copy of this.

use std::sync::{Arc, LazyLock};

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::relaxation::Relaxations;
use super::{Constraint, ConstraintScope, Origin, Preference, Property, Scope, Stop};
use crate::description::{ComponentKind, Stanza};
use crate::version::{Version, VersionRange};

/// A package that must be built from source.
#[derive(Clone, Debug)]
pub(crate) struct Root {
    pub(crate) name: String,
    pub(crate) version: Option<Version>,
    /// Whether the request's own tests and benchmarks are meant for it.
    pub(crate) is_target: bool,
    /// Whether the request's own flags are.
    pub(crate) takes_flags: bool,
}

/// One component of a root, as a target such as `exe:NAME` names it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct NamedComponent {
    pub(crate) package: String,
    pub(crate) kind: ComponentKind,
    /// The main library goes by the name of the package.
    pub(crate) name: String,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Settled {
    /// By name, in the order in which they were given.
    pub(crate) roots: Arc<IndexMap<String, Root, FxBuildHasher>>,
    /// The components of roots that have to be buildable.
    pub(crate) named_components: Vec<NamedComponent>,
    /// Where a question or a project takes a package to be in the plan.
    pub(crate) assumed: Vec<(Scope<String>, String)>,
    /// Shared between copies, as a change is about few of them.
    packages: FxHashMap<Arc<str>, Arc<PackageSettings>>,
    pub(crate) relaxations: Relaxations,
    /// What is taken to be there although it is not, to see what else is in the way.
    pub(crate) waived: FxHashSet<Waiver>,
    pub(crate) prefer_oldest: bool,
    /// Whether a package's flags are decided straight after its version.
    pub(crate) strong_flags: bool,
    pub(crate) allow_test_cycles: bool,
    pub(crate) reject_unconstrained: bool,
    pub(crate) stop: Stop,
}

/// Something of which there is no version at all, by its name.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Waiver {
    Package(Box<str>),
    SystemLibrary(Box<str>),
    Extension(Box<str>),
}

/// All that is asked of one package.
#[derive(Clone, Debug, Default)]
pub(crate) struct PackageSettings {
    /// The constraints on which candidate is chosen: a range, `installed` or `source`.
    limits: Vec<Constraint>,
    /// By flag, weakest first. None is here that a stronger one overrides in all of its scopes.
    flags: IndexMap<String, Vec<FlagSetting>, FxBuildHasher>,
    stanzas: Vec<StanzaSetting>,
    /// The stanzas that the solver enables in the top-level scope if it can.
    auto: OptionalStanzas,
    pub(crate) preferences: Vec<VersionRange>,
}

/// A value for a flag.
#[derive(Clone, Debug)]
pub(crate) struct FlagSetting {
    pub(crate) scope: ConstraintScope,
    pub(crate) value: bool,
    pub(crate) origin: Origin,
}

/// Tests or benchmarks that are enabled.
#[derive(Clone, Debug)]
struct StanzaSetting {
    scope: ConstraintScope,
    stanza: Stanza,
    origin: Origin,
}

impl Settled {
    pub(crate) fn of(&self, package: &str) -> &PackageSettings {
        static NOTHING: LazyLock<PackageSettings> = LazyLock::new(PackageSettings::default);
        self.packages.get(package).map_or_else(|| &*NOTHING, Arc::as_ref)
    }

    fn of_mut(&mut self, package: &str) -> &mut PackageSettings {
        Arc::make_mut(self.packages.entry(package.into()).or_default())
    }

    pub(crate) fn targets(&self) -> impl Iterator<Item = &Root> {
        self.roots.values().filter(|root| root.is_target)
    }

    /// Adds a constraint. Among flag values of the same strength, it overrides the earlier ones.
    pub(crate) fn constrain(&mut self, constraint: &Constraint) {
        let Constraint { scope, package, property, origin } = constraint;
        let mut enable = |stanza| self.enable(package, stanza, scope.clone(), origin.clone());
        match property {
            Property::Tests => enable(Stanza::Tests),
            Property::Benchmarks => enable(Stanza::Benchmarks),
            Property::Flags(values) => {
                for (flag, value) in values.iter() {
                    let (scope, origin) = (scope.clone(), origin.clone());
                    self.set_flag(package, flag, FlagSetting { scope, value, origin });
                }
            }
            Property::Version(_) | Property::Installed | Property::Source => {
                self.of_mut(package).limits.push(constraint.clone());
            }
        }
    }

    /// Takes away a constraint on which candidate is chosen.
    pub(crate) fn unconstrain(&mut self, constraint: &Constraint) {
        self.of_mut(&constraint.package).limits.retain(|other| other != constraint);
    }

    pub(crate) fn prefer(&mut self, preference: &Preference) {
        self.of_mut(&preference.package).preferences.push(preference.range.clone());
    }

    pub(crate) fn set_flag(&mut self, package: &str, flag: &str, new: FlagSetting) {
        let settings = self.of_mut(package).flags.entry(flag.to_owned()).or_default();
        let is_stronger = |other: &FlagSetting| strength(&other.origin) > strength(&new.origin);
        if settings.iter().any(|other| is_stronger(other) && other.scope.covers(&new.scope)) {
            return;
        }
        settings.retain(|other| is_stronger(other) || !new.scope.covers(&other.scope));
        settings.insert(settings.partition_point(|other| !is_stronger(other)), new);
    }

    pub(crate) fn enable(
        &mut self,
        package: &str,
        stanza: Stanza,
        scope: ConstraintScope,
        origin: Origin,
    ) {
        debug_assert!(stanza.is_optional());
        self.of_mut(package).stanzas.push(StanzaSetting { scope, stanza, origin });
    }

    /// Leaves it to the solver whether a target's tests or benchmarks are on.
    pub(crate) fn enable_if_possible(&mut self, package: &str, stanza: Stanza) {
        let auto = &mut self.of_mut(package).auto;
        *auto = auto.with(stanza, true);
    }

    pub(crate) fn has_auto_stanzas(&self) -> bool {
        self.packages.values().any(|settings| settings.auto != OptionalStanzas::default())
    }

    /// Takes the choice from the solver: of the stanzas that were left to it, just these are on.
    pub(crate) fn decide_auto_stanzas(&mut self, enabled: &[(String, Stanza)]) {
        for (package, stanza) in enabled {
            if self.of(package).auto.includes(*stanza) {
                self.enable(package, *stanza, ConstraintScope::TopLevel, Origin::TargetOption);
            }
        }
        let undecided =
            self.packages.values_mut().filter(|it| it.auto != OptionalStanzas::default());
        undecided.for_each(|settings| Arc::make_mut(settings).auto = OptionalStanzas::default());
    }

    /// Turns tests or benchmarks off everywhere, except where a question asks for them.
    pub(crate) fn disable(&mut self, stanza: Stanza) {
        self.retain_stanzas(|_, own, origin| own != stanza || *origin == Origin::Question);
    }

    /// Turns the tests and benchmarks of these packages off, whoever asks for them.
    pub(crate) fn disable_in(&mut self, is_meant: impl Fn(&str) -> bool) {
        self.retain_stanzas(|package, _, _| !is_meant(package));
    }

    fn retain_stanzas(&mut self, is_kept: impl Fn(&str, Stanza, &Origin) -> bool) {
        for (package, settings) in &mut self.packages {
            let auto =
                settings.auto.filter(|stanza| is_kept(package, stanza, &Origin::TargetOption));
            let is_kept = |each: &StanzaSetting| is_kept(package, each.stanza, &each.origin);
            if auto != settings.auto || !settings.stanzas.iter().all(is_kept) {
                let settings = Arc::make_mut(settings);
                settings.stanzas.retain(is_kept);
                settings.auto = auto;
            }
        }
    }
}

/// A question overrides `--flags`, which overrides every constraint.
fn strength(origin: &Origin) -> u8 {
    match origin {
        Origin::Question => 2,
        Origin::TargetOption => 1,
        _ => 0,
    }
}

impl PackageSettings {
    pub(crate) fn limits(&self, scope: Scope<&str>) -> impl Iterator<Item = &Constraint> {
        self.limits.iter().filter(move |constraint| constraint.scope.reaches(scope))
    }

    /// The versions that the constraints leave to the targets.
    pub(crate) fn top_level_range(&self) -> VersionRange {
        let ranges = self.limits(Scope::TopLevel).filter_map(|limit| match &limit.property {
            Property::Version(range) => Some(range.clone()),
            _ => None,
        });
        VersionRange::And(ranges.collect())
    }

    /// Whether anything but a preference is asked of it, in any scope.
    pub(crate) fn is_constrained(&self) -> bool {
        !self.limits.is_empty() || self.sets_flags() || !self.stanzas.is_empty()
    }

    /// Whether any scope has a value for any flag.
    pub(crate) fn sets_flags(&self) -> bool {
        !self.flags.is_empty()
    }

    /// The values that a flag has in any scopes, weakest first.
    pub(crate) fn flag_settings(&self, flag: &str) -> &[FlagSetting] {
        self.flags.get(flag).map_or(&[], Vec::as_slice)
    }

    /// The value that counts for a flag in one scope.
    pub(crate) fn flag(&self, scope: Scope<&str>, flag: &str) -> Option<&FlagSetting> {
        self.flag_settings(flag).iter().rfind(|setting| setting.scope.reaches(scope))
    }

    /// Each flag that has a value in one scope.
    pub(crate) fn flags(&self, scope: Scope<&str>) -> impl Iterator<Item = (&str, &FlagSetting)> {
        self.flags.keys().filter_map(move |flag| Some((&**flag, self.flag(scope, flag)?)))
    }

    /// The stanzas that the solver may turn on or leave off.
    pub(crate) fn auto_stanzas(&self, scope: Scope<&str>) -> OptionalStanzas {
        self.auto.filter(|stanza| scope == Scope::TopLevel && !self.stanzas(scope).includes(stanza))
    }

    /// The stanzas that are on in every plan.
    pub(crate) fn stanzas(&self, scope: Scope<&str>) -> OptionalStanzas {
        let has =
            |stanza| self.stanzas.iter().any(|it| it.stanza == stanza && it.scope.reaches(scope));
        OptionalStanzas { tests: has(Stanza::Tests), benchmarks: has(Stanza::Benchmarks) }
    }
}

/// Which of a package's optional stanzas are enabled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct OptionalStanzas {
    pub(crate) tests: bool,
    pub(crate) benchmarks: bool,
}

impl OptionalStanzas {
    pub(crate) const ALL: Self = Self { tests: true, benchmarks: true };

    pub(crate) fn iter(self) -> impl Iterator<Item = Stanza> {
        [Stanza::Tests, Stanza::Benchmarks].into_iter().filter(move |&stanza| self.includes(stanza))
    }

    pub(crate) fn with(self, stanza: Stanza, is_on: bool) -> Self {
        debug_assert!(stanza.is_optional());
        match stanza {
            Stanza::Tests => Self { tests: is_on, ..self },
            _ => Self { benchmarks: is_on, ..self },
        }
    }

    pub(crate) fn filter(self, is_kept: impl Fn(Stanza) -> bool) -> Self {
        self.iter().fold(self, |kept, stanza| kept.with(stanza, is_kept(stanza)))
    }

    /// Whether the dependencies of `stanza` count.
    pub(crate) fn includes(self, stanza: Stanza) -> bool {
        match stanza {
            Stanza::Tests => self.tests,
            Stanza::Benchmarks => self.benchmarks,
            Stanza::Build | Stanza::Setup | Stanza::ImplicitSetup => true,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn settle(constraints: &[(&str, Origin)]) -> Settled {
        let mut settled = Settled::default();
        for (text, origin) in constraints {
            settled.constrain(&Constraint { origin: origin.clone(), ..text.parse().unwrap() });
        }
        settled
    }

    #[test]
    fn the_strongest_value_counts_and_then_the_latest() {
        let settled = settle(&[
            ("a +x", Origin::TargetOption),
            ("setup.a +x", Origin::Option),
            ("any.a -x", Origin::Option),
        ]);
        let value = |scope| settled.of("a").flag(scope, "x").unwrap().value;
        assert_eq!((value(Scope::TopLevel), value(Scope::Setup("b"))), (true, false));
        assert_eq!(settled.of("a").flag_settings("x").len(), 2);
    }

    #[test]
    fn disabling_tests_leaves_those_of_a_question() {
        let mut settled = settle(&[("a test", Origin::Option), ("b test", Origin::Question)]);
        settled.disable(Stanza::Tests);
        assert_eq!(
            ["a", "b"].map(|name| settled.of(name).stanzas(Scope::TopLevel).tests),
            [false, true]
        );
    }
}
