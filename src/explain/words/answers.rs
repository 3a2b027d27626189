//! The answers to questions about a plan, in words.

use std::fmt;

use super::explanation::{NO_PLAN, UNMET};
use super::phrases::{list, origin, some_of};
use crate::description::Stanza;
use crate::explain::data::{Explanation, PassedOver, SituationKind};
use crate::query::Difference;
use crate::request::{Constraint, FlagSettings, Origin};

/// An explanation as the answer to a wish that no plan meets.
pub(crate) fn unmet(wish: &Constraint, explanation: Explanation) -> Explanation {
    answering(format!("No plan has {wish}"), wish, explanation)
}

/// The same where older releases of other packages would meet it.
pub(crate) fn unmet_as_is(wish: &Constraint, explanation: Explanation) -> Explanation {
    answering(format!("{wish} does not go with the rest of the plan"), wish, explanation)
}

fn answering(answer: String, wish: &Constraint, explanation: Explanation) -> Explanation {
    let situation = &explanation.situation;
    let headline = match explanation
        .headline
        .strip_prefix(&format!("{} asks for {wish}", origin(&Origin::Question)))
    {
        // The verdict is about this very wish, and only its reason is new.
        Some(reason) => {
            match [", but ", ", and "].iter().find_map(|joint| reason.strip_prefix(joint)) {
                Some(reason) => format!("{answer}: {reason}"),
                None => answer,
            }
        }
        None if situation.kind == SituationKind::Other => answer,
        None => format!("{answer}: {}", as_reason(&explanation)),
    };
    Explanation { headline, ..explanation }
}

/// A headline without the words that there is no plan, to follow a clause that says so.
fn as_reason(Explanation { headline, .. }: &Explanation) -> &str {
    let cause = headline.split_once(NO_PLAN).map_or(&**headline, |(_, cause)| cause);
    cause.trim_end_matches(UNMET)
}

impl fmt::Display for PassedOver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { package, chosen, newest, explanation } = self;
        write!(
            f,
            "this is {package}-{chosen}, as {package}-{newest} has no plan: {}",
            as_reason(explanation)
        )
    }
}

/// An explanation as the answer for values of flags that have no plan.
pub(crate) fn impossible(
    package: &str,
    flags: &FlagSettings,
    explanation: Explanation,
) -> Explanation {
    let is_told = flags
        .iter()
        .all(|(flag, value)| explanation.headline.contains(&FlagSettings::word(flag, value)));
    let headline = match explanation.situation.kind {
        SituationKind::Other => format!("{package} cannot have {flags}"),
        _ if is_told => return explanation,
        _ => format!("{package} cannot have {flags}: {}", as_reason(&explanation)),
    };
    Explanation { headline, ..explanation }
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
            Self::Unneeded(package) => write!(f, "nothing needs {package} any more"),
            Self::NowTopLevel(id) => write!(f, "{id} linked by the targets"),
            Self::Relinked => f.write_str("the same releases, linked otherwise"),
        }
    }
}
