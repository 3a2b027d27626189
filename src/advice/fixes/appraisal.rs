//! How likely a plan that breaks bounds is to compile.
//!
//! A current release's bound on a package that comes with the compiler is usually just behind the
//! times. A bound on another library's major version usually means something. And an old release
//! that is forced onto a new compiler is the worst bet of all.

use std::collections::BTreeMap;

use petgraph::Direction::Incoming;
use petgraph::graph::NodeIndex;

use super::proposals;
use crate::advice::exclusion;
use crate::advice::trails::{Release, is_tied};
use crate::explain::{BrokenBound, Change};
use crate::lower::catalog::Provenance;
use crate::lower::search::Search;
use crate::lower::solution::{ChosenUnit, OutOfRange, Solution};
use crate::problem::{Error, Problem, Supposition};
use crate::request::{Bound, Constraint, ConstraintScope, FlagSettings, Scope};
use crate::solver::Set;
use crate::version::{Version, VersionRange, marks_as_broken};

/// A release this many major series back is still one that its users were built with.
const MAX_LAG: usize = 2;

/// A bound that a plan breaks, with what decides how bad that is.
#[derive(Clone, Debug)]
pub(super) struct Breach {
    pub(super) bound: BrokenBound,
    pub(super) end: Bound,
    /// Whether it is an upper bound on a package that comes with the compiler.
    pub(super) is_gentle: bool,
    /// Whether no other version of the dependency can be had.
    pub(super) is_on_wired_in: bool,
    /// `--allow-newer` does not reach the bound on a build tool.
    pub(super) is_on_tool: bool,
    pub(super) is_of_root: bool,
    pub(super) admits_installed: bool,
    /// The newest version that it admits. Bounds that have the same can be kept or not alike.
    pub(super) newest_admitted: Option<Version>,
}

/// The setting that puts right a flag which a breach leaves on the wrong branch.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Repair {
    pub(super) change: Change,
    /// Whether the solver would flip the flag by itself if the bound were kept.
    pub(super) is_automatic: bool,
    /// Whether it is right whichever bounds are kept: the user has to make it, or the dependency
    /// has only one version.
    pub(super) is_lasting: bool,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Appraisal {
    /// Those that the request does not allow already.
    pub(super) breaches: Vec<Breach>,
    /// How many releases have a bound broken that a later or installed one would not need broken.
    pub(super) forced: usize,
    /// How many releases have a bound broken although their users admit a later major series.
    pub(super) revived: usize,
    /// How many releases lag many major series behind what their users admit.
    pub(super) ancient: usize,
    pub(super) repairs: Vec<Repair>,
    /// Whether it does something that no fix may. It lifts a mark of being broken, escapes a
    /// platform's exclusion by an old release, or evades the question that is asked.
    pub(super) is_hopeless: bool,
    /// The constraints that would keep it from those old releases.
    pub(super) bars: Vec<Constraint>,
    /// The releases that it builds, with their flags.
    pub(super) releases: BTreeMap<(String, Version), FlagSettings>,
}

impl Appraisal {
    /// `trial` is `original` with some changes. `None` if it has no plan.
    pub(super) fn of(original: &Problem, trial: &Problem) -> Result<Option<Self>, Error> {
        let search = trial.search()?;
        let Some(solution) = search.solution() else { return Ok(None) };
        let is_hopeless = evades_question(original, solution);
        let mut appraisal = Self { is_hopeless, ..Self::default() };
        for broken in solution.broken_bounds().filter(|it| !is_allowed(original, it)) {
            appraisal.add_repair(original, &search, &broken);
            appraisal.add_breach(Breach::of(original, &broken));
        }
        appraisal.breaches.sort_by(|a, b| a.names().cmp(&b.names()));
        for index in solution.graph.node_indices() {
            appraisal.add_release(original, &search, solution, index)?;
        }
        Ok(Some(appraisal))
    }

    fn add_breach(&mut self, breach: Breach) {
        self.is_hopeless |= marks_as_broken(&breach.bound.dependency, &breach.bound.range);
        // Several scopes, stanzas and libraries can have the same one.
        if self.breaches.iter().all(|known| known.bound != breach.bound) {
            self.breaches.push(breach);
        }
    }

    /// A bound that selects a branch is what its flag means, so the flag has to give instead.
    fn add_repair<'c>(
        &mut self,
        original: &Problem,
        search: &Search<'c>,
        broken: &OutOfRange<'_, 'c>,
    ) {
        let (encoding, user) = (&search.encoding, broken.user);
        let Some(switch) = broken.switch(encoding) else { return };
        let (node, flag) = (user.nodes[0], user.package.atoms.flag_name(switch.flag));
        let is_set = !encoding.node(node).settings.flag_settings(flag).is_empty();
        let is_manual =
            user.package.declaration(user.value, switch.flag).is_some_and(|it| it.manual);
        // A feature that is on by default may just have a bound of its own.
        if is_manual && !is_set && !switch.is_two_sided {
            return;
        }
        let is_automatic = !is_set && !is_manual;
        let is_lasting = !is_automatic || is_tied(original, broken.used.package);
        match proposals::setting_flag(encoding, node, switch.flag, !switch.value) {
            Some(change) if self.repairs.iter().any(|known| known.change.overlaps(&change)) => {}
            Some(change) => self.repairs.push(Repair { change, is_automatic, is_lasting }),
            None => self.is_hopeless = true,
        }
    }

    fn add_release<'c>(
        &mut self,
        original: &Problem,
        search: &Search<'c>,
        solution: &Solution<'c>,
        index: NodeIndex,
    ) -> Result<(), Error> {
        let unit = &solution.graph[index];
        let (name, candidate) = (&*unit.package.name, unit.candidate());
        if candidate.provenance != Provenance::Installed {
            let flags = search.flags(unit).map(|flag| (flag.name, flag.value)).collect();
            self.releases.insert((name.to_owned(), candidate.version.clone()), flags);
        }
        let later = later_releases(original, unit);
        let users = solution.graph.edges_directed(index, Incoming);
        let bounds = users.filter_map(|edge| edge.weight().requirement.as_dependency());
        let admitted = bounds.fold(later.clone(), |left, it| left.without(it.excluded.view()));
        let series = |value| unit.package.version(value).series();
        let mut later_series: Vec<_> =
            admitted.iter().map(series).filter(|it| *it != series(unit.value)).collect();
        later_series.dedup();
        self.ancient += usize::from(later_series.len() > MAX_LAG);
        let is_own =
            |it: &&Breach| it.bound.package == name && it.bound.version == candidate.version;
        let own: Vec<_> = self.breaches.iter().filter(is_own).collect();
        if own.is_empty() {
            return Ok(());
        }
        let release = Release {
            problem: original,
            package: unit.package,
            value: unit.value,
            scope: Scope::TopLevel,
        };
        self.forced += usize::from(is_forced(release, &own, later.view().last())?);
        self.revived += usize::from(!later_series.is_empty());
        if let Some(newest) = later.view().last()
            && exclusion::by_platform(original, unit.package)?.is_some()
        {
            let bar =
                Constraint::version(name, VersionRange::exactly(unit.package.version(newest)));
            self.bars.push(bar.in_scope(ConstraintScope::Any));
            self.is_hopeless = true;
        }
        Ok(())
    }

    pub(super) fn is_gentle(&self) -> bool {
        self.breaches.iter().all(|breach| breach.is_gentle)
    }

    /// How many bounds it breaks on packages that could be had in another version, and how many in all.
    pub(super) fn cost(&self) -> (usize, usize) {
        (self.breaches.iter().filter(|breach| !breach.is_on_wired_in).count(), self.breaches.len())
    }

    pub(super) fn bounds(&self) -> Vec<BrokenBound> {
        self.breaches.iter().map(|breach| breach.bound.clone()).collect()
    }
}

impl Breach {
    fn of(
        problem: &Problem,
        OutOfRange { user, dependency, used, .. }: &OutOfRange<'_, '_>,
    ) -> Self {
        let bound = BrokenBound {
            package: user.package.name.to_string(),
            version: user.candidate().version.clone(),
            dependency: used.package.name.to_string(),
            range: (*dependency.range).clone(),
            chosen: used.candidate().version.clone(),
        };
        let is_upper = !bound.is_lower();
        let admitted = dependency.admitted(used.package);
        let newest_admitted = admitted.view().last();
        let root = problem.settled.roots.get(&bound.package);
        Self {
            end: if is_upper { Bound::Upper } else { Bound::Lower },
            is_gentle: is_upper && !dependency.is_tool() && !used.package.installed.is_empty(),
            is_on_wired_in: is_tied(problem, used.package),
            is_on_tool: dependency.is_tool(),
            is_of_root: root.is_some_and(|root| root.version.is_some()),
            admits_installed: !admitted.view().is_disjoint(used.package.installed.view()),
            newest_admitted: newest_admitted.map(|value| used.package.version(value).clone()),
            bound,
        }
    }

    pub(super) fn names(&self) -> (&str, &str) {
        (&self.bound.package, &self.bound.dependency)
    }
}

/// Whether a release with these `breaches` is made to fit where a better one is at hand: the
/// `newest` of its package, or one that is installed.
fn is_forced(
    release: Release<'_>,
    breaches: &[&Breach],
    newest: Option<usize>,
) -> Result<bool, Error> {
    let Release { problem, package, .. } = release;
    if !package.installed.is_empty() && !problem.settled.roots.contains_key(&*package.name) {
        return Ok(true);
    }
    let Some(newest) = newest else { return Ok(false) };
    let is_behind = package.version(newest).series() != release.version().series();
    for breach in breaches {
        let is_avoidable = match breach.is_gentle {
            true => {
                !is_up_to_date(problem, &breach.bound)?
                    && !release.shares_with_newest(&breach.bound)?
            }
            false => is_behind,
        };
        if is_avoidable {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Whether a bound admits the newest release in the index. The compiler is then younger than the
/// index, and a later release of the bound's owner only fits it for lack of a bound.
fn is_up_to_date(problem: &Problem, bound: &BrokenBound) -> Result<bool, Error> {
    let newest = problem.catalog.repository.versions(&bound.dependency)?.pop();
    Ok(newest.is_some_and(|newest| bound.range.contains(&newest)))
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

/// Whether the package that a question is about is only there because the question keeps it.
fn evades_question(problem: &Problem, solution: &Solution<'_>) -> bool {
    let is_used = |package: &str| {
        let mut users = solution.graph.raw_edges().iter();
        problem.settled.roots.contains_key(package)
            || users.any(|edge| *solution.graph[edge.target()].package.name == *package)
    };
    problem.suppositions.iter().any(|it| matches!(it, Supposition::Used(name) if !is_used(name)))
}

/// The releases above the chosen one that are not deprecated, and that the constraints admit.
fn later_releases(problem: &Problem, unit: &ChosenUnit<'_>) -> Set {
    let (package, settled) = (unit.package, &problem.settled);
    let is_fixed = settled.roots.get(&*package.name).is_some_and(|root| root.version.is_some());
    if is_fixed || unit.candidate().provenance != Provenance::Published {
        return Set::empty(package.size());
    }
    let later = Set::of_stretch(package.size(), unit.value + 1..package.absent());
    let allowed = package.within(&settled.of(&package.name).top_level_range());
    later.and(package.sources().view()).and(package.preferred.view()).and(allowed.view())
}
