//! All the obstacles at once, where a proof shows only one.
//!
//! As in libsolv, the rules that are in the way are set aside until there is a plan. The obstacles
//! are then what that plan goes against: bounds that a fix relaxes, and things that are missing.

mod bounds;
mod missing;

use super::fixes;
use crate::explain::{Fix, Obstacle};
use crate::problem::{Error, Problem};
use crate::query::Paths;

/// Those that `fix` removes. Without a fix, those that remain once all that is missing is waived.
pub(super) fn find(problem: &Problem, fix: Option<&Fix>) -> Result<Vec<Obstacle>, Error> {
    if let Some(fix) = fix {
        return match fix.broken_bounds.is_empty() {
            true => Ok(Vec::new()),
            false => of_plan(problem, fix),
        };
    }
    let Some((lenient, is_solved)) = missing::waived(problem)? else { return Ok(Vec::new()) };
    let fix = if is_solved { Some(Fix::default()) } else { fixes::best_relaxation(&lenient)? };
    fix.map_or_else(|| Ok(Vec::new()), |fix| of_plan(&lenient, &fix))
}

fn of_plan(problem: &Problem, fix: &Fix) -> Result<Vec<Obstacle>, Error> {
    let fixed = fixes::changed(problem, &fix.changes)?;
    let Some(plan) = fixed.plan()? else { return Ok(Vec::new()) };
    let paths = Paths::of(&fixed, &plan);
    let mut obstacles = missing::in_plan(&fixed, &plan, &paths)?;
    for bound in &fix.broken_bounds {
        obstacles.push(bounds::obstacle(problem, &plan, &paths, bound)?);
    }
    // What is nearest to the targets comes first.
    obstacles.sort_by(|a, b| (a.path.len(), &a.package).cmp(&(b.path.len(), &b.package)));
    obstacles.dedup();
    Ok(obstacles)
}
