//! Why a bound cannot be kept, down to a cause that is not itself in question.

use super::Need;
use crate::description::{Compiler, Stanza};
use crate::lower::catalog::ComponentId;
use crate::request::{Constraint, FlagSettings};
use crate::syntax::Location;
use crate::toolchain::Toolchain;
use crate::version::{Version, VersionRange};

/// A chain of dependencies that leads nowhere.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Trail {
    /// Each after the first is a need of the newest release that the one before admits.
    pub demands: Vec<Demand>,
    /// What stands against the last.
    pub end: DeadEnd,
}

/// What one release needs of one other package.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Demand {
    /// The package that has the need.
    pub package: String,
    /// Its version.
    pub version: Version,
    /// Whether it has no later release, deprecated ones aside.
    pub is_newest: bool,
    /// Whether it is only called the newest because a later one is deprecated or marked as broken.
    pub skips_withdrawn: bool,
    /// Whether it is installed. `range` is then the version that it was built against.
    pub is_installed: bool,
    /// The part of it that has the need.
    pub stanza: Stanza,
    /// Its components that have the need, where that is known and tells more than the stanza.
    pub components: Vec<ComponentId>,
    /// The flag values under which it has the need, apart from those that only choose its range.
    pub flags: FlagSettings,
    /// The package that it needs.
    pub dependency: String,
    /// Whether that is a build tool.
    pub is_tool: bool,
    /// The range as it is written.
    pub range: VersionRange,
    /// The part of the range that is in the way, such as `<4.19` of `>=4.8 && <4.19`.
    pub bound: VersionRange,
    /// Whether no release within the range has a plan, even on its own.
    pub is_hopeless: bool,
    /// Where the user's own file says so.
    pub location: Option<Location>,
}

/// The end of a [`Trail`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum DeadEnd {
    /// Only the installed version of the package can be had.
    #[non_exhaustive]
    Installed {
        /// The package.
        package: String,
        /// That version.
        version: Version,
        /// The last series of GHC, such as 8.6, that has a version within the range.
        last_ghc: Option<Version>,
    },
    /// The package is a target, or part of the project, in another version.
    #[non_exhaustive]
    Target {
        /// The package.
        package: String,
        /// That version.
        version: Version,
    },
    /// The package is Cabal, and a setup script needs a later one to drive the compiler.
    #[non_exhaustive]
    SetupCabal {
        /// The oldest version that will do.
        oldest: Version,
        /// The last series of GHC that comes with a Cabal within the range.
        last_ghc: Option<Version>,
    },
    /// No release is within the range. This is the newest, if the package has any.
    NoRelease(Option<Version>),
    /// A release says that it cannot be built.
    #[non_exhaustive]
    Excluded {
        /// The package.
        package: String,
        /// Its version.
        version: Version,
        /// The condition under which it says so, as it is written.
        condition: Option<String>,
        /// Whether that condition tests the system or the architecture.
        is_platform: bool,
        /// The impossible bound that says so, such as `base <0`, if `buildable: False` does not.
        mark: Option<String>,
    },
    /// A release needs an extension or a system library that is not there.
    #[non_exhaustive]
    Lacking {
        /// The package.
        package: String,
        /// Its version.
        version: Version,
        /// What it needs.
        need: Need,
    },
    /// A constraint admits no release within the range.
    Constraint(Constraint),
    /// Another package of the plan admits none.
    #[non_exhaustive]
    Rival {
        /// What that package needs instead.
        demand: Box<Demand>,
        /// A chain of packages from a target to it, both included.
        path: Vec<String>,
        /// Why its releases that would agree fail, if it has such releases and that is known.
        others: Option<Box<Trail>>,
    },
    /// The reason lies in several places at once, and only the proof has it.
    #[default]
    Unknown,
}

impl DeadEnd {
    pub(crate) fn is_platform(&self) -> bool {
        matches!(self, Self::Excluded { is_platform: true, .. })
    }
}

impl Trail {
    pub(crate) fn has_end(&self) -> bool {
        self.end != DeadEnd::Unknown
    }

    /// Whether it accounts for every release within its first bound, and not only for the newest.
    pub(crate) fn is_conclusive(&self) -> bool {
        let is_contested = matches!(self.end, DeadEnd::Rival { .. } | DeadEnd::Constraint(_));
        self.has_end() && (is_contested || self.demands.first().is_some_and(|it| it.is_hopeless))
    }

    /// Whether the releases within its first bound all fail, the newest for the compiler's sake.
    pub(crate) fn is_too_old(&self) -> bool {
        self.is_conclusive()
            && matches!(self.end, DeadEnd::Installed { .. } | DeadEnd::SetupCabal { .. })
    }

    /// Whether the bound at its end accounts for `working` being the last compiler with a plan, or
    /// for no built-in one having any.
    pub(crate) fn accounts_for(&self, working: Option<&Compiler>) -> bool {
        let oldest = || Toolchain::builtin_compilers().swap_remove(0).version().series();
        self.last_ghc().filter(|_| self.is_conclusive()).is_some_and(|last| match working {
            Some(working) => working.version().series() == *last,
            None => *last < oldest(),
        })
    }

    pub(crate) fn is_platform(&self) -> bool {
        self.end.is_platform()
    }

    /// Whether it is one bound on a package that cannot be built again.
    pub(crate) fn is_on_compiler(&self) -> bool {
        self.demands.len() == 1 && matches!(self.end, DeadEnd::Installed { .. })
    }

    /// The last series of GHC that the bound at its end admits.
    pub(crate) fn last_ghc(&self) -> Option<&Version> {
        match &self.end {
            DeadEnd::Installed { last_ghc, .. } | DeadEnd::SetupCabal { last_ghc, .. } => {
                last_ghc.as_ref()
            }
            _ => None,
        }
    }
}
