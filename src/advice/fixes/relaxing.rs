//! Chooses the bounds to set aside as an expert would.
//!
//! The fewest relaxations often lead to ancient releases. So this starts from the other end: it
//! solves with whole classes of bounds lifted, which gives current releases, and then names the
//! bounds that this plan breaks. One is only dropped if the releases stay as current without it.

use super::appraisal::{Appraisal, Breach};
use super::changes::{self, changed};
use crate::explain::Change;
use crate::problem::{Cap, Error, Problem};
use crate::query::{self, Retry};
use crate::request::{Bound, Relaxation};

/// Changes that give a plan, each of which that plan needs.
pub(super) struct Remedy {
    pub(super) changes: Vec<Change>,
    pub(super) appraisal: Appraisal,
}

/// Which bounds a trial lifts besides those of its changes.
#[derive(Clone, Copy, PartialEq)]
enum Blanket {
    None,
    /// The upper bounds on all that comes with the compiler.
    Shipped,
}

/// Up to two remedies, the likelier to compile first.
pub(super) fn remedies(problem: &Problem) -> Result<Vec<Remedy>, Error> {
    let relaxer = Relaxer { problem };
    let Some(boldest) = relaxer.boldest()? else { return Ok(Vec::new()) };
    let gentle = match boldest.is_gentle() {
        true => Some(boldest.clone()),
        false => relaxer.ideal(Blanket::Shipped, &[])?.filter(|it| !it.is_hopeless),
    };
    let mut plans = Vec::from_iter(gentle.clone());
    if !gentle.is_some_and(|gentle| gentle.is_as_current_as(&boldest)) {
        plans.push(relaxer.thinned(boldest, Blanket::Shipped, |breach| !breach.is_gentle)?);
    }
    let mut remedies = Vec::new();
    for plan in plans.into_iter().filter(|plan| !plan.is_hopeless) {
        // Building an older version of a shipped package, or flipping a flag, keeps its user's word.
        let plan = relaxer.thinned(plan, Blanket::None, |it| it.is_gentle && it.is_avoidable)?;
        remedies.extend(relaxer.remedy(&plan)?);
    }
    remedies.sort_by_key(|it| (it.appraisal.revived, !it.appraisal.is_gentle()));
    // A second one is only worth showing if it revives no more than the first.
    let fewest = remedies.first().map_or(0, |first| first.appraisal.revived);
    remedies.retain(|it| it.appraisal.revived == fewest);
    Ok(remedies)
}

struct Relaxer<'p> {
    problem: &'p Problem,
}

impl Relaxer<'_> {
    /// The plan with the newest releases, even if the request prefers the oldest.
    fn ideal(&self, blanket: Blanket, changes: &[Change]) -> Result<Option<Appraisal>, Error> {
        let mut trial = changed(self.problem, changes)?;
        trial.settled.prefer_oldest = false;
        trial.settled.relaxations.lifts_shipped = blanket == Blanket::Shipped;
        Ok(Appraisal::of(self.problem, &trial.search()?))
    }

    /// The plan with whole classes of bounds lifted, as few of the classes as will do.
    fn boldest(&self) -> Result<Option<Appraisal>, Error> {
        for (newer, older, own_tools) in self.classes() {
            let mut trial = self.problem.clone();
            trial.settled.prefer_oldest = false;
            let relaxations = &mut trial.settled.relaxations;
            relaxations.newer.extend(newer.then(Relaxation::default));
            relaxations.older.extend(older);
            relaxations.lifts_own_tools = own_tools;
            if let Some(plan) = Appraisal::of(self.problem, &trial.search()?) {
                return Ok(Some(plan));
            }
        }
        Ok(None)
    }

    /// Whether upper bounds are lifted, which lower bounds are, and whether those on the user's own
    /// tools are. A lower bound is nearly always meant, so it gives last: the user's own first, as
    /// lifting everyone's would let in releases that are made for a later compiler.
    fn classes(&self) -> Vec<(bool, Vec<Relaxation>, bool)> {
        let own = Vec::from_iter(self.problem.settled.roots.keys().map(Relaxation::of));
        let has_own_files =
            self.problem.catalog.locals.values().any(|it| !it.file.source().is_published());
        let mut classes = vec![(true, Vec::new(), false)];
        classes.extend(has_own_files.then(|| (true, Vec::new(), true)));
        for older in [own, vec![Relaxation::default()]] {
            classes.extend([(false, older.clone(), false), (true, older, false)]);
        }
        classes
    }

    /// Tries to do without each `doubtful` breach in turn.
    fn thinned(
        &self,
        mut plan: Appraisal,
        blanket: Blanket,
        doubtful: impl Fn(&Breach) -> bool,
    ) -> Result<Appraisal, Error> {
        // A bound on a tool cannot be relaxed, only edited. A trial on the edited file would not
        // show that bound as broken, so the thinner plan would lose the edit that it depends on.
        if plan.breaches.iter().any(|breach| breach.is_on_tool) {
            return Ok(plan);
        }
        let pairs = |plan: &Appraisal| {
            Vec::from_iter(indexmap::IndexSet::<_>::from_iter(plan.breaches.iter().map(pair)))
        };
        let mut tries = self.problem.caps.budget(Cap::Relaxations);
        query::drop_and_retry::<_, Error>(pairs(&plan), |tested, others| {
            let is_doubtful = plan.breaches.iter().any(|it| pair(it) == *tested && doubtful(it));
            if !is_doubtful || !tries.spend() {
                return Ok(Retry::Needed);
            }
            let thinner =
                self.ideal(blanket, &Vec::from_iter(others.iter().cloned().map(change)))?;
            // An older release is a better bet than one whose lower bound is broken.
            let is_better = |thinner: &Appraisal| {
                thinner.is_as_current_as(&plan)
                    || (tested.0 == Bound::Lower && !thinner.is_hopeless)
            };
            let Some(thinner) = thinner.filter(is_better) else { return Ok(Retry::Needed) };
            plan = thinner;
            Ok(Retry::Instead(pairs(&plan)))
        })?;
        Ok(plan)
    }

    /// The changes that lead the real request to this plan, or to one as current.
    ///
    /// A relaxation is about every version of a package, and so can let in one that the plan does
    /// not have. Then, and when old versions are preferred, it names the version.
    fn remedy(&self, plan: &Appraisal) -> Result<Option<Remedy>, Error> {
        if !self.problem.settled.prefer_oldest
            && let Some(remedy) = self.with_flags_right(plan, false)?
            && remedy.appraisal.revived <= plan.revived
        {
            return Ok(Some(remedy));
        }
        self.with_flags_right(plan, true)
    }

    /// A relaxation also lifts the bounds by which an automatic flag is chosen. The flag is then set.
    fn with_flags_right(
        &self,
        plan: &Appraisal,
        names_versions: bool,
    ) -> Result<Option<Remedy>, Error> {
        let plain = self.confirmed(plan, names_versions, &[])?;
        match plain.as_ref().map(|it| &it.appraisal).filter(|it| !it.flag_repairs.is_empty()) {
            Some(misled) => {
                Ok(self.confirmed(misled, names_versions, &misled.flag_repairs)?.or(plain))
            }
            None => Ok(plain),
        }
    }

    /// Solves the real request, and leaves out the changes that its plan has no use for.
    fn confirmed(
        &self,
        plan: &Appraisal,
        names_versions: bool,
        flags: &[Change],
    ) -> Result<Option<Remedy>, Error> {
        let change_for = |breach: &Breach| {
            let (end, mut relaxation) = pair(breach);
            relaxation.version =
                (names_versions && !breach.is_of_root).then(|| breach.bound.version.clone());
            if breach.is_on_tool { breach.bound.widened() } else { change((end, relaxation)) }
        };
        let tools: Vec<_> = plan.breaches.iter().filter(|it| it.is_on_tool).cloned().collect();
        let mut changes: Vec<_> =
            plan.breaches.iter().map(change_for).chain(flags.to_vec()).collect();
        loop {
            changes::sort(&mut changes);
            let trial = match changed(self.problem, &changes) {
                // An edit that the file's `cabal-version` cannot read is no fix.
                Err(Error::Description(_)) => return Ok(None),
                trial => trial?,
            };
            let appraisal = Appraisal::of(self.problem, &trial.search()?);
            let Some(mut appraisal) = appraisal.filter(|it| !it.is_hopeless) else {
                return Ok(None);
            };
            appraisal.breaches.extend_from_slice(&tools);
            let (used, before): (Vec<_>, _) =
                (appraisal.breaches.iter().map(change_for).collect(), changes.len());
            changes.retain(|change| used.contains(change) || flags.contains(change));
            if changes.len() == before {
                return Ok(Some(Remedy { changes, appraisal }).filter(|_| before > 0));
            }
        }
    }
}

fn pair(breach: &Breach) -> (Bound, Relaxation) {
    (breach.end, Relaxation::between(&breach.bound.package, &breach.bound.dependency))
}

fn change((end, relaxation): (Bound, Relaxation)) -> Change {
    match end {
        Bound::Upper => Change::AllowNewer(relaxation),
        Bound::Lower => Change::AllowOlder(relaxation),
    }
}
