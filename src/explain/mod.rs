//! Why there is no plan, what would give one, and answers to questions about a plan.
//!
//! Causes, fixes and hints are data: packages, versions, ranges, flags and places. Their sentences
//! are made from that data, last.

// Each module imports only those above it.
mod data; // what a caller gets
mod words; // data into sentences
mod report; // a proof into causes
mod fixes; // changes to the request that give a plan, and hints
mod queries; // why, why not, and the survey of flags

use rustc_hash::FxHashSet;

use crate::lower::encode::Fact;
use crate::lower::search::Search;
use crate::plan::Conflict;
use crate::problem::Error;
use crate::solver::Core;

pub use crate::lower::catalog::{ComponentId, Unavailability};
pub use data::{Asker, Cause, CauseKind, Dependency, Detail, Link, Requirer, Step, Term};
pub use data::{BrokenBound, Change, Edit, Explanation, Fix, Hint};
pub use data::{Coverage, FlagCondition, Releases, Run};
pub use queries::{FlagReport, FlagRow, Flip, Possibility, WhyNot};

impl Conflict<'_> {
    /// The causes, the steps, tested fixes and hints. A stop during the last two is a hint itself.
    pub fn explain(&self) -> Result<Explanation, Error> {
        let core = self.core()?;
        let mut explanation = report::explanation(&self.search.encoding, &core);
        explanation.steps = report::steps(&self.search.encoding, &core);
        explanation.summary.splice(..0, self.problem.early_end().map(words::early_end));
        let advice = fixes::find(self.problem, &self.search, &core).and_then(|fixes| {
            explanation.fixes = fixes;
            fixes::hints(self.problem, &explanation.causes)
        });
        explanation.hints = match advice {
            Err(Error::Stopped) => vec![Hint::Stopped],
            hints => hints?,
        };
        Ok(explanation)
    }

    /// The headline and the causes alone, which takes no further search.
    pub fn causes(&self) -> Result<Explanation, Error> {
        Ok(report::explanation(&self.search.encoding, &self.core()?))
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
