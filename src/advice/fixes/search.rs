//! Finds the fixes: the settings that a proof suggests, and then the bounds to relax.

use super::appraisal::Appraisal;
use super::changes::{self, changed};
use super::relaxing::{self, Remedy};
use super::{assembly, edits, proposals};
use crate::explain::{BrokenBound, Change, Fix};
use crate::lower::search::{Search, Verdict};
use crate::lower::solution::OutOfRange;
use crate::problem::{Cap, Error, Problem};
use crate::query::{self, Retry};
use crate::request::Bound;
use crate::solver::{Core, Tag};

const MAX_FIXES: usize = 3;

/// More edits than this would only repeat a long relaxation at greater length.
const MAX_WIDENED: usize = 12;

pub(in crate::advice) fn find(
    problem: &Problem,
    search: &Search<'_>,
    core: &Core,
) -> Result<Vec<Fix>, Error> {
    let mut fix_search = FixSearch { problem, fixes: Vec::new() };
    let proposed = proposed(problem, search, core.tags());
    // Settings come first: unlike a relaxed bound, they keep every author's word.
    let is_setting = |change: &Change| change.relaxation().is_none();
    let mut tries = problem.caps.budget(Cap::Settings);
    for single in proposed.iter().filter(|change| is_setting(change)) {
        if fix_search.fixes.len() >= MAX_FIXES || !tries.spend() {
            break;
        }
        fix_search.accept(vec![single.clone()])?;
    }
    if fix_search.fixes.is_empty() {
        fix_search.explore(&proposed, &is_setting)?;
    }
    let remedies = relaxing::remedies(problem)?;
    fix_search.fixes.truncate(MAX_FIXES - remedies.len().min(1));
    remedies.into_iter().try_for_each(|remedy| fix_search.offer(remedy))?;
    if fix_search.fixes.is_empty() {
        fix_search.explore(&proposed, &|_| true)?;
    }
    fix_search.fixes.truncate(MAX_FIXES);
    Ok(fix_search.fixes)
}

/// The relaxations that are likeliest to compile, as changes and broken bounds alone.
pub(in crate::advice) fn best_relaxation(problem: &Problem) -> Result<Option<Fix>, Error> {
    let fix = |Remedy { changes, appraisal }| Fix {
        changes,
        broken_bounds: appraisal.bounds(),
        ..Fix::default()
    };
    Ok(relaxing::remedies(problem)?.into_iter().next().map(fix))
}

/// The changes that would each remove one of these facts, the least intrusive first.
fn proposed(
    problem: &Problem,
    search: &Search<'_>,
    tags: impl IntoIterator<Item = Tag>,
) -> Vec<Change> {
    let against = |tag| proposals::against(problem, &search.encoding, search.encoding.fact(tag));
    let mut proposed = tags.into_iter().flat_map(against).collect();
    changes::sort(&mut proposed);
    proposed
}

struct FixSearch<'p> {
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

impl FixSearch<'_> {
    fn attempt(&self, changes: &[Change]) -> Result<Trial, Error> {
        let problem = changed(self.problem, changes)?;
        let search = problem.search()?;
        Ok(match &search.verdict {
            Verdict::Refuted(_) => {
                Trial::Refuted(proposed(self.problem, &search, query::facts(&search)))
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
        let settings = |all: &[Change]| all.iter().filter(|it| it.relaxation().is_none()).count();
        let retry = |_: &Change, others: &[Change]| {
            // Relaxations and flags apply in their order, from the least intrusive.
            Ok(match self.attempt(&Vec::from_iter(others.iter().rev().cloned()))? {
                Trial::Refuted(_) => Retry::Needed,
                Trial::Solved(used) => Retry::Instead(used.into_iter().rev().collect()),
            })
        };
        loop {
            changes::sort(&mut changes);
            let before = settings(&changes);
            changes.reverse();
            changes = query::drop_and_retry::<_, Error>(changes, retry)?;
            changes.reverse();
            // Once a setting is gone, a change that was needed beside it may be needed no longer.
            if settings(&changes) == before {
                return Ok(changes);
            }
        }
    }

    /// Keeps `changes` as a fix if they give a plan that has a chance to compile.
    fn accept(&mut self, changes: Vec<Change>) -> Result<(), Error> {
        if self.is_needless(&changes) {
            return Ok(());
        }
        let appraisal = Appraisal::of(self.problem, &changed(self.problem, &changes)?.search()?);
        match appraisal.filter(|appraisal| !appraisal.is_hopeless) {
            Some(appraisal) => self.offer(Remedy { changes, appraisal }),
            None => Ok(()),
        }
    }

    fn is_needless(&self, changes: &[Change]) -> bool {
        let holds = |fix: &Fix| fix.changes.iter().all(|it| changes.contains(it));
        self.fixes.len() >= MAX_FIXES || self.fixes.iter().any(holds)
    }

    fn offer(&mut self, Remedy { changes, appraisal }: Remedy) -> Result<(), Error> {
        if self.is_needless(&changes) {
            return Ok(());
        }
        let is_only_relaxing = changes.iter().all(|change| change.relaxation().is_some());
        self.fixes.extend(assembly::fix(self.problem, changes, appraisal.bounds())?);
        if is_only_relaxing { self.offer_widening(appraisal.bounds()) } else { Ok(()) }
    }

    /// Offers to write wider ranges instead of relaxing, if all the `broken` ones are the user's own.
    fn offer_widening(&mut self, broken: Vec<BrokenBound>) -> Result<(), Error> {
        let changes = edits::range_changes(self.problem, &broken);
        if changes.len() < broken.len() || changes.len() > MAX_WIDENED || self.is_needless(&changes)
        {
            return Ok(());
        }
        match self.attempt(&changes) {
            Ok(Trial::Solved(_)) => {
                self.fixes.extend(assembly::fix(self.problem, changes, broken)?)
            }
            // An edit that the file's `cabal-version` cannot read is no fix.
            Ok(Trial::Refuted(_)) | Err(Error::Description(_)) => {}
            Err(other) => return Err(other),
        }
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
