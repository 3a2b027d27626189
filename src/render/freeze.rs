//! A plan as a `cabal.project.freeze` file.

use std::collections::{BTreeMap, BTreeSet};

use crate::plan::{Entry, Plan};

/// Constraints that make cabal-install choose this plan's versions and flags.
pub fn freeze(plan: &Plan) -> String {
    let constraints: Vec<_> = freeze_constraints(plan).flat_map(|(_, lines)| lines).collect();
    if constraints.is_empty() {
        String::new()
    } else {
        format!("constraints: {}\n", constraints.join(",\n             "))
    }
}

/// The same by package, in the order of their names.
pub(crate) fn freeze_constraints(plan: &Plan) -> impl Iterator<Item = (&str, Vec<String>)> {
    let mut by_name = BTreeMap::<&str, Vec<&Entry>>::new();
    plan.entries.iter().for_each(|entry| by_name.entry(&entry.name).or_default().push(entry));
    by_name.into_iter().map(|(name, entries)| (name, constraints(name, &entries)))
}

/// Cabal's syntax cannot name a build tool's scope, so several versions are frozen as a set.
fn constraints(name: &str, entries: &[&Entry]) -> Vec<String> {
    let versions: BTreeSet<_> = entries.iter().map(|entry| &entry.version).collect();
    let range: Vec<_> = versions.iter().map(|version| format!("=={version}")).collect();
    let top_level = entries.iter().find(|entry| entry.is_top_level);
    let mut lines = Vec::new();
    if entries.iter().any(|entry| !entry.is_target) {
        lines.push(format!("any.{name} {}", range.join(" || ")));
    }
    if let Some(entry) = top_level.filter(|entry| versions.len() > 1 && !entry.is_target) {
        lines.push(format!("{name} =={}", entry.version));
    }
    match (top_level, entries) {
        (Some(entry), _) if !entry.flags.is_empty() => {
            lines.push(format!("{name} {}", entry.flags))
        }
        (None, [entry]) if !entry.flags.is_empty() => {
            lines.push(format!("any.{name} {}", entry.flags))
        }
        _ => {}
    }
    lines
}
