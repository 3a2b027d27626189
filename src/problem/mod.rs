//! Targets and a request, checked and tied to a toolchain and a repository.

mod caps;
mod error;
mod resolver;
mod settle;
mod target;
mod variation;

use std::path::Path;
use std::sync::Arc;

use crate::description::PackageFile;
use crate::edit::Foreign;
use crate::lower::catalog::{Catalog, Locals};
use crate::lower::encode::{Lowered, Thoroughness};
use crate::lower::search::Search;
use crate::repository::EarlyEnd;
use crate::request::{Request, Settled};
use crate::syntax::Source;
use crate::toolchain::Toolchain;
use crate::version::Version;
pub use caps::Cap;
pub(crate) use caps::{Budget, Caps};
pub use error::Error;
pub use resolver::Resolver;
pub(crate) use settle::{require_flag, set_target_flag};
pub use target::Target;
pub(crate) use variation::{Reload, Supposition, Variation};

/// Something to solve, made by [`Resolver::problem`].
#[derive(Clone)]
pub struct Problem {
    pub(crate) resolver: Resolver,
    pub(crate) catalog: Arc<Catalog>,
    /// As it was written, for messages. Questions and fixes change only `settled`.
    request: Arc<Request>,
    pub(crate) settled: Settled,
    /// What `settled` has on top of the request, so that a question outlasts a reload.
    pub(crate) suppositions: Vec<Supposition>,
    /// `None` if the caller has put the problem together.
    pub(crate) workspace: Option<Arc<dyn Reload>>,
    pub(crate) caps: Caps,
}

impl Problem {
    /// What is asked.
    pub fn request(&self) -> &Request {
        &self.request
    }

    /// The compiler and platform that it is asked for.
    pub fn toolchain(&self) -> &Toolchain {
        &self.catalog.toolchain
    }

    /// The `.cabal` file of a local package or of a release, such as one in the plan.
    pub fn description(&self, package: &str, version: &Version) -> Result<Arc<Source>, Error> {
        match self.local_file(package, version) {
            Some(file) => Ok(file.source().clone()),
            None => self.resolver.published_source(package, version).map(Arc::new),
        }
    }

    /// The same file, parsed. That of a local package is not parsed again.
    pub fn package_file(&self, package: &str, version: &Version) -> Result<PackageFile, Error> {
        match self.local_file(package, version) {
            Some(file) => Ok(file.clone()),
            None => Ok(PackageFile::parse(self.resolver.published_source(package, version)?)?),
        }
    }

    fn local_file(&self, package: &str, version: &Version) -> Option<&PackageFile> {
        let file = &self.catalog.locals.get(package)?.file;
        (file.description().release().1 == version).then_some(file)
    }

    /// The user's own file for a package, if it is a description that can be edited. A release of the
    /// index is none, even if it is a target.
    pub(crate) fn own_file(&self, package: &str) -> Option<&PackageFile> {
        Some(&self.catalog.locals.get(package)?.file)
            .filter(|file| !file.source().is_published() && !file.source().is_script())
    }

    /// Why one of those files is not the project's to edit, if it is not.
    pub(crate) fn foreign(&self, file: &PackageFile) -> Option<Foreign> {
        self.workspace.as_ref()?.foreign(Path::new(file.source().name()))
    }

    /// An index that lacks the compiler's series of `base` also lacks the releases that admit it.
    pub(crate) fn index_predates_compiler(&self) -> Result<bool, Error> {
        let published = self.catalog.repository.versions("base")?.pop();
        let own = Some(self.toolchain()).filter(|own| own.compiler().is_ghc());
        let installed = own.and_then(|own| own.installed().named("base").last());
        Ok(published
            .zip(installed)
            .is_some_and(|(newest, own)| newest.series() < own.version.series()))
    }

    /// A copy that keeps its own record of the caps that are reached.
    pub(crate) fn with_own_caps(&self) -> Self {
        Self { caps: Caps::default(), ..self.clone() }
    }

    /// All the constraints of the problem.
    pub fn lower(&self) -> Result<Lowered, Error> {
        let Search { mut encoding, mut solver, .. } =
            Search::run(&self.catalog, &self.settled, Thoroughness::All)?;
        Ok(encoding.export(&mut solver)?)
    }

    /// The same request for another resolver, or about other local packages.
    pub(crate) fn moved(&self, resolver: &Resolver, locals: Locals) -> Self {
        let catalog = resolver.catalog(self.catalog.availability, locals);
        Self { resolver: resolver.clone(), catalog, ..self.clone() }
    }

    /// Whether the solver is short of releases because an index ends before its state.
    pub(crate) fn early_end(&self) -> Option<EarlyEnd> {
        self.catalog.repository.early_end().filter(|_| self.catalog.uses_repository())
    }

    pub(crate) fn search(&self) -> Result<Search<'_>, Error> {
        Ok(Search::run(&self.catalog, &self.settled, Thoroughness::Unmet)?)
    }
}

impl std::fmt::Debug for Problem {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Problem")
            .field("roots", &self.settled.roots)
            .field("request", &self.request)
            .finish_non_exhaustive()
    }
}
