//! Versions and ranges (`grammar/range.ebnf`).

use std::str::FromStr;

use smallvec::SmallVec;

use super::lists::bracketed;
use super::tokens::{blank, consumed, expect, word};
use super::{Context, Fault, MAX_NESTING, Parsed, SpecVersion, SyntaxError, parse_option};
use crate::version::{
    Operator, PkgConfigRange, PkgConfigVersion, Point, Range, Version, VersionRange,
};

impl FromStr for VersionRange {
    type Err = SyntaxError;

    fn from_str(text: &str) -> Result<Self, SyntaxError> {
        parse_option(text, range)
    }
}

/// A version. Tags such as `-beta` are dropped with a warning, as Cabal drops them.
#[inline(always)]
pub(crate) fn version<'a>(context: &Context<'a>, input: &'a str) -> Parsed<'a, Version> {
    let (bytes, mut parts, mut start) = (input.as_bytes(), SmallVec::new(), 0);
    loop {
        let (mut end, mut part) = (start, 0u32);
        while let Some(digit @ b'0'..=b'9') = bytes.get(end) {
            (end, part) = (end + 1, part.wrapping_mul(10).wrapping_add((digit - b'0').into()));
        }
        if end != start + 1 && !matches!(bytes[start..end], [b'1'..=b'9', ..] if end - start <= 9) {
            part = odd_number(context, &input[start..], end - start)?;
        }
        parts.push(part);
        let rest = match bytes[end..] {
            [b'.', b'*', ..] => &input[end..],
            [b'.', ..] => {
                start = end + 1;
                continue;
            }
            [b'-', ..] => skip_tags(context, &input[end..]),
            _ => &input[end..],
        };
        return Ok((rest, Version::from_parts(parts)));
    }
}

/// The number of this `length` at the start of `input`, which is missing, padded or too long.
#[cold]
fn odd_number<'a>(
    context: &Context<'a>,
    input: &'a str,
    length: usize,
) -> Result<u32, nom::Err<Fault<'a>>> {
    let digits = &input[..length];
    match digits.as_bytes() {
        [] => return Err(Fault::expected(input, "a version number")),
        [b'0', ..] => context.recover(digits, "a version number has no leading zero")?,
        _ => context.recover(digits, "a version number has at most 9 digits")?,
    }
    Ok(digits.parse().unwrap_or(u32::MAX).min(999_999_999))
}

fn skip_tags<'a>(context: &Context<'a>, input: &'a str) -> &'a str {
    let mut rest = input;
    while let Some(tag) =
        rest.strip_prefix('-').filter(|tag| tag.starts_with(char::is_alphanumeric))
    {
        rest = tag.trim_start_matches(char::is_alphanumeric);
    }
    if rest.len() < input.len() {
        context.warn(consumed(input, rest), "a version's tags are ignored");
    }
    rest
}

/// A range of package versions.
pub(crate) fn range<'a>(context: &Context<'a>, input: &'a str) -> Parsed<'a, VersionRange> {
    Grammar { context, point: version }.alternatives(input, 0)
}

/// A range if one starts here, after blanks; else every version.
#[inline(always)]
pub(crate) fn optional_range<'a>(
    context: &Context<'a>,
    input: &'a str,
) -> Parsed<'a, VersionRange> {
    let start = blank(input);
    if starts_range(start) { range(context, start) } else { Ok((input, Range::Any)) }
}

pub(crate) fn starts_range(input: &str) -> bool {
    matches!(input.chars().next(), Some('<' | '>' | '=' | '^' | '(' | '-' | '≥' | '≤'))
}

/// A range of `pkg-config` versions, which from format 3.0 may hold letters.
pub(crate) fn pkg_config_range<'a>(
    context: &Context<'a>,
    input: &'a str,
) -> Parsed<'a, PkgConfigRange> {
    Grammar { context, point: pkg_config_version }.alternatives(input, 0)
}

fn pkg_config_version<'a>(context: &Context<'a>, input: &'a str) -> Parsed<'a, PkgConfigVersion> {
    let letters = context.spec() >= SpecVersion(3, 0);
    let allowed = |c: char| {
        c.is_ascii_digit() || c == '.' || (letters && (c.is_ascii_alphabetic() || c == '-'))
    };
    let (rest, mut text) = word(input, "a version", allowed)?;
    if !letters && rest.starts_with('*') {
        text = text.strip_suffix('.').unwrap_or(text);
    }
    let rest = &input[text.len()..];
    Ok((if letters { rest } else { skip_tags(context, rest) }, PkgConfigVersion::new(text)))
}

/// The grammar of ranges over the kind of version that `point` reads.
struct Grammar<'c, 'a, P> {
    context: &'c Context<'a>,
    point: P,
}

impl<'a, V: Point, P: Fn(&Context<'a>, &'a str) -> Parsed<'a, V>> Grammar<'_, 'a, P> {
    fn alternatives(&self, input: &'a str, depth: usize) -> Parsed<'a, Range<V>> {
        let conjunction =
            |input| chain(input, "&&", Range::all_of, |input| self.atom(input, depth));
        chain(input, "||", Range::any_of, conjunction)
    }

    #[inline(always)]
    fn atom(&self, input: &'a str, depth: usize) -> Parsed<'a, Range<V>> {
        if let Some(inside) = input.strip_prefix('(') {
            let (rest, inner) = self.alternatives(blank(inside), deeper(input, depth)?)?;
            return Ok((expect(blank(rest), ')', "`)`")?, inner));
        }
        if input.starts_with('-') {
            return self.keyword(input);
        }
        let (rest, operator) = operator(input)?;
        if operator == Operator::Major {
            self.context.require(SpecVersion(2, 0), consumed(input, rest), "`^>=`")?;
        }
        let rest = blank(rest);
        match rest
            .strip_prefix('{')
            .filter(|_| matches!(operator, Operator::Equal | Operator::Major))
        {
            Some(inside) => {
                self.context.require(SpecVersion(3, 0), &rest[..1], "a set of versions")?;
                let (rest, members) =
                    bracketed(inside, '}', |text| (self.point)(self.context, text))?;
                let members = members.into_iter().map(|member| Range::Compare(operator, member));
                Ok((rest, Range::any_of(members.collect())))
            }
            None => self.comparison(operator, rest),
        }
    }

    #[inline(always)]
    fn comparison(&self, operator: Operator, input: &'a str) -> Parsed<'a, Range<V>> {
        let (rest, bound) = (self.point)(self.context, input)?;
        let is_lowest =
            || input.starts_with('0') && !input.starts_with("0.") && bound.to_string() == "0";
        match (rest.strip_prefix(".*"), operator) {
            (None, Operator::AtLeast) if is_lowest() => Ok((rest, Range::Any)),
            (None, Operator::Less) if is_lowest() => Ok((rest, Range::Or(Vec::new()))),
            (None, _) => Ok((rest, Range::Compare(operator, bound))),
            (Some(rest), Operator::Equal) => Ok((rest, Range::Compare(Operator::Wildcard, bound))),
            (Some(after), _) => {
                Err(Fault::new(consumed(input, after), "`.*` only goes with `==`").into())
            }
        }
    }

    fn keyword(&self, input: &'a str) -> Parsed<'a, Range<V>> {
        let (rest, range) = match (input.strip_prefix("-any"), input.strip_prefix("-none")) {
            (Some(rest), _) => (rest, Range::Any),
            (_, Some(rest)) => {
                self.context.require(SpecVersion(1, 22), consumed(input, rest), "`-none`")?;
                (rest, Range::Or(Vec::new()))
            }
            _ => return Err(Fault::expected(input, "a version range")),
        };
        if self.context.spec() >= SpecVersion(3, 4) {
            let keyword = consumed(input, rest);
            let message =
                format!("`{keyword}` is gone since `cabal-version: 3.4`; write `{range}`");
            return Err(Fault::new(keyword, message).into());
        }
        Ok((rest, range))
    }
}

#[inline]
pub(super) fn operator(input: &str) -> Parsed<'_, Operator> {
    let (length, operator) = match input.as_bytes() {
        [b'>', b'=', ..] => (2, Operator::AtLeast),
        [b'>', ..] => (1, Operator::Greater),
        [b'<', b'=', ..] => (2, Operator::AtMost),
        [b'<', ..] => (1, Operator::Less),
        [b'=', b'=', ..] => (2, Operator::Equal),
        [b'^', b'>', b'=', ..] => (3, Operator::Major),
        _ => return Err(Fault::expected(input, "one of `==`, `>=`, `>`, `<=`, `<` and `^>=`")),
    };
    Ok((&input[length..], operator))
}

/// The depth inside the bracket or negation that `input` starts with.
pub(super) fn deeper(input: &str, depth: usize) -> Result<usize, Fault<'_>> {
    if depth >= MAX_NESTING {
        return Err(Fault::new(&input[..1], format!("this nests deeper than {MAX_NESTING}")));
    }
    Ok(depth + 1)
}

/// Operands with `symbol` between them. A lone operand is not passed to `join`.
#[inline]
pub(super) fn chain<'a, T>(
    input: &'a str,
    symbol: &str,
    join: impl FnOnce(Vec<T>) -> T,
    operand: impl Fn(&'a str) -> Parsed<'a, T>,
) -> Parsed<'a, T> {
    let (mut rest, first) = operand(input)?;
    let mut next = blank(rest).strip_prefix(symbol);
    if next.is_none() {
        return Ok((rest, first));
    }
    let mut operands = Vec::with_capacity(2);
    operands.push(first);
    while let Some(start) = next {
        let (after, parsed) = operand(blank(start))?;
        operands.push(parsed);
        (rest, next) = (after, blank(after).strip_prefix(symbol));
    }
    Ok((rest, join(operands)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn reprint(text: &str) -> String {
        text.parse::<VersionRange>().map_or_else(|error| error.message, |range| range.to_string())
    }

    #[test]
    fn keeps_the_written_shape() {
        assert_eq!(reprint("( >= 1 || == 0.5.* )&&<2"), "(>=1 || ==0.5.*) && <2");
        assert_eq!(reprint("^>= { 1.2, 2 }"), "^>=1.2 || ^>=2");
        assert_eq!(reprint("-any && <2 || -none"), "<2");
    }

    #[test]
    fn names_a_typographic_operator() {
        assert!(reprint("≥1").contains("write `>=`"));
    }

    #[test]
    fn is_flat_however_long_and_refuses_deep_nesting() {
        let long = (0..100_000).map(|n| format!("=={n}")).collect::<Vec<_>>().join(" || ");
        assert_eq!(reprint(&long), long);
        assert_eq!(reprint(&"(".repeat(1_000_000)), "this nests deeper than 100");
    }
}
