//! Finds out which version of the format a file is written in.

use crate::syntax::layout::RawField;
use crate::syntax::range::{range, version};
use crate::syntax::{Context, Fault, SpecVersion};
use crate::version::{Intervals, Operator, Range, Version};

const FIELD: &str = "cabal-version";

/// The formats from 2.0 on, which must be named exactly.
const EXACT: [(u8, u8); 11] =
    [(2, 0), (2, 2), (2, 4), (3, 0), (3, 4), (3, 6), (3, 8), (3, 12), (3, 14), (3, 16), (3, 18)];

/// For Cabal 1.x: the first minor version that means each format, and that format.
const EARLY: [(u32, u8); 10] =
    [(23, 24), (21, 22), (19, 20), (17, 18), (11, 12), (9, 10), (7, 8), (5, 6), (3, 4), (1, 2)];

/// Refuses a format from the future by its first line, before the rest can be misread.
pub(super) fn refuse_newer(text: &str) -> Result<(), Fault<'_>> {
    let first_line = text.split('\n').next().unwrap_or(text);
    let field = first_line.split_once(':').filter(|it| it.0.trim().eq_ignore_ascii_case(FIELD));
    let Some((_, value)) = field else { return Ok(()) };
    match value.trim().parse() {
        Ok(declared) if is_newer(&declared) => Err(unknown(value.trim(), &declared)),
        _ => Ok(()),
    }
}

/// The format that the package's fields declare.
pub(super) fn declared<'a>(
    context: &Context<'a>,
    fields: &[RawField<'a>],
) -> Result<SpecVersion, Fault<'a>> {
    let first = fields.first().filter(|field| field.is(FIELD) && is_on_first_line(context, field));
    let last = fields.iter().rfind(|field| field.is(FIELD)).filter(|field| !field.value.is_empty());
    let Some(field) = last else { return Ok(SpecVersion(1, 0)) };
    let spec = named(context, field.value)?;
    if spec >= SpecVersion(2, 2)
        && first.map(|first| named(context, first.value)).transpose()? != Some(spec)
    {
        return Err(Fault::new(
            field.name,
            format!("`{FIELD}: {spec}` must be the file's first line"),
        ));
    }
    Ok(spec)
}

fn is_on_first_line(context: &Context<'_>, field: &RawField<'_>) -> bool {
    !context.text()[..context.span(field.value).bytes().end].contains('\n')
}

fn named<'a>(context: &Context<'a>, value: &'a str) -> Result<SpecVersion, Fault<'a>> {
    if !value.starts_with(|c: char| c.is_ascii_digit()) {
        return lower_bound(context, value);
    }
    let mut declared = context.all(value, version)?;
    if let [major @ (2..)] = *declared.parts() {
        context.recover(value, format_args!("write `{FIELD}: {major}.0`"))?;
        declared = declared.successor();
    }
    format_of(&declared).ok_or_else(|| unknown(value, &declared))
}

fn lower_bound<'a>(context: &Context<'a>, value: &'a str) -> Result<SpecVersion, Fault<'a>> {
    let lowest = match context.all(value, range)? {
        Range::Compare(Operator::AtLeast, lowest) => lowest,
        other => Intervals::of(&other).bounds().next().map_or(Version::new([]), |it| it.0.clone()),
    };
    if lowest >= Version::new([2, 1]) {
        return Err(Fault::new(
            value,
            format!("from 2.2 on this is no range; write `{FIELD}: {lowest}`"),
        ));
    }
    format_of(&lowest).ok_or_else(|| unknown(value, &lowest))
}

fn format_of(version: &Version) -> Option<SpecVersion> {
    match *version.parts() {
        [0, ..] | [1] | [1, 0, ..] => Some(SpecVersion(1, 0)),
        [1, minor @ 1..25, ..] => {
            EARLY.iter().find(|(first, _)| minor >= *first).map(|&(_, m)| SpecVersion(1, m))
        }
        [major, minor] => {
            let named = (u8::try_from(major).ok()?, u8::try_from(minor).ok()?);
            EXACT.contains(&named).then_some(SpecVersion(named.0, named.1))
        }
        _ => None,
    }
}

fn is_newer(version: &Version) -> bool {
    let SpecVersion(major, minor) = SpecVersion::LATEST;
    *version > Version::new([major.into(), minor.into()])
}

fn unknown<'a>(at: &'a str, version: &Version) -> Fault<'a> {
    if is_newer(version) {
        let latest = SpecVersion::LATEST;
        return Fault::new(
            at,
            format!("`{FIELD}: {version}` is too new; the newest known is {latest}"),
        );
    }
    let known = EXACT.map(|(major, minor)| SpecVersion(major, minor).to_string()).join(", ");
    Fault::new(at, format!("no format {version} exists; expected 1.x or one of {known}"))
}
