//! The five rules for writing to a user's files.
//!
//! 1. No supported configuration loses its plan: [`keeps_plans`] and [`keeps_pins`].
//! 2. All other text stays: `text`, `comments` and `ranges`.
//! 3. All files change, or none.
//! 4. Only the project's own files are edited.
//! 5. One run is enough.

mod difference;
mod pins;
mod text;
mod comments;
mod ranges;

pub(crate) use difference::{Change, Difference};
pub(crate) use pins::{keeps_pins, pins_of};

use crate::Files;
use crate::harness::{Case, Checked, Fault, Run, Sandbox, require};
use crate::oracle::{Configuration, Project};

/// Holds a run that has written something to the last four rules. `is_meant` says which changes
/// the command was asked for. Gives the project as it is now.
pub(crate) fn judge(
    case: &Case,
    sandbox: &Sandbox<'_>,
    run: &Run,
    is_meant: impl Fn(&Change<'_>) -> bool,
) -> Checked<Project> {
    edits_own_files(run)?;
    let after = read(&run.after)?;
    for path in run.changed() {
        let difference = Difference::of(path, &case.project, &after);
        for change in &difference.changes {
            require!(is_meant(change), "only what is meant is changed", "{change}");
            ranges::are_as_a_person_writes(change)?;
        }
        if let Some(old) = run.before.get(path) {
            comments::stay(&difference)?;
            text::stays(&difference)?;
            text::keeps_its_encoding(&difference, old, &run.after[path])?;
        }
    }
    is_enough(sandbox, run)?;
    changes_all_or_none(case, run)?;
    Ok(after)
}

pub(crate) fn read(files: &Files) -> Checked<Project> {
    Project::read(files).map_err(|details| Fault { promise: "what is written is valid", details })
}

pub(crate) fn keeps_plans(before: &Project, after: &Project) -> Checked {
    let lost = before.supported().into_iter().find(|it| !after.may_have_plan(it));
    require!(lost.is_none(), "no supported configuration loses its plan", "{}", lost.unwrap());
    Ok(())
}

/// Whether a writer could have a reason, in the first rule, to refuse this change.
pub(crate) fn may_cost_a_plan(before: &Project, after: &Project) -> bool {
    let is_lost = |it: &Configuration| !after.has_plan(it) && before.has_plan(it);
    before.conceivable().iter().any(is_lost)
}

pub(crate) fn is_by_hpack(files: &Files, path: &str) -> bool {
    files.get(path).is_some_and(|text| text.contains("by hpack"))
}

/// Whether a file is outside the project's folder, or in a submodule.
pub(crate) fn is_foreign(files: &Files, path: &str) -> bool {
    let folder = path.rsplit_once('/').map_or("", |(folder, _)| folder);
    !path.starts_with("app/") || files.contains_key(&format!("{folder}/.git"))
}

pub(crate) fn is_own(files: &Files, path: &str) -> bool {
    !is_foreign(files, path) && !is_by_hpack(files, path)
}

fn edits_own_files(run: &Run) -> Checked {
    for path in run.changed() {
        require!(is_own(&run.before, path), "only the project's own files are edited", "{path}");
        let is_expected = run.before.contains_key(path) || path == crate::FREEZE;
        require!(is_expected && run.after.contains_key(path), "no file comes or goes", "{path}");
    }
    Ok(())
}

fn is_enough(sandbox: &Sandbox<'_>, first: &Run) -> Checked {
    let second = sandbox.run(&first.arguments);
    require!(second.status <= 1, "what is written is valid", "exit {}", second.status);
    require!(second.changed().is_empty(), "one run is enough", "{:?}", second.changed());
    Ok(())
}

/// Runs the command anew with one of its files read-only. With a single file that says little and
/// costs a run, so it is only done now and then.
fn changes_all_or_none(case: &Case, first: &Run) -> Checked {
    let (mut changed, mut dice) = (first.changed(), case.dice.about("read-only"));
    changed.retain(|path| first.before.contains_key(*path));
    if changed.is_empty() || (changed.len() == 1 && dice.percent(80)) {
        return Ok(());
    }
    let sandbox = case.saved();
    sandbox.make_read_only(changed[dice.below(changed.len())]);
    let run = sandbox.run(&first.arguments);
    require!(run.changed().is_empty(), "a read-only file stops all writing", "{:?}", run.changed());
    require!(run.status != 0, "a refusal shows in the exit status", "it is 0");
    Ok(())
}
