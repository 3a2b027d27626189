//! Writing to the user's files, which only happens once the result is known to solve.

use std::path::Path;

use cabalier::edit::Drafts;
use cabalier::upkeep::{Upkeep, UpkeepError};
use cabalier::{Explanation, Workspace};

use super::Reply;
use crate::cli::args::{Explain, Format, Task};
use crate::cli::status::Failure;
use crate::cli::{diff, interrupt, output, prose};

impl Reply<'_> {
    /// Under `explain --write`, makes a fix, and says what has become of it.
    pub(super) fn write_fix(
        &mut self,
        workspace: &Workspace,
        explanation: &Explanation,
    ) -> Result<String, Failure> {
        let Task::Explain(Explain { write: Some(number), .. }) = self.task else {
            return Ok(String::new());
        };
        if explanation.fixes.is_empty() {
            return Ok("\nThere is no fix, so nothing was written.\n".to_owned());
        }
        let refusal =
            |reason: &str| Failure::Usage(format!("nothing was written: fix {number} {reason}"));
        let fix =
            explanation.fixes.get(number.get() - 1).ok_or_else(|| refusal("does not exist"))?;
        let Some(change) = &fix.in_project else {
            let other = explanation.fixes.iter().position(|fix| fix.in_project.is_some());
            let advice = other.map(|at| format!("; --write={} makes another fix", at + 1));
            return Err(refusal(&format!("is a change of options{}", advice.unwrap_or_default())));
        };
        match Upkeep::from(workspace.clone()).fixed(change) {
            Ok(drafts) => {
                self.save(&drafts)?;
                Ok(format!("\nWrote fix {number}, and there is a solution now:\n{}", diff(&drafts)))
            }
            Err(UpkeepError::NoProject) => {
                Err(refusal("needs a project; name the package's folder as the target"))
            }
            // The request was in order, and the project is as it was: without a plan.
            Err(reason @ (UpkeepError::Breaks(_) | UpkeepError::Foreign { .. })) => {
                Ok(prose::wrapped(
                    &format!("Fix {number} is not safe, so nothing was written: {reason}."),
                    "\n",
                    "",
                ))
            }
            Err(failure) => Err(failure.into()),
        }
    }

    /// Refuses to put the result in place of a file that it was made from.
    pub(super) fn refuse_overwriting(&self, output: Option<&Path>) -> Result<(), Failure> {
        let options = self.task.options();
        let Some(output) = output.filter(|_| !options.check || self.task.is_upkeep()) else {
            return Ok(());
        };
        // A packager finalises a description in place, and `cabal freeze` is done by hand this way.
        let replaceable = match (self.task, self.task.format()) {
            (Task::Finalise(_), Format::Cabal) => Some("cabal"),
            (_, Format::Freeze) => Some("freeze"),
            _ => None,
        };
        let is_meant =
            |input: &Path| replaceable.is_some_and(|end| input.extension() == Some(end.as_ref()));
        let mut inputs = self.inputs.iter().map(|path| &**path).chain(options.inputs());
        match inputs.any(|input| is_same_file(input, output) && !is_meant(input)) {
            true => Err(Failure::Usage(format!(
                "{} is an input of this command, so the result cannot go there",
                output.display()
            ))),
            false => Ok(()),
        }
    }

    /// Ctrl-C takes effect once all the files are saved, or none, and once it is said which.
    pub(super) fn save(&mut self, drafts: &Drafts) -> Result<(), Failure> {
        if drafts.changed().next().is_none() {
            return Ok(());
        }
        let report = format!("Wrote:\n{}", diff(drafts));
        interrupt::deferred(|| {
            let saved = drafts.save().map_err(Failure::from);
            if interrupt::is_pending() {
                output::tell(&saved.as_ref().map_or_else(prose::failure, |()| report.clone()));
            }
            saved
        })?;
        self.answer.saved = report;
        Ok(())
    }
}

/// Whether two paths lead to one regular file, through any kind of link, or would once it is made.
fn is_same_file(one: &Path, other: &Path) -> bool {
    let folder =
        |path: &Path| Path::new(".").join(path).parent().map(Path::to_owned).unwrap_or_default();
    let is_same = |one: &Path, other: &Path| same_file::is_same_file(one, other).unwrap_or(false);
    match (one.exists(), other.exists()) {
        (false, false) => {
            one.file_name() == other.file_name() && is_same(&folder(one), &folder(other))
        }
        _ => one.is_file() && other.is_file() && is_same(one, other),
    }
}

pub(super) fn diff(drafts: &Drafts) -> String {
    let each = drafts.changed().map(|draft| {
        let [old, new] = draft.texts();
        diff::unified([old.name(), new.name()], [old.text(), new.text()])
    });
    each.collect()
}
