//! The answers to questions about a plan, in words.

use std::fmt;

use super::phrases::{list, some_of};
use crate::description::Stanza;
use crate::query::Difference;
use crate::request::{Constraint, FlagSettings};

/// The headline for a wish that no plan meets.
pub(crate) fn unmet(wish: &Constraint) -> String {
    format!("No plan has {wish}")
}

/// The headline for values of flags that have no plan.
pub(crate) fn impossible(package: &str, flags: &FlagSettings) -> String {
    format!("{package} cannot have {flags}")
}

/// What would change in the plan if a flag kept its `default`.
pub(crate) fn cost_of_default(flag: &str, default: bool, costs: &[Difference]) -> String {
    let default = FlagSettings::word(flag, default);
    if costs.is_empty() {
        return format!("{default} would give a plan with the same releases.");
    }
    let costs = some_of(costs.iter().map(ToString::to_string), "more changes");
    format!("{default} would take a less preferred plan: {costs}.")
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Replaced { old, new } => {
                write!(f, "{} instead of {}", list(new, "and"), list(old, "and"))
            }
            Self::Added(ids) => write!(f, "{} added", list(ids, "and")),
            Self::Dropped(ids) => write!(f, "{} dropped", list(ids, "and")),
            Self::Flag { package, flag, value } => {
                write!(f, "{} for {package}", FlagSettings::word(flag, *value))
            }
            Self::Stanza { package, stanza, is_enabled } => {
                let what = if *stanza == Stanza::Tests { "tests" } else { "benchmarks" };
                write!(
                    f,
                    "the {what} of {package} {}",
                    if *is_enabled { "enabled" } else { "disabled" }
                )
            }
            Self::Deprecated(id) => write!(f, "{id} is deprecated, and so is tried last"),
            Self::NowTopLevel(id) => write!(f, "{id} linked by the targets"),
            Self::Relinked => f.write_str("the same releases, linked otherwise"),
        }
    }
}
