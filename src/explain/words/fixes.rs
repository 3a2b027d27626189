//! Fixes in words.

use std::collections::BTreeSet;

use indexmap::{IndexMap, IndexSet};

use super::phrases::{list, on_or_off, some_of};
use crate::edit::Edit;
use crate::explain::data::{BrokenBound, Change, Consequences};
use crate::version::Version;

const MAX_PHRASES: usize = 4;

/// What `changes` do. They make these `edits`, and give a plan with these `broken` bounds.
pub(crate) fn summary(
    changes: &[Change],
    edits: &[Edit],
    broken: &[BrokenBound],
    consequences: &Consequences,
) -> String {
    match remarks(consequences) {
        remarks if remarks.is_empty() => actions(changes, edits, broken),
        remarks => format!("{}. That {}", actions(changes, edits, broken), list(&remarks, "and")),
    }
}

fn actions(changes: &[Change], edits: &[Edit], broken: &[BrokenBound]) -> String {
    if changes.iter().all(|change| matches!(change, Change::WidenRange { .. })) {
        let ranges: IndexSet<_> = edits
            .iter()
            .map(|edit| Vec::from_iter(edit.new.split_whitespace()).join(" "))
            .collect();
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
pub(super) fn phrase(change: &Change) -> Option<String> {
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
    if by_users.len() > 2 {
        let all: BTreeSet<_> = users.values().flatten().collect();
        return vec![format!("let {} packages use {}", all.len(), some_of(users.keys(), "others"))];
    }
    by_users.into_iter().map(phrase).collect()
}

/// What the reader would not expect of the plan.
pub(super) fn remarks(consequences: &Consequences) -> Vec<String> {
    let Consequences { pulled_in, flipped, downgraded, deprecated } = consequences;
    const MAX_FLAGS: usize = 3;
    let flags = flipped.iter().map(|(package, flags)| match flags.iter().count() {
        ..=MAX_FLAGS => format!("{package} to {flags}"),
        count => format!("{count} flags of {package}"),
    });
    let releases = |all: &[(String, Version)]| {
        some_of(all.iter().map(|(name, it)| format!("{name}-{it}")), "more")
    };
    let remarks = [
        (!pulled_in.is_empty()).then(|| format!("pulls in {}", some_of(pulled_in, "more"))),
        (!flipped.is_empty()).then(|| format!("makes the solver flip {}", some_of(flags, "more"))),
        (!downgraded.is_empty()).then(|| format!("goes back to {}", releases(downgraded))),
        (!deprecated.is_empty()).then(|| format!("takes the deprecated {}", releases(deprecated))),
    ];
    remarks.into_iter().flatten().collect()
}
