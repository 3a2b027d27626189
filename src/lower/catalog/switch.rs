//! Flags whose two values split the versions of a dependency between them.

use super::{Catalog, Dependency, Dnf, FlagId, Package, Requirement};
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
        let alike = all.filter(|other| other.stanza.is_setup() == requirement.stanza.is_setup());
        let alike = alike.filter_map(|other| Some((&other.condition, other.as_dependency()?)));
        let alike: Vec<_> = alike.filter(|(_, other)| other.package == own.package).collect();
        requirement.condition.implied().find_map(|(flag, value)| {
            let is_opposite = |when: &Dnf| when.implied().any(|it| it == (flag, !value));
            let opposite: Vec<_> = alike.iter().filter(|(when, _)| is_opposite(when)).collect();
            let mut common = alike.iter().filter(|(when, _)| when.is_always()).peekable();
            let is_two_sided = !opposite.is_empty();
            let admits = match is_two_sided {
                true => opposite.iter().any(|(_, other)| other.range.contains(wanted)),
                false => {
                    common.peek().is_some() && common.all(|(_, other)| other.range.contains(wanted))
                }
            };
            let is_nearer = opposite.iter().any(|(_, other)| ends_between(own, other, wanted));
            (admits || is_nearer).then_some(Switch { flag, value, is_two_sided, admits })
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
