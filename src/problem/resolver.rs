//! Makes problems, and shares the work of loading packages between them.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

use super::target::{Place, Role};
use super::{Error, Problem, Target, settle};
use crate::description::{Compiler, PackageFile};
use crate::lower::catalog::{Catalog, Local, Locals};
use crate::repository::{Repository, RepositoryError};
use crate::request::{Availability, Property, Request, Root, Scope};
use crate::syntax::{Source, nearest};
use crate::toolchain::{Toolchain, ToolchainError};
use crate::version::{Range, Version};

/// A toolchain and a repository. Share one between threads: each package is only loaded once.
#[derive(Clone)]
pub struct Resolver {
    /// Serves every problem that has no local package.
    shared: Arc<Catalog>,
    /// The catalogs of the problems with local packages that are still in use.
    with_locals: Arc<Mutex<Vec<Weak<Catalog>>>>,
    /// The resolvers that [`Self::with_builtin`] has made.
    for_builtin: Arc<Mutex<FxHashMap<Compiler, Resolver>>>,
}

impl Resolver {
    /// A resolver for this toolchain. Several can share one repository through an [`Arc`].
    pub fn new(toolchain: Toolchain, repository: impl Into<Arc<Repository>>) -> Self {
        let (toolchain, locals) = (Arc::new(toolchain), Locals::default());
        let shared = Catalog::new(toolchain, repository.into(), Availability::Repository, locals);
        Self { shared: Arc::new(shared), with_locals: Arc::default(), for_builtin: Arc::default() }
    }

    /// A resolver for a built-in compiler, with this one's platform, system and repository.
    pub fn with_builtin(&self, compiler: &Compiler) -> Result<Self, ToolchainError> {
        let mut resolvers = self.for_builtin.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = resolvers.get(compiler) {
            return Ok(known.clone());
        }
        let toolchain = self.toolchain().with_builtin(compiler)?;
        Ok(resolvers
            .entry(compiler.clone())
            .or_insert(Self::new(toolchain, self.repository().clone()))
            .clone())
    }

    /// The toolchain.
    pub fn toolchain(&self) -> &Toolchain {
        &self.shared.toolchain
    }

    /// The repository.
    pub fn repository(&self) -> &Arc<Repository> {
        &self.shared.repository
    }

    /// Reads and checks the targets, which are to be solved together.
    pub fn problem(
        &self,
        targets: impl IntoIterator<Item = Target>,
        request: Request,
    ) -> Result<Problem, Error> {
        let (mut roots, mut files, mut installed) = (IndexMap::default(), Vec::new(), Vec::new());
        for target in targets {
            if let Some(name) = self.only_installed(&target)? {
                installed.push((Scope::TopLevel, name.to_owned()));
                continue;
            }
            let (root, file) = self.root(target, &request)?;
            files.extend(file);
            if let Some(twin) = roots.insert(root.name.clone(), root) {
                return Err(Error::DuplicateTarget(twin.name));
            }
        }
        let catalog = self.catalog_of_files(request.availability, files);
        let mut settled = settle::settle(&request, roots, &catalog)?;
        settled.assumed = installed;
        let (resolver, request) = (self.clone(), Arc::new(request));
        let (suppositions, workspace, caps) = Default::default();
        Ok(Problem { resolver, catalog, request, settled, suppositions, workspace, caps })
    }

    /// The name of an extra package that is installed, and that the repository does not have.
    fn only_installed<'t>(&self, target: &'t Target) -> Result<Option<&'t str>, Error> {
        let (Place::Published(name, version), Role::NamedByProject) = (&target.place, target.role)
        else {
            return Ok(None);
        };
        let mut instances = self.toolchain().installed().named(name).iter();
        let is_installed =
            instances.any(|it| version.as_ref().is_none_or(|named| *named == it.version));
        Ok((is_installed && !self.repository().has_release(name, version.as_ref())?)
            .then_some(name))
    }

    /// Problems about the very same files share a catalog. So asking again after a change to a
    /// project file lowers no package a second time.
    fn catalog_of_files(
        &self,
        availability: Availability,
        files: Vec<PackageFile>,
    ) -> Arc<Catalog> {
        let name = |file: &PackageFile| file.description().release().0.to_owned();
        let has = |catalog: &Catalog, file: &PackageFile| {
            catalog
                .locals
                .get(&name(file))
                .is_some_and(|it| Arc::ptr_eq(it.file.source(), file.source()))
        };
        let fits = |catalog: &Arc<Catalog>| {
            (catalog.availability, catalog.locals.len()) == (availability, files.len())
                && files.iter().all(|file| has(catalog, file))
        };
        if files.is_empty() {
            return self.catalog(availability, Locals::default());
        }
        let known = || self.with_locals.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(catalog) = known().iter().filter_map(Weak::upgrade).find(fits) {
            return catalog;
        }
        let locals = files.into_iter().map(|file| (name(&file), Local::new(file))).collect();
        let (catalog, mut known) = (self.catalog(availability, locals), known());
        known.retain(|other| other.strong_count() > 0);
        known.push(Arc::downgrade(&catalog));
        catalog
    }

    /// The flags that any release of a package in the repository declares; `None` without releases.
    pub(crate) fn published_flags(&self, name: &str) -> Result<Option<Vec<&str>>, Error> {
        let package = self.shared.named(name)?;
        let releases = package.sources();
        let flags = releases.iter().flat_map(|release| package.flags_of(release));
        let flags: IndexSet<_> = flags.map(|it| package.atoms.flag_name(it.flag)).collect();
        Ok((!releases.is_empty()).then(|| Vec::from_iter(flags)))
    }

    pub(super) fn catalog(&self, availability: Availability, locals: Locals) -> Arc<Catalog> {
        if availability == Availability::Repository && locals.is_empty() {
            return self.shared.clone();
        }
        let (toolchain, repository) = (self.shared.toolchain.clone(), self.repository().clone());
        Arc::new(Catalog::new(toolchain, repository, availability, locals))
    }

    /// A target's `.cabal` file. Without a version, that of the newest within the constraints.
    pub fn source(&self, target: &Target, request: &Request) -> Result<Arc<Source>, Error> {
        let (name, version) = match &target.place {
            Place::Unparsed(source) => return Ok(source.clone()),
            Place::Parsed(file) => return Ok(file.source().clone()),
            Place::Published(name, Some(version)) => (name, version.clone()),
            Place::Published(name, None) => (name, self.best_version(name, request)?),
        };
        self.published_source(name, &version).map(Arc::new)
    }

    /// The same file, parsed.
    pub fn package_file(&self, target: &Target, request: &Request) -> Result<PackageFile, Error> {
        match &target.place {
            Place::Parsed(file) => Ok(file.clone()),
            _ => Ok(PackageFile::parse(self.source(target, request)?)?),
        }
    }

    /// If the constraints admit none, any will do: solving then says what is wrong.
    fn best_version(&self, name: &str, request: &Request) -> Result<Version, Error> {
        let constraints = request.constraints.iter();
        let own = constraints.filter(|it| it.package == name && it.scope.reaches(Scope::TopLevel));
        let ranges = own.filter_map(|constraint| match &constraint.property {
            Property::Version(range) => Some(range.clone()),
            _ => None,
        });
        for range in [Range::And(ranges.collect()), Range::Any] {
            if let Some(version) = self.repository().best_version(name, &range)? {
                return Ok(version);
            }
        }
        Err(self.unknown(name, None)?)
    }

    pub(super) fn published_source(&self, name: &str, version: &Version) -> Result<Source, Error> {
        match self.repository().description(name, version)? {
            Some(source) => Ok(source),
            None => Err(self.unknown(name, Some(version))?),
        }
    }

    fn unknown(&self, name: &str, version: Option<&Version>) -> Result<Error, RepositoryError> {
        let name = name.to_owned();
        Ok(match self.repository().versions(&name)?.pop().zip(version.cloned()) {
            Some((newest, version)) => Error::UnknownVersion { name, version, newest },
            None => Error::UnknownPackage {
                nearest: nearest(&name, self.repository().names()?).cloned(),
                name,
            },
        })
    }

    /// With a repository to solve against, a published target needs no reading: it is in the cache.
    fn root(
        &self,
        target: Target,
        request: &Request,
    ) -> Result<(Root, Option<PackageFile>), Error> {
        let (is_target, takes_flags) =
            (target.role == Role::Target, target.role != Role::Dependency);
        if let (Place::Published(name, version), Availability::Repository) =
            (&target.place, request.availability)
        {
            if !self.repository().has_release(name, version.as_ref())? {
                return Err(self.unknown(name, version.as_ref())?);
            }
            return Ok((
                Root { name: name.clone(), version: version.clone(), is_target, takes_flags },
                None,
            ));
        }
        let file = self.package_file(&target, request)?;
        let (name, version) = file.description().release();
        let root =
            Root { name: name.to_owned(), version: Some(version.clone()), is_target, takes_flags };
        Ok((root, Some(file)))
    }
}

impl std::fmt::Debug for Resolver {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Resolver")
            .field("compiler", self.toolchain().compiler())
            .finish_non_exhaustive()
    }
}
