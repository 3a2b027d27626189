//! Changes as a fix: the options and edits that make them.

use super::consequences::consequences;
use super::{edits, in_project};
use crate::explain::data::{BrokenBound, Change, Fix};
use crate::explain::words;
use crate::problem::{Error, Problem};
use crate::request::{Constraint, FlagSettings, Origin, Property};

/// `changes` to `problem`, whose plan then has these broken bounds.
pub(in crate::explain) fn fix(
    problem: &Problem,
    changes: Vec<Change>,
    broken_bounds: Vec<BrokenBound>,
) -> Result<Fix, Error> {
    let flags = changes.iter().filter_map(Change::flag);
    let flags: Vec<_> =
        flags.flat_map(|(all, flag)| all.iter().map(move |it| (&**it, flag))).collect();
    let consequences = consequences(&problem.changed(&changes)?.search()?, &broken_bounds, &flags);
    let dropped = changes.iter().filter_map(|change| match change {
        Change::DropConstraint(constraint) => Some(constraint),
        _ => None,
    });
    let typed = dropped.clone().filter(|constraint| constraint.origin == Origin::Option);
    let edits: Vec<_> = dropped
        .filter_map(edits::dropping)
        .chain(edits::of_range_changes(problem, &changes))
        .collect();
    Ok(Fix {
        summary: words::summary(&changes, &edits, &broken_bounds, &consequences),
        in_project: in_project::of(problem, &changes, &edits),
        consequences,
        args: changes.iter().filter_map(option).chain(relaxing_options(&changes)).collect(),
        remove: typed.map(|constraint| format!("--constraint={constraint}")).collect(),
        edits,
        changes,
        broken_bounds,
    })
}

fn option(change: &Change) -> Option<String> {
    Some(match change {
        Change::SetTargetFlag { flag, value, .. } => {
            format!("--flags={}", FlagSettings::word(flag, *value))
        }
        Change::SetFlag { scope, package, flag, value } => {
            let flags = Property::Flags([(&**flag, *value)].into_iter().collect());
            format!("--constraint={}", Constraint::new(scope.clone(), package, flags))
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
