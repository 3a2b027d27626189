//! The flag or the constraint that a failure rests on.

use crate::advice::fixes::changed;
use crate::advice::trails::{Release, Tracer};
use crate::explain::{Change, Fix, FlagRole, Trail};
use crate::problem::{Error, Problem, Supposition};
use crate::query::{self, FixedFlag};
use crate::request::{Constraint, Origin, Property};

/// A flag that is in the way.
pub(super) struct Flagged {
    pub(super) role: FlagRole,
    /// Why the versions that it selects fail, if it is a switch.
    pub(super) switch: Option<Trail>,
    /// The packages that only this value needs.
    pub(super) dependencies: Vec<String>,
}

/// `None` if its other value would be no better.
pub(super) fn flagged(problem: &Problem, fixed: FixedFlag<'_>) -> Result<Option<Flagged>, Error> {
    let FixedFlag { package, flag, value } = fixed;
    let Some(release) = Release::meant(problem, package)? else { return Ok(None) };
    let file = problem.package_file(package, release.version())?;
    let declared = file.description().flags.iter().find(|declared| declared.name == flag);
    let (Some(declared), Some(id)) = (declared, release.package.atoms.flag(flag)) else {
        return Ok(None);
    };
    let plan = query::wishing(problem, [Constraint::flag(package, flag, !value)]).plan()?;
    let (tracer, mut needs) = (Tracer::new(problem, plan.as_ref()), release.needs()?);
    needs.retain(|need| need.condition.implied().any(|literal| literal == (id, value)));
    let mut switches = Vec::new();
    for need in needs.iter().filter(|need| release.switch(need).is_some_and(|it| it.flag == id)) {
        switches.push(tracer.of_requirement(release, need)?);
    }
    // If that is all that the value needs and the other has a plan, it is the cause, whatever its trail.
    let is_all = needs.len() == 1 && plan.is_some();
    switches.retain(|trail| trail.is_conclusive() || is_all);
    let switch =
        switches.into_iter().min_by_key(|trail| (!trail.is_too_old(), trail.demands.len()));
    if switch.is_none() && plan.is_none() {
        return Ok(None);
    }
    let role = FlagRole {
        package: package.to_owned(),
        version: release.version().clone(),
        name: flag.to_owned(),
        value,
        default: declared.default,
        description: declared.summary(),
        dependency: switch.as_ref().map(|trail| trail.demands[0].dependency.clone()),
    };
    let needed = needs.iter().filter_map(|need| need.as_dependency());
    let dependencies = needed.map(|it| problem.catalog.get(it.package).name.to_string()).collect();
    Ok(Some(Flagged { role, switch, dependencies }))
}

/// The constraint without which there is a plan, and why it cannot be met. It is a question's wish
/// for a version, or else one that a fix takes away and nothing else.
pub(super) fn constrained(
    problem: &Problem,
    fixes: &[Fix],
) -> Result<Option<(Constraint, Trail)>, Error> {
    let wish = problem.suppositions.first().and_then(|supposition| match supposition {
        Supposition::Wish(wish) if matches!(wish.property, Property::Version(_)) => {
            Some(Constraint { origin: Origin::Question, ..wish.clone() })
        }
        _ => None,
    });
    let dropped = || {
        fixes.iter().find_map(|fix| match &fix.changes[..] {
            [Change::DropConstraint(constraint)] => Some(constraint.clone()),
            _ => None,
        })
    };
    let Some(constraint) = wish.or_else(dropped) else { return Ok(None) };
    let without = changed(problem, &[Change::DropConstraint(constraint.clone())])?;
    let Some(plan) = without.plan()? else { return Ok(None) };
    let trail = match &constraint.property {
        Property::Version(range) => {
            Tracer::new(&without, Some(&plan)).of_range(&constraint.package, range)?
        }
        _ => Trail::default(),
    };
    Ok(Some((constraint, trail)))
}
