//! Changes as a fix: the options and edits that make them.

use super::changes::changed;
use super::consequences::consequences;
use super::{edits, in_project};
use crate::explain::{BrokenBound, Change, Fix, ProjectChange, words};
use crate::problem::{Error, Problem, Variation};
use crate::project::Rewrite;
use crate::query;
use crate::request::{Constraint, FlagSettings, Origin};

/// `changes` to `problem`, whose plan then has these broken bounds. `None` if they need edits, and
/// the edited files have no plan.
pub(in crate::advice) fn fix(
    problem: &Problem,
    changes: Vec<Change>,
    broken_bounds: Vec<BrokenBound>,
) -> Result<Option<Fix>, Error> {
    let dropped = || changes.iter().filter_map(Change::dropped_constraint);
    let items: Vec<_> = dropped().flat_map(|it| edits::items_of(problem, it)).collect();
    let edits =
        [Rewrite::removing(&items).edits(), edits::of_range_changes(problem, &changes)].concat();
    let edits_alone = ProjectChange { edits, ..ProjectChange::default() };
    let by_options: Vec<_> =
        changes.iter().filter(|it| !is_drafted(problem, it)).cloned().collect();
    if !is_confirmed(problem, &edits_alone, &by_options)? {
        return Ok(None);
    }
    let in_config: Vec<_> =
        by_options.into_iter().filter(|it| it.dropped_constraint().is_some()).collect();
    let in_project = match in_project::of(problem, &changes, &edits_alone.edits) {
        Some(change) if change == edits_alone || is_confirmed(problem, &change, &in_config)? => {
            Some(change)
        }
        _ => None,
    };
    let flags = changes.iter().filter_map(Change::flag);
    let flags: Vec<_> =
        flags.flat_map(|(all, flag)| all.iter().map(move |package| (&**package, flag))).collect();
    let consequences = consequences(&changed(problem, &changes)?.search()?, &broken_bounds, &flags);
    let typed = dropped().filter(|constraint| constraint.origin == Origin::Option);
    Ok(Some(Fix {
        summary: words::summary(&changes, &edits_alone.edits, &broken_bounds, &consequences),
        in_project,
        consequences,
        args: changes.iter().filter_map(option).chain(relaxing_options(&changes)).collect(),
        remove: typed.map(|constraint| format!("--constraint={constraint}")).collect(),
        edits: edits_alone.edits,
        changes,
        broken_bounds,
    }))
}

/// Whether a workspace that is read from the edited files has the change.
fn is_drafted(problem: &Problem, change: &Change) -> bool {
    matches!(change, Change::WidenRange { .. })
        || change.dropped_constraint().is_some_and(|it| edits::files_with(problem, it).is_some())
}

/// Whether there is a plan once the files have `change`, and `others` are made to the request.
///
/// Changes to a request do not always carry over: a flag that is flipped in the files may be
/// another package's too. So the workspace is read again from the drafts.
fn is_confirmed(
    problem: &Problem,
    change: &ProjectChange,
    others: &[Change],
) -> Result<bool, Error> {
    let Some(workspace) = &problem.workspace else { return Ok(true) };
    let has_no_place = !change.lines.is_empty() && workspace.project_file().is_none();
    if *change == ProjectChange::default() || has_no_place {
        return Ok(true);
    }
    let Ok(drafts) = in_project::drafted(workspace.files(), workspace.project_file(), change)
    else {
        return Ok(false);
    };
    match query::under(problem, &Variation::with(&drafts))? {
        Some(drafted) => changed(&drafted, others)?.has_plan(),
        None => Ok(false),
    }
}

fn option(change: &Change) -> Option<String> {
    Some(match change {
        Change::SetTargetFlag { flag, value, .. } => {
            format!("--flags={}", FlagSettings::word(flag, *value))
        }
        Change::SetFlag { scope, package, flag, value } => {
            let constraint = Constraint::flag(package, flag, *value).in_scope(scope.clone());
            format!("--constraint={constraint}")
        }
        Change::AddConstraint(constraint) => format!("--constraint={constraint}"),
        Change::AllowTestCycles => "--allow-test-cycles".to_owned(),
        Change::DisableTests => "--disable-tests".to_owned(),
        Change::DisableBenchmarks => "--disable-benchmarks".to_owned(),
        Change::DropConstraint(_)
        | Change::AllowNewer(_)
        | Change::AllowOlder(_)
        | Change::WidenRange { .. } => {
            return None;
        }
    })
}

/// One option for all the relaxations of each kind.
fn relaxing_options(changes: &[Change]) -> impl Iterator<Item = String> {
    [("--allow-newer", true), ("--allow-older", false)].into_iter().filter_map(
        |(name, is_newer)| {
            let meant =
                changes.iter().filter(|each| matches!(each, Change::AllowNewer(_)) == is_newer);
            let entries: Vec<_> =
                meant.filter_map(Change::relaxation).map(ToString::to_string).collect();
            (!entries.is_empty()).then(|| format!("{name}={}", entries.join(",")))
        },
    )
}
