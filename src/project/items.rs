//! The single relaxations, constraints and flags that a project's files have, and taking them out.

use std::path::Path;

use indexmap::IndexMap;

use super::setting::{Entry, Setting, Subject};
use super::{Project, glob_braces};
use crate::edit::{Edit, EditError, List};
use crate::request::{Bound, Constraint, FlagSettings, Property, Relaxation};
use crate::syntax::layout::{Element, RawField};
use crate::syntax::{Location, Source, Span};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Item {
    /// Of the setting that it is a part of.
    pub(crate) setting: Location,
    pub(crate) kind: ItemKind,
    /// How many alike come before it in that setting.
    repeats: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum ItemKind {
    Relaxation(Bound, Relaxation),
    /// One that is not about flags.
    Constraint(Constraint),
    /// Without a package, it is for those of the project.
    Flag {
        package: Option<String>,
        flag: String,
        word: String,
    },
}

impl Project {
    /// Those that somebody maintains by hand: not a freeze file's, nor those of a `.config` file,
    /// which is how a snapshot is imported.
    pub(crate) fn items(&self) -> impl Iterator<Item = Item> {
        let is_by_hand =
            |it: &&Entry| ![".freeze", ".config"].iter().any(|end| it.location.file.ends_with(end));
        self.entries.iter().filter(is_by_hand).flat_map(|entry| {
            let kinds = kinds(&entry.setting);
            let item = |(at, kind): (usize, &ItemKind)| {
                let repeats = kinds[..at].iter().filter(|it| *it == kind).count();
                Item { setting: entry.location.clone(), kind: kind.clone(), repeats }
            };
            Vec::from_iter(kinds.iter().enumerate().map(item))
        })
    }
}

fn kinds(setting: &Setting) -> Vec<ItemKind> {
    let relaxations = |bound, all: &[Relaxation]| {
        all.iter().map(|it| ItemKind::Relaxation(bound, it.clone())).collect()
    };
    let flags = |package: Option<&String>, all: &FlagSettings| {
        let kind = |(flag, value): (&str, _)| ItemKind::Flag {
            package: package.cloned(),
            flag: flag.into(),
            word: FlagSettings::word(flag, value),
        };
        all.iter().map(kind).collect()
    };
    match setting {
        Setting::AllowNewer(all) => relaxations(Bound::Upper, all),
        Setting::AllowOlder(all) => relaxations(Bound::Lower, all),
        Setting::Constraint(Constraint { package, property: Property::Flags(all), .. })
        | Setting::Flags(Subject::Package(package), all) => flags(Some(package), all),
        Setting::Flags(Subject::Local, all) => flags(None, all),
        // Nobody wrote the one that `profiling-shared` stands for.
        Setting::Constraint(it) if *it != Constraint::for_shared_profiling() => {
            vec![ItemKind::Constraint(it.clone())]
        }
        _ => Vec::new(),
    }
}

impl Item {
    pub(crate) fn removal(&self) -> Removal {
        Removal(self.clone())
    }
}

/// An item that is to go.
#[derive(Clone, Debug)]
pub(crate) struct Removal(Item);

impl Removal {
    /// Where the item itself is written, or else its setting.
    pub(crate) fn place(&self) -> Location {
        let exact = || {
            let source = Source::read(&self.0.setting.file).ok()?;
            let (_, text) = self.find(&source, &fields(&glob_braces::layout(&source).ok()?))?;
            Some(source.locate(Span::within(source.text(), text)))
        };
        exact().unwrap_or_else(|| self.0.setting.clone())
    }

    /// The edits that take all of these out of their files.
    pub(crate) fn edits(all: &[Self]) -> Result<Vec<Edit>, EditError> {
        let (mut by_file, mut edits) = (IndexMap::<_, Vec<_>>::new(), Vec::new());
        all.iter().for_each(|it| by_file.entry(&it.0.setting.file).or_default().push(it));
        for (file, removals) in by_file {
            let source = Source::read(Path::new(file))?;
            let fields = fields(&glob_braces::layout(&source).unwrap_or_default());
            let mut by_field = IndexMap::<_, Vec<_>>::new();
            for removal in removals {
                let found = removal.find(&source, &fields);
                let (field, text) =
                    found.ok_or_else(|| EditError::Changed(Box::new(removal.0.setting.clone())))?;
                by_field.entry(field).or_default().push(text);
            }
            for (field, parts) in by_field {
                edits.extend(list(&source, fields[field]).without(&whole_constraints(
                    &source,
                    fields[field],
                    parts,
                )));
            }
        }
        Ok(edits)
    }

    /// The position of its field, and its text.
    fn find<'s>(&self, source: &'s Source, fields: &[RawField<'s>]) -> Option<(usize, &'s str)> {
        let Item { setting, kind, repeats } = &self.0;
        let start = |part: &str| {
            let location = source.locate(Span::within(source.text(), part));
            (location.line, location.column)
        };
        let position =
            fields.iter().rposition(|it| start(it.name) <= (setting.line, setting.column))?;
        let (field, mut items) =
            (fields[position], list(source, fields[position]).items.into_iter());
        let text = match kind {
            ItemKind::Relaxation(_, wanted) => items
                .filter(|it| Relaxation::parse_list(it).is_ok_and(|it| it == [wanted.clone()]))
                .nth(*repeats),
            ItemKind::Flag { flag, .. } if !field.is("constraints") => {
                items.rfind(|it| is_setting_of(it, flag))
            }
            ItemKind::Flag { flag, .. } => items
                .find(|it| start(it) == (setting.line, setting.column))?
                .split_whitespace()
                .skip(1)
                .find(|it| is_setting_of(it, flag)),
            ItemKind::Constraint(_) => items.find(|it| start(it) == (setting.line, setting.column)),
        };
        Some((position, text?))
    }
}

fn is_setting_of(word: &str, flag: &str) -> bool {
    word.trim_matches('"').trim_start_matches(['+', '-']).eq_ignore_ascii_case(flag)
}

fn fields<'a>(elements: &[Element<'a>]) -> Vec<RawField<'a>> {
    let within = |element: &Element<'a>| match element {
        Element::Field(field) => vec![*field],
        Element::Section(section) => fields(&section.body),
    };
    elements.iter().flat_map(within).collect()
}

fn list<'s>(source: &'s Source, field: RawField<'s>) -> List<'s> {
    List::of(source, field, field.is("constraints"))
}

/// A constraint of which every flag goes, goes as a whole.
fn whole_constraints<'s>(
    source: &'s Source,
    field: RawField<'s>,
    mut parts: Vec<&'s str>,
) -> Vec<&'s str> {
    for item in list(source, field).items {
        let mut flags = item.split_whitespace().skip(1).peekable();
        if flags.peek().is_some()
            && flags.all(|word| parts.iter().any(|it| std::ptr::eq(*it, word)))
        {
            parts.push(item);
        }
    }
    parts
}
