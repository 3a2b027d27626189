//! The ways to write one remedy: with the user's own bounds widened, and in a short form.

use indexmap::IndexMap;

use super::appraisal::Appraisal;
use super::relaxing::{Remedy, appraised};
use super::{changes, edits};
use crate::explain::Change;
use crate::problem::{Error, Problem};
use crate::request::Relaxation;

/// Up to this many pairs are easy to read, and say more than the short form.
const MAX_PAIRS: usize = 4;

/// The changes that each give the remedy's plan, the best first and its own last.
pub(super) fn spellings(problem: &Problem, remedy: &Remedy) -> Result<Vec<Vec<Change>>, Error> {
    let (plan, mut all) = (&remedy.appraisal, Vec::new());
    if let Some(widening) = widening(problem, remedy)? {
        all.push(shortened(problem, plan, &widening)?.unwrap_or(widening));
    }
    all.extend(shortened(problem, plan, &remedy.changes)?);
    all.push(remedy.changes.clone());
    Ok(all)
}

/// With wider ranges in the user's own files, in place of the relaxations of those.
fn widening(problem: &Problem, remedy: &Remedy) -> Result<Option<Vec<Change>>, Error> {
    let widened = edits::range_changes(problem, &remedy.appraisal.bounds());
    let is_replaced = |change: &Change| {
        let owner = change.relaxation().and_then(|relaxation| relaxation.package.as_deref());
        widened
            .iter()
            .any(|it| matches!(it, Change::WidenRange { package, .. } if Some(&**package) == owner))
    };
    if !remedy.changes.iter().any(is_replaced) {
        return Ok(None);
    }
    let others = remedy.changes.iter().filter(|change| !is_replaced(change)).cloned();
    let mut changes: Vec<_> = others.chain(widened.iter().cloned()).collect();
    changes::sort(&mut changes);
    Ok(appraised(problem, &changes)?.map(|_| changes))
}

/// With `base` for `a:base,b:base,…`, for each package of the compiler where the plan stays the same.
fn shortened(
    problem: &Problem,
    plan: &Appraisal,
    changes: &[Change],
) -> Result<Option<Vec<Change>>, Error> {
    let mut pairs = IndexMap::<&str, usize>::new();
    for dependency in changes.iter().filter_map(lifted) {
        *pairs.entry(dependency).or_default() += 1;
    }
    if pairs.values().sum::<usize>() <= MAX_PAIRS {
        return Ok(None);
    }
    pairs.retain(|name, count| {
        *count > 1 && !problem.toolchain().installed().named(name).is_empty()
    });
    let names: Vec<_> = pairs.into_keys().collect();
    if names.is_empty() {
        return Ok(None);
    }
    let mut shortest = for_everyone(problem, plan, changes, &names)?;
    if shortest.is_none() && names.len() > 1 {
        for name in names {
            let so_far = shortest.as_deref().unwrap_or(changes);
            shortest = for_everyone(problem, plan, so_far, &[name])?.or(shortest);
        }
    }
    Ok(shortest)
}

/// The package on which a change lifts upper bounds.
fn lifted(change: &Change) -> Option<&str> {
    if let Change::AllowNewer(it) = change { it.dependency.as_deref() } else { None }
}

/// `changes` with everyone's bounds on `dependencies` lifted, if that gives the same `plan`.
fn for_everyone(
    problem: &Problem,
    plan: &Appraisal,
    changes: &[Change],
    dependencies: &[&str],
) -> Result<Option<Vec<Change>>, Error> {
    let is_covered = |change: &&Change| lifted(change).is_some_and(|it| dependencies.contains(&it));
    let pairs = changes.iter().filter(is_covered).count();
    let blanket = dependencies.iter().map(|&name| Change::AllowNewer(Relaxation::on(name)));
    let mut changes: Vec<_> =
        changes.iter().filter(|change| !is_covered(change)).cloned().chain(blanket).collect();
    let Some(mut other) = appraised(problem, &changes)? else { return Ok(None) };
    // It has also lifted the bounds by which some flags were chosen. Setting those is only
    // worth it to be rid of many pairs.
    if !other.repairs.is_empty() {
        if dependencies.len() > 1 || pairs <= MAX_PAIRS {
            return Ok(None);
        }
        changes.extend(other.repairs.into_iter().map(|repair| repair.change));
        let Some(repaired) = appraised(problem, &changes)? else { return Ok(None) };
        other = repaired;
    }
    changes::sort(&mut changes);
    Ok((other.releases == plan.releases).then_some(changes))
}
