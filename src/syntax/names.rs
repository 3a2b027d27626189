//! The names of packages, flags and modules, and the values made of names alone.

use super::limits::MAX_NAME_LENGTH;
use super::lists::bracketed;
use super::tokens::{Alphabet, blank, consumed, expect, word};
use super::{Context, Fault, Parsed, SpecVersion};

static PACKAGE: Alphabet = Alphabet::with(b"-");
static MODULE: Alphabet = Alphabet::with(b"_'");

/// Words joined by hyphens, none of them all digits. Components are named alike.
pub(crate) fn package(input: &str) -> Parsed<'_, &str> {
    let (rest, name) = PACKAGE.word(input, "a package name")?;
    let lacks_letter = |part: &[u8]| part.iter().all(u8::is_ascii_digit);
    if name.as_bytes().split(|&byte| byte == b'-').any(lacks_letter) {
        let message = "each part of a name needs a letter; a version follows as in `name ==1.0`";
        return Err(Fault::new(name, message).into());
    }
    if name.len() > MAX_NAME_LENGTH {
        return Err(
            Fault::new(name, format!("this name is longer than {MAX_NAME_LENGTH} bytes")).into()
        );
    }
    Ok((rest, name))
}

/// Whether all of `text` is a [`package`] name.
pub(crate) fn is_package(text: &str) -> bool {
    matches!(package(text), Ok(("", _)))
}

/// A flag's name as written; flags are compared in lower case.
pub(crate) fn flag(input: &str) -> Parsed<'_, &str> {
    if input.starts_with('-') {
        return Err(Fault::expected(input, "a flag name"));
    }
    // The last is the dot above that `İ` keeps in lower case.
    word(input, "a flag name", |c| c.is_alphanumeric() || matches!(c, '_' | '-' | '\u{307}'))
}

/// Capitalised words joined by dots.
pub(crate) fn module(input: &str) -> Parsed<'_, &str> {
    let mut rest = input;
    loop {
        if !matches!(rest.as_bytes(), [b'A'..=b'Z', ..]) && !rest.starts_with(char::is_uppercase) {
            return Err(Fault::expected(rest, "a module name, which starts with a capital"));
        }
        (rest, _) = MODULE.word(rest, "a module name")?;
        match rest.strip_prefix('.') {
            Some(next) => rest = next,
            None => return Ok((rest, consumed(input, rest))),
        }
    }
}

/// `[package:]Module [as Module]`, in its normal spelling.
pub(crate) fn reexport(input: &str) -> Parsed<'_, String> {
    let after_package = package(input).ok().and_then(|(rest, _)| rest.strip_prefix(':'));
    let start = after_package.unwrap_or(input);
    let (rest, renamed) = renamed_module(start)?;
    Ok((rest, format!("{}{renamed}", consumed(input, start))))
}

fn renamed_module(input: &str) -> Parsed<'_, String> {
    let (rest, original) = module(input)?;
    match blank(rest).strip_prefix("as") {
        Some(after) => {
            module(blank(after)).map(|(rest, new)| (rest, format!("{original} as {new}")))
        }
        None => Ok((rest, original.to_owned())),
    }
}

/// `package[:library] [renaming] [requires renaming]`, in its normal spelling.
pub(crate) fn mixin<'a>(context: &Context<'a>, input: &'a str) -> Parsed<'a, String> {
    let (mut rest, _) = package(input)?;
    if let Some(library) = rest.strip_prefix(':') {
        context.require(SpecVersion(3, 4), &rest[..1], "a sub-library in a mixin")?;
        (rest, _) = package(library)?;
    }
    let name = consumed(input, rest);
    let (rest, provided) = renaming(context, blank(rest))?;
    let Some(after) = blank(rest).strip_prefix("requires") else {
        return Ok((rest, format!("{name}{provided}")));
    };
    let (rest, required) = renaming(context, blank(after))?;
    Ok((rest, format!("{name}{provided} requires{required}")))
}

/// `(A as B, C)`, `hiding (A)` or nothing; the result starts with a space unless it is empty.
fn renaming<'a>(context: &Context<'a>, input: &'a str) -> Parsed<'a, String> {
    let (keyword, inside) = match (input.strip_prefix("hiding"), input.strip_prefix('(')) {
        (Some(after), _) => (" hiding", expect(blank(after), '(', "`(`")?),
        (_, Some(inside)) => ("", inside),
        _ => return Ok((input, String::new())),
    };
    if inside.starts_with(char::is_whitespace) {
        context.require(SpecVersion(3, 0), &inside[..0], "a space after `(` in a mixin")?;
    }
    let (rest, modules) = match blank(inside).strip_prefix(')') {
        Some(rest) => (rest, Vec::new()),
        None if keyword.is_empty() => bracketed(inside, ')', renamed_module)?,
        None => bracketed(inside, ')', |text| module(text).map(|(rest, m)| (rest, m.to_owned())))?,
    };
    Ok((rest, format!("{keyword} ({})", modules.join(", "))))
}
