//! What `outdated`, `audit` and `freeze` share.

use cabalier::upkeep::{Report, Upkeep};
use cabalier::workspace::Loader;

use super::Reply;
use crate::cli::observer;
use crate::cli::status::Failure;

impl<'r> Reply<'r> {
    pub(super) fn upkeep<'l>(
        &mut self,
        loader: &'l Loader,
        tested_with: bool,
    ) -> Result<Upkeep<'l>, Failure>
    where
        'r: 'l,
    {
        let demand = &self.task.options().demand;
        let upkeep =
            Upkeep::new(loader, self.words)?.adjusting(|request| demand.switch_off(request));
        self.warn_about_workspace(upkeep.workspace());
        self.project_file = upkeep.workspace().project_file.clone();
        if tested_with {
            self.warn_about_unknown_compilers(&upkeep.unknown_compilers());
        }
        Ok(if self.is_bulk() { upkeep } else { upkeep.observed(observer::solving()) })
    }

    /// Tells the explanation if there is no plan.
    pub(super) fn solved<T>(&mut self, report: Report<T>) -> Result<Option<T>, Failure> {
        match report {
            Report::Solved(answer) => Ok(Some(answer)),
            Report::Unsatisfiable(explanation) => self.explained(*explanation).map(|()| None),
        }
    }
}
