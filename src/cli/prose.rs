//! Notes, warnings and errors, for the terminal that the command runs in.

use std::sync::atomic::{AtomicBool, Ordering};

use annotate_snippets::Level;
use anstyle::{AnsiColor, Style};
use cabalier::syntax::Location;
use cabalier::terminal::{self, ADVICE, ERROR};
pub(super) use cabalier::terminal::{BOLD, MAX_WIDTH, harmless};

use super::status::Failure;

const WARNING: Style = AnsiColor::Yellow.on_default().bold();

static IS_SILENCED: AtomicBool = AtomicBool::new(false);

/// From now on, every note and warning is empty.
pub(super) fn silence() {
    IS_SILENCED.store(true, Ordering::Relaxed);
}

pub(super) fn is_silenced() -> bool {
    IS_SILENCED.load(Ordering::Relaxed)
}

/// The columns for prose on this terminal.
pub(super) fn width() -> usize {
    let size = terminal_size::terminal_size();
    size.map_or(MAX_WIDTH, |(width, _)| usize::from(width.0).clamp(40, MAX_WIDTH))
}

pub(super) fn wrapped(text: &str, first: &str, rest: &str) -> String {
    terminal::wrapped(text, first, rest, width())
}

pub(super) fn excerpt(places: &[&Location], level: Level<'_>) -> String {
    terminal::excerpt(places, level, true)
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
            labelled(ERROR, "error", &fault.message) + &excerpt(&[&fault.location], Level::ERROR)
        }
        other => labelled(ERROR, "error", &other.to_string()),
    }
}

/// A warning with the line that it is about, if it is about one.
pub(super) fn warning_at(message: &str, location: Option<&Location>) -> String {
    let place = location.filter(|_| !is_silenced());
    warning(message) + &excerpt(place.as_slice(), Level::WARNING)
}

/// Rows of equal length as columns.
pub(super) fn aligned(rows: &[Vec<String>]) -> String {
    cabalier::listing::table(rows, 200).into_iter().map(|line| line + "\n").collect()
}
