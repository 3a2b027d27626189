//! The values of project fields, whose lists are laxer than those of a `.cabal` file.

use std::borrow::Cow;
use std::path::PathBuf;

use crate::syntax::layout::{Element, RawField, Section};
use crate::syntax::tokens::{blank, consumed, string_literal, token};
use crate::syntax::{Fault, Parsed, text};

/// Whether two items need a comma between them.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::project) enum Commas {
    Required,
    Optional,
    /// The same, and the words of a comment at the end of a line count as items.
    OptionalAmidComments,
}

/// Each item with its text. Spare commas may stand anywhere.
pub(in crate::project) fn list<'a, T>(
    value: &'a str,
    commas: Commas,
    item: impl Fn(&'a str) -> Parsed<'a, T>,
) -> Result<Vec<(&'a str, T)>, Fault<'a>> {
    let mut items = Vec::new();
    let mut input = blank(value);
    while !input.is_empty() {
        if let Some(rest) = input.strip_prefix(',') {
            input = blank(rest);
            continue;
        }
        if commas != Commas::OptionalAmidComments {
            refuse_comment(input)?;
        }
        let (rest, parsed) = item(input)?;
        items.push((consumed(input, rest).trim_end(), parsed));
        input = blank(rest);
        if commas == Commas::Required && !input.is_empty() && !input.starts_with(',') {
            refuse_comment(input)?;
            return Err(Fault::expected(input, "a comma").into());
        }
    }
    Ok(items)
}

fn refuse_comment(input: &str) -> Result<(), Fault<'_>> {
    match input.strip_prefix("--") {
        Some(rest) => Err(Fault::new(consumed(input, rest), "a comment needs a line of its own")),
        None => Ok(()),
    }
}

/// The stretches between commas and line ends, comment lines aside.
pub(in crate::project) fn pieces(value: &str) -> impl Iterator<Item = &str> {
    let pieces = text::lines(value).flat_map(|line| line.split(',')).map(str::trim);
    pieces.filter(|piece| !piece.is_empty())
}

/// A string literal, or a word in which a comma needs braces around it.
pub(in crate::project) fn package_location(input: &str) -> Parsed<'_, Cow<'_, str>> {
    if input.starts_with('"') {
        return string_literal(input);
    }
    let mut depth = 0usize;
    let end = input.find(|character: char| {
        match character {
            '{' => depth += 1,
            '}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        character.is_whitespace() || (character == ',' && depth == 0)
    });
    let (word, rest) = input.split_at(end.unwrap_or(input.len()));
    Ok((rest, word.into()))
}

/// A value that is one piece of text, with or without quotes.
pub(in crate::project) fn single(value: &str) -> Result<Cow<'_, str>, Fault<'_>> {
    if let Some(second) = text::lines(value).nth(1) {
        return Err(Fault::new(second, "this field takes one value"));
    }
    match string_literal(value) {
        _ if value.is_empty() => Err(Fault::new(value, "this field needs a value")),
        Ok(("", text)) => Ok(text),
        _ => Ok(value.into()),
    }
}

/// The words of a command line. Double quotes keep blanks in a word, anywhere within it, and only
/// between them does a backslash escape a quote.
pub(in crate::project) fn arguments(value: &str) -> Vec<String> {
    let joined = Vec::from_iter(text::lines(value)).join("\n");
    let (mut words, mut is_quoted) = (vec![String::new()], false);
    let mut characters = joined.chars().peekable();
    while let Some(character) = characters.next() {
        let escaped = characters.next_if(|&next| is_quoted && (character, next) == ('\\', '"'));
        match (escaped, words.last_mut()) {
            (None, _) if character == '"' => is_quoted = !is_quoted,
            (_, Some(word)) if is_quoted || !character.is_whitespace() => {
                word.push(escaped.unwrap_or(character))
            }
            _ => words.push(String::new()),
        }
    }
    words.retain(|word| !word.is_empty());
    words
}

pub(in crate::project) fn paths(value: &str) -> Result<Vec<PathBuf>, Fault<'_>> {
    Ok(list(value, Commas::Optional, token)?
        .into_iter()
        .map(|(_, it)| PathBuf::from(&*it))
        .collect())
}

/// The fields of a section, without the sections in it.
pub(in crate::project) fn fields<'a>(section: &Section<'a>) -> impl Iterator<Item = RawField<'a>> {
    section.body.iter().filter_map(|element| match element {
        Element::Field(field) => Some(*field),
        Element::Section(_) => None,
    })
}

pub(in crate::project) fn boolean(value: &str) -> Result<bool, Fault<'_>> {
    let expected = |_| Fault::new(value, "expected `True` or `False`");
    value.to_ascii_lowercase().parse().map_err(expected)
}

pub(in crate::project) fn without_file_scheme(text: &str) -> &str {
    text.strip_prefix("file://").unwrap_or(text)
}

/// Whether it is a URL, other than that of a file on this machine.
pub(in crate::project) fn is_remote(text: &str) -> bool {
    let text = without_file_scheme(text);
    let scheme = text.split_once("://").map_or("", |(scheme, _)| scheme);
    scheme.len() > 1 && scheme.chars().all(|c| c.is_ascii_alphanumeric() || c == '+')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quotes_hold_an_argument_together() {
        let words = arguments("-O2,  \"-Da b\"\n  -- why\n  -Dc=\"d \\\"e\" C:\\lib \"open");
        assert_eq!(words, ["-O2,", "-Da b", "-Dc=d \"e", "C:\\lib", "open"]);
    }

    #[test]
    fn commas_split_locations_only_outside_braces() {
        let items = list(", a,{b,c}/ \"d e\",,\n -- f\n g,", Commas::Optional, package_location);
        let items: Vec<_> = items.unwrap().into_iter().map(|(_, item)| item).collect();
        assert_eq!(items, ["a", "{b,c}/", "d e", "g"]);
    }
}
