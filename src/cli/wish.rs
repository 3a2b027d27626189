//! What `--why-not` asks about.

use std::str::FromStr;

use cabalier::request::Constraint;
use cabalier::version::{Operator, Range};
use cabalier::{Error, SyntaxError, Target, Version, Workspace};

use super::status::Failure;

#[derive(Clone, Debug)]
pub(super) enum Wish {
    Constraint(Constraint),
    /// A package at this version, or else at its newest release.
    Release(String, Option<Version>),
}

impl FromStr for Wish {
    type Err = SyntaxError;

    fn from_str(text: &str) -> Result<Self, SyntaxError> {
        let release = || {
            let name = Target::from_str(text).ok()?.published_name()?.to_owned();
            let version =
                text.strip_prefix(&name)?.strip_prefix('-').and_then(|it| it.parse().ok());
            Some(Self::Release(name, version))
        };
        text.parse().map(Self::Constraint).or_else(|error| release().ok_or(error))
    }
}

impl Wish {
    pub(super) fn constraint(&self, workspace: &Workspace) -> Result<Constraint, Failure> {
        let (resolver, (name, version)) = match self {
            Self::Constraint(constraint) => return Ok(constraint.clone()),
            Self::Release(name, version) => (&workspace.resolver, (name, version)),
        };
        let installed =
            resolver.toolchain().installed().named(name).iter().map(|it| it.version.clone());
        let range = match version {
            Some(version) => {
                let published = resolver.repository().versions(name).map_err(Error::from)?;
                let known: Vec<_> = published.into_iter().chain(installed).collect();
                // `text-2.1` can be a release, and else means the series.
                let is_series = !known.contains(version)
                    && known.iter().any(|it| it.parts().starts_with(version.parts()));
                Range::Compare(
                    if is_series { Operator::Wildcard } else { Operator::Equal },
                    version.clone(),
                )
            }
            None => {
                let published =
                    resolver.repository().best_version(name, &Range::Any).map_err(Error::from)?;
                match published.into_iter().chain(installed).max() {
                    Some(newest) => Range::Compare(Operator::Equal, newest),
                    // The answer then says that there is no such package, and which may be meant.
                    None => Range::Any,
                }
            }
        };
        Ok(Constraint::version(name, range))
    }
}
