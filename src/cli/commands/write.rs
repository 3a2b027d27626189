//! Writing to the user's files, which only happens once the result is known to solve.

use cabalier::edit::Drafts;
use cabalier::explain::WhyNot;
use cabalier::request::Constraint;
use cabalier::workspace::Loader;
use cabalier::{Explanation, Outcome, Workspace};

use super::Reply;
use crate::cli::args::{Explain, Task};
use crate::cli::diff;
use crate::cli::status::Failure;

impl Reply<'_> {
    /// Under `explain --write`, makes a fix and gives the diff. The fix must meet any `wish`.
    pub(super) fn write_fix(
        &self,
        explanation: &Explanation,
        wish: Option<&Constraint>,
    ) -> Result<String, Failure> {
        let Task::Explain(Explain { write: Some(number), .. }) = self.task else {
            return Ok(String::new());
        };
        if explanation.fixes.is_empty() {
            return Ok("\nThere is no fix, so nothing was written.\n".to_owned());
        }
        let drafts = self.drafts(explanation, number.get())?;
        let problem = self.reloaded(&drafts)?.problem()?;
        let is_fixed = match (problem.solve()?, wish) {
            (Outcome::Solved(plan), Some(wish)) => {
                matches!(problem.why_not(&plan, wish)?, WhyNot::Possible(_))
            }
            (outcome, _) => matches!(outcome, Outcome::Solved(_)),
        };
        if !is_fixed {
            return Err(refusal(
                number.get(),
                "gives no plan once it is in the files, as another setting outranks it",
            ));
        }
        crate::cli::interrupt::deferred(|| drafts.save())?;
        Ok(format!("\nWrote fix {number}, and there is a solution now:\n{}", diff(&drafts)))
    }

    fn drafts(&self, explanation: &Explanation, number: usize) -> Result<Drafts, Failure> {
        let fix =
            explanation.fixes.get(number - 1).ok_or_else(|| refusal(number, "does not exist"))?;
        let change = fix.in_project.as_ref();
        let change =
            change.ok_or_else(|| refusal(number, "is a change of options, which no file holds"))?;
        let mut drafts = Drafts::of(&change.edits)?;
        match &self.project_file {
            _ if change.lines.is_empty() => {}
            Some(file) if file.is_file() => drafts.append(file, &change.lines)?,
            // cabal-install reads this one even where there is no project file.
            Some(file) => drafts.append(&file.with_added_extension("local"), &change.lines)?,
            None => {
                return Err(refusal(
                    number,
                    "needs a project; name the package's folder as the target",
                ));
            }
        }
        Ok(drafts)
    }

    /// The workspace as it would be with `drafts` saved.
    pub(super) fn reloaded(&self, drafts: &Drafts) -> Result<Workspace, Failure> {
        let mut options = self.task.options().for_workspace();
        options.drafts = drafts.clone();
        let mut workspace = Loader::new(options).load(self.words)?;
        self.task.options().demand.switch_off(&mut workspace.request);
        Ok(workspace)
    }
}

fn refusal(number: usize, reason: &str) -> Failure {
    Failure::Usage(format!("nothing was written: fix {number} {reason}"))
}

pub(super) fn diff(drafts: &Drafts) -> String {
    let each = drafts.changed().map(|draft| {
        let [old, new] = draft.texts();
        diff::unified([old.name(), new.name()], [old.text(), new.text()])
    });
    each.collect()
}
