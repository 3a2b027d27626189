//! Constraints and preferences in cabal-install's syntax (`grammar/constraint.ebnf`).

use std::fmt;
use std::str::FromStr;

use super::FlagSettings;
use super::flags::FlagWord;
use crate::syntax::range::{optional_range, range};
use crate::syntax::tokens::{blank, word};
use crate::syntax::{Context, Fault, Location, Parsed, SyntaxError, names, parse_option};
use crate::version::{Operator, Version, VersionRange, split_release};

/// A hard limit on one package, such as `any.text <2` or `zlib -pkg-config`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Constraint {
    /// Which uses of the package are limited.
    pub scope: ConstraintScope,
    /// The package.
    pub package: String,
    /// The limit.
    pub property: Property,
    /// Who asked, for explanations.
    pub origin: Origin,
}

/// Which uses of a package a constraint limits.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ConstraintScope {
    /// `pkg`: the targets and the libraries that they link.
    TopLevel,
    /// `any.pkg`: every use, build tools and setup scripts too.
    Any,
    /// `setup.pkg`: every setup script.
    AnySetup,
    /// `owner:setup.pkg`: the setup script of one package.
    SetupOf(String),
    /// One build tool of one package, with the libraries that it links. Constraints have no syntax
    /// for this; it is shown as cabal-install shows it, `user:tool:exe.pkg`.
    ToolOf {
        /// The package that runs the tool.
        user: String,
        /// The package of the tool.
        tool: String,
    },
}

impl ConstraintScope {
    /// What stands before a package's name to mean this scope.
    pub(crate) fn prefix(&self) -> String {
        match self {
            Self::TopLevel => String::new(),
            Self::Any => "any.".to_owned(),
            Self::AnySetup => "setup.".to_owned(),
            Self::SetupOf(owner) => format!("{owner}:setup."),
            Self::ToolOf { user, tool } => format!("{user}:{tool}:exe."),
        }
    }
}

/// What a constraint asks of a package.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Property {
    /// A version in this range.
    Version(VersionRange),
    /// These flag values.
    Flags(FlagSettings),
    /// An installed instance.
    Installed,
    /// A build from source.
    Source,
    /// Its test suites enabled.
    Tests,
    /// Its benchmarks enabled.
    Benchmarks,
}

/// Where something was asked for.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Origin {
    /// In `--constraint`.
    Option,
    /// On a line of a project file.
    Project(Box<Location>),
    /// In the snapshot with this name.
    Snapshot(std::sync::Arc<str>),
    /// In the `plan.json` with this name.
    Plan(std::sync::Arc<str>),
    /// By the package being one of the project's own, whose release no other can stand in for.
    LocalPackage,
    /// In a question such as `--why-not`.
    Question,
    /// In a field of the [`Request`](super::Request) that is about all targets, as `--flags` is.
    TargetOption,
}

impl Constraint {
    /// A constraint as `--constraint` would give it.
    pub fn new(scope: ConstraintScope, package: impl Into<String>, property: Property) -> Self {
        Self { scope, package: package.into(), property, origin: Origin::Option }
    }

    /// As `package RANGE`.
    pub fn version(package: impl Into<String>, range: VersionRange) -> Self {
        Self::new(ConstraintScope::TopLevel, package, Property::Version(range))
    }

    /// As `package +flag` or `package -flag`.
    pub fn flag(package: impl Into<String>, flag: &str, value: bool) -> Self {
        Self::new(
            ConstraintScope::TopLevel,
            package,
            Property::Flags([(flag, value)].into_iter().collect()),
        )
    }

    /// The same for other uses of the package, as with `any.` or `setup.` before it.
    pub fn in_scope(self, scope: ConstraintScope) -> Self {
        Self { scope, ..self }
    }

    /// What cabal-install adds for `profiling-shared`, as older setup scripts cannot build that.
    pub fn for_shared_profiling() -> Self {
        let range = VersionRange::Compare(Operator::AtLeast, Version::new([3, 13, 0]));
        Self::new(ConstraintScope::AnySetup, "Cabal", Property::Version(range))
    }

    /// One constraint, which ends at a comma or at the end of `input`.
    pub(crate) fn parse<'a>(context: &Context<'a>, input: &'a str) -> Parsed<'a, Self> {
        let (rest, scope) = scope(input)?;
        let (rest, package) = names::package(rest)?;
        let (rest, property) = property(context, blank(rest))?;
        Ok((rest, Self::new(scope, package, property)))
    }

    /// The flag and its value, for a constraint that is known to set no more than one.
    pub(crate) fn only_flag(&self) -> Option<(&str, bool)> {
        let Property::Flags(flags) = &self.property else { return None };
        debug_assert!(flags.iter().len() <= 1);
        flags.iter().next()
    }

    /// The words that set flags in `text`, which is a whole constraint on flags.
    pub(crate) fn flag_words(text: &str) -> Vec<FlagWord<'_>> {
        let after_name = scope(text).and_then(|(rest, _)| names::package(rest));
        let words = after_name.and_then(|(rest, _)| FlagSettings::words(blank(rest)));
        words.map(|(_, words)| words).unwrap_or_default()
    }
}

fn scope(input: &str) -> Parsed<'_, ConstraintScope> {
    let (rest, first) = names::package(input)?;
    match (first, rest.strip_prefix('.'), rest.strip_prefix(":setup.")) {
        ("any", Some(rest), _) => Ok((rest, ConstraintScope::Any)),
        ("setup", Some(rest), _) => Ok((rest, ConstraintScope::AnySetup)),
        (owner, _, Some(rest)) => Ok((rest, ConstraintScope::SetupOf(owner.to_owned()))),
        _ => Ok((input, ConstraintScope::TopLevel)),
    }
}

fn property<'a>(context: &Context<'a>, input: &'a str) -> Parsed<'a, Property> {
    const PROPERTIES: &str =
        "a version range, `+flag`, `-flag`, `installed`, `source`, `test` or `bench`";
    let keyword = word(input, PROPERTIES, |c| c.is_alphanumeric() || c == '-' || c == '_');
    match keyword {
        Ok((rest, "installed")) => Ok((rest, Property::Installed)),
        Ok((rest, "source")) => Ok((rest, Property::Source)),
        Ok((rest, "test")) => Ok((rest, Property::Tests)),
        Ok((rest, "bench")) => Ok((rest, Property::Benchmarks)),
        Ok((_, "-any" | "-none")) => version_property(context, input),
        _ if input.starts_with(['+', '-']) => signed_flags(input),
        _ if crate::syntax::range::starts_range(input) => version_property(context, input),
        _ => Err(Fault::expected(input, PROPERTIES)),
    }
}

fn version_property<'a>(context: &Context<'a>, input: &'a str) -> Parsed<'a, Property> {
    range(context, input).map(|(rest, range)| (rest, Property::Version(range)))
}

fn signed_flags(mut input: &str) -> Parsed<'_, Property> {
    let mut settings = FlagSettings::default();
    while blank(input).starts_with(['+', '-']) {
        let (rest, (name, value)) = FlagSettings::setting(blank(input))?;
        settings.set(name, value);
        input = rest;
    }
    Ok((input, Property::Flags(settings)))
}

impl FromStr for Constraint {
    type Err = SyntaxError;

    fn from_str(text: &str) -> Result<Self, SyntaxError> {
        parse_option(text, Self::parse)
    }
}

impl fmt::Display for Constraint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{} ", self.scope.prefix(), self.package)?;
        match &self.property {
            Property::Version(range) => range.fmt(f),
            Property::Flags(settings) => settings.fmt(f),
            Property::Installed => f.write_str("installed"),
            Property::Source => f.write_str("source"),
            Property::Tests => f.write_str("test"),
            Property::Benchmarks => f.write_str("bench"),
        }
    }
}

/// Versions of a package to try before its others, such as `text <2` or `text-1.2.5.0`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Preference {
    /// The package.
    pub package: String,
    /// The versions to try first.
    pub range: VersionRange,
}

impl Preference {
    /// Tries the versions of `package` in `range` first.
    pub fn new(package: impl Into<String>, range: VersionRange) -> Self {
        Self { package: package.into(), range }
    }

    pub(crate) fn parse<'a>(context: &Context<'a>, input: &'a str) -> Parsed<'a, Self> {
        let (rest, first) = word(input, "a package", |c| c.is_alphanumeric() || "-.".contains(c))?;
        if let Some((package, version)) = split_release(first).filter(|it| names::is_package(it.0))
        {
            let range = VersionRange::Compare(Operator::Equal, version);
            return Ok((rest, Self { package: package.to_owned(), range }));
        }
        let (rest, package) = names::package(input)?;
        let (rest, range) = optional_range(context, rest)?;
        Ok((rest, Self { package: package.to_owned(), range }))
    }
}

impl FromStr for Preference {
    type Err = SyntaxError;

    fn from_str(text: &str) -> Result<Self, SyntaxError> {
        parse_option(text, Self::parse)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_scope_and_property_reads_back() {
        for text in
            ["a >=1 && <2", "any.a +x -y", "setup.a installed", "b:setup.a source", "any test"]
        {
            assert_eq!(text.parse::<Constraint>().unwrap().to_string(), text);
        }
    }
}
