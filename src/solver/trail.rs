//! The partial solution: what each variable can still be, and the steps that led there.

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
    /// The variable's latest step.
    latest: u32,
}

/// One narrowing of a domain.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub(super) variable: Variable,
    /// The incompatibility that forced it; none for a decision.
    pub(super) cause: Option<IncompatibilityId>,
    pub(super) level: u32,
    /// The same variable's step before this one.
    previous: u32,
    /// Where the domain from before this step starts in `Trail::history`.
    before: u32,
}

#[derive(Default)]
pub(super) struct Trail {
    slots: Vec<Slot>,
    domains: Vec<u64>,
    history: Vec<u64>,
    steps: Vec<Step>,
    /// The position in `steps` of each decision.
    decisions: Vec<u32>,
}

impl Trail {
    pub(super) fn with_room(variables: usize) -> Self {
        Self {
            slots: Vec::with_capacity(variables),
            domains: Vec::with_capacity(2 * variables),
            history: Vec::with_capacity(6 * variables),
            steps: Vec::with_capacity(4 * variables),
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

    pub(super) fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// Starts a new level by fixing `variable` to `value`.
    pub(super) fn decide(&mut self, variable: Variable, value: usize) {
        self.decisions.push(self.steps.len() as u32);
        let words = self.record(variable, None);
        words.fill(0);
        words[value / 64] = 1 << (value % 64);
    }

    /// Takes `values` out of a domain because of `cause`.
    pub(super) fn exclude(
        &mut self,
        variable: Variable,
        values: SetRef<'_>,
        cause: IncompatibilityId,
    ) {
        let words = self.record(variable, Some(cause));
        words.iter_mut().zip(values.0).for_each(|(word, excluded)| *word &= !excluded);
    }

    fn record(&mut self, variable: Variable, cause: Option<IncompatibilityId>) -> &mut [u64] {
        let level = self.level();
        let slot = &mut self.slots[variable.index()];
        let previous = std::mem::replace(&mut slot.latest, self.steps.len() as u32);
        self.steps.push(Step {
            variable,
            cause,
            level,
            previous,
            before: self.history.len() as u32,
        });
        let words = &mut self.domains[slot.start as usize..][..slot.width as usize];
        self.history.extend(words.iter().copied());
        words
    }

    /// Undoes every step above `level`.
    pub(super) fn backtrack(&mut self, level: u32) {
        let Some(&first) = self.decisions.get(level as usize) else { return };
        self.decisions.truncate(level as usize);
        for step in self.steps.drain(first as usize..).rev() {
            let slot = &mut self.slots[step.variable.index()];
            slot.latest = step.previous;
            let words = &mut self.domains[slot.start as usize..][..slot.width as usize];
            words
                .iter_mut()
                .zip(&self.history[step.before as usize..])
                .for_each(|(w, old)| *w = *old);
            self.history.truncate(step.before as usize);
        }
    }

    /// The position of the step that first confined `variable` to `values`.
    ///
    /// The domain must lie within `values` now, and must not have at the start.
    pub(super) fn satisfier(&self, variable: Variable, values: SetRef<'_>) -> usize {
        let mut at = self.slots[variable.index()].latest as usize;
        loop {
            let step = &self.steps[at];
            if !SetRef(&self.history[step.before as usize..][..values.0.len()]).is_subset(values) {
                return at;
            }
            at = step.previous as usize;
        }
    }
}
