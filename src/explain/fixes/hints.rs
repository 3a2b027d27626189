//! Advice that no option or edit carries out.

use crate::description::Compiler;
use crate::explain::data::{Cause, CauseKind, Hint};
use crate::problem::{Error, Problem};
use crate::repository::EarlyEnd;
use crate::toolchain::{Toolchain, last_of_each_series};
use crate::version::Point;

pub(in crate::explain) fn hints(problem: &Problem, causes: &[Cause]) -> Result<Vec<Hint>, Error> {
    if !problem.catalog.uses_repository() {
        let is_about_supply = causes.iter().any(|cause| cause.kind == CauseKind::Installed);
        return Ok(is_about_supply.then_some(Hint::UseIndex).into_iter().collect());
    }
    // No index has a newer version of the user's own package.
    let is_unheard_of = |cause: &Cause| {
        matches!(cause.kind, CauseKind::UnknownPackage | CauseKind::NoVersion)
            && !problem.catalog.locals.contains_key(&cause.package)
    };
    let may_be_old = causes.iter().any(is_unheard_of) || predates_compiler(problem)?;
    let mut hints = Vec::from_iter(match problem.early_end() {
        Some(EarlyEnd { end, state }) => Some(Hint::IndexEndsEarly { end, state }),
        None => may_be_old.then_some(Hint::UpdateIndex),
    });
    hints.extend(other_compiler(problem)?.map(Hint::OtherCompiler));
    Ok(hints)
}

/// An index that lacks the compiler's series of `base` also lacks the releases that admit it.
fn predates_compiler(problem: &Problem) -> Result<bool, Error> {
    let published = problem.catalog.repository.versions("base")?.pop();
    let installed = problem.toolchain().installed().named("base").last();
    Ok(published.zip(installed).is_some_and(|(newest, own)| newest.major_end() <= own.version))
}

fn other_compiler(problem: &Problem) -> Result<Option<Compiler>, Error> {
    let current = problem.toolchain();
    let compilers = last_of_each_series(Toolchain::builtin_compilers());
    for compiler in compilers.into_iter().filter(|compiler| compiler != current.compiler()) {
        let Ok(resolver) = problem.resolver.with_builtin(&compiler) else { continue };
        let other = problem.moved(&resolver, problem.catalog.locals.clone());
        if other.search()?.solution().is_some() {
            return Ok(Some(compiler));
        }
    }
    Ok(None)
}
