//! How a file's entries differ after a write.

use std::fmt;
use std::ops::RangeInclusive;

use crate::oracle::{Document, Entry, Project};

pub(crate) struct Difference<'p> {
    pub(super) path: &'p str,
    pub(super) before: &'p Document,
    pub(super) after: &'p Document,
    /// The entries that are the same, as they were and as they are.
    pub(super) kept: Vec<(&'p Entry, &'p Entry)>,
    pub(crate) changes: Vec<Change<'p>>,
}

pub(crate) enum Change<'p> {
    Removed(&'p Entry),
    /// It has another range or value.
    Rewritten(&'p Entry, &'p Entry),
    Added(&'p Entry),
}

static NO_FILE: Document = Document { lines: Vec::new(), sections: Vec::new(), fields: Vec::new() };

impl<'p> Difference<'p> {
    pub(crate) fn of(path: &'p str, before: &'p Project, after: &'p Project) -> Self {
        let [mut old, mut new] = [before, after]
            .map(|project| Vec::from_iter(project.entries.iter().filter(|it| it.file == path)));
        let kept = pair_off(&mut old, &mut new, |entry| entry.text.clone());
        let rewritten = pair_off(&mut old, &mut new, Entry::subject);
        let mut changes = Vec::from_iter(old.into_iter().map(Change::Removed));
        changes.extend(rewritten.into_iter().map(|(old, new)| Change::Rewritten(old, new)));
        changes.extend(new.into_iter().map(Change::Added));
        let [before, after] = [before, after].map(|it| it.documents.get(path).unwrap_or(&NO_FILE));
        Self { path, before, after, kept, changes }
    }

    /// The entries that are still in the file, changed or not, as they were.
    fn survivors(&self) -> impl Iterator<Item = &'p Entry> {
        let rewritten = self.changes.iter().filter_map(|change| match change {
            Change::Rewritten(old, _) => Some(*old),
            _ => None,
        });
        self.kept.iter().map(|(old, _)| *old).chain(rewritten)
    }

    pub(super) fn has_survivor_in(&self, lines: &RangeInclusive<usize>) -> bool {
        self.survivors().any(|entry| overlap(&entry.lines, lines))
    }

    pub(super) fn adds(&self) -> bool {
        self.changes.iter().any(|change| matches!(change, Change::Added(_)))
    }

    /// Whether the section that opened `place` has lost all its entries. One with the same heading
    /// may have been added.
    pub(super) fn has_emptied(&self, place: &[String]) -> bool {
        let is_in = |entry: &Entry| entry.place.starts_with(place);
        let is_removed = |change: &Change<'_>| matches!(change, Change::Removed(old) if is_in(old));
        self.changes.iter().any(is_removed) && !self.survivors().any(is_in)
    }

    /// Whether the section that opened `place` is gone.
    pub(super) fn lacks(&self, place: &[String]) -> bool {
        self.after.sections.iter().all(|(_, other)| other != place)
    }
}

pub(super) fn overlap(one: &RangeInclusive<usize>, other: &RangeInclusive<usize>) -> bool {
    one.start() <= other.end() && other.start() <= one.end()
}

/// Takes out the pairs that stand in the same place and have the same `key`.
fn pair_off<'p>(
    old: &mut Vec<&'p Entry>,
    new: &mut Vec<&'p Entry>,
    key: fn(&Entry) -> String,
) -> Vec<(&'p Entry, &'p Entry)> {
    let mut pairs = Vec::new();
    old.retain(|one| {
        let is_same =
            |it: &&Entry| it.place == one.place && it.field == one.field && key(it) == key(one);
        let partner = new.iter().position(is_same).map(|at| new.remove(at));
        pairs.extend(partner.map(|partner| (*one, partner)));
        partner.is_none()
    });
    pairs
}

impl<'p> Change<'p> {
    /// The entry as it was, unless it is new.
    pub(crate) fn entry(&self) -> &'p Entry {
        let (Self::Removed(entry) | Self::Rewritten(entry, _) | Self::Added(entry)) = self;
        entry
    }
}

impl fmt::Display for Change<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Removed(old) => write!(f, "{old} is removed"),
            Self::Rewritten(old, new) => write!(f, "{old} has become `{}`", new.text),
            Self::Added(new) => write!(f, "{new} is added"),
        }
    }
}
