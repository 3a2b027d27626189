//! The bounds that `--allow-newer` and `--allow-older` set aside.

use std::fmt;

use crate::syntax::tokens::{blank, word};
use crate::syntax::{Context, Fault, Parsed, SyntaxError, lists, names, parse_option};
use crate::version::{Version, split_release};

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

    /// Reads a list with commas, or one of `all`, `True`, `none` and `False`.
    pub fn parse_list(text: &str) -> Result<Vec<Self>, SyntaxError> {
        parse_option(text, Self::list)
    }

    pub(crate) fn list<'a>(context: &Context<'a>, input: &'a str) -> Parsed<'a, Vec<Self>> {
        match switch(input.trim_end()) {
            Some(all) => Ok((&input[input.len()..], all.then(Self::default).into_iter().collect())),
            None => lists::with_optional_commas(context, input, Self::parse),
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
fn switch(word: &str) -> Option<bool> {
    let mut switches = [("true", true), ("false", false), ("none", false)].into_iter();
    switches.find(|(name, _)| name.eq_ignore_ascii_case(word)).map(|(_, all)| all)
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
            (None, _) if self.dependency.as_deref().and_then(switch).is_some() => {
                f.write_str("*:")?
            }
            (None, _) => {}
        }
        let caret = if self.caret_only { "^" } else { "" };
        write!(f, "{caret}{}", self.dependency.as_deref().unwrap_or("all"))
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
