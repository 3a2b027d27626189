//! Advice that no option or edit carries out.

use std::fmt;

use super::{Cause, CauseKind};
use crate::description::Compiler;
use crate::problem::{Error, Problem};
use crate::request::Availability;
use crate::toolchain::{Toolchain, last_of_each_series};

/// Something else that may help.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Hint {
    /// The newest built-in compiler, the last of its series, with which there is a solution.
    OtherCompiler(Compiler),
    /// The index lacks a package or version, perhaps because it is old.
    UpdateIndex,
    /// Only installed packages were looked at.
    UseIndex,
    /// The search for fixes and hints was cut short.
    Stopped,
}

impl fmt::Display for Hint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::OtherCompiler(compiler) => write!(f, "There is a solution with {compiler}."),
            Self::Stopped => f.write_str("There was no time to finish looking for fixes."),
            Self::UpdateIndex => f.write_str("The index may be old; `cabal update` refreshes it."),
            Self::UseIndex => {
                f.write_str("Only installed packages were considered; an index may offer others.")
            }
        }
    }
}

pub(super) fn find(problem: &Problem, causes: &[Cause]) -> Result<Vec<Hint>, Error> {
    if problem.request.availability != Availability::Repository {
        let is_about_supply = causes.iter().any(|cause| cause.kind == CauseKind::Installed);
        return Ok(is_about_supply.then_some(Hint::UseIndex).into_iter().collect());
    }
    let is_unheard_of =
        |cause: &Cause| matches!(cause.kind, CauseKind::UnknownPackage | CauseKind::NoVersion);
    let mut hints: Vec<_> =
        causes.iter().any(is_unheard_of).then_some(Hint::UpdateIndex).into_iter().collect();
    hints.extend(other_compiler(problem)?.map(Hint::OtherCompiler));
    Ok(hints)
}

fn other_compiler(problem: &Problem) -> Result<Option<Compiler>, Error> {
    let current = problem.toolchain();
    let compilers = last_of_each_series(Toolchain::builtin_compilers());
    for compiler in compilers.into_iter().filter(|compiler| compiler != current.compiler()) {
        let Ok(resolver) = problem.resolver.with_builtin(&compiler) else { continue };
        let other = problem.moved(&resolver, problem.catalog.locals.clone());
        if other.search(&other.request)?.solution().is_some() {
            return Ok(Some(compiler));
        }
    }
    Ok(None)
}
