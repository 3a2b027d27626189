//! The packages that searches have reached so far, each loaded once.

use std::sync::{Arc, PoisonError, RwLock};

use rustc_hash::FxHashMap;

use super::Package;
use crate::repository::digest::{Claim, Digest, Product, Statement};
use crate::repository::{Repository, RepositoryError};
use crate::request::Availability;
use crate::syntax::Source;
use crate::toolchain::Toolchain;

/// A package of one catalog. Ids follow the order of loading, so no result may depend on them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct PackageId(pub(super) u32);

/// A description that the user supplied, which hides the same version elsewhere.
#[derive(Clone)]
pub(crate) struct Local {
    pub(crate) source: Arc<Source>,
    pub(crate) digest: Arc<Digest>,
}

pub(crate) struct Catalog {
    pub(crate) toolchain: Arc<Toolchain>,
    repository: Arc<Repository>,
    pub(crate) availability: Availability,
    pub(crate) locals: FxHashMap<String, Local>,
    ids: RwLock<FxHashMap<Box<str>, PackageId>>,
    packages: boxcar::Vec<Package>,
}

impl Catalog {
    pub(crate) fn new(
        toolchain: Arc<Toolchain>,
        repository: Arc<Repository>,
        availability: Availability,
        locals: FxHashMap<String, Local>,
    ) -> Self {
        Self {
            toolchain,
            repository,
            availability,
            locals,
            ids: RwLock::default(),
            packages: boxcar::Vec::new(),
        }
    }

    /// The repository, unless only installed and local packages count.
    pub(crate) fn repository(&self) -> Option<&Repository> {
        (self.availability == Availability::Repository).then_some(&self.repository)
    }

    /// Whether a statement plays a part in solving.
    pub(super) fn heeds(&self, statement: &Statement) -> bool {
        match (self.availability, statement.claim) {
            (Availability::Repository, _) | (_, Claim::Declares { .. }) => true,
            (Availability::InstalledOnly, Claim::Uses { product: Product::Library, .. }) => {
                !statement.stanza.is_setup()
            }
            _ => false,
        }
    }

    pub(crate) fn get(&self, id: PackageId) -> &Package {
        &self.packages[id.0 as usize]
    }

    /// The package with this name, which has no candidates if it is unknown.
    pub(crate) fn named(&self, name: &str) -> Result<&Package, RepositoryError> {
        if let Some(&id) = self.ids.read().unwrap_or_else(PoisonError::into_inner).get(name) {
            return Ok(self.get(id));
        }
        let package = Package::load(self, name)?;
        let mut ids = self.ids.write().unwrap_or_else(PoisonError::into_inner);
        let store = |index: usize| package.with_id(PackageId(index as u32));
        let id = *ids
            .entry(name.into())
            .or_insert_with(|| PackageId(self.packages.push_with(store) as u32));
        Ok(self.get(id))
    }
}
