//! The faults for which a description is refused.

use rustc_hash::FxHashMap;

use super::Objection;
use crate::description::kinds::{DETAILED, EXIT_CODE};
use crate::description::table;
use crate::description::{Component, ComponentKind, Description, Fields};
use crate::syntax::{Span, did_you_mean};
use crate::version::Version;

pub(super) fn check(package: &Description<'_>) -> Result<(), Objection> {
    distinct(package, "a flag", package.flags.iter().map(|flag| (&*flag.name, flag.span)))?;
    let named = package.components.iter().filter_map(|component| {
        let name = component.name.as_deref()?;
        Some((name, package.span_of(name, component.span)))
    });
    distinct(package, "a component", named)?;
    for component in &package.components {
        let library =
            component.name.as_deref().filter(|_| component.kind == ComponentKind::Library);
        if let Some(name) = library.filter(|name| *name == package.name) {
            let message = "only the main library goes by the package's name; write `library` alone";
            return Err((package.span_of(name, component.span), message.to_owned()));
        }
        known_type(package, component)?;
        if component.kind == ComponentKind::ForeignLibrary {
            let mut blocks = component.body.all_fields().into_iter();
            blocks.try_for_each(|fields| foreign_library(package, fields))?;
        }
    }
    Ok(())
}

fn distinct<'n>(
    package: &Description<'_>,
    what: &str,
    names: impl Iterator<Item = (&'n str, Span)>,
) -> Result<(), Objection> {
    let mut seen = FxHashMap::default();
    for (name, span) in names {
        if let Some(first) = seen.insert(name, span) {
            let line = package.source().locate(first).line;
            return Err((span, format!("there is {what} called `{name}` already, on line {line}")));
        }
    }
    Ok(())
}

/// The values of `type` that Cabal knows for a kind of component.
fn types_of(kind: ComponentKind) -> &'static [&'static str] {
    match kind {
        ComponentKind::TestSuite => &[EXIT_CODE, DETAILED],
        ComponentKind::Benchmark => &[EXIT_CODE],
        ComponentKind::ForeignLibrary => &["native-shared", "native-static"],
        ComponentKind::Library | ComponentKind::Executable => &[],
    }
}

/// Each `type` that Cabal does not know for the component.
pub(super) fn unknown_types<'c>(
    package: &Description<'_>,
    component: &'c Component<'_>,
) -> impl Iterator<Item = (&'c str, Objection)> {
    let (kind, known) = (component.kind.keyword(), types_of(component.kind));
    let stated = component.body.all_fields().into_iter().filter_map(|it| it.text(table::TYPE));
    stated.filter(|word| !known.contains(word)).map(move |word| {
        let advice = match did_you_mean(word, known) {
            none if none.is_empty() => format!("; expected {}", known.join(" or ")),
            nearest => nearest,
        };
        let message = format!("Cabal knows no {kind} of the type `{word}`{advice}");
        (word, (package.span_of(word, component.span), message))
    })
}

/// Cabal passes over an unknown type if a known one applies in any case. But it cannot even read
/// that of a suite unless it ends in a version.
fn known_type(package: &Description<'_>, component: &Component<'_>) -> Result<(), Objection> {
    let is_known = |fields: &Fields<'_>| {
        fields.text(table::TYPE).is_some_and(|word| types_of(component.kind).contains(&word))
    };
    let is_readable = |word: &str| {
        component.kind == ComponentKind::ForeignLibrary
            || word.rsplit_once('-').is_some_and(|(_, end)| end.parse::<Version>().is_ok())
    };
    let is_covered = component.body.always(&is_known);
    let mut unknown = unknown_types(package, component);
    unknown.find(|(word, _)| !is_covered || !is_readable(word)).map_or(Ok(()), |(_, it)| Err(it))
}

fn foreign_library(package: &Description<'_>, fields: &Fields<'_>) -> Result<(), Objection> {
    for field in fields.iter() {
        for word in field.value.words() {
            if let Some(expected) = expected_instead(&field.name, word) {
                let message = format!("expected {expected}, found `{word}`");
                return Err((package.span_of(word, field.span), message));
            }
        }
    }
    Ok(())
}

/// What a field of a foreign library takes, if `word` is not that.
fn expected_instead(field: &str, word: &str) -> Option<&'static str> {
    let is_number = |part: &str| !part.is_empty() && part.bytes().all(|it| it.is_ascii_digit());
    Some(match field {
        "options" if word != "standalone" => "`standalone`, the only option of a foreign library",
        "lib-version-info" if !word.splitn(3, ':').all(is_number) => {
            "up to three numbers, as in `6:3:2`"
        }
        "lib-version-linux" if word.parse::<Version>().is_err() => "a version, such as `4.2.3`",
        _ => return None,
    })
}
