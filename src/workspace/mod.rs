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
mod places;
mod reload;
mod repositories;
mod selector;
mod targets;
mod toolchain;
mod typos;
mod warning;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::description::{Compiler, PackageFile};
use crate::edit::{Drafts, Files, Foreign};
use crate::problem::{Error, Problem, Reload, Resolver, Target, Variation};
use crate::project::{Environment, LeftOut, Project, ProjectFiles};
use crate::request::Request;
pub use error::WorkspaceError;
pub(crate) use error::if_readable;
pub use event::{Event, Note};
pub use loader::Loader;
pub use options::{Config, Indexes, Options, ProjectChoice, ToolchainOptions};
use reload::Contents;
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
    contents: Arc<Contents>,
}

impl Workspace {
    /// The project that `folder` belongs to, or else the one package in it.
    pub fn open(folder: impl AsRef<Path>, options: Options) -> Result<Self, WorkspaceError> {
        Loader::new(options).load_folder(folder.as_ref())
    }

    /// The problem of solving all the packages together.
    pub fn problem(&self) -> Result<Problem, Error> {
        let mut problem =
            self.resolver.problem(self.contents.found.targets(), self.request.clone())?;
        problem.workspace = Some(self.contents.clone());
        Ok(problem)
    }

    /// The workspace for a [built-in compiler](Resolver::with_builtin), with the project's
    /// conditionals read for that compiler. It has no warnings.
    pub fn with_builtin(&self, compiler: &Compiler) -> Result<Self, WorkspaceError> {
        self.under(&Variation::on(&self.resolver.with_builtin(compiler)?))
    }

    /// The workspace as it would be with `drafts` saved. It has no warnings.
    pub fn with_drafts(&self, drafts: &Drafts) -> Result<Self, WorkspaceError> {
        self.under(&Variation::with(drafts))
    }

    /// The workspace again. No file is read from the disk a second time, and changes that the
    /// caller has made to the request still apply.
    pub(crate) fn under(&self, variation: &Variation<'_>) -> Result<Self, WorkspaceError> {
        self.contents.under(&self.resolver, &self.request, variation)
    }

    /// The project files and `.cabal` files that it rests on. A freeze file and a `.local` file are
    /// among them even if they do not exist.
    pub fn paths(&self) -> Vec<PathBuf> {
        self.files().paths()
    }

    /// The packages that were asked about: those that were named, or the folder's own, or else
    /// all of the project.
    pub fn selected(&self) -> impl ExactSizeIterator<Item = (&str, &Target)> {
        self.contents.found.selected.iter().map(|(name, target)| (&**name, target))
    }

    /// The one selected package, for work that is about a single one.
    pub fn only_selected(&self) -> Result<(&str, &Target), WorkspaceError> {
        match self.selected().next().filter(|_| self.selected().len() == 1) {
            Some(only) => Ok(only),
            None => Err(WorkspaceError::SeveralPackages(self.selected_names())),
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
        self.selected_names().iter().map(|name| self.pin(name)).collect()
    }

    fn selected_names(&self) -> Vec<String> {
        self.contents.found.selected.keys().cloned().collect()
    }

    fn pin(&mut self, name: &str) -> Result<PackageFile, WorkspaceError> {
        let found = &self.contents.found;
        let file = self.resolver.package_file(&found.selected[name], &self.request)?;
        if found.others.get(name).is_some_and(|target| target.published_name().is_some()) {
            Arc::make_mut(&mut self.contents).found.others[name] = file.clone().into();
        }
        Ok(file)
    }
}

/// What the later stages need to know of the user's files.
impl Workspace {
    pub(crate) fn files(&self) -> &Files {
        &self.contents.found.files
    }

    /// The packages that the user has the files of, without checkouts.
    pub(crate) fn local_packages(&self) -> &[PackageFile] {
        &self.contents.found.locals
    }

    pub(crate) fn project(&self) -> Option<&Project> {
        self.contents.found.project()
    }

    pub(crate) fn project_files(&self) -> Option<&ProjectFiles> {
        self.contents.found.project.as_ref().map(|project| &*project.files)
    }

    /// What the config, the snapshot and the options ask for.
    pub(crate) fn request_without_project(&self) -> Result<Request, WorkspaceError> {
        let request = self.contents.loader.request(&Default::default(), Default::default())?;
        Ok(Request { stop: self.request.stop.clone(), ..request })
    }

    /// Whether the pins of the freeze file are set aside.
    pub(crate) fn is_thawed(&self) -> bool {
        self.contents.set_aside.constraints >= LeftOut::FreezePins
    }

    pub(crate) fn environment(&self) -> &Environment {
        &self.contents.environment
    }

    pub(crate) fn options(&self) -> &Options {
        self.contents.loader.options()
    }

    /// Why a file must not be edited, unless it is the project's own.
    pub(crate) fn foreign(&self, path: &Path) -> Option<Foreign> {
        self.contents.foreign(path)
    }

    /// Whether `other` has the same packages, and asks the same of the same index.
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        let names = |it: &Self| {
            let Project { packages, dependencies, extra_packages, .. } = it.project()?;
            Some((packages.clone(), dependencies.clone(), extra_packages.clone()))
        };
        self.request.is_like(&other.request)
            && self.environment() == other.environment()
            && names(self) == names(other)
    }
}
