//! A request, arranged for the questions that lowering asks of it.

use rustc_hash::FxHashMap;

use super::statements::Enabled;
use super::{Catalog, Package, Scope, Setter};

use crate::request::{Constraint, ConstraintScope, Property, Relaxation, Request};
use crate::solver::Set;
use crate::version::{Intervals, Operator, Point, Range, Version, VersionRange};

/// From each GHC on, the oldest Cabal that can drive it.
const OLDEST_SETUP_CABAL: [([u32; 2], [u32; 2]); 11] = [
    ([9, 10], [3, 12]),
    ([9, 6], [3, 10]),
    ([9, 4], [3, 8]),
    ([9, 2], [3, 6]),
    ([9, 0], [3, 4]),
    ([8, 10], [3, 2]),
    ([8, 8], [3, 0]),
    ([8, 6], [2, 4]),
    ([8, 4], [2, 2]),
    ([8, 2], [2, 0]),
    ([8, 0], [1, 24]),
];

/// A package that must be built from source.
#[derive(Clone, Debug)]
pub(crate) struct Root {
    pub(crate) name: String,
    pub(crate) version: Option<Version>,
    /// Whether the request's flags, tests and benchmarks are meant for it.
    pub(crate) is_target: bool,
}

impl Root {
    /// The candidates of `package`, the one that the root names, that will do.
    pub(crate) fn candidates(&self, package: &Package) -> Set {
        let range = self.version.clone().map(|version| Range::Compare(Operator::Equal, version));
        package.within(&range.unwrap_or_default()).without(package.installed.view())
    }
}

pub(crate) struct Policy<'c> {
    catalog: &'c Catalog,
    pub(crate) request: &'c Request,
    constraints: FxHashMap<&'c str, Vec<&'c Constraint>>,
    pub(crate) roots: FxHashMap<&'c str, &'c Root>,
}

impl<'c> Policy<'c> {
    pub(super) fn new(catalog: &'c Catalog, request: &'c Request, roots: &'c [Root]) -> Self {
        let mut constraints = FxHashMap::<_, Vec<_>>::default();
        for constraint in &request.constraints {
            constraints.entry(&*constraint.package).or_default().push(constraint);
        }
        Self {
            catalog,
            request,
            constraints,
            roots: roots.iter().map(|root| (&*root.name, root)).collect(),
        }
    }

    pub(crate) fn is_target(&self, scope: Scope, package: &Package) -> bool {
        scope == Scope::Top && self.roots.get(&*package.name).is_some_and(|root| root.is_target)
    }

    /// The optional stanzas that the request enables for its targets.
    pub(super) fn asked_stanzas(&self, scope: Scope, package: &Package) -> Enabled {
        let for_target = |is_asked: bool| is_asked && self.is_target(scope, package);
        Enabled {
            tests: for_target(self.request.tests),
            benchmarks: for_target(self.request.benchmarks),
        }
    }

    fn on(&self, package: &Package) -> impl DoubleEndedIterator<Item = &'c Constraint> {
        let listed = (!self.constraints.is_empty()).then(|| self.constraints.get(&*package.name));
        listed.flatten().into_iter().flatten().copied()
    }

    /// The constraints that reach `package` in `scope`, in their order.
    pub(crate) fn constraints(
        &self,
        scope: Scope,
        package: &Package,
    ) -> impl DoubleEndedIterator<Item = &'c Constraint> {
        self.on(package).filter(move |constraint| match (&constraint.scope, scope) {
            (ConstraintScope::SetupOf(owner), Scope::Setup(id)) => {
                **owner == *self.catalog.get(id).name
            }
            (ConstraintScope::Any, _)
            | (ConstraintScope::TopLevel, Scope::Top)
            | (ConstraintScope::AnySetup, Scope::Setup(_)) => true,
            _ => false,
        })
    }

    /// Whether any flag of `package` might have a [`Self::setting`].
    pub(super) fn may_set_flags(&self, package: &Package) -> bool {
        !self.request.flags.is_empty() || self.on(package).next().is_some()
    }

    /// The value that the user last gave a flag.
    pub(crate) fn setting(
        &self,
        scope: Scope,
        package: &Package,
        flag: &str,
    ) -> Option<(bool, Setter<'c>)> {
        let direct = self.request.flags.get(flag).filter(|_| self.is_target(scope, package));
        direct.map(|value| (value, Setter::Flags)).or_else(|| {
            let mut latest_first = self.constraints(scope, package).rev();
            latest_first.find_map(|c| Some((flag_value(c, flag)?, Setter::Constraint(c))))
        })
    }

    /// Whether the user asks for this value in any scope, which unlocks a manual flag in all.
    pub(super) fn is_asked_for(&self, package: &Package, flag: &str, value: bool) -> bool {
        (self.request.flags.get(flag) == Some(value) && self.is_target(Scope::Top, package))
            || self.on(package).any(|constraint| flag_value(constraint, flag) == Some(value))
    }

    pub(super) fn oldest_setup_cabal(&self) -> Version {
        let compiler = self.catalog.toolchain.compiler();
        let applies = |ghc: &[u32; 2]| {
            compiler.name().starts_with("ghc") && compiler.version().parts() >= &ghc[..]
        };
        Version::new(
            OLDEST_SETUP_CABAL
                .iter()
                .find(|(ghc, _)| applies(ghc))
                .map_or([1, 20], |(_, cabal)| *cabal),
        )
    }

    pub(super) fn relaxes_anything(&self) -> bool {
        !self.request.allow_newer.is_empty() || !self.request.allow_older.is_empty()
    }

    /// Whether any version of `package` has its bounds on `dependency` relaxed.
    pub(super) fn may_relax(&self, package: &str, dependency: &str) -> bool {
        let mut all = self.request.allow_newer.iter().chain(&self.request.allow_older);
        all.any(|relaxation| relaxes(relaxation, package, None, dependency))
    }

    /// How far the bounds of a release on `dependency` give: below, and above.
    pub(super) fn slack(&self, package: &str, version: &Version, dependency: &str) -> [Slack; 2] {
        [&self.request.allow_older, &self.request.allow_newer].map(|relaxations| {
            let applying =
                relaxations.iter().filter(|r| relaxes(r, package, Some(version), dependency));
            applying
                .map(|r| if r.caret_only { Slack::Caret } else { Slack::Full })
                .max()
                .unwrap_or(Slack::None)
        })
    }
}

fn flag_value(constraint: &Constraint, flag: &str) -> Option<bool> {
    if let Property::Flags(settings) = &constraint.property { settings.get(flag) } else { None }
}

/// Whether `relaxation` is about the bounds of this release, or of any release, on `dependency`.
pub(crate) fn relaxes(
    relaxation: &Relaxation,
    package: &str,
    version: Option<&Version>,
    dependency: &str,
) -> bool {
    relaxation.dependency.as_deref().is_none_or(|name| name == dependency)
        && relaxation.package.as_deref().is_none_or(|name| name == package)
        && relaxation.version.as_ref().zip(version).is_none_or(|(only, version)| only == version)
}

/// Which bounds on one side are ignored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Slack {
    None,
    Caret,
    Full,
}

pub(super) fn widen(range: &VersionRange, [below, above]: [Slack; 2]) -> VersionRange {
    let range = range.map(&|operator, bound| match (operator, below, above) {
        (Operator::Major, Slack::Caret, Slack::Caret) => Range::Any,
        (Operator::Major, Slack::Caret, _) => Range::Compare(Operator::Less, bound.major_end()),
        (Operator::Major, _, Slack::Caret) => Range::Compare(Operator::AtLeast, bound.clone()),
        _ => Range::Compare(operator, bound.clone()),
    });
    match (below, above) {
        (Slack::Full, Slack::Full) => {
            Intervals::of(&range).without_lower_bound().without_upper_bound().to_range()
        }
        (Slack::Full, _) => Intervals::of(&range).without_lower_bound().to_range(),
        (_, Slack::Full) => Intervals::of(&range).without_upper_bound().to_range(),
        _ => range,
    }
}
