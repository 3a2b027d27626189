//! The two ways in which a problem can be asked otherwise. [`query`](crate::query) puts them to use.

use std::path::{Path, PathBuf};

use super::{Error, Problem, Resolver};
use crate::description::{ComponentKind, Stanza};
use crate::edit::{Drafts, Files, Foreign};
use crate::project::{BuildSettings, Provenance, SetAside};
use crate::request::{Bound, Constraint, Relaxation, Scope};
use crate::version::Version;

/// Other circumstances, under which the project's files have to be read again. The default
/// changes nothing.
#[derive(Clone, Default)]
pub(crate) struct Variation<'v> {
    /// Another toolchain, for which the project's conditionals are tested anew, or another index.
    pub(crate) resolver: Option<&'v Resolver>,
    /// In place of any that there are.
    pub(crate) drafts: Option<&'v Drafts>,
    /// Besides what is set aside already.
    pub(crate) set_aside: SetAside,
}

impl<'v> Variation<'v> {
    pub(crate) fn on(resolver: &'v Resolver) -> Self {
        Self { resolver: Some(resolver), ..Self::default() }
    }

    pub(crate) fn with(drafts: &'v Drafts) -> Self {
        Self { drafts: Some(drafts), ..Self::default() }
    }

    pub(crate) fn without(set_aside: SetAside) -> Self {
        Self { set_aside, ..Self::default() }
    }
}

/// What a question takes for granted on top of the files. It needs no reading, and so is cheap.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Supposition {
    /// A further constraint, which overrides the flag values that it contradicts.
    Wish(Constraint),
    /// This package is in this scope of the plan, even if nothing needs it there.
    Kept(Scope<String>, String),
    /// This root is at this release.
    Release(String, Version),
    /// A plan in which nothing needs this package is no answer, though the solver may find one.
    Used(String),
    /// This end of the bounds that the relaxation covers is lifted.
    Relaxed(Bound, Relaxation),
    /// Only these of the targets are to be built. The others are there for those to use.
    Alone(Vec<String>),
    /// The targets have just these of their tests and benchmarks on.
    Stanzas(Vec<Stanza>),
    /// Of the tests and benchmarks that are left to the solver, just these are on.
    AutoStanzas(Vec<(String, Stanza)>),
}

/// The workspace that made a problem. It comes later among the stages, and so is known by this.
pub(crate) trait Reload: Send + Sync {
    /// What [`Workspace::under`](crate::Workspace) makes of the files behind `problem`, without
    /// what a question supposes. `None` if the project cannot be read that way.
    fn problem_under(
        &self,
        problem: &Problem,
        variation: &Variation<'_>,
    ) -> Result<Option<Problem>, Error>;

    fn files(&self) -> &Files;

    /// Why a file of the workspace is not the project's to edit, if it is not.
    fn foreign(&self, path: &Path) -> Option<Foreign>;

    /// The checkout or the tarball that a description is from.
    fn provenance(&self, description: &Path) -> Option<Provenance<'_>>;

    /// A folder of the project that has this package's description, from the project's own folder.
    fn unlisted_folder(&self, package: &str) -> Option<PathBuf>;

    /// Whether the user has asked for this component of a package, or for all of that package.
    fn selects(&self, package: &str, kind: ComponentKind, name: Option<&str>) -> bool;

    /// How the project has a package built.
    fn build_settings(&self, package: &str, is_local: bool) -> BuildSettings;

    /// As in [`Workspace::project_file`](crate::Workspace::project_file).
    fn project_file(&self) -> Option<&Path>;
}
