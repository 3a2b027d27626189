//! Demands and dead ends in words.

use super::Surroundings;
use super::phrases::{self, cite, list, quoted};
use crate::description::Stanza;
use crate::explain::data::{DeadEnd, Demand, Need, Trail};
use crate::lower::catalog::ComponentId;
use crate::request::Origin;
use crate::version::{Operator, Range, VersionRange};

pub(super) fn release(demand: &Demand) -> String {
    format!("{}-{}", demand.package, demand.version)
}

/// What is said of a release that no other is followed in place of.
pub(super) fn newest(demand: &Demand, noun: &str) -> String {
    format!("newest{noun}{}", if demand.skips_withdrawn { " that is not withdrawn" } else { "" })
}

/// `newest release`, or else `release 1.2`, so that nobody takes the version for a pin.
pub(super) fn which(demand: &Demand) -> String {
    if demand.is_newest {
        newest(demand, " release")
    } else {
        format!("release {}", demand.version)
    }
}

/// `base <4.19`.
pub(super) fn bound(Demand { dependency, bound, .. }: &Demand) -> String {
    if bound.is_any() { dependency.clone() } else { format!("{dependency} {}", quoted(bound)) }
}

/// The part of a release that has a demand, unless that is all of it.
pub(super) fn part(package: &str, stanza: Stanza, components: &[ComponentId]) -> Option<String> {
    Some(match (components, stanza) {
        ([only], _) => phrases::component(package, only),
        (_, Stanza::Tests) => "tests".to_owned(),
        (_, Stanza::Benchmarks) => "benchmarks".to_owned(),
        (_, Stanza::Setup | Stanza::ImplicitSetup) => "setup script".to_owned(),
        (_, Stanza::Build) => return None,
    })
}

/// What follows the name of a release: `needs base <4.8 for its tests (a.cabal:9)`.
pub(super) fn needs(demand: &Demand) -> String {
    needs_all(demand, &bound(demand))
}

/// The same for several `bounds` of the same part.
pub(super) fn needs_all(demand: &Demand, bounds: &str) -> String {
    if demand.is_installed {
        return format!("is installed, and was built against {}", linked(demand));
    }
    if demand.stanza == Stanza::ImplicitSetup {
        return format!("has a custom setup without setup-depends, which implies {bounds}");
    }
    let tool = if demand.is_tool { "the build tool " } else { "" };
    let part = part(&demand.package, demand.stanza, &demand.components)
        .map(|part| format!(" for its {part}"))
        .unwrap_or_default();
    let flags =
        if demand.flags.is_empty() { String::new() } else { format!(" under {}", demand.flags) };
    format!("needs {tool}{bounds}{part}{flags}{}", cite(demand.location.as_slice()))
}

/// The release that an installed package was built against.
fn linked(demand: &Demand) -> String {
    bound(demand).replace(" ==", "-")
}

/// `via a → b`, for the packages between a target and the last of a `path`.
pub(super) fn via(path: &[String]) -> Option<String> {
    const MAX_NAMED: usize = 3;
    Some(match path.get(1..path.len().checked_sub(1)?)? {
        [] => return None,
        between @ [first, .., last] if between.len() > MAX_NAMED => {
            format!("via {first} → … → {last}")
        }
        between => format!("via {}", between.join(" → ")),
    })
}

/// A note in brackets, or nothing.
pub(super) fn aside(note: Option<String>) -> String {
    note.map(|note| format!(" ({note})")).unwrap_or_default()
}

fn is_pin(range: &VersionRange) -> bool {
    matches!(range, Range::Compare(Operator::Equal, _))
}

/// The clause from the first of some `demands` to the last, unless they lead to no known `end`.
fn onwards(demands: &[Demand], end: &DeadEnd) -> Option<String> {
    let ([first, hops @ ..], true) = (demands, *end != DeadEnd::Unknown) else { return None };
    let Some(next) = hops.first() else { return Some(String::new()) };
    let subject = match is_pin(&first.bound) {
        true => "which".to_owned(),
        false => format!("where the {}, {},", newest(next, ""), next.version),
    };
    Some(match hops {
        [_, last] => format!(", {subject} {}, and {} {}", needs(next), release(last), needs(last)),
        [_, .., before, last] => {
            format!(
                ", {subject} leads to {}, which {}, and {} {}",
                before.package,
                needs(before),
                release(last),
                needs(last)
            )
        }
        _ => format!(", {subject} {}", needs(next)),
    })
}

impl Surroundings<'_> {
    /// Sentences for the rest of a trail, whose `first` bound has just been told.
    pub(super) fn hops(&self, first: &Demand, trail: &Trail) -> Vec<String> {
        self.hops_within(&first.bound, &trail.demands[1..], &trail.end)
    }

    /// The same for the `hops` that start within `range`.
    pub(super) fn hops_within(
        &self,
        range: &VersionRange,
        hops: &[Demand],
        end: &DeadEnd,
    ) -> Vec<String> {
        let subject = |hop: &Demand, range: &VersionRange, those: &str| match hop.is_newest {
            _ if is_pin(range) => release(hop),
            true => format!("{}, its {},", release(hop), newest(hop, " release")),
            false => format!("The {}, {},", newest(hop, those), release(hop)),
        };
        let mut sentences = Vec::new();
        if let [first, between @ .., _] = hops {
            let further = match between {
                [] => String::new(),
                _ => format!(
                    ", which leads to {}",
                    list(&Vec::from_iter(between.iter().map(bound)), "and then")
                ),
            };
            sentences.push(format!("{} {}{further}.", subject(first, range, ""), needs(first)));
        }
        if let [before @ .., last] = hops {
            let (range, those) = before.last().map_or((range, ""), |it| (&it.bound, " of those"));
            sentences.push(format!(
                "{} {}{}.",
                subject(last, range, those),
                needs(last),
                self.ending(end)
            ));
        }
        sentences.extend(self.about_rival(end));
        sentences
    }

    /// Why the first bound of a trail cannot be kept, as one clause to follow it. It leaves out what
    /// the trails `before` it have said.
    pub(super) fn in_passing(&self, Trail { demands, end }: &Trail, before: &[&Trail]) -> String {
        let hops = demands.get(1..).unwrap_or_default();
        let is_alike = |told: &&&Trail| {
            !hops.is_empty() && told.demands.get(1..).is_some_and(|it| it.ends_with(hops))
        };
        if let Some(told) = before.iter().find(is_alike) {
            let is_same = bound(&told.demands[0]) == bound(&demands[0]);
            return if is_same { "" } else { ", which fails in the same way" }.to_owned();
        }
        // The main cause has shown how a bound on the compiler's packages fails.
        let is_plain = matches!(end, DeadEnd::Installed { .. })
            && (!hops.is_empty()
                || before.iter().any(|told| self.ending(&told.end) == self.ending(end)));
        let is_told = matches!(
            end,
            DeadEnd::Rival { .. } | DeadEnd::Excluded { .. } | DeadEnd::SetupCabal { .. }
        ) && before.iter().any(|told| self.ending(&told.end) == self.ending(end));
        let ending = match end {
            DeadEnd::Rival { .. } if is_told => ", with the same clash".to_owned(),
            _ if is_plain || is_told => String::new(),
            _ => self.ending(end),
        };
        onwards(demands, end).map(|onwards| onwards + &ending).unwrap_or_default()
    }

    /// The same where nothing else has been said.
    pub(super) fn in_full(&self, Trail { demands, end }: &Trail) -> String {
        onwards(demands, end).map(|onwards| onwards + &self.ending(end)).unwrap_or_default()
    }

    /// The clause that follows the last demand of a trail.
    pub(super) fn ending(&self, end: &DeadEnd) -> String {
        match end {
            DeadEnd::Installed { package, version, .. } => {
                format!(", and {}", self.having(&[format!("{package}-{version}")]))
            }
            DeadEnd::Target { package, version } => {
                format!(", and {package}-{version} is the one to be built")
            }
            DeadEnd::SetupCabal { oldest, .. } => {
                format!(", and {} needs Cabal >={oldest}", self.compiler())
            }
            DeadEnd::NoRelease(Some(newest)) => {
                format!(", and there is no such release (the newest is {newest})")
            }
            DeadEnd::NoRelease(None) => format!(", which is {}", self.nowhere()),
            DeadEnd::Excluded { .. } => format!(", and {}", exclusion(end)),
            DeadEnd::Lacking { package, version, need } => {
                format!(", and {package}-{version} needs {}", self.lacking(need))
            }
            DeadEnd::Constraint(constraint) if constraint.origin == Origin::Question => {
                String::new()
            }
            DeadEnd::Constraint(constraint) => {
                format!(", but {} asks for {constraint}", phrases::origin(&constraint.origin))
            }
            DeadEnd::Rival { demand, .. } if self.takes(demand) => {
                format!(", but {}, which the fix takes, {}", release(demand), needs(demand))
            }
            DeadEnd::Rival { demand, path, .. } if let Some(taken) = self.taken_among(path) => {
                format!(
                    ", but with the {taken} that the fix takes, {} {}",
                    release(demand),
                    needs(demand)
                )
            }
            DeadEnd::Rival { demand, path, .. } => {
                format!(", but {}{} {}", release(demand), aside(via(path)), needs(demand))
            }
            DeadEnd::Unknown => String::new(),
        }
    }

    /// Why a rival cannot give way by another release.
    pub(super) fn about_rival(&self, end: &DeadEnd) -> Option<String> {
        let DeadEnd::Rival { demand, others: Some(others), .. } = end else { return None };
        let which = match others.demands.first() {
            Some(newest) if newest.version < demand.version => "Older",
            _ => "Other",
        };
        let lead = format!("{which} releases of {} that would agree", demand.package);
        Some(match (&others.demands[..], &others.end) {
            ([], DeadEnd::Rival { demand, .. }) => {
                format!("{lead} are no help, as {} {}.", release(demand), needs(demand))
            }
            ([newest], end @ DeadEnd::Installed { .. }) => {
                format!(
                    "{lead} fail too: {} {}{}.",
                    release(newest),
                    needs(newest),
                    self.ending(end)
                )
            }
            ([newest, .., last], end @ DeadEnd::Installed { .. }) => format!(
                "{lead} fail too: {} leads to {}, which {}{}.",
                release(newest),
                release(last),
                needs(last),
                self.ending(end)
            ),
            _ => format!("{lead} fail too."),
        })
    }

    /// What is missing, and who misses it.
    pub(super) fn lacking(&self, need: &Need) -> String {
        match need {
            Need::SystemLibrary { name, range, found } => {
                let found =
                    found.as_ref().map_or("does not find it".into(), |it| format!("has {it}"));
                let library = phrases::system_library(name, range);
                format!("the system library {library}, but pkg-config {found}")
            }
            Need::Extension(name) => {
                format!("the extension {name}, which {} does not support", self.compiler())
            }
            other => format!("{}, which is {}", other.name(), self.nowhere()),
        }
    }
}

/// `unix-2.8 is not buildable under os(windows)`.
pub(super) fn exclusion(end: &DeadEnd) -> String {
    let DeadEnd::Excluded { package, version, condition, mark, .. } = end else {
        return String::new();
    };
    let under = condition.as_ref().map(|it| format!(" under `{it}`")).unwrap_or_default();
    match mark {
        Some(mark) => format!("{package}-{version} has the impossible bound {mark}{under}"),
        None => format!("{package}-{version} is not buildable{under}"),
    }
}
