//! Makes problems, and shares the work of loading packages between them.

use std::sync::{Arc, Mutex, PoisonError};

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::target::Place;
use super::{Error, Problem, Target};
use crate::description::{Compiler, Description};
use crate::lower::{Catalog, Local, Root};
use crate::repository::Repository;
use crate::repository::digest::Digest;
use crate::request::{Availability, Property, Request};
use crate::syntax::{Source, nearest};
use crate::toolchain::{Toolchain, ToolchainError};
use crate::version::{Range, Version};

/// A toolchain and a repository. Share one between threads: each package is only loaded once.
#[derive(Clone)]
pub struct Resolver {
    repository: Arc<Repository>,
    /// Serves every problem that has no local package.
    shared: Arc<Catalog>,
    relatives: Arc<Mutex<FxHashMap<Compiler, Resolver>>>,
}

impl Resolver {
    /// A resolver for this toolchain. Several can share one repository through an [`Arc`].
    pub fn new(toolchain: Toolchain, repository: impl Into<Arc<Repository>>) -> Self {
        let repository = repository.into();
        let shared = Catalog::new(
            Arc::new(toolchain),
            repository.clone(),
            Availability::Repository,
            FxHashMap::default(),
        );
        Self { repository, shared: Arc::new(shared), relatives: Arc::default() }
    }

    /// A resolver for a built-in compiler, with this one's platform, system and repository.
    pub fn with_builtin(&self, compiler: &Compiler) -> Result<Self, ToolchainError> {
        let mut relatives = self.relatives.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = relatives.get(compiler) {
            return Ok(known.clone());
        }
        let toolchain = Toolchain::builtin(compiler, self.toolchain().platform().clone())?;
        let toolchain = toolchain.with_pkg_config(self.toolchain().pkg_config().clone());
        Ok(relatives
            .entry(compiler.clone())
            .or_insert(Self::new(toolchain, self.repository.clone()))
            .clone())
    }

    /// The toolchain.
    pub fn toolchain(&self) -> &Toolchain {
        &self.shared.toolchain
    }

    /// The repository.
    pub fn repository(&self) -> &Arc<Repository> {
        &self.repository
    }

    /// Reads and checks the targets, which are to be solved together.
    pub fn problem(
        &self,
        targets: impl IntoIterator<Item = Target>,
        request: Request,
    ) -> Result<Problem, Error> {
        let mut roots = IndexMap::<String, Root, FxBuildHasher>::default();
        let mut locals = FxHashMap::default();
        for target in targets {
            let (root, local) = self.root(target, &request)?;
            locals.extend(local.map(|local| (root.name.clone(), local)));
            if let Some(twin) = roots.insert(root.name.clone(), root) {
                return Err(Error::DuplicateTarget(twin.name));
            }
        }
        let problem = self.assemble(roots.into_values().collect(), locals, request);
        let targets = problem.roots.iter().filter(|root| root.is_target);
        problem.require_flags(&targets.collect::<Vec<_>>(), problem.request.flags.iter())?;
        Ok(problem)
    }

    pub(super) fn assemble(
        &self,
        roots: Vec<Root>,
        locals: FxHashMap<String, Local>,
        request: Request,
    ) -> Problem {
        let catalog = match request.availability {
            Availability::Repository if locals.is_empty() => self.shared.clone(),
            availability => Arc::new(Catalog::new(
                self.shared.toolchain.clone(),
                self.repository.clone(),
                availability,
                locals,
            )),
        };
        Problem { resolver: self.clone(), catalog, roots, request, assumed: None }
    }

    /// A target's `.cabal` file. Without a version, that of the newest within the constraints.
    pub fn source(&self, target: &Target, request: &Request) -> Result<Arc<Source>, Error> {
        let (name, version) = match &target.place {
            Place::Local(source) => return Ok(source.clone()),
            Place::Published(name, Some(version)) => (name, Some(version.clone())),
            Place::Published(name, None) => {
                let ranges = request.constraints.iter().filter_map(|constraint| match &constraint
                    .property
                {
                    Property::Version(range)
                        if constraint.package == *name && constraint.scope.has_top_level() =>
                    {
                        Some(range.clone())
                    }
                    _ => None,
                });
                (name, self.repository.best_version(name, &Range::And(ranges.collect()))?)
            }
        };
        self.description(name, version.as_ref()).map(Arc::new)
    }

    pub(super) fn description(
        &self,
        name: &str,
        version: Option<&Version>,
    ) -> Result<Source, Error> {
        let best =
            if version.is_none() { self.repository.best_version(name, &Range::Any)? } else { None };
        let found =
            version.or(best.as_ref()).map(|version| self.repository.description(name, version));
        found
            .transpose()?
            .flatten()
            .ok_or_else(|| self.unknown(name, version).unwrap_or_else(Error::from))
    }

    fn unknown(
        &self,
        name: &str,
        version: Option<&Version>,
    ) -> Result<Error, crate::repository::RepositoryError> {
        let name = name.to_owned();
        Ok(match self.repository.versions(&name)?.pop().zip(version.cloned()) {
            Some((newest, version)) => Error::UnknownVersion { name, version, newest },
            None => Error::UnknownPackage {
                nearest: nearest(&name, self.repository.package_names()?),
                name,
            },
        })
    }

    /// With a repository to solve against, a published target needs no reading: it is in the cache.
    fn root(&self, target: Target, request: &Request) -> Result<(Root, Option<Local>), Error> {
        let is_target = !target.is_dependency;
        if let (Place::Published(name, version), Availability::Repository) =
            (&target.place, request.availability)
        {
            let has = |digest: &Digest| {
                version.as_ref().is_none_or(|version| digest.release(version).is_some())
            };
            if !self.repository.digests(name)?.iter().any(|(_, digest)| has(digest)) {
                return Err(self.unknown(name, version.as_ref())?);
            }
            return Ok((Root { name: name.clone(), version: version.clone(), is_target }, None));
        }
        let source = self.source(&target, request)?;
        let description = Description::parse(&source)?;
        let root = Root {
            name: description.name.to_owned(),
            version: Some(description.version.clone()),
            is_target,
        };
        let digest = Arc::new(Digest::of(&description));
        Ok((root, Some(Local { source: source.clone(), digest })))
    }
}

impl Problem {
    /// Refuses a setting for a flag that no admitted version of any of `owners` declares.
    pub(crate) fn require_flags<'f>(
        &self,
        owners: &[&Root],
        mut settings: impl ExactSizeIterator<Item = (&'f str, bool)>,
    ) -> Result<(), Error> {
        if settings.len() == 0 {
            return Ok(());
        }
        let mut declared = std::collections::BTreeSet::new();
        for owner in owners {
            let package = self.catalog.named(&owner.name)?;
            let names = &package.statements(&self.catalog).switches.flags;
            for value in owner.candidates(package).iter() {
                declared.extend(
                    package.flags_of(&self.catalog, value).map(|each| &*names[each.flag as usize]),
                );
            }
        }
        let Some((flag, _)) = settings.find(|(flag, _)| !declared.contains(flag)) else {
            return Ok(());
        };
        let package = owners.iter().map(|owner| &*owner.name).collect::<Vec<_>>().join(" or ");
        Err(Error::UnknownFlag {
            flag: flag.into(),
            package,
            nearest: nearest(flag, declared).map(Into::into),
        })
    }
}

impl std::fmt::Debug for Resolver {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Resolver")
            .field("compiler", self.toolchain().compiler())
            .finish_non_exhaustive()
    }
}
