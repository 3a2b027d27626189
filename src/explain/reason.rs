//! A proof in a sentence or three, to stand beside a finding or a move.

use super::data::{Cause, CauseKind, Detail};
use crate::plan::Outcome;
use crate::problem::{Error, Problem};
use crate::request::Origin;

const MAX_SENTENCES: usize = 3;

/// What stands against a question about one package.
#[derive(Default)]
pub(crate) struct Reason {
    pub(crate) sentences: Vec<String>,
    /// The package that rules it out, or the one that it needs and cannot have.
    pub(crate) in_the_way: Option<String>,
}

/// What stands against the question that `problem` asks about `package`. Empty if nothing does.
pub(crate) fn reason(problem: &Problem, package: &str) -> Result<Reason, Error> {
    let Outcome::Unsatisfiable(conflict) = problem.answer()? else {
        return Ok(Reason::default());
    };
    let mut causes = conflict.causes()?.causes;
    causes.retain(|it| !matches!(it.kind, CauseKind::Target | CauseKind::Clash));
    causes.retain(
        |it| !matches!(&it.detail, Detail::Constraint(it) if matches!(it.origin, Origin::Question | Origin::LocalPackage)),
    );
    Ok(Reason {
        in_the_way: in_the_way(&causes, package).map(Into::into),
        sentences: sentences(causes, package),
    })
}

/// The packages that a cause says its own package needs.
fn needs(cause: &Cause) -> impl Iterator<Item = &str> {
    let stated = if let Detail::Dependencies { dependencies, .. } = &cause.detail {
        &dependencies[..]
    } else {
        &[]
    };
    stated.iter().map(|dependency| &*dependency.package)
}

fn in_the_way<'c>(causes: &'c [Cause], package: &str) -> Option<&'c str> {
    let (own, others): (Vec<_>, Vec<_>) = causes.iter().partition(|cause| cause.package == package);
    let user = || others.iter().rfind(|cause| needs(cause).any(|needed| needed == package));
    let needed = own.into_iter().flat_map(needs).next();
    needed.or_else(|| Some(&*user().or(others.last())?.package))
}

fn sentences(causes: Vec<Cause>, package: &str) -> Vec<String> {
    if causes.len() <= MAX_SENTENCES {
        return causes.into_iter().map(|it| it.text).collect();
    }
    // Of a long proof, the part about the package is the one that says something on its own.
    let is_about_it =
        |cause: &Cause| cause.package == package || needs(cause).any(|it| it == package);
    let told = causes.into_iter().filter(is_about_it).take(MAX_SENTENCES - 1).map(|it| it.text);
    told.chain(["`explain --why-not` has the whole proof.".to_owned()]).collect()
}
