//! A finalised package that owns its text, so that its units can share it and outlive the problem.

use std::fmt;
use std::sync::Arc;

use crate::description::PackageFile;
use crate::finalise::Finalised;
use crate::plan::{Entry, Plan};

self_cell::self_cell!(
    struct Cell {
        owner: PackageFile,
        #[covariant]
        dependent: Finalised,
    }
);

#[derive(Clone)]
pub(super) struct FinalisedFile {
    cell: Arc<Cell>,
    /// As in the plan's entry.
    pub(super) is_top_level: bool,
}

impl FinalisedFile {
    pub(super) fn new(plan: &Plan, entry: &Entry, file: PackageFile) -> Self {
        let cell = Cell::new(file, |file| plan.finalise_as(Some(entry), file.description()));
        Self { cell: Arc::new(cell), is_top_level: entry.is_top_level }
    }

    pub(super) fn get(&self) -> &Finalised<'_> {
        self.cell.borrow_dependent()
    }
}

/// It follows from the unit's other fields, and so plays no part in comparing or printing units.
impl PartialEq for FinalisedFile {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for FinalisedFile {}

impl fmt::Debug for FinalisedFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}
