//! The universe as a `pubgrub` provider: integer packages and versions, and ready-made ranges.

use std::cmp::Reverse;
use std::io;
use std::ops::{Bound, Range};
use std::time::Instant;

use pubgrub::{Dependencies, DependencyConstraints, DependencyProvider};
use pubgrub::{PackageResolutionStatistics, PubGrubError, Ranges};

use crate::race::{Contender, Verdict};
use crate::universe::{Release, Requirement, Root, Universe};

type Constraints = DependencyConstraints<u32, Ranges<u32>>;

pub(crate) struct PubGrub {
    /// By package and then by release.
    dependencies: Vec<Vec<Constraints>>,
    deadline: Instant,
}

impl PubGrub {
    pub(crate) fn new(universe: &Universe) -> Self {
        let constraints = |release: &Release| -> Constraints {
            let requirements = release.requirements.iter().map(|&id| universe.requirement(id));
            requirements.map(|requirement| (requirement.package, ranges(requirement))).collect()
        };
        let packages = universe.packages.iter();
        let dependencies = packages.map(|each| each.releases.iter().map(constraints).collect());
        Self { dependencies: dependencies.collect(), deadline: Instant::now() }
    }

    /// The releases within `range`, found without visiting each.
    fn runs(&self, package: u32, range: &Ranges<u32>) -> impl Iterator<Item = Range<u32>> {
        let count = self.dependencies[package as usize].len() as u32;
        let runs = range.iter().map(move |(lower, upper)| {
            let start = match lower {
                Bound::Included(first) => *first,
                Bound::Excluded(before) => before + 1,
                Bound::Unbounded => 0,
            };
            let end = match upper {
                Bound::Included(last) => last + 1,
                Bound::Excluded(after) => *after,
                Bound::Unbounded => count,
            };
            start..end.min(count)
        });
        runs.filter(|run| !run.is_empty())
    }
}

fn ranges(requirement: &Requirement) -> Ranges<u32> {
    let runs = requirement.runs.iter();
    runs.map(|run| (Bound::Included(run.start), Bound::Included(run.end - 1))).collect()
}

impl Contender for PubGrub {
    fn solve(&mut self, root: Root, deadline: Instant) -> Verdict {
        self.deadline = deadline;
        match pubgrub::resolve(self, root.package, root.release) {
            Ok(_) => Verdict::Solved,
            Err(PubGrubError::NoSolution(_)) => Verdict::Unsatisfiable,
            Err(_) => Verdict::Capped,
        }
    }
}

impl DependencyProvider for PubGrub {
    type P = u32;
    type V = u32;
    type VS = Ranges<u32>;
    type M = &'static str;
    type Err = io::Error;
    type Priority = (u32, Reverse<usize>);

    /// The order of the crate's own provider: most conflicts first, then fewest versions.
    fn prioritize(
        &self,
        package: &u32,
        range: &Ranges<u32>,
        statistics: &PackageResolutionStatistics,
    ) -> Self::Priority {
        let versions = self.runs(*package, range).map(|run| run.len()).sum();
        (if versions == 0 { u32::MAX } else { statistics.conflict_count() }, Reverse(versions))
    }

    fn choose_version(&self, package: &u32, range: &Ranges<u32>) -> io::Result<Option<u32>> {
        Ok(self.runs(*package, range).last().map(|run| run.end - 1))
    }

    fn get_dependencies(
        &self,
        package: &u32,
        version: &u32,
    ) -> io::Result<Dependencies<u32, Ranges<u32>, Self::M>> {
        Ok(Dependencies::Available(self.dependencies[*package as usize][*version as usize].clone()))
    }

    fn should_cancel(&self) -> io::Result<()> {
        if Instant::now() < self.deadline { Ok(()) } else { Err(io::ErrorKind::TimedOut.into()) }
    }
}
