//! Advice that is not a change of options or files.

use std::time::SystemTime;

use crate::description::Compiler;
use crate::lower::catalog::ComponentId;
use crate::problem::Cap;
use crate::version::{Version, VersionRange};

/// Something else that may help. Displaying it gives a sentence.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Hint {
    /// The nearest built-in compiler with which there is a solution.
    OtherCompiler(Compiler),
    /// The compiler is too old. This is the first built-in one that has the `base` or the extension.
    LaterCompiler(Compiler),
    /// There is a solution on this operating system.
    OtherSystem(String),
    /// A later release of a target has a solution.
    #[non_exhaustive]
    LaterRelease {
        /// The target.
        package: String,
        /// The newest such release.
        version: Version,
    },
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
    /// There is a solution without the index state, which hides a release or a revision.
    #[non_exhaustive]
    HiddenByIndexState {
        /// The index state.
        state: SystemTime,
        /// The package of a release in that solution.
        package: String,
        /// Its version.
        version: Version,
        /// Whether the release itself is older, and only its revision is hidden.
        is_revision: bool,
    },
    /// A bound that is in the way was not in the release as first published.
    #[non_exhaustive]
    Revision {
        /// The package that has the bound.
        package: String,
        /// Its version.
        version: Version,
        /// The package that the bound is on.
        dependency: String,
        /// The range as it is now.
        range: VersionRange,
        /// The number of the revision that brought it.
        number: usize,
        /// When that was made.
        time: SystemTime,
    },
    /// A freeze file pins the packages of another compiler.
    #[non_exhaustive]
    FreezeAnew {
        /// The freeze file.
        file: String,
        /// The series of GHC that it was made for, such as 9.2, if that is a built-in one.
        series: Option<Version>,
    },
    /// A dependency's component is in the way although nothing uses it.
    #[non_exhaustive]
    UnusedComponent {
        /// The dependency.
        package: String,
        /// Its executable or sub-library.
        component: ComponentId,
    },
    /// A name is likely to be a slip for another.
    #[non_exhaustive]
    Misspelt {
        /// The package, library or extension as it is written.
        written: String,
        /// What would be found.
        meant: String,
    },
    /// A package has no `build-type`, so Cabal assumes a setup script, whose needs are in the way.
    #[non_exhaustive]
    AssumedSetup {
        /// The package.
        package: String,
    },
    /// A package that is in no index lies in the project, which does not list it.
    #[non_exhaustive]
    UnlistedPackage {
        /// The package.
        package: String,
        /// Its folder, from the project's.
        folder: String,
    },
    /// A build tool is there already, but a range excludes its version.
    #[non_exhaustive]
    ToolOutOfRange {
        /// The tool's package.
        package: String,
        /// The version that is there.
        version: Version,
    },
    /// Only installed packages were looked at.
    UseIndex,
    /// A search for fixes or obstacles stopped at its limit.
    Capped(Cap),
    /// The search for fixes and hints was cut short.
    Stopped,
}

impl Hint {
    pub(crate) fn other_compiler(&self) -> Option<&Compiler> {
        if let Self::OtherCompiler(compiler) = self { Some(compiler) } else { None }
    }
}
