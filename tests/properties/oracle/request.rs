//! What a request asks of each package in each scope.

use cabalier::Version;
use cabalier::request::{Constraint, ConstraintScope, Property};

use super::flags::{Setting, Settings};
use super::unit::Unit;
use super::{Question, Scope};
use crate::case::{Case, Target};
use crate::world::{FLAGS, Name, Release, package_named};

pub(crate) struct Rules<'c> {
    pub(super) case: &'c Case,
    /// The case's own, with the versions that are settled before any search.
    pub(super) targets: Vec<Root>,
    pub(super) settings: Settings<'c>,
    question: Option<&'c Question>,
}

pub(super) struct Root {
    pub(super) package: Name,
    version: Option<u32>,
    pub(super) is_dependency: bool,
}

impl<'c> Rules<'c> {
    pub(crate) fn new(case: &'c Case, question: Option<&'c Question>) -> Self {
        let targets = case.targets.iter().map(|&target| Root::of(case, target)).collect();
        let mut rules = Self { case, targets, settings: Settings::default(), question };
        let mut settings = Settings::default();
        settings.add(case.request.constraints.iter().flat_map(|c| Setting::all_in(c, false)));
        settings.add(case.request.flags.iter().flat_map(|setting| rules.for_targets(setting)));
        settings.add(question.iter().flat_map(|question| Setting::all_in(&question.wish, true)));
        rules.settings = settings;
        rules
    }

    /// The targets that the request's flags and tests are for.
    fn configured(&self) -> impl Iterator<Item = &Root> {
        self.targets.iter().filter(|root| !root.is_dependency)
    }

    /// One of `Request::flags`, as a setting for each target.
    fn for_targets(&self, (flag, value): (&'c str, bool)) -> Vec<Setting<'c>> {
        let in_newest = |root: &Root| {
            let wish = self.question.map(|question| &question.wish);
            root.newest(self.case, wish)
                .is_some_and(|(_, release)| release.flags.contains_key(flag))
        };
        let is_in_some_newest = self.configured().any(in_newest);
        let setting = |root: &Root| Setting {
            scope: &ConstraintScope::TopLevel,
            package: root.package,
            flag,
            value,
            needs_declaration: match is_in_some_newest {
                true => in_newest(root),
                false => root.ever_declares(self.case, flag),
            },
        };
        self.configured().map(setting).collect()
    }

    pub(crate) fn has_unknown_flag(&self) -> bool {
        let is_known = |flag| self.configured().any(|root| root.ever_declares(self.case, flag));
        self.case.request.flags.iter().any(|(flag, _)| !is_known(flag))
    }

    /// The packages that are in a scope whether or not anything needs them there.
    pub(super) fn roots(&self) -> Vec<(Scope, Name)> {
        let mut roots: Vec<_> =
            self.targets.iter().map(|root| (Scope::Top, root.package)).collect();
        if let Some(Question { wish, kept_in }) = self.question {
            roots.extend(kept_in.iter().map(|&scope| (scope, package_named(&wish.package))));
        }
        roots
    }

    /// The releases of a package that can be built, the newest first.
    pub(crate) fn sources(&self, package: &str) -> Vec<(u32, &'c Release)> {
        let root = self.targets.iter().find(|root| root.package == package);
        let is_at_hand = |&(version, _): &(u32, _)| {
            !self.case.is_installed_only() || root.is_some_and(|root| root.admits(version))
        };
        self.case.world.releases_of(package).filter(is_at_hand).collect()
    }

    fn properties(&self, scope: Scope, package: Name) -> impl Iterator<Item = &'c Property> {
        let wish = self.question.map(|question| &question.wish);
        properties(self.case.request.constraints.iter().chain(wish), scope, package)
    }

    pub(super) fn enables_tests(&self, scope: Scope, package: Name) -> bool {
        let is_target = scope == Scope::Top && self.configured().any(|r| r.package == package);
        (is_target && self.case.request.tests)
            || self.properties(scope, package).any(|property| *property == Property::Tests)
    }

    /// Why the request does not let `unit` be used in `scope`.
    pub(super) fn objection(&self, scope: Scope, unit: &Unit) -> Option<&'static str> {
        let root = self.targets.iter().find(|r| scope == Scope::Top && r.package == unit.package);
        let is_admitted =
            |flag| self.settings.admit(scope, (unit.package, flag), unit.flag(self.case, flag));
        if root.is_some_and(|root| unit.instance.is_some() || !root.admits(unit.version)) {
            Some("is not the target")
        } else if !self.properties(scope, unit.package).all(|property| unit.has(property)) {
            Some("breaks a constraint")
        } else if !FLAGS.into_iter().all(is_admitted) {
            Some("lacks a flag, or gives it a value that it may not have")
        } else {
            None
        }
    }
}

fn properties<'c>(
    constraints: impl IntoIterator<Item = &'c Constraint>,
    scope: Scope,
    package: Name,
) -> impl Iterator<Item = &'c Property> {
    let applies = move |c: &&Constraint| c.package == package && scope.is_within(&c.scope);
    constraints.into_iter().filter(applies).map(|constraint| &constraint.property)
}

impl Root {
    fn of(case: &Case, target: Target) -> Self {
        let Target { package, is_dependency, .. } = target;
        let mut root = Self { package, version: target.version(), is_dependency };
        // `Setup configure` is given one file, so no other version is tried.
        if case.is_installed_only() {
            let release = root.newest(case, None).or(root.releases(case).next());
            root.version = release.map(|(version, _)| version);
        }
        root
    }

    fn admits(&self, version: u32) -> bool {
        self.version.is_none_or(|only| only == version)
    }

    fn releases<'c>(&self, case: &'c Case) -> impl Iterator<Item = (u32, &'c Release)> {
        case.world.releases_of(self.package).filter(|&(version, _)| self.admits(version))
    }

    /// The newest release within the request's version constraints, of which a wish is one.
    fn newest<'c>(&self, case: &'c Case, wish: Option<&Constraint>) -> Option<(u32, &'c Release)> {
        self.releases(case).find(|&(version, _)| {
            let constraints = case.request.constraints.iter().chain(wish);
            properties(constraints, Scope::Top, self.package).all(|property| {
                !matches!(property, Property::Version(r) if !r.contains(&Version::new([version])))
            })
        })
    }

    fn ever_declares(&self, case: &Case, flag: &str) -> bool {
        self.releases(case).any(|(_, release)| release.flags.contains_key(flag))
    }
}
