//! The grammar that conditions and version ranges share: `!`, `&&`, `||` and parentheses.

use super::Read;

#[derive(Clone, Debug)]
pub(crate) enum Formula<A> {
    Atom(A),
    Not(Box<Self>),
    All(Vec<Self>),
    Any(Vec<Self>),
}

impl<A> Formula<A> {
    /// `atom` reads what has no operator outside parentheses.
    pub(super) fn read(text: &str, atom: fn(&str) -> Read<Self>) -> Read<Self> {
        let text = text.trim();
        let each =
            |parts: Vec<&str>| parts.iter().map(|it| Self::read(it, atom)).collect::<Read<_>>();
        let inside = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
        match (split(text, "||"), split(text, "&&"), text.strip_prefix('!'), inside) {
            (parts, ..) if parts.len() > 1 => each(parts).map(Self::Any),
            (_, parts, ..) if parts.len() > 1 => each(parts).map(Self::All),
            (_, _, Some(rest), _) => Ok(Self::Not(Self::read(rest, atom)?.into())),
            (.., Some(inside)) => Self::read(inside, atom),
            _ => atom(text),
        }
    }

    pub(super) fn holds(&self, is_true: &impl Fn(&A) -> bool) -> bool {
        match self {
            Self::Atom(atom) => is_true(atom),
            Self::Not(inner) => !inner.holds(is_true),
            Self::All(parts) => parts.iter().all(|part| part.holds(is_true)),
            Self::Any(parts) => parts.iter().any(|part| part.holds(is_true)),
        }
    }

    pub(super) fn atoms(&self) -> Vec<&A> {
        match self {
            Self::Atom(atom) => vec![atom],
            Self::Not(inner) => inner.atoms(),
            Self::All(parts) | Self::Any(parts) => parts.iter().flat_map(Self::atoms).collect(),
        }
    }
}

/// Cuts at each `separator` that is in no parentheses or braces.
pub(super) fn split<'t>(text: &'t str, separator: &str) -> Vec<&'t str> {
    let (mut parts, mut start, mut depth) = (Vec::new(), 0, 0);
    for (at, character) in text.char_indices() {
        match character {
            '(' | '{' => depth += 1,
            ')' | '}' => depth -= 1,
            _ if depth == 0 && at >= start && text[at..].starts_with(separator) => {
                parts.push(&text[start..at]);
                start = at + separator.len();
            }
            _ => {}
        }
    }
    parts.push(&text[start..]);
    parts
}
