//! Places in a text, and messages about them.

use std::fmt;

use super::positions::Positions;

/// A stretch of a [`Source`](super::Source)'s text, in bytes.
///
/// All spans compare equal, so that values are equal wherever they were written.
#[derive(Clone, Copy, Debug, Default)]
pub struct Span {
    start: u32,
    end: u32,
}

impl Span {
    pub(crate) fn new(start: usize, end: usize) -> Self {
        let narrow = |offset| u32::try_from(offset).unwrap_or(u32::MAX);
        Self { start: narrow(start), end: narrow(end) }
    }

    /// Where `part`, a slice of `text`, lies.
    pub(crate) fn within(text: &str, part: &str) -> Self {
        let start = part.as_ptr().addr().saturating_sub(text.as_ptr().addr()).min(text.len());
        Self::new(start, (start + part.len()).min(text.len()))
    }

    /// The offsets of the first byte and of the byte after the last.
    pub fn bytes(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

impl PartialEq for Span {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Span {}

/// A place in a file, with the line that it is on.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// The name of the source.
    pub file: String,
    /// The line, from 1.
    pub line: usize,
    /// The column in characters, from 1.
    pub column: usize,
    /// The text of the line, shortened around the place if it is very long.
    pub excerpt: String,
    /// The bytes of `excerpt` that are meant.
    pub highlight: std::ops::Range<usize>,
}

impl Location {
    /// How much of a line is kept on each side of the place.
    const MARGIN: usize = 200;

    pub(super) fn of(file: &str, text: &str, positions: &Positions, span: Span) -> Self {
        let boundary = |at| text.floor_char_boundary(at);
        let start = boundary(span.bytes().start);
        let (from, to) =
            (boundary(start.saturating_sub(Self::MARGIN)), boundary(start + Self::MARGIN));
        let from = text[from..start].rfind('\n').map_or(from, |at| from + at + 1);
        let to = text[start..to].find('\n').map_or(to, |at| start + at);
        let (line, column) = positions.get(text, start);
        Self {
            file: file.to_owned(),
            line,
            column,
            excerpt: text[from..to].to_owned(),
            highlight: start - from..boundary(span.bytes().end).clamp(start, to) - from,
        }
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// An error or a warning about a place in a file.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{location}: {message}")]
#[non_exhaustive]
pub struct Diagnostic {
    /// What is wrong.
    pub message: String,
    /// Where.
    pub location: Box<Location>,
}

impl Diagnostic {
    pub(crate) fn new(message: impl Into<String>, location: Location) -> Self {
        Self { message: message.into(), location: Box::new(location) }
    }
}

/// Text outside a file, such as an option's value, that does not follow its grammar.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("in {text:?} at column {column}: {message}")]
#[non_exhaustive]
pub struct SyntaxError {
    /// The whole text.
    pub text: String,
    /// The column of the fault in characters, from 1.
    pub column: usize,
    /// What is wrong.
    pub message: String,
}
