//! The partial solution: what each variable can still be, and the assignments that led there.
//!
//! Invariants: no domain is ever empty, each assignment makes one domain smaller, and levels never
//! fall along the trail.

use super::set::full_words;
use super::{IncompatibilityId, SetRef};

/// A variable whose values are the numbers below its size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Variable(pub(super) u32);

impl Variable {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Slot {
    /// Where the domain starts in `Trail::domains`, and how many words it has.
    start: u32,
    width: u32,
    size: u32,
    /// The variable's latest assignment.
    latest: u32,
}

/// One narrowing of a domain: a decision or a derivation.
#[derive(Clone, Copy)]
pub(super) struct Assignment {
    pub(super) variable: Variable,
    /// The incompatibility that it was derived from; none for a decision.
    pub(super) cause: Option<IncompatibilityId>,
    pub(super) level: u32,
    /// The same variable's assignment before this one.
    previous: u32,
    /// Where the domain from before this assignment starts in `Trail::history`.
    before: u32,
}

/// What one derivation took from a domain.
pub(crate) struct Exclusion<'t> {
    pub(crate) cause: IncompatibilityId,
    before: SetRef<'t>,
    after: SetRef<'t>,
}

impl Exclusion<'_> {
    /// How many of `values` it took.
    pub(crate) fn count_among(&self, values: SetRef<'_>) -> usize {
        let words = self.before.0.iter().zip(self.after.0).zip(values.0);
        let taken = words.map(|((before, after), values)| before & !after & values);
        taken.filter(|&word| word != 0).map(|word| word.count_ones() as usize).sum()
    }
}

#[derive(Default)]
pub(super) struct Trail {
    slots: Vec<Slot>,
    domains: Vec<u64>,
    /// The domain from before each assignment, for backtracking and for finding satisfiers.
    history: Vec<u64>,
    assignments: Vec<Assignment>,
    /// The position in `assignments` of each decision.
    decisions: Vec<u32>,
}

impl Trail {
    pub(super) fn with_capacity(variables: usize) -> Self {
        Self {
            slots: Vec::with_capacity(variables),
            domains: Vec::with_capacity(2 * variables),
            history: Vec::with_capacity(6 * variables),
            assignments: Vec::with_capacity(4 * variables),
            decisions: Vec::with_capacity(variables),
        }
    }

    pub(super) fn add_variable(&mut self, size: usize) -> Variable {
        let (start, width) = (self.domains.len() as u32, full_words(size).len() as u32);
        self.domains.extend(full_words(size));
        self.slots.push(Slot { start, width, size: size as u32, latest: NONE });
        Variable(self.slots.len() as u32 - 1)
    }

    pub(super) fn variables(&self) -> impl ExactSizeIterator<Item = Variable> + use<> {
        (0..self.slots.len() as u32).map(Variable)
    }

    pub(super) fn size(&self, variable: Variable) -> usize {
        self.slots[variable.index()].size as usize
    }

    pub(super) fn domain(&self, variable: Variable) -> SetRef<'_> {
        let Slot { start, width, .. } = self.slots[variable.index()];
        SetRef(&self.domains[start as usize..][..width as usize])
    }

    /// The number of decisions in force.
    pub(super) fn level(&self) -> u32 {
        self.decisions.len() as u32
    }

    pub(super) fn assignments(&self) -> &[Assignment] {
        &self.assignments
    }

    /// Starts a new level by fixing `variable` to `value`.
    pub(super) fn decide(&mut self, variable: Variable, value: usize) {
        let domain = self.domain(variable);
        debug_assert!(domain.contains(value) && domain.len() > 1, "a decision is a real choice");
        self.decisions.push(self.assignments.len() as u32);
        let words = self.record(variable, None);
        (0..).zip(words).for_each(|(at, word)| *word = u64::from(at == value / 64) << (value % 64));
    }

    /// Takes `values` out of a domain because of `cause`.
    pub(super) fn exclude(
        &mut self,
        variable: Variable,
        values: SetRef<'_>,
        cause: IncompatibilityId,
    ) {
        let domain = self.domain(variable);
        debug_assert!(!domain.is_disjoint(values) && !domain.is_subset(values));
        let words = self.record(variable, Some(cause));
        words.iter_mut().zip(values.0).for_each(|(word, excluded)| *word &= !excluded);
    }

    fn record(&mut self, variable: Variable, cause: Option<IncompatibilityId>) -> &mut [u64] {
        let level = self.level();
        let slot = &mut self.slots[variable.index()];
        let previous = std::mem::replace(&mut slot.latest, self.assignments.len() as u32);
        self.assignments.push(Assignment {
            variable,
            cause,
            level,
            previous,
            before: self.history.len() as u32,
        });
        let words = &mut self.domains[slot.start as usize..][..slot.width as usize];
        SetRef(words).append_to(&mut self.history);
        words
    }

    /// Undoes every assignment above `level`.
    pub(super) fn backtrack(&mut self, level: u32) {
        let Some(&first) = self.decisions.get(level as usize) else { return };
        self.decisions.truncate(level as usize);
        for assignment in self.assignments.drain(first as usize..).rev() {
            let slot = &mut self.slots[assignment.variable.index()];
            slot.latest = assignment.previous;
            let words = &mut self.domains[slot.start as usize..][..slot.width as usize];
            words
                .iter_mut()
                .zip(&self.history[assignment.before as usize..])
                .for_each(|(w, old)| *w = *old);
            self.history.truncate(assignment.before as usize);
        }
    }

    /// The derivations in force for `variable`, latest first.
    pub(super) fn exclusions(&self, variable: Variable) -> impl Iterator<Item = Exclusion<'_>> {
        let at = |position: u32| self.assignments.get(position as usize);
        let latest = at(self.slots[variable.index()].latest);
        let mut domain = self.domain(variable);
        std::iter::successors(latest, move |it| at(it.previous)).filter_map(move |assignment| {
            let before = SetRef(&self.history[assignment.before as usize..][..domain.0.len()]);
            let after = std::mem::replace(&mut domain, before);
            Some(Exclusion { cause: assignment.cause?, before, after })
        })
    }

    /// The position of the satisfier: the assignment that first confined `variable` to `values`.
    ///
    /// The domain must lie within `values` now, and must not have at the start.
    pub(super) fn satisfier(&self, variable: Variable, values: SetRef<'_>) -> usize {
        debug_assert!(self.domain(variable).is_subset(values));
        debug_assert!(!values.is_full(self.size(variable)));
        // Domains only shrink, so it is the latest assignment before which the term did not hold.
        let mut at = self.slots[variable.index()].latest as usize;
        loop {
            let assignment = &self.assignments[at];
            if !SetRef(&self.history[assignment.before as usize..][..values.0.len()])
                .is_subset(values)
            {
                return at;
            }
            at = assignment.previous as usize;
        }
    }
}
