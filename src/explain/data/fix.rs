//! The ways out of a conflict.

use crate::edit::Edit;
use crate::request::{Bound, Constraint, ConstraintScope, FlagSettings, Relaxation};
use crate::version::{Version, VersionRange};

/// Changes that give a solution, as a solve has confirmed. That solution needs each of them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fix {
    /// What it does, in words.
    pub summary: String,
    /// Options to add to the command.
    pub args: Vec<String>,
    /// Options to take away from it.
    pub remove: Vec<String>,
    /// Changes to make to the user's files.
    pub edits: Vec<Edit>,
    /// What it does, as data. The four fields above are made from this.
    pub changes: Vec<Change>,
    /// The bounds, as they are written now, that it lets the plan lie outside of.
    pub broken_bounds: Vec<BrokenBound>,
    /// The same fix as changes to files alone, unless it is about an option that was given.
    pub in_project: Option<ProjectChange>,
    /// What else is worth knowing about the solution.
    pub consequences: Consequences,
}

/// A fix for good: what to write in a project so that it needs no options.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ProjectChange {
    /// Lines to add to the project file.
    pub lines: Vec<String>,
    /// Changes to what is written already.
    pub edits: Vec<Edit>,
}

/// What a fix does to the plan besides what it says.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Consequences {
    /// The packages that a flag it sets, or a newer version it admits, brings in.
    pub pulled_in: Vec<String>,
    /// The flags that the solver takes off their default, in relaxed packages and in targets from the
    /// index, with their packages.
    pub flipped: Vec<(String, FlagSettings)>,
    /// The releases that are built in place of a newer installed version.
    pub downgraded: Vec<(String, Version)>,
    /// The releases in the plan that are deprecated.
    pub deprecated: Vec<(String, Version)>,
}

/// One thing to ask for differently.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Change {
    /// Set a flag of the targets, as `--flags` does.
    #[non_exhaustive]
    SetTargetFlag {
        /// The targets that declare it.
        packages: Vec<String>,
        /// The flag.
        flag: String,
        /// Its value.
        value: bool,
    },
    /// Set a flag of one package, as a constraint does.
    #[non_exhaustive]
    SetFlag {
        /// Which uses of the package.
        scope: ConstraintScope,
        /// The package.
        package: String,
        /// The flag.
        flag: String,
        /// Its value.
        value: bool,
    },
    /// Let tests and benchmarks close a cycle.
    AllowTestCycles,
    /// Take a constraint away.
    DropConstraint(Constraint),
    /// Add a constraint, so that a package is no longer rejected for having none.
    AddConstraint(Constraint),
    /// Leave all test suites out.
    DisableTests,
    /// Leave all benchmarks out.
    DisableBenchmarks,
    /// Set upper bounds aside.
    AllowNewer(Relaxation),
    /// Set lower bounds aside.
    AllowOlder(Relaxation),
    /// Write a wider range in the user's own `.cabal` file.
    #[non_exhaustive]
    WidenRange {
        /// The package whose file it is.
        package: String,
        /// The package that the range is on.
        dependency: String,
        /// The range as it is.
        old: VersionRange,
        /// The range to write.
        new: VersionRange,
    },
}

/// A range that a plan lies outside of.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BrokenBound {
    /// The package that states it.
    pub package: String,
    /// The version of that package in the plan.
    pub version: Version,
    /// The package that it is on.
    pub dependency: String,
    /// The range.
    pub range: VersionRange,
    /// The version of the dependency in the plan.
    pub chosen: Version,
}

impl Fix {
    pub(crate) fn sets_flag(&self, package: &str, flag: &str) -> bool {
        self.changes.iter().any(|change| change.sets_flag(package, flag))
    }
}

impl BrokenBound {
    /// The change to the user's own file after which the bound is not broken.
    pub(crate) fn widened(&self) -> Change {
        Change::WidenRange {
            package: self.package.clone(),
            dependency: self.dependency.clone(),
            old: self.range.clone(),
            new: self.range.admitting(&self.chosen),
        }
    }

    /// Whether the plan has a version below the range.
    pub(crate) fn is_lower(&self) -> bool {
        !Bound::Upper.excludes(&self.range, &self.chosen)
    }
}

impl Change {
    pub(crate) fn relaxation(&self) -> Option<&Relaxation> {
        match self {
            Self::AllowNewer(relaxation) | Self::AllowOlder(relaxation) => Some(relaxation),
            _ => None,
        }
    }

    /// The packages whose flag this sets, and the flag.
    pub(crate) fn flag(&self) -> Option<(&[String], &str)> {
        match self {
            Self::SetTargetFlag { packages, flag, .. } => Some((packages, flag)),
            Self::SetFlag { package, flag, .. } => Some((std::slice::from_ref(package), flag)),
            _ => None,
        }
    }

    pub(crate) fn sets_flag(&self, package: &str, flag: &str) -> bool {
        self.flag()
            .is_some_and(|(owners, own)| own == flag && owners.iter().any(|it| it == package))
    }

    pub(crate) fn dropped_constraint(&self) -> Option<&Constraint> {
        if let Self::DropConstraint(constraint) = self { Some(constraint) } else { None }
    }
}
