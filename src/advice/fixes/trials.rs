//! Plans with whole classes of bounds lifted, which show what a fix could lead to.

use super::appraisal::{Appraisal, Repair};
use super::changes::changed;
use crate::advice::trails::{Release, Tracer, is_tied};
use crate::explain::{Change, DeadEnd, Trail};
use crate::problem::{Error, Problem};
use crate::query;
use crate::request::{Constraint, Relaxation};

/// Each round puts right all the flags and old releases that one plan has wrong.
const MAX_ROUNDS: usize = 6;

/// The bounds that a trial lifts besides those of its changes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Blanket {
    None,
    /// The upper bounds on the packages that cannot be built again.
    WiredIn,
    /// The upper bounds on all that comes with the compiler.
    Shipped,
    /// All upper bounds, and with `own_tools` those on the user's build tools too.
    Upper {
        own_tools: bool,
    },
    /// The lower bounds of the targets, or of everyone, and perhaps all upper bounds.
    Lower {
        of_everyone: bool,
        upper_too: bool,
    },
}

/// What one trial has shown to be wrong for good stays put right in the later ones.
pub(super) struct Trials<'p> {
    pub(super) problem: &'p Problem,
    repairs: Vec<Repair>,
    bars: Vec<Constraint>,
    /// Why there is no [boldest](Self::boldest) plan, if a release rules itself out.
    pub(super) exclusion: Option<Trail>,
}

impl<'p> Trials<'p> {
    pub(super) fn new(problem: &'p Problem) -> Self {
        Self { problem, repairs: Vec::new(), bars: Vec::new(), exclusion: None }
    }

    /// The settings of the flags that were on the wrong branch, and that only the user can flip.
    pub(super) fn settings(&self) -> Vec<Change> {
        let fixed = self.repairs.iter().filter(|repair| !repair.is_automatic);
        fixed.map(|repair| repair.change.clone()).collect()
    }

    /// The plan with as few classes of bounds lifted as will do, and so with current releases.
    ///
    /// A lower bound is nearly always meant, so it gives last: the user's own first, as lifting
    /// everyone's would let in releases that are made for a later compiler.
    pub(super) fn boldest(&mut self) -> Result<Option<Appraisal>, Error> {
        let mut locals = self.problem.catalog.locals.values();
        let has_own_files = locals.any(|local| !local.file.source().is_published());
        for own_tools in [false].into_iter().chain(has_own_files.then_some(true)) {
            if let Some(plan) = self.plan(Blanket::Upper { own_tools }, &[], &[])? {
                return Ok(Some(plan));
            }
        }
        self.exclusion = self.excluded_release()?;
        // Going back far enough always finds a release from before the platform was ruled out.
        if self.exclusion.as_ref().is_some_and(Trail::is_platform) {
            return Ok(None);
        }
        for (of_everyone, upper_too) in [(false, false), (false, true), (true, false), (true, true)]
        {
            if let Some(plan) = self.plan(Blanket::Lower { of_everyone, upper_too }, &[], &[])? {
                self.exclusion = None;
                return Ok(Some(plan));
            }
        }
        Ok(None)
    }

    /// The way from a root to a release that rules itself out, even with all upper bounds lifted.
    fn excluded_release(&self) -> Result<Option<Trail>, Error> {
        let lifted = self.lifted(Blanket::Upper { own_tools: false }, &[])?;
        let tracer = Tracer::new(&lifted, None);
        for name in lifted.settled.roots.keys() {
            let Some(root) = Release::meant(&lifted, name)? else { continue };
            let trail = tracer.of_target(root)?;
            if matches!(trail.end, DeadEnd::Excluded { .. }) {
                return Ok(Some(trail));
            }
        }
        Ok(None)
    }

    /// The plan with the newest releases, even if the request prefers the oldest. `None` unless it
    /// has a chance to compile.
    pub(super) fn plan(
        &mut self,
        blanket: Blanket,
        changes: &[Change],
        wishes: &[Constraint],
    ) -> Result<Option<Appraisal>, Error> {
        self.repairs.retain(|repair| repair.is_lasting);
        let (repaired, mut unrepaired) = (self.repairs.len(), None);
        for _ in 0..MAX_ROUNDS {
            let trial = query::wishing(&self.lifted(blanket, changes)?, wishes.iter().cloned());
            let Some(plan) = Appraisal::of(self.problem, &trial)? else {
                break;
            };
            let is_new =
                |it: &&Repair| !self.repairs.iter().any(|old| old.change.overlaps(&it.change));
            let repairs: Vec<_> = plan.repairs.iter().filter(is_new).cloned().collect();
            if repairs.is_empty() && plan.bars.is_empty() {
                return Ok(Some(plan).filter(|plan| !plan.is_hopeless));
            }
            self.repairs.extend(repairs);
            self.bars.extend_from_slice(&plan.bars);
            unrepaired = unrepaired.or(Some(plan).filter(|plan| !plan.is_hopeless));
        }
        // The other value of a flag has no plan, so the flag was no switch after all.
        self.repairs.truncate(repaired);
        Ok(unrepaired)
    }

    fn lifted(&self, blanket: Blanket, changes: &[Change]) -> Result<Problem, Error> {
        let repairs = self.repairs.iter().map(|repair| repair.change.clone());
        let trial = changed(self.problem, &Vec::from_iter(repairs.chain(changes.to_vec())))?;
        let mut trial = query::wishing(&trial, self.bars.iter().cloned());
        trial.settled.prefer_oldest = false;
        let (relaxations, everything) = (&mut trial.settled.relaxations, Relaxation::default());
        relaxations.keeps_marks = true;
        match blanket {
            Blanket::None => {}
            Blanket::WiredIn => relaxations.newer.extend(self.wired_in()?),
            Blanket::Shipped => relaxations.lifts_shipped = true,
            Blanket::Upper { own_tools } => {
                relaxations.newer.push(everything);
                relaxations.lifts_own_tools = own_tools;
            }
            Blanket::Lower { of_everyone, upper_too } => {
                relaxations.newer.extend(upper_too.then(|| everything.clone()));
                relaxations.older.extend(self.problem.settled.roots.keys().map(Relaxation::of));
                relaxations.older.extend(of_everyone.then_some(everything));
            }
        }
        Ok(trial)
    }

    fn wired_in(&self) -> Result<Vec<Relaxation>, Error> {
        let (catalog, mut all) = (&self.problem.catalog, Vec::new());
        for name in catalog.toolchain.installed().iter().map(|instance| &instance.name) {
            // Asking the toolchain first saves loading the releases of all the others.
            let may_be = !catalog.uses_repository() || catalog.toolchain.is_part_of_compiler(name);
            if may_be && is_tied(self.problem, catalog.named(name)?) {
                all.push(Relaxation::on(name));
            }
        }
        Ok(all)
    }
}
