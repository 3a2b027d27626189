//! Why there is no plan, what would give one, and answers to questions about a plan.
//!
//! Causes, fixes and hints are data: packages, versions, ranges, flags and places. Their sentences
//! are made from that data, last.

// Each module imports only those above it.
mod data; // what a caller gets
mod words; // data into sentences
mod report; // a proof into causes
mod queries; // why, why not, and the survey of flags
mod fixes; // changes to the request that give a plan
mod obstacles; // all that is in the way of that plan
mod hints; // the causes behind the causes, and where there is a plan
mod parts; // the pieces of all this that `upkeep` builds on

use rustc_hash::FxHashSet;

use crate::lower::encode::Fact;
use crate::lower::search::Search;
use crate::plan::Conflict;
use crate::problem::Error;
use crate::solver::Core;

pub use crate::edit::Edit;
pub use crate::lower::catalog::{ComponentId, Unavailability};
pub use data::{Asker, Cause, CauseKind, Dependency, Detail, Link, Requirer, Step, Term};
pub use data::{BrokenBound, Change, Consequences, Explanation, Fix, Hint, ProjectChange};
pub use data::{Coverage, FlagCondition, Releases, Run};
pub use data::{Need, Obstacle, Shortfall};
pub use queries::{FlagReport, FlagRow, Flip, Possibility, WhyNot};

impl Conflict<'_> {
    /// The causes and the steps, and then the obstacles, tested fixes and hints. A stop during
    /// those three is a hint itself.
    pub fn explain(&self) -> Result<Explanation, Error> {
        let core = self.core()?;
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
        let (problem, compiler) = (self.problem, self.problem.toolchain().compiler());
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
            let setting = words::Setting { compiler, has_index: problem.catalog.uses_repository() };
            explanation.summary = words::obstacles(&explanation.obstacles, &setting);
        }
        explanation.hints = hints::hints(problem, explanation)?;
        Ok(())
    }

    /// The headline and the causes alone, which takes no further search.
    pub fn causes(&self) -> Result<Explanation, Error> {
        Ok(report::explanation(&self.search.encoding, &self.core()?, None))
    }

    /// The facts of the proof, without those that it can do without.
    fn core(&self) -> Result<Core, Error> {
        let Search { encoding, solver, .. } = &*self.search;
        let used = solver.external_among(solver.derivation(self.conclusion));
        let used: FxHashSet<_> = used.map(|(_, tag)| tag).collect();
        // A fact is told whole, so all its incompatibilities count when another is tested for need.
        let parts = solver.external().filter(|(_, tag)| used.contains(tag)).collect();
        let is_definition = |tag| matches!(encoding.fact(tag), Fact::Definition);
        let core = Core::minimal(solver, parts, is_definition, &|| encoding.settled.stop.is_due());
        core.ok_or(Error::Stopped)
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
