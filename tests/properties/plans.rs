//! The verdict, the plan and the export.

use cabalier::{Error, Outcome, Plan, render};
use proptest::prelude::*;

use crate::case::Case;
use crate::generate::cases;
use crate::oracle::{Oracle, Rules, Verified, has_plan};
use crate::seeded;

fn check_preference(case: &Case, plan: &Plan) {
    let [target] = case.targets[..] else { return };
    let (oracle, entry) = (Oracle::new(case, None), plan.top_level(target.package).unwrap());
    let best = oracle.best_target().unwrap();
    assert_eq!(entry.version.parts(), [best.version], "a newer target has a plan");
    if case.is_installed_only() {
        let flags = Vec::from_iter(entry.flags.iter());
        assert_eq!(flags, Vec::from_iter(best.flags.clone()), "finalizePD takes other flags");
    }
}

fn minisat_solves(dimacs: &str) -> bool {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, dimacs).unwrap();
    let status = std::process::Command::new("minisat").arg(file.path()).output().unwrap().status;
    assert!(matches!(status.code(), Some(10 | 20)));
    status.code() == Some(10)
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn the_verdict_is_right_and_the_plan_valid(case in cases()) {
        if Rules::new(&case, None).has_unknown_flag() {
            let is_refused = matches!(case.problem(), Err(Error::UnknownFlag { .. }));
            prop_assert!(is_refused, "an unknown flag is accepted");
        } else if let Outcome::Solved(plan) = case.problem().unwrap().solve().unwrap() {
            Verified::new(&case, &plan);
            prop_assert!(has_plan(&case), "brute force misses a valid plan");
            check_preference(&case, &plan);
        } else {
            prop_assert!(!has_plan(&case), "the solver misses a plan");
        }
    }
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn auto_tests_change_no_verdict_and_are_valid_where_they_are_on(mut case in cases()) {
        case.request.tests = false;
        let mut auto = case.clone();
        auto.request.auto_tests = true;
        let plan = auto.solved().map(|(_, plan)| plan);
        prop_assert_eq!(plan.is_some(), case.solved().is_some());
        if let Some(plan) = plan {
            for entry in plan.entries.iter().filter(|entry| entry.is_target && entry.tests) {
                case.request.constraints.push(format!("{} test", entry.name).parse().unwrap());
            }
            Verified::new(&case, &plan);
        }
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    #[ignore = "needs minisat"]
    fn minisat_agrees_on_the_export(case in cases()) {
        if let Ok(problem) = case.problem() {
            let dimacs = render::dimacs(&problem.lower().unwrap());
            prop_assert_eq!(minisat_solves(&dimacs), has_plan(&case));
        }
    }
}
