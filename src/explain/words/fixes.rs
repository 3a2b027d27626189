//! Fixes and hints in words.

use std::collections::BTreeSet;
use std::fmt;

use indexmap::{IndexMap, IndexSet};

use super::phrases::{on_or_off, some_of};
use crate::explain::data::{BrokenBound, Change, Edit, Hint};
use crate::repository::Timestamp;

const MAX_PHRASES: usize = 4;

/// What `changes` do. They make these `edits`, and give a plan with these `broken` bounds.
pub(in crate::explain) fn summary(
    changes: &[Change],
    edits: &[Edit],
    broken: &[BrokenBound],
) -> String {
    if changes.iter().all(|change| matches!(change, Change::WidenRange { .. })) {
        let ranges: IndexSet<_> = edits.iter().map(|edit| &edit.new).collect();
        return format!("widen your own bounds to {}", some_of(ranges, "more"));
    }
    let mut phrases: Vec<_> =
        changes.iter().filter_map(phrase).chain(permissions(broken)).collect();
    if phrases.len() > MAX_PHRASES {
        phrases.splice(MAX_PHRASES - 1.., ["and so on".to_owned()]);
    }
    phrases.join("; ")
}

/// Changes to bounds have none of their own: what they allow is told instead.
fn phrase(change: &Change) -> Option<String> {
    let turn =
        |flag, value, owner: &str| format!("turn {} the flag {flag} of {owner}", on_or_off(value));
    Some(match change {
        Change::SetTargetFlag { packages, flag, value } => {
            turn(flag, *value, &some_of(packages, "other targets"))
        }
        Change::SetFlag { package, flag, value, .. } => turn(flag, *value, package),
        Change::AllowTestCycles => "let tests and benchmarks close a cycle".to_owned(),
        Change::DisableTests => "leave the tests out".to_owned(),
        Change::DisableBenchmarks => "leave the benchmarks out".to_owned(),
        Change::DropConstraint(constraint) => format!("drop the constraint {constraint}"),
        Change::AddConstraint(constraint) => format!("admit {}", constraint.package),
        Change::AllowNewer(_) | Change::AllowOlder(_) | Change::WidenRange { .. } => return None,
    })
}

/// `let a-1 and b-2 use c-3 and d-4`, once for each group of users.
fn permissions(broken: &[BrokenBound]) -> Vec<String> {
    let mut users = IndexMap::<String, BTreeSet<String>>::new();
    for BrokenBound { package, version, dependency, chosen, .. } in broken {
        users
            .entry(format!("{dependency}-{chosen}"))
            .or_default()
            .insert(format!("{package}-{version}"));
    }
    let mut by_users = IndexMap::<_, Vec<&str>>::new();
    users.iter().for_each(|(used, users)| by_users.entry(users).or_default().push(used));
    let phrase =
        |(users, used)| format!("let {} use {}", some_of(users, "others"), some_of(used, "others"));
    by_users.into_iter().map(phrase).collect()
}

impl fmt::Display for Hint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::OtherCompiler(compiler) => write!(f, "There is a solution with {compiler}."),
            Self::Stopped => f.write_str("There was no time to finish looking for fixes."),
            Self::UpdateIndex => f.write_str("The index may be old; `cabal update` refreshes it."),
            Self::IndexEndsEarly { state, .. } => {
                write!(f, "`cabal update` fetches the index up to {}.", Timestamp(*state))
            }
            Self::UseIndex => {
                f.write_str("Only installed packages were considered; an index may offer others.")
            }
        }
    }
}
