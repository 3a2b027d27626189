//! Why the plan does not meet a wish.

use crate::explain::{Explanation, WhyNot, words};
use crate::plan::{Entry, Outcome, Plan};
use crate::problem::{Error, Problem, require_flag};
use crate::query::{self, Difference, differences};
use crate::request::{Availability, Constraint, ConstraintScope, Property, Root, Scope};

pub(super) fn why_not(problem: &Problem, plan: &Plan, wish: &Constraint) -> Result<WhyNot, Error> {
    if let Property::Flags(settings) = &wish.property {
        let owner = Root { name: wish.package.clone(), version: None, is_target: false };
        for (flag, _) in settings.iter() {
            require_flag(&problem.catalog, &[&owner], flag)?;
        }
    }
    let (package, mut wish) = (&*wish.package, wish.clone());
    // Whoever asks about `alex` means the build tool, and not a library that nothing links.
    let is_only_tooling = plan.top_level(package).is_none() && plan.uses(package).next().is_some();
    if is_only_tooling && wish.scope == ConstraintScope::TopLevel {
        wish.scope = ConstraintScope::Any;
    }
    // Where every dependency counts as met, the plan has nothing but the targets.
    let can_be_added = problem.catalog.availability != Availability::Assumed;
    let is_top_level = !is_only_tooling && wish.scope.reaches(Scope::TopLevel);
    let is_missing = is_top_level && can_be_added && plan.top_level(package).is_none();
    // Solving again could give another plan, and so invent a cost.
    if !is_missing && meets(plan, &wish) {
        return Ok(WhyNot::Possible(Vec::new()));
    }
    let scopes: Vec<_> = match is_top_level {
        true => vec![Scope::TopLevel],
        false => {
            plan.uses(package).map(|(_, it)| it).filter(|&it| wish.scope.reaches(it)).collect()
        }
    };
    answer(problem, plan, &wish, &scopes)
}

/// The deprecated releases that only `other` has.
fn deprecated(problem: &Problem, plan: &Plan, other: &Plan) -> Result<Vec<Difference>, Error> {
    let mut found = Vec::new();
    let is_new =
        |entry: &&Entry| entry.unit.is_none() && plan.entries.iter().all(|it| it.id != entry.id);
    for entry in other.entries.iter().filter(is_new) {
        let package = problem.catalog.named(&entry.name)?;
        if package.preferred.iter().all(|value| *package.version(value) != entry.version) {
            found.push(Difference::Deprecated(entry.id.clone()));
        }
    }
    Ok(found)
}

/// Solves with the wish added, and its package kept in these `scopes`.
fn answer(
    problem: &Problem,
    plan: &Plan,
    wish: &Constraint,
    scopes: &[Scope<&str>],
) -> Result<WhyNot, Error> {
    // An installed instance has no tests to enable.
    let is_stanza = matches!(wish.property, Property::Tests | Property::Benchmarks);
    let from_source = is_stanza.then(|| Constraint { property: Property::Source, ..wish.clone() });
    let question = query::wishing(problem, [wish.clone()].into_iter().chain(from_source));
    let question = query::keeping(question, &wish.package, scopes);
    Ok(match question.answer()? {
        Outcome::Solved(other) => {
            debug_assert!(meets(&other, wish));
            let mut differences = differences(plan, &other, &wish.package);
            differences.splice(..0, deprecated(problem, plan, &other)?);
            // An empty list would say that this plan meets the wish.
            differences.extend(differences.is_empty().then_some(Difference::Relinked));
            WhyNot::Possible(differences.iter().map(ToString::to_string).collect())
        }
        Outcome::Unsatisfiable(conflict) => {
            let headline = words::unmet(wish);
            WhyNot::Impossible(Box::new(Explanation { headline, ..conflict.explain()? }))
        }
    })
}

/// Whether every use of the package that the wish reaches is as wished.
fn meets(plan: &Plan, wish: &Constraint) -> bool {
    plan.reached_by(wish).all(|entry| has(entry, &wish.property))
}

fn has(entry: &Entry, property: &Property) -> bool {
    match property {
        Property::Version(range) => range.contains(&entry.version),
        Property::Flags(wished) => {
            wished.iter().all(|(flag, it)| entry.flags.get(flag) == Some(it))
        }
        Property::Installed => entry.unit.is_some(),
        Property::Source => entry.unit.is_none(),
        Property::Tests => entry.tests,
        Property::Benchmarks => entry.benchmarks,
    }
}
