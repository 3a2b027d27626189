//! How one plan differs from another.

use std::collections::{BTreeMap, BTreeSet};

use crate::description::Stanza;
use crate::plan::{Entry, Plan};
use crate::version::Version;

/// Entries go by their ids, of which one package can have several.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Difference {
    Replaced {
        old: Vec<String>,
        new: Vec<String>,
    },
    Added(Vec<String>),
    Dropped(Vec<String>),
    Flag {
        package: String,
        flag: String,
        value: bool,
    },
    Stanza {
        package: String,
        stanza: Stanza,
        is_enabled: bool,
    },
    /// A release that only the other plan has is deprecated, which is why it was passed over.
    Deprecated(String),
    /// Only the question keeps this package in the other plan.
    Unneeded(String),
    /// An entry that only tools or setup scripts had is linked by the targets.
    NowTopLevel(String),
    /// The entries are the same, but tools and setup scripts use others of them.
    Relinked,
}

/// What `other` has instead of what `plan` has: versions, those near `subject` first, then the rest.
pub(crate) fn differences(plan: &Plan, other: &Plan, subject: &str) -> Vec<Difference> {
    let (before, after) = (ids_by_package(plan), ids_by_package(other));
    let own = other.entries.iter().filter(|entry| entry.name == subject);
    let direct: BTreeSet<_> =
        own.flat_map(|entry| &entry.depends).map(|&at| &*other.entries[at].name).collect();
    let is_replaced = |name: &&str| before.get(name).is_some_and(|old| *old != after[name]);
    let mut replaced: Vec<_> = after.keys().copied().filter(is_replaced).collect();
    replaced.sort_by_key(|name| (*name != subject, !direct.contains(name)));
    let replaced = replaced
        .iter()
        .map(|name| Difference::Replaced { old: before[name].clone(), new: after[name].clone() });
    let added = only_in(&after, &before).map(Difference::Added);
    let dropped = only_in(&before, &after).map(Difference::Dropped);
    replaced.chain(configurations(plan, other)).chain(added).chain(dropped).collect()
}

/// The releases that the targets link in `other`, in place of newer ones in `plan`.
pub(crate) fn downgrades(plan: &Plan, other: &Plan) -> Vec<(String, Version)> {
    let is_older = |entry: &&Entry| {
        entry.is_top_level
            && plan.top_level(&entry.name).is_some_and(|now| entry.version < now.version)
    };
    let older = other.entries.iter().filter(is_older);
    Vec::from_iter(BTreeSet::from_iter(
        older.map(|entry| (entry.name.clone(), entry.version.clone())),
    ))
}

type Ids<'p> = BTreeMap<&'p str, Vec<String>>;

fn ids_by_package(plan: &Plan) -> Ids<'_> {
    let mut ids = Ids::new();
    plan.entries
        .iter()
        .for_each(|entry| ids.entry(&entry.name).or_default().push(entry.id.clone()));
    ids.values_mut().for_each(|each| each.sort());
    ids
}

fn only_in(these: &Ids<'_>, others: &Ids<'_>) -> impl Iterator<Item = Vec<String>> {
    these.iter().filter(|(name, _)| !others.contains_key(*name)).map(|(_, ids)| ids.clone())
}

/// How the releases that both plans have are configured otherwise.
fn configurations(plan: &Plan, other: &Plan) -> Vec<Difference> {
    let before: BTreeMap<_, _> = plan.entries.iter().map(|entry| (&entry.id, entry)).collect();
    let mut all = Vec::new();
    for (old, new) in other.entries.iter().filter_map(|new| Some((*before.get(&new.id)?, new))) {
        for (flag, value) in new.flags.iter().filter(|&(flag, it)| old.flags.get(flag) == Some(!it))
        {
            all.push(Difference::Flag { package: new.name.clone(), flag: flag.to_owned(), value });
        }
        for (stanza, was, is) in [
            (Stanza::Tests, old.tests, new.tests),
            (Stanza::Benchmarks, old.benchmarks, new.benchmarks),
        ] {
            all.extend((was != is).then(|| Difference::Stanza {
                package: new.name.clone(),
                stanza,
                is_enabled: is,
            }));
        }
        all.extend(
            (new.is_top_level && !old.is_top_level)
                .then(|| Difference::NowTopLevel(new.id.clone())),
        );
    }
    all
}
