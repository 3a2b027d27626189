//! Why the plan does not meet a wish.

use super::differences::differences;
use crate::explain::data::Explanation;
use crate::plan::{Entry, Outcome, Plan};
use crate::problem::{Error, Problem, require_flag};
use crate::request::{Constraint, ConstraintScope, Property, Root, Scope};

/// Why a plan is not otherwise.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum WhyNot {
    /// No plan is.
    Impossible(Box<Explanation>),
    /// A less preferred plan is, with these differences in words; none if this plan is already.
    Possible(Vec<String>),
}

impl Problem {
    /// Why `plan`, this problem's, does not meet `wish`, with fixes if no plan can.
    ///
    /// A wish about a flag is only met by a release that has the flag, built from source.
    pub fn why_not(&self, plan: &Plan, wish: &Constraint) -> Result<WhyNot, Error> {
        if let Property::Flags(settings) = &wish.property {
            let owner = Root { name: wish.package.clone(), version: None, is_target: false };
            for (flag, _) in settings.iter() {
                require_flag(&self.catalog, &[&owner], flag)?;
            }
        }
        let (package, mut wish) = (&*wish.package, wish.clone());
        let is_linked = plan.top_level(package).is_some();
        // Whoever asks about `alex` means the build tool, and not a library that nothing links.
        let is_only_tooling = !is_linked && plan.uses(package).next().is_some();
        if is_only_tooling && wish.scope == ConstraintScope::TopLevel {
            wish.scope = ConstraintScope::Any;
        }
        // Otherwise a plan without the package would be an answer.
        let is_assumed = !is_only_tooling && wish.scope.reaches(Scope::TopLevel);
        // Solving again could give another plan, and so invent a cost.
        let mut reached = plan.uses(package).filter(|(_, scope)| wish.scope.reaches(*scope));
        if (is_linked || !is_assumed) && reached.all(|(entry, _)| has(entry, &wish.property)) {
            return Ok(WhyNot::Possible(Vec::new()));
        }
        let headline = format!("No plan has {wish}");
        let mut question = self.supposing([wish]);
        question.settled.assumed = is_assumed.then(|| package.to_owned());
        Ok(match question.outcome(question.search()?) {
            Outcome::Solved(other) => {
                let mut differences = differences(plan, &other, package);
                // An empty list would say that this plan meets the wish.
                differences.extend(
                    differences.is_empty().then(|| "the same releases, linked otherwise".into()),
                );
                WhyNot::Possible(differences)
            }
            Outcome::Unsatisfiable(conflict) => {
                WhyNot::Impossible(Box::new(Explanation { headline, ..conflict.explain()? }))
            }
        })
    }
}

fn has(entry: &Entry, property: &Property) -> bool {
    match property {
        Property::Version(range) => range.contains(&entry.version),
        Property::Flags(wished) => {
            wished.iter().all(|(flag, it)| entry.flags.get(flag) == Some(it))
        }
        Property::Installed => entry.unit.is_some(),
        Property::Source => entry.unit.is_none(),
        Property::Tests => entry.tests,
        Property::Benchmarks => entry.benchmarks,
    }
}
