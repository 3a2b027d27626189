//! Finds what the user has: the project, its packages, the compiler and the package index.
//!
//! [`Workspace::open`] gives a folder as cabal-install would see it, ready to solve:
//!
//! ```
//! use cabalier::workspace::{Indexes, Options};
//! use cabalier::{Outcome, Workspace};
//!
//! // By default, the compiler is `ghc` on the PATH and the indexes are those of `cabal update`.
//! let mut options = Options::default();
//! options.toolchain.compiler = Some("ghc-9.8.2".parse()?);
//! options.indexes = Indexes::Given(vec!["examples/repository".into()]);
//!
//! let problem = Workspace::open("examples/viewer", options)?.problem()?;
//! let Outcome::Solved(plan) = problem.solve()? else { panic!("there is no plan") };
//! assert_eq!(plan.top_level("viewer").unwrap().changed_flags.to_string(), "-old-locale");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A [`Loader`] does the same for many targets, and loads what they share only once.

mod error;
mod event;
mod loader;
mod options;
mod projects;
mod repositories;
mod selector;
mod targets;
mod toolchain;
mod typos;
mod warning;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexMap;

use crate::description::{Compiler, PackageFile};
use crate::problem::{Error, Problem, Resolver, Target};
use crate::project::{Environment, Project};
use crate::request::Request;
use crate::toolchain::Toolchain;
pub use error::WorkspaceError;
pub use event::{Event, Note};
pub use loader::Loader;
pub use options::{Config, Indexes, Options, ProjectChoice, ToolchainOptions};
pub use repositories::default_index;
pub use warning::Warning;

/// The packages that are solved together, with all that their project and the options ask for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Workspace {
    /// The toolchain and the repository.
    pub resolver: Resolver,
    /// What the config, the snapshot, the project, the recorded plan and the options ask for.
    pub request: Request,
    /// What is odd in the project's files, its packages' descriptions and the request. What is odd
    /// in the environment, which many workspaces share, goes to the [observer](Options::observer).
    pub warnings: Vec<Warning>,
    /// The project's file, unless the targets belong to none. It does not exist where a folder's
    /// one package is the project.
    pub project_file: Option<PathBuf>,
    /// Every package of the project, and those of the index that were named.
    targets: Vec<Target>,
    selected: IndexMap<String, Target>,
    pub(crate) project: Option<Arc<Project>>,
    pub(crate) environment: Arc<Environment>,
}

impl Workspace {
    /// The project that `folder` belongs to, or else the one package in it.
    pub fn open(folder: impl AsRef<Path>, options: Options) -> Result<Self, WorkspaceError> {
        Loader::new(options).load_folder(folder.as_ref())
    }

    /// The problem of solving all the packages together.
    pub fn problem(&self) -> Result<Problem, Error> {
        self.resolver.problem(self.targets.iter().cloned(), self.request.clone())
    }

    /// The packages that were asked about: those that were named, or the folder's own, or else
    /// all of the project.
    pub fn selected(&self) -> impl ExactSizeIterator<Item = (&str, &Target)> {
        self.selected.iter().map(|(name, target)| (&**name, target))
    }

    /// The one selected package, for work that is about a single one.
    pub fn only_selected(&self) -> Result<(&str, &Target), WorkspaceError> {
        match self.selected().next().filter(|_| self.selected.len() == 1) {
            Some(only) => Ok(only),
            None => Err(WorkspaceError::SeveralPackages(self.selected.keys().cloned().collect())),
        }
    }

    /// The file of the one selected package. If that is from the index and has no version, it is
    /// the best release, and from then on the problem is about that very one.
    pub fn pin_selected(&mut self) -> Result<PackageFile, WorkspaceError> {
        let name = self.only_selected()?.0.to_owned();
        self.pin(&name)
    }

    /// The same for each selected package.
    pub fn pin_all_selected(&mut self) -> Result<Vec<PackageFile>, WorkspaceError> {
        let names: Vec<_> = self.selected.keys().cloned().collect();
        names.iter().map(|name| self.pin(name)).collect()
    }

    /// Leaves out the packages whose `tested-with` has other compilers but none of this series,
    /// unless a package that stays names them.
    pub(crate) fn keep_tested_with(&mut self, compiler: &Compiler) {
        let series = |it: &Compiler| Vec::from_iter(it.version().parts().iter().take(2).copied());
        let is_tested = |target: &Target| {
            let tested =
                target.file().map(|it| Toolchain::builtin_for_tested_with(it.description()).0);
            tested.is_none_or(|all| {
                all.is_empty() || all.iter().any(|it| series(it) == series(compiler))
            })
        };
        let mut is_kept: Vec<_> = self.targets.iter().map(is_tested).collect();
        let mut pending: Vec<_> = (0..is_kept.len()).filter(|&at| is_kept[at]).collect();
        while let Some(user) = pending.pop() {
            for used in self.targets[user]
                .file()
                .iter()
                .flat_map(|it| it.description().written_dependencies())
            {
                let found = self.targets.iter().position(|it| {
                    it.file().is_some_and(|it| it.description().name == used.package)
                });
                pending.extend(found.filter(|&at| !std::mem::replace(&mut is_kept[at], true)));
            }
        }
        let mut is_kept = is_kept.into_iter();
        self.targets.retain(|_| is_kept.next() == Some(true));
    }

    fn pin(&mut self, name: &str) -> Result<PackageFile, WorkspaceError> {
        let file = self.resolver.package_file(&self.selected[name], &self.request)?;
        for target in self.targets.iter_mut().filter(|it| it.published_name() == Some(name)) {
            *target = file.clone().into();
        }
        Ok(file)
    }
}
