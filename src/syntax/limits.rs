//! The limits that several readers share (`docs/limits.md`).

use std::cell::Cell;

use super::Fault;

/// How deep sections, and parentheses within a value, may nest.
pub(crate) const MAX_NESTING: usize = 100;

/// Warnings past this number add nothing but noise.
pub(crate) const MAX_WARNINGS: usize = 100;

/// A package's name is repeated wherever it is used, and must also serve as a file's.
pub(super) const MAX_NAME_LENGTH: usize = 255;

/// An entry takes two bytes to write, but hundreds to keep and to print.
const MAX_ENTRIES: usize = 250_000;

/// Refuses `text` if `what`, which takes `size` bytes, is larger than a `limit` of whole MiB.
pub(crate) fn limit_size<'a>(
    text: &'a str,
    size: usize,
    limit: usize,
    what: &str,
) -> Result<(), Fault<'a>> {
    if size <= limit {
        return Ok(());
    }
    Err(Fault::new(&text[..0], format!("{what} is larger than the limit of {} MiB", limit >> 20)))
}

/// Counts the entries of one file: its fields, list items, packages and the like.
#[derive(Default)]
pub(crate) struct Tally(Cell<usize>);

impl Tally {
    /// Counts the entries that `at` stands for, and blames it if they are too many.
    pub(crate) fn add<'a>(&self, at: &'a str, entries: usize) -> Result<(), Fault<'a>> {
        self.0.update(|total| total + entries);
        if self.total() > MAX_ENTRIES {
            return Err(Fault::new(at, format!("this file has more than {MAX_ENTRIES} entries")));
        }
        Ok(())
    }

    pub(crate) fn total(&self) -> usize {
        self.0.get()
    }
}
