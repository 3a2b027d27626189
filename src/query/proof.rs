//! What the proof that there is no plan rests on.

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::wishing;
use crate::lower::catalog::{Requirement, RequirementKind};
use crate::lower::encode::Fact;
use crate::lower::search::{Search, Verdict};
use crate::plan::{Conflict, Outcome, Plan};
use crate::problem::{Error, Problem};
use crate::request::{Constraint, Origin};
use crate::solver::{Core, Tag};

/// All the facts that a search has used to refute its problem; none if it has a solution.
pub(crate) fn facts(search: &Search<'_>) -> Vec<Tag> {
    let Verdict::Refuted(conclusion) = search.verdict else { return Vec::new() };
    let used = search.solver.external_among(search.solver.derivation(conclusion));
    used.map(|(_, tag)| tag).collect()
}

/// The facts of the proof, without those that it can do without.
pub(crate) fn core(conflict: &Conflict<'_>) -> Result<Core, Error> {
    let Search { encoding, solver, .. } = &*conflict.search;
    let used = FxHashSet::from_iter(facts(&conflict.search));
    // A fact is told whole, so all its incompatibilities count when another is tested for need.
    let parts = solver.external().filter(|(_, tag)| used.contains(tag)).collect();
    let is_definition = |tag| matches!(encoding.fact(tag), Fact::Definition);
    let core = Core::minimal(solver, parts, is_definition, &|| encoding.settled.stop.is_due());
    core.ok_or(Error::Stopped)
}

/// The constraints on releases that are in the `core` of a conflict.
pub(crate) fn constraints_against<'c>(
    conflict: &'c Conflict<'_>,
    core: &Core,
) -> Vec<&'c Constraint> {
    let constraint = |tag| match *conflict.search.encoding.fact(tag) {
        Fact::Constraint(_, constraint) => Some(constraint),
        _ => None,
    };
    core.tags().into_iter().filter_map(constraint).collect()
}

/// A flag that the solver may not change.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct FixedFlag<'c> {
    pub(crate) package: &'c str,
    pub(crate) flag: &'c str,
    pub(crate) value: bool,
}

/// The fixed flags among some facts, each with who has set it. Nobody has set a manual flag that
/// is at its default.
pub(crate) fn fixed_flags<'c>(
    conflict: &'c Conflict<'_>,
    facts: impl IntoIterator<Item = Tag>,
) -> impl Iterator<Item = (FixedFlag<'c>, Option<&'c Origin>)> {
    let encoding = &conflict.search.encoding;
    facts.into_iter().filter_map(move |tag| {
        let (node, flag, value, origin) = match *encoding.fact(tag) {
            Fact::FlagSet(node, flag, setting) => {
                (node, flag, setting.value, Some(&setting.origin))
            }
            Fact::Requirement(
                node,
                &Requirement { kind: RequirementKind::ManualFlag { flag, default }, .. },
            ) => (node, flag, default, None),
            _ => return None,
        };
        let (package, flag) = (&*encoding.node(node).package.name, encoding.flag_name(node, flag));
        Some((FixedFlag { package, flag, value }, origin))
    })
}

/// A plan of `question`, or else of it with one flag of a local package at its other value.
pub(crate) fn plan_within_one_flip(question: &Problem) -> Result<Option<Plan>, Error> {
    plan_within_flips(question, 1, &|_| true)
}

/// The same with up to this many `flips`, each of which `is_allowed`.
///
/// A proof holds whatever the flags are that it does not rest on, so only the others are tried.
pub(crate) fn plan_within_flips(
    question: &Problem,
    flips: usize,
    is_allowed: &impl Fn(&Constraint) -> bool,
) -> Result<Option<Plan>, Error> {
    let conflict = match question.answer()? {
        Outcome::Solved(plan) => return Ok(Some(plan)),
        Outcome::Unsatisfiable(_) if flips == 0 => return Ok(None),
        Outcome::Unsatisfiable(conflict) => conflict,
    };
    let can_vary = |(fixed, origin): &(FixedFlag<'_>, Option<&Origin>)| {
        question.own_file(fixed.package).is_some() && *origin != Some(&Origin::Question)
    };
    let varying = fixed_flags(&conflict, facts(&conflict.search)).filter(can_vary);
    let flipped = |FixedFlag { package, flag, value }| Constraint::flag(package, flag, !value);
    for flip in
        IndexSet::<_>::from_iter(varying.map(|it| it.0)).into_iter().map(flipped).filter(is_allowed)
    {
        if let Some(plan) = plan_within_flips(&wishing(question, [flip]), flips - 1, is_allowed)? {
            return Ok(Some(plan));
        }
    }
    Ok(None)
}
