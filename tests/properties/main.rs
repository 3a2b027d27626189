//! Plans, proofs and fixes against brute force, on seeded random repositories.

mod oracle;
mod world;

use std::collections::BTreeSet;

use cabalier::explain::{CauseKind, Fix};
use cabalier::request::Relaxation;
use cabalier::{Outcome, Request, render};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use world::{MARKS, World, plain_worlds, worlds};

fn is_solvable(world: &World, request: Request) -> bool {
    matches!(world.problem(request).solve().unwrap(), Outcome::Solved(_))
}

/// The smallest options that a fix is made of.
fn parts(fix: &Fix) -> Vec<(&str, &str)> {
    let options = fix.args.iter().map(|arg| arg.split_once('=').unwrap());
    options
        .flat_map(|(option, values)| values.split(',').map(move |value| (option, value)))
        .collect()
}

fn request_with<'a>(parts: impl IntoIterator<Item = &'a (&'a str, &'a str)>) -> Request {
    let mut request = Request::default();
    for (option, value) in parts {
        match *option {
            "--allow-newer" => request.allow_newer.extend(Relaxation::parse_list(value).unwrap()),
            "--allow-older" => request.allow_older.extend(Relaxation::parse_list(value).unwrap()),
            "--constraint" => request.constraints.push(value.parse().unwrap()),
            "--flags" => request.flags.set(&value[1..], value.starts_with('+')),
            other => panic!("unexpected {other}"),
        }
    }
    request
}

fn minisat_solves(dimacs: &str) -> bool {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, dimacs).unwrap();
    let status = std::process::Command::new("minisat").arg(file.path()).output().unwrap().status;
    assert!(matches!(status.code(), Some(10 | 20)));
    status.code() == Some(10)
}

/// The bound that a sentence about a dependency ends with.
fn mark(sentence: &str) -> usize {
    sentence.rsplit_once('<').unwrap().1.trim_end_matches('.').parse().unwrap()
}

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn the_plan_is_valid_and_has_the_newest_possible_target(world in worlds()) {
        let chosen = match world.problem(Request::default()).solve().unwrap() {
            Outcome::Unsatisfiable(_) => None,
            Outcome::Solved(plan) => {
                world.verify(&plan);
                Some(plan.top_level("p0").unwrap().version.parts()[0] - 1)
            }
        };
        prop_assert_eq!(chosen, world.newest_solvable());
    }

    #[test]
    #[ignore = "needs minisat"]
    fn minisat_agrees_on_the_export(world in worlds()) {
        let dimacs = render::dimacs(&world.problem(Request::default()).lower().unwrap());
        prop_assert_eq!(minisat_solves(&dimacs), is_solvable(&world, Request::default()));
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn the_stated_causes_are_enough_and_all_needed(
        world in plain_worlds().prop_filter("solvable", |world| world.newest_solvable().is_none()),
    ) {
        let problem = world.problem(Request::default());
        let Outcome::Unsatisfiable(conflict) = problem.solve().unwrap() else { panic!("solved") };
        let steps = conflict.explain().unwrap().steps;
        let facts = steps.iter().filter(|step| step.cause.kind == CauseKind::Dependency);
        let stated: BTreeSet<_> = facts.map(|step| mark(&step.cause.text) - MARKS).collect();
        let with_only = |dropped| {
            let kept = stated.iter().filter(|&position| Some(position) != dropped);
            let dependencies = kept.map(|&at| world.dependencies[at].clone()).collect();
            World { dependencies, ..world.clone() }
        };
        prop_assert_eq!(with_only(None).newest_solvable(), None);
        for dropped in &stated {
            prop_assert!(with_only(Some(dropped)).newest_solvable().is_some());
        }
    }

    #[test]
    fn each_fix_works_and_has_no_idle_part(
        world in worlds().prop_filter("solvable", |world| !is_solvable(world, Request::default())),
    ) {
        let problem = world.problem(Request::default());
        let Outcome::Unsatisfiable(conflict) = problem.solve().unwrap() else { panic!("solved") };
        let explanation = conflict.explain().unwrap();
        prop_assert!(!explanation.summary.is_empty());
        if is_solvable(&world, request_with(&[("--allow-newer", "all"), ("--allow-older", "all")])) {
            prop_assert!(!explanation.fixes.is_empty());
        }
        for parts in explanation.fixes.iter().map(parts) {
            prop_assert!(is_solvable(&world, request_with(&parts)));
            for dropped in &parts {
                let others = parts.iter().filter(|part| *part != dropped);
                prop_assert!(!is_solvable(&world, request_with(others)));
            }
        }
    }
}
