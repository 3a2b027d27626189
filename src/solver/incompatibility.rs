//! Incompatibilities in flat arenas. Once stored, one is never changed or retracted.

use std::num::NonZeroU32;

use super::{SetRef, Variable};

/// The statement that a variable takes one of these values.
pub(crate) type Term<'a> = (Variable, SetRef<'a>);

/// The caller's mark on an external incompatibility. Several can share one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Tag(pub(crate) u32);

/// An incompatibility: terms that cannot all hold. Later ones have higher ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct IncompatibilityId(NonZeroU32);

impl IncompatibilityId {
    pub(super) fn at(index: usize) -> Self {
        Self(NonZeroU32::MIN.saturating_add(index as u32))
    }

    pub(super) fn index(self) -> usize {
        self.0.get() as usize - 1
    }
}

/// Why an incompatibility is true.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reason {
    /// It is part of the problem.
    External(Tag),
    /// It follows from two others: their terms on the variable united, all others intersected.
    Derived(IncompatibilityId, IncompatibilityId, Variable),
}

#[derive(Clone, Copy)]
struct StoredTerm {
    variable: Variable,
    start: u32,
    width: u32,
}

#[derive(Clone, Copy)]
struct StoredIncompatibility {
    first_term: u32,
    term_count: u32,
    cause: Reason,
}

/// No stored incompatibility has two terms on one variable, or a term that always or never holds.
#[derive(Default)]
pub(super) struct Store {
    incompatibilities: Vec<StoredIncompatibility>,
    terms: Vec<StoredTerm>,
    words: Vec<u64>,
}

impl Store {
    pub(super) fn with_capacity(count: usize) -> Self {
        Self {
            incompatibilities: Vec::with_capacity(count),
            terms: Vec::with_capacity(2 * count),
            words: Vec::with_capacity(3 * count),
        }
    }

    pub(super) fn push<'a>(
        &mut self,
        terms: impl Iterator<Item = Term<'a>>,
        cause: Reason,
    ) -> IncompatibilityId {
        let first_term = self.terms.len() as u32;
        for (variable, values) in terms {
            debug_assert!(!values.is_empty());
            let (start, width) = (self.words.len() as u32, values.0.len() as u32);
            self.terms.push(StoredTerm { variable, start, width });
            values.append_to(&mut self.words);
        }
        self.incompatibilities.push(StoredIncompatibility {
            first_term,
            term_count: self.terms.len() as u32 - first_term,
            cause,
        });
        IncompatibilityId::at(self.incompatibilities.len() - 1)
    }

    pub(super) fn len(&self) -> usize {
        self.incompatibilities.len()
    }

    pub(super) fn cause(&self, id: IncompatibilityId) -> Reason {
        self.incompatibilities[id.index()].cause
    }

    #[inline(always)]
    pub(super) fn term(&self, id: IncompatibilityId, position: u32) -> Term<'_> {
        self.unpack(
            &self.terms[(self.incompatibilities[id.index()].first_term + position) as usize],
        )
    }

    pub(super) fn terms(
        &self,
        id: IncompatibilityId,
    ) -> impl ExactSizeIterator<Item = Term<'_>> + Clone {
        let StoredIncompatibility { first_term, term_count, .. } =
            self.incompatibilities[id.index()];
        self.terms[first_term as usize..][..term_count as usize]
            .iter()
            .map(|term| self.unpack(term))
    }

    fn unpack(&self, term: &StoredTerm) -> Term<'_> {
        (term.variable, SetRef(&self.words[term.start as usize..][..term.width as usize]))
    }
}
