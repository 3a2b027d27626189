//! The headline of an explanation, and how a long one is cut short.

use std::fmt;

use indexmap::IndexSet;

use super::phrases::{self, release, some_of};
use crate::explain::data::{Cause, CauseKind, Detail, Explanation, Obstacle};
use crate::repository::{EarlyEnd, Timestamp};
use crate::request::{FlagSettings, Root};

/// The end of a headline about a constraint, where the reason takes more than a clause.
pub(super) const UNMET: &str = ", which no plan has";
/// What a headline has between the targets and a cause that it has no better words for.
pub(super) const NO_PLAN: &str = " no plan: ";

/// That the `targets` fail with these values from `--flags`, by the cause that ends the proof.
pub(crate) fn headline(targets: &[&Root], flags: &FlagSettings, causes: &[Cause]) -> String {
    const DECISIVE: [CauseKind; 10] = {
        use CauseKind::*;
        [
            Cycle,
            Shared,
            UnknownPackage,
            Component,
            PkgConfig,
            Unusable,
            Clash,
            Compiler,
            NoVersion,
            Installed,
        ]
    };
    let with = if flags.is_empty() { String::new() } else { format!(" with {flags}") };
    let names = targets.iter().map(|root| release(&root.name, root.version.as_ref()));
    let subject = some_of(names, "other targets") + &with;
    let (needs, has) = if targets.len() > 1 { ("need", "have") } else { ("needs", "has") };
    let decisive =
        DECISIVE.iter().find_map(|kind| causes.iter().rfind(|cause| cause.kind == *kind));
    let Some(Cause { kind, package, detail, text, .. }) =
        decisive.or_else(|| causes.iter().rfind(|it| it.kind != CauseKind::Target))
    else {
        return format!("{subject} {has} no plan");
    };
    let is_target = matches!(targets, [only] if only.name == *package);
    let is_one_of_several =
        causes.iter().filter(|it| it.kind == *kind && it.package == *package).count() > 1;
    match detail {
        Detail::ComponentCycle { .. } if is_target => {
            format!("{subject} {has} a cycle among its components")
        }
        Detail::Cycle(_) | Detail::ComponentCycle { .. } => {
            format!("{subject} {has} a cycle of dependencies through {package}")
        }
        Detail::SharedFlag { .. } | Detail::SharedLibrary { .. } => {
            format!("{subject} would need {package} built in two ways")
        }
        Detail::UnknownPackage { .. } => {
            format!("{subject} {needs} {package}, which is in no index")
        }
        Detail::Clash(_) => format!("{subject} would need two versions of {package}"),
        Detail::NoVersion { .. } => {
            format!("{subject} {needs} a version of {package} that does not exist")
        }
        Detail::WiredIn { compiler, .. } if is_target => {
            format!(
                "{package} comes with {}, and cannot be built again",
                phrases::compiler(compiler)
            )
        }
        Detail::WiredIn { compiler, .. } => {
            format!(
                "{subject} {needs} a {package} that {} does not have",
                phrases::compiler(compiler)
            )
        }
        _ if *kind == CauseKind::Component && is_one_of_several => {
            format!("{subject} {needs} a part of {package} that cannot be had")
        }
        Detail::OnlyInstalled(_) => format!("{subject} {needs} a {package} that is not installed"),
        _ => {
            // A cause is a sentence, whose first word may be a name.
            let is_name = causes.iter().any(|cause| text.starts_with(&cause.package));
            let mut clause = text.trim_end_matches('.').to_owned();
            clause
                .get_mut(..1)
                .filter(|_| !is_name)
                .into_iter()
                .for_each(str::make_ascii_lowercase);
            format!("{subject} {has}{NO_PLAN}{clause}")
        }
    }
}

/// What to say first about a failure when releases that were meant to be there are not.
pub(super) fn early_end(EarlyEnd { end, state }: EarlyEnd) -> String {
    let (end, state) = (Timestamp(end), Timestamp(state));
    format!("The index ends at {end}, before the index-state {state}, so it lacks releases.")
}

/// Whether the proof is short and names every obstacle. It then says more than a table would: that
/// no other release will do, and which flags and constraints play a part.
pub(super) fn causes_tell_all(explanation: &Explanation) -> bool {
    const SHORT: usize = 5;
    let names = |cause: &Cause, need: &str| match &cause.detail {
        Detail::Dependencies { dependencies, .. } => {
            dependencies.iter().any(|it| it.package == need)
        }
        Detail::PkgConfig { name, .. } | Detail::Extension { name, .. } => name == need,
        _ => false,
    };
    let is_told = |obstacle: &Obstacle| {
        let mut about = explanation.causes.iter().filter(|it| it.package == obstacle.package);
        about.any(|cause| names(cause, obstacle.need.name()))
    };
    explanation.obstacles.is_empty()
        || (explanation.causes.len() <= SHORT && explanation.obstacles.iter().all(is_told))
}

/// The sentences of `causes`. If they are well over `limit`, the middle ones are only counted.
pub(crate) fn abridged(causes: &[Cause], limit: usize) -> Vec<String> {
    const CLOSING: usize = 3;
    let texts = |causes: &[Cause]| Vec::from_iter(causes.iter().map(|cause| cause.text.clone()));
    if causes.len() <= limit + 2 {
        return texts(causes);
    }
    let (opening, rest) = causes.split_at(limit - CLOSING);
    let (middle, closing) = rest.split_at(rest.len() - CLOSING);
    let packages: Vec<_> = middle.iter().map(|cause| &*cause.package).collect();
    let gap = format!("That leads on, through {}.", more_reasons(&packages));
    [texts(opening), vec![gap], texts(closing)].concat()
}

/// Counts the facts that a summary leaves out, given the package of each.
pub(crate) fn other_reasons(packages: &[&str]) -> String {
    format!("Other versions fail too, for {}.", more_reasons(packages))
}

fn more_reasons(packages: &[&str]) -> String {
    let (count, names) = (packages.len(), packages.iter().collect::<IndexSet<_>>());
    let reasons = if count == 1 { "reason" } else { "reasons" };
    format!(
        "{count} more {reasons} to do with {} (see --verbose)",
        some_of(names, "other packages")
    )
}

impl Explanation {
    /// The summary on one line, cut short if it is long.
    pub fn in_brief(&self) -> String {
        match &self.summary[..] {
            [_, _, _, _, _, ..] if self.situation.trail.is_some() => format!("{}.", self.headline),
            [first, _, _, _, _, ..] => {
                format!("{first} That leads to a conflict; `explain --why-not` spells it out.")
            }
            _ => self.on_one_line(),
        }
    }

    /// The whole summary on one line.
    pub(crate) fn on_one_line(&self) -> String {
        let line = |text: &String| match text.starts_with(' ') {
            true => Vec::from_iter(text.split_whitespace()).join(" ") + ";",
            false => text.clone(),
        };
        // The reason of a verdict goes on from its headline, where a proof stands on its own.
        let is_needed = self.summary.is_empty() || self.situation.trail.is_some();
        let headline = is_needed.then(|| format!("{}.", self.headline));
        let lines = headline.into_iter().chain(self.summary.iter().map(line));
        Vec::from_iter(lines).join(" ").trim_end_matches(';').to_owned()
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.", self.headline)?;
        self.summary.iter().try_for_each(|sentence| write!(f, "\n{sentence}"))
    }
}
