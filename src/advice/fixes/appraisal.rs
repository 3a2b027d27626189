//! How likely a plan that breaks bounds is to compile.
//!
//! A bound on a package that comes with the compiler is usually just behind the times. A bound on
//! another library's major version usually means something. And an old release that only fits for
//! lack of bounds is the worst bet of all.

use petgraph::Direction::Incoming;
use petgraph::graph::NodeIndex;

use crate::description::ComponentKind;
use crate::explain::{BrokenBound, Change};
use crate::lower::catalog::{Provenance, Unavailability};
use crate::lower::search::Search;
use crate::lower::solution::{ChosenUnit, OutOfRange, Solution};
use crate::problem::Problem;
use crate::request::{Bound, ConstraintScope, Scope};
use crate::version::marks_as_broken;

/// A bound that a plan breaks, with what decides how bad that is.
#[derive(Clone, Debug)]
pub(super) struct Breach {
    pub(super) bound: BrokenBound,
    pub(super) end: Bound,
    /// Whether it is an upper bound on a package that comes with the compiler.
    pub(super) is_gentle: bool,
    /// Whether another version of the dependency, or another value of a flag, could avoid it.
    pub(super) is_avoidable: bool,
    /// `--allow-newer` does not reach the bound on a build tool.
    pub(super) is_on_tool: bool,
    pub(super) is_of_root: bool,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Appraisal {
    /// Those that the request does not allow already.
    pub(super) breaches: Vec<Breach>,
    /// How many packages are at an older major version than their users admit.
    pub(super) stale: usize,
    /// How many of those have a bound broken as well.
    pub(super) revived: usize,
    /// The settings that would put right each automatic flag that a breach leaves the wrong way.
    pub(super) flag_repairs: Vec<Change>,
    /// Whether it lifts a mark of being broken, or escapes a platform's exclusion by an old release.
    pub(super) is_hopeless: bool,
}

impl Appraisal {
    /// `search` is for `original` with some changes. `None` if it found no plan.
    pub(super) fn of(original: &Problem, search: &Search<'_>) -> Option<Self> {
        let solution = search.solution()?;
        let mut appraisal = Self::default();
        for each in solution.broken_bounds().filter(|each| !is_allowed(original, each)) {
            let breach = Breach::of(original, &each);
            appraisal.is_hopeless |= marks_as_broken(&breach.bound.dependency, &breach.bound.range);
            appraisal.flag_repairs.extend(each.misled_flag(&search.encoding).map(
                |(flag, value)| {
                    let is_top_level = search.encoding.scope(each.user.nodes[0]) == Scope::TopLevel;
                    let scope =
                        if is_top_level { ConstraintScope::TopLevel } else { ConstraintScope::Any };
                    Change::SetFlag {
                        scope,
                        package: breach.bound.package.clone(),
                        flag: flag.into(),
                        value: !value,
                    }
                },
            ));
            // Several scopes, stanzas and libraries can have the same one.
            if appraisal.breaches.iter().all(|known| known.bound != breach.bound) {
                appraisal.breaches.push(breach);
            }
        }
        appraisal.breaches.sort_by(|a, b| a.names().cmp(&b.names()));
        for index in solution.graph.node_indices() {
            appraisal.add_age(search, solution, index);
        }
        Some(appraisal)
    }

    fn add_age<'c>(&mut self, search: &Search<'c>, solution: &Solution<'c>, index: NodeIndex) {
        let unit = &solution.graph[index];
        let Some(newest) = newest_admitted(search, solution, index) else { return };
        let is_relaxed = self.breaches.iter().any(|it| {
            *it.bound.package == *unit.package.name && it.bound.version == unit.candidate().version
        });
        let major = |value| unit.package.version(value).parts().iter().take(2);
        let is_stale = major(newest).gt(major(unit.value));
        self.stale += usize::from(is_stale);
        self.revived += usize::from(is_stale && is_relaxed);
        self.is_hopeless |= is_relaxed && is_excluded_here(search, unit, newest);
    }

    pub(super) fn is_gentle(&self) -> bool {
        self.breaches.iter().all(|breach| breach.is_gentle)
    }

    /// Whether it keeps packages as current as `other` does.
    pub(super) fn is_as_current_as(&self, other: &Self) -> bool {
        !self.is_hopeless && self.stale <= other.stale && self.revived <= other.revived
    }

    pub(super) fn bounds(&self) -> Vec<BrokenBound> {
        self.breaches.iter().map(|breach| breach.bound.clone()).collect()
    }
}

impl Breach {
    fn of(
        problem: &Problem,
        OutOfRange { user, requirement, dependency, used }: &OutOfRange<'_, '_>,
    ) -> Self {
        let bound = BrokenBound {
            package: user.package.name.to_string(),
            version: user.candidate().version.clone(),
            dependency: used.package.name.to_string(),
            range: (*dependency.range).clone(),
            chosen: used.candidate().version.clone(),
        };
        let is_upper = Bound::Upper.excludes(&bound.range, &bound.chosen);
        Self {
            end: if is_upper { Bound::Upper } else { Bound::Lower },
            is_gentle: is_upper && !dependency.is_tool() && !used.package.installed.is_empty(),
            is_avoidable: !requirement.condition.is_always()
                || (!used.package.sources().is_empty() && bound.dependency != "base"),
            is_on_tool: dependency.is_tool(),
            is_of_root: problem
                .settled
                .roots
                .get(&bound.package)
                .is_some_and(|it| it.version.is_some()),
            bound,
        }
    }

    pub(super) fn names(&self) -> (&str, &str) {
        (&self.bound.package, &self.bound.dependency)
    }
}

fn is_allowed(
    problem: &Problem,
    OutOfRange { user, dependency, used, .. }: &OutOfRange<'_, '_>,
) -> bool {
    let relaxations = &problem.settled.relaxations;
    let widening =
        || relaxations.widening(&user.package.name, &user.candidate().version, &used.package.name);
    !relaxations.is_empty()
        && dependency.is_relaxable()
        && widening().apply(&dependency.range).contains(&used.candidate().version)
}

/// The newest release above the chosen one that is not deprecated, and that its users and the
/// constraints admit.
fn newest_admitted<'c>(
    search: &Search<'c>,
    solution: &Solution<'c>,
    index: NodeIndex,
) -> Option<usize> {
    let (unit, settled) = (&solution.graph[index], search.encoding.settled);
    let is_fixed = settled.roots.get(&*unit.package.name).is_some_and(|it| it.version.is_some());
    if is_fixed || unit.candidate().provenance != Provenance::Published {
        return None;
    }
    let mut admitted = unit.package.sources().and(unit.package.preferred.view());
    admitted
        .intersect(unit.package.within(&settled.of(&unit.package.name).top_level_range()).view());
    for edge in solution.graph.edges_directed(index, Incoming) {
        admitted = admitted.without(edge.weight().requirement.as_dependency()?.excluded.view());
    }
    admitted.view().last().filter(|&newest| newest > unit.value)
}

/// Whether a release says that its library cannot be built on this platform, whatever its flags.
fn is_excluded_here<'c>(search: &Search<'c>, unit: &ChosenUnit<'c>, release: usize) -> bool {
    let library = (ComponentKind::Library, &*unit.package.name);
    unit.package.exposed(search.encoding.catalog, library, false).unavailable.iter().any(|it| {
        it.reason == Unavailability::Unbuildable
            && it.condition.is_always()
            && it.candidates.contains(release)
    })
}
