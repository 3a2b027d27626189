//! Turns names and ranges into positions, so that no solver has to compare either.

use std::ops::Range;

use cabalier::{Version, VersionRange};
use indexmap::{IndexMap, IndexSet};

use crate::read::{Libraries, Needs};
use crate::universe::{Package, Release, Requirement, Root, Universe};

struct Interner<'l> {
    versions: IndexMap<&'l str, Vec<&'l Version>>,
    requirements: IndexSet<Requirement>,
}

/// The universe, and the newest release of each package as a problem.
pub(crate) fn universe(libraries: &Libraries) -> (Universe, Vec<Root>) {
    let versions = libraries.iter().map(|(name, releases)| (&**name, releases.keys().collect()));
    let mut interner = Interner { versions: versions.collect(), requirements: IndexSet::new() };
    let mut packages = Vec::new();
    for (name, releases) in libraries {
        let releases = releases.iter().map(|(version, needs)| interner.release(version, needs));
        packages.push(Package { name: name.clone(), releases: releases.collect() });
    }
    let unknown = interner.versions.keys().skip(packages.len());
    packages.extend(unknown.map(|&name| Package { name: name.into(), releases: Vec::new() }));
    let roots = (0..packages.len()).filter_map(|package| interner.newest(package)).collect();
    (Universe { packages, requirements: interner.requirements.into_iter().collect() }, roots)
}

impl<'l> Interner<'l> {
    fn release(&mut self, version: &Version, needs: &'l Needs) -> Release {
        let requirements = needs.iter().map(|(name, ranges)| self.requirement(name, ranges));
        Release { version: version.clone(), requirements: requirements.collect() }
    }

    fn requirement(&mut self, name: &'l str, ranges: &[VersionRange]) -> u32 {
        let entry = self.versions.entry(name);
        let package = entry.index() as u32;
        let fits = |version: &&Version| ranges.iter().all(|range| range.contains(version));
        let runs = runs(entry.or_default().iter().map(fits));
        self.requirements.insert_full(Requirement { package, runs }).0 as u32
    }

    fn newest(&mut self, package: usize) -> Option<Root> {
        let release = self.versions[package].len().checked_sub(1)? as u32;
        let (package, runs) = (package as u32, std::iter::once(release..release + 1).collect());
        let requirement = self.requirements.insert_full(Requirement { package, runs }).0 as u32;
        Some(Root { package, release, requirement })
    }
}

fn runs(fits: impl Iterator<Item = bool>) -> Vec<Range<u32>> {
    let mut runs: Vec<Range<u32>> = Vec::new();
    for (position, _) in (0..).zip(fits).filter(|&(_, fits)| fits) {
        match runs.last_mut() {
            Some(run) if run.end == position => run.end += 1,
            _ => runs.push(position..position + 1),
        }
    }
    runs
}
