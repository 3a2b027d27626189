//! What a write has no business with stays byte for byte, and nothing untidy is left behind.

use super::difference::overlap;
use super::{Change, Difference};
use crate::FREEZE;
use crate::harness::{Checked, require};
use crate::oracle::{Document, Field};

pub(super) fn stays(difference: &Difference<'_>) -> Checked {
    let Difference { path, before, after, kept, .. } = difference;
    let mut rest = after.lines.iter();
    for (at, line) in before.lines.iter().enumerate().filter(|(at, _)| must_stay(difference, *at)) {
        let is_there = rest.any(|other| other == line);
        require!(is_there, "all other lines stay", "{path}:{} was {line:?}", at + 1);
    }
    let is_in_order = kept.is_sorted_by_key(|(_, new)| *new.lines.start());
    require!(is_in_order, "the other items keep their order", "{path}");
    let empty = after.fields.iter().find(|field| field.items.is_empty());
    require!(empty.is_none(), "a field that is left empty goes", "{path}: {}", empty.unwrap().name);
    let is_tidy = difference.adds() || blank_lines(after) <= blank_lines(before);
    require!(is_tidy, "no blank line is left where an item was", "{path}");
    Ok(())
}

fn blank_lines(document: &Document) -> usize {
    document.lines.iter().filter(|line| line.trim().is_empty()).count()
}

/// Comments have a rule of their own. In a field that is changed, commas may move.
fn must_stay(difference: &Difference<'_>, line: usize) -> bool {
    let before = difference.before;
    match before.fields.iter().find(|field| field.lines.contains(&line)) {
        _ if before.is_comment(line) => false,
        Some(field) => !is_changed(difference, field),
        None => !may_go_with_its_section(difference, line),
    }
}

fn is_changed(difference: &Difference<'_>, field: &Field) -> bool {
    difference.changes.iter().any(|change| match change {
        Change::Added(new) => new.place == field.place && new.field == field.name,
        _ => overlap(&change.entry().lines, &field.lines),
    })
}

/// `freeze` may remove an `if` that it has emptied, with its braces and the blank lines about it.
fn may_go_with_its_section(difference: &Difference<'_>, line: usize) -> bool {
    let mut gone = difference.before.sections.iter().filter(|(_, place)| {
        difference.path == FREEZE
            && place[place.len() - 1].starts_with("if ")
            && (difference.lacks(place) || difference.has_emptied(place))
    });
    let is_filler = ["", "}"].contains(&difference.before.lines[line].trim());
    gone.any(|(heading, _)| is_filler || *heading == line)
}

/// The byte-order mark, the kind of line ends, and whether the last line has one.
pub(super) fn keeps_its_encoding(difference: &Difference<'_>, old: &str, new: &str) -> Checked {
    let path = difference.path;
    let marks = |text: &str| (text.starts_with('\u{feff}'), text.matches('\u{feff}').count());
    require!(marks(old) == marks(new), "a byte-order mark stays", "{path}");
    let (returns, pairs) = (new.matches('\r').count(), new.matches("\r\n").count());
    let expected = if old.contains('\r') { new.matches('\n').count() } else { 0 };
    require!(returns == expected && pairs == expected, "the line ends stay", "{path}");
    let last = difference.before.lines.last();
    let ends_alike = last.is_some() && last == difference.after.lines.last() && !difference.adds();
    let is_same = old.ends_with('\n') == new.ends_with('\n');
    require!(is_same || !ends_alike, "the end of the file stays", "{path}");
    Ok(())
}
