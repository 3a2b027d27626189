//! Reading a problem and its refutation back out of the solver.

use super::{IncompatibilityId, Reason, Solver, Tag, Term, Variable};

impl Solver {
    pub(crate) fn variables(&self) -> impl ExactSizeIterator<Item = Variable> + use<> {
        self.trail.variables()
    }

    pub(crate) fn terms(
        &self,
        id: IncompatibilityId,
    ) -> impl ExactSizeIterator<Item = Term<'_>> + Clone {
        self.store.terms(id)
    }

    pub(crate) fn cause(&self, id: IncompatibilityId) -> Reason {
        self.store.cause(id)
    }

    /// The incompatibilities that were added, in order.
    pub(crate) fn external(&self) -> impl Iterator<Item = (IncompatibilityId, Tag)> {
        self.external_among((0..self.store.len()).map(IncompatibilityId::at))
    }

    /// Those of `ids` that were added rather than learnt.
    pub(crate) fn external_among(
        &self,
        ids: impl IntoIterator<Item = IncompatibilityId>,
    ) -> impl Iterator<Item = (IncompatibilityId, Tag)> {
        ids.into_iter().filter_map(|id| match self.cause(id) {
            Reason::External(tag) => Some((id, tag)),
            Reason::Derived(..) => None,
        })
    }

    /// All that `conclusion` rests on, and then itself, each after its causes.
    pub(crate) fn derivation(&self, conclusion: IncompatibilityId) -> Vec<IncompatibilityId> {
        // Causes have lower ids than what follows from them, so one pass downwards finds them all.
        let mut needed = vec![false; conclusion.index() + 1];
        needed[conclusion.index()] = true;
        let mut steps = Vec::new();
        for id in (0..needed.len()).rev().map(IncompatibilityId::at) {
            if needed[id.index()] {
                steps.push(id);
                if let Reason::Derived(left, right, _) = self.cause(id) {
                    (needed[left.index()], needed[right.index()]) = (true, true);
                }
            }
        }
        steps.reverse();
        steps
    }
}
