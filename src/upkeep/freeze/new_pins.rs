//! The pins that the freeze file lacks, and where among the old ones they go.

use std::collections::BTreeMap;

use indexmap::IndexMap;

use super::old_pins::{Fate, OldPin, values_in};
use super::{FreezeOptions, Frozen};
use crate::edit::Side;
use crate::project::Rewrite;
use crate::render::freeze_constraints;
use crate::request::{Constraint, ConstraintScope, FlagSettings, Property};

/// The new pins that no field of the old file has a place for.
#[derive(Default)]
pub(super) struct Unplaced {
    pub(super) common: Vec<String>,
    /// By the positions of the hosts that they are for.
    pub(super) conditional: BTreeMap<Vec<usize>, Vec<String>>,
}

impl Unplaced {
    pub(super) fn is_empty(&self) -> bool {
        self.common.is_empty() && self.conditional.is_empty()
    }

    /// Takes out those that can stand in the place of a pin that goes.
    fn take_for(&mut self, pin: &OldPin<'_>, options: &FreezeOptions) -> Vec<String> {
        match pin.branch(options) {
            // A flag may be only a part of its constraint.
            _ if pin.flag().is_some() => Vec::new(),
            Some(None) => std::mem::take(&mut self.common),
            Some(Some(hosts)) => self.conditional.remove(hosts).unwrap_or_default(),
            None => Vec::new(),
        }
    }
}

struct NewPin {
    constraint: Constraint,
    /// `None` if it needs no condition.
    hosts: Option<Vec<usize>>,
}

/// Adds all changes to the old fields to `rewrite`.
pub(super) fn rewrite(
    old: &[OldPin<'_>],
    all: &[Frozen],
    options: &FreezeOptions,
    rewrite: &mut Rewrite,
) -> Unplaced {
    let mut texts: Vec<_> = old.iter().map(text_after).collect();
    let mut unplaced = Unplaced::default();
    for NewPin { constraint, hosts } in lacking(old, all) {
        let is_in_place = |pin: &OldPin<'_>| pin.branch(options) == Some(hosts.as_deref());
        let neighbours: Vec<_> =
            (0..old.len()).filter(|&at| texts[at].is_some() && is_in_place(&old[at])).collect();
        let same_flags = neighbours.iter().rfind(|&&at| sets_flags_beside(&old[at], &constraint));
        let before =
            neighbours.iter().rfind(|&&at| old[at].constraint.package <= constraint.package);
        let text = constraint.to_string();
        match (same_flags, &constraint.property, before, neighbours.first()) {
            (Some(&at), Property::Flags(flags), ..) => {
                texts[at].iter_mut().for_each(|it| *it += &format!(" {flags}"))
            }
            (.., Some(&at), _) => rewrite.insert(Side::After, old[at].item, text),
            (.., Some(&at)) => rewrite.insert(Side::Before, old[at].item, text),
            _ => hosts
                .map_or(&mut unplaced.common, |it| unplaced.conditional.entry(it).or_default())
                .push(text),
        }
    }
    for (pin, text) in old.iter().zip(texts) {
        match text {
            // Where no old pin stays, the new ones still go into the old field.
            None => match &unplaced.take_for(pin, options)[..] {
                [] => rewrite.remove(pin.item),
                new => rewrite.replace_by_all(pin.item, new),
            },
            Some(text) if text != pin.item.text() => rewrite.replace(pin.item, text),
            Some(_) => {}
        }
    }
    unplaced
}

/// `None` if it goes.
fn text_after(pin: &OldPin<'_>) -> Option<String> {
    Some(match &pin.fate {
        Fate::Goes => return None,
        Fate::Stays | Fate::Spare => pin.item.text().to_owned(),
        Fate::Becomes(Property::Flags(flag)) => flag.to_string(),
        Fate::Becomes(versions) => {
            pin.item.repinned(&Constraint { property: versions.clone(), ..pin.constraint.clone() })
        }
    })
}

fn sets_flags_beside(old: &OldPin<'_>, new: &Constraint) -> bool {
    old.flag().is_some()
        && (&old.constraint.package, &old.constraint.scope) == (&new.package, &new.scope)
}

/// In the order of `cabal freeze`. A pin needs no condition if each host that has its package lacks it.
fn lacking(old: &[OldPin<'_>], all: &[Frozen]) -> Vec<NewPin> {
    let mut staying = BTreeMap::<_, Vec<_>>::new();
    for pin in old.iter().filter(|pin| pin.fate != Fate::Goes) {
        staying.entry(&*pin.constraint.package).or_default().push(pin);
    }
    let mut packages =
        BTreeMap::<_, (Vec<usize>, IndexMap<String, (Constraint, Vec<usize>)>)>::new();
    for (host, frozen) in all.iter().enumerate() {
        for (name, lines) in freeze_constraints(&frozen.plan) {
            let (having, lacking) = packages.entry(name).or_default();
            having.push(host);
            let present =
                staying.get(name).into_iter().flatten().filter(|pin| pin.hosts.contains(&host));
            let present =
                Present { frozen, pins: present.copied().collect(), is_file_new: old.is_empty() };
            for pin in lines.iter().filter_map(|line| present.lack_of(line.parse().ok()?)) {
                lacking.entry(pin.to_string()).or_insert((pin, Vec::new())).1.push(host);
            }
        }
    }
    let new_pins = |(name, (having, lacking)): (&str, (Vec<usize>, IndexMap<_, _>))| {
        // Without a condition, it would clash with what the file says for hosts that it also serves.
        let is_pinned_elsewhere =
            staying.get(name).is_some_and(|pins| pins.iter().any(|it| it.hosts.is_empty()));
        lacking.into_values().map(move |(constraint, hosts)| NewPin {
            constraint,
            hosts: Some(hosts).filter(|hosts| *hosts != having || is_pinned_elsewhere),
        })
    };
    packages.into_iter().flat_map(new_pins).collect()
}

/// The old pins of one package that stay for one host.
struct Present<'p> {
    frozen: &'p Frozen,
    pins: Vec<&'p OldPin<'p>>,
    is_file_new: bool,
}

impl Present<'_> {
    /// What is lacking of a constraint that a new file would have.
    fn lack_of(&self, wanted: Constraint) -> Option<Constraint> {
        let on_versions = || self.pins.iter().filter(|pin| pin.flag().is_none());
        let has_all_uses = self
            .frozen
            .plan
            .uses(&wanted.package)
            .all(|(_, scope)| on_versions().any(|pin| pin.constraint.scope.reaches(scope)));
        let is_there = match (&wanted.property, &wanted.scope) {
            (Property::Flags(flags), _) => {
                let flags: FlagSettings =
                    flags.iter().filter(|(flag, _)| !self.has_flag(&wanted, flag)).collect();
                return (!flags.is_empty())
                    .then(|| Constraint { property: Property::Flags(flags), ..wanted });
            }
            // This says which of several versions the targets link. An untouched set does without.
            (_, ConstraintScope::TopLevel) => {
                on_versions().any(|pin| pin.constraint.scope == ConstraintScope::TopLevel)
                    || (has_all_uses && on_versions().all(|pin| pin.fate == Fate::Stays))
            }
            _ => has_all_uses,
        };
        (!is_there).then_some(wanted)
    }

    /// A flag that another file sets is as good as pinned, though a new file repeats it as cabal's does.
    fn has_flag(&self, wanted: &Constraint, flag: &str) -> bool {
        let is_set =
            !self.frozen.problem.settled.of(&wanted.package).flag_settings(flag).is_empty();
        let is_pinned = |pin: &&OldPin<'_>| {
            pin.flag() == Some(flag) && !values_in(&self.frozen.plan, pin.constraint).is_empty()
        };
        (is_set && !self.is_file_new) || self.pins.iter().any(is_pinned)
    }
}
