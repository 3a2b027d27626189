//! Text for a terminal: styled, wrapped, and free of foreign escapes. This is public for the
//! command's sake, and is no part of the API.

use std::borrow::Cow;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use anstyle::{AnsiColor, Style};

use crate::syntax::Location;

/// For a headline.
pub const BOLD: Style = Style::new().bold();
/// For the word "error".
pub const ERROR: Style = AnsiColor::BrightRed.on_default().bold();
/// For what to paste, and the words "note" and "hint".
pub const ADVICE: Style = AnsiColor::Cyan.on_default().bold();

/// The columns that prose takes at most.
pub const MAX_WIDTH: usize = 100;
const NO_BREAK: char = '\u{a0}';

/// `text` with every control character but line ends and tabs spelt out, as JSON would spell it.
pub fn harmless(text: &str) -> Cow<'_, str> {
    let is_harmful = |c: char| c.is_control() && c != '\n' && c != '\t';
    if !text.contains(is_harmful) {
        return text.into();
    }
    text.chars()
        .map(|c| if is_harmful(c) { format!("\\u{:04x}", u32::from(c)) } else { c.into() })
        .collect()
}

/// A paragraph whose first line starts with `first` and whose others start with `rest`.
pub fn wrapped(text: &str, first: &str, rest: &str, width: usize) -> String {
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

/// The line that the places share, with the parts that are meant underlined.
pub fn excerpt(places: &[&Location], level: Level<'_>, is_styled: bool) -> String {
    let Some(location) = places.first() else { return String::new() };
    // Each replacement is as long as what it replaces, so the highlight stays in place.
    let blanked = |c: char| if c.is_control() { " ".repeat(c.len_utf8()) } else { c.into() };
    let line = location.excerpt.chars().map(blanked).collect::<String>() + " ";
    let kind =
        if level == Level::ERROR { AnnotationKind::Primary } else { AnnotationKind::Context };
    let marks = places.iter().map(|place| kind.span(place.highlight.clone()));
    let snippet = Snippet::source(&line).line_start(location.line).annotations(marks);
    let renderer = if is_styled { Renderer::styled() } else { Renderer::plain() };
    let rendered = renderer.render(&[Group::with_level(level).element(snippet)]);
    let body: String =
        rendered.lines().skip(1).take(2).map(|line| format!("{}\n", line.trim_end())).collect();
    format!(
        "{:margin$}--> {}\n{body}",
        "",
        harmless(&location.to_string()),
        margin = location.line.to_string().len()
    )
}
