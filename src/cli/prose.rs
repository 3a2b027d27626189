//! Messages and explanations for a terminal: styled, wrapped, and free of foreign escapes.

use std::borrow::Cow;
use std::sync::atomic::{AtomicBool, Ordering};

use annotate_snippets::{Level, Renderer, Snippet};
use anstyle::{AnsiColor, Style};
use cabalier::Explanation;
use cabalier::explain::{Fix, Step};
use cabalier::syntax::Location;

use super::status::Failure;

const BOLD: Style = Style::new().bold();
const ERROR: Style = AnsiColor::BrightRed.on_default().bold();
const WARNING: Style = AnsiColor::Yellow.on_default().bold();
const ADVICE: Style = AnsiColor::Cyan.on_default().bold();

const MAX_WIDTH: usize = 100;
const MAX_EXCERPTS: usize = 4;

static IS_SILENCED: AtomicBool = AtomicBool::new(false);

/// From now on, every note and warning is empty.
pub(super) fn silence() {
    IS_SILENCED.store(true, Ordering::Relaxed);
}

pub(super) fn is_silenced() -> bool {
    IS_SILENCED.load(Ordering::Relaxed)
}

/// `text` with every control character but line ends and tabs spelt out, as JSON would spell it.
pub(super) fn harmless(text: &str) -> Cow<'_, str> {
    let is_harmful = |c: char| c.is_control() && c != '\n' && c != '\t';
    if !text.contains(is_harmful) {
        return text.into();
    }
    text.chars()
        .map(|c| if is_harmful(c) { format!("\\u{:04x}", u32::from(c)) } else { c.into() })
        .collect()
}

/// A paragraph whose first line starts with `first` and whose others start with `rest`.
pub(super) fn wrapped(text: &str, first: &str, rest: &str) -> String {
    let width = terminal_size::terminal_size()
        .map_or(MAX_WIDTH, |(width, _)| usize::from(width.0).clamp(40, MAX_WIDTH));
    let options = textwrap::Options::new(width)
        .initial_indent(first)
        .subsequent_indent(rest)
        .break_words(false)
        .word_separator(textwrap::WordSeparator::AsciiSpace)
        .word_splitter(textwrap::WordSplitter::NoHyphenation)
        .wrap_algorithm(textwrap::WrapAlgorithm::FirstFit);
    textwrap::fill(&harmless(text).replace('\n', " "), options) + "\n"
}

fn labelled(style: Style, label: &str, message: &str) -> String {
    format!("{style}{label}{style:#}: {}\n", harmless(message))
}

pub(super) fn note(message: &str) -> String {
    if is_silenced() { String::new() } else { labelled(ADVICE, "note", message) }
}

pub(super) fn warning(message: &str) -> String {
    if is_silenced() { String::new() } else { labelled(WARNING, "warning", message) }
}

pub(super) fn failure(failure: &Failure) -> String {
    match failure {
        Failure::Located(fault) => {
            labelled(ERROR, "error", &fault.message) + &excerpt(&[&fault.location], Level::Error)
        }
        other => labelled(ERROR, "error", &other.to_string()),
    }
}

/// A warning with the line that it is about, if it is about one.
pub(super) fn warning_at(message: &str, location: Option<&Location>) -> String {
    let place = location.filter(|_| !is_silenced());
    warning(message) + &excerpt(place.as_slice(), Level::Warning)
}

/// The line that the places share, with the parts that are meant underlined.
fn excerpt(places: &[&Location], level: Level) -> String {
    let Some(location) = places.first() else { return String::new() };
    // Each replacement is as long as what it replaces, so the highlight stays in place.
    let blanked = |c: char| if c.is_control() { " ".repeat(c.len_utf8()) } else { c.into() };
    let line = location.excerpt.chars().map(blanked).collect::<String>() + " ";
    let marks = places.iter().map(|place| level.span(place.highlight.clone()));
    let message = level
        .title("")
        .snippet(Snippet::source(&line).line_start(location.line).annotations(marks));
    let rendered = Renderer::styled().render(message).to_string();
    let body: String =
        rendered.lines().skip(2).take(2).map(|line| format!("{}\n", line.trim_end())).collect();
    format!(
        "{:margin$}--> {}\n{body}",
        "",
        harmless(&location.to_string()),
        margin = location.line.to_string().len()
    )
}

/// The headline under `label`, the causes or every step, the user's own lines, and the ways out.
pub(super) fn explanation(explanation: &Explanation, is_error: bool, verbose: bool) -> String {
    let headline = format!("{BOLD}{}{BOLD:#}\n", harmless(&explanation.headline));
    let mut parts =
        vec![if is_error { format!("{ERROR}error{ERROR:#}: {headline}") } else { headline }];
    parts.push(match verbose {
        true => (1..).zip(&explanation.steps).map(step).collect(),
        false => {
            explanation.summary.iter().map(|sentence| wrapped(sentence, "  ", "    ")).collect()
        }
    });
    let mut places: Vec<_> = explanation.causes.iter().flat_map(|cause| &cause.locations).collect();
    places.sort_by_key(|place| (&place.file, place.line, place.column));
    places.dedup();
    let lines =
        places.chunk_by(|a, b| (&a.file, a.line, &a.excerpt) == (&b.file, b.line, &b.excerpt));
    parts.push(lines.take(MAX_EXCERPTS).map(|places| excerpt(places, Level::Info)).collect());
    if !explanation.fixes.is_empty() {
        let lead = if explanation.fixes.len() == 1 {
            "This gives a solution"
        } else {
            "Each of these gives a solution"
        };
        parts.push(format!(
            "{BOLD}{lead}:{BOLD:#}\n{}",
            explanation.fixes.iter().map(fix).collect::<String>()
        ));
    }
    parts.push(
        explanation.hints.iter().map(|hint| labelled(ADVICE, "hint", &hint.to_string())).collect(),
    );
    parts.retain(|part| !part.is_empty());
    parts.join("\n")
}

fn step((number, step): (usize, &Step)) -> String {
    let from: Vec<_> = step.from.iter().map(ToString::to_string).collect();
    let from = if from.is_empty() { String::new() } else { format!(" [{}]", from.join(", ")) };
    wrapped(&format!("{}{from}", step.cause.text), &format!("{number:>4}. "), "      ")
}

/// Options are never wrapped, so that they can be pasted.
fn fix(fix: &Fix) -> String {
    let mut actions = Vec::new();
    actions.extend((!fix.args.is_empty()).then(|| shell_words(&fix.args)));
    actions
        .extend((!fix.remove.is_empty()).then(|| format!("without {}", shell_words(&fix.remove))));
    actions.extend(fix.edits.iter().map(|edit| {
        format!("in {}:{}, write {}", edit.location.file, edit.location.line, edit.new)
    }));
    let actions: String = actions
        .iter()
        .map(|action| format!("  {ADVICE}{}{ADVICE:#}\n", harmless(action)))
        .collect();
    actions + &wrapped(&format!("to {}", fix.summary), "      ", "      ")
}

fn shell_words(options: &[String]) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "-+_.:,".contains(c);
    let word = |option: &String| match option.split_once('=') {
        Some((name, value)) if !value.chars().all(is_plain) => {
            format!("{name}={}", shlex::try_quote(value).unwrap_or_default())
        }
        _ => option.clone(),
    };
    options.iter().map(word).collect::<Vec<_>>().join(" ")
}
