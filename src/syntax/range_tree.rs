//! A range as a syntax tree in which every part keeps its text, so that one part can be rewritten.
//!
//! The [range parser](super::range) gives the meaning alone: it drops brackets and flattens sets.

use super::lists::bracketed;
use super::range::{chain, deeper, operator, version};
use super::tokens::{blank, consumed, expect, word};
use super::{Context, Parsed, parse_option};
use crate::version::VersionRange;

pub(crate) struct RangeTree<'a> {
    /// From its first token to its last, with any comment lines between them.
    pub(crate) text: &'a str,
    pub(crate) shape: Shape<'a>,
}

pub(crate) enum Shape<'a> {
    /// `a || b`
    AnyOf(Vec<RangeTree<'a>>),
    /// `a && b`
    AllOf(Vec<RangeTree<'a>>),
    /// `(a)`
    Bracketed(Box<RangeTree<'a>>),
    /// `>= 1.2`, or `== 1.2.*`, where the version is without the `.*`.
    Comparison { operator: &'a str, version: &'a str },
    /// `^>= { 1.2, 1.3 }`
    Set { operator: &'a str, versions: Vec<&'a str> },
    /// `-any` or `-none`
    Keyword,
}

impl<'a> RangeTree<'a> {
    pub(crate) fn parse(text: &'a str) -> Option<Self> {
        parse_option(text, |context, input| alternatives(context, input, 0)).ok()
    }

    pub(crate) fn meaning(&self) -> VersionRange {
        let meaning = self.text.parse();
        debug_assert!(meaning.is_ok(), "each part of a range is a range");
        meaning.unwrap_or_default()
    }

    /// The operator and the version of each comparison, in the order of the text.
    pub(crate) fn comparisons(&self) -> Vec<(&'a str, &'a str)> {
        match &self.shape {
            Shape::AnyOf(parts) | Shape::AllOf(parts) => {
                parts.iter().flat_map(Self::comparisons).collect()
            }
            Shape::Bracketed(inner) => inner.comparisons(),
            Shape::Comparison { operator, version } => vec![(operator, version)],
            Shape::Set { .. } | Shape::Keyword => Vec::new(),
        }
    }
}

fn alternatives<'a>(
    context: &Context<'a>,
    input: &'a str,
    depth: usize,
) -> Parsed<'a, RangeTree<'a>> {
    let conjunction = |input| joined(input, "&&", Shape::AllOf, |it| atom(context, it, depth));
    joined(input, "||", Shape::AnyOf, conjunction)
}

fn joined<'a>(
    input: &'a str,
    symbol: &str,
    shape: fn(Vec<RangeTree<'a>>) -> Shape<'a>,
    operand: impl Fn(&'a str) -> Parsed<'a, RangeTree<'a>>,
) -> Parsed<'a, RangeTree<'a>> {
    let join = |parts| RangeTree { text: input, shape: shape(parts) };
    let (rest, tree) = chain(input, symbol, join, operand)?;
    Ok((rest, RangeTree { text: consumed(input, rest), ..tree }))
}

fn atom<'a>(context: &Context<'a>, input: &'a str, depth: usize) -> Parsed<'a, RangeTree<'a>> {
    let (rest, shape) = if let Some(inside) = input.strip_prefix('(') {
        let (rest, inner) = alternatives(context, blank(inside), deeper(input, depth)?)?;
        (expect(blank(rest), ')', "`)`")?, Shape::Bracketed(Box::new(inner)))
    } else if let Some(keyword) = input.strip_prefix('-') {
        (word(keyword, "`any` or `none`", char::is_alphabetic)?.0, Shape::Keyword)
    } else {
        comparison(context, input)?
    };
    Ok((rest, RangeTree { text: consumed(input, rest), shape }))
}

fn comparison<'a>(context: &Context<'a>, input: &'a str) -> Parsed<'a, Shape<'a>> {
    let number = |input| version(context, input).map(|(rest, _)| (rest, consumed(input, rest)));
    let (rest, _) = operator(input)?;
    let operator = consumed(input, rest);
    if let Some(inside) = blank(rest).strip_prefix('{') {
        let (rest, versions) = bracketed(inside, '}', number)?;
        return Ok((rest, Shape::Set { operator, versions }));
    }
    let (rest, version) = number(blank(rest))?;
    Ok((rest.strip_prefix(".*").unwrap_or(rest), Shape::Comparison { operator, version }))
}
