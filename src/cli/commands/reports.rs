//! What the commands share that ask many questions.

use cabalier::Workspace;
use cabalier::upkeep::{Report, Upkeep};

use super::Reply;
use crate::cli::status::Failure;
use crate::cli::{observer, prose};

impl Reply<'_> {
    pub(super) fn upkeep(&self, workspace: Workspace) -> Upkeep<'static> {
        Upkeep::from(workspace).observed(self.progress())
    }

    /// A bar, unless this is one of many answers.
    pub(super) fn progress(&self) -> impl Fn(usize, usize) + Send + Sync + use<> {
        let bar = (!self.is_bulk()).then(observer::solving);
        move |done, total| bar.iter().for_each(|bar| bar(done, total))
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
