//! What is said about another compiler holds with the project's conditionals read for that one.

use std::collections::BTreeSet;

use cabalier::Toolchain;
use serde_json::Value;

use super::{list, text};
use crate::cases::{self, Dice, Sketch};
use crate::harness::{Case, Checked, Weight, check, require};
use crate::oracle::{Configuration, Package, Project, Version, version};

#[test]
fn each_column_of_flags_is_right_for_its_compiler() {
    check(30, with_flags_to_test, flags);
}

#[test]
fn a_hint_names_the_nearest_other_compiler_that_has_a_plan() {
    check(40, failing_by_compiler, hint);
}

/// Whether a project file has a condition on the compiler, which is where a column can go wrong.
fn asks_for_compiler(project: &Project) -> bool {
    project.settings.iter().flat_map(|entry| &entry.place).any(|heading| heading.contains("impl("))
}

fn with_flags_to_test(dice: &mut Dice) -> Sketch {
    let may_be_simple = dice.percent(25);
    cases::rich_where(dice, |project| {
        let first = &project.packages[0];
        !first.flags.is_empty()
            && !first.tested_with.is_empty()
            && (may_be_simple || asks_for_compiler(project))
            && project.hosts().iter().any(|host| project.has_plan(host))
    })
}

fn failing_by_compiler(dice: &mut Dice) -> Sketch {
    let may_be_hopeless = dice.percent(50);
    cases::rich_where(dice, |project| {
        asks_for_compiler(project)
            && !project.has_plan(&Configuration::current())
            && (may_be_hopeless || nearest_with_plan(project).is_some())
    })
}

fn ghc(name: &Value) -> Version {
    version(text(name).trim_start_matches("ghc-"))
}

fn flags(case: &Case) -> Checked<Weight> {
    let package = &case.project.packages[0];
    if package.tested_with.is_empty() {
        return Ok(Weight::Trivial);
    }
    let answer = case.saved().json(&format!("flags {} --tested-with", package.name))?;
    let columns = BTreeSet::from_iter(list(&answer["compilers"]).map(|it| ghc(&it["compiler"])));
    let is_complete = columns == BTreeSet::from_iter(package.tested_with.clone());
    require!(is_complete, "each tested compiler has a column", "{columns:?}");
    for column in list(&answer["compilers"]) {
        is_right(&case.project, package, column)?;
    }
    Ok(Weight::telling_if(columns.len() > 1))
}

fn is_right(project: &Project, package: &Package, column: &Value) -> Checked {
    for flag in &package.flags {
        let row =
            list(&column["flags"]).find(|row| row["name"] == flag.name).unwrap_or(&Value::Null);
        for (key, value) in [("on", true), ("off", false)] {
            let forced = Some((package.name.clone(), flag.name.clone(), value));
            let whole =
                Configuration { ghc: ghc(&column["compiler"]), forced, ..Configuration::current() };
            let is_true = match row[key]["possible"].as_bool() {
                // The packages that are tested with the compiler may stand in.
                Some(true) => project.may_have_plan(&project.stand_in(whole.clone()).unwrap()),
                Some(false) => !project.has_plan(&whole),
                None => false,
            };
            require!(is_true, "each cell of the table is right", "{whole}: {}", row[key]);
        }
    }
    Ok(())
}

/// Among the last releases of each series: the current series, and then the older of two as near.
fn nearest_with_plan(project: &Project) -> Option<Version> {
    let series =
        |ghc: &Version| Vec::from_iter(ghc.to_string().split('.').take(2).map(String::from));
    let mut all = Vec::from_iter(
        Toolchain::builtin_compilers().iter().rev().map(|it| version(&it.version().to_string())),
    );
    all.dedup_by_key(|ghc| series(ghc));
    let own = all.iter().position(|ghc| series(ghc) == series(&Configuration::current().ghc))?;
    let mut all = Vec::from_iter(all.into_iter().enumerate());
    all.sort_by_key(|(at, _)| (at.abs_diff(own), *at < own));
    let has_plan = |ghc: &Version| {
        project.has_plan(&Configuration { ghc: ghc.clone(), ..Configuration::current() })
    };
    all.into_iter().map(|(_, ghc)| ghc).find(has_plan)
}

fn hint(case: &Case) -> Checked<Weight> {
    if case.project.has_plan(&Configuration::current()) {
        return Ok(Weight::Trivial);
    }
    let answer = case.saved().json("explain")?;
    let hints = Vec::from_iter(list(&answer["explanation"]["hint-details"]));
    let named =
        hints.iter().find(|it| it["type"] == "other-compiler").map(|it| ghc(&it["compiler"]));
    if let Some(ghc) = named.clone() {
        let other = Configuration { ghc, ..Configuration::current() };
        require!(
            case.project.has_plan(&other),
            "a compiler that a hint names has a plan",
            "{other}"
        );
    }
    // A freeze file for another compiler gets a hint of its own instead.
    let is_replaced = named.is_none() && hints.iter().any(|it| it["type"] == "freeze-anew");
    let nearest = nearest_with_plan(&case.project);
    require!(
        named == nearest || is_replaced,
        "the hint has the nearest compiler",
        "{named:?}, not {nearest:?}"
    );
    Ok(Weight::telling_if(named.is_some()))
}
