//! An explanation for a terminal, with fixes that can be pasted.

use std::path::Path;

use annotate_snippets::Level;
use cabalier::Explanation;
use cabalier::explain::{Change, Edit, Fix, Step};

use super::prose::{ADVICE, BOLD, ERROR, excerpt, harmless, wrapped};

const MAX_EXCERPTS: usize = 4;

/// Past this width, a list of relaxations is spread over several options.
const OPTION_WIDTH: usize = 88;

/// How to show an explanation.
#[derive(Clone, Copy)]
pub(super) struct Layout<'l> {
    pub(super) is_error: bool,
    /// Whether every step is given in place of the summary.
    pub(super) is_verbose: bool,
    /// The project file, if fixes are to be given as lines of it.
    pub(super) project_file: Option<&'l Path>,
}

impl Layout<'_> {
    /// The headline, what is in the way, the user's own lines, and the ways out.
    pub(super) fn show(self, explanation: &Explanation) -> String {
        let label = if self.is_error { format!("{ERROR}error{ERROR:#}: ") } else { String::new() };
        let hint = |hint| {
            format!(
                "{ADVICE}hint{ADVICE:#}: {}",
                &wrapped(&format!("{hint}"), "hint: ", "      ")[6..]
            )
        };
        let mut parts = vec![
            format!("{label}{BOLD}{}{BOLD:#}\n", harmless(&explanation.headline)),
            match self.is_verbose {
                true => (1..).zip(&explanation.steps).map(step).collect(),
                false => explanation.summary.iter().map(|line| summary_line(line)).collect(),
            },
            excerpts(explanation, self.is_verbose),
            self.fixes(&explanation.fixes),
            explanation.hints.iter().map(hint).collect(),
        ];
        // A lower bound is nearly always meant, so another index or compiler is the better advice.
        let lowers = |fix: &Fix| fix.changes.iter().any(|it| matches!(it, Change::AllowOlder(_)));
        if explanation.fixes.first().is_some_and(lowers) {
            parts.swap(3, 4);
        }
        parts.retain(|part| !part.is_empty());
        parts.join("\n")
    }

    fn fixes(self, fixes: &[Fix]) -> String {
        let lead = match fixes {
            [] => return String::new(),
            [_] => "This gives a solution",
            _ => "Each of these gives a solution",
        };
        let shown: String =
            fixes.iter().map(|fix| self.actions(fix, &format!("to {}", fix.summary))).collect();
        format!("{BOLD}{lead}:{BOLD:#}\n{shown}")
    }

    /// What to do, which is never wrapped as it is to be pasted, and then its `purpose`.
    pub(super) fn actions(self, fix: &Fix, purpose: &str) -> String {
        let mut summary = purpose.to_owned();
        let actions = match self.project_file.zip(fix.in_project.as_ref()) {
            Some((file, change)) => {
                if !change.lines.is_empty() {
                    summary = format!("in {}, {summary}", file.display());
                }
                change.lines.iter().cloned().chain(change.edits.iter().filter_map(edit)).collect()
            }
            None => options(fix),
        };
        let line = |action: &String| format!("  {ADVICE}{}{ADVICE:#}\n", harmless(action));
        actions.iter().map(line).collect::<String>() + &wrapped(&summary, "      ", "      ")
    }
}

fn summary_line(line: &str) -> String {
    match line.starts_with(' ') {
        true => format!("  {}\n", harmless(line)),
        false => wrapped(line, "  ", "    "),
    }
}

/// A table names its own lines, and those of a proof that it stands in for would only confuse.
fn excerpts(explanation: &Explanation, is_verbose: bool) -> String {
    let causes = explanation.causes.iter();
    let told = causes.filter(|cause| is_verbose || explanation.summary.contains(&cause.text));
    let mut places: Vec<_> = told.flat_map(|cause| &cause.locations).collect();
    places.sort_by_key(|place| (&place.file, place.line, place.column));
    places.dedup();
    let lines =
        places.chunk_by(|a, b| (&a.file, a.line, &a.excerpt) == (&b.file, b.line, &b.excerpt));
    lines.take(MAX_EXCERPTS).map(|places| excerpt(places, Level::Info)).collect()
}

fn step((number, step): (usize, &Step)) -> String {
    let from: Vec<_> = step.from.iter().map(ToString::to_string).collect();
    let from = if from.is_empty() { String::new() } else { format!(" [{}]", from.join(", ")) };
    wrapped(&format!("{}{from}", step.cause.text), &format!("{number:>4}. "), "      ")
}

/// `None` for an edit that only tidies up the commas or the comment of an item that goes.
fn edit(Edit { location, old, new, .. }: &Edit) -> Option<String> {
    let on_one_line = |text: &str| Vec::from_iter(text.split_whitespace()).join(" ");
    let action = match (old.trim_matches([' ', '\t', '\n', ',']), new.trim()) {
        (old, "") if old.lines().all(|line| line.trim_start().starts_with("--")) => return None,
        (old, "") => format!("remove {}", on_one_line(old)),
        _ => format!("write {new}"),
    };
    Some(format!("in {}:{}, {action}", location.file, location.line))
}

fn options(fix: &Fix) -> Vec<String> {
    let mut actions =
        continued(fix.args.iter().flat_map(|option| split(option)).map(|it| quoted(&it)));
    let removed: Vec<_> = fix.remove.iter().map(|option| quoted(option)).collect();
    actions.extend((!removed.is_empty()).then(|| format!("without {}", removed.join(" "))));
    actions.extend(fix.edits.iter().filter_map(edit));
    actions
}

/// A long list of relaxations as several options, which add up.
fn split(option: &str) -> Vec<String> {
    let Some((name, list)) = option.split_once('=').filter(|it| it.0.starts_with("--allow-"))
    else {
        return vec![option.to_owned()];
    };
    let mut options = Vec::<String>::new();
    for entry in list.split(',') {
        match options.last_mut().filter(|last| last.len() + entry.len() < OPTION_WIDTH) {
            Some(last) => last.extend([",", entry]),
            None => options.push(format!("{name}={entry}")),
        }
    }
    options
}

/// Words as the lines of one shell command.
fn continued(words: impl Iterator<Item = String>) -> Vec<String> {
    let mut lines = Vec::<String>::new();
    for word in words {
        match lines.last_mut() {
            Some(last) if last.len() + word.len() < OPTION_WIDTH => last.extend([" ", &word]),
            Some(last) => {
                last.push_str(" \\");
                lines.push(word);
            }
            None => lines.push(word),
        }
    }
    lines
}

fn quoted(option: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "-+_.:,".contains(c);
    match option.split_once('=') {
        Some((name, value)) if !value.chars().all(is_plain) => {
            format!("{name}={}", shlex::try_quote(value).unwrap_or_default())
        }
        _ => option.to_owned(),
    }
}
