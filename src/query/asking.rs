//! Makes a question of a problem.

use std::sync::Arc;

use crate::description::Stanza;
use crate::plan::Plan;
use crate::problem::{Error, Problem, Supposition, Variation};
use crate::request::{Constraint, ConstraintScope, Origin, Property, Scope};
use crate::version::VersionRange;

pub(crate) fn supposing(
    problem: &Problem,
    suppositions: impl IntoIterator<Item = Supposition>,
) -> Problem {
    let mut question = problem.clone();
    suppositions.into_iter().for_each(|supposition| suppose(&mut question, supposition));
    question
}

/// The problem with `wishes` added. They override the flag values that they contradict.
pub(crate) fn wishing(problem: &Problem, wishes: impl IntoIterator<Item = Constraint>) -> Problem {
    supposing(problem, wishes.into_iter().map(Supposition::Wish))
}

/// With `package` in these scopes of every plan. A plan could otherwise meet any wish about the
/// package by doing without it.
pub(crate) fn keeping(mut question: Problem, package: &str, scopes: &[Scope<&str>]) -> Problem {
    for scope in scopes {
        suppose(&mut question, Supposition::Kept(scope.map(str::to_owned), package.to_owned()));
    }
    question
}

/// With the tests and benchmarks that `plan` has, or without a plan none, of those that are left to
/// the solver. A plan could otherwise meet any wish by doing without the tests that are in its way.
pub(crate) fn with_stanzas_of(problem: &Problem, plan: Option<&Plan>) -> Problem {
    let targets = plan.into_iter().flat_map(|plan| &plan.entries).filter(|entry| entry.is_target);
    let enabled =
        targets.flat_map(|entry| entry.stanzas().iter().map(|it| (entry.name.clone(), it)));
    supposing(
        problem,
        problem.settled.has_auto_stanzas().then(|| Supposition::AutoStanzas(enabled.collect())),
    )
}

/// The same question under other circumstances. `None` if its project cannot be read that way.
///
/// A problem that no workspace has made has no files, so only its toolchain and index can vary.
pub(crate) fn under(
    problem: &Problem,
    variation: &Variation<'_>,
) -> Result<Option<Problem>, Error> {
    let Some(workspace) = &problem.workspace else {
        let resolver = variation.resolver.unwrap_or(&problem.resolver);
        return Ok(Some(problem.moved(resolver, problem.catalog.locals.clone())));
    };
    let Some(mut again) = workspace.problem_under(problem, variation)? else { return Ok(None) };
    again.caps = problem.caps.clone();
    Ok(Some(supposing(&again, problem.suppositions.iter().cloned())))
}

fn suppose(question: &mut Problem, supposition: Supposition) {
    let settled = &mut question.settled;
    match &supposition {
        Supposition::Wish(wish) => {
            settled.constrain(&Constraint { origin: Origin::Question, ..wish.clone() })
        }
        Supposition::Kept(scope, package) => settled.assumed.push((scope.clone(), package.clone())),
        Supposition::Release(name, version) => {
            let root = Arc::make_mut(&mut settled.roots).get_mut(name);
            root.into_iter().for_each(|root| root.version = Some(version.clone()));
        }
        // Only fixes are held to this, as no incompatibility can say it.
        Supposition::Used(_) => {}
        Supposition::Relaxed(end, relaxation) => settled.relaxations.add(*end, relaxation.clone()),
        Supposition::Alone(targets) => leave_alone(question, targets),
        Supposition::AutoStanzas(enabled) => settled.decide_auto_stanzas(enabled),
        Supposition::Stanzas(stanzas) => {
            [Stanza::Tests, Stanza::Benchmarks].into_iter().for_each(|it| settled.disable(it));
            for target in settled.roots.clone().values().filter(|root| root.is_target) {
                for &stanza in stanzas.iter().filter(|stanza| stanza.is_optional()) {
                    let origin = Origin::TargetOption;
                    settled.enable(&target.name, stanza, ConstraintScope::TopLevel, origin);
                }
            }
        }
    }
    question.suppositions.push(supposition);
}

/// The other packages of the project cease to be roots. One that is needed is still taken from its
/// own file, but without its tests and benchmarks.
fn leave_alone(question: &mut Problem, targets: &[String]) {
    let settled = &mut question.settled;
    let (kept, others) = settled
        .roots
        .iter()
        .map(|(name, root)| (name.clone(), root.clone()))
        .partition(|(name, _)| targets.contains(name));
    settled.roots = Arc::new(kept);
    settled.disable_in(|package| others.contains_key(package));
    for (name, root) in others {
        let Some(version) = root.version.filter(|_| question.catalog.locals.contains_key(&name))
        else {
            continue;
        };
        for property in [Property::Version(VersionRange::exactly(&version)), Property::Source] {
            let constraint = Constraint::new(ConstraintScope::TopLevel, &name, property);
            settled.constrain(&Constraint { origin: Origin::LocalPackage, ..constraint });
        }
    }
}
