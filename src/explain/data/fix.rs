//! The ways out of a conflict.

use std::time::SystemTime;

use crate::description::Compiler;
use crate::request::{Constraint, ConstraintScope, Relaxation};
use crate::syntax::Location;
use crate::version::{Version, VersionRange};

/// Changes that give a solution, none of which can be left out. A solve has confirmed it.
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

/// One replacement in a file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Edit {
    /// Where the old text starts.
    pub location: Location,
    /// The text to replace.
    pub old: String,
    /// What to put in its place.
    pub new: String,
}

/// Something else that may help. Displaying it gives a sentence.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Hint {
    /// The newest built-in compiler, the last of its series, with which there is a solution.
    OtherCompiler(Compiler),
    /// The index lacks a package or version, perhaps because it is old.
    UpdateIndex,
    /// An index ends before the state that is asked for, so releases that were meant are missing.
    #[non_exhaustive]
    IndexEndsEarly {
        /// The time of its last entry.
        end: SystemTime,
        /// The state that is asked for.
        state: SystemTime,
    },
    /// Only installed packages were looked at.
    UseIndex,
    /// The search for fixes and hints was cut short.
    Stopped,
}

impl Change {
    pub(in crate::explain) fn relaxation(&self) -> Option<&Relaxation> {
        match self {
            Self::AllowNewer(relaxation) | Self::AllowOlder(relaxation) => Some(relaxation),
            _ => None,
        }
    }
}
