//! Sets of the values of one variable, as bits.

use smallvec::SmallVec;

type Word = u64;
const BITS: usize = Word::BITS as usize;

/// An owned set over a domain of known size. Sets that meet have the same domain.
#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Set(SmallVec<Word, 2>);

impl Clone for Set {
    fn clone(&self) -> Self {
        self.view().to_set()
    }
}

/// A set that lives in an arena or in a [`Set`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SetRef<'a>(pub(super) &'a [Word]);

pub(super) fn full_words(size: usize) -> impl ExactSizeIterator<Item = Word> {
    (0..size.div_ceil(BITS)).map(move |index| Word::MAX >> BITS.saturating_sub(size - index * BITS))
}

impl Set {
    pub(crate) fn empty(size: usize) -> Self {
        match size.div_ceil(BITS) {
            width @ ..=2 => Self(SmallVec::inline_with_length([0; 2], width)),
            width => Self(SmallVec::from_vec(vec![0; width])),
        }
    }

    pub(crate) fn full(size: usize) -> Self {
        Self::of_stretch(size, 0..size)
    }

    pub(crate) fn of(size: usize, values: impl IntoIterator<Item = usize>) -> Self {
        let mut set = Self::empty(size);
        let words = set.0.as_mut_slice();
        values.into_iter().for_each(|value| words[value / BITS] |= 1 << (value % BITS));
        set
    }

    /// The same for a stretch of values, a word at a time.
    pub(crate) fn of_stretch(size: usize, values: std::ops::Range<usize>) -> Self {
        debug_assert!(values.end <= size);
        let mut set = Self::empty(size);
        set.insert_stretch(values);
        set
    }

    pub(crate) fn insert_stretch(&mut self, values: std::ops::Range<usize>) {
        let (words, mut start) = (self.0.as_mut_slice(), values.start);
        while start < values.end {
            let end = values.end.min((start / BITS + 1) * BITS);
            words[start / BITS] |= Word::MAX >> (BITS - (end - start)) << (start % BITS);
            start = end;
        }
    }

    pub(crate) fn view(&self) -> SetRef<'_> {
        SetRef(&self.0)
    }

    pub(crate) fn insert(&mut self, value: usize) {
        self.0[value / BITS] |= 1 << (value % BITS);
    }

    pub(crate) fn remove(&mut self, value: usize) {
        self.0[value / BITS] &= !(1 << (value % BITS));
    }

    pub(crate) fn unite(&mut self, other: SetRef<'_>) {
        self.0.iter_mut().zip(other.0).for_each(|(word, other)| *word |= other);
    }

    pub(crate) fn intersect(&mut self, other: SetRef<'_>) {
        self.0.iter_mut().zip(other.0).for_each(|(word, other)| *word &= other);
    }

    pub(crate) fn and(mut self, other: SetRef<'_>) -> Self {
        self.intersect(other);
        self
    }

    pub(crate) fn or(mut self, other: SetRef<'_>) -> Self {
        self.unite(other);
        self
    }

    pub(crate) fn without(&self, other: SetRef<'_>) -> Self {
        let mut rest = self.view().to_set();
        rest.0.iter_mut().zip(other.0).for_each(|(word, other)| *word &= !other);
        rest
    }

    pub(crate) fn contains(&self, value: usize) -> bool {
        self.view().contains(value)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.view().is_empty()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = usize> + Clone + '_ {
        self.view().iter()
    }
}

impl<'a> SetRef<'a> {
    /// The set that holds just this value of a variable with two values.
    pub(crate) fn boolean(value: bool) -> Self {
        Self(if value { &[0b10] } else { &[0b01] })
    }

    pub(crate) fn to_set(self) -> Set {
        // Nearly all sets are this small, and a call to copy memory would be most of the work.
        Set(match *self.0 {
            [only] => SmallVec::inline_with_length([only, 0], 1),
            [low, high] => SmallVec::inline([low, high]),
            _ => SmallVec::from(self.0),
        })
    }

    /// The other values of a domain of this size.
    pub(crate) fn complement(self, size: usize) -> Set {
        Set::full(size).without(self)
    }

    pub(crate) fn contains(self, value: usize) -> bool {
        self.0[value / BITS] >> (value % BITS) & 1 == 1
    }

    pub(crate) fn is_empty(self) -> bool {
        self.0.iter().all(|&word| word == 0)
    }

    pub(crate) fn len(self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    /// The one value, if there is exactly one. Cheaper than counting.
    pub(crate) fn only(self) -> Option<usize> {
        match *self.0 {
            [word] => word.is_power_of_two().then_some(word.trailing_zeros() as usize),
            _ => self.first().filter(|&first| Some(first) == self.last()),
        }
    }

    pub(super) fn is_full(self, size: usize) -> bool {
        let Some((&last, others)) = self.0.split_last() else { return true };
        last == Word::MAX >> (size.wrapping_neg() % BITS)
            && others.iter().all(|&it| it == Word::MAX)
    }

    pub(crate) fn is_subset(self, other: SetRef<'_>) -> bool {
        self.all_words(other, |word, other| word & !other == 0)
    }

    pub(crate) fn is_disjoint(self, other: SetRef<'_>) -> bool {
        self.all_words(other, |word, other| word & other == 0)
    }

    #[inline(always)]
    fn all_words(self, other: SetRef<'_>, test: impl Fn(Word, Word) -> bool) -> bool {
        match (self.0, other.0) {
            (&[word], &[other]) => test(word, other),
            (words, others) => words.iter().zip(others).all(|(&word, &other)| test(word, other)),
        }
    }

    pub(crate) fn first(self) -> Option<usize> {
        let index = self.0.iter().position(|&word| word != 0)?;
        Some(index * BITS + self.0[index].trailing_zeros() as usize)
    }

    /// The first value that is not in the set, which must not be full.
    pub(super) fn first_missing(self) -> usize {
        let index = self.0.iter().position(|&word| word != Word::MAX).unwrap_or(0);
        index * BITS + self.0[index].trailing_ones() as usize
    }

    /// The last value of this set that is not in `other`.
    pub(super) fn last_outside(self, other: SetRef<'_>) -> Option<usize> {
        let mut words = self.0.iter().zip(other.0).map(|(word, other)| word & !other).enumerate();
        words
            .rfind(|&(_, word)| word != 0)
            .map(|(index, word)| index * BITS + word.ilog2() as usize)
    }

    #[inline(always)]
    pub(super) fn append_to(self, arena: &mut Vec<Word>) {
        match *self.0 {
            [only] => arena.push(only),
            [low, high] => arena.extend([low, high]),
            _ => arena.extend_from_slice(self.0),
        }
    }

    pub(crate) fn last(self) -> Option<usize> {
        let index = self.0.iter().rposition(|&word| word != 0)?;
        Some(index * BITS + self.0[index].ilog2() as usize)
    }

    /// The values in ascending order.
    pub(crate) fn iter(self) -> impl Iterator<Item = usize> + Clone + 'a {
        self.0.iter().enumerate().flat_map(|(index, &word)| {
            let nonzero = |word: Word| (word != 0).then_some(word);
            let remainders =
                std::iter::successors(nonzero(word), move |word| nonzero(word & (word - 1)));
            remainders.map(move |word| index * BITS + word.trailing_zeros() as usize)
        })
    }
}
