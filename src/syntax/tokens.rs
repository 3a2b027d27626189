//! Blanks, words and Haskell string literals.

use std::borrow::Cow;
use std::fmt::Write;

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{tag, take_while1};
use nom::character::complete::{char, digit1, hex_digit1, oct_digit1, one_of};
use nom::combinator::{map_opt, value};
use nom::sequence::preceded;

use super::scanning::run_length;
use super::{Fault, Parsed};

/// The start of `input` that a parser went through to leave `rest`.
#[inline]
pub(crate) fn consumed<'a>(input: &'a str, rest: &str) -> &'a str {
    &input[..input.len() - rest.len()]
}

/// The bytes at the start that pass `test`, and the rest. It must treat all bytes beyond ASCII alike.
#[inline]
pub(crate) fn split_while(text: &str, test: impl Fn(u8) -> bool) -> (&str, &str) {
    text.split_at(text.bytes().position(|byte| !test(byte)).unwrap_or(text.len()))
}

/// How many spaces `bytes` starts with.
#[inline(always)]
pub(crate) fn leading_spaces(bytes: &[u8]) -> usize {
    run_length(bytes, |block| block.is(b' '))
}

/// Skips white space and whole comment lines.
#[inline(always)]
pub(crate) fn blank(input: &str) -> &str {
    match input.as_bytes() {
        [] | [b'!'..=b'~', ..] => input,
        [b' ', b'!'..=b'~', ..] => &input[1..],
        _ => skip_blanks(input),
    }
}

#[inline(never)]
fn skip_blanks(input: &str) -> &str {
    let bytes = input.as_bytes();
    let mut new_line = input.starts_with('\n');
    let mut at = usize::from(new_line);
    loop {
        at += leading_spaces(&bytes[at..]);
        match bytes[at..] {
            [b'-', b'-', ..] if new_line => {
                at += memchr::memchr(b'\n', &bytes[at..]).unwrap_or(bytes.len() - at);
            }
            [b'!'..=b'~', ..] => return &input[at..],
            [b'\n', ..] => (at, new_line) = (at + 1, true),
            [b'\t', ..] => at += 1,
            _ => match input[at..].chars().next().filter(|c| !c.is_ascii() && c.is_whitespace()) {
                Some(space) => at += space.len_utf8(),
                None => return &input[at..],
            },
        }
    }
}

/// A non-empty run of characters that satisfy `allowed`.
#[inline]
pub(crate) fn word<'a>(
    input: &'a str,
    what: &'static str,
    allowed: impl Fn(char) -> bool,
) -> Parsed<'a, &'a str> {
    finish_word(
        split_while(input, |byte| byte.is_ascii() && allowed(byte.into())).1,
        input,
        what,
        allowed,
    )
}

/// The same, given the `rest` after its first ASCII characters, which nearly always are all of it.
#[inline]
fn finish_word<'a>(
    rest: &'a str,
    input: &'a str,
    what: &'static str,
    allowed: impl Fn(char) -> bool,
) -> Parsed<'a, &'a str> {
    let rest = if matches!(rest.as_bytes(), [0x80..=0xFF, ..]) {
        trim_start(rest, &allowed)
    } else {
        rest
    };
    match consumed(input, rest) {
        "" => Err(Fault::expected(input, what)),
        run => Ok((rest, run)),
    }
}

#[cold]
fn trim_start<'a>(text: &'a str, allowed: &dyn Fn(char) -> bool) -> &'a str {
    text.trim_start_matches(allowed)
}

/// A set of ASCII characters, for the names that make up most of a file.
pub(crate) struct Alphabet {
    members: [bool; 256],
    commonest_mark: u8,
}

impl Alphabet {
    /// Letters, digits and these marks, the commonest first.
    pub(crate) const fn with(marks: &[u8]) -> Self {
        let (mut members, mut at) = ([false; 256], 0);
        while at < members.len() {
            members[at] = (at as u8).is_ascii_alphanumeric();
            at += 1;
        }
        at = 0;
        while at < marks.len() {
            members[marks[at] as usize] = true;
            at += 1;
        }
        Self { members, commonest_mark: marks[0] }
    }

    pub(crate) const fn and_beyond_ascii(mut self) -> Self {
        let mut at = 0x80;
        while at < self.members.len() {
            self.members[at] = true;
            at += 1;
        }
        self
    }

    pub(crate) fn has(&self, byte: u8) -> bool {
        self.members[usize::from(byte)]
    }

    /// A [`word`] of these characters and of letters and digits beyond ASCII.
    #[inline(always)]
    pub(crate) fn word<'a>(&self, input: &'a str, what: &'static str) -> Parsed<'a, &'a str> {
        let allowed = |c: char| c.is_alphanumeric() || c.is_ascii() && self.has(c as u8);
        let mark = self.commonest_mark;
        let usual = run_length(input.as_bytes(), |block| block.is_letter() | block.is(mark));
        finish_word(split_while(&input[usual..], |byte| self.has(byte)).1, input, what, allowed)
    }
}

/// The rest after `symbol`, which `what` describes.
pub(crate) fn expect<'a>(
    input: &'a str,
    symbol: char,
    what: &'static str,
) -> Result<&'a str, nom::Err<Fault<'a>>> {
    input.strip_prefix(symbol).ok_or_else(|| Fault::expected(input, what))
}

/// `parser`, with or without double quotes around it.
pub(crate) fn maybe_quoted<'a, T>(
    input: &'a str,
    parser: impl FnOnce(&'a str) -> Parsed<'a, T>,
) -> Parsed<'a, T> {
    let Some(inside) = input.strip_prefix('"') else { return parser(input) };
    let (rest, parsed) = parser(inside)?;
    Ok((expect(rest, '"', "a closing `\"`")?, parsed))
}

/// A string literal, or a word that ends at a blank or a comma.
pub(crate) fn token(input: &str) -> Parsed<'_, Cow<'_, str>> {
    quoted_or(input, |c| !c.is_whitespace() && c != ',')
}

/// A string literal, or a word that ends at a blank, as in `-Wl,-rpath`.
pub(crate) fn option(input: &str) -> Parsed<'_, Cow<'_, str>> {
    quoted_or(input, |c| !c.is_whitespace())
}

/// The characters from `-` to `~` must be `allowed`, as they are passed over without asking.
#[inline]
fn quoted_or<'a>(input: &'a str, allowed: impl Fn(char) -> bool) -> Parsed<'a, Cow<'a, str>> {
    if input.starts_with('"') {
        return string_literal(input);
    }
    let rest = &input[run_length(input.as_bytes(), |block| block.is_within(b'-', b'~'))..];
    let (_, rest) = split_while(rest, |byte| byte.is_ascii() && allowed(byte.into()));
    finish_word(rest, input, "a word", allowed).map(|(rest, text)| (rest, text.into()))
}

/// A Haskell string literal, without its quotes and escapes.
pub(crate) fn string_literal(input: &str) -> Parsed<'_, Cow<'_, str>> {
    let mut rest = expect(input, '"', "`\"`")?;
    let mut text = Cow::Borrowed("");
    loop {
        let (plain, special) = rest.split_at(rest.find(['"', '\\', '\n']).unwrap_or(rest.len()));
        text += plain;
        if let Some(after) = special.strip_prefix('"') {
            return Ok((after, text));
        }
        let escaped = expect(special, '\\', "a closing `\"`")?;
        let (after, character) =
            escape(escaped).map_err(|_| Fault::expected(escaped, "an escape"))?;
        text.to_mut().extend(character);
        rest = after;
    }
}

/// What follows a backslash. `\&` and a gap between two backslashes stand for nothing.
fn escape(input: &str) -> Parsed<'_, Option<char>> {
    let code = |radix| move |digits| char::from_u32(u32::from_str_radix(digits, radix).ok()?);
    let letter =
        |letter| Some(char::from(b"\x07\x08\x0C\n\r\t\x0B\\\"'"["abfnrtv\\\"'".find(letter)?]));
    let control = |c: char| char::from(c as u8 - b'@');
    let character = alt((
        map_opt(one_of("abfnrtv\\\"'"), letter),
        map_opt(digit1, code(10)),
        map_opt(preceded(char('x'), hex_digit1), code(16)),
        map_opt(preceded(char('o'), oct_digit1), code(8)),
        preceded(char('^'), one_of("@ABCDEFGHIJKLMNOPQRSTUVWXYZ")).map(control),
        value('\x7F', tag("DEL")),
        control_name,
    ));
    let gap = preceded(take_while1(char::is_whitespace), char('\\'));
    alt((character.map(Some), value(None, char('&')), value(None, gap))).parse(input)
}

fn control_name(input: &str) -> Parsed<'_, char> {
    const NAMES: &str = "NUL SOH STX ETX EOT ENQ ACK BEL BS HT LF VT FF CR SO SI DLE DC1 DC2 DC3 DC4 \
                         NAK SYN ETB CAN EM SUB ESC FS GS RS US SP";
    let mut names = NAMES.split(' ').zip('\0'..);
    let found = names.find_map(|(name, code)| Some((input.strip_prefix(name)?, code)));
    found.ok_or_else(|| Fault::expected(input, "an escape"))
}

/// `text` as [`token`] reads it back, or as [`option`] does if `commas` may stay bare.
pub(crate) fn quote(text: &str, commas: bool) -> Cow<'_, str> {
    let special = |c: char| c.is_whitespace() || c.is_control() || (c == ',' && !commas);
    if !text.is_empty()
        && !text.starts_with(['"', '{'])
        && !text.starts_with("--")
        && !text.contains(special)
    {
        return text.into();
    }
    literal(text).into()
}

/// `text` as a string literal.
pub(crate) fn literal(text: &str) -> String {
    let mut quoted = String::from('"');
    for character in text.chars() {
        match character {
            '"' | '\\' => quoted.extend(['\\', character]),
            c if c.is_control() || (c.is_whitespace() && c != ' ') => {
                let _ = write!(quoted, "\\{}\\&", u32::from(c));
            }
            c => quoted.push(c),
        }
    }
    quoted + "\""
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_haskell_escapes() {
        let (rest, text) = token(r#""a\n\65\x42\o103\&1\SOH\^A\"\  \z" next"#).unwrap();
        assert_eq!((rest, &*text), (" next", "a\nABC1\u{1}\u{1}\"z"));
    }

    #[test]
    fn quoted_text_reads_back() {
        for text in ["", "a b", "a,b", "--x", "{x", "\"", "a\nb: c", "\u{1b}1", "a\\b", "\u{a0}"] {
            assert_eq!(token(&quote(text, false)).unwrap(), ("", text.into()));
        }
    }
}
