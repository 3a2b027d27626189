//! One thing that an explanation says.

use super::Detail;
use crate::request::ConstraintScope;
use crate::syntax::Location;

/// One fact of an explanation, as data and as a sentence.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cause {
    /// What sort of thing it says.
    pub kind: CauseKind,
    /// The package that it is about.
    pub package: String,
    /// Which use of that package: by the targets, by a setup script or as a build tool.
    pub scope: ConstraintScope,
    /// What it says.
    pub detail: Detail,
    /// The same as a sentence.
    pub text: String,
    /// Where the user's own files say so.
    pub locations: Vec<Location>,
}

/// The sorts of thing that a proof can rest on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum CauseKind {
    /// A package is to be built from source.
    Target,
    /// A package needs another.
    Dependency,
    /// A constraint limits a package.
    Constraint,
    /// A flag is manual, set by the user, or missing from some releases.
    Flag,
    /// No package has this name.
    UnknownPackage,
    /// No release lies in a range.
    NoVersion,
    /// No release lies in several ranges at once.
    Clash,
    /// Only what is installed can be used.
    Installed,
    /// A library or executable is missing, private or unbuildable.
    Component,
    /// The compiler lacks an extension or a language, or cannot use an old Cabal.
    Compiler,
    /// The system lacks a library.
    PkgConfig,
    /// A release cannot be read, or an installed package is broken.
    Unusable,
    /// One release would have to be built in two ways.
    Shared,
    /// Packages, or the components of one, would depend on each other.
    Cycle,
    /// Something that follows from earlier steps.
    Inference,
}

/// One step of the full proof.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// What the step says.
    pub cause: Cause,
    /// The numbers, from 1, of the steps that it follows from; none for a fact.
    pub from: Vec<usize>,
}
