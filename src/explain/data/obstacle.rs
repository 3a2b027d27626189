//! Everything that stands between a request and a plan.

use super::{Demand, Trail};
use crate::description::Stanza;
use crate::lower::catalog::ComponentId;
use crate::syntax::Location;
use crate::version::{PkgConfigRange, PkgConfigVersion, Version, VersionRange};

/// One need of one release that is not met. With all obstacles out of the way, there is a plan.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Obstacle {
    /// The package that has the need.
    pub package: String,
    /// Its version in that plan.
    pub version: Version,
    /// The shortest chain of packages from a target to it, both included.
    pub path: Vec<String>,
    /// The part of the targets that leads to it: their tests or benchmarks only if nothing else does.
    pub needed_for: Stanza,
    /// The part of it that has the need.
    pub stanza: Stanza,
    /// Its components that have the need, if its main library and some others do not.
    pub components: Vec<ComponentId>,
    /// What it needs.
    pub need: Need,
    /// For a bound, why it cannot be kept. Its first demand is the bound itself.
    pub trail: Trail,
    /// The bound that keeps the package from its later releases, if one does.
    pub held_by: Option<Demand>,
    /// Whether the package has a later release, and that has much the same bound.
    pub is_in_newest: bool,
    /// Where the user's own file says so.
    pub location: Option<Location>,
}

/// What an [`Obstacle`] is about.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Need {
    /// A version within a bound, where the plan has one outside it.
    #[non_exhaustive]
    Bound {
        /// The package that the bound is on.
        dependency: String,
        /// The range as it is written.
        range: VersionRange,
        /// The version in the plan.
        chosen: Version,
        /// Why the plan has none within the range.
        reason: Shortfall,
    },
    /// A package of which there is no version at all.
    #[non_exhaustive]
    Package {
        /// The package.
        name: String,
        /// The versions that would do.
        range: VersionRange,
    },
    /// A system library that `pkg-config` does not have in a fitting version.
    #[non_exhaustive]
    SystemLibrary {
        /// The library.
        name: String,
        /// The versions that would do.
        range: PkgConfigRange,
        /// The version that there is.
        found: Option<PkgConfigVersion>,
    },
    /// An extension or a language that the compiler lacks.
    Extension(String),
}

/// Why a plan has no version within a bound.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shortfall {
    /// It has the installed one.
    Installed,
    /// No release is within the bound.
    NoRelease,
    /// This package of the plan admits none of those that are.
    Clash(String),
    /// The newest release within the bound has a bound of its own that nothing meets.
    #[non_exhaustive]
    Blocked {
        /// That release.
        newest: Version,
        /// The package that its bound is on.
        dependency: String,
        /// Its range.
        range: VersionRange,
    },
    /// The reason lies further off.
    Indirect,
}

impl Obstacle {
    /// Whether it is a bound, and the plan has the installed version in spite of it.
    pub(crate) fn keeps_out_installed(&self) -> bool {
        matches!(self.need, Need::Bound { reason: Shortfall::Installed, .. })
    }

    /// The newest release within the bound if that is known, and the version in the plan.
    fn jump(&self) -> Option<(&Version, &Version)> {
        let Need::Bound { chosen, .. } = &self.need else { return None };
        Some((&self.trail.demands.get(1)?.version, chosen))
    }

    /// Whether the plan may leave the bound for another major version.
    pub(crate) fn crosses_series(&self) -> bool {
        self.jump().is_none_or(|(within, chosen)| within.series() != chosen.series())
    }

    /// Whether it goes to a version whose first number is higher, as from 5.39 to 6.2.
    pub(crate) fn crosses_first_number(&self) -> bool {
        self.jump().is_some_and(|(within, chosen)| chosen.parts().first() > within.parts().first())
    }

    /// Whether it is a bound on the library `ghc`, and not only in the way of tests or benchmarks.
    pub(crate) fn is_on_ghc_api(&self) -> bool {
        self.need.name() == "ghc" && !self.stanza.is_optional() && !self.needed_for.is_optional()
    }

    /// Whether it is a bound of a package that has a later release.
    pub(crate) fn is_outdated(&self) -> bool {
        self.trail.demands.first().is_some_and(|demand| !demand.is_newest)
    }
}

impl Need {
    /// The package, system library or extension.
    pub fn name(&self) -> &str {
        match self {
            Self::Bound { dependency: name, .. }
            | Self::Package { name, .. }
            | Self::SystemLibrary { name, .. }
            | Self::Extension(name) => name,
        }
    }
}
