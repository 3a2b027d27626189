//! The packages that searches have reached so far, each loaded once for one toolchain.
//!
//! A [`Package`] has [`Candidate`]s. What they say is lowered on first use into [`Requirement`]s,
//! in which ranges are sets of candidates and conditions are about flags alone.

mod agenda;
mod component;
mod condition;
mod lowering;
mod package;
mod requirement;
mod statements;
mod switch;

use std::sync::{Arc, PoisonError, RwLock};

use rustc_hash::FxHashMap;

use crate::description::{ComponentKind, PackageFile, Stanza};
use crate::repository::metadata::{Metadata, Statement, StatementKind};
use crate::repository::{Repository, RepositoryError};
use crate::request::{Availability, NamedComponent};
use crate::syntax::{Location, Span};
use crate::toolchain::Toolchain;
use crate::version::VersionRange;
pub(crate) use agenda::{Agenda, AgendaItem};
pub use component::{ComponentId, Unavailability};
pub(crate) use component::{ExposedComponent, Unavailable};
pub(crate) use condition::{Atom, Conjunction, Dnf, FlagId};
pub(crate) use package::{Candidate, Package, Provenance};
pub(crate) use requirement::{Dependency, Requirement, RequirementKind};
pub(crate) use statements::FlagDeclaration;
pub(crate) use switch::Switch;

/// Of the packages that a setup script without `custom-setup` gets, those that only GHC has.
const GHC_SETUP: [&str; 2] = ["ghc-prim", "template-haskell"];

/// A package of one catalog. Ids follow the order of loading, so no result may depend on them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct PackageId(u32);

/// A description that the user supplied, which hides the same version elsewhere.
#[derive(Clone)]
pub(crate) struct Local {
    pub(crate) file: PackageFile,
    metadata: Arc<Metadata>,
}

impl Local {
    pub(crate) fn new(file: PackageFile) -> Self {
        Self { metadata: Arc::new(Metadata::of(file.description())), file }
    }
}

/// The local packages by name.
pub(crate) type Locals = FxHashMap<String, Local>;

pub(crate) struct Catalog {
    pub(crate) toolchain: Arc<Toolchain>,
    pub(crate) repository: Arc<Repository>,
    pub(crate) availability: Availability,
    pub(crate) locals: Locals,
    ids: RwLock<FxHashMap<Box<str>, PackageId>>,
    /// Only ever appended to, so that a search can borrow packages while other threads add more.
    packages: boxcar::Vec<Package>,
    /// The components that targets have named, for searches to borrow in the same way.
    named_components: boxcar::Vec<(NamedComponent, Arc<ExposedComponent>)>,
}

impl Catalog {
    pub(crate) fn new(
        toolchain: Arc<Toolchain>,
        repository: Arc<Repository>,
        availability: Availability,
        locals: Locals,
    ) -> Self {
        let (ids, packages, named_components) = Default::default();
        Self { toolchain, repository, availability, locals, ids, packages, named_components }
    }

    /// Whether cabal-install's rules apply. If not, those of `Setup configure` do, and only
    /// installed and local packages count.
    pub(crate) fn uses_repository(&self) -> bool {
        self.availability == Availability::Repository
    }

    /// Whether a statement plays a part in solving.
    fn is_relevant(&self, metadata: &Metadata, statement: &Statement) -> bool {
        match (self.availability, statement.kind) {
            (Availability::Repository, _) => !self.goes_without_saying(metadata, statement),
            (_, StatementKind::Flag { .. }) => true,
            // Cabal's `finalizePD` asks only whether each library of `build-depends` is there.
            (Availability::InstalledOnly, StatementKind::Dependency { component, .. }) => {
                component.kind == ComponentKind::Library && !statement.stanza.is_setup()
            }
            _ => false,
        }
    }

    /// Whether a statement is a dependency that no plan has to meet with this toolchain: on a tool
    /// that is there already, or on what only a setup script for GHC is assumed to need.
    fn goes_without_saying(&self, metadata: &Metadata, statement: &Statement) -> bool {
        let StatementKind::Dependency { package, component, range } = statement.kind else {
            return false;
        };
        if statement.stanza == Stanza::ImplicitSetup {
            return !self.toolchain.compiler().is_like_ghc()
                && GHC_SETUP.contains(&metadata.text(package));
        }
        // Nearly no toolchain has a tool, so the range is seldom read.
        component.kind == ComponentKind::Executable
            && self.toolchain.has_some_tool(metadata.text(package))
            && metadata
                .range(range)
                .is_ok_and(|range| self.has_tool(metadata.text(package), &range))
    }

    /// Whether a build tool needs no building. A local package outranks the toolchain's.
    pub(crate) fn has_tool(&self, package: &str, range: &VersionRange) -> bool {
        self.toolchain.has_tool(package, range) && !self.locals.contains_key(package)
    }

    pub(crate) fn get(&self, id: PackageId) -> &Package {
        &self.packages[id.0 as usize]
    }

    /// The package with this name, which has no candidates if it is unknown.
    pub(crate) fn named(&self, name: &str) -> Result<&Package, RepositoryError> {
        if let Some(&id) = self.ids.read().unwrap_or_else(PoisonError::into_inner).get(name) {
            return Ok(self.get(id));
        }
        // Loaded without the lock. If two threads race, the first to come back wins.
        let package = Package::load(self, name)?;
        let mut ids = self.ids.write().unwrap_or_else(PoisonError::into_inner);
        let store = |index: usize| Package { id: PackageId(index as u32), ..package };
        let id = *ids
            .entry(name.into())
            .or_insert_with(|| PackageId(self.packages.push_with(store) as u32));
        Ok(self.get(id))
    }

    /// The ways in which a component of `package` can fail to be buildable.
    pub(crate) fn component(&self, package: &Package, named: &NamedComponent) -> &ExposedComponent {
        let known = self.named_components.iter().find(|(_, (other, _))| other == named);
        let position = known.map(|(position, _)| position).unwrap_or_else(|| {
            let exposed = package.exposed(self, (named.kind, &named.name), true);
            self.named_components.push((named.clone(), exposed))
        });
        &self.named_components[position].1
    }

    /// Where the user's own file for `package` has `span`.
    pub(crate) fn locate(&self, package: &Package, span: Option<Span>) -> Option<Location> {
        let source = self.locals.get(&*package.name)?.file.source();
        span.filter(|_| !source.is_published()).map(|span| source.locate(span))
    }
}
