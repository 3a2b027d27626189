//! How one plan differs from another, in words.

use std::collections::{BTreeMap, BTreeSet};

use super::words;
use crate::plan::Plan;
use crate::request::FlagSettings;

/// The ids of each package's entries, as a list in words.
type Releases<'p> = BTreeMap<&'p str, String>;

/// What `other` has instead of what `plan` has: versions, those near `subject` first, then flags.
pub(super) fn differences(plan: &Plan, other: &Plan, subject: &str) -> Vec<String> {
    let (before, after) = (releases(plan), releases(other));
    let own = other.entries.iter().filter(|entry| entry.name == subject);
    let direct: BTreeSet<_> =
        own.flat_map(|entry| &entry.depends).map(|&at| &*other.entries[at].name).collect();
    let is_replaced = |name: &&str| before.get(name).is_some_and(|old| *old != after[name]);
    let mut replaced: Vec<_> = after.keys().copied().filter(is_replaced).collect();
    replaced.sort_by_key(|name| (*name != subject, !direct.contains(name)));
    let replaced =
        replaced.iter().map(|name| format!("{} instead of {}", after[name], before[name]));
    let added = only_in(&after, &before).map(|new| format!("{new} added"));
    let dropped = only_in(&before, &after).map(|old| format!("{old} dropped"));
    replaced.chain(flags(plan, other)).chain(added).chain(dropped).collect()
}

fn releases(plan: &Plan) -> Releases<'_> {
    let mut ids = BTreeMap::<_, BTreeSet<_>>::new();
    for entry in &plan.entries {
        ids.entry(&*entry.name).or_default().insert(&entry.id);
    }
    ids.into_iter().map(|(name, ids)| (name, words::list(&Vec::from_iter(ids), "and"))).collect()
}

fn only_in<'r>(these: &'r Releases<'_>, others: &Releases<'_>) -> impl Iterator<Item = &'r String> {
    these.iter().filter(|(name, _)| !others.contains_key(*name)).map(|(_, ids)| ids)
}

fn flags(plan: &Plan, other: &Plan) -> Vec<String> {
    let before: BTreeMap<_, _> =
        plan.entries.iter().map(|entry| (&entry.id, &entry.flags)).collect();
    let mut lines = Vec::new();
    for entry in &other.entries {
        for (flag, value) in entry.flags.iter() {
            if before.get(&entry.id).and_then(|old| old.get(flag)) == Some(!value) {
                lines.push(format!("{} for {}", FlagSettings::word(flag, value), entry.name));
            }
        }
    }
    lines
}
