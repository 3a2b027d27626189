//! Phrases for lists, sets of releases, flag values and places.

use super::{Cause, CauseKind};
use crate::lower::{Guard, Model, NodeId, Package, Scope, Switch};
use crate::repository::digest::Stanza;
use crate::request::{Constraint, FlagSettings, Origin};
use crate::solver::{Set, SetRef};
use crate::syntax::{Location, Span};

/// `a`, `a and b`, `a, b and c`.
pub(super) fn list<S: AsRef<str>>(items: &[S], conjunction: &str) -> String {
    let items: Vec<_> = items.iter().map(AsRef::as_ref).collect();
    match items.split_last() {
        Some((last, others)) if !others.is_empty() => {
            format!("{} {conjunction} {last}", others.join(", "))
        }
        _ => items.concat(),
    }
}

/// A [`list`] that counts its items past the first few as `others`.
pub(super) fn some_of(items: Vec<&str>, others: &str) -> String {
    const NAMED: usize = 4;
    let counted = format!("{} {others}", items.len().saturating_sub(NAMED));
    if items.len() > NAMED + 1 {
        return list(&[&items[..NAMED], &[&counted]].concat(), "and");
    }
    list(&items, "and")
}

pub(super) fn on_or_off(value: bool) -> &'static str {
    if value { "on" } else { "off" }
}

/// Some releases of a package, as the subject of a sentence.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Subject {
    pub(super) text: String,
    pub(super) is_plural: bool,
}

impl Subject {
    /// `values` by real releases. `in_play` are those that the other facts leave to choose from.
    pub(super) fn of(package: &Package, values: SetRef<'_>, in_play: Option<&Set>) -> Self {
        let name = &package.name;
        let shown =
            in_play.map(|in_play| in_play.clone().and(values)).filter(|shown| !shown.is_empty());
        let shown = shown.unwrap_or_else(|| package.present.clone().and(values));
        let singular = |text| Self { text, is_plural: false };
        let version = |value: usize| &package.candidates[value].version;
        match (shown.view().len(), shown.view().first()) {
            (1, Some(only)) if package.installed.contains(only) => {
                singular(format!("the installed {name}-{}", version(only)))
            }
            (1, Some(only)) => singular(format!("{name}-{}", version(only))),
            _ if shown == package.present => singular(format!("every version of {name}")),
            _ if Some(&shown) == in_play => singular(format!(
                "every fitting version of {name} ({})",
                versions(package, shown.view(), "and")
            )),
            _ => Self {
                text: format!("{name} {}", versions(package, shown.view(), "and")),
                is_plural: true,
            },
        }
    }

    /// The subject with the form of the verb that agrees with it.
    pub(super) fn with(&self, singular: &str, plural: &str) -> String {
        format!("{} {}", self.text, if self.is_plural { plural } else { singular })
    }
}

/// `a-1 needs`, `the tests of a-1 need`.
pub(super) fn needs(Subject { text, is_plural }: &Subject, stanza: Stanza) -> String {
    let (scripts, need) = if *is_plural { ("scripts", "need") } else { ("script", "needs") };
    match stanza {
        Stanza::Build => format!("{text} {need}"),
        Stanza::Tests => format!("the tests of {text} need"),
        Stanza::Benchmarks => format!("the benchmarks of {text} need"),
        Stanza::Setup | Stanza::ImplicitSetup => format!("the setup {scripts} of {text} {need}"),
    }
}

/// Any one of `values`.
pub(super) fn one_of(package: &Package, values: &Set) -> String {
    match values.view().len() {
        _ if *values == package.present => package.name.to_string(),
        1 => Subject::of(package, values.view(), None).text,
        _ => format!("{} {}", package.name, versions(package, values.view(), "or")),
    }
}

/// `1.0 to 1.4 and 2.0`, where a run holds every release between its ends.
pub(super) fn versions(package: &Package, values: SetRef<'_>, conjunction: &str) -> String {
    const MAX_RUNS: usize = 3;
    let version = |value: usize| &package.candidates[value].version;
    let runs = package.source_runs(values);
    let run = |&(first, last): &(usize, usize)| match values
        .iter()
        .filter(|v| (first..=last).contains(v))
        .count()
    {
        1 => vec![version(first).to_string()],
        2 => vec![version(first).to_string(), version(last).to_string()],
        _ => vec![format!("{} to {}", version(first), version(last))],
    };
    let mut parts: Vec<_> = match runs[..] {
        [(first, _), .., (_, last)] if runs.len() > MAX_RUNS => {
            let count = package.sources().and(values).view().len();
            vec![format!("in {count} releases from {} to {}", version(first), version(last))]
        }
        _ => runs.iter().flat_map(run).collect(),
    };
    let installed = package.installed.iter().filter(|&value| values.contains(value));
    parts.extend(installed.map(|value| format!("the installed {}", version(value))));
    list(&parts, conjunction)
}

/// `with +a -b`, or nothing for a guard that always holds.
pub(super) fn condition(model: &Model<'_>, node: NodeId, guard: &Guard) -> String {
    if guard.is_always() {
        return String::new();
    }
    let row = |row: &[(Switch, bool)]| -> Option<String> {
        let word = |&(switch, value): &(Switch, bool)| match switch {
            Switch::Flag(flag) => Some(FlagSettings::word(model.flag_name(node, flag), value)),
            Switch::Helper(_) => None,
        };
        Some(row.iter().map(word).collect::<Option<Vec<_>>>()?.join(" "))
    };
    match guard.rows().iter().map(|each| row(each)).collect::<Option<Vec<_>>>() {
        Some(rows) => format!("with {}", list(&rows, "or")),
        None => "with some settings of its flags".to_owned(),
    }
}

/// Which use of a package is meant, or nothing for the targets' own.
pub(super) fn purpose(model: &Model<'_>, node: NodeId) -> String {
    let name = |id| &model.catalog.get(id).name;
    match model.node(node).scope {
        Scope::Top => String::new(),
        Scope::Setup(owner) => format!("for the setup script of {}", name(owner)),
        Scope::Tool { user, tool } => {
            format!("for {} as a build tool of {}", name(tool), name(user))
        }
    }
}

/// Who states a constraint, with the place if that is a file.
pub(super) fn author(constraint: &Constraint) -> (String, Vec<Location>) {
    match &constraint.origin {
        Origin::Option => ("--constraint".to_owned(), Vec::new()),
        Origin::Project(location) => {
            (format!("{}:{}", location.file, location.line), vec![(**location).clone()])
        }
        Origin::Snapshot(name) => (format!("the snapshot {name}"), Vec::new()),
        Origin::Question => ("the question".to_owned(), Vec::new()),
    }
}

/// Where the user's own file for this package has `span`.
pub(super) fn locate(model: &Model<'_>, node: NodeId, span: Option<Span>) -> Option<Location> {
    let local = model.catalog.locals.get(&*model.node(node).package.name)?;
    span.filter(|_| !local.source.is_published()).map(|span| local.source.locate(span))
}

/// ` (file:line)`, or nothing.
pub(super) fn cite(locations: &[Location]) -> String {
    let lines: indexmap::IndexSet<_> =
        locations.iter().map(|location| location.line.to_string()).collect();
    let lines: Vec<_> = lines.into_iter().collect();
    locations
        .first()
        .map_or_else(String::new, |first| format!(" ({}:{})", first.file, lines.join(", ")))
}

/// A cause about `node`, from clauses that have commas between them unless they are empty.
pub(super) fn sentence(
    model: &Model<'_>,
    node: NodeId,
    kind: CauseKind,
    clauses: &[&str],
    locations: Vec<Location>,
) -> Cause {
    let package = model.node(node).package.name.to_string();
    let clauses: Vec<_> = clauses.iter().copied().filter(|clause| !clause.is_empty()).collect();
    let mut text = clauses.join(", ");
    // The names of packages and files keep their case.
    let openers = ["the ", "every ", "with ", "for ", "no ", "there ", "only ", "each "];
    if openers.iter().any(|opener| text.starts_with(opener) && opener.trim_end() != package) {
        text[..1].make_ascii_uppercase();
    }
    if !text.ends_with('?') {
        text.push('.');
    }
    Cause { kind, package, text, locations }
}
