//! What `outdated`, `audit` and `freeze` share.

use cabalier::Workspace;
use cabalier::upkeep::{Report, Upkeep};

use super::Reply;
use crate::cli::status::Failure;
use crate::cli::{observer, prose};

impl Reply<'_> {
    pub(super) fn upkeep(&self, workspace: Workspace) -> Upkeep<'static> {
        let upkeep = Upkeep::from(workspace);
        if self.is_bulk() { upkeep } else { upkeep.observed(observer::solving()) }
    }

    pub(super) fn note_all(&mut self, notes: impl IntoIterator<Item: ToString>) {
        self.answer.remarks.extend(notes.into_iter().map(|note| prose::note(&note.to_string())));
    }

    /// Tells the explanation if there is no plan.
    pub(super) fn solved<T>(&mut self, report: Report<T>) -> Result<Option<T>, Failure> {
        match report {
            Report::Solved(answer) => Ok(Some(answer)),
            Report::Unsatisfiable(explanation) => self.explained(*explanation, "").map(|()| None),
        }
    }
}
