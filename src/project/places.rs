//! Locations for the thousands of entries that one file can hold, in linear time.

use crate::syntax::{Location, Source, Span};

/// More than a [`Location`] keeps of a line on either side.
const WINDOW: usize = 256;

/// Counts lines and columns on from the last place that it was asked about.
pub(super) struct Places<'a> {
    source: &'a Source,
    offset: usize,
    line: usize,
    column: usize,
}

impl<'a> Places<'a> {
    pub(super) fn new(source: &'a Source) -> Self {
        Self { source, offset: 0, line: 1, column: 1 }
    }

    /// Where `part`, a slice of the source, is. Asking in the order of the text is fast.
    pub(super) fn locate(&mut self, part: &str) -> Location {
        let text = self.source.text();
        let bytes = Span::within(text, part).bytes();
        self.advance(bytes.start);
        let from = (bytes.start.saturating_sub(WINDOW)..).find(|&at| text.is_char_boundary(at));
        let to = (0..=bytes.start + WINDOW).rfind(|&at| text.is_char_boundary(at));
        let (from, to) = from.zip(to).unwrap_or_default();
        let window = Source::new(self.source.name(), &text[from..to]);
        let location = window.locate(Span::new(bytes.start - from, bytes.end - from));
        Location { line: self.line, column: self.column, ..location }
    }

    fn advance(&mut self, offset: usize) {
        if offset < self.offset {
            *self = Self::new(self.source);
        }
        for character in self.source.text()[self.offset..offset].chars() {
            (self.line, self.column) = match character {
                '\n' => (self.line + 1, 1),
                _ => (self.line, self.column + 1),
            };
        }
        self.offset = offset;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_the_source_in_any_order() {
        let source = Source::new("t", format!("a é\n\n  {}\nend", "wörd ".repeat(200)));
        let mut places = Places::new(&source);
        let words = source.text().split_whitespace();
        for word in words.clone().chain(words.rev()) {
            assert_eq!(places.locate(word), source.locate(Span::within(source.text(), word)));
        }
    }
}
