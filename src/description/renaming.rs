//! The items of `reexported-modules` and `mixins`, which give modules other names.

use std::fmt;

use crate::syntax::lists::bracketed;
use crate::syntax::names::{module, package};
use crate::syntax::tokens::{blank, expect};
use crate::syntax::{Context, Parsed, SpecVersion, parse_option};

/// A module, and the name that it goes by instead.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RenamedModule<'a> {
    /// The name that it has where it comes from.
    pub original: &'a str,
    /// The name after `as`, if there is one.
    pub alias: Option<&'a str>,
}

/// An item of `reexported-modules`: `[package:]Module [as Module]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reexport<'a> {
    /// The package that the module is from, if that is said.
    pub package: Option<&'a str>,
    /// The module.
    pub module: RenamedModule<'a>,
}

/// An item of `mixins`: `package[:library] [renaming] [requires renaming]`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mixin<'a> {
    /// The package of a library in `build-depends`.
    pub package: &'a str,
    /// The library, unless it is the main one.
    pub library: Option<&'a str>,
    /// Which of its modules can be imported, and under which names.
    pub provides: Renaming<'a>,
    /// The names of its signatures, if there is a `requires`.
    pub requires: Option<Renaming<'a>>,
}

/// Which modules of a library a [`Mixin`] takes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Renaming<'a> {
    /// All, under their own names.
    All,
    /// Only these: `(A, B as C)`.
    Only(Vec<RenamedModule<'a>>),
    /// All but these: `hiding (A, B)`.
    Hiding(Vec<&'a str>),
}

pub(super) fn reexport(input: &str) -> Parsed<'_, Reexport<'_>> {
    let qualified = package(input).ok().and_then(|(rest, it)| Some((rest.strip_prefix(':')?, it)));
    let (start, package) = qualified.unzip();
    renamed_module(start.unwrap_or(input))
        .map(|(rest, module)| (rest, Reexport { package, module }))
}

fn renamed_module(input: &str) -> Parsed<'_, RenamedModule<'_>> {
    let (rest, original) = module(input)?;
    let (rest, alias) = match blank(rest).strip_prefix("as") {
        Some(after) => module(blank(after)).map(|(rest, alias)| (rest, Some(alias)))?,
        None => (rest, None),
    };
    Ok((rest, RenamedModule { original, alias }))
}

pub(super) fn mixin<'a>(context: &Context<'a>, input: &'a str) -> Parsed<'a, Mixin<'a>> {
    let (rest, name) = package(input)?;
    let (rest, library) = match rest.strip_prefix(':') {
        Some(after) => {
            context.require(SpecVersion(3, 4), &rest[..1], "a sub-library in a mixin")?;
            package(after).map(|(rest, library)| (rest, Some(library)))?
        }
        None => (rest, None),
    };
    let (rest, provides) = renaming(context, blank(rest))?;
    let (rest, requires) = match blank(rest).strip_prefix("requires") {
        Some(after) => renaming(context, blank(after)).map(|(rest, it)| (rest, Some(it)))?,
        None => (rest, None),
    };
    Ok((rest, Mixin { package: name, library, provides, requires }))
}

/// A mixin in its normal spelling, which has been held against its file's format already.
pub(super) fn stored_mixin(text: &str) -> Option<Mixin<'_>> {
    let in_any_format = |context: &_, input| {
        Context::set_spec(context, SpecVersion::LATEST);
        mixin(context, input)
    };
    parse_option(text, in_any_format).ok()
}

fn renaming<'a>(context: &Context<'a>, input: &'a str) -> Parsed<'a, Renaming<'a>> {
    let (is_hiding, inside) = match (input.strip_prefix("hiding"), input.strip_prefix('(')) {
        (Some(after), _) => (true, expect(blank(after), '(', "`(`")?),
        (_, Some(inside)) => (false, inside),
        _ => return Ok((input, Renaming::All)),
    };
    if inside.starts_with(char::is_whitespace) {
        context.require(SpecVersion(3, 0), &inside[..0], "a space after `(` in a mixin")?;
    }
    match is_hiding {
        true => modules(inside, module).map(|(rest, all)| (rest, Renaming::Hiding(all))),
        false => modules(inside, renamed_module).map(|(rest, all)| (rest, Renaming::Only(all))),
    }
}

/// From after a `(` to after its `)`. There may be no item.
fn modules<'a, T>(inside: &'a str, item: fn(&'a str) -> Parsed<'a, T>) -> Parsed<'a, Vec<T>> {
    match blank(inside).strip_prefix(')') {
        Some(rest) => Ok((rest, Vec::new())),
        None => bracketed(inside, ')', item),
    }
}

impl fmt::Display for RenamedModule<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.original)?;
        self.alias.iter().try_for_each(|alias| write!(f, " as {alias}"))
    }
}

impl fmt::Display for Reexport<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.package.iter().try_for_each(|package| write!(f, "{package}:"))?;
        self.module.fmt(f)
    }
}

impl fmt::Display for Mixin<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.package)?;
        self.library.iter().try_for_each(|library| write!(f, ":{library}"))?;
        f.write_str(&self.provides.suffix())?;
        self.requires.iter().try_for_each(|renaming| write!(f, " requires{}", renaming.suffix()))
    }
}

impl Renaming<'_> {
    /// As it is written after a word, and so with a space before it.
    fn suffix(&self) -> String {
        match self {
            Self::All => String::new(),
            Self::Only(modules) => {
                format!(" ({})", Vec::from_iter(modules.iter().map(|it| it.to_string())).join(", "))
            }
            Self::Hiding(modules) => format!(" hiding ({})", modules.join(", ")),
        }
    }
}
