//! `explain --write=N` makes the fix that was shown under the five rules, or has a reason not to.

use serde_json::Value;

use super::{list, text};
use crate::harness::{Case, Checked, Run, Sandbox, Weight, check, require};
use crate::oracle::{Configuration, Meaning, Project};
use crate::rules::{self, Change, Difference};
use crate::{Files, PROJECT, cases, edits};

/// The types of change that no file holds.
const OPTIONS_ONLY: [&str; 3] = ["disable-tests", "disable-benchmarks", "allow-test-cycles"];

#[test]
fn a_fix_is_written_as_shown_or_refused_for_a_reason() {
    check(50, cases::conflicting, explain);
}

fn explain(case: &Case) -> Checked<Weight> {
    let sandbox = case.saved();
    let answer = sandbox.json("explain")?;
    let fixes = Vec::from_iter(list(&answer["explanation"]["fixes"]));
    for fix in fixes.iter().filter(|fix| !fix["in-project"].is_null()) {
        let is_fixed =
            rules::read(&fixed(case, &sandbox, fix))?.has_plan(&Configuration::current());
        require!(is_fixed, "a fix gives a plan as it is shown", "{fix}");
    }
    if fixes.is_empty() {
        return Ok(Weight::Trivial);
    }
    let at = case.dice.about("fix").below(fixes.len());
    let run = sandbox.run(&format!("explain --write={}", at + 1));
    if run.changed().is_empty() {
        return is_refused_rightly(case, &sandbox, &run, fixes[at]).map(|()| Weight::Trivial);
    }
    require!(run.status == 1, "explain exits 1 when it has written a fix", "exit {}", run.status);
    rules::keeps_plans(&case.project, &rules::read(&run.after)?)?;
    let shown = rules::read(&fixed(case, &sandbox, fixes[at]))?;
    let after = rules::judge(case, &sandbox, &run, |change| is_part_of(fixes[at], change))?;
    is_as_shown(&shown, &after).map(|()| Weight::Telling)
}

/// The files with the fix's `in-project` made by hand.
fn fixed(case: &Case, sandbox: &Sandbox<'_>, fix: &Value) -> Files {
    let (mut files, change) = (case.files.clone(), &fix["in-project"]);
    let edited = edits::edited(&change["edits"], |file| case.files[&sandbox.key(file)].clone());
    files.extend(edited.into_iter().map(|(file, text)| (sandbox.key(&file), text)));
    files.insert(PROJECT.to_owned(), edits::appended(&files[PROJECT], &change["lines"]));
    files
}

fn is_as_shown(shown: &Project, written: &Project) -> Checked {
    for path in written.documents.keys() {
        let changes = Difference::of(path, shown, written).changes;
        require!(changes.is_empty(), "what is written is what was shown", "{}", changes[0]);
    }
    Ok(())
}

fn is_part_of(fix: &Value, change: &Change<'_>) -> bool {
    let says = |kind: &str, key: &str, name: &str| {
        list(&fix["changes"])
            .any(|it| text(&it["type"]).contains(kind) && it[key].to_string().contains(name))
    };
    match (change, &change.entry().meaning) {
        (Change::Rewritten(_, new), Meaning::Dependency(name, old)) => {
            says("widen-range", "dependency", name)
                && new.bound().is_some_and(|it| it.1.includes(old))
        }
        (Change::Removed(_), Meaning::Constraint(name, _)) => {
            says("drop-constraint", "constraint", name)
        }
        (Change::Added(_), Meaning::Constraint(name, _)) => {
            says("add-constraint", "constraint", name)
        }
        (Change::Added(entry), Meaning::Relaxation { .. }) => says(&entry.field, "type", ""),
        (_, Meaning::Flag { flag, .. }) => {
            says("flag", "flag", flag) || says("drop-constraint", "constraint", flag)
        }
        _ => false,
    }
}

fn is_refused_rightly(case: &Case, sandbox: &Sandbox<'_>, run: &Run, fix: &Value) -> Checked {
    let statuses = refusals(case, sandbox, fix)?;
    require!(!statuses.is_empty(), "a fix that does no harm is written", "{fix}");
    let is_right = statuses.contains(&run.status);
    require!(is_right, "a refusal has its exit status", "{}, not one of {statuses:?}", run.status);
    let words = Vec::from_iter(run.said.split_whitespace()).join(" ").to_lowercase();
    let says_so = words.contains("nothing was written") || words.contains("package.yaml");
    require!(says_so, "a refusal says that nothing was written", "{fix}");
    Ok(())
}

/// The exit status for each reason that there is not to write a fix.
fn refusals(case: &Case, sandbox: &Sandbox<'_>, fix: &Value) -> Checked<Vec<i32>> {
    if fix["in-project"].is_null() {
        let is_option = list(&fix["changes"]).any(|it| OPTIONS_ONLY.contains(&text(&it["type"])));
        return Ok(if is_option { vec![2] } else { vec![1, 2] });
    }
    let mut statuses = Vec::new();
    for path in list(&fix["in-project"]["edits"]).map(|edit| sandbox.key(text(&edit["file"]))) {
        statuses.extend(rules::is_by_hpack(&case.files, &path).then_some(2));
        statuses.extend(rules::is_foreign(&case.files, &path).then_some(1));
    }
    let after = rules::read(&fixed(case, sandbox, fix))?;
    statuses.extend(rules::may_cost_a_plan(&case.project, &after).then_some(1));
    Ok(statuses)
}
