//! Unit propagation with two watched terms.
//!
//! When all terms of an incompatibility but one are satisfied, the last must be contradicted. That
//! cannot happen while two terms are unsatisfied, so each incompatibility watches two, and is only
//! looked at when one of them becomes satisfied. A backjump only widens domains, so it leaves the
//! watches as they are.

use super::{IncompatibilityId, Solver, Variable};

/// The end of a list of watches.
const END: u32 = u32::MAX;

/// In place of a witness: the incompatibility can never apply again.
const RETIRED: u32 = u32::MAX;

/// One of an incompatibility's two watches, linked into the list of its term's variable.
///
/// Invariant: while a watched term is satisfied, the other watched term is contradicted, or the
/// assignment that satisfied it is still to be propagated.
#[derive(Clone, Copy)]
struct Watch {
    incompatibility: IncompatibilityId,
    /// The position of the watched term.
    term: u32,
    next: u32,
    /// A value outside the term. While the variable can take it, the term is not satisfied, which
    /// one bit shows without a look at the incompatibility. The highest lasts longest, as the
    /// newest version is the likeliest choice.
    witness: u32,
}

/// A derivation that was made at a higher level than the one from which it follows.
///
/// An incompatibility that is added in mid-search can have had all but one of its terms satisfied
/// many decisions ago. A backjump to a level in between undoes the derivation but not its reasons,
/// and as no domain shrinks, no watch would make it again.
#[derive(Clone, Copy)]
struct LateDerivation {
    incompatibility: IncompatibilityId,
    /// The position of the term to contradict.
    term: u32,
    follows_from: u32,
    made_at: u32,
}

#[derive(Default)]
pub(super) struct Propagator {
    /// In pairs, so that `index ^ 1` is the other watch of the same incompatibility.
    watches: Vec<Watch>,
    /// By variable.
    first_watch: Vec<u32>,
    /// How many assignments of the trail have been propagated.
    propagated: usize,
    /// Added, but not yet watched.
    pending: Vec<IncompatibilityId>,
    /// In ascending order of `made_at`.
    late: Vec<LateDerivation>,
    /// Late derivations that a backjump undid, to be made again.
    undone: Vec<LateDerivation>,
}

impl Propagator {
    pub(super) fn with_capacity(variables: usize) -> Self {
        Self {
            watches: Vec::with_capacity(6 * variables),
            first_watch: Vec::with_capacity(variables),
            pending: Vec::with_capacity(variables),
            ..Self::default()
        }
    }

    pub(super) fn add_variable(&mut self) {
        self.first_watch.push(END);
    }

    pub(super) fn enqueue(&mut self, id: IncompatibilityId) {
        self.pending.push(id);
    }

    pub(super) fn has_pending(&self) -> bool {
        !self.pending.is_empty()
    }

    /// Follows the trail back to `level`, where it has this many `assignments`.
    pub(super) fn backtrack(&mut self, level: u32, assignments: usize) {
        self.propagated = self.propagated.min(assignments);
        let kept = self.late.partition_point(|late| late.made_at <= level);
        self.undone.extend(self.late.drain(kept..));
        // Where the reasons are undone as well, the watches are enough again.
        self.undone.retain(|late| late.follows_from <= level);
    }
}

/// The error is a conflict: an incompatibility whose terms are all satisfied.
type Propagation = Result<(), IncompatibilityId>;

impl Solver {
    pub(super) fn propagate(&mut self) -> Propagation {
        while let Some(late) = self.propagator.undone.pop() {
            self.derive_since(late.incompatibility, late.term, late.follows_from)?;
        }
        self.watch_pending()?;
        while let Some(assignment) = self.trail.assignments().get(self.propagator.propagated) {
            self.visit_watches(assignment.variable)?;
            self.propagator.propagated += 1;
        }
        Ok(())
    }

    /// After a conflict, those that were not reached stay pending until the backjump is done.
    fn watch_pending(&mut self) -> Propagation {
        let (mut watched, mut outcome) = (0, Ok(()));
        while let (Some(&id), Ok(())) = (self.propagator.pending.get(watched), outcome) {
            watched += 1;
            outcome = self.watch(id);
        }
        self.propagator.pending.drain(..watched);
        outcome
    }

    /// Watches two unsatisfied terms, or else those that were satisfied last: a backjump frees
    /// these first, which keeps the invariant of [`Watch`].
    fn watch(&mut self, id: IncompatibilityId) -> Propagation {
        const UNSATISFIED: usize = usize::MAX;
        // The usual case by far: a dependency of a candidate that is about to be chosen.
        if self.store.terms(id).len() == 2 && self.store.terms(id).all(|it| !self.satisfies(it)) {
            self.add_watches(id, [1, 0]);
            return Ok(());
        }
        let (mut best, mut second) = (None, None);
        for (position, term) in (0..).zip(self.store.terms(id)) {
            let satisfier = match self.satisfies(term) {
                true => self.trail.satisfier(term.0, term.1),
                false => UNSATISFIED,
            };
            let candidate = Some((satisfier, position));
            (best, second) = (best.max(candidate), second.max(best.min(candidate)));
        }
        let Some((_, term)) = best else { return Err(id) };
        // A single term is ruled out whatever was decided, and needs no watch.
        let Some((satisfier, other)) = second else { return self.derive_since(id, term, 0) };
        self.add_watches(id, [term, other]);
        match satisfier {
            UNSATISFIED => Ok(()),
            _ => self.derive_since(id, term, self.trail.assignments()[satisfier].level),
        }
    }

    fn add_watches(&mut self, incompatibility: IncompatibilityId, terms: [u32; 2]) {
        for term in terms {
            let watch = self.link(self.propagator.watches.len() as u32, incompatibility, term);
            self.propagator.watches.push(watch);
        }
    }

    /// Contradicts `term`, as all other terms are satisfied from the level `follows_from` on.
    fn derive_since(
        &mut self,
        incompatibility: IncompatibilityId,
        term: u32,
        follows_from: u32,
    ) -> Propagation {
        let made_at = self.level();
        debug_assert!(follows_from <= made_at);
        debug_assert!(self.propagator.late.last().is_none_or(|last| last.made_at <= made_at));
        let outcome = self.derive(incompatibility, term);
        // Kept after a conflict too: the backjump may stop above `follows_from`.
        if follows_from < made_at {
            let late = LateDerivation { incompatibility, term, follows_from, made_at };
            self.propagator.late.push(late);
        }
        outcome
    }

    /// Contradicts the term at `position`, the only one that need not be satisfied.
    fn derive(&mut self, id: IncompatibilityId, position: u32) -> Propagation {
        debug_assert!(
            (0..)
                .zip(self.store.terms(id))
                .all(|(at, term)| at == position || self.satisfies(term))
        );
        let term = self.store.term(id, position);
        if self.satisfies(term) {
            return Err(id);
        }
        if !self.contradicts(term) {
            self.trail.exclude(term.0, term.1, id);
        }
        Ok(())
    }

    /// A watch on one term, linked into its variable's list as the watch at position `at`.
    #[inline(always)]
    fn link(&mut self, at: u32, incompatibility: IncompatibilityId, term: u32) -> Watch {
        let (variable, values) = self.store.term(incompatibility, term);
        let next = std::mem::replace(&mut self.propagator.first_watch[variable.index()], at);
        let witness = self.trail.domain(variable).last_outside(values);
        let witness = witness.unwrap_or_else(|| values.first_missing()) as u32;
        Watch { incompatibility, term, next, witness }
    }

    fn visit_watches(&mut self, variable: Variable) -> Propagation {
        let (mut previous, mut at) = (END, self.propagator.first_watch[variable.index()]);
        // Only other variables are narrowed in here.
        let domain = self.domain(variable).to_set();
        let domain = domain.view();
        while at != END {
            // Read first: a watch that moves to another list gets another `next`.
            let Watch { next, witness, .. } = self.propagator.watches[at as usize];
            if witness != RETIRED
                && (domain.contains(witness as usize) || self.keeps_watching(at)?)
            {
                previous = at;
            } else if previous == END {
                self.propagator.first_watch[variable.index()] = next;
            } else {
                self.propagator.watches[previous as usize].next = next;
            }
            at = next;
        }
        Ok(())
    }

    /// Deals with a watch whose witness is gone, and says whether it stays in its list.
    fn keeps_watching(&mut self, at: u32) -> Result<bool, IncompatibilityId> {
        let Watch { incompatibility: id, term, .. } = self.propagator.watches[at as usize];
        let (variable, values) = self.store.term(id, term);
        if let Some(witness) = self.domain(variable).last_outside(values) {
            self.propagator.watches[at as usize].witness = witness as u32;
            return Ok(true);
        }
        // The watched term is satisfied. Move on to another, or else the other watch is the last.
        let other = self.propagator.watches[at as usize ^ 1];
        debug_assert!(other.incompatibility == id && other.term != term);
        if !self.contradicts(self.store.term(id, other.term)) {
            if let Some(position) = self.unsatisfied_term(id, other.term) {
                self.propagator.watches[at as usize] = self.link(at, id, position);
                return Ok(false);
            }
            self.derive(id, other.term)?;
        }
        // What is contradicted without any decision stays so.
        if self.level() == 0 {
            self.propagator.watches[at as usize ^ 1].witness = RETIRED;
        }
        Ok(self.level() > 0)
    }

    /// A term other than `watched` that is not satisfied.
    fn unsatisfied_term(&self, id: IncompatibilityId, watched: u32) -> Option<u32> {
        let terms = self.store.terms(id);
        // Most incompatibilities have two terms, and the caller knows the other to be satisfied.
        if terms.len() == 2 {
            return None;
        }
        let mut others = (0..).zip(terms).filter(|(position, _)| *position != watched);
        others.find(|(_, term)| !self.satisfies(*term)).map(|(position, _)| position)
    }
}
