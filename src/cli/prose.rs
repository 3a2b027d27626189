//! Messages for a terminal: styled, wrapped, and free of foreign escapes.

use std::borrow::Cow;
use std::sync::atomic::{AtomicBool, Ordering};

use annotate_snippets::{Level, Renderer, Snippet};
use anstyle::{AnsiColor, Style};
use cabalier::syntax::Location;

use super::status::Failure;

pub(super) const BOLD: Style = Style::new().bold();
pub(super) const ERROR: Style = AnsiColor::BrightRed.on_default().bold();
const WARNING: Style = AnsiColor::Yellow.on_default().bold();
pub(super) const ADVICE: Style = AnsiColor::Cyan.on_default().bold();

pub(super) const MAX_WIDTH: usize = 100;
const NO_BREAK: char = '\u{a0}';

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
    // A bound stays on the line of its package, and a version on that of its compiler.
    let mut text = harmless(text).replace('\n', " ").replace("GHC ", &format!("GHC{NO_BREAK}"));
    for operator in ["<", ">", "==", "^>="] {
        text = text.replace(&format!(" {operator}"), &format!("{NO_BREAK}{operator}"));
    }
    textwrap::fill(&text, options).replace(NO_BREAK, " ") + "\n"
}

fn labelled(style: Style, label: &str, message: &str) -> String {
    format!("{style}{label}{style:#}: {}\n", harmless(message))
}

pub(super) fn note(message: &str) -> String {
    if is_silenced() { String::new() } else { labelled(ADVICE, "note", message) }
}

/// A note that is wrapped.
pub(super) fn long_note(message: &str) -> String {
    let margin = " ".repeat("note: ".len());
    note(wrapped(message, &margin, &margin).trim())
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
pub(super) fn excerpt(places: &[&Location], level: Level) -> String {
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

/// Rows of equal length as columns.
pub(super) fn aligned(rows: &[Vec<String>]) -> String {
    cabalier::listing::table(rows, 200).into_iter().map(|line| line + "\n").collect()
}
