//! Why a target that was named without a version is at an old release.

use crate::advice::trails::Release;
use crate::explain::PassedOver;
use crate::plan::{Outcome, Plan};
use crate::problem::{Error, Problem, Supposition};
use crate::query;
use crate::request::Root;

pub(super) fn passed_over(problem: &Problem, plan: &Plan) -> Result<Vec<PassedOver>, Error> {
    let mut all = Vec::new();
    // Under `--prefer-oldest`, an old release is what was asked for.
    let is_free = |root: &&Root| root.version.is_none() && !problem.settled.prefer_oldest;
    for root in problem.settled.targets().filter(is_free) {
        let Some((newest, entry)) =
            Release::meant(problem, &root.name)?.zip(plan.top_level(&root.name))
        else {
            continue;
        };
        if entry.version.series() >= newest.version().series() {
            continue;
        }
        let (package, newest) = (root.name.clone(), newest.version().clone());
        let question =
            query::supposing(problem, [Supposition::Release(package.clone(), newest.clone())]);
        if let Outcome::Unsatisfiable(conflict) = question.answer()? {
            let (chosen, explanation) = (entry.version.clone(), conflict.explain()?);
            all.push(PassedOver { package, chosen, newest, explanation });
        }
    }
    Ok(all)
}
