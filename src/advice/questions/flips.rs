//! Why an automatic flag left its default.

use crate::explain::{Flip, words};
use crate::plan::{Entry, Outcome, Plan};
use crate::problem::{Error, Problem};
use crate::query::{self, Difference, differences};
use crate::request::{Constraint, Scope};
use crate::version::Range;

pub(super) fn flip(
    problem: &Problem,
    plan: &Plan,
    entry: &Entry,
    flag: &str,
    value: bool,
) -> Result<Flip, Error> {
    // The question is about this release in this one place. Other scopes may have others.
    let scope = plan.scope_of(entry).unwrap_or(Scope::TopLevel);
    let version = Constraint::version(&entry.name, Range::exactly(&entry.version));
    let wishes = [version, Constraint::flag(&entry.name, flag, !value)];
    let wishes = wishes.map(|wish| wish.in_scope(scope.into()));
    let question = query::keeping(query::wishing(problem, wishes), &entry.name, &[scope]);
    let (reason, causes) = match question.answer()? {
        Outcome::Unsatisfiable(conflict) => {
            conflict.causes().map(|it| (it.in_brief(), it.causes))?
        }
        Outcome::Solved(other) => {
            let itself =
                Difference::Flag { package: entry.name.clone(), flag: flag.into(), value: !value };
            let mut costs = differences(plan, &other, &entry.name);
            costs.retain(|cost| *cost != itself);
            (words::cost_of_default(flag, !value, &costs), Vec::new())
        }
    };
    Ok(Flip { entry: entry.id.clone(), flag: flag.to_owned(), value, reason, causes })
}
