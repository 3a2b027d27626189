//! A package as the domain of a variable: its candidates, and then "absent".

use std::sync::{Arc, OnceLock};

use super::statements::Statements;
use super::{Catalog, PackageId};
use crate::repository::RepositoryError;
use crate::repository::digest::Digest;
use crate::solver::{Set, SetRef};
use crate::version::{Operator, Point, Range, Version, VersionRange};

/// The packages that are wired into GHC.
const NEVER_REINSTALLED: [&str; 8] = [
    "base",
    "ghc",
    "ghc-bignum",
    "ghc-internal",
    "ghc-prim",
    "integer-gmp",
    "integer-simple",
    "template-haskell",
];

/// Where a candidate comes from. Among equal versions, candidates are in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Provenance {
    Local,
    Published,
    Installed,
}

/// One value of a package's variable.
#[derive(Clone, Debug)]
pub(crate) struct Candidate {
    pub(crate) version: Version,
    pub(crate) provenance: Provenance,
    /// Its digest in [`Package::digests`], and its place among that digest's releases.
    pub(super) digest: usize,
    pub(crate) release: usize,
}

pub(crate) struct Package {
    pub(crate) id: PackageId,
    pub(crate) name: Box<str>,
    /// In ascending order of version.
    pub(crate) candidates: Vec<Candidate>,
    pub(super) digests: Vec<Arc<Digest>>,
    /// Every value but "absent".
    pub(crate) present: Set,
    pub(crate) installed: Set,
    /// The candidates that are not deprecated.
    pub(crate) preferred: Set,
    pub(super) statements: OnceLock<Statements>,
}

impl Package {
    pub(super) fn load(catalog: &Catalog, name: &str) -> Result<Self, RepositoryError> {
        let digests = digests(catalog, name)?;
        let candidates = candidates(&digests);
        let size = candidates.len() + 1;
        let installed =
            (0..size - 1).filter(|&at| candidates[at].provenance == Provenance::Installed);
        let mut package = Self {
            id: PackageId(0),
            name: name.into(),
            present: Set::of(size, 0..size - 1),
            installed: Set::of(size, installed),
            preferred: Set::of(size, 0..size - 1),
            candidates,
            digests: digests.into_iter().map(|(_, digest)| digest).collect(),
            statements: OnceLock::new(),
        };
        for digest in &package.digests {
            let preferred = package.within(&digest.preferred());
            package.preferred.intersect(preferred.view());
        }
        Ok(package)
    }

    pub(super) fn with_id(self, id: PackageId) -> Self {
        Self { id, ..self }
    }

    /// Whether only the installed instance can ever be used.
    pub(crate) fn is_wired_in(&self) -> bool {
        NEVER_REINSTALLED.contains(&&*self.name)
    }

    /// What had to be forgiven to read a candidate.
    pub(crate) fn slip(&self, value: usize) -> Option<&str> {
        let Candidate { digest, release, .. } = self.candidates[value];
        self.digests[digest].releases[release].slip.map(|slip| self.digests[digest].text(slip))
    }

    /// The number of values of the package's variable.
    pub(crate) fn size(&self) -> usize {
        self.candidates.len() + 1
    }

    /// The value that stands for not using the package.
    pub(crate) fn absent(&self) -> usize {
        self.candidates.len()
    }

    /// The candidates that are built from source.
    pub(crate) fn sources(&self) -> Set {
        self.present.without(self.installed.view())
    }

    /// The first and last candidate of each unbroken run of source releases among `values`.
    pub(crate) fn source_runs(&self, values: SetRef<'_>) -> Vec<(usize, usize)> {
        let sources: Vec<_> = self.sources().iter().collect();
        let runs = sources.split(|&value| !values.contains(value));
        runs.filter_map(|run| Some((*run.first()?, *run.last()?))).collect()
    }

    /// The candidates whose version lies in `range`.
    pub(crate) fn within(&self, range: &VersionRange) -> Set {
        match range {
            Range::Any => self.present.clone(),
            Range::Compare(operator, bound) => Set::of(self.size(), self.stretch(*operator, bound)),
            Range::And(parts) => parts
                .iter()
                .fold(self.present.clone(), |all, part| all.and(self.within(part).view())),
            Range::Or(parts) => parts
                .iter()
                .fold(Set::empty(self.size()), |any, part| any.or(self.within(part).view())),
        }
    }

    pub(crate) fn at_least(&self, oldest: &Version) -> Set {
        Set::of(self.size(), self.stretch(Operator::AtLeast, oldest))
    }

    fn stretch(&self, operator: Operator, bound: &Version) -> std::ops::Range<usize> {
        let from = |version: &Version| self.candidates.partition_point(|c| c.version < *version);
        let after = || self.candidates.partition_point(|c| c.version <= *bound);
        match operator {
            Operator::Equal => from(bound)..after(),
            Operator::Greater => after()..self.absent(),
            Operator::AtLeast => from(bound)..self.absent(),
            Operator::Less => 0..from(bound),
            Operator::AtMost => 0..after(),
            Operator::Wildcard => from(bound)..from(&bound.wildcard_end()),
            Operator::Major => from(bound)..from(&bound.major_end()),
        }
    }
}

/// In order of precedence.
fn digests(
    catalog: &Catalog,
    name: &str,
) -> Result<Vec<(Provenance, Arc<Digest>)>, RepositoryError> {
    let mut digests = Vec::new();
    let fixed = catalog.repository().is_some() && NEVER_REINSTALLED.contains(&name);
    if !fixed {
        digests.extend(
            catalog.locals.get(name).map(|local| (Provenance::Local, local.digest.clone())),
        );
        let published =
            catalog.repository().map(|repository| repository.digests(name)).transpose()?;
        digests.extend(
            published
                .into_iter()
                .flatten()
                .rev()
                .map(|(_, digest)| (Provenance::Published, digest)),
        );
    }
    let instances = catalog.toolchain.installed().named(name);
    if !instances.is_empty() {
        digests.push((Provenance::Installed, Arc::new(Digest::of_installed(instances))));
    }
    Ok(digests)
}

fn candidates(digests: &[(Provenance, Arc<Digest>)]) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    for (number, (provenance, digest)) in digests.iter().enumerate() {
        candidates.extend(digest.releases.iter().enumerate().map(|(release, listed)| Candidate {
            version: listed.version.clone(),
            provenance: *provenance,
            digest: number,
            release,
        }));
    }
    candidates.sort_by(|a, b| a.version.cmp(&b.version));
    candidates.dedup_by(|later, kept| {
        later.version == kept.version && later.provenance != Provenance::Installed
    });
    candidates
}
