//! Targets and a request, checked and tied to a toolchain and a repository.

mod error;
mod resolver;
mod target;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::lower::{Catalog, Local, Lowered, Root, Search};
use crate::request::Request;
use crate::syntax::Source;
use crate::toolchain::Toolchain;
use crate::version::Version;
pub use error::Error;
pub use resolver::Resolver;
pub use target::Target;

/// Something to solve, made by [`Resolver::problem`].
#[derive(Clone)]
pub struct Problem {
    pub(crate) resolver: Resolver,
    pub(crate) catalog: Arc<Catalog>,
    pub(crate) roots: Vec<Root>,
    pub(crate) request: Request,
    /// A package that a question takes to be in the plan.
    pub(crate) assumed: Option<String>,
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
        match self
            .catalog
            .locals
            .get(package)
            .filter(|local| local.digest.release(version).is_some())
        {
            Some(local) => Ok(local.source.clone()),
            None => self.resolver.description(package, Some(version)).map(Arc::new),
        }
    }

    /// All the constraints of the problem.
    pub fn lower(&self) -> Result<Lowered, Error> {
        let mut search = self.search(&self.request)?;
        if search.spell_out_everything()? { Ok(search.export()) } else { Err(Error::Stopped) }
    }

    /// The same question about other local packages, or for another resolver.
    pub(crate) fn moved(&self, resolver: &Resolver, locals: FxHashMap<String, Local>) -> Self {
        Self {
            assumed: self.assumed.clone(),
            ..resolver.assemble(self.roots.clone(), locals, self.request.clone())
        }
    }

    /// Solves for the targets under `request`, which may differ from the problem's own.
    pub(crate) fn search<'p>(&'p self, request: &'p Request) -> Result<Search<'p>, Error> {
        Search::run(&self.catalog, request, &self.roots, self.assumed.as_deref())?
            .ok_or(Error::Stopped)
    }
}

impl std::fmt::Debug for Problem {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Problem")
            .field("roots", &self.roots)
            .field("request", &self.request)
            .finish_non_exhaustive()
    }
}
