//! The bounds that `--allow-newer` and `--allow-older` set aside.

use std::fmt;

use crate::syntax::tokens::{blank, consumed, word};
use crate::syntax::{Context, Fault, Parsed, SyntaxError, lists, names, parse_option};
use crate::version::{Intervals, Operator, Point, Range, Version, VersionRange, split_release};

/// Bounds to ignore, written `[package[-version]:][^]dependency`. The default is all of them.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Relaxation {
    /// The package whose bounds are meant; every package if `None`.
    pub package: Option<String>,
    /// The one version of `package` that is meant.
    pub version: Option<Version>,
    /// The dependency that the bounds are on; every dependency if `None`.
    pub dependency: Option<String>,
    /// Whether only the bounds that `^>=` implies are meant.
    pub caret_only: bool,
}

impl Relaxation {
    /// The bounds that any version of `package` puts on `dependency`.
    pub fn between(package: impl Into<String>, dependency: impl Into<String>) -> Self {
        Self {
            package: Some(package.into()),
            dependency: Some(dependency.into()),
            ..Self::default()
        }
    }

    /// The bounds that every package puts on `dependency`.
    pub fn on(dependency: impl Into<String>) -> Self {
        Self { dependency: Some(dependency.into()), ..Self::default() }
    }

    /// All the bounds that `package` has.
    pub fn of(package: impl Into<String>) -> Self {
        Self { package: Some(package.into()), ..Self::default() }
    }

    /// Whether this is about the bounds on `dependency` of this release, or of any release.
    pub(crate) fn covers(
        &self,
        package: &str,
        version: Option<&Version>,
        dependency: &str,
    ) -> bool {
        self.dependency.as_deref().is_none_or(|name| name == dependency)
            && self.package.as_deref().is_none_or(|name| name == package)
            && self.version.as_ref().zip(version).is_none_or(|(only, version)| only == version)
    }

    /// Reads a list with commas, or one of `all`, `True`, `none` and `False`.
    pub fn parse_list(text: &str) -> Result<Vec<Self>, SyntaxError> {
        let written = parse_option(text, Self::written)?;
        Ok(written.into_iter().filter_map(|(_, relaxation)| relaxation).collect())
    }

    /// The same, each with its text. `none` is a text without a relaxation.
    pub(crate) fn written<'a>(
        context: &Context<'a>,
        input: &'a str,
    ) -> Parsed<'a, Vec<(&'a str, Option<Self>)>> {
        let item =
            |text| Self::parse(text).map(|(rest, it)| (rest, (consumed(text, rest), Some(it))));
        match keyword(input.trim_end()) {
            Some(all) => {
                Ok((&input[input.len()..], vec![(input.trim_end(), all.then(Self::default))]))
            }
            None => lists::with_optional_commas(context, input, item),
        }
    }

    fn parse(input: &str) -> Parsed<'_, Self> {
        let mut relaxation = Self::default();
        let mut rest = input;
        let owner = word(input, "a package", |c| c.is_alphanumeric() || "-.*".contains(c));
        if let Ok((after, owner)) = owner
            && let Some(after) = after.strip_prefix(':')
        {
            let release = split_release(owner);
            let (stray, package) = subject(release.as_ref().map_or(owner, |(name, _)| name))?;
            if !stray.is_empty() || (package.is_none() && release.is_some()) {
                return Err(Fault::new(
                    owner,
                    "expected `*`, a package, or a package and its version",
                )
                .into());
            }
            (relaxation.package, relaxation.version) =
                (package, release.map(|(_, version)| version));
            rest = blank(after);
        }
        relaxation.caret_only = rest.starts_with('^');
        (rest, relaxation.dependency) = subject(rest.strip_prefix('^').unwrap_or(rest))?;
        Ok((rest, relaxation))
    }
}

/// The meaning of a word that, on its own, stands for all bounds or for none.
fn keyword(word: &str) -> Option<bool> {
    let mut keywords = [("true", true), ("false", false), ("none", false)].into_iter();
    keywords.find(|(name, _)| name.eq_ignore_ascii_case(word)).map(|(_, all)| all)
}

/// A package name, or `None` for `*` and `all`.
fn subject(input: &str) -> Parsed<'_, Option<String>> {
    if let Some(rest) = input.strip_prefix('*') {
        return Ok((rest, None));
    }
    names::package(input).map(|(rest, name)| (rest, (name != "all").then(|| name.to_owned())))
}

impl fmt::Display for Relaxation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.package, &self.version) {
            (Some(package), Some(version)) => write!(f, "{package}-{version}:")?,
            (Some(package), None) => write!(f, "{package}:")?,
            (None, _) if self.dependency.as_deref().and_then(keyword).is_some() => {
                f.write_str("*:")?
            }
            (None, _) => {}
        }
        let caret = if self.caret_only { "^" } else { "" };
        write!(f, "{caret}{}", self.dependency.as_deref().unwrap_or("all"))
    }
}

/// One end of a range.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Bound {
    Lower,
    Upper,
}

/// All the bounds that are set aside.
#[derive(Clone, Debug, Default)]
pub(crate) struct Relaxations {
    pub(crate) newer: Vec<Relaxation>,
    pub(crate) older: Vec<Relaxation>,
    /// While a fix is looked for: whether all upper bounds on installed packages are set aside.
    pub(crate) lifts_shipped: bool,
    /// The same for the upper bounds that local packages put on build tools.
    pub(crate) lifts_own_tools: bool,
    /// Whether a bound such as `base <0`, which marks a release as broken, outlasts all of these.
    pub(crate) keeps_marks: bool,
}

/// Which bounds of one range are set aside, at its lower and its upper end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Widening([Lifted; 2]);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Lifted {
    Nothing,
    Caret,
    All,
}

impl Relaxations {
    pub(crate) fn add(&mut self, end: Bound, relaxation: Relaxation) {
        if end == Bound::Upper { &mut self.newer } else { &mut self.older }.push(relaxation);
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.newer.is_empty() && self.older.is_empty() && !self.lifts_shipped
    }

    /// Whether any version of `package` has its bounds on `dependency` relaxed.
    pub(crate) fn cover(&self, package: &str, dependency: &str) -> bool {
        self.newer.iter().chain(&self.older).any(|each| each.covers(package, None, dependency))
    }

    /// What becomes of the bounds that one release puts on `dependency`.
    pub(crate) fn widening(&self, package: &str, version: &Version, dependency: &str) -> Widening {
        Widening([&self.older, &self.newer].map(|relaxations| {
            let applying =
                relaxations.iter().filter(|each| each.covers(package, Some(version), dependency));
            applying.map(Relaxation::lifted).max().unwrap_or(Lifted::Nothing)
        }))
    }
}

impl Widening {
    pub(crate) const NOTHING: Self = Self([Lifted::Nothing; 2]);

    pub(crate) fn without_upper_bound(self) -> Self {
        Self([self.0[0], Lifted::All])
    }

    pub(crate) fn apply(self, range: &VersionRange) -> VersionRange {
        use Lifted::{All, Caret};
        let Self([lower, upper]) = self;
        let range = range.map(&|operator, bound| match (operator, lower, upper) {
            (Operator::Major, Caret, Caret) => Range::Any,
            (Operator::Major, Caret, _) => Range::Compare(Operator::Less, bound.major_end()),
            (Operator::Major, _, Caret) => Range::Compare(Operator::AtLeast, bound.clone()),
            _ => Range::Compare(operator, bound.clone()),
        });
        match (lower, upper) {
            (All, All) => {
                Intervals::of(&range).without_lower_bound().without_upper_bound().to_range()
            }
            (All, _) => Intervals::of(&range).without_lower_bound().to_range(),
            (_, All) => Intervals::of(&range).without_upper_bound().to_range(),
            _ => range,
        }
    }
}

impl Relaxation {
    /// Whether this alone, at this end of `range`, lets in `version`.
    pub(crate) fn admits(&self, end: Bound, range: &VersionRange, version: &Version) -> bool {
        let mut widening = Widening::NOTHING;
        widening.0[usize::from(end == Bound::Upper)] = self.lifted();
        widening.apply(range).contains(version)
    }

    fn lifted(&self) -> Lifted {
        if self.caret_only { Lifted::Caret } else { Lifted::All }
    }
}

impl Bound {
    /// Whether `version`, which lies outside `range`, is kept out by a bound of this kind. One in
    /// a hole between two intervals is above one bound and below another.
    pub(crate) fn excludes(self, range: &VersionRange, version: &Version) -> bool {
        debug_assert!(!range.contains(version));
        Intervals::of(range).bounds().any(|(low, high)| match self {
            Self::Lower => version < low,
            Self::Upper => high.is_some_and(|high| version >= high),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_scopes_and_carets() {
        let list = Relaxation::parse_list("base, a:b,a-b-1.2:^c,*:d,e:*,^all").unwrap();
        let words: Vec<_> = list.iter().map(ToString::to_string).collect();
        assert_eq!(words, ["base", "a:b", "a-b-1.2:^c", "d", "e:all", "^all"]);
        assert_eq!(Relaxation::parse_list("none").unwrap(), []);
    }
}
