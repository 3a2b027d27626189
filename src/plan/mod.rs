//! A solution as a graph of configured packages, in build order.

mod build;
mod warnings;

use std::sync::Arc;

use crate::lower::{Search, Verdict};
use crate::problem::{Error, Problem};
use crate::request::FlagSettings;
use crate::solver::IncompatibilityId;
use crate::toolchain::Toolchain;
use crate::version::Version;
pub use warnings::Warning;

/// The answer to a [`Problem`].
#[derive(Debug)]
pub enum Outcome<'p> {
    /// There is a solution, and this is the preferred one.
    Solved(Plan),
    /// There is none.
    Unsatisfiable(Conflict<'p>),
}

/// The proof that a problem has no solution. [`Conflict::explain`] puts it into words.
pub struct Conflict<'p> {
    pub(crate) problem: &'p Problem,
    pub(crate) search: Box<Search<'p>>,
    pub(crate) conclusion: IncompatibilityId,
}

impl std::fmt::Debug for Conflict<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Conflict").field("problem", self.problem).finish_non_exhaustive()
    }
}

/// A version and flags for the targets and all that they need.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Plan {
    /// Each entry comes after those that it needs, except where test cycles are allowed.
    pub entries: Vec<Entry>,
    /// What the user should know about the request or the choices.
    pub warnings: Vec<Warning>,
    pub(crate) toolchain: Arc<Toolchain>,
}

/// One configured or installed package. Its edges are positions in [`Plan::entries`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Entry {
    /// Unique in the plan, such as `text-2.1` or `base-4.19.1.0/installed`.
    pub id: String,
    /// The package.
    pub name: String,
    /// Its version.
    pub version: Version,
    /// The unit id, if it is installed and so needs no building.
    pub unit: Option<String>,
    /// Whether it was asked for.
    pub is_target: bool,
    /// Whether the targets link it, rather than only a build tool or a setup script.
    pub is_top_level: bool,
    /// The value of every flag that it declares.
    pub flags: FlagSettings,
    /// Those of the flags that are off their default.
    pub changed_flags: FlagSettings,
    /// The libraries that it links.
    pub depends: Vec<usize>,
    /// The libraries that its setup script links.
    pub setup_depends: Vec<usize>,
    /// The build tools that it runs.
    pub exe_depends: Vec<usize>,
}

impl Plan {
    /// The entry of this package that is a target, or that the targets link.
    pub fn top_level(&self, package: &str) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.is_top_level && entry.name == package)
    }
}

impl Problem {
    /// Finds the preferred plan or proves that there is none.
    pub fn solve(&self) -> Result<Outcome<'_>, Error> {
        Ok(self.outcome(self.search(&self.request)?))
    }

    pub(crate) fn outcome<'p>(&'p self, search: Search<'p>) -> Outcome<'p> {
        match search.verdict {
            Verdict::Solved(ref solution) => Outcome::Solved(build::plan(&search, solution)),
            Verdict::Refuted(conclusion) => Outcome::Unsatisfiable(Conflict {
                problem: self,
                search: Box::new(search),
                conclusion,
            }),
        }
    }
}
