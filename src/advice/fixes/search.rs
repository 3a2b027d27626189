//! Finds the fixes: the settings that a proof suggests, and then the bounds to relax.

use super::changes::{self, changed};
use super::relaxing::{self, Remedy, appraised};
use super::trials::Trials;
use super::{assembly, proposals, spelling};
use crate::explain::{Change, Fix, Trail};
use crate::lower::search::{Search, Verdict};
use crate::lower::solution::OutOfRange;
use crate::problem::{Cap, Error, Problem};
use crate::query::{self, Retry};
use crate::request::Bound;
use crate::solver::{Core, Tag};

/// The most fixes that are each one setting.
const MAX_SETTINGS: usize = 3;

/// What the search for fixes has found.
pub(in crate::advice) struct Found {
    /// The settings first, and then the relaxations, the likeliest to compile first.
    pub(in crate::advice) fixes: Vec<Fix>,
    /// The way to a release that rules itself out, if no relaxation gets past one.
    pub(in crate::advice) exclusion: Option<Trail>,
}

pub(in crate::advice) fn find(
    problem: &Problem,
    search: &Search<'_>,
    core: &Core,
) -> Result<Found, Error> {
    let mut fix_search = FixSearch { problem, fixes: Vec::new() };
    let proposed = proposed(problem, search, core.tags());
    let is_setting = |change: &Change| change.relaxation().is_none();
    let mut tries = problem.caps.budget(Cap::Settings);
    for single in proposed.iter().filter(|change| is_setting(change)) {
        if fix_search.fixes.len() >= MAX_SETTINGS || !tries.spend() {
            break;
        }
        fix_search.accept(vec![single.clone()])?;
    }
    if fix_search.fixes.is_empty() {
        fix_search.explore(&proposed, &is_setting)?;
    }
    let mut trials = Trials::new(problem);
    let remedies = relaxing::remedies(&mut trials)?;
    remedies.iter().try_for_each(|remedy| fix_search.offer(remedy))?;
    if fix_search.fixes.is_empty() && trials.exclusion.is_none() {
        fix_search.explore(&proposed, &|_| true)?;
    }
    Ok(Found { fixes: fix_search.fixes, exclusion: trials.exclusion })
}

/// The relaxations that are likeliest to compile, as changes and broken bounds alone.
pub(in crate::advice) fn best_relaxation(problem: &Problem) -> Result<Option<Fix>, Error> {
    let fix = |Remedy { changes, appraisal }| Fix {
        changes,
        broken_bounds: appraisal.bounds(),
        ..Fix::default()
    };
    Ok(relaxing::remedies(&mut Trials::new(problem))?.into_iter().next().map(fix))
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
        loop {
            let before = changes.len();
            for change in proposed.into_iter().filter(family) {
                if !changes.iter().any(|made| made.overlaps(&change)) {
                    changes.push(change);
                }
            }
            if changes.len() == before {
                return Ok(());
            }
            match self.attempt(&changes)? {
                Trial::Refuted(further) => proposed = further,
                Trial::Solved(used) => return self.accept(self.minimised(used)?),
            }
        }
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
        // Only a flag's other value may undo the bound that is what the flag means.
        match appraised(self.problem, &changes)?.filter(|plan| plan.repairs.is_empty()) {
            Some(appraisal) => self.offer(&Remedy { changes, appraisal }),
            None => Ok(()),
        }
    }

    fn is_needless(&self, changes: &[Change]) -> bool {
        self.fixes.iter().any(|fix| fix.changes.iter().all(|change| changes.contains(change)))
    }

    fn offer(&mut self, remedy: &Remedy) -> Result<(), Error> {
        if self.is_needless(&remedy.changes) {
            return Ok(());
        }
        for changes in spelling::spellings(self.problem, remedy)? {
            if !self.is_needless(&changes) {
                self.fixes.extend(assembly::fix(self.problem, changes, remedy.appraisal.bounds())?);
            }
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
