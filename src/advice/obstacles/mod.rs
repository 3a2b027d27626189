//! All the obstacles at once, where a proof shows only one.
//!
//! As in libsolv, the rules that are in the way are set aside until there is a plan. The obstacles
//! are then what that plan goes against: bounds that a fix relaxes, and things that are missing.

mod bounds;
mod holder;
mod missing;

use super::fixes;
use super::trails::Tracer;
use crate::description::Stanza;
use crate::explain::{Fix, Obstacle};
use crate::plan::Plan;
use crate::problem::{Error, Problem};
use crate::query::Paths;
pub(super) use holder::holder;

/// Some obstacles, with the plan that there is once they are out of the way.
#[derive(Default)]
pub(super) struct Cleared {
    pub(super) obstacles: Vec<Obstacle>,
    pub(super) plan: Option<Plan>,
}

/// Those that `fix` removes. Without a fix, those that remain once all that is missing is waived.
pub(super) fn find(problem: &Problem, fix: Option<&Fix>) -> Result<Cleared, Error> {
    if let Some(fix) = fix {
        return of_plan(problem, fix);
    }
    let Some((lenient, is_solved)) = missing::waived(problem)? else {
        return Ok(Cleared::default());
    };
    let fix = if is_solved { Some(Fix::default()) } else { fixes::best_relaxation(&lenient)? };
    fix.map_or_else(|| Ok(Cleared::default()), |fix| of_plan(&lenient, &fix))
}

fn of_plan(problem: &Problem, fix: &Fix) -> Result<Cleared, Error> {
    let fixed = fixes::changed(problem, &fix.changes)?;
    let Some(plan) = fixed.plan()? else { return Ok(Cleared::default()) };
    let (paths, tracer) = (Paths::of(&fixed, &plan), Tracer::new(problem, Some(&plan)));
    let mut obstacles = missing::in_plan(&fixed, &plan, &paths)?;
    for bound in &fix.broken_bounds {
        obstacles.extend(bounds::obstacle(problem, (&plan, &paths), &tracer, bound)?);
    }
    // What is nearest to the targets comes first.
    obstacles.sort_by(|a, b| (a.path.len(), &a.package).cmp(&(b.path.len(), &b.package)));
    obstacles.dedup();
    for obstacle in obstacles.iter_mut().filter(|obstacle| obstacle.is_outdated()) {
        obstacle.held_by = holder(problem, &plan, obstacle)?;
    }
    mark_optional(&fixed, &plan, &mut obstacles)?;
    Ok(Cleared { obstacles, plan: Some(plan) })
}

/// Says of each obstacle whether only the tests or the benchmarks of the targets lead to it.
fn mark_optional(problem: &Problem, plan: &Plan, obstacles: &mut [Obstacle]) -> Result<(), Error> {
    let built = Paths::without(problem, plan, &[Stanza::Tests, Stanza::Benchmarks])?;
    let tested = Paths::without(problem, plan, &[Stanza::Benchmarks])?;
    for obstacle in obstacles.iter_mut().filter(|it| built.to_package(&it.package).is_none()) {
        let is_tested = tested.to_package(&obstacle.package).is_some();
        obstacle.needed_for = if is_tested { Stanza::Tests } else { Stanza::Benchmarks };
    }
    Ok(())
}
