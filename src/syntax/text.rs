//! Values that are prose.

use std::borrow::Cow;

use super::{Context, SpecVersion};

/// Whether this is a comment where it starts a line.
pub(crate) fn is_comment(line: &str) -> bool {
    line.trim_ascii_start().starts_with("--")
}

/// The lines of a value that are neither blank nor comments, trimmed.
pub(crate) fn lines(value: &str) -> impl Iterator<Item = &str> {
    let kept =
        value.split('\n').enumerate().filter(|&(index, line)| index == 0 || !is_comment(line));
    kept.map(|(_, line)| line.trim_ascii()).filter(|line| !line.is_empty())
}

fn join<'a>(mut lines: impl Iterator<Item = &'a str>) -> Cow<'a, str> {
    let mut text = Cow::Borrowed(lines.next().unwrap_or(""));
    for line in lines {
        text.to_mut().extend(["\n", line]);
    }
    text
}

/// The value's [`lines`] as one text.
pub(crate) fn plain(value: &str) -> Cow<'_, str> {
    join(lines(value))
}

/// Free text. Before format 3.0 a lone dot is an empty line; since, the layout is kept.
pub(crate) fn free<'a>(context: &Context<'a>, value: &'a str) -> Cow<'a, str> {
    if !value.contains('\n') {
        value.into()
    } else if context.spec() < SpecVersion(3, 0) {
        join(lines(value).map(|line| if line == "." { "" } else { line }))
    } else {
        laid_out(context, value).into()
    }
}

fn laid_out(context: &Context<'_>, value: &str) -> String {
    let before = &context.text()[..context.span(value).bytes().start];
    let first_column = before.bytes().rev().take_while(|&byte| byte != b'\n').count();
    let rows = value.split('\n').enumerate().map(|(index, line)| match index {
        0 => (first_column, line.trim_ascii()),
        _ if is_comment(line) => (0, ""),
        _ => (line.len() - line.trim_ascii_start().len(), line.trim_ascii()),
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
