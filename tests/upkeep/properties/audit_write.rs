//! `audit --write`, with each set of kinds, keeps the five rules and does its job.

use super::bounds::Bound;
use super::settings::is_planted;
use crate::cases;
use crate::harness::{Case, Checked, Weight, check, require};
use crate::oracle::{Meaning, Project};
use crate::rules::{self, Change};

const IDLE: [&str; 2] = ["idle-relaxation", "idle-constraint"];
const OTHERS: [&str; 3] = ["optional-relaxation", "lower-bound", "upper-bound"];

#[test]
fn writing_without_kinds_removes_what_is_idle() {
    check(30, cases::solvable, |case| write(case, "--write", &IDLE));
}

#[test]
fn writing_some_kinds_acts_on_those_alone() {
    check(50, cases::solvable, |case| {
        let mut dice = case.dice;
        let mut kinds = [dice.some(30, &IDLE), dice.some(50, &OTHERS)].concat();
        kinds.extend(kinds.is_empty().then(|| dice.pick(&OTHERS)));
        write(case, &format!("--write={}", kinds.join(",")), &kinds)
    });
}

fn write(case: &Case, option: &str, kinds: &[&str]) -> Checked<Weight> {
    let (sandbox, project) = (case.saved(), &case.project);
    if !project.is_solvable() {
        return Ok(Weight::Trivial);
    }
    let is_tested =
        !project.packages[0].tested_with.is_empty() && case.dice.about("tested").percent(25);
    let run =
        sandbox.run(&format!("audit {option}{}", if is_tested { " --tested-with" } else { "" }));
    require!(run.status == 0, "audit exits 0 where there is a plan", "exit {}", run.status);
    if run.changed().is_empty() {
        return leaves_no_work(case, project, kinds).map(|()| Weight::Trivial);
    }
    rules::keeps_plans(project, &rules::read(&run.after)?)?;
    let after = rules::judge(case, &sandbox, &run, |change| is_of(kinds, change))?;
    leaves_no_work(case, &after, kinds)?;
    Ok(Weight::Telling)
}

fn is_of(kinds: &[&str], change: &Change<'_>) -> bool {
    let has = |kind| kinds.contains(&kind);
    match change {
        Change::Removed(entry) => match entry.meaning {
            Meaning::Relaxation { .. } => has("idle-relaxation") || has("optional-relaxation"),
            Meaning::Constraint(..) | Meaning::Flag { .. } => {
                has("idle-constraint") && !entry.is_pin()
            }
            _ => false,
        },
        Change::Rewritten(old, new) => match (&old.meaning, &new.meaning) {
            (Meaning::Dependency(_, old), Meaning::Dependency(_, new)) => {
                let (loses, gains) = (!new.includes(old), !old.includes(new));
                (loses || gains) && (!loses || has("lower-bound")) && (!gains || has("upper-bound"))
            }
            _ => false,
        },
        Change::Added(_) => false,
    }
}

/// Doing nothing keeps all the rules, so what must be acted on has to be gone from the own files.
fn leaves_no_work(case: &Case, after: &Project, kinds: &[&str]) -> Checked {
    let is_own = |path: &str| rules::is_own(&case.files, path);
    for entry in after.settings.iter().filter(|it| is_planted(it) && is_own(&it.file)) {
        let kind = IDLE[usize::from(!matches!(entry.meaning, Meaning::Relaxation { .. }))];
        require!(!kinds.contains(&kind), "what is idle for certain is removed", "{entry}");
    }
    // Without a plan the audit ends, and so finds nothing.
    let bounds = Bound::all_of(after).filter(|it| it.is_simple() && after.is_solvable());
    for bound in bounds.filter(|it| is_own(&it.need.entry.file)) {
        let is_left = (kinds.contains(&"lower-bound") && bound.is_surely_too_low())
            || (kinds.contains(&"upper-bound")
                && bound.is_surely_too_tight()
                && !bound.is_relaxed());
        require!(!is_left, "a loose or tight bound is mended", "{}", bound.need.entry);
    }
    Ok(())
}
