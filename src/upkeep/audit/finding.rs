//! One thing that an audit has found.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use indexmap::IndexSet;

use crate::edit::Edit;
use crate::explain::Explanation;
use crate::project::Item;
use crate::syntax::{Fault, Location, SyntaxError, parse_option};
use crate::version::Version;
use crate::workspace::Workspace;

/// What a [`Finding`] says.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum FindingKind {
    /// A compiler in `tested-with` has no plan.
    Compiler,
    /// Without this relaxation the plan is the same. All of this kind can go together.
    IdleRelaxation,
    /// Without this relaxation there is a plan, but another one.
    OptionalRelaxation,
    /// A constraint or a flag setting is about something that the plan does not have.
    IdleConstraint,
    /// A target's bound excludes the newest release, and a wider one gives a plan with it.
    UpperBound,
    /// No plan has the lowest release that a target's bound admits.
    LowerBound,
}

const KINDS: [(FindingKind, &str); 6] = [
    (FindingKind::Compiler, "compiler"),
    (FindingKind::IdleRelaxation, "idle-relaxation"),
    (FindingKind::OptionalRelaxation, "optional-relaxation"),
    (FindingKind::IdleConstraint, "idle-constraint"),
    (FindingKind::UpperBound, "upper-bound"),
    (FindingKind::LowerBound, "lower-bound"),
];

impl fmt::Display for FindingKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(KINDS[*self as usize].1)
    }
}

impl FromStr for FindingKind {
    type Err = SyntaxError;

    fn from_str(text: &str) -> Result<Self, SyntaxError> {
        parse_option(text, |_, word| match KINDS.iter().find(|(_, name)| *name == word) {
            Some((kind, _)) => Ok(("", *kind)),
            None => Err(Fault::new(
                word,
                format!("expected one of {}", KINDS.map(|it| it.1).join(", ")),
            )
            .into()),
        })
    }
}

/// Something in the user's files that is worth changing. It says that a plan exists or does not,
/// never that the code compiles.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// What it says.
    pub kind: FindingKind,
    /// The relaxation, the constraint or the compiler that it is about.
    pub subject: Option<String>,
    /// The package that a bound or a constraint is on.
    pub package: Option<String>,
    /// The lowest version that a plan has, or the newest release.
    pub version: Option<Version>,
    /// The finding and its reason, in words.
    pub text: String,
    /// The places that it is about.
    pub locations: Vec<Location>,
    /// The changes that act on it alone. There are none in a file that is not the project's own.
    pub edits: Vec<Edit>,
    /// Why a compiler has no plan.
    pub explanation: Option<Explanation>,
    /// What a lower bound admits in vain.
    pub untested: Option<Untested>,
    /// What the edits take out. Edits to one list depend on each other, so those of several findings
    /// are made anew from these.
    pub(super) item: Option<Item>,
}

/// The lowest release that a bound admits, where no plan has it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Untested {
    /// Its version.
    pub release: Version,
    /// The package that rules out the release just below the lowest that a plan has. `None` if the
    /// fault is that release's own.
    pub in_the_way: Option<String>,
}

impl Finding {
    pub(super) fn new(kind: FindingKind, text: String, locations: Vec<Location>) -> Self {
        let (subject, package, version, edits, explanation, untested, item) = Default::default();
        Self {
            kind,
            subject,
            package,
            version,
            text,
            locations,
            edits,
            explanation,
            untested,
            item,
        }
    }

    /// Drops the edits of files that are not the project's own, and says so.
    pub(super) fn leave_foreign_files(&mut self, workspace: &Workspace) {
        let files =
            IndexSet::<_>::from_iter(self.edits.iter().map(|edit| edit.location.file.clone()));
        for file in files {
            let Some(reason) = workspace.foreign(Path::new(&file)) else { continue };
            self.text += &format!(" {file} {reason}, so it is not edited.");
            self.edits.retain(|edit| edit.location.file != file);
        }
    }

    /// Whether `other` is of the same kind and about the same thing, if perhaps in changed files.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        (self.kind, &self.subject, &self.package) == (other.kind, &other.subject, &other.package)
    }
}
