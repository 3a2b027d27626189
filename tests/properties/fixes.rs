//! Fixes, applied as a user would apply them.

use std::collections::BTreeSet;

use cabalier::explain::{Edit, Fix};
use cabalier::plan::Warning;
use cabalier::request::{FlagSettings, Property, Relaxation};
use cabalier::{Outcome, Request};
use proptest::prelude::*;

use crate::case::{Case, Place};
use crate::generate::cases;
use crate::oracle::{Oracle, Question, has_plan};
use crate::world::Versions;
use crate::{seeded, text};

/// The least that a user can leave out of a fix.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Part<'f> {
    Remove(&'f str, &'f str),
    Add(&'f str, &'f str),
    Edit(&'f Edit),
}

/// An option with one of its values at a time.
fn split(arg: &str) -> Vec<(&str, &str)> {
    let (option, values) = arg.split_once('=').unwrap_or((arg, ""));
    let is_separator = |c| c == ',' || (c == ' ' && option == "--flags");
    values.split(is_separator).map(|value| (option, value)).collect()
}

fn parts(fix: &Fix) -> Vec<Part<'_>> {
    let removed = fix.remove.iter().flat_map(|arg| split(arg)).map(|(o, v)| Part::Remove(o, v));
    let added = fix.args.iter().flat_map(|arg| split(arg)).map(|(o, v)| Part::Add(o, v));
    removed.chain(added).chain(fix.edits.iter().map(Part::Edit)).collect()
}

fn applied<'f>(case: &Case, parts: impl IntoIterator<Item = &'f Part<'f>>) -> Case {
    let mut fixed = case.clone();
    for part in parts {
        match *part {
            Part::Remove(option, value) => remove(&mut fixed.request, option, value),
            Part::Add(option, value) => add(&mut fixed.request, option, value),
            Part::Edit(change) => edit(&mut fixed, case, change),
        }
    }
    fixed
}

fn add(request: &mut Request, option: &str, value: &str) {
    match option {
        "--allow-newer" => request.allow_newer.extend(Relaxation::parse_list(value).unwrap()),
        "--allow-older" => request.allow_older.extend(Relaxation::parse_list(value).unwrap()),
        "--allow-test-cycles" => request.allow_test_cycles = true,
        "--constraint" => request.constraints.push(value.parse().unwrap()),
        "--flags" => request.flags.extend(value.parse::<FlagSettings>().unwrap().iter()),
        "--disable-tests" => {
            request.tests = false;
            request.constraints.retain(|constraint| constraint.property != Property::Tests);
        }
        _ => panic!("a fix adds {option}"),
    }
}

fn remove(request: &mut Request, option: &str, value: &str) {
    assert_eq!(option, "--constraint");
    let typed = request.constraints.iter().position(|constraint| constraint.to_string() == value);
    request.constraints.remove(typed.unwrap_or_else(|| panic!("{value} was never given")));
}

/// Gives a dependency its new range, if the edit stands where it says in the `original` file.
fn edit(case: &mut Case, original: &Case, Edit { location, old, new, .. }: &Edit) {
    let target = case.targets.iter().find(|t| location.file == format!("{}.cabal", t.package));
    let (package, place) = target.map(|target| (target.package, target.place)).unwrap();
    let Place::Local(version) = place else { panic!("{package} is not the user's to edit") };
    let file = original.world.cabal_file(package, version);
    let line = file.text().lines().nth(location.line - 1).unwrap();
    assert_eq!(&line[location.column - 1..], old);
    let dependencies = &mut case.world.releases.get_mut(&(package, version)).unwrap().dependencies;
    let dependency = dependencies.iter_mut().find(|each| each.mark == text::mark(old)).unwrap();
    let range = new.strip_prefix(&dependency.subject()).unwrap();
    dependency.range = Versions::within(&range.trim().parse().unwrap());
}

/// The relaxations that `fixed` has on top of `case`, and that its plan has no use for.
fn unused_relaxations(case: &Case, fixed: &Case) -> Vec<Warning> {
    let problem = fixed.problem().unwrap();
    let Outcome::Solved(mut plan) = problem.solve().unwrap() else { panic!("there is no plan") };
    plan.warnings.retain(|warning| match warning {
        Warning::UnusedAllowNewer(it) => !case.request.allow_newer.contains(it),
        Warning::UnusedAllowOlder(it) => !case.request.allow_older.contains(it),
        _ => false,
    });
    plan.warnings
}

/// Panics unless each fix gives a plan, has no idle part and is offered once.
pub(crate) fn check_fixes(case: &Case, question: Option<&Question>, fixes: &[Fix]) {
    let works = |case: &Case| Oracle::new(case, question).has_plan();
    let mut offered = BTreeSet::new();
    for parts in fixes.iter().map(parts) {
        assert!(works(&applied(case, &parts)), "{parts:?} gives no plan");
        // Without a relaxed bound there may be a plan of older releases. What is asked of those is
        // that the fix's own plan needs them.
        let is_about_bound = |part: &Part<'_>| match part {
            Part::Add(option, _) => ["--allow-newer", "--allow-older"].contains(option),
            other => matches!(other, Part::Edit(_)),
        };
        // Beside a relaxation, a flag is set that would otherwise stay on the wrong branch.
        let is_relaxing = parts.iter().any(is_about_bound);
        let is_repair =
            |part: &Part<'_>| is_relaxing && matches!(part, Part::Add("--constraint", _));
        if question.is_none() {
            assert_eq!(unused_relaxations(case, &applied(case, &parts)), [], "in {parts:?}");
        }
        for (at, idle) in
            parts.iter().enumerate().filter(|(_, part)| !is_about_bound(part) && !is_repair(part))
        {
            let others = parts[..at].iter().chain(&parts[at + 1..]);
            assert!(!works(&applied(case, others)), "{idle:?} is idle in {parts:?}");
        }
        let unordered: BTreeSet<_> = parts.iter().map(|part| format!("{part:?}")).collect();
        assert!(offered.insert(unordered), "{parts:?} is offered twice");
    }
}

proptest! {
    #![proptest_config(seeded(700))]

    #[test]
    fn each_fix_works_has_no_idle_part_and_is_offered_once(case in cases()) {
        let Ok(problem) = case.problem() else { return Ok(()) };
        let Outcome::Unsatisfiable(conflict) = problem.solve().unwrap() else { return Ok(()) };
        let explanation = conflict.explain().unwrap();
        prop_assert!(!explanation.summary.is_empty());
        check_fixes(&case, None, &explanation.fixes);
        let blanket = [Part::Add("--allow-newer", "all"), Part::Add("--allow-older", "all")];
        if explanation.fixes.is_empty() {
            prop_assert!(!has_plan(&applied(&case, &blanket)), "no fix, though relaxing helps");
        }
    }
}
