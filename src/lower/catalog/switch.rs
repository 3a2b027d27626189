//! Flags whose two values split the versions of a dependency between them.

use super::{Catalog, Dependency, FlagId, Package, Requirement};
use crate::request::OptionalStanzas;
use crate::version::{Intervals, Version};

/// A flag whose other value suits some version of a dependency better.
///
/// Take `base <4` under `if flag(old)`, and `base >=4` under its `else`. For base-4, the first
/// bound is no obstacle to lift: it says that `old` is to be off.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Switch {
    pub(crate) flag: FlagId,
    /// The value under which the bound applies.
    pub(crate) value: bool,
    /// Whether the other value has a range of its own, besides those that always apply.
    pub(crate) is_two_sided: bool,
    /// Whether the other value admits the version. If not, it only comes nearer.
    pub(crate) admits: bool,
}

impl Package {
    /// The switch that `requirement`, of the candidate `release`, is one side of. Its range keeps
    /// out `wanted`.
    pub(crate) fn switch(
        &self,
        catalog: &Catalog,
        (release, stanzas): (usize, OptionalStanzas),
        requirement: &Requirement,
        wanted: &Version,
    ) -> Option<Switch> {
        let own = requirement.as_dependency()?;
        let all = self.requirements(catalog, release, stanzas).ok()?.iter();
        let all = all.filter(|other| other.stanza.is_setup() == requirement.stanza.is_setup());
        let all: Vec<_> = all.filter_map(|it| Some((&it.condition, it.as_dependency()?))).collect();
        let under =
            |literal| all.iter().filter(move |(when, _)| when.implied().any(|it| it == literal));
        let always_on = |package| {
            all.iter().filter(move |(when, it)| when.is_always() && it.package == package)
        };
        requirement.condition.implied().find_map(|(flag, value)| {
            let opposite: Vec<_> =
                under((flag, !value)).filter(|(_, it)| it.package == own.package).collect();
            if !opposite.is_empty() {
                let admits = opposite.iter().any(|(_, other)| other.range.contains(wanted));
                let is_nearer = opposite.iter().any(|(_, other)| ends_between(own, other, wanted));
                return (admits || is_nearer).then_some(Switch {
                    flag,
                    value,
                    is_two_sided: true,
                    admits,
                });
            }
            // A branch that only narrows common ranges is a switch too. With more, it is a feature.
            let is_common =
                |dependency: &Dependency| always_on(dependency.package).next().is_some();
            let is_narrowing = under((flag, value)).all(|(_, other)| is_common(other));
            let is_switch = is_common(own)
                && (is_narrowing || catalog.get(own.package).is_wired_in)
                && always_on(own.package).all(|(_, other)| other.range.contains(wanted));
            is_switch.then_some(Switch { flag, value, is_two_sided: false, admits: true })
        })
    }
}

/// Whether `other` ends later than `own`, though still before `wanted`.
fn ends_between(own: &Dependency, other: &Dependency, wanted: &Version) -> bool {
    let [own, other] = [own, other].map(|it| Intervals::of(&it.range).hull());
    match (own.bounds().next(), other.bounds().next()) {
        (Some((_, Some(own_end))), Some((_, Some(end)))) => own_end < end && end <= wanted,
        _ => false,
    }
}
