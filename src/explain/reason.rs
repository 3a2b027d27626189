//! A proof in a sentence or three, to stand beside a finding or a move.

use super::data::{Cause, CauseKind, Detail};
use crate::plan::Outcome;
use crate::problem::{Error, Problem};
use crate::request::Origin;

const MAX_SENTENCES: usize = 3;

/// What stands against the question that `problem` asks about `package`. Empty if nothing does.
pub(crate) fn reason(problem: &Problem, package: &str) -> Result<Vec<String>, Error> {
    let Outcome::Unsatisfiable(conflict) = problem.answer()? else {
        return Ok(Vec::new());
    };
    let mut causes = conflict.causes()?.causes;
    causes.retain(|it| !matches!(it.kind, CauseKind::Target | CauseKind::Clash));
    causes.retain(
        |it| !matches!(&it.detail, Detail::Constraint(it) if matches!(it.origin, Origin::Question | Origin::LocalPackage)),
    );
    if causes.len() <= MAX_SENTENCES {
        return Ok(causes.into_iter().map(|it| it.text).collect());
    }
    // Of a long proof, the part about the package is the one that says something on its own.
    let is_about_it = |cause: &Cause| match &cause.detail {
        Detail::Dependencies { dependencies, .. } if cause.package != package => {
            dependencies.iter().any(|it| it.package == package)
        }
        _ => cause.package == package,
    };
    let told = causes.into_iter().filter(is_about_it).take(MAX_SENTENCES - 1).map(|it| it.text);
    Ok(told.chain(["`explain --why-not` has the whole proof.".to_owned()]).collect())
}
