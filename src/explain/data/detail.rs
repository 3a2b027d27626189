//! What a cause says, in packages, versions, ranges and flags.

use super::{CauseKind, Releases};
use crate::description::{Compiler, Platform, Stanza};
use crate::lower::catalog::{ComponentId, Unavailability};
use crate::request::{Constraint, ConstraintScope, FlagSettings, Origin};
use crate::syntax::Location;
use crate::version::{PkgConfigRange, PkgConfigVersion, Version, VersionRange};

/// What a [`Cause`](super::Cause) says about its package.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Detail {
    /// It is to be built from source, in this version if one was named.
    Target(Option<Version>),
    /// A question takes it to be in the plan.
    Assumed,
    /// Some of its releases need other packages.
    #[non_exhaustive]
    Dependencies {
        /// Which releases, and when.
        requirer: Requirer,
        /// What they need.
        dependencies: Vec<Dependency>,
        /// A flag that does not help, as both of its values lead to these dependencies.
        regardless_of: Option<String>,
    },
    /// Installed instances of it were built against other installed instances.
    #[non_exhaustive]
    BuiltAgainst {
        /// Its instances.
        releases: Releases,
        /// What they link.
        linked: Vec<Releases>,
    },
    /// A constraint limits it.
    Constraint(Constraint),
    /// The user gives one of its flags a value.
    #[non_exhaustive]
    FlagSet {
        /// The flag.
        flag: String,
        /// The value.
        value: bool,
        /// Where it is given.
        origin: Origin,
    },
    /// A flag that was asked for is declared by only some releases.
    #[non_exhaustive]
    FlagDeclared {
        /// The flag.
        flag: String,
        /// The releases that have it, which may be none.
        releases: Releases,
    },
    /// A flag is manual, and so keeps its default.
    #[non_exhaustive]
    ManualFlag {
        /// The releases in which it is.
        releases: Releases,
        /// The flag.
        flag: String,
        /// Its default.
        default: bool,
    },
    /// It needs an extension or a language that the compiler lacks.
    #[non_exhaustive]
    Extension {
        /// Which releases, and when.
        requirer: Requirer,
        /// The extension or language.
        name: String,
        /// The compiler.
        compiler: Compiler,
    },
    /// It needs a system library that `pkg-config` does not have in a fitting version.
    #[non_exhaustive]
    PkgConfig {
        /// Which releases, and when.
        requirer: Requirer,
        /// The library.
        name: String,
        /// The versions that would do.
        range: PkgConfigRange,
        /// The version that there is.
        found: Option<PkgConfigVersion>,
    },
    /// The `.cabal` files of some releases cannot be read.
    #[non_exhaustive]
    Unreadable {
        /// The releases.
        releases: Releases,
        /// The reader's message.
        reason: String,
    },
    /// Installed instances of it link a unit that is not installed.
    #[non_exhaustive]
    Broken {
        /// The instances.
        releases: Releases,
        /// The id of that unit.
        unit: String,
    },
    /// Some releases do not provide a library or an executable that is needed.
    #[non_exhaustive]
    Unavailable {
        /// The releases.
        releases: Releases,
        /// The flag values under which they do not.
        condition: FlagCondition,
        /// The library or executable.
        component: ComponentId,
        /// Why not.
        reason: Unavailability,
        /// The compiler that this holds for.
        compiler: Compiler,
        /// The platform that this holds for.
        platform: Platform,
    },
    /// It is Cabal, and a setup script needs at least this version of it to drive the compiler.
    #[non_exhaustive]
    SetupCabal {
        /// The compiler.
        compiler: Compiler,
        /// The oldest Cabal that will do.
        oldest: Version,
    },
    /// It comes with the compiler, which can build it again but only from some version on.
    #[non_exhaustive]
    OldestBuildable {
        /// The compiler.
        compiler: Compiler,
        /// The oldest release that it can build.
        oldest: Version,
    },
    /// It has no constraint, and the request rejects such packages.
    Unconstrained,
    /// A release that two scopes use has the same value of a flag in both.
    #[non_exhaustive]
    SharedFlag {
        /// The scopes.
        scopes: [ConstraintScope; 2],
        /// The flag.
        flag: String,
    },
    /// A release that two scopes use links the same version of a library in both.
    #[non_exhaustive]
    SharedLibrary {
        /// The scopes.
        scopes: [ConstraintScope; 2],
        /// The library's package.
        library: String,
    },
    /// Each of these packages would need the next, and the last the first.
    Cycle(Vec<Link>),
    /// The same among the components of some of its releases.
    #[non_exhaustive]
    ComponentCycle {
        /// The releases.
        releases: Releases,
        /// The components.
        links: Vec<Link>,
    },
    /// It comes with the compiler, and no other version can be built.
    #[non_exhaustive]
    WiredIn {
        /// The compiler.
        compiler: Compiler,
        /// Each such package that the proof is about, this one among them, with its version.
        packages: Vec<(String, Version)>,
    },
    /// It can only come with the compiler, and this compiler lacks it.
    NotShipped(Compiler),
    /// Only an installed instance will do, and it is installed in these versions, if at all.
    OnlyInstalled(Vec<Version>),
    /// No package has this name.
    #[non_exhaustive]
    UnknownPackage {
        /// A known name that is close to it.
        nearest: Option<String>,
    },
    /// Ranges that are put on it hold no release.
    #[non_exhaustive]
    NoVersion {
        /// The ranges.
        ranges: Vec<VersionRange>,
        /// The newest release that there is.
        newest: Version,
    },
    /// It is installed, but there is no release of it to build.
    NoSource,
    /// No one version suits all of these.
    Clash(Vec<Asker>),
    /// A plan that has all of `chosen` needs one of `needed`. Either list can be empty.
    #[non_exhaustive]
    Inference {
        /// What is supposed.
        chosen: Vec<Term>,
        /// What follows.
        needed: Vec<Term>,
    },
}

/// The part of some releases that needs something.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Requirer {
    /// The releases.
    pub releases: Releases,
    /// Their part.
    pub stanza: Stanza,
    /// The flag values under which it does.
    pub condition: FlagCondition,
    /// The components of that part that need it, if its main library and some others do not.
    pub components: Vec<ComponentId>,
}

/// A condition on the flags of one package. The compiler and the platform are settled already.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FlagCondition {
    /// It holds whatever the flags are.
    Always,
    /// It holds where the flags have all the values of one of these.
    AnyOf(Vec<FlagSettings>),
    /// It is too large to write out.
    Complex,
}

/// A dependency on a library or a build tool.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Dependency {
    /// The package that is needed.
    pub package: String,
    /// Its library or executable.
    pub component: ComponentId,
    /// The versions that will do.
    pub range: VersionRange,
    /// Whether every release that is meant has this very range. If not, some have a tighter one.
    pub is_exact: bool,
    /// Whether the range is wider than written, through `--allow-newer` or `--allow-older`.
    pub is_relaxed: bool,
}

/// One member of a cycle, which needs the next.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Link {
    /// The package.
    pub package: String,
    /// Its component, in a cycle within one package.
    pub component: Option<ComponentId>,
    /// The part that has the dependency.
    pub stanza: Stanza,
    /// The flag values under which it has.
    pub condition: FlagCondition,
    /// Where the user's own file says so.
    pub location: Option<Location>,
}

/// Something that limits the version of a package.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Asker {
    /// A package that depends on it.
    Package(String),
    /// A constraint from there.
    Constraint(Origin),
    /// The compiler, which a setup script has to drive.
    Compiler(Compiler),
    /// A flag that only some releases have.
    Flag(String),
}

/// A statement about a plan.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Term {
    /// It has one of these releases in this scope.
    Releases(ConstraintScope, Releases),
    /// It has this value of a flag.
    #[non_exhaustive]
    Flag {
        /// The scope of the package.
        scope: ConstraintScope,
        /// The package.
        package: String,
        /// The flag.
        flag: String,
        /// The value.
        value: bool,
    },
}

impl Detail {
    pub(crate) fn kind(&self) -> CauseKind {
        match self {
            Self::Target(_) | Self::Assumed => CauseKind::Target,
            Self::Dependencies { .. } | Self::BuiltAgainst { .. } => CauseKind::Dependency,
            Self::Constraint(_) | Self::Unconstrained => CauseKind::Constraint,
            Self::FlagSet { .. } | Self::FlagDeclared { .. } | Self::ManualFlag { .. } => {
                CauseKind::Flag
            }
            Self::Extension { .. } | Self::SetupCabal { .. } | Self::OldestBuildable { .. } => {
                CauseKind::Compiler
            }
            Self::PkgConfig { .. } => CauseKind::PkgConfig,
            Self::Unreadable { .. } | Self::Broken { .. } => CauseKind::Unusable,
            Self::Unavailable { .. } => CauseKind::Component,
            Self::SharedFlag { .. } | Self::SharedLibrary { .. } => CauseKind::Shared,
            Self::Cycle(_) | Self::ComponentCycle { .. } => CauseKind::Cycle,
            Self::WiredIn { .. } | Self::NotShipped(_) | Self::OnlyInstalled(_) => {
                CauseKind::Installed
            }
            Self::UnknownPackage { .. } => CauseKind::UnknownPackage,
            Self::NoVersion { .. } | Self::NoSource => CauseKind::NoVersion,
            Self::Clash(_) => CauseKind::Clash,
            Self::Inference { .. } => CauseKind::Inference,
        }
    }
}
