//! A package as the domain of a variable: its candidates, and then "absent".

use std::sync::Arc;

use super::condition::Atoms;
use super::statements::Statements;
use super::{Catalog, PackageId};
use crate::repository::RepositoryError;
use crate::repository::metadata::Metadata;
use crate::request::Root;
use crate::solver::{Set, SetRef};
use crate::version::{Operator, Point, Range, Version, VersionRange};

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
    /// Which of the package's metadata it is from, and its place among the releases there.
    pub(super) supplier: u16,
    pub(super) release: u32,
}

impl Candidate {
    /// Its place among the toolchain's instances of the package, if it is installed.
    pub(crate) fn instance(&self) -> Option<usize> {
        (self.provenance == Provenance::Installed).then_some(self.release as usize)
    }
}

/// Sets of its candidates are sets of their positions, which are the values of its variable.
pub(crate) struct Package {
    pub(crate) id: PackageId,
    pub(crate) name: Box<str>,
    /// In ascending order of version.
    pub(crate) candidates: Vec<Candidate>,
    /// Every value but "absent".
    pub(crate) present: Set,
    pub(crate) installed: Set,
    /// The candidates that are not deprecated.
    pub(crate) preferred: Set,
    /// Whether only the installed instance can ever be used.
    pub(crate) is_wired_in: bool,
    pub(crate) atoms: Atoms,
    pub(super) statements: Statements,
}

impl Package {
    pub(super) fn load(catalog: &Catalog, name: &str) -> Result<Self, RepositoryError> {
        let is_wired_in = is_wired_in(catalog, name)?;
        let supplied = metadata(catalog, name, is_wired_in)?;
        let candidates = candidates(&supplied);
        let metadata: Vec<_> = supplied.into_iter().map(|(_, metadata)| metadata).collect();
        let (mut atoms, size) = (Atoms::default(), candidates.len() + 1);
        let statements = Statements::new(&metadata, &candidates, &mut atoms, &catalog.toolchain);
        let installed =
            (0..size - 1).filter(|&at| candidates[at].provenance == Provenance::Installed);
        let mut package = Self {
            id: PackageId(0),
            name: name.into(),
            present: Set::of_stretch(size, 0..size - 1),
            installed: Set::of(size, installed),
            preferred: Set::of_stretch(size, 0..size - 1),
            statements: statements.map_err(RepositoryError::stored_range(name))?,
            candidates,
            is_wired_in,
            atoms,
        };
        for each in &metadata {
            let preferred = each.preferred().map_err(RepositoryError::stored_range(name))?;
            package.preferred.intersect(package.within(&preferred).view());
        }
        Ok(package)
    }

    pub(crate) fn version(&self, value: usize) -> &Version {
        &self.candidates[value].version
    }

    /// The candidates that will do for a root of this name.
    pub(crate) fn candidates_for(&self, root: &Root) -> Set {
        let range =
            root.version.clone().map_or(Range::Any, |it| Range::Compare(Operator::Equal, it));
        self.within(&range).without(self.installed.view())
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

    /// The newest of the `candidates`, a deprecated one only if there is no other.
    pub(crate) fn newest_of(&self, candidates: &Set) -> Option<usize> {
        candidates.clone().and(self.preferred.view()).view().last().or(candidates.view().last())
    }

    pub(crate) fn newest_release(&self) -> Option<usize> {
        self.newest_of(&self.sources())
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
            Range::Compare(operator, bound) => {
                Set::of_stretch(self.size(), self.stretch(*operator, bound))
            }
            Range::And(parts) => parts
                .iter()
                .fold(self.present.clone(), |all, part| all.and(self.within(part).view())),
            Range::Or(parts) => parts
                .iter()
                .fold(Set::empty(self.size()), |any, part| any.or(self.within(part).view())),
        }
    }

    pub(crate) fn at_least(&self, oldest: &Version) -> Set {
        Set::of_stretch(self.size(), self.stretch(Operator::AtLeast, oldest))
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

/// A boot library that could be built again is as good as wired in while there is nothing to build.
fn is_wired_in(catalog: &Catalog, name: &str) -> Result<bool, RepositoryError> {
    let Some(oldest) = catalog.toolchain.oldest_buildable(name) else {
        return Ok(!catalog.toolchain.can_build(name));
    };
    let newest = catalog.repository.versions(name)?.pop();
    Ok(!catalog.locals.contains_key(name) && newest.is_none_or(|newest| newest < oldest))
}

/// What each supplier says about a package, in order of precedence.
fn metadata(
    catalog: &Catalog,
    name: &str,
    is_wired_in: bool,
) -> Result<Vec<(Provenance, Arc<Metadata>)>, RepositoryError> {
    let mut supplied = Vec::new();
    let local = catalog.locals.get(name).map(|local| (Provenance::Local, local.metadata.clone()));
    if !catalog.uses_repository() {
        supplied.extend(local);
    } else if !is_wired_in {
        let published = catalog.repository.metadata(name)?.into_iter().rev();
        supplied.extend(local);
        supplied.extend(published.map(|(_, metadata)| (Provenance::Published, metadata)));
    }
    let instances = catalog.toolchain.installed().named(name);
    if !instances.is_empty() {
        supplied.push((Provenance::Installed, Arc::new(Metadata::of_installed(instances))));
    }
    Ok(supplied)
}

fn candidates(supplied: &[(Provenance, Arc<Metadata>)]) -> Vec<Candidate> {
    let count = supplied.iter().map(|(_, metadata)| metadata.versions().len()).sum();
    let mut candidates = Vec::with_capacity(count);
    for (supplier, &(provenance, ref metadata)) in (0..).zip(supplied) {
        let candidate = |(release, version)| Candidate { version, provenance, supplier, release };
        candidates.extend((0..).zip(metadata.versions()).map(candidate));
    }
    // The sort is stable, so of the sources of one version the first in precedence stays.
    candidates.sort_by(|a, b| a.version.cmp(&b.version));
    candidates.dedup_by(|later, kept| {
        later.version == kept.version && later.provenance != Provenance::Installed
    });
    candidates
}
