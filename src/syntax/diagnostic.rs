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

/// The candidate that `word` is most likely a misspelling of, if any is close.
pub(crate) fn nearest<S: AsRef<str>>(word: &str, known: impl IntoIterator<Item = S>) -> Option<S> {
    let word = word.to_lowercase();
    let tolerance = (word.len() / 4).clamp(1, 3);
    // One edit changes the set of letters by at most two, which rules most names out cheaply.
    let letters = |text: &str| text.chars().fold(0u32, |set, c| set | 1 << (u32::from(c) % 32));
    let own = letters(&word);
    let may_be_close = |name: &str| {
        !name.is_ascii() || (own ^ letters(name)).count_ones() as usize <= 2 * tolerance
    };
    let scored = known
        .into_iter()
        .filter(|name| word.len() <= 100 && name.as_ref().len().abs_diff(word.len()) <= tolerance)
        .filter(|name| may_be_close(name.as_ref()))
        .map(|name| (strsim::osa_distance(&word, &name.as_ref().to_lowercase()), name))
        .filter(|(distance, _)| *distance <= tolerance);
    scored.min_by(|a, b| (a.0, a.1.as_ref()).cmp(&(b.0, b.1.as_ref()))).map(|(_, name)| name)
}

/// The end of a message that offers the [`nearest`] name; empty if there is none.
pub(crate) fn did_you_mean<S: AsRef<str>>(
    word: &str,
    known: impl IntoIterator<Item = S>,
) -> String {
    suggestion(nearest(word, known))
}

/// The end of a message that offers `name`.
pub(crate) fn suggestion(name: Option<impl AsRef<str>>) -> String {
    name.map_or_else(String::new, |name| format!("; did you mean {}?", name.as_ref()))
}
