//! A plan as evidence: what it relies on tells which changes it would outlast, with no new search.

use rustc_hash::FxHashSet;

use crate::lower::solution::OutOfRange;
use crate::plan::{Outcome, Plan};
use crate::problem::{Error, Problem};
use crate::request::{Bound, Relaxation};
use crate::version::{Version, VersionRange};

pub(crate) struct Witness<'p> {
    pub(crate) plan: Plan,
    /// The packages that the search came across, in the plan or not.
    considered: FxHashSet<&'p str>,
    pub(crate) relaxed: Vec<RelaxedBound<'p>>,
}

/// A bound that the plan lies outside of.
pub(crate) struct RelaxedBound<'p> {
    pub(crate) release: (&'p str, &'p Version),
    pub(crate) range: VersionRange,
    pub(crate) used: (&'p str, &'p Version),
}

impl<'p> Witness<'p> {
    /// `None` if there is no plan.
    pub(crate) fn of(problem: &'p Problem) -> Result<Option<Self>, Error> {
        let search = problem.search()?;
        let Some(solution) = search.solution() else { return Ok(None) };
        let bound = |OutOfRange { user, dependency, used, .. }: OutOfRange<'_, 'p>| RelaxedBound {
            release: (&user.package.name, &user.candidate().version),
            range: (*dependency.range).clone(),
            used: (&used.package.name, &used.candidate().version),
        };
        let relaxed = solution.broken_bounds().map(bound).collect();
        let considered = search.encoding.nodes.iter().map(|node| &*node.package.name).collect();
        let Outcome::Solved(plan) = problem.outcome(search) else { return Ok(None) };
        Ok(Some(Self { plan, considered, relaxed }))
    }

    /// If not, no setting about the package has had any effect on the search.
    pub(crate) fn has_considered(&self, package: &str) -> bool {
        self.considered.contains(package)
    }

    /// For each bound that the plan lies outside of, the positions of the `relaxations` that would
    /// each allow that. The plan stays valid as long as one of each set does.
    pub(crate) fn allowed_by(&self, relaxations: &[(Bound, &Relaxation)]) -> Vec<Vec<usize>> {
        let allowing = |RelaxedBound { release, range, used }: &RelaxedBound<'_>| {
            let allows = |&at: &usize| {
                let (end, relaxation) = relaxations[at];
                relaxation.covers(release.0, Some(release.1), used.0)
                    && relaxation.admits(end, range, used.1)
            };
            (0..relaxations.len()).filter(allows).collect()
        };
        self.relaxed.iter().map(allowing).collect()
    }
}
