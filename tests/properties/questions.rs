//! `why_not`, `flag_report` and `flips`.

use std::collections::BTreeSet;

use cabalier::explain::{FlagReport, Possibility, WhyNot};
use cabalier::request::{Constraint, Property};
use cabalier::{Error, Plan, Problem};
use proptest::prelude::*;

use crate::case::Case;
use crate::fixes::check_fixes;
use crate::generate::{cases, cases_with_wishes};
use crate::oracle::{Oracle, Question, Rules, Verified};
use crate::seeded;
use crate::world::{FLAGS, Name, Release};

fn names_unknown_flag(case: &Case, wish: &Constraint) -> bool {
    let Property::Flags(flags) = &wish.property else { return false };
    let sources = Rules::new(case, None).sources(&wish.package);
    flags.iter().any(|(flag, _)| sources.iter().all(|(_, each)| !each.flags.contains_key(flag)))
}

fn check_why_not(case: &Case, (problem, plan): &(Problem, Plan), wish: &Constraint) {
    let answer = problem.why_not(plan, wish);
    if names_unknown_flag(case, wish) {
        return assert!(matches!(answer, Err(Error::UnknownFlag { .. })), "{wish}: {answer:?}");
    }
    let verified = Verified::new(case, plan);
    let question = verified.question(wish.clone());
    let is_met = verified.meets(&question);
    // The question is about the releases that the other targets have in this plan.
    let case = &mut case.clone();
    for target in case.targets.iter().filter(|target| target.package != wish.package) {
        let version = &plan.top_level(target.package).unwrap().version;
        case.request.constraints.push(format!("{} =={version}", target.package).parse().unwrap());
    }
    let is_possible = is_met || Oracle::new(case, Some(&question)).has_plan();
    match answer.unwrap() {
        WhyNot::Possible(changes) => {
            assert!(is_possible, "no plan has {wish}, but the answer is {changes:?}");
            assert_eq!(changes.is_empty(), is_met, "{wish} is said to take {changes:?}");
        }
        WhyNot::Impossible(explanation) => {
            assert!(!is_possible, "a plan has {wish}, but the answer is: {explanation}");
            check_fixes(case, Some(&question), &explanation.fixes);
        }
    }
}

fn is_possible(case: &Case, package: Name, settings: &[(Name, bool)]) -> bool {
    let question = Question::about_target(package, settings.iter().copied().collect());
    Oracle::new(case, Some(&question)).has_plan()
}

fn check_rows(case: &Case, package: Name, release: &Release, report: &FlagReport) {
    assert_eq!(report.flags.len(), release.flags.len());
    for (row, (&name, flag)) in report.flags.iter().zip(&release.flags) {
        assert_eq!((&*row.name, row.default, row.manual), (name, flag.default, flag.manual));
        for (value, answer) in [(true, &row.on), (false, &row.off)] {
            let expected = is_possible(case, package, &[(name, value)]);
            let is_said = matches!(answer, Possibility::Possible(_));
            assert_eq!(is_said, expected, "{name} of {package} as {value}: {answer:?}");
        }
    }
}

fn check_clashes(case: &Case, package: Name, release: &Release, report: &FlagReport) {
    let is_clash = |pair: &Vec<_>| {
        pair.len() == FLAGS.len()
            && pair.iter().all(|&setting| is_possible(case, package, &[setting]))
            && !is_possible(case, package, pair)
    };
    let pairs = release.assignments().into_iter().map(Vec::from_iter);
    let expected: BTreeSet<_> = pairs.filter(is_clash).collect();
    let mut said: Vec<_> = report.clashes.iter().map(|pair| Vec::from_iter(pair.iter())).collect();
    said.sort();
    assert_eq!(said, Vec::from_iter(expected), "the clashes of {package}");
}

proptest! {
    #![proptest_config(seeded(800))]

    #[test]
    fn why_not_says_whether_this_or_any_plan_meets_the_wish((case, wishes) in cases_with_wishes()) {
        let Some(solved) = case.solved() else { return Ok(()) };
        wishes.iter().for_each(|wish| check_why_not(&case, &solved, &wish.parse().unwrap()));
    }

    #[test]
    fn the_flag_report_has_each_possible_value_and_each_clash(case in cases()) {
        let Ok(problem) = case.problem() else { return Ok(()) };
        for target in &case.targets {
            let Some(version) = target.version() else { continue };
            let release = &case.world.releases[&(target.package, version)];
            let report = problem.flag_report(target.package).unwrap();
            check_rows(&case, target.package, release, &report);
            check_clashes(&case, target.package, release, &report);
        }
    }

    #[test]
    fn flips_are_the_changed_flags_that_the_user_did_not_set(case in cases()) {
        let Some((problem, plan)) = case.solved() else { return Ok(()) };
        let verified = Verified::new(&case, &plan);
        for (at, entry) in plan.entries.iter().enumerate() {
            let flips: Vec<_> = problem.flips(&plan, entry).map(Result::unwrap).collect();
            let said: Vec<_> = flips.iter().map(|flip| (&*flip.flag, flip.value)).collect();
            prop_assert_eq!(said, verified.flips(at), "the flips of {}", entry.id);
            prop_assert!(flips.iter().all(|flip| flip.entry == entry.id && !flip.reason.is_empty()));
        }
    }
}
