//! Conflict resolution: from a conflict to its root cause.

use super::{IncompatibilityId, Reason, Set, Solver, Term, Variable};

/// A satisfied term, with the position of its satisfier on the trail.
struct Satisfied {
    variable: Variable,
    values: Set,
    satisfier: usize,
}

impl Solver {
    /// Resolves `conflict` until one term alone was satisfied at its latest level: the first unique
    /// implication point.
    ///
    /// Returns the learnt incompatibility and the level to backjump to, where it derives something
    /// new. Without a level it has no terms, and the problem has no solution.
    pub(super) fn analyse(
        &mut self,
        conflict: IncompatibilityId,
    ) -> (IncompatibilityId, Option<u32>) {
        let mut learnt = conflict;
        let mut terms: Vec<_> =
            self.store.terms(conflict).map(|term| self.satisfied(term)).collect();
        loop {
            let Some(at) = (0..terms.len()).max_by_key(|&at| terms[at].satisfier) else {
                return (learnt, None);
            };
            let latest = terms.swap_remove(at);
            let (position, satisfier) =
                (latest.satisfier, self.trail.assignments()[latest.satisfier]);
            let previous = terms.iter().map(|term| term.satisfier).max();
            let previous_level = previous.map_or(0, |at| self.trail.assignments()[at].level);
            // A decision is the first assignment of its level, so it always ends the loop. Level 0
            // has none, and there resolution goes on until no term is left.
            let Some(cause) = satisfier.cause.filter(|_| previous_level == satisfier.level) else {
                return (learnt, Some(previous_level));
            };
            self.resolve(&mut terms, latest, cause);
            debug_assert!(terms.iter().all(|term| term.satisfier < position), "this must end");
            // Every step is stored, though only the last is watched: together they are the proof.
            let resolvent = terms.iter().map(|term| (term.variable, term.values.view()));
            learnt = self.store.push(resolvent, Reason::Derived(learnt, cause, satisfier.variable));
        }
    }

    fn satisfied(&self, (variable, values): Term<'_>) -> Satisfied {
        let satisfier = self.trail.satisfier(variable, values);
        Satisfied { variable, values: values.to_set(), satisfier }
    }

    /// Replaces `pivot` by the reasons that `cause` gives for it.
    fn resolve(&self, terms: &mut Vec<Satisfied>, mut pivot: Satisfied, cause: IncompatibilityId) {
        for (variable, values) in self.store.terms(cause) {
            if variable == pivot.variable {
                pivot.values.unite(values);
            } else if let Some(term) = terms.iter_mut().find(|term| term.variable == variable) {
                term.values.intersect(values);
                term.satisfier = self.trail.satisfier(variable, term.values.view());
            } else {
                terms.push(self.satisfied((variable, values)));
            }
        }
        // With more than two values, `cause` may account for only some of those that were
        // excluded. The wider term then stays, with an earlier satisfier.
        if !pivot.values.view().is_full(self.size(pivot.variable)) {
            terms.push(self.satisfied((pivot.variable, pivot.values.view())));
        }
    }
}
