//! The headline of an explanation, and how a long one is cut short.

use std::fmt;

use indexmap::IndexSet;

use super::phrases::{release, some_of};
use crate::description::Compiler;
use crate::explain::data::{Cause, Explanation};
use crate::repository::{EarlyEnd, Timestamp};
use crate::request::{FlagSettings, Root};
use crate::version::Version;

/// That the `targets` cannot be configured with these values from `--flags`.
pub(crate) fn headline(targets: &[&Root], flags: &FlagSettings) -> String {
    let together = if targets.len() > 1 { " together" } else { "" };
    let with = if flags.is_empty() { String::new() } else { format!(" with {flags}") };
    let names = targets.iter().map(|root| release(&root.name, root.version.as_ref()));
    format!("{} cannot be configured{together}{with}", some_of(names, "other targets"))
}

/// What to say first about a failure when releases that were meant to be there are not.
pub(crate) fn early_end(EarlyEnd { end, state }: EarlyEnd) -> String {
    let (end, state) = (Timestamp(end), Timestamp(state));
    format!("The index ends at {end}, before the index-state {state}, so it lacks releases.")
}

/// The one sentence that stands for all the pins of another compiler's freeze file.
pub(crate) fn foreign_freeze_file(file: &str, series: Option<&Version>, own: &Compiler) -> String {
    let other = series.map_or_else(|| "another compiler".to_owned(), |it| format!("GHC {it}"));
    format!("{file} was made for {other}: it pins a base that {own} does not come with.")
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
        match &self.summary[..] {
            [] => format!("{}.", self.headline),
            all => Vec::from_iter(all.iter().map(line)).join(" ").trim_end_matches(';').to_owned(),
        }
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.", self.headline)?;
        self.summary.iter().try_for_each(|sentence| write!(f, "\n{sentence}"))
    }
}
