//! From byte offsets to lines and columns, in a time that does not grow with the text.

const STRIDE: usize = 512;

/// A line and a column in characters, both from 1.
type Position = (usize, usize);

/// The position of every [`STRIDE`]th byte of a text.
#[derive(Clone, Debug)]
pub(super) struct Positions(Vec<Position>);

impl Positions {
    pub(super) fn of(text: &str) -> Self {
        let mut positions = vec![(1, 1)];
        for (index, chunk) in text.as_bytes().chunks(STRIDE).enumerate() {
            positions.push(after(positions[index], chunk));
        }
        Self(positions)
    }

    /// The position of `offset` in the `text` that these are of.
    pub(super) fn get(&self, text: &str, offset: usize) -> Position {
        let index = offset / STRIDE;
        after(self.0[index], &text.as_bytes()[index * STRIDE..offset])
    }
}

fn after((line, column): Position, bytes: &[u8]) -> Position {
    let characters = |bytes: &[u8]| bytes.iter().filter(|&&byte| byte & 0xC0 != 0x80).count();
    match memchr::memrchr(b'\n', bytes) {
        Some(last) => {
            (line + memchr::memchr_iter(b'\n', bytes).count(), characters(&bytes[last..]))
        }
        None => (line, column + characters(bytes)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_counting_from_the_start() {
        let text = format!("a é\n\n  {}\nend", "wörd ".repeat(300));
        let positions = Positions::of(&text);
        for offset in (0..=text.len()).filter(|&at| text.is_char_boundary(at)) {
            let lines: Vec<_> = text[..offset].split('\n').collect();
            let column = lines[lines.len() - 1].chars().count() + 1;
            assert_eq!(positions.get(&text, offset), (lines.len(), column));
        }
    }
}
