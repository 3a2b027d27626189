//! Why the plan does not meet a wish.

use crate::explain::{Explanation, WhyNot, words};
use crate::plan::{Entry, Outcome, Plan};
use crate::problem::{Error, Problem, Supposition, require_flag};
use crate::query::{self, Difference, Paths, differences};
use crate::request::{Availability, Constraint, ConstraintScope, Property, Root, Scope};
use crate::version::{Operator, Range};

pub(super) fn why_not(problem: &Problem, plan: &Plan, wish: &Constraint) -> Result<WhyNot, Error> {
    let Some(Question { problem: question, wish }) = question(problem, plan, wish)? else {
        return Ok(WhyNot::Possible(Vec::new()));
    };
    Ok(match question.answer()? {
        Outcome::Solved(other) => {
            debug_assert!(meets(&other, &wish));
            let mut differences = differences(plan, &other, &wish.package);
            differences.splice(..0, deprecated(problem, plan, &other)?);
            let is_left =
                is_used(problem, plan, &wish.package) && !is_used(problem, &other, &wish.package);
            differences.splice(..0, is_left.then(|| Difference::Unneeded(wish.package.clone())));
            // An empty list would say that this plan meets the wish.
            differences.extend(differences.is_empty().then_some(Difference::Relinked));
            WhyNot::Possible(differences.iter().map(ToString::to_string).collect())
        }
        Outcome::Unsatisfiable(conflict) => {
            WhyNot::Impossible(Box::new(words::unmet(&wish, conflict.explain()?)))
        }
    })
}

/// Why no plan meets the wish while every other package stays as new as in `plan`, and while its
/// users keep needing the package. `None` if one does.
pub(super) fn why_not_as_is(
    problem: &Problem,
    plan: &Plan,
    wish: &Constraint,
) -> Result<Option<Explanation>, Error> {
    let Some(Question { problem: question, wish }) = question(problem, plan, wish)? else {
        return Ok(None);
    };
    let is_other =
        |entry: &&Entry| entry.is_top_level && entry.unit.is_none() && entry.name != wish.package;
    let others = || plan.entries.iter().filter(is_other);
    let floor =
        |it: &Entry| Constraint::version(&it.name, Range::compared(Operator::AtLeast, &it.version));
    let mut question = query::wishing(&question, others().map(floor));
    let is_evasive = |other: Plan| {
        is_used(problem, plan, &wish.package) && !is_used(problem, &other, &wish.package)
    };
    if question.plan()?.is_some_and(is_evasive) {
        let users =
            others().filter(|it| it.edges().any(|at| plan.entries[at].name == wish.package));
        let as_is = users.flat_map(|user| {
            let flags =
                user.flags.iter().map(|(flag, value)| Constraint::flag(&user.name, flag, value));
            flags.chain([Constraint::version(&user.name, Range::exactly(&user.version))])
        });
        question = query::wishing(&question, as_is);
    }
    match question.answer()? {
        Outcome::Unsatisfiable(conflict) => {
            Ok(Some(words::unmet_as_is(&wish, conflict.explain()?)))
        }
        Outcome::Solved(_) => Ok(None),
    }
}

/// Whether a root leads to the package.
fn is_used(problem: &Problem, plan: &Plan, package: &str) -> bool {
    Paths::of(problem, plan).to_package(package).is_some()
}

struct Question {
    /// With the wish added and its package kept. The other targets stay at their releases.
    problem: Problem,
    /// In the scope that is meant.
    wish: Constraint,
}

/// `None` if the plan meets the wish.
fn question(problem: &Problem, plan: &Plan, wish: &Constraint) -> Result<Option<Question>, Error> {
    if let Property::Flags(settings) = &wish.property {
        let owner = Root {
            name: wish.package.clone(),
            version: None,
            is_target: false,
            takes_flags: false,
        };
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
        return Ok(None);
    }
    let scopes: Vec<_> = match is_top_level {
        true => vec![Scope::TopLevel],
        false => {
            plan.uses(package).map(|(_, it)| it).filter(|&it| wish.scope.reaches(it)).collect()
        }
    };
    // An installed instance has no tests to enable.
    let is_stanza = matches!(wish.property, Property::Tests | Property::Benchmarks);
    let from_source = is_stanza.then(|| Constraint { property: Property::Source, ..wish.clone() });
    let wishes = [wish.clone()].into_iter().chain(from_source).map(Supposition::Wish);
    // Else an empty first release of a target would meet any wish.
    let roots = problem.settled.roots.keys().filter(|name| *name != package);
    let releases = roots.filter_map(|name| plan.top_level(name));
    let releases =
        releases.map(|root| Supposition::Release(root.name.clone(), root.version.clone()));
    let used = is_used(problem, plan, package).then(|| Supposition::Used(package.to_owned()));
    let question = query::supposing(problem, wishes.chain(releases).chain(used));
    Ok(Some(Question { problem: query::keeping(question, package, &scopes), wish }))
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
