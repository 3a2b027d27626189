//! The facts of a proof leave no plan, and without any one of them there is a plan.

use std::collections::BTreeSet;

use cabalier::Outcome;
use cabalier::explain::{Cause, CauseKind};
use proptest::prelude::*;

use crate::case::Case;
use crate::generate::plain_cases;
use crate::oracle::has_plan;
use crate::{seeded, text};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Fact {
    Target(String),
    /// A dependency or a constraint, by its mark.
    Range(usize),
}

fn fact(cause: &Cause) -> Option<Fact> {
    match cause.kind {
        CauseKind::Target => Some(Fact::Target(cause.package.clone())),
        CauseKind::Dependency | CauseKind::Constraint => Some(Fact::Range(text::mark(&cause.text))),
        _ => None,
    }
}

fn with_only(facts: &BTreeSet<Fact>, case: &Case) -> Case {
    let mut case = case.clone();
    let is_stated = |mark| facts.contains(&Fact::Range(mark));
    case.targets.retain(|target| facts.contains(&Fact::Target(target.package.to_owned())));
    case.request.constraints.retain(|constraint| is_stated(text::mark(&constraint.to_string())));
    case.world.retain_dependencies(|_, dependency| is_stated(dependency.mark));
    case
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn the_stated_causes_are_enough_and_all_needed(case in plain_cases()) {
        let problem = case.problem().unwrap();
        let Outcome::Unsatisfiable(conflict) = problem.solve().unwrap() else { return Ok(()) };
        let steps = conflict.explain().unwrap().steps;
        let stated: BTreeSet<_> = steps.iter().filter_map(|step| fact(&step.cause)).collect();
        prop_assert!(!has_plan(&with_only(&stated, &case)), "{stated:?} are not enough");
        for dropped in &stated {
            let others = stated.iter().filter(|fact| *fact != dropped).cloned().collect();
            prop_assert!(has_plan(&with_only(&others, &case)), "{dropped:?} is not needed");
        }
    }
}
