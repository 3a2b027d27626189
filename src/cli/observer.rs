//! Shows on standard error what the library tells while it works.

use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use cabalier::repository::IndexEvent;
use cabalier::workspace::Event;
use indicatif::{ProgressBar, ProgressStyle};

use super::{output, prose};

/// Prints notes and warnings, and shows a progress bar if standard error is a terminal.
pub(super) fn loading() -> impl Fn(Event) + Send + Sync {
    let bar = Mutex::new(None);
    let advance = move |work: &str, done: u64, total: u64| {
        let mut bar = bar.lock().unwrap_or_else(PoisonError::into_inner);
        bar.get_or_insert_with(|| progress_bar(work, total)).set_position(done);
        if let Some(finished) = bar.take_if(|_| done == total) {
            finished.finish_and_clear();
        }
    };
    move |event| match event {
        Event::Index(IndexEvent::Progress { done, total }) if !prose::is_silenced() => {
            advance("Reading the index", done as u64, total as u64)
        }
        Event::Download { done, total, .. } if !prose::is_silenced() => {
            advance("Downloading", done, total)
        }
        Event::Index(IndexEvent::Warning(message)) => output::tell(&prose::warning(&message)),
        Event::Warning(warning) => {
            output::tell(&prose::warning_at(&warning.to_string(), warning.location()));
        }
        Event::Note(note) => output::tell(&prose::note(&note.to_string())),
        _ => {}
    }
}

/// Shows a bar for work that has taken more than a moment, until the observer is dropped.
pub(super) fn solving() -> impl Fn(usize, usize) + Send + Sync {
    const MOMENT: Duration = Duration::from_millis(400);
    let (start, bar) = (Instant::now(), OnceLock::new());
    move |done, total| {
        if start.elapsed() > MOMENT && !prose::is_silenced() {
            let bar = bar.get_or_init(|| progress_bar("Solving", total as u64));
            bar.set_length(total as u64);
            bar.set_position(done as u64);
        }
    }
}

fn progress_bar(work: &str, total: u64) -> ProgressBar {
    let style = ProgressStyle::with_template(&format!("{work} {{bar:30}} {{percent}}%"));
    ProgressBar::new(total).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
}

/// From now on, prints each decision, conflict and backjump of every search.
pub(super) fn trace_searches() {
    if log::set_logger(&Trace).is_ok() {
        log::set_max_level(log::LevelFilter::Trace);
    }
}

struct Trace;

impl log::Log for Trace {
    fn enabled(&self, metadata: &log::Metadata<'_>) -> bool {
        metadata.target().starts_with("cabalier")
    }

    fn log(&self, record: &log::Record<'_>) {
        if self.enabled(record.metadata()) {
            output::tell(&format!("trace: {}\n", prose::harmless(&record.args().to_string())));
        }
    }

    fn flush(&self) {}
}
