//! The whole explanation of a conflict.

use super::{fixes, hints, obstacles};
use crate::explain::{Cause, Detail, Explanation, Hint, Obstacle, report, words};
use crate::plan::Conflict;
use crate::problem::Error;
use crate::query;
use crate::solver::Core;

impl Conflict<'_> {
    /// The causes and the steps, and then the obstacles, tested fixes and hints. A stop during
    /// those three is a hint itself.
    pub fn explain(&self) -> Result<Explanation, Error> {
        let core = query::core(self)?;
        let mut explanation = report::explanation(&self.search.encoding, &core, Some(self.problem));
        explanation.steps = report::steps(&self.search.encoding, &core);
        match self.advise(&core, &mut explanation) {
            Err(Error::Stopped) => explanation.hints = vec![Hint::Stopped],
            other => other?,
        }
        explanation.summary.splice(..0, self.problem.early_end().map(words::early_end));
        Ok(explanation)
    }

    fn advise(&self, core: &Core, explanation: &mut Explanation) -> Result<(), Error> {
        let (problem, compiler) =
            (&self.problem.with_own_caps(), self.problem.toolchain().compiler());
        if let Some(hint @ Hint::FreezeAnew { file, series }) = &hints::foreign_freeze_file(problem)
        {
            explanation.summary = vec![words::foreign_freeze_file(file, series.as_ref(), compiler)];
            explanation.hints = vec![hint.clone()];
            return Ok(());
        }
        explanation.fixes = fixes::find(problem, &self.search, core)?;
        explanation.obstacles = obstacles::find(problem, explanation.fixes.first())?;
        // With too old a compiler, all else that is in the way only follows from that.
        let is_too_old = hints::later_compiler(problem, &explanation.causes).is_some();
        if !is_too_old && !causes_tell_all(explanation) {
            let surroundings =
                words::Surroundings { compiler, has_index: problem.catalog.uses_repository() };
            explanation.summary = words::obstacles(&explanation.obstacles, &surroundings);
        }
        explanation.hints = hints::hints(problem, explanation)?;
        explanation.hints.extend(problem.caps.take().into_iter().map(Hint::Capped));
        Ok(())
    }
}

/// Whether the proof is short and names every obstacle. It then says more than a table would: that
/// no other release will do, and which flags and constraints play a part.
fn causes_tell_all(explanation: &Explanation) -> bool {
    const SHORT: usize = 5;
    let names = |cause: &Cause, need: &str| match &cause.detail {
        Detail::Dependencies { dependencies, .. } => {
            dependencies.iter().any(|it| it.package == need)
        }
        Detail::PkgConfig { name, .. } | Detail::Extension { name, .. } => name == need,
        _ => false,
    };
    let is_told = |obstacle: &Obstacle| {
        let mut about = explanation.causes.iter().filter(|it| it.package == obstacle.package);
        about.any(|cause| names(cause, obstacle.need.name()))
    };
    explanation.obstacles.is_empty()
        || (explanation.causes.len() <= SHORT && explanation.obstacles.iter().all(is_told))
}
