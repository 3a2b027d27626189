//! From a conflict to its root cause.

use super::{Cause, IncompatibilityId, Set, Solver, Term, Variable};

/// A term that holds, with the position of the step that made it hold.
struct Satisfied {
    variable: Variable,
    values: Set,
    since: usize,
}

impl Solver {
    /// Resolves `conflict`, whose terms all hold, until one term alone came to hold at its level.
    ///
    /// Returns that lesson and the level to jump back to, where it implies something new.
    /// Without a level the lesson has no terms, and the problem has no solution.
    pub(super) fn analyse(
        &mut self,
        conflict: IncompatibilityId,
    ) -> (IncompatibilityId, Option<u32>) {
        let mut lesson = conflict;
        let mut terms: Vec<_> =
            self.store.terms(conflict).map(|term| self.satisfied(term)).collect();
        loop {
            let Some(at) = (0..terms.len()).max_by_key(|&at| terms[at].since) else {
                return (lesson, None);
            };
            let latest = terms.swap_remove(at);
            let step = self.trail.steps()[latest.since];
            let earlier = terms.iter().map(|term| term.since).max();
            let earlier_level = earlier.map_or(0, |since| self.trail.steps()[since].level);
            let Some(cause) = step.cause.filter(|_| earlier_level == step.level) else {
                return (lesson, Some(earlier_level));
            };
            self.resolve(&mut terms, latest, cause);
            let resolvent = terms.iter().map(|term| (term.variable, term.values.view()));
            lesson = self.store.push(resolvent, Cause::Resolved(lesson, cause, step.variable));
        }
    }

    fn satisfied(&self, (variable, values): Term<'_>) -> Satisfied {
        Satisfied {
            variable,
            values: values.to_set(),
            since: self.trail.satisfier(variable, values),
        }
    }

    /// Replaces `pivot` by the reasons that `cause` gives for it.
    fn resolve(&self, terms: &mut Vec<Satisfied>, mut pivot: Satisfied, cause: IncompatibilityId) {
        for (variable, values) in self.store.terms(cause) {
            if variable == pivot.variable {
                pivot.values.unite(values);
            } else if let Some(term) = terms.iter_mut().find(|term| term.variable == variable) {
                term.values.intersect(values);
                term.since = self.trail.satisfier(variable, term.values.view());
            } else {
                terms.push(self.satisfied((variable, values)));
            }
        }
        if !pivot.values.view().is_full(self.size(pivot.variable)) {
            terms.push(self.satisfied((pivot.variable, pivot.values.view())));
        }
    }
}
