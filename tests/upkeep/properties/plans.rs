//! The oracle and the library read a project alike. If this fails, trust no other failure.

use super::is_same_plan;
use crate::cases;
use crate::harness::{Case, Checked, Weight, check, require};
use crate::oracle::{Configuration, Stanzas};

#[test]
fn the_library_finds_one_of_the_oracles_plans_on_each_host() {
    check(30, cases::rich, agree);
}

fn agree(case: &Case) -> Checked<Weight> {
    let (sandbox, mut dice, mut is_solved) = (case.saved(), case.dice, false);
    for host in case.project.hosts() {
        let stanzas = dice.pick(&[Stanzas::AsSet, Stanzas::On, Stanzas::Off]);
        let asked = Configuration { stanzas, has_local_file: true, ..host };
        let found = sandbox.plan(&sandbox.loader(&asked))?;
        let agrees = match &found {
            Some(found) => case.project.has_plan_where(&asked, |plan| is_same_plan(found, plan)),
            None => !case.project.has_plan(&asked),
        };
        let ids = found.as_ref().map(|it| Vec::from_iter(it.entries.iter().map(|entry| &entry.id)));
        require!(agrees, "the library and the oracle agree", "{asked}: the library has {ids:?}");
        is_solved |= found.is_some();
    }
    Ok(Weight::telling_if(is_solved))
}
