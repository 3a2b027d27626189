//! The checks that drafts pass before they are saved. `freeze` has a check of its own for the plans.

use super::{Result, Upkeep, UpkeepError};
use crate::advice;
use crate::configurations::{Hosts, Supported};
use crate::edit::{Drafts, EditError, Foreign};
use crate::explain::ProjectChange;

impl Upkeep<'_> {
    /// The files with a fix made in them, which is its [`in_project`](crate::explain::Fix::in_project).
    ///
    /// It is an error if that would edit a file that is not the project's own, or take the plan away
    /// from a configuration that the project supports.
    pub fn fixed(&self, change: &ProjectChange) -> Result<Drafts> {
        let workspace = &self.workspace;
        if !change.lines.is_empty() && workspace.project_file.is_none() {
            return Err(UpkeepError::NoProject);
        }
        let supported = Supported::of(workspace, &Hosts::of(workspace)?)?;
        let drafts = advice::drafted(workspace.files(), workspace.project_file.as_deref(), change)?;
        self.require_safe(&drafts, &supported)?;
        Ok(drafts)
    }

    /// Requires that `drafts` edit only own files, and that each of the `supported` configurations
    /// keeps its plan. Gives those configurations under the drafts.
    pub(super) fn require_safe(&self, drafts: &Drafts, supported: &Supported) -> Result<Supported> {
        self.require_own(drafts)?;
        let drafted = supported.under(drafts)?;
        match supported.lost_in(&drafted)? {
            Some(lost) => Err(UpkeepError::Breaks(lost.name())),
            None => Ok(drafted),
        }
    }

    pub(super) fn require_own(&self, drafts: &Drafts) -> Result<()> {
        drafts.changed().try_for_each(|draft| {
            let path = draft.path().to_owned();
            match self.workspace.foreign(&path) {
                None => Ok(()),
                Some(Foreign::Generated) => Err(EditError::Generated(path).into()),
                Some(reason) => Err(UpkeepError::Foreign { path, reason: reason.to_string() }),
            }
        })
    }
}
