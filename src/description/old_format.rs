//! The format before Cabal 1.2, which has no sections.

use super::table::{FieldId, Place};
use crate::syntax::layout::{Element, RawField, Section};

/// Moves the fields of the library and of each `executable:` into sections of their own.
pub(super) fn into_sections<'a>(fields: &[RawField<'a>]) -> Vec<Element<'a>> {
    let mut groups = fields.chunk_by(|_, next| !next.is("executable")).peekable();
    let header = groups.next_if(|group| !group[0].is("executable")).unwrap_or(&[]);
    let (library, package): (Vec<RawField<'a>>, Vec<_>) =
        header.iter().partition(|field| is_for_library(field));
    let (shared, library): (Vec<_>, Vec<_>) =
        library.into_iter().partition(|f| f.is("build-depends"));
    let section = |name, arguments, own: &[RawField<'a>]| {
        let body = shared.iter().chain(own).copied().map(Element::Field).collect();
        Element::Section(Section { name, arguments, body })
    };
    let mut elements: Vec<_> = package.into_iter().map(Element::Field).collect();
    if let Some(first) = library.first() {
        elements.push(section("library", &first.name[..0], &library));
    }
    elements.extend(groups.map(|group| section(group[0].name, group[0].value, &group[1..])));
    elements
}

/// How many bytes [`into_sections`] repeats, as each executable gets the shared dependencies.
pub(super) fn expansion(fields: &[RawField<'_>]) -> usize {
    let header = fields.iter().take_while(|field| !field.is("executable"));
    let shared =
        header.filter(|field| field.is("build-depends")).map(|f| f.name.len() + f.value.len());
    shared
        .sum::<usize>()
        .saturating_mul(fields.iter().filter(|field| field.is("executable")).count())
}

fn is_for_library(field: &RawField<'_>) -> bool {
    let places = FieldId::find(field.name).map(|id| id.row().places);
    places.is_some_and(|places| {
        places.includes(Place::MAIN_LIBRARY) && !places.includes(Place::PACKAGE)
    })
}
