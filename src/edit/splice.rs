//! Replaces parts of a text. A part is a slice of that very text, which says where it stands.

use std::ops::Range;

use crate::syntax::Span;
use crate::syntax::text::is_comment;

/// The bytes to replace, and what to put there.
pub(super) type Splice = (Range<usize>, String);

/// Where `part` stands in `text`.
pub(super) fn range_of(text: &str, part: &str) -> Range<usize> {
    Span::within(text, part).bytes()
}

/// `text` with the `splices` made. They must not overlap. None leaves spaces at the end of a line.
pub(super) fn spliced(text: &str, splices: impl IntoIterator<Item = Splice>) -> String {
    let mut splices = Vec::from_iter(splices);
    splices.sort_by_key(|(range, _)| (range.start, range.end));
    let (mut result, mut copied) = (String::new(), 0);
    for (range, new) in splices {
        debug_assert!(copied <= range.start);
        result += &text[copied..range.start];
        if new.starts_with('\n') {
            result.truncate(result.trim_end_matches([' ', '\t']).len());
        }
        result += &new;
        copied = range.end;
    }
    result + &text[copied..]
}

/// What stays of `gone` when it is cut out of a value: its comment lines, each still on a line of
/// its own, and then the indentation for whatever follows.
pub(super) fn comments_of(gone: &str) -> String {
    let lines = || gone.split('\n').skip(1);
    let comments: String =
        lines().filter(|line| is_comment(line)).map(|line| format!("\n{line}")).collect();
    match lines().last().filter(|_| !comments.is_empty()) {
        Some(last) => format!("{comments}\n{}", &last[..last.len() - last.trim_start().len()]),
        None => String::new(),
    }
}
