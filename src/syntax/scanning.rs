//! Searches through bytes, sixteen at a time.
//!
//! A loop over single bytes ends where the processor cannot foresee it, which costs more than the
//! loop does. Most words and lines end within a block or two.

use wide::u8x16;

const WIDTH: usize = 16;

/// Some bytes of a text. A test of them gives all bits set for each that passes.
#[derive(Clone, Copy)]
pub(super) struct Block(u8x16);

impl Block {
    #[inline(always)]
    pub(super) fn is(self, byte: u8) -> u8x16 {
        self.0.simd_eq(u8x16::splat(byte))
    }

    #[inline(always)]
    pub(super) fn is_within(self, low: u8, high: u8) -> u8x16 {
        let above_low = self.0 - u8x16::splat(low);
        above_low.min(u8x16::splat(high - low)).simd_eq(above_low)
    }

    #[inline(always)]
    pub(super) fn is_letter(self) -> u8x16 {
        Self(self.0 | u8x16::splat(b'a' - b'A')).is_within(b'a', b'z')
    }
}

/// How many bytes at the start pass `test`.
#[inline(always)]
pub(super) fn run_length(bytes: &[u8], test: impl Fn(Block) -> u8x16) -> usize {
    let passing =
        |block| test(Block(u8x16::from_array(block))).to_bitmask().trailing_ones() as usize;
    let mut rest = bytes;
    while let Some((&block, after)) = rest.split_first_chunk() {
        if let length @ ..WIDTH = passing(block) {
            return bytes.len() - rest.len() + length;
        }
        rest = after;
    }
    bytes.len() - rest.len() + passing(padded(rest)).min(rest.len())
}

/// Fewer bytes than a block has, as a block. Two reads that overlap spare a call to copy them.
#[inline(always)]
fn padded(bytes: &[u8]) -> [u8; WIDTH] {
    let bits = if let (Some(low), Some(high)) = (bytes.first_chunk(), bytes.last_chunk()) {
        let [low, high] = [*low, *high].map(|it| u128::from(u64::from_le_bytes(it)));
        low | high << (8 * (bytes.len() - 8))
    } else if let (Some(low), Some(high)) = (bytes.first_chunk(), bytes.last_chunk()) {
        let [low, high] = [*low, *high].map(|it| u64::from(u32::from_le_bytes(it)));
        u128::from(low | high << (8 * (bytes.len() - 4)))
    } else {
        bytes.iter().rfold(0, |bits: u32, &byte| bits << 8 | u32::from(byte)).into()
    };
    bits.to_le_bytes()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_may_end_anywhere_in_a_block_or_after_the_last() {
        for (length, tail) in
            (0..50).flat_map(|it| ["", "1", "@ and some more words"].map(|tail| (it, tail)))
        {
            let text = "z".repeat(length) + tail;
            assert_eq!(run_length(text.as_bytes(), Block::is_letter), length);
            assert_eq!(run_length(text.as_bytes(), |block| !block.is(b'\n')), text.len());
        }
        let is_letter = |byte| run_length(&[byte], Block::is_letter) == 1;
        assert!((0..=255).all(|byte| is_letter(byte) == byte.is_ascii_alphabetic()));
    }
}
