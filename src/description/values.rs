//! Reads the fields of a section as the table says.

use std::borrow::Cow;
use std::fmt;

use super::table::{self, FieldId, Merge, Place, Scalar, Syntax};
use super::{Dependency, Field, Fields, PkgConfigDependency, Value, renaming};
use crate::syntax::layout::RawField;
use crate::syntax::range::{optional_range, pkg_config_range, range, starts_range};
use crate::syntax::tokens::{self, blank, consumed, expect, maybe_quoted, word};
use crate::syntax::{Context, Fault, Parsed, SpecVersion, did_you_mean, lists, names, text};
use crate::version::Range;

/// The fields that are known in `place`; the others get a warning.
pub(super) fn fields<'a>(
    context: &Context<'a>,
    place: Place,
    written: impl Iterator<Item = RawField<'a>>,
) -> Result<Fields<'a>, Fault<'a>> {
    let mut fields: Vec<Field<'a>> = Vec::with_capacity(written.size_hint().1.unwrap_or(0));
    let mut seen = [false; 256];
    for raw in written {
        let Some(id) = identify(context, place, raw.name)? else { continue };
        let single = !matches!(id.row().merge, Merge::Append | Merge::Union);
        if std::mem::replace(&mut seen[id.index()], true) && single {
            context.warn(raw.name, "this field is given more than once; the last one counts");
        }
        let mut field =
            Field::new(id, value(context, id.syntax(), raw.value)?, context.span(raw.name));
        context.tally.add(raw.name, field.value.entries())?;
        if id == table::CUSTOM {
            field.name = lower_case(raw.name);
        }
        fields.push(field);
    }
    let mut fields = Fields::written(fields);
    if let Some(old) = fields.remove(table::HS_SOURCE_DIR) {
        fields.add(Field::new(table::HS_SOURCE_DIRS, old.value, old.span));
    }
    Ok(fields)
}

pub(super) fn lower_case(name: &str) -> Cow<'_, str> {
    let may_change = |byte: u8| byte.is_ascii_uppercase() || !byte.is_ascii();
    if name.bytes().any(may_change) { name.to_lowercase().into() } else { name.into() }
}

#[inline(always)]
fn identify<'a>(
    context: &Context<'a>,
    place: Place,
    name: &'a str,
) -> Result<Option<FieldId>, Fault<'a>> {
    // Only a recovering reader gets here with a name such as `other modules`.
    let hyphenated = || {
        let words = name.split([' ', '-']).filter(|word| !word.is_empty());
        FieldId::find(&words.collect::<Vec<_>>().join("-")).filter(|&id| id != table::CUSTOM)
    };
    let found = match FieldId::find(name) {
        None | Some(table::CUSTOM) if name.contains(' ') => hyphenated(),
        found => found,
    };
    let Some((id, row)) = found.map(|id| (id, id.row())) else {
        let advice = fmt::from_fn(|f| f.write_str(&did_you_mean(name, table::names(place))));
        context.warn(name, format_args!("unknown field `{name}`{advice}"));
        return Ok(None);
    };
    if !row.places.includes(place) {
        context.warn(name, format_args!("`{name}` does not belong in this section and is ignored"));
    } else if context.spec() < row.since {
        context
            .warn(name, format_args!("`{name}` is ignored before `cabal-version: {}`", row.since));
    } else if let Some((since, successor)) =
        row.removed.filter(|(since, _)| context.spec() >= *since)
    {
        let message = format!("`{name}` is gone since `cabal-version: {since}`; use `{successor}`");
        return Err(Fault::new(name, message));
    } else {
        return Ok(Some(id));
    }
    Ok(None)
}

fn value<'a>(
    context: &Context<'a>,
    syntax: Syntax,
    input: &'a str,
) -> Result<Value<'a>, Fault<'a>> {
    let list = |(rest, items)| (rest, Value::List(items));
    let dependencies = |(rest, items)| (rest, Value::Dependencies(items));
    // Prose keeps a wide space at its start: a `{` after it would else be printed as a brace.
    let prose = input;
    context.all(input, |_, input| match syntax {
        Syntax::FreeText => Ok(("", Value::Text(text::free(context, prose)))),
        Syntax::Lines => Ok(("", Value::Text(text::plain(prose)))),
        Syntax::Boolean | Syntax::Choice(_) | Syntax::One(_) if input.is_empty() => {
            Ok((input, Value::Text("".into())))
        }
        Syntax::Boolean => choice(context, input, &["True", "False"], "`True` or `False`")
            .map(|(rest, word)| (rest, Value::Boolean(word == "True"))),
        Syntax::Choice(words) => choice(context, input, words, "a word")
            .map(|(rest, word)| (rest, Value::Text(word.into()))),
        Syntax::One(kind) => {
            item(context, kind, input).map(|(rest, text)| (rest, Value::Text(text)))
        }
        Syntax::List(Scalar::Module) if input == "." => {
            context.recover(input, "`.` is not a module; leave the list empty")?;
            Ok(("", Value::List(Vec::new())))
        }
        Syntax::List(Scalar::RelativePath) if input == "\"\"" => Ok(("", Value::List(Vec::new()))),
        Syntax::List(kind) => {
            lists::with_optional_commas(context, input, |i| item(context, kind, i)).map(list)
        }
        Syntax::CommaList(kind) => {
            lists::with_commas(context, input, |i| item(context, kind, i)).map(list)
        }
        Syntax::Options => lists::with_blanks(input, tokens::option).map(list),
        Syntax::Libraries => {
            lists::with_commas(context, input, |i| library(context, i)).map(dependencies)
        }
        Syntax::Tools => lists::with_commas(context, input, |i| tool(context, i)).map(dependencies),
        Syntax::LegacyTools => {
            lists::with_commas(context, input, |i| legacy_tool(context, i)).map(dependencies)
        }
        Syntax::Compilers => {
            lists::with_optional_commas(context, input, |i| compiler(context, i)).map(dependencies)
        }
        Syntax::PkgConfig => lists::with_commas(context, input, |i| system_library(context, i))
            .map(|(rest, items)| (rest, Value::PkgConfig(items))),
    })
}

fn choice<'a>(
    context: &Context<'a>,
    input: &'a str,
    words: &[&'static str],
    what: &'static str,
) -> Parsed<'a, &'static str> {
    let (rest, written) = word(input, what, char::is_alphanumeric)?;
    let Some(&chosen) = words.iter().find(|word| word.eq_ignore_ascii_case(written)) else {
        let message = format!("expected one of {}, found `{written}`", words.join(", "));
        return Err(Fault::new(written, message).into());
    };
    if chosen != written {
        context.warn(written, format_args!("Cabal expects this to be written `{chosen}`"));
    }
    Ok((rest, chosen))
}

#[inline(always)]
fn item<'a>(context: &Context<'a>, kind: Scalar, input: &'a str) -> Parsed<'a, Cow<'a, str>> {
    let borrowed = |(rest, text)| (rest, Cow::Borrowed(text));
    match kind {
        Scalar::Token => tokens::token(input),
        Scalar::Path | Scalar::RelativePath => path(context, kind, input),
        Scalar::Module => maybe_quoted(input, names::module).map(borrowed),
        Scalar::Identifier => {
            maybe_quoted(input, |i| word(i, "a name", char::is_alphanumeric)).map(borrowed)
        }
        Scalar::Mixin => renaming::mixin(context, input).map(in_normal_spelling),
        Scalar::Reexport => renaming::reexport(input).map(in_normal_spelling),
    }
}

fn in_normal_spelling((rest, item): (&str, impl fmt::Display)) -> (&str, Cow<'_, str>) {
    (rest, item.to_string().into())
}

fn path<'a>(context: &Context<'a>, kind: Scalar, input: &'a str) -> Parsed<'a, Cow<'a, str>> {
    let (rest, path) = tokens::token(input)?;
    if path.is_empty() {
        context.recover(consumed(input, rest), "a path cannot be empty; write `.`")?;
        return Ok((rest, ".".into()));
    }
    if kind == Scalar::RelativePath
        && matches!(path.as_bytes(), [b'/', ..] | [_, b':', b'/' | b'\\', ..])
    {
        context.recover(consumed(input, rest), "this path must be relative")?;
        // The author's folders mean nothing elsewhere, but the file is likely at the package's root.
        let file = path.rsplit(['/', '\\']).next().filter(|file| !file.is_empty());
        return Ok((rest, file.unwrap_or(".").to_owned().into()));
    }
    Ok((rest, path))
}

/// Finishes a dependency that starts at `input` with the range, if any, at `rest`.
#[inline(always)]
fn ranged<'a>(
    context: &Context<'a>,
    input: &'a str,
    (rest, package): (&'a str, &'a str),
) -> Parsed<'a, Dependency<'a>> {
    let (rest, range) = optional_range(context, rest)?;
    let span = context.span(consumed(input, rest));
    Ok((rest, Dependency { package, components: Vec::new(), range, span }))
}

#[inline(always)]
fn library<'a>(context: &Context<'a>, input: &'a str) -> Parsed<'a, Dependency<'a>> {
    let (rest, package) = names::package(input)?;
    let Some(after) = rest.strip_prefix(':') else {
        return ranged(context, input, (rest, package));
    };
    context.require(SpecVersion(3, 0), &rest[..1], "a dependency on a sub-library")?;
    let (rest, libraries) = match after.strip_prefix('{') {
        Some(inside) => lists::bracketed(inside, '}', names::package)?,
        None => names::package(after).map(|(rest, name)| (rest, vec![name]))?,
    };
    let (rest, mut dependency) = ranged(context, input, (rest, package))?;
    dependency.use_libraries(libraries);
    Ok((rest, dependency))
}

fn tool<'a>(context: &Context<'a>, input: &'a str) -> Parsed<'a, Dependency<'a>> {
    let (rest, package) = names::package(input)?;
    let (rest, executable) =
        names::package(expect(rest, ':', "`:` and the name of an executable")?)?;
    let (rest, dependency) = ranged(context, input, (rest, package))?;
    Ok((rest, Dependency { components: vec![executable], ..dependency }))
}

fn legacy_tool<'a>(context: &Context<'a>, input: &'a str) -> Parsed<'a, Dependency<'a>> {
    let name = |text| word(text, "a tool", |c| c.is_alphanumeric() || matches!(c, '-' | '+' | '_'));
    let (rest, dependency) = ranged(context, input, maybe_quoted(input, name)?)?;
    if !blank(rest).starts_with('"') {
        return Ok((rest, dependency));
    }
    let (rest, range) = maybe_quoted(blank(rest), |text| range(context, text))?;
    Ok((rest, Dependency { range, ..dependency }))
}

fn compiler<'a>(context: &Context<'a>, input: &'a str) -> Parsed<'a, Dependency<'a>> {
    ranged(context, input, word(input, "a compiler, such as GHC", char::is_alphanumeric)?)
}

fn system_library<'a>(
    context: &Context<'a>,
    input: &'a str,
) -> Parsed<'a, PkgConfigDependency<'a>> {
    let allowed = |c: char| c.is_alphanumeric() || matches!(c, '-' | '_' | '.' | '+');
    let (rest, package) = word(input, "a pkg-config name", allowed)?;
    let (rest, range) = if starts_range(blank(rest)) {
        pkg_config_range(context, blank(rest))?
    } else {
        (rest, Range::Any)
    };
    Ok((rest, PkgConfigDependency { package, range, span: context.span(consumed(input, rest)) }))
}
