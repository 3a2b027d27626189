//! Finds the changes that give a plan, and drops those that it can do without.

use std::collections::BTreeSet;
use std::mem::discriminant;

use super::{changes, edits, options, proposals};
use crate::explain::data::{BrokenBound, Change, Fix};
use crate::lower::search::{Search, Verdict};
use crate::lower::solution::{OutOfRange, Solution};
use crate::problem::{Error, Problem};
use crate::request::{Bound, Relaxation};
use crate::solver::{Core, Tag};

const MAX_FIXES: usize = 3;

/// How many changes that are not about bounds are each tried on their own.
const MAX_SINGLES: usize = 12;

pub(in crate::explain) fn find(
    problem: &Problem,
    search: &Search<'_>,
    core: &Core,
) -> Result<Vec<Fix>, Error> {
    let mut finder = Finder { problem, fixes: Vec::new() };
    let proposed = proposed(search, core.tags());
    // Settings come first: unlike a relaxed bound, they keep every author's word.
    let is_setting = |change: &Change| change.relaxation().is_none();
    for single in proposed.iter().filter(|change| is_setting(change)).take(MAX_SINGLES) {
        finder.accept(vec![single.clone()])?;
    }
    if finder.fixes.is_empty() {
        finder.explore(&proposed, &is_setting)?;
    }
    // A lower bound is nearly always meant, so it only gives when no upper bound will.
    let every = Relaxation::default;
    let of_all = [vec![Change::AllowNewer(every())], vec![Change::AllowOlder(every())]];
    for relax_all in [&of_all[0], &of_all[1], &of_all.concat()] {
        if finder.relax(&proposed, relax_all)? {
            break;
        }
    }
    if finder.fixes.is_empty() {
        finder.explore(&proposed, &|_| true)?;
    }
    finder.fixes.truncate(MAX_FIXES);
    Ok(finder.fixes)
}

/// The changes that would each remove one of these facts, the least intrusive first.
fn proposed(search: &Search<'_>, tags: impl IntoIterator<Item = Tag>) -> Vec<Change> {
    let against = |tag| proposals::against(&search.encoding, search.encoding.fact(tag));
    let mut proposed = tags.into_iter().flat_map(against).collect();
    changes::sort(&mut proposed);
    proposed
}

struct Finder<'p> {
    problem: &'p Problem,
    fixes: Vec<Fix>,
}

/// What solving with some changes shows.
enum Trial {
    /// There is a solution, which makes use of these changes.
    Solved(Vec<Change>),
    /// There is none, and these further changes would each remove a fact of the proof.
    Refuted(Vec<Change>),
}

impl Finder<'_> {
    fn attempt(&self, changes: &[Change]) -> Result<Trial, Error> {
        let problem = self.problem.changed(changes)?;
        let search = problem.search()?;
        Ok(match &search.verdict {
            Verdict::Refuted(conclusion) => {
                let facts = search.solver.external_among(search.solver.derivation(*conclusion));
                Trial::Refuted(proposed(&search, facts.map(|(_, tag)| tag)))
            }
            Verdict::Solved(solution) => {
                let broken = Vec::from_iter(solution.broken_bounds());
                let is_used = |change: &&Change| {
                    change.relaxation().is_none() || broken.iter().any(|it| relaxes(change, it))
                };
                Trial::Solved(changes.iter().filter(is_used).cloned().collect())
            }
        })
    }

    /// Whether relaxing every bound helps. If so, a fix relaxes some of those that this breaks,
    /// which leads to current releases where any other choice might revive ancient ones.
    fn relax(&mut self, proposed: &[Change], relax_all: &[Change]) -> Result<bool, Error> {
        let problem = self.problem.changed(relax_all)?;
        let search = problem.search()?;
        let Some(solution) = search.solution() else { return Ok(false) };
        let between = |it: OutOfRange<'_, '_>| {
            Relaxation::between(&*it.user.package.name, &*it.used.package.name)
        };
        let broken: BTreeSet<_> = solution.broken_bounds().map(between).collect();
        let is_covered =
            |change: &Change| relax_all.iter().any(|all| discriminant(all) == discriminant(change));
        self.explore(proposed, &|change| {
            is_covered(change) && change.relaxation().is_some_and(|it| broken.contains(it))
        })?;
        Ok(true)
    }

    /// Makes the changes of one family that the proof suggests, and solves again, until there is a plan.
    fn explore(
        &mut self,
        proposed: &[Change],
        family: &dyn Fn(&Change) -> bool,
    ) -> Result<(), Error> {
        let (mut changes, mut proposed) = (Vec::<Change>::new(), proposed.to_vec());
        while self.fixes.len() < MAX_FIXES {
            let before = changes.len();
            for change in proposed.into_iter().filter(family) {
                if !changes.iter().any(|made| made.overlaps(&change)) {
                    changes.push(change);
                }
            }
            if changes.len() == before {
                break;
            }
            match self.attempt(&changes)? {
                Trial::Refuted(further) => proposed = further,
                Trial::Solved(used) => return self.accept(self.minimised(used)?),
            }
        }
        Ok(())
    }

    /// Leaves out each change that can go, the most intrusive first.
    fn minimised(&self, mut changes: Vec<Change>) -> Result<Vec<Change>, Error> {
        changes::sort(&mut changes);
        // How many at the end are known to be needed.
        let mut needed = 0;
        while let Some(doubtful) = changes.len().checked_sub(needed + 1) {
            let mut others = changes.clone();
            let tested = others.remove(doubtful);
            match self.attempt(&others)? {
                Trial::Refuted(_) => needed += 1,
                Trial::Solved(used) => {
                    // Only relaxing is monotone: without another change, a needed one may be idle.
                    needed = if tested.relaxation().is_some() { needed } else { 0 };
                    changes = used;
                }
            }
        }
        Ok(changes)
    }

    /// Keeps `changes` as a fix if they solve the problem, and hold no fix that is known.
    fn accept(&mut self, changes: Vec<Change>) -> Result<(), Error> {
        let is_known =
            self.fixes.iter().any(|fix| fix.changes.iter().all(|it| changes.contains(it)));
        if is_known || self.fixes.len() >= MAX_FIXES {
            return Ok(());
        }
        let problem = self.problem.changed(&changes)?;
        let search = problem.search()?;
        let Some(solution) = search.solution() else { return Ok(()) };
        let broken = relaxed_bounds(&changes, solution);
        let is_only_relaxing = changes.iter().all(|change| change.relaxation().is_some());
        self.fixes.push(options::fix(self.problem, changes, broken.clone()));
        if is_only_relaxing {
            self.accept_widening(broken)?;
        }
        Ok(())
    }

    /// Offers to write wider ranges instead of relaxing, if the `broken` ones are the user's own.
    fn accept_widening(&mut self, mut broken: Vec<BrokenBound>) -> Result<(), Error> {
        let changes = edits::range_changes(self.problem, &broken);
        if changes.is_empty() {
            return Ok(());
        }
        let changes = match self.attempt(&changes) {
            // One relaxation is about every range on a package, and not all need stand in the way.
            Ok(Trial::Solved(used)) => self.minimised(used)?,
            // An edit that the file's `cabal-version` cannot read is no fix.
            Ok(Trial::Refuted(_)) | Err(Error::Description(_)) => return Ok(()),
            Err(other) => return Err(other),
        };
        broken.retain(|bound| changes.contains(&edits::range_change(bound)));
        self.fixes.push(options::fix(self.problem, changes, broken));
        Ok(())
    }
}

fn relaxes(change: &Change, broken: &OutOfRange<'_, '_>) -> bool {
    match change {
        Change::AllowNewer(relaxation) => broken.is_relaxed_by(relaxation, Bound::Upper),
        Change::AllowOlder(relaxation) => broken.is_relaxed_by(relaxation, Bound::Lower),
        _ => false,
    }
}

/// The bounds that the solution only breaks thanks to `changes`, in the order of those.
fn relaxed_bounds(changes: &[Change], solution: &Solution<'_>) -> Vec<BrokenBound> {
    let (broken, mut relaxed) = (Vec::from_iter(solution.broken_bounds()), Vec::new());
    for each in changes.iter().flat_map(|change| broken.iter().filter(|it| relaxes(change, it))) {
        let bound = BrokenBound {
            package: each.user.package.name.to_string(),
            version: each.user.candidate().version.clone(),
            dependency: each.used.package.name.to_string(),
            range: (*each.dependency.range).clone(),
            chosen: each.used.candidate().version.clone(),
        };
        // Several scopes, stanzas and libraries can have the same one.
        if !relaxed.contains(&bound) {
            relaxed.push(bound);
        }
    }
    relaxed
}
