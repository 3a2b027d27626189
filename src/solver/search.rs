//! The search loop, and how a problem is put to it.

use smallvec::SmallVec;

use super::incompatibility::Store;
use super::propagation::Propagator;
use super::trail::{Exclusion, Trail};
use super::{IncompatibilityId, Reason, Set, SetRef, Tag, Term, Variable};

/// Makes the decisions, and adds the parts of the problem that are not encoded yet.
pub(crate) trait Strategy {
    /// Says what to do, now that propagation is complete and nothing is in conflict.
    fn next(&mut self, solver: &mut Solver) -> Action;

    /// Hears that every term of `conflict` is satisfied, before anything is undone.
    fn conflicted(&mut self, _solver: &Solver, _conflict: IncompatibilityId) {}

    /// Hears that the decisions above `level` are undone because of the `learnt` incompatibility.
    fn backjumped(&mut self, _solver: &Solver, _level: u32, _learnt: IncompatibilityId) {}
}

/// A strategy's answer.
pub(crate) enum Action {
    /// Fix a variable to one of several values that it can still take.
    Decide(Variable, usize),
    /// Propagate what was just added, and ask again.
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
    /// The incompatibility without terms, whose derivation is the proof.
    Refuted(IncompatibilityId),
    Abandoned,
}

/// Up to this many terms are checked for a repeated variable pair by pair; more are sorted.
const FEW_TERMS: usize = 8;

#[derive(Default)]
pub(crate) struct Solver {
    pub(super) trail: Trail,
    pub(super) store: Store,
    pub(super) propagator: Propagator,
}

impl Solver {
    /// With room for this many variables, and a few incompatibilities for each.
    pub(crate) fn with_capacity(variables: usize) -> Self {
        Self {
            trail: Trail::with_capacity(variables),
            store: Store::with_capacity(4 * variables),
            propagator: Propagator::with_capacity(variables),
        }
    }

    pub(crate) fn add_variable(&mut self, size: usize) -> Variable {
        debug_assert!(size > 0, "an empty domain would be a conflict without a cause");
        self.propagator.add_variable();
        self.trail.add_variable(size)
    }

    /// States that `terms` cannot all hold. It takes effect at the next propagation.
    #[inline]
    pub(crate) fn add(&mut self, terms: &[Term<'_>], tag: Tag) {
        // Nearly every dependency has this shape, and needs none of the work below.
        if let [first, second] = *terms
            && first.0 != second.0
            && self.is_informative(first)
            && self.is_informative(second)
        {
            let id = self.store.push([first, second].into_iter(), Reason::External(tag));
            return self.propagator.enqueue(id);
        }
        self.add_any(terms, tag);
    }

    #[inline(never)]
    fn add_any(&mut self, terms: &[Term<'_>], tag: Tag) {
        let repeats =
            |(at, term): (usize, &Term<'_>)| terms[..at].iter().any(|other| other.0 == term.0);
        if terms.len() > FEW_TERMS || terms.iter().enumerate().any(repeats) {
            let merged = merge_terms(terms);
            self.add_distinct(
                merged.iter().map(|(variable, values)| (*variable, values.view())),
                tag,
            );
        } else {
            self.add_distinct(terms.iter().copied(), tag);
        }
    }

    fn is_informative(&self, (variable, values): Term<'_>) -> bool {
        !values.is_empty() && !values.is_full(self.trail.size(variable))
    }

    fn add_distinct<'a>(&mut self, terms: impl Iterator<Item = Term<'a>> + Clone, tag: Tag) {
        // With a term that never holds, the incompatibility rules nothing out.
        if terms.clone().all(|(_, values)| !values.is_empty()) {
            // A term that always holds has no satisfier, so conflict analysis must never meet one.
            let informative =
                terms.filter(|(variable, values)| !values.is_full(self.trail.size(*variable)));
            self.propagator.enqueue(self.store.push(informative, Reason::External(tag)));
        }
    }

    /// Whether something was added that is still to be propagated.
    pub(crate) fn has_pending(&self) -> bool {
        self.propagator.has_pending()
    }

    /// The values that `variable` can still take.
    pub(crate) fn domain(&self, variable: Variable) -> SetRef<'_> {
        self.trail.domain(variable)
    }

    /// Why `variable` lost values without a decision, latest first.
    pub(crate) fn exclusions(&self, variable: Variable) -> impl Iterator<Item = Exclusion<'_>> {
        self.trail.exclusions(variable)
    }

    pub(crate) fn size(&self, variable: Variable) -> usize {
        self.trail.size(variable)
    }

    /// The decision level: the number of decisions in force.
    pub(crate) fn level(&self) -> u32 {
        self.trail.level()
    }

    /// Whether the term is true whatever is decided next.
    pub(crate) fn satisfies(&self, (variable, values): Term<'_>) -> bool {
        self.trail.domain(variable).is_subset(values)
    }

    /// Whether the term is false whatever is decided next.
    pub(crate) fn contradicts(&self, (variable, values): Term<'_>) -> bool {
        self.trail.domain(variable).is_disjoint(values)
    }

    pub(crate) fn solve(&mut self, strategy: &mut impl Strategy) -> Outcome {
        loop {
            while let Err(conflict) = self.propagate() {
                strategy.conflicted(self, conflict);
                let (learnt, level) = self.analyse(conflict);
                let Some(level) = level else { return Outcome::Refuted(learnt) };
                self.backjump(level);
                // A conflict that needed no resolution is watched already. It was added late, so
                // it is among the late derivations, which make it take effect at the new level.
                if learnt != conflict {
                    self.propagator.enqueue(learnt);
                }
                strategy.backjumped(self, level, learnt);
            }
            match strategy.next(self) {
                Action::Decide(variable, value) => {
                    debug_assert!(!self.has_pending(), "a decision waits for propagation");
                    self.trail.decide(variable, value);
                }
                Action::Propagate => {}
                Action::Accept => {
                    debug_assert!(!self.has_pending() && !self.is_in_conflict());
                    return Outcome::Solved;
                }
                Action::Abandon => return Outcome::Abandoned,
            }
        }
    }

    fn backjump(&mut self, level: u32) {
        debug_assert!(level < self.level(), "a backjump undoes at least one decision");
        self.trail.backtrack(level);
        self.propagator.backtrack(level, self.trail.assignments().len());
    }

    /// Looks at every incompatibility, without trusting the watches.
    fn is_in_conflict(&self) -> bool {
        self.external().any(|(id, _)| self.terms(id).all(|term| self.satisfies(term)))
    }
}

/// One term per variable, which holds when all of those on it do.
fn merge_terms(terms: &[Term<'_>]) -> SmallVec<(Variable, Set), 4> {
    let mut merged: SmallVec<_, 4> =
        terms.iter().map(|(variable, values)| (*variable, values.to_set())).collect();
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
