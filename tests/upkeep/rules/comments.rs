//! A comment only goes with all that it is about.

use super::{Change, Difference};
use crate::harness::{Checked, require};
use crate::oracle::Document;

pub(super) fn stay(difference: &Difference<'_>) -> Checked {
    let Difference { path, before, after, .. } = difference;
    let (old, new) = (comments(before), comments(after));
    for &(line, text) in &old {
        let stays = new.iter().any(|(_, other)| *other == text);
        require!(stays || may_go(difference, line), "a comment stays", "{path}:{}", line + 1);
    }
    let mut rest = old.iter();
    for (line, text) in &new {
        let is_old = rest.any(|(_, other)| other == text);
        require!(is_old, "no comment is made up, repeated or moved", "{path}:{}", line + 1);
    }
    Ok(())
}

fn comments(document: &Document) -> Vec<(usize, &str)> {
    let lines = (0..document.lines.len()).filter(|&line| document.is_comment(line));
    lines.map(|line| (line, document.lines[line].trim())).collect()
}

fn may_go(difference: &Difference<'_>, comment: usize) -> bool {
    let is_inside =
        |change: &Change<'_>| matches!(change, Change::Removed(it) if it.lines.contains(&comment));
    let under = lines_under(difference.before, comment);
    difference.changes.iter().any(is_inside)
        || (!under.is_empty() && under.into_iter().all(|line| is_gone(difference, line)))
}

/// Up to the next blank line, comment, lesser indentation or end of the list. Comment lines that
/// follow each other are one comment.
fn lines_under(document: &Document, comment: usize) -> Vec<usize> {
    let list = document.fields.iter().find(|field| field.lines.contains(&comment));
    let end = list.map_or(document.lines.len(), |field| field.lines.end() + 1);
    let below = (comment..end).skip_while(|&line| document.is_comment(line));
    let is_under = |&line: &usize| {
        document.has_content(line) && document.indent(line) >= document.indent(comment)
    };
    below.take_while(is_under).collect()
}

fn is_gone(difference: &Difference<'_>, line: usize) -> bool {
    let Document { sections, fields, .. } = difference.before;
    if let Some((_, place)) = sections.iter().find(|(heading, _)| *heading == line) {
        return difference.lacks(place);
    }
    // The name of a field stays as long as any of its items does.
    let field = fields.iter().find(|field| *field.lines.start() == line);
    !difference.has_survivor_in(&field.map_or(line..=line, |field| field.lines.clone()))
}
