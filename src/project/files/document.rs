//! One project or freeze file as its text and the places of its items, so that nothing is lost.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::setting::{AppliesTo, Setting, is_pin};
use super::{fields, layout};
use crate::edit::{Edit, Files, List};
use crate::project::{IndexStates, Supply};
use crate::request::{Bound, Constraint, ConstraintScope, Property, Relaxation};
use crate::syntax::layout::{Element, RawField, Section};
use crate::syntax::{Context, Location, Source, Span, Strictness};

/// The items of all branches of a file, in the order of its text. Imports are not followed.
#[derive(Debug, Default)]
pub(crate) struct Document {
    pub(crate) items: Vec<Item>,
}

#[derive(Debug)]
pub(super) struct Field {
    pub(super) source: Arc<Source>,
    pub(super) list: List,
    /// How many [`Item`]s each item of the list is: a constraint is one for each flag that it sets.
    pub(super) item_counts: Vec<usize>,
    is_of_constraints: bool,
    pub(super) branch: Branch,
}

/// Where a field stands.
#[derive(Clone, Debug, Default)]
pub(super) struct Branch {
    is_conditional: bool,
    /// The line of an `if` that has no `else`, and nothing in it but the field.
    pub(super) lone_heading: Option<Range<usize>>,
}

/// The least that can be taken out of a file: a relaxation, a constraint or the value of one flag.
#[derive(Clone, Debug)]
pub(crate) struct Item {
    pub(crate) kind: ItemKind,
    /// Of its setting, as a constraint's origin has it. The flags of one constraint share it.
    pub(crate) origin: Location,
    pub(super) field: Arc<Field>,
    /// In the field's list.
    pub(super) position: usize,
    pub(super) bytes: Range<usize>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum ItemKind {
    Relaxation(Bound, Relaxation),
    /// If it is about flags, then about just one. `package NAME` with `flags` counts as one too.
    Constraint(Constraint),
    /// A flag outside any `package` section, which is for each package of the project that has it.
    ProjectFlag(String, bool),
    IndexState(IndexStates),
    Other,
}

impl Document {
    /// A file that cannot be read has no items.
    pub(crate) fn read(files: &Files, path: &Path) -> Self {
        files.read(path).map(Self::of).unwrap_or_default()
    }

    pub(crate) fn of(source: Source) -> Self {
        let source = Arc::new(source);
        let context = Context::new(source.text(), Strictness::Refuse);
        let mut reader = ItemReader { source: &source, context, items: Vec::new() };
        reader.elements(&layout::parse(&source).unwrap_or_default(), None, &Branch::default());
        Self { items: reader.items }
    }

    /// The items of the setting at `origin`.
    pub(crate) fn at(&self, origin: &Location) -> &[Item] {
        let place = |location: &Location| (location.line, location.column);
        let start = self.items.partition_point(|item| place(&item.origin) < place(origin));
        let end = self.items.partition_point(|item| place(&item.origin) <= place(origin));
        &self.items[start..end]
    }
}

impl ItemKind {
    /// The flag that it sets.
    pub(crate) fn flag(&self) -> Option<&str> {
        match self {
            Self::Constraint(constraint) => constraint.only_flag().map(|(flag, _)| flag),
            Self::ProjectFlag(flag, _) => Some(flag),
            _ => None,
        }
    }
}

impl Item {
    pub(crate) fn text(&self) -> &str {
        &self.field.source.text()[self.bytes.clone()]
    }

    pub(crate) fn location(&self) -> Location {
        self.field.source.locate(Span::new(self.bytes.start, self.bytes.end))
    }

    /// What tells it from the other items of a project.
    pub(crate) fn id(&self) -> (&str, usize) {
        (self.field.source.name(), self.bytes.start)
    }

    /// The text of this pin with other versions, in its own style where that leaves it a pin.
    pub(crate) fn repinned(&self, pin: &Constraint) -> String {
        let span = Span::new(self.bytes.start, self.bytes.end);
        let Property::Version(range) = &pin.property else { return pin.to_string() };
        let styled = Edit::of_range(&self.field.source, span, range).map(|edit| edit.new);
        let is_still_pin =
            |text: &String| text.parse::<Constraint>().is_ok_and(|it| is_pin(&it.property));
        styled.filter(is_still_pin).unwrap_or_else(|| pin.to_string())
    }

    pub(crate) fn is_conditional(&self) -> bool {
        self.field.branch.is_conditional
    }

    /// Its constraint, if a freeze file that has the item means it as a pin.
    pub(crate) fn as_pin(&self) -> Option<&Constraint> {
        let ItemKind::Constraint(constraint) = &self.kind else { return None };
        (self.field.is_of_constraints && is_pin(&constraint.property)).then_some(constraint)
    }
}

struct ItemReader<'s> {
    source: &'s Arc<Source>,
    context: Context<'s>,
    items: Vec<Item>,
}

impl<'s> ItemReader<'s> {
    fn elements(&mut self, elements: &[Element<'s>], package: Option<&str>, branch: &Branch) {
        for (at, element) in elements.iter().enumerate() {
            match element {
                Element::Field(field) => self.field(*field, package, branch),
                Element::Section(section) if section.is("package") => {
                    let name = section.arguments.trim_matches('"');
                    let within = Branch { lone_heading: None, ..branch.clone() };
                    self.elements(&section.body, Some(name), &within);
                }
                Element::Section(section) if package.is_none() && is_branch(section) => {
                    let next = elements.get(at + 1).and_then(Element::as_section);
                    let has_else = next.is_some_and(|next| is_branch(next) && !next.is("if"));
                    let lone_heading = self.heading(section).filter(|_| !has_else);
                    self.elements(
                        &section.body,
                        None,
                        &Branch { is_conditional: true, lone_heading },
                    );
                }
                Element::Section(_) => {}
            }
        }
    }

    /// The line of an `if` over one element, without braces or a comment.
    fn heading(&self, section: &Section<'s>) -> Option<Range<usize>> {
        let (name, condition) =
            (self.context.span(section.name), self.context.span(section.arguments));
        let after = self.source.text()[condition.bytes().end..].trim_start_matches([' ', '\t']);
        let is_plain = after.starts_with('\n') && !after.trim_start().starts_with(['{', '-']);
        (section.is("if") && section.body.len() == 1 && is_plain)
            .then(|| name.bytes().start..condition.bytes().end)
    }

    fn field(&mut self, raw: RawField<'s>, package: Option<&str>, branch: &Branch) {
        // cabal-install's config has a field `constraint` for each.
        let is_of_constraints =
            package.is_none() && (raw.is("constraints") || raw.is("constraint"));
        let settings = match package {
            _ if is_of_constraints => fields::called("constraints", &self.context, raw),
            Some("*") => fields::of_package(&self.context, raw, &AppliesTo::All),
            Some(name) => fields::of_package(&self.context, raw, &AppliesTo::Package(name.into())),
            None => fields::of_project(&self.context, raw),
        };
        let mut settings = settings.unwrap_or_default();
        // An extra package with a range is two settings, of which the constraint comes first.
        settings.dedup_by_key(|(at, _)| at.as_ptr());
        // A field that is no list is located by its name, and its value is its one item.
        let text_of = |at: &'s str| if std::ptr::eq(at, raw.name) { raw.value } else { at };
        let texts: Vec<_> = settings.iter().map(|(at, _)| text_of(at)).collect();
        let parts: Vec<_> =
            settings.iter().zip(&texts).map(|((_, it), text)| parts(text, it)).collect();
        let field = Arc::new(Field {
            source: self.source.clone(),
            list: List::new(self.source.text(), raw.name, raw.value, &texts),
            item_counts: parts.iter().map(Vec::len).collect(),
            is_of_constraints,
            branch: branch.clone(),
        });
        for (position, ((at, _), parts)) in settings.iter().zip(parts).enumerate() {
            let origin = self.source.locate(self.context.span(at));
            self.items.extend(parts.into_iter().map(|(text, kind)| {
                let bytes = self.context.span(text).bytes();
                Item { kind, origin: origin.clone(), field: field.clone(), position, bytes }
            }));
        }
    }
}

fn is_branch(section: &Section<'_>) -> bool {
    ["if", "elif", "else"].iter().any(|keyword| section.is(keyword))
}

/// The items that a setting is, each with its part of the setting's `text`.
fn parts<'s>(text: &'s str, setting: &Setting) -> Vec<(&'s str, ItemKind)> {
    let flag_of = |scope: &ConstraintScope, package: &str, (flag, value)| {
        ItemKind::Constraint(Constraint::flag(package, flag, value).in_scope(scope.clone()))
    };
    let relaxation =
        |end, all: &[Relaxation]| Some(ItemKind::Relaxation(end, all.first()?.clone()));
    let kind = match setting {
        Setting::Constraint(Constraint {
            scope, package, property: Property::Flags(_), ..
        }) => {
            let words = Constraint::flag_words(text).into_iter();
            return words.map(|(word, flag)| (word, flag_of(scope, package, flag))).collect();
        }
        Setting::Constraint(constraint) => Some(ItemKind::Constraint(constraint.clone())),
        Setting::AllowNewer(all) => relaxation(Bound::Upper, all),
        Setting::AllowOlder(all) => relaxation(Bound::Lower, all),
        Setting::Flags(applies_to, flags) => flags.iter().next().map(|flag| match applies_to {
            AppliesTo::Package(name) => flag_of(&ConstraintScope::TopLevel, name, flag),
            _ => ItemKind::ProjectFlag(flag.0.to_owned(), flag.1),
        }),
        Setting::Supply(Supply::IndexStates(states)) => Some(ItemKind::IndexState(states.clone())),
        _ => None,
    };
    vec![(text, kind.unwrap_or(ItemKind::Other))]
}
