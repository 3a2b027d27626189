//! Random choices that depend on a seed alone, on any machine and with any compiler.

/// The generator SplitMix64.
#[derive(Clone, Copy)]
pub(crate) struct Dice(pub(crate) u64);

impl Dice {
    pub(crate) fn roll(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ (mixed >> 31)
    }

    /// Dice for one piece of text, which roll alike whatever else is taken out of the case.
    pub(crate) fn about(self, text: &str) -> Self {
        text.bytes().fold(self, |dice, byte| Self(Self(dice.0 ^ u64::from(byte)).roll()))
    }

    pub(crate) fn below(&mut self, limit: usize) -> usize {
        (self.roll() % limit as u64) as usize
    }

    pub(crate) fn percent(&mut self, chance: usize) -> bool {
        self.below(100) < chance
    }

    pub(crate) fn pick<T: Clone>(&mut self, all: &[T]) -> T {
        all[self.below(all.len())].clone()
    }

    /// Each of `all` with the same chance, in per cent.
    pub(crate) fn some<T: Clone>(&mut self, chance: usize, all: &[T]) -> Vec<T> {
        all.iter().filter(|_| self.percent(chance)).cloned().collect()
    }

    pub(crate) fn shuffle<T>(&mut self, all: &mut [T]) {
        (1..all.len()).for_each(|at| all.swap(at, self.below(at + 1)));
    }
}
