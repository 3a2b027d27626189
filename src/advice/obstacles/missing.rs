//! Packages, system libraries and extensions that are not there in any version.

use crate::advice::trails::missing_need;
use crate::description::Stanza;
use crate::explain::report::Mentions;
use crate::explain::{Obstacle, Trail};
use crate::lower::search::{Search, Verdict};
use crate::plan::Plan;
use crate::problem::{Cap, Error, Problem};
use crate::query::{self, Paths};
use crate::request::{Relaxation, Waiver};

/// The problem without the needs that no choice can avoid, and whether that is all it takes to
/// solve it. `None` if nothing is missing.
pub(super) fn waived(problem: &Problem) -> Result<Option<(Problem, bool)>, Error> {
    let (mut probe, mut rounds) = (problem.clone(), problem.caps.budget(Cap::Missing));
    let mut is_lifted = false;
    // Each round takes a search, and finds at least one more thing that is missing.
    while rounds.spend() {
        let search = probe.search()?;
        let (more, is_solved) = (in_the_way(&search), search.solution().is_some());
        if !more.is_empty() {
            probe.settled.waived.extend(more);
        } else if is_solved || is_lifted {
            let mut lenient = problem.clone();
            lenient.settled.waived = probe.settled.waived;
            return Ok((!lenient.settled.waived.is_empty()).then_some((lenient, !is_lifted)));
        } else {
            // The proof is about bounds, behind which more can be missing.
            probe.settled.relaxations.newer.push(Relaxation::default());
            is_lifted = true;
        }
    }
    Ok(None)
}

fn in_the_way(search: &Search<'_>) -> Vec<Waiver> {
    let Search { encoding, solver, verdict: Verdict::Refuted(_) } = search else {
        return Vec::new();
    };
    let requirement = |tag| encoding.fact(tag).as_requirement();
    let in_proof = query::facts(search).into_iter().filter_map(requirement);
    // What a root always needs is in the way of every plan, so it need not wait for its own round.
    let of_roots =
        solver.external().filter_map(|(_, tag)| requirement(tag)).filter(|(node, it)| {
            let root = encoding.settled.roots.get(&*encoding.node(*node).package.name);
            it.condition.is_always() && root.is_some_and(|root| root.version.is_some())
        });
    in_proof.chain(of_roots).filter_map(|(_, it)| it.waiver(encoding.catalog)).collect()
}

/// The waived needs that `plan` really has.
pub(super) fn in_plan(
    problem: &Problem,
    plan: &Plan,
    paths: &Paths<'_>,
) -> Result<Vec<Obstacle>, Error> {
    let mut obstacles = Vec::new();
    for (position, entry) in
        plan.entries.iter().enumerate().filter(|_| !problem.settled.waived.is_empty())
    {
        let package = problem.catalog.named(&entry.name)?;
        let waived = query::requirements_of(problem, entry)?.into_iter();
        for requirement in waived.filter(|it| it.waiver(&problem.catalog).is_some()) {
            let Some(need) = missing_need(problem, requirement) else { continue };
            let file = problem.package_file(&entry.name, &entry.version)?;
            let mentions = Mentions::of(file.description(), need.name(), |_| true);
            obstacles.push(Obstacle {
                package: entry.name.clone(),
                version: entry.version.clone(),
                path: paths.names(position),
                needed_for: Stanza::Build,
                stanza: requirement.stanza,
                components: mentions.telling_components(requirement.stanza),
                need,
                trail: Trail::default(),
                held_by: None,
                is_in_newest: false,
                location: problem.catalog.locate(package, requirement.span),
            });
        }
    }
    Ok(obstacles)
}
