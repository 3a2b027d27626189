//! Why an automatic flag left its default.

use super::differences::differences;
use crate::explain::data::{Cause, Difference};
use crate::explain::words;
use crate::plan::{Entry, Outcome, Plan};
use crate::problem::{Error, Problem};
use crate::request::{Constraint, Property, Scope};
use crate::version::{Operator, Range};

/// A flag that the solver took off its default.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Flip {
    /// The id of the plan's entry.
    pub entry: String,
    /// The flag.
    pub flag: String,
    /// The value that it got.
    pub value: bool,
    /// Why it could not keep its default, on one line.
    pub reason: String,
    /// What rules the default out; nothing if it would only take a less preferred plan.
    pub causes: Vec<Cause>,
}

impl Problem {
    /// Why each flag of an entry of `plan`, this problem's, left its default without being set.
    ///
    /// Each item takes a search of its own.
    pub fn flips(&self, plan: &Plan, entry: &Entry) -> impl Iterator<Item = Result<Flip, Error>> {
        let flipped = entry
            .changed_flags
            .iter()
            .filter(|(flag, _)| entry.requested_flags.get(flag).is_none());
        flipped.map(move |(flag, value)| self.flip(plan, entry, flag, value))
    }

    fn flip(&self, plan: &Plan, entry: &Entry, flag: &str, value: bool) -> Result<Flip, Error> {
        // The question is about this release in this one place. Other scopes may have others.
        let scope = plan.scope_of(entry).unwrap_or(Scope::TopLevel);
        let version = Property::Version(Range::Compare(Operator::Equal, entry.version.clone()));
        let wishes = [version, Property::Flags([(flag, !value)].into_iter().collect())];
        let wishes = wishes.map(|property| Constraint::new(scope.into(), &entry.name, property));
        let question = self.supposing(wishes).keeping(&entry.name, &[scope]);
        let (reason, causes) = match question.outcome(question.search()?) {
            Outcome::Unsatisfiable(conflict) => {
                conflict.causes().map(|it| (it.in_brief(), it.causes))?
            }
            Outcome::Solved(other) => {
                let itself = Difference::Flag {
                    package: entry.name.clone(),
                    flag: flag.into(),
                    value: !value,
                };
                let mut costs = differences(plan, &other, &entry.name);
                costs.retain(|cost| *cost != itself);
                (words::cost_of_default(flag, !value, &costs), Vec::new())
            }
        };
        Ok(Flip { entry: entry.id.clone(), flag: flag.to_owned(), value, reason, causes })
    }
}
