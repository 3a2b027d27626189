//! Keeping bounds and freeze files current: questions that each take many solves.
//!
//! ```
//! use cabalier::upkeep::{Report, Upkeep};
//! use cabalier::workspace::{Indexes, Loader, Options};
//!
//! let mut options = Options::default();
//! options.toolchain.compiler = Some("ghc-9.8.2".parse()?);
//! options.indexes = Indexes::Given(vec!["examples/repository".into()]);
//! options.request.flags = "+gui".parse()?;
//!
//! let loader = Loader::new(options);
//! let upkeep = Upkeep::new(&loader, &["examples/viewer"])?;
//! let Report::Solved(outdated) = upkeep.outdated(false)? else { panic!("there is no plan") };
//! assert_eq!((&*outdated[0].name, outdated[0].held_by[0].name()), ("term", "panel".into()));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod audit;
mod freeze;
mod json;
mod outdated;
mod write;

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

pub use crate::advice::Holder;
pub use crate::configurations::Host;
use crate::configurations::Reading;
use crate::description::Compiler;
use crate::edit::EditError;
use crate::explain::Explanation;
use crate::plan::{Outcome, Plan};
use crate::problem::{Error, Problem};
use crate::query;
use crate::request::Request;
use crate::toolchain::TestedWith;
use crate::workspace::{Loader, Workspace, WorkspaceError};
pub use audit::{Amendment, Audit, AuditOptions, Finding, FindingKind, Untested};
pub use freeze::{Freeze, FreezeOptions, PinChange};
pub use outdated::{Outdated, OutdatedOptions};

/// The answer to a question that needs a plan to start from.
#[derive(Clone, Debug)]
pub enum Report<T> {
    /// There is a plan.
    Solved(T),
    /// There is none, for this reason.
    Unsatisfiable(Box<Explanation>),
}

/// Why a question has no answer.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum UpkeepError {
    /// Loading or solving failed, or was stopped.
    #[error(transparent)]
    Workspace(#[from] WorkspaceError),
    /// A file cannot be changed.
    #[error(transparent)]
    Edit(#[from] EditError),
    /// The targets are in no project, so there is no place for a freeze file.
    #[error("a freeze file needs a project; name a package's folder as the target")]
    NoProject,
    /// No package has a `tested-with` that names a built-in compiler.
    #[error("no tested-with field names a built-in compiler")]
    NotTested,
    /// The changed files were solved again, and have no plan.
    #[error("nothing was written, as there would be no plan with {0}")]
    Unconfirmed(String),
    /// A change would take the plan away from this configuration, which the project supports.
    #[error("{0} has a plan now, and would have none")]
    Breaks(String),
    /// A change is to a file that is not the project's own.
    #[error("{} {reason}", path.display())]
    #[non_exhaustive]
    Foreign {
        /// The file.
        path: PathBuf,
        /// Why it is not, to follow its name.
        reason: String,
    },
}

impl From<Error> for UpkeepError {
    fn from(error: Error) -> Self {
        Self::Workspace(error.into())
    }
}

type Result<T, E = UpkeepError> = std::result::Result<T, E>;

/// The questions about a workspace that take all its supported configurations into account.
pub struct Upkeep<'l> {
    workspace: Workspace,
    progress: Arc<query::Progress<'l>>,
}

impl From<Workspace> for Upkeep<'_> {
    /// Tests and benchmarks that nothing turns on or off are then enabled where a plan allows.
    fn from(mut workspace: Workspace) -> Self {
        (workspace.request.auto_tests, workspace.request.auto_benchmarks) = (true, true);
        Self { workspace, progress: Arc::new(|_, _| ()) }
    }
}

impl<'l> Upkeep<'l> {
    /// Loads `targets`, as [`Loader::load`] does.
    pub fn new(loader: &'l Loader, targets: &[impl AsRef<str>]) -> Result<Self> {
        Ok(loader.load(targets)?.into())
    }

    /// The workspace as it is.
    pub fn workspace(&self) -> &Workspace {
        &self.workspace
    }

    /// Changes the request of this workspace. The change also holds when it is loaded again.
    pub fn adjusting(mut self, adjust: impl Fn(&mut Request) + Send + Sync + 'l) -> Self {
        adjust(&mut self.workspace.request);
        self
    }

    /// Tells `progress`, from any thread, how many steps of a stage are done and how many it has.
    pub fn observed(self, progress: impl Fn(usize, usize) + Send + Sync + 'l) -> Self {
        Self { progress: Arc::new(progress), ..self }
    }

    /// The compilers in `tested-with` that are not built in, and that are therefore left out.
    pub fn unknown_compilers(&self) -> Vec<String> {
        let files = self.workspace.selected().filter_map(|(_, target)| target.file());
        let unknown = files.flat_map(|file| TestedWith::of(file.description()).unknown);
        Vec::from_iter(BTreeSet::from_iter(unknown))
    }

    /// The problem of just the packages whose `tested-with` names the compiler, if they have a plan
    /// and the whole project has none.
    pub fn stand_in_problem(&self) -> Result<Option<Problem>> {
        let reading = Reading::new(self.workspace.clone())?;
        let Some(problem) = reading.stand_in_problem() else { return Ok(None) };
        let problem = query::with_stanzas_of(&problem, None);
        Ok((!reading.problem.has_plan()? && problem.has_plan()?).then_some(problem))
    }

    /// Each compiler in the `tested-with` of any selected package, the oldest first.
    fn tested_compilers(&self) -> Result<BTreeSet<Compiler>> {
        let files = self.workspace.clone().pin_all_selected()?;
        let all = BTreeSet::from_iter(
            files.iter().flat_map(|it| TestedWith::of(it.description()).builtin),
        );
        if all.is_empty() { Err(UpkeepError::NotTested) } else { Ok(all) }
    }

    /// Does `work` for each item on all cores. The results keep the order of the items.
    fn each<'i, I: Sync, T: Send>(
        &self,
        items: &'i [I],
        work: impl Fn(&'i I) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        query::each(items, &*self.progress, work)
    }
}

impl std::fmt::Debug for Upkeep<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Upkeep").field("workspace", &self.workspace).finish_non_exhaustive()
    }
}

/// The preferred plan, or the whole explanation of why there is none.
fn report(problem: &Problem) -> Result<Report<Plan>, Error> {
    Ok(match problem.solve()? {
        Outcome::Solved(plan) => Report::Solved(plan),
        Outcome::Unsatisfiable(conflict) => Report::Unsatisfiable(Box::new(conflict.explain()?)),
    })
}
