//! Versions and version ranges.

use std::cmp::Ordering;
use std::fmt;

use super::Read;
use super::formula::Formula;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Version(Vec<u32>);

pub(crate) fn version(text: &str) -> Version {
    Version::read(text).unwrap()
}

impl Version {
    pub(super) fn read(text: &str) -> Read<Self> {
        let parts = text.trim().split('.').map(str::parse).collect::<Result<_, _>>();
        parts.map(Self).map_err(|_| format!("{text:?} is no version"))
    }

    /// The first version that does not begin with the same `length` numbers.
    fn after_series(&self, length: usize) -> Self {
        let mut parts = self.0.clone();
        parts.resize(length, 0);
        parts[length - 1] += 1;
        Self(parts)
    }

    fn successor(&self) -> Self {
        Self([&self.0[..], &[0]].concat())
    }
}

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Vec::from_iter(self.0.iter().map(u32::to_string)).join("."))
    }
}

/// A version, and how one that is admitted may compare to it.
type Comparison = (Version, &'static [Ordering]);

#[derive(Clone, Debug)]
pub(crate) struct Range {
    formula: Formula<Comparison>,
    /// Each version at which the range can begin or end. Between two of them nothing changes, so
    /// they stand for all versions.
    probes: Vec<Version>,
}

impl Range {
    /// An empty text admits everything.
    pub(crate) fn read(text: &str) -> Read<Self> {
        let formula = match text.trim() {
            "" => Formula::All(Vec::new()),
            _ => Formula::read(text, comparison)?,
        };
        let named = formula.atoms().into_iter().flat_map(|(it, _)| [it.clone(), it.successor()]);
        Ok(Self { probes: named.chain([version("0")]).collect(), formula })
    }

    pub(crate) fn admits(&self, version: &Version) -> bool {
        admits(&self.formula, version)
    }

    /// Whether `version` is above all that it admits, which is what `allow-newer` forgives.
    pub(crate) fn lies_below(&self, version: &Version) -> bool {
        !self.admits(version) && self.probes.iter().all(|it| it < version || !self.admits(it))
    }

    pub(crate) fn lies_above(&self, version: &Version) -> bool {
        !self.admits(version) && self.probes.iter().all(|it| it > version || !self.admits(it))
    }

    pub(crate) fn includes(&self, other: &Self) -> bool {
        self.probes.iter().chain(&other.probes).all(|it| self.admits(it) || !other.admits(it))
    }

    /// The versions of a pin: one exact version, or several joined by `||`.
    pub(crate) fn pinned(&self) -> Option<Vec<&Version>> {
        let alternatives = alternatives(&self.formula).into_iter();
        let exact = alternatives.map(|alternative| match alternative {
            Formula::Atom((version, [Ordering::Equal])) => Some(version),
            _ => None,
        });
        exact.collect()
    }

    /// Whether one alternative admits nothing, or just what another does.
    pub(crate) fn has_needless_alternative(&self) -> bool {
        let admitted = |part| Vec::from_iter(self.probes.iter().filter(|it| admits(part, it)));
        let all = Vec::from_iter(alternatives(&self.formula).into_iter().map(admitted));
        all.iter().enumerate().any(|(at, part)| part.is_empty() || all[..at].contains(part))
    }
}

fn admits(formula: &Formula<Comparison>, version: &Version) -> bool {
    formula.holds(&|(limit, orders)| orders.contains(&version.cmp(limit)))
}

fn alternatives(formula: &Formula<Comparison>) -> Vec<&Formula<Comparison>> {
    match formula {
        Formula::Any(parts) => parts.iter().flat_map(alternatives).collect(),
        other => vec![other],
    }
}

fn comparison(text: &str) -> Read<Formula<Comparison>> {
    let operand = text.trim_start_matches(['^', '<', '>', '=']);
    let (operator, operand) = (&text[..text.len() - operand.len()], operand.trim());
    match operand.strip_prefix('{').and_then(|rest| rest.strip_suffix('}')) {
        Some(set) => {
            set.split(',').map(|it| compared(operator, it)).collect::<Read<_>>().map(Formula::Any)
        }
        None => compared(operator, operand),
    }
}

fn compared(operator: &str, operand: &str) -> Read<Formula<Comparison>> {
    use Ordering::{Equal, Greater, Less};
    let version = Version::read(operand.trim_end_matches(".*"))?;
    let atom = |orders: &'static [Ordering]| Formula::Atom((version.clone(), orders));
    let series = |length| {
        let end = Formula::Atom((version.after_series(length), &[Less][..]));
        Formula::All(vec![atom(&[Equal, Greater]), end])
    };
    Ok(match operator {
        "==" if operand.ends_with(".*") => series(version.0.len()),
        "^>=" => series(2),
        "==" => atom(&[Equal]),
        "<" => atom(&[Less]),
        "<=" => atom(&[Less, Equal]),
        ">" => atom(&[Greater]),
        ">=" => atom(&[Equal, Greater]),
        _ => return Err(format!("{operator:?} is no operator")),
    })
}
