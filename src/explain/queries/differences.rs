//! How one plan differs from another, in words.

use std::collections::{BTreeMap, BTreeSet};

use crate::explain::words;
use crate::plan::Plan;
use crate::request::FlagSettings;

/// The ids of each package's entries, as a list in words.
type Releases<'p> = BTreeMap<&'p str, String>;

/// What `other` has instead of what `plan` has: versions, those near `subject` first, then the rest.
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
    replaced.chain(configurations(plan, other)).chain(added).chain(dropped).collect()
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

/// How the releases that both plans have are configured otherwise.
fn configurations(plan: &Plan, other: &Plan) -> Vec<String> {
    let before: BTreeMap<_, _> = plan.entries.iter().map(|entry| (&entry.id, entry)).collect();
    let mut lines = Vec::new();
    for (old, new) in other.entries.iter().filter_map(|new| Some((*before.get(&new.id)?, new))) {
        let flipped = new.flags.iter().filter(|&(flag, value)| old.flags.get(flag) == Some(!value));
        lines.extend(
            flipped.map(|(flag, value)| {
                format!("{} for {}", FlagSettings::word(flag, value), new.name)
            }),
        );
        for (was, is, what) in
            [(old.tests, new.tests, "tests"), (old.benchmarks, new.benchmarks, "benchmarks")]
        {
            let state = if is { "enabled" } else { "disabled" };
            lines.extend((was != is).then(|| format!("the {what} of {} {state}", new.name)));
        }
        lines.extend(
            (new.is_top_level && !old.is_top_level)
                .then(|| format!("{} linked by the targets", new.id)),
        );
    }
    lines
}
