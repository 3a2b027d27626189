//! Values that are prose.

use std::borrow::Cow;

use super::scanning::run_length;
use super::tokens::leading_spaces;
use super::{Context, SpecVersion};

/// Whether this is a comment where it starts a line.
pub(crate) fn is_comment(line: &str) -> bool {
    line.trim_ascii_start().starts_with("--")
}

/// The lines of a value, without their ends.
fn split_lines(value: &str) -> impl Iterator<Item = &str> + Clone {
    let ends = memchr::memchr_iter(b'\n', value.as_bytes()).chain([value.len()]);
    ends.scan(0, |start, end| Some(&value[std::mem::replace(start, end + 1)..end]))
}

fn is_one_line(value: &str) -> bool {
    run_length(value.as_bytes(), |block| !block.is(b'\n')) == value.len()
}

fn indentation(line: &str) -> usize {
    line.len() - line[leading_spaces(line.as_bytes())..].trim_ascii_start().len()
}

/// The lines of a value that are neither blank nor comments, trimmed.
pub(crate) fn lines(value: &str) -> impl Iterator<Item = &str> {
    let trimmed = split_lines(value).map(|line| line[indentation(line)..].trim_ascii_end());
    let kept = trimmed.enumerate().filter(|&(index, line)| index == 0 || !line.starts_with("--"));
    kept.map(|(_, line)| line).filter(|line| !line.is_empty())
}

/// `lines` of `value` as one text.
fn join<'a>(value: &str, mut lines: impl Iterator<Item = &'a str>) -> Cow<'a, str> {
    let first = lines.next().unwrap_or("");
    let Some(second) = lines.next() else { return first.into() };
    let mut text = String::with_capacity(value.len());
    text += first;
    for line in [second].into_iter().chain(lines) {
        text.push('\n');
        text += line;
    }
    text.into()
}

/// The value's [`lines`] as one text.
pub(crate) fn plain(value: &str) -> Cow<'_, str> {
    if is_one_line(value) { value.trim_ascii().into() } else { join(value, lines(value)) }
}

/// Free text. Before format 3.0 a lone dot is an empty line; since, the layout is kept.
pub(crate) fn free<'a>(context: &Context<'a>, value: &'a str) -> Cow<'a, str> {
    if is_one_line(value) {
        value.into()
    } else if context.spec() < SpecVersion(3, 0) {
        join(value, lines(value).map(|line| if line == "." { "" } else { line }))
    } else {
        laid_out(context, value).into()
    }
}

fn laid_out(context: &Context<'_>, value: &str) -> String {
    let before = &context.text()[..context.span(value).bytes().start];
    let first_column = before.bytes().rev().take_while(|&byte| byte != b'\n').count();
    let rows = split_lines(value).enumerate().map(|(index, line)| match index {
        0 => (first_column, line.trim_ascii()),
        _ => match line.split_at(indentation(line)) {
            (_, text) if text.starts_with("--") => (0, ""),
            (margin, text) => (margin.len(), text.trim_ascii_end()),
        },
    });
    let columns = rows.clone().filter(|(_, text)| !text.is_empty()).map(|(column, _)| column);
    let margin = columns.min().unwrap_or(0);
    let on_own_line = before.trim_end_matches([' ', '\t']).ends_with('\n');
    let mut text = String::with_capacity(value.len());
    for (index, (column, line)) in rows.enumerate() {
        text += if index > 0 { "\n" } else { "" };
        if !line.is_empty() && (index > 0 || on_own_line) {
            text.extend(std::iter::repeat_n(' ', column - margin));
        }
        text += line;
    }
    text
}
