//! The search loop, and unit propagation with two watched terms.

use smallvec::SmallVec;

use super::incompatibility::Store;
use super::trail::Trail;
use super::{Cause, IncompatibilityId, Set, SetRef, Tag, Term, Variable};

/// The preferences of a problem, and the source of the parts that are not yet spelt out.
pub(crate) trait Strategy {
    /// Says what to do, now that all consequences are drawn and nothing is in conflict.
    fn next(&mut self, solver: &mut Solver) -> Move;

    /// Hears that the decisions above `level` are undone because of the learnt `lesson`.
    fn backjumped(&mut self, _solver: &Solver, _level: u32, _lesson: IncompatibilityId) {}
}

/// A strategy's answer.
pub(crate) enum Move {
    /// Fix a variable to one of the values that it can still take.
    Decide(Variable, usize),
    /// Draw the consequences of what was just added, and ask again.
    Propagate,
    /// The decisions are a solution.
    Accept,
    /// Give up.
    Abandon,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    /// The solver's domains hold the solution.
    Solved,
    /// The incompatibility without terms, whose causes are the proof.
    Refuted(IncompatibilityId),
    Abandoned,
}

const END: u32 = u32::MAX;

/// One of an incompatibility's two watches, linked into the list of its term's variable.
///
/// Invariant: while a watched term holds, the other watched term is contradicted, or the step
/// that made it hold is still to be propagated.
#[derive(Clone, Copy)]
struct Watch {
    incompatibility: IncompatibilityId,
    term: u32,
    next: u32,
    /// A value outside the term. While the variable can take it, the term does not hold.
    witness: u32,
}

/// In place of a witness: the incompatibility can never apply again.
const RETIRED: u32 = u32::MAX;

/// An implication that was drawn at a higher level than the one from which it is true.
#[derive(Clone, Copy)]
struct Late {
    incompatibility: IncompatibilityId,
    term: u32,
    true_from: u32,
    drawn_at: u32,
}

#[derive(Default)]
pub(crate) struct Solver {
    pub(super) trail: Trail,
    pub(super) store: Store,
    /// In pairs, so that `index ^ 1` is the other watch of the same incompatibility.
    watches: Vec<Watch>,
    first_watch: Vec<u32>,
    /// How many steps of the trail have had their consequences drawn.
    propagated: usize,
    /// Added, but not yet watched.
    fresh: Vec<IncompatibilityId>,
    /// In ascending order of `drawn_at`.
    late: Vec<Late>,
    /// Late implications that a backjump undid, to be drawn again.
    undone: Vec<Late>,
}

type Propagation = Result<(), IncompatibilityId>;

impl Solver {
    /// With room for this many variables, and a few incompatibilities for each.
    pub(crate) fn with_room(room: usize) -> Self {
        Self {
            trail: Trail::with_room(room),
            store: Store::with_room(4 * room),
            watches: Vec::with_capacity(8 * room),
            first_watch: Vec::with_capacity(room),
            fresh: Vec::with_capacity(room),
            ..Self::default()
        }
    }

    pub(crate) fn add_variable(&mut self, size: usize) -> Variable {
        self.first_watch.push(END);
        self.trail.add_variable(size)
    }

    /// States that `terms` cannot all hold.
    pub(crate) fn add(&mut self, terms: &[Term<'_>], tag: Tag) {
        let repeats =
            |(at, term): (usize, &Term<'_>)| terms[..at].iter().any(|other| other.0 == term.0);
        if terms.len() > 8 || terms.iter().enumerate().any(repeats) {
            let merged = merge_terms(terms);
            self.add_distinct(
                merged.iter().map(|(variable, values)| (*variable, values.view())),
                tag,
            );
        } else {
            self.add_distinct(terms.iter().copied(), tag);
        }
    }

    fn add_distinct<'a>(&mut self, terms: impl Iterator<Item = Term<'a>> + Clone, tag: Tag) {
        if terms.clone().all(|(_, values)| !values.is_empty()) {
            let informative =
                terms.filter(|(variable, values)| !values.is_full(self.trail.size(*variable)));
            self.fresh.push(self.store.push(informative, Cause::Given(tag)));
        }
    }

    /// Whether something was added whose consequences are still to be drawn.
    pub(crate) fn has_fresh(&self) -> bool {
        !self.fresh.is_empty()
    }

    /// The values that `variable` can still take.
    pub(crate) fn domain(&self, variable: Variable) -> SetRef<'_> {
        self.trail.domain(variable)
    }

    pub(crate) fn size(&self, variable: Variable) -> usize {
        self.trail.size(variable)
    }

    /// The number of decisions in force.
    pub(crate) fn level(&self) -> u32 {
        self.trail.level()
    }

    /// Whether the term is true whatever is decided next.
    pub(crate) fn holds(&self, (variable, values): Term<'_>) -> bool {
        self.trail.domain(variable).is_subset(values)
    }

    /// Whether the term is false whatever is decided next.
    pub(crate) fn is_contradicted(&self, (variable, values): Term<'_>) -> bool {
        self.trail.domain(variable).is_disjoint(values)
    }

    pub(crate) fn solve(&mut self, strategy: &mut impl Strategy) -> Outcome {
        loop {
            while let Err(conflict) = self.propagate() {
                let (lesson, level) = self.analyse(conflict);
                let Some(level) = level else { return Outcome::Refuted(lesson) };
                self.backjump(level);
                if lesson != conflict {
                    self.fresh.push(lesson);
                }
                strategy.backjumped(self, level, lesson);
            }
            match strategy.next(self) {
                Move::Decide(variable, value) => self.trail.decide(variable, value),
                Move::Propagate => {}
                Move::Accept => return Outcome::Solved,
                Move::Abandon => return Outcome::Abandoned,
            }
        }
    }

    fn backjump(&mut self, level: u32) {
        self.trail.backtrack(level);
        self.propagated = self.propagated.min(self.trail.steps().len());
        let kept = self.late.partition_point(|late| late.drawn_at <= level);
        self.undone.extend(self.late.drain(kept..));
        self.undone.retain(|late| late.true_from <= level);
    }

    fn propagate(&mut self) -> Propagation {
        while let Some(late) = self.undone.pop() {
            self.imply_from(late.incompatibility, late.term, late.true_from)?;
        }
        let mut attached = 0;
        let outcome = self.fresh_in_order(&mut attached);
        self.fresh.drain(..attached);
        outcome?;
        while let Some(step) = self.trail.steps().get(self.propagated) {
            self.visit_watches(step.variable)?;
            self.propagated += 1;
        }
        Ok(())
    }

    fn fresh_in_order(&mut self, attached: &mut usize) -> Propagation {
        while let Some(&id) = self.fresh.get(*attached) {
            *attached += 1;
            self.attach(id)?;
        }
        Ok(())
    }

    /// Watches the two terms that hold least: open ones, or else those that came to hold last.
    fn attach(&mut self, id: IncompatibilityId) -> Propagation {
        const OPEN: usize = usize::MAX;
        let (mut best, mut second) = (None, None);
        for (position, term) in (0..).zip(self.store.terms(id)) {
            let since = if self.holds(term) { self.trail.satisfier(term.0, term.1) } else { OPEN };
            let candidate = Some((since, position));
            (best, second) = (best.max(candidate), second.max(best.min(candidate)));
        }
        let Some((_, term)) = best else { return Err(id) };
        let Some((since, other)) = second else { return self.imply_from(id, term, 0) };
        for term in [term, other] {
            self.watches.push(Watch { incompatibility: id, term, next: END, witness: 0 });
            self.link(self.watches.len() as u32 - 1, term);
        }
        match since {
            OPEN => Ok(()),
            _ => self.imply_from(id, term, self.trail.steps()[since].level),
        }
    }

    /// Contradicts `term`, as all other terms hold from the level `true_from` on.
    ///
    /// No watch fires when a backjump undoes this but not its reasons, so it is kept in `late`.
    fn imply_from(
        &mut self,
        incompatibility: IncompatibilityId,
        term: u32,
        true_from: u32,
    ) -> Propagation {
        let drawn_at = self.level();
        let outcome = self.imply(incompatibility, term);
        if true_from < drawn_at {
            self.late.push(Late { incompatibility, term, true_from, drawn_at });
        }
        outcome
    }

    fn imply(&mut self, id: IncompatibilityId, position: u32) -> Propagation {
        let term = self.store.term(id, position);
        if self.holds(term) {
            return Err(id);
        }
        if !self.is_contradicted(term) {
            self.trail.exclude(term.0, term.1, id);
        }
        Ok(())
    }

    /// Points a watch at one of its incompatibility's terms.
    fn link(&mut self, at: u32, term: u32) {
        let watch = &mut self.watches[at as usize];
        let (variable, values) = self.store.term(watch.incompatibility, term);
        let next = std::mem::replace(&mut self.first_watch[variable.index()], at);
        *watch = Watch { term, next, witness: values.first_missing() as u32, ..*watch };
    }

    fn visit_watches(&mut self, variable: Variable) -> Propagation {
        let (mut previous, mut at) = (END, self.first_watch[variable.index()]);
        while at != END {
            let Watch { next, witness, .. } = self.watches[at as usize];
            let is_idle = |solver: &Self| solver.domain(variable).contains(witness as usize);
            if witness != RETIRED && (is_idle(self) || self.keeps_watching(at)?) {
                previous = at;
            } else if previous == END {
                self.first_watch[variable.index()] = next;
            } else {
                self.watches[previous as usize].next = next;
            }
            at = next;
        }
        Ok(())
    }

    /// Deals with a watch whose witness is gone, and says whether it stays in its list.
    fn keeps_watching(&mut self, at: u32) -> Result<bool, IncompatibilityId> {
        let Watch { incompatibility: id, term, .. } = self.watches[at as usize];
        let (variable, values) = self.store.term(id, term);
        if let Some(witness) = self.domain(variable).first_outside(values) {
            self.watches[at as usize].witness = witness as u32;
            return Ok(true);
        }
        let other = self.watches[at as usize ^ 1].term;
        if !self.is_contradicted(self.store.term(id, other)) {
            if let Some(position) = self.open_term(id, other) {
                self.link(at, position);
                return Ok(false);
            }
            self.imply(id, other)?;
        }
        // What is contradicted without any decision stays so.
        if self.level() == 0 {
            self.watches[at as usize ^ 1].witness = RETIRED;
        }
        Ok(self.level() > 0)
    }

    /// A term other than `watched` that does not hold.
    fn open_term(&self, id: IncompatibilityId, watched: u32) -> Option<u32> {
        let terms = self.store.terms(id);
        if terms.len() == 2 {
            return None;
        }
        let mut others = (0..).zip(terms).filter(|(position, _)| *position != watched);
        others.find(|(_, term)| !self.holds(*term)).map(|(position, _)| position)
    }
}

/// One term per variable, which holds when all of those on it do.
fn merge_terms(terms: &[Term<'_>]) -> SmallVec<[(Variable, Set); 4]> {
    let mut merged: SmallVec<[_; 4]> =
        terms.iter().map(|(v, values)| (*v, values.to_set())).collect();
    merged.sort_by_key(|(variable, _)| *variable);
    merged.dedup_by(|later, kept| {
        let same = later.0 == kept.0;
        if same {
            kept.1.intersect(later.1.view());
        }
        same
    });
    merged
}
