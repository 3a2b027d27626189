//! `outdated` against all the plans that there are.

use std::collections::BTreeSet;

use cabalier::upkeep::Outdated;

use super::{Saved, possible, thawed};
use crate::harness::{Case, Checked, Weight, check, require};
use crate::oracle::{Limits, Plan, Project, version};
use crate::properties::is_same_plan;
use crate::{INDEXED, NEWEST, RELEASES, cases};

#[test]
fn outdated_has_the_newest_solvable_version_and_its_holders() {
    check(400, cases::plain, outdated);
}

fn outdated(case: &Case) -> Checked<Weight> {
    let saved = Saved::new(case);
    let Some(rows) = saved.answer(saved.upkeep().outdated(false).unwrap())? else {
        return Ok(Weight::Trivial);
    };
    let found = saved.sandbox.plan(&saved.loader)?.unwrap();
    let plan =
        case.project.plans(&thawed()).into_iter().find(|it| is_same_plan(&found, it)).unwrap();
    let is_behind = |name: &&str| plan.version(name).is_some_and(|it| *it < version(NEWEST));
    let listed = BTreeSet::from_iter(rows.iter().map(|row| &*row.name));
    let is_excluded = |name: &str| is_excluded_by_target(&case.project, name);
    let behind =
        BTreeSet::from_iter(INDEXED.into_iter().filter(|it| is_behind(it) || is_excluded(it)));
    require!(listed == behind, "outdated lists what is behind", "{listed:?}, not {behind:?}");
    for row in &rows {
        require!(
            row.is_excluded_by_target == is_excluded(&row.name),
            "--check sees each bound",
            "{row:?}"
        );
        names_the_holders(&case.project, &plan, row)?;
        has_fixes_that_work(case, row)?;
    }
    Ok(Weight::telling_if(!rows.is_empty()))
}

/// Even where a relaxation lifts the bound. These projects have no branches.
fn is_excluded_by_target(project: &Project, name: &str) -> bool {
    let needs = project.packages.iter().filter(|it| it.is_local).flat_map(|it| &it.needs);
    needs.filter(|need| need.package == name).any(|need| {
        !need.range.admits(&version(NEWEST))
            && RELEASES.iter().any(|it| need.range.admits(&version(it)))
    })
}

fn names_the_holders(project: &Project, plan: &Plan<'_>, row: &Outdated) -> Checked {
    let highest = possible(project, Limits::All, &row.name).pop_last().unwrap();
    let is_highest = row.solvable.to_string() == highest.to_string();
    require!(is_highest, "solvable is the newest version of any plan", "{highest}: {row:?}");
    let is_free = row.solvable == row.newest;
    let is_held = !is_free || row.is_excluded_by_target;
    require!(row.held_by.is_empty() != is_held, "just what is held has holders", "{row:?}");
    for user in plan.0.iter().filter(|_| !is_free) {
        let mut needs = user.needs.iter().filter(|need| need.package == row.name);
        let objects =
            needs.any(|it| !project.accepts(&thawed(), (user.package, it), &version(NEWEST)));
        let is_named = row.held_by.iter().any(|holder| holder.name() == user.package.name);
        require!(is_named || !objects, "each holder is named", "{}: {row:?}", user.package.name);
    }
    Ok(())
}

fn has_fixes_that_work(case: &Case, row: &Outdated) -> Checked {
    for fix in &row.fixes {
        let free = case.project.without(|entry| entry.bound().is_some_and(|it| it.0 == row.name));
        let fixed = fix
            .broken_bounds
            .iter()
            .fold(free, |project, it| project.widened(&it.package, &it.dependency));
        let works = possible(&fixed, Limits::All, &row.name).contains(&version(NEWEST));
        require!(works, "a fix frees the newest release", "{row:?}");
    }
    Ok(())
}
