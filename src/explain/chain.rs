//! Why a package is in the plan.

use super::data::Cause;
use super::report::{Reporter, StatedDependency};
use crate::lower::catalog::{Dependency, Requirement};
use crate::plan::Plan;
use crate::problem::{Error, Problem};
use crate::query::{self, Paths};
use crate::request::Scope;
use crate::solver::Set;

/// The shortest chain of dependencies from a target to `package`, if that is in `plan`, which
/// is the problem's.
pub(crate) fn chain_to(
    problem: &Problem,
    plan: &Plan,
    package: &str,
) -> Result<Option<Vec<Cause>>, Error> {
    let Some(path) = Paths::of(problem, plan).to_package(package) else { return Ok(None) };
    let links = path.windows(2).map(|pair| link(problem, plan, pair[0], pair[1]));
    Ok(Some(links.collect::<Result<Vec<_>, _>>()?.concat()))
}

/// The first dependency through which the entry at `from` needs the one at `to`.
fn link(problem: &Problem, plan: &Plan, from: usize, to: usize) -> Result<Vec<Cause>, Error> {
    let (user, used, catalog) = (&plan.entries[from], &plan.entries[to], &*problem.catalog);
    let package = catalog.named(&user.name)?;
    let Some(value) = query::candidate_of(problem, package, user) else { return Ok(Vec::new()) };
    let leads_there = |requirement: &Requirement, dependency: &Dependency| {
        *catalog.get(dependency.package).name == *used.name
            && user.edges_of(requirement.stanza, dependency.is_tool()).contains(&to)
    };
    let requirements = query::requirements_of(problem, user)?.into_iter();
    let mut dependencies = requirements.filter_map(|it| Some((it, it.as_dependency()?)));
    let Some((requirement, written)) = dependencies.find(|&(it, each)| leads_there(it, each))
    else {
        return Ok(Vec::new());
    };
    // A bound that is set aside must not be told as one that holds.
    let chosen = Set::of(package.size(), [value]);
    let widening = problem.settled.relaxations.widening(&user.name, &user.version, &used.name);
    let relaxed =
        written.is_relaxable().then(|| requirement.widened(catalog, widening, chosen.clone()));
    let stated = StatedDependency { requirement: relaxed.as_ref().unwrap_or(requirement), written };
    let scope = plan.scope_of(user).unwrap_or(Scope::TopLevel);
    let reporter = Reporter {
        catalog,
        package,
        scope,
        fitting: Some(&chosen),
        names_scope: false,
        files: None,
    };
    Ok(reporter.dependencies([stated].into_iter()))
}
