//! What kind of failure it is, and what to do first.

use std::time::SystemTime;

use super::{Demand, Trail};
use crate::request::{Constraint, FlagSettings};
use crate::version::Version;

/// The verdict on a failure, as data. It chooses the headline and the advice.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Situation {
    /// Which it is.
    pub kind: SituationKind,
    /// The main cause, if one chain of dependencies tells it.
    pub trail: Option<Trail>,
    /// The shortest chain of packages from a target to the first of the trail, both included.
    pub path: Vec<String>,
    /// How the last of that path is needed: by a bound that holds it at its release, if one does.
    pub holder: Option<Demand>,
    /// The flag without which it would not arise. Unless the kind is a switch, the flag asks for a
    /// feature, and the kind is that of the feature's dependency.
    pub flag: Option<FlagRole>,
    /// The constraint without which it would not arise. The trail then starts within its range.
    pub constraint: Option<Constraint>,
    /// The last release of a package on the path, if that is years ago.
    pub last_release: Option<LastRelease>,
    /// Where the platform is the cause, the target on Linux. Else the older release that a plan goes
    /// back to on Linux, or with another compiler.
    pub alternative: Option<Alternative>,
    /// The newest release of the last of that path, if no bound keeps it out and it fails too.
    pub later_release: Option<Alternative>,
    /// The flags of the targets that only the other compiler's plan takes off their default.
    pub flipped_elsewhere: Vec<(String, FlagSettings)>,
    /// The time of the index's last entry, if the compiler is younger than that.
    pub index_end: Option<SystemTime>,
}

/// The situations that nearly every failure is one of.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum SituationKind {
    /// Current releases do not admit the packages that come with the compiler.
    NewCompiler,
    /// A target needs a later compiler.
    OldCompiler,
    /// A bound holds a package at old releases, and only those fail.
    HeldBack,
    /// A bound in the way was tightened by a revision, so someone probably saw a build fail.
    Revised,
    /// A package has had no release for years.
    Abandoned,
    /// A flag selects versions of a dependency that cannot be had.
    Switch,
    /// A package rules out the system or the architecture.
    Platform,
    /// The user's own bound, pin or constraint is in the way, or what a question asks for.
    OwnBound,
    /// Two packages need different versions of a third.
    Disagreement,
    /// A package, a system library or an extension is not there at all.
    Missing,
    /// A release is marked as broken.
    Broken,
    /// None of these, or it was not looked into. The causes say what is wrong.
    #[default]
    Other,
}

/// A flag as it stands in a failure.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FlagRole {
    /// The package that has it.
    pub package: String,
    /// The version that is meant.
    pub version: Version,
    /// The flag.
    pub name: String,
    /// The value that has no plan.
    pub value: bool,
    /// Its default.
    pub default: bool,
    /// What its author says about it, on one line.
    pub description: Option<String>,
    /// The dependency of that value that is in the way, if one is known.
    pub dependency: Option<String>,
}

/// A release that a reader would think of, and why it is no way out.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Alternative {
    /// The package.
    pub package: String,
    /// Its version.
    pub version: Version,
    /// Why that has no plan with this compiler.
    pub trail: Trail,
}

/// When a package was last released.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LastRelease {
    /// The package.
    pub package: String,
    /// The time of that release in the index.
    pub time: SystemTime,
    /// How many whole years the index has gone on since.
    pub years: u32,
    /// Whether the index begins at that time, so that the release can be older.
    pub may_be_earlier: bool,
}

impl LastRelease {
    /// Whether it is from another age of the language and its libraries.
    pub(crate) fn is_ancient(&self) -> bool {
        self.years >= 6
    }
}

/// One thing to do about a failure, or a verdict that something will not help.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Suggestion {
    /// The advice. With a fix it has no full stop, as the options or edits are to follow it.
    pub text: String,
    /// The position of its fix in [`Explanation::fixes`](super::Explanation::fixes).
    pub fix: Option<usize>,
}

/// A [`Suggestion`] before it has words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Advice {
    /// By its position among the fixes.
    Fix(usize),
    /// The same for one that may well not compile.
    Doubtful(usize),
    /// By its position among the hints.
    Hint(usize),
    /// This fix is too long to be worth a try.
    Hopeless(usize),
    /// No built-in compiler has a plan.
    NoCompiler,
    /// No relaxation would help.
    NoFix,
}
