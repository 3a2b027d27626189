//! The conditions of `if` and `elif` (`grammar/condition.ebnf`).

use std::fmt;

use super::range::{chain, deeper, optional_range};
use super::tokens::{blank, expect, word};
use super::{Context, Fault, Parsed, SpecVersion, names};
use crate::version::VersionRange;

/// A condition as written. Names are compared without regard to case.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Condition<'a> {
    /// `true` or `false`
    Literal(bool),
    /// `flag(name)`
    Flag(&'a str),
    /// `os(name)`
    Os(&'a str),
    /// `arch(name)`
    Arch(&'a str),
    /// `impl(compiler range)`
    Compiler(&'a str, VersionRange),
    /// `!condition`
    Not(Box<Condition<'a>>),
    /// `a && b`
    And(Vec<Condition<'a>>),
    /// `a || b`
    Or(Vec<Condition<'a>>),
}

/// A whole condition.
pub(crate) fn condition<'a>(context: &Context<'a>, input: &'a str) -> Parsed<'a, Condition<'a>> {
    // Cabal allows every spelling of a range here, whatever the file's `cabal-version`.
    let declared = context.spec();
    context.set_spec(SpecVersion::PERMISSIVE);
    let parsed = alternatives(context, input, 0);
    context.set_spec(declared);
    parsed
}

fn alternatives<'a>(
    context: &Context<'a>,
    input: &'a str,
    depth: usize,
) -> Parsed<'a, Condition<'a>> {
    let conjunction =
        |input| chain(input, "&&", Condition::And, |input| atom(context, input, depth));
    chain(input, "||", Condition::Or, conjunction)
}

fn atom<'a>(context: &Context<'a>, input: &'a str, depth: usize) -> Parsed<'a, Condition<'a>> {
    if let Some(inside) = input.strip_prefix('(') {
        let (rest, inner) = alternatives(context, blank(inside), deeper(input, depth)?)?;
        return Ok((expect(blank(rest), ')', "`)`")?, inner));
    }
    if let Some(negated) = input.strip_prefix('!') {
        let before = &context.text()[..context.span(input).bytes().start];
        if before.ends_with(['&', '|', '!']) {
            context.recover(&input[..1], "Cabal needs a space before this `!`")?;
        }
        let (rest, inner) = atom(context, blank(negated), deeper(input, depth)?)?;
        return Ok((rest, Condition::Not(Box::new(inner))));
    }
    test(context, input)
}

fn test<'a>(context: &Context<'a>, input: &'a str) -> Parsed<'a, Condition<'a>> {
    const TESTS: &str = "one of `flag(…)`, `os(…)`, `arch(…)`, `impl(…)`, `true` and `false`";
    let (rest, written) = word(input, TESTS, char::is_alphabetic)?;
    let mut keywords = ["flag", "impl", "os", "arch", "true", "false"].into_iter();
    let keyword = keywords.find(|keyword| keyword.eq_ignore_ascii_case(written));
    let keyword = keyword.ok_or_else(|| Fault::expected(input, TESTS))?;
    if written != keyword && written != "True" && written != "False" {
        context.warn(written, format_args!("Cabal only reads this as `{keyword}`"));
    }
    if let Ok(value) = keyword.parse() {
        return Ok((rest, Condition::Literal(value)));
    }
    let (rest, name) = names::flag(blank(expect(blank(rest), '(', "`(`")?))
        .map_err(|error| Fault::expected(Fault::from(error).at, "a name"))?;
    let (rest, test) = match keyword {
        "flag" => (rest, Condition::Flag(name)),
        "os" => (rest, Condition::Os(name)),
        "arch" => (rest, Condition::Arch(name)),
        _ => optional_range(context, rest)
            .map(|(rest, range)| (rest, Condition::Compiler(name, range)))?,
    };
    Ok((expect(blank(rest), ')', "`)`")?, test))
}

impl<'a> Condition<'a> {
    /// Whether the condition holds, given the truth of each `flag`, `os`, `arch` and `impl`.
    pub(crate) fn holds(&self, test: &impl Fn(&Self) -> bool) -> bool {
        match self {
            Self::Literal(value) => *value,
            Self::Not(inner) => !inner.holds(test),
            Self::And(parts) => parts.iter().all(|part| part.holds(test)),
            Self::Or(parts) => parts.iter().any(|part| part.holds(test)),
            leaf => test(leaf),
        }
    }

    /// Each `flag`, `os`, `arch` and `impl`.
    pub(crate) fn tests(&self) -> Vec<&Self> {
        match self {
            Self::Literal(_) => Vec::new(),
            Self::Not(inner) => inner.tests(),
            Self::And(parts) | Self::Or(parts) => parts.iter().flat_map(Self::tests).collect(),
            test => vec![test],
        }
    }

    /// Visits each `flag`, `os`, `arch` and `impl`.
    pub(crate) fn for_each_test(&mut self, visit: &mut impl FnMut(&mut Self)) {
        match self {
            Self::Literal(_) => {}
            Self::Not(inner) => inner.for_each_test(visit),
            Self::And(parts) | Self::Or(parts) => {
                parts.iter_mut().for_each(|p| p.for_each_test(visit))
            }
            leaf => visit(leaf),
        }
    }

    fn write_operand(&self, f: &mut fmt::Formatter<'_>, of: &Self) -> fmt::Result {
        match (of, self) {
            (Self::Or(_), Self::And(_)) => write!(f, "{self}"),
            (_, Self::And(_) | Self::Or(_)) => write!(f, "({self})"),
            // Cabal takes `!!` for one operator.
            (Self::Not(_), Self::Not(_)) => write!(f, " {self}"),
            _ => write!(f, "{self}"),
        }
    }
}

impl fmt::Display for Condition<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (symbol, parts) = match self {
            Self::Literal(value) => return write!(f, "{value}"),
            Self::Flag(name) => return write!(f, "flag({name})"),
            Self::Os(name) => return write!(f, "os({name})"),
            Self::Arch(name) => return write!(f, "arch({name})"),
            Self::Compiler(name, range) if range.is_any() => return write!(f, "impl({name})"),
            Self::Compiler(name, range) => return write!(f, "impl({name} {range})"),
            Self::Not(inner) => {
                return f.write_str("!").and_then(|()| inner.write_operand(f, self));
            }
            Self::And(parts) => (" && ", parts),
            Self::Or(parts) => (" || ", parts),
        };
        parts.iter().enumerate().try_for_each(|(index, part)| {
            f.write_str(if index > 0 { symbol } else { "" })?;
            part.write_operand(f, self)
        })
    }
}
