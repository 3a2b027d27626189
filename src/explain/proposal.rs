//! Changes as the options, edits and words of a fix.

use std::collections::BTreeSet;

use super::changes::{Change, Reach};
use super::{Fix, edits, words};
use crate::lower::{Search, relaxes};
use crate::request::{FlagSettings, Origin, Relaxation, Request};

const MAX_PHRASES: usize = 4;

/// `changes` to the `original` request, under which there is the solution `solved`.
pub(super) fn describe(changes: &[Change], original: &Request, solved: &Search<'_>) -> Fix {
    let mut phrases: Vec<_> =
        changes.iter().filter_map(|change| phrase(change, original)).collect();
    phrases.extend(permissions(changes, solved));
    if phrases.len() > MAX_PHRASES {
        phrases.splice(MAX_PHRASES - 1.., ["and so on".to_owned()]);
    }
    let dropped = changes.iter().filter_map(|change| match change {
        Change::DropConstraint(position) => original.constraints.get(*position),
        _ => None,
    });
    let typed = dropped.clone().filter(|constraint| constraint.origin == Origin::Option);
    Fix {
        summary: phrases.join("; "),
        args: changes.iter().filter_map(option).chain(relaxing_options(changes)).collect(),
        remove: typed.map(|constraint| format!("--constraint={constraint}")).collect(),
        edits: dropped.filter_map(edits::lifting).collect(),
    }
}

fn phrase(change: &Change, original: &Request) -> Option<String> {
    Some(match change {
        Change::Flag { package, flag, value, .. } => {
            format!("turn {} the flag {flag} of {package}", words::on_or_off(*value))
        }
        Change::AllowTestCycles => "let tests and benchmarks close a cycle".to_owned(),
        Change::DisableTests => "leave the tests out".to_owned(),
        Change::DisableBenchmarks => "leave the benchmarks out".to_owned(),
        Change::DropConstraint(at) => format!("drop the constraint {}", original.constraints[*at]),
        Change::AllowNewer(_) | Change::AllowOlder(_) => return None,
    })
}

fn option(change: &Change) -> Option<String> {
    Some(match change {
        Change::Flag { flag, value, reach: Reach::OnlyTarget, .. } => {
            format!("--flags={}", FlagSettings::word(flag, *value))
        }
        Change::AllowTestCycles => "--allow-test-cycles".to_owned(),
        Change::DisableTests => "--disable-tests".to_owned(),
        Change::DisableBenchmarks => "--disable-benchmarks".to_owned(),
        _ => format!("--constraint={}", change.as_constraint()?),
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

/// The releases, as user and used, that the solution only joins thanks to `relaxation`.
pub(super) fn allowed_by(
    search: &Search<'_>,
    relaxation: &Relaxation,
) -> impl Iterator<Item = [String; 2]> {
    let broken = search.solution().into_iter().flat_map(|solution| solution.broken_bounds());
    let meant = broken.filter(|(user, _, used)| {
        relaxes(relaxation, &user.package.name, None, &used.package.name)
    });
    meant.map(|(user, _, used)| {
        [user, used].map(|unit| format!("{}-{}", unit.package.name, unit.candidate().version))
    })
}

/// `let a-1 and b-2 use c-3`, once for each release that is used.
fn permissions(changes: &[Change], solved: &Search<'_>) -> Vec<String> {
    let mut users = indexmap::IndexMap::<String, BTreeSet<String>>::new();
    for [user, used] in
        changes.iter().filter_map(Change::relaxation).flat_map(|r| allowed_by(solved, r))
    {
        users.entry(used).or_default().insert(user);
    }
    let mut by_users = indexmap::IndexMap::<_, Vec<&str>>::new();
    users.iter().for_each(|(used, users)| by_users.entry(users).or_default().push(used));
    let phrase = |(users, used): (&BTreeSet<String>, Vec<&str>)| {
        format!(
            "let {} use {}",
            words::some_of(users.iter().map(String::as_str).collect(), "others"),
            words::some_of(used, "others")
        )
    };
    by_users.into_iter().map(phrase).collect()
}
