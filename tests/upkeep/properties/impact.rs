//! `impact` calls a user blocked just if it has no plan with the release.

use super::{list, text};
use crate::cases;
use crate::harness::{Case, Checked, Weight, check, require};
use crate::oracle::{Configuration, Project, version};
use crate::{INDEXED, NEWEST, RELEASES};

#[test]
fn users_are_ready_or_blocked_and_relaxing_their_holders_helps() {
    check(60, cases::rich, users);
}

/// The index alone, with the newest release of `user` as its one target.
fn alone(project: &Project, user: &str) -> Project {
    let mut alone = project.without(|_| true);
    alone.packages.retain(|it| !it.is_local && (it.name != user || it.version == version(NEWEST)));
    alone.packages.iter_mut().for_each(|it| it.is_local = it.name == user);
    alone
}

fn users(case: &Case) -> Checked<Weight> {
    let (mut dice, here) = (case.dice, Configuration::current());
    let (name, release) = (dice.pick(&INDEXED[2..]), dice.pick(&RELEASES));
    let answer = case.saved().json(&format!("impact {name}-{release} --ignore-project"))?;
    let Some(impact) = answer.get("impact") else { return Ok(Weight::Trivial) };
    let admits = |project: &Project| {
        project.has_plan_where(&here, |plan| {
            plan.version(name).is_none_or(|it| *it == version(release))
        })
    };
    for user in INDEXED.into_iter().filter(|user| *user != name) {
        let project = alone(&case.project, user);
        let is_ready = list(&impact["ready"]).any(|it| *it == format!("{user}-{NEWEST}"));
        let blocked = list(&impact["blocked"]).find(|it| it["name"] == user);
        let is_user = is_ready || blocked.is_some();
        let may_be = project.has_plan_where(&here, |plan| plan.of(name).is_some() == is_user);
        require!(
            may_be || (!is_user && !project.has_plan(&here)),
            "the users are those whose plan has it",
            "{user}"
        );
        require!(
            !is_user || is_ready == admits(&project),
            "a user is ready just if it has a plan",
            "{user}"
        );
        let holders =
            Vec::from_iter(blocked.into_iter().flat_map(|it| list(&it["held-by"])).map(text));
        let relaxed = holders.iter().fold(project, |project, holder| {
            project.relaxed(&format!("allow-newer: {holder}:*\nallow-older: {holder}:*"))
        });
        require!(
            holders.is_empty() || admits(&relaxed),
            "relaxing the holders gives a plan",
            "{user}: {holders:?}"
        );
    }
    Ok(Weight::telling_if(impact["users"] != 0))
}
