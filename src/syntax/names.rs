//! The names of packages, flags and modules.

use super::limits::MAX_NAME_LENGTH;
use super::tokens::{Alphabet, consumed, word};
use super::{Fault, Parsed, SyntaxError, parse_option};
use crate::version::{Version, split_release};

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

/// `name` or `name-version`, as an option gives it.
pub(crate) fn maybe_versioned(text: &str) -> Result<(&str, Option<Version>), SyntaxError> {
    let (name, version) = split_release(text).unzip();
    Ok((parse_option(name.unwrap_or(text), |_, input| package(input))?, version))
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
