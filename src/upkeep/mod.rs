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
mod bounds;
mod freeze;
mod holders;
mod host;
mod json;
mod outdated;
mod reason;
mod subject;
mod support;

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use crate::edit::{Drafts, EditError};
use crate::explain::Explanation;
use crate::plan::{Outcome, Plan};
use crate::problem::{Error, Problem};
use crate::request::Request;
use crate::workspace::{Loader, Options, Workspace, WorkspaceError};
pub use audit::{Audit, Finding, FindingKind};
pub use freeze::{Freeze, FreezeOptions, PinChange};
pub use holders::Holder;
pub use host::Host;
pub use outdated::Outdated;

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
}

impl From<Error> for UpkeepError {
    fn from(error: Error) -> Self {
        Self::Workspace(error.into())
    }
}

type Result<T, E = UpkeepError> = std::result::Result<T, E>;

/// A workspace that can be loaded again: for other compilers, or with its files changed.
pub struct Upkeep<'l> {
    loader: &'l Loader,
    targets: Vec<String>,
    workspace: Workspace,
    adjust: Arc<dyn Fn(&mut Request) + Send + Sync + 'l>,
    progress: Arc<dyn Fn(usize, usize) + Send + Sync + 'l>,
}

impl<'l> Upkeep<'l> {
    /// Loads `targets`, as [`Loader::load`] does.
    pub fn new(loader: &'l Loader, targets: &[impl AsRef<str>]) -> Result<Self> {
        let (workspace, targets) =
            (loader.load(targets)?, targets.iter().map(|it| it.as_ref().into()).collect());
        Ok(Self {
            loader,
            targets,
            workspace,
            adjust: Arc::new(|_| ()),
            progress: Arc::new(|_, _| ()),
        })
    }

    /// The workspace as it is.
    pub fn workspace(&self) -> &Workspace {
        &self.workspace
    }

    /// Changes the request of this workspace, and of each that is loaded later.
    pub fn adjusting(mut self, adjust: impl Fn(&mut Request) + Send + Sync + 'l) -> Self {
        adjust(&mut self.workspace.request);
        Self { adjust: Arc::new(adjust), ..self }
    }

    /// Tells `progress`, from any thread, how many steps of a stage are done and how many it has.
    pub fn observed(self, progress: impl Fn(usize, usize) + Send + Sync + 'l) -> Self {
        Self { progress: Arc::new(progress), ..self }
    }

    fn reloaded(&self, change: impl FnOnce(&mut Options)) -> Result<Workspace> {
        let mut workspace = self.loader.varied(change).load(&self.targets)?;
        (self.adjust)(&mut workspace.request);
        Ok(workspace)
    }

    fn freeze_file(&self) -> Option<PathBuf> {
        Some(self.workspace.project_file.as_ref()?.with_added_extension("freeze"))
    }

    /// The files with the pins and the index state of the freeze file set aside, if there is one.
    fn thawed(&self) -> Result<Option<Drafts>> {
        self.thawing(&self.loader.options.drafts)
    }

    /// The same on top of other `drafts`.
    fn thawing(&self, drafts: &Drafts) -> Result<Option<Drafts>> {
        let Some(path) = self.freeze_file().filter(|it| it.is_file()) else { return Ok(None) };
        let mut drafts = drafts.clone();
        drafts.rewrite(&path, freeze::unfrozen)?;
        Ok(Some(drafts))
    }

    /// Does `work` for each item on all cores. The results keep the order of the items.
    fn each<I: Sync, T: Send>(
        &self,
        items: &[I],
        work: impl Fn(&I) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let done = AtomicUsize::new(0);
        let step = |item| {
            let result = work(item);
            (self.progress)(done.fetch_add(1, Ordering::Relaxed) + 1, items.len());
            result
        };
        let results: Vec<_> = items.par_iter().with_max_len(1).map(step).collect();
        results.into_iter().collect()
    }
}

impl std::fmt::Debug for Upkeep<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Upkeep").field("workspace", &self.workspace).finish_non_exhaustive()
    }
}

impl Problem {
    /// The preferred plan, without warnings.
    fn plan(&self) -> Result<Option<Plan>, Error> {
        Ok(match self.outcome(self.search()?) {
            Outcome::Solved(plan) => Some(plan),
            Outcome::Unsatisfiable(_) => None,
        })
    }

    fn report(&self) -> Result<Report<Plan>, Error> {
        Ok(match self.solve()? {
            Outcome::Solved(plan) => Report::Solved(plan),
            Outcome::Unsatisfiable(conflict) => {
                Report::Unsatisfiable(Box::new(conflict.explain()?))
            }
        })
    }
}
