//! Packages, system libraries and extensions that are not there in any version.

use crate::explain::{Need, Obstacle};
use crate::lower::catalog::{Requirement, RequirementKind};
use crate::lower::search::{Search, Verdict};
use crate::plan::Plan;
use crate::problem::{Cap, Error, Problem};
use crate::query::{self, Paths};
use crate::request::Waiver;

/// The problem without the needs that no choice can avoid, and whether that is all it takes to
/// solve it. `None` if nothing is missing.
pub(super) fn waived(problem: &Problem) -> Result<Option<(Problem, bool)>, Error> {
    let (mut lenient, mut rounds) = (problem.clone(), problem.caps.budget(Cap::Missing));
    // Each round takes a search, and finds at least one more thing that is missing.
    while rounds.spend() {
        let search = lenient.search()?;
        let (more, is_solved) = (in_the_way(&search), search.solution().is_some());
        if more.is_empty() {
            return Ok((!lenient.settled.waived.is_empty()).then_some((lenient, is_solved)));
        }
        lenient.settled.waived.extend(more);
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
            obstacles.extend(need(problem, requirement).map(|need| Obstacle {
                package: entry.name.clone(),
                version: entry.version.clone(),
                path: paths.names(position),
                stanza: requirement.stanza,
                components: Vec::new(),
                need,
                location: problem.catalog.locate(package, requirement.span),
            }));
        }
    }
    Ok(obstacles)
}

fn need(problem: &Problem, requirement: &Requirement) -> Option<Need> {
    Some(match &requirement.kind {
        RequirementKind::Dependency(it) => Need::Package {
            name: problem.catalog.get(it.package).name.to_string(),
            range: (*it.range).clone(),
        },
        RequirementKind::PkgConfig { name, range } => Need::SystemLibrary {
            name: name.to_string(),
            range: (**range).clone(),
            found: problem.toolchain().pkg_config().version(name),
        },
        RequirementKind::Extension(name) => Need::Extension(name.to_string()),
        _ => return None,
    })
}
