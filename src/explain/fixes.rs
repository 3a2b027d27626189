//! Finds fixes by switching facts off and solving again.

use std::collections::BTreeSet;
use std::mem::discriminant;

use super::changes::Change;
use super::proposal::{allowed_by, describe};
use super::{Edit, edits};
use crate::lower::{Search, Verdict};
use crate::problem::{Error, Problem};
use crate::request::Relaxation;
use crate::solver::{Core, Tag};

const MAX_FIXES: usize = 3;

/// How many changes that are not about bounds are each tried on their own.
const MAX_SINGLES: usize = 12;

/// A change that gives a solution, no part of which can be left out. A solve has confirmed it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fix {
    /// What it does, in words.
    pub summary: String,
    /// Options to add to the command.
    pub args: Vec<String>,
    /// Options to take away from it.
    pub remove: Vec<String>,
    /// Changes to make to the user's files.
    pub edits: Vec<Edit>,
}

pub(super) fn find(problem: &Problem, search: &Search<'_>, core: &Core) -> Result<Vec<Fix>, Error> {
    let mut finder = Finder { problem, found: Vec::new(), fixes: Vec::new() };
    let offered = finder.offers(search, core.tags());
    let is_setting = |change: &Change| change.relaxation().is_none();
    for single in offered.iter().filter(|change| is_setting(change)).take(MAX_SINGLES) {
        finder.accept(vec![single.clone()])?;
    }
    if finder.fixes.is_empty() {
        finder.explore(&offered, &is_setting)?;
    }
    // A lower bound is nearly always meant, so it only gives when no upper bound will.
    let every = Relaxation::default;
    let blankets = [vec![Change::AllowNewer(every())], vec![Change::AllowOlder(every())]];
    for blanket in [&blankets[0], &blankets[1], &blankets.concat()] {
        if finder.relax(&offered, blanket)? {
            break;
        }
    }
    if finder.fixes.is_empty() {
        finder.explore(&offered, &|_| true)?;
    }
    finder.fixes.truncate(MAX_FIXES);
    Ok(finder.fixes)
}

struct Finder<'p> {
    problem: &'p Problem,
    found: Vec<Vec<Change>>,
    fixes: Vec<Fix>,
}

/// What solving with some changes shows.
enum Trial {
    /// There is a solution, which makes use of these changes.
    Solved(Vec<Change>),
    /// There is none, and these further changes would each strike at the proof.
    Refuted(BTreeSet<Change>),
}

impl Finder<'_> {
    fn offers(&self, search: &Search<'_>, tags: impl IntoIterator<Item = Tag>) -> BTreeSet<Change> {
        let against =
            |tag| Change::against(&search.model, search.model.fact(tag), &self.problem.request);
        tags.into_iter().flat_map(against).collect()
    }

    fn attempt(&self, changes: &[Change]) -> Result<Trial, Error> {
        let request = Change::apply(changes, &self.problem.request);
        let search = self.problem.search(&request)?;
        Ok(match &search.verdict {
            Verdict::Refuted(conclusion) => {
                let facts = search.solver.external_among(search.solver.derivation(*conclusion));
                Trial::Refuted(self.offers(&search, facts.map(|(_, tag)| tag)))
            }
            Verdict::Solved(_) => {
                let is_used = |change: &&Change| {
                    change.relaxation().is_none_or(|r| allowed_by(&search, r).next().is_some())
                };
                Trial::Solved(changes.iter().filter(is_used).cloned().collect())
            }
        })
    }

    /// Whether relaxing every bound helps. If so, a fix relaxes some of those that this breaks,
    /// which leads to current releases where any other choice might revive ancient ones.
    fn relax(&mut self, offered: &BTreeSet<Change>, blanket: &[Change]) -> Result<bool, Error> {
        let request = Change::apply(blanket, &self.problem.request);
        let search = self.problem.search(&request)?;
        let Some(solution) = search.solution() else { return Ok(false) };
        let broken = solution
            .broken_bounds()
            .map(|(user, _, used)| Relaxation::between(&*user.package.name, &*used.package.name));
        let broken: BTreeSet<_> = broken.collect();
        let is_covered =
            |change: &Change| blanket.iter().any(|all| discriminant(all) == discriminant(change));
        self.explore(offered, &|change| {
            is_covered(change) && change.relaxation().is_some_and(|r| broken.contains(r))
        })?;
        Ok(true)
    }

    /// Strikes at each proof in turn with changes of one family, until there is no proof left.
    fn explore(
        &mut self,
        offered: &BTreeSet<Change>,
        family: &dyn Fn(&Change) -> bool,
    ) -> Result<(), Error> {
        let (mut changes, mut offered) = (Vec::<Change>::new(), offered.clone());
        while self.fixes.len() < MAX_FIXES {
            let before = changes.len();
            for change in offered.into_iter().filter(family) {
                if !changes.iter().any(|made| made.overlaps(&change)) {
                    changes.push(change);
                }
            }
            if changes.len() == before {
                break;
            }
            match self.attempt(&changes)? {
                Trial::Refuted(further) => offered = further,
                Trial::Solved(used) => return self.accept(self.minimised(used)?),
            }
        }
        Ok(())
    }

    /// Leaves out each change that can go, the most intrusive first.
    fn minimised(&self, mut changes: Vec<Change>) -> Result<Vec<Change>, Error> {
        changes.sort();
        let mut needed = BTreeSet::new();
        while let Some(doubtful) = changes.iter().rposition(|change| !needed.contains(change)) {
            let mut others = changes.clone();
            let tested = others.remove(doubtful);
            match self.attempt(&others)? {
                Trial::Refuted(_) => drop(needed.insert(tested)),
                Trial::Solved(used) => {
                    // Only relaxing is monotone: without another change, a needed one may be idle.
                    needed.retain(|_| tested.relaxation().is_some());
                    changes = used;
                }
            }
        }
        Ok(changes)
    }

    /// Keeps `changes` as a fix if they are new and solve the problem.
    fn accept(&mut self, changes: Vec<Change>) -> Result<(), Error> {
        let is_known =
            self.found.iter().any(|known| known.iter().all(|change| changes.contains(change)));
        if is_known || self.fixes.len() >= MAX_FIXES {
            return Ok(());
        }
        let request = Change::apply(&changes, &self.problem.request);
        let search = self.problem.search(&request)?;
        if search.solution().is_some() {
            self.fixes.push(describe(&changes, &self.problem.request, &search));
            if changes.iter().all(|change| change.relaxation().is_some()) {
                self.fixes.extend(edits::widening(self.problem, &search)?);
            }
            self.found.push(changes);
        }
        Ok(())
    }
}
