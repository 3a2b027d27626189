//! Fields and their values, and how two sets of them merge.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use super::table::{self, FieldId, Merge};
use crate::syntax::Span;
use crate::version::{PkgConfigRange, VersionRange};

/// A dependency on a library or a build tool, or a compiler in `tested-with`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Dependency<'a> {
    /// The package.
    pub package: &'a str,
    /// The libraries, or the one executable, that are used. Empty for just the main library,
    /// which otherwise goes by the package's name.
    pub components: Vec<&'a str>,
    /// The versions that will do.
    pub range: VersionRange,
    /// Where it is written.
    pub span: Span,
}

impl<'a> Dependency<'a> {
    /// The components that are used, with the main library under the package's name.
    pub fn used_components(&self) -> &[&'a str] {
        if self.components.is_empty() {
            std::slice::from_ref(&self.package)
        } else {
            &self.components
        }
    }

    /// Uses these libraries, in their normal order.
    pub(crate) fn use_libraries(&mut self, mut libraries: Vec<&'a str>) {
        libraries.sort_unstable();
        libraries.dedup();
        self.components = if libraries == [self.package] { Vec::new() } else { libraries };
    }
}

/// A dependency on a system library.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PkgConfigDependency<'a> {
    /// Its name in `pkg-config`.
    pub package: &'a str,
    /// The versions that will do.
    pub range: PkgConfigRange,
    /// Where it is written.
    pub span: Span,
}

/// The value of a field. Lists are never empty.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Value<'a> {
    /// `True` or `False`.
    Boolean(bool),
    /// A word, a path or prose, without quotes and escapes.
    Text(Cow<'a, str>),
    /// Modules, paths, options and the like.
    List(Vec<Cow<'a, str>>),
    /// Packages with version ranges.
    Dependencies(Vec<Dependency<'a>>),
    /// System libraries with version ranges.
    PkgConfig(Vec<PkgConfigDependency<'a>>),
}

impl<'a> Value<'a> {
    /// The truth value, if this is one.
    pub fn as_bool(&self) -> Option<bool> {
        if let Self::Boolean(value) = self { Some(*value) } else { None }
    }

    /// The text, if this is one.
    pub fn as_text(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    /// The items of a list, or a text as the only item.
    pub fn words(&self) -> &[Cow<'a, str>] {
        match self {
            Self::Text(text) => std::slice::from_ref(text),
            Self::List(items) => items,
            _ => &[],
        }
    }

    /// The dependencies, if this is a list of them.
    pub fn dependencies(&self) -> &[Dependency<'a>] {
        if let Self::Dependencies(dependencies) = self { dependencies } else { &[] }
    }

    pub(super) fn is_empty(&self) -> bool {
        match self {
            Self::Boolean(_) => false,
            Self::Text(text) => text.is_empty(),
            Self::List(items) => items.is_empty(),
            Self::Dependencies(items) => items.is_empty(),
            Self::PkgConfig(items) => items.is_empty(),
        }
    }

    /// The items or lines that count against the limit; at least one.
    pub(super) fn entries(&self) -> usize {
        match self {
            // Several lines are never kept as they are written.
            Self::Boolean(_) | Self::Text(Cow::Borrowed(_)) => 1,
            Self::Text(text) => 1 + memchr::memchr_iter(b'\n', text.as_bytes()).count(),
            Self::List(items) => items.len(),
            Self::Dependencies(items) => items.iter().map(|it| it.used_components().len()).sum(),
            Self::PkgConfig(items) => items.len(),
        }
        .max(1)
    }

    fn combine(&mut self, later: Self, rule: Merge) {
        match (self, later, rule) {
            (Self::Boolean(kept), Self::Boolean(later), Merge::All) => *kept &= later,
            (Self::Text(kept), _, Merge::Prefer(word)) if kept == word => {}
            (Self::Text(kept), Self::Text(later), Merge::Append) if !kept.is_empty() => {
                if !later.is_empty() {
                    kept.to_mut().extend(["\n", &later]);
                }
            }
            (Self::List(kept), Self::List(later), _) => kept.extend(later),
            (Self::Dependencies(kept), Self::Dependencies(later), _) => kept.extend(later),
            (Self::PkgConfig(kept), Self::PkgConfig(later), _) => kept.extend(later),
            (kept, later, _) => *kept = later,
        }
    }
}

/// A field with its value.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Field<'a> {
    pub(crate) id: FieldId,
    /// The name in lower case.
    pub name: Cow<'a, str>,
    /// The value.
    pub value: Value<'a>,
    /// Where the field is first written.
    pub span: Span,
}

impl<'a> Field<'a> {
    pub(crate) fn new(id: FieldId, value: Value<'a>, span: Span) -> Self {
        Self { id, name: id.row().name.into(), value, span }
    }

    fn key(&self) -> (FieldId, Option<&str>) {
        (self.id, (self.id == table::CUSTOM).then_some(&self.name))
    }
}

/// The fields of one section: each at most once, in a fixed order, with `x-` fields last.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Fields<'a>(Vec<Field<'a>>);

impl<'a> Fields<'a> {
    /// From fields in the order written. Lists add up; of other repeats the last counts.
    pub(crate) fn written(fields: Vec<Field<'a>>) -> Self {
        Self::collapse(fields, |rule| if rule == Merge::Append { rule } else { Merge::Replace })
    }

    fn collapse(mut fields: Vec<Field<'a>>, rule: impl Fn(Merge) -> Merge) -> Self {
        fields.sort_by(|a, b| a.key().cmp(&b.key()));
        fields.dedup_by(|later, kept| {
            let same = later.key() == kept.key();
            if same {
                let value = std::mem::replace(&mut later.value, Value::Boolean(false));
                kept.value.combine(value, rule(kept.id.row().merge));
            }
            same
        });
        fields.retain(|field| field.id == table::CUSTOM || !field.value.is_empty());
        Self(fields)
    }

    /// The fields of several sections together, as Cabal merges imports and conditionals.
    pub(crate) fn merged(sections: impl IntoIterator<Item = Self>) -> Self {
        let mut fields = Vec::new();
        for mut section in sections {
            section.settle_type(&mut fields);
            fields.append(&mut section.0);
        }
        let mut all = Self::collapse(fields, |rule| rule);
        for field in &mut all.0 {
            if let (Merge::Union, Value::List(items)) = (field.id.row().merge, &mut field.value) {
                drop_repeats(items);
            }
        }
        all
    }

    /// A `type` with its `main-is` or `test-module` replaces all three of the `earlier` fields. One
    /// without them is none that Cabal knows for a suite, and gives way to an earlier one.
    fn settle_type(&mut self, earlier: &mut Vec<Field<'a>>) {
        if self.field(table::TYPE).is_none() {
            return;
        }
        if self.field(table::MAIN_IS).or(self.field(table::TEST_MODULE)).is_some() {
            earlier.retain(|field| !table::SUITE_INTERFACE.contains(&field.id));
        } else if earlier.iter().any(|field| field.id == table::TYPE) {
            self.remove(table::TYPE);
        }
    }

    /// The value of the field with this lower-case name.
    pub fn get(&self, name: &str) -> Option<&Value<'a>> {
        self.0.iter().find(|field| field.name == name).map(|field| &field.value)
    }

    /// The [`Value::words`] of the field with this lower-case name; none if it is absent.
    pub fn words(&self, name: &str) -> &[Cow<'a, str>] {
        self.get(name).map_or(&[], Value::words)
    }

    /// Every field.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &Field<'a>> {
        self.0.iter()
    }

    /// Whether there is no field.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn position(&self, id: FieldId) -> Result<usize, usize> {
        self.0.binary_search_by_key(&id, |field| field.id)
    }

    pub(crate) fn field(&self, id: FieldId) -> Option<&Field<'a>> {
        self.position(id).ok().map(|at| &self.0[at])
    }

    pub(crate) fn value(&self, id: FieldId) -> Option<&Value<'a>> {
        self.field(id).map(|field| &field.value)
    }

    pub(crate) fn text(&self, id: FieldId) -> Option<&str> {
        self.value(id).and_then(Value::as_text)
    }

    pub(crate) fn list(&self, id: FieldId) -> &[Cow<'a, str>] {
        self.value(id).map_or(&[], Value::words)
    }

    pub(crate) fn dependencies(&self, id: FieldId) -> &[Dependency<'a>] {
        self.value(id).map_or(&[], Value::dependencies)
    }

    pub(crate) fn dependencies_mut(&mut self, id: FieldId) -> Option<&mut Vec<Dependency<'a>>> {
        let at = self.position(id).ok()?;
        if let Value::Dependencies(dependencies) = &mut self.0[at].value {
            Some(dependencies)
        } else {
            None
        }
    }

    /// Whether these fields leave `buildable` true.
    pub(crate) fn is_buildable(&self) -> bool {
        self.value(table::BUILDABLE).and_then(Value::as_bool) != Some(false)
    }

    /// Adds a field, or adds to it as if it were written again.
    pub(crate) fn add(&mut self, field: Field<'a>) {
        match self.position(field.id) {
            Ok(at) => self.0[at].value.combine(field.value, Merge::Replace),
            Err(at) => self.0.insert(at, field),
        }
    }

    pub(crate) fn remove(&mut self, id: FieldId) -> Option<Field<'a>> {
        self.position(id).ok().map(|at| self.0.remove(at))
    }
}

fn drop_repeats(items: &mut Vec<Cow<'_, str>>) {
    if items.len() > 1 {
        let mut seen = FxHashSet::with_capacity_and_hasher(items.len(), Default::default());
        items.retain(|item| seen.insert(item.clone()));
    }
}
