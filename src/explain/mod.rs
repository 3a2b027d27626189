//! Proofs as sentences, tested fixes, and answers to questions about a plan.

mod changes;
mod differences;
mod edits;
mod fixes;
mod flags;
mod hints;
mod main_line;
mod narrative;
mod needs;
mod obstacles;
mod outline;
mod proposal;
mod questions;
mod supply;
mod steps;
mod words;

use std::fmt;

use crate::lower::{Fact, Search};
use crate::plan::Conflict;
use crate::problem::Error;
use crate::solver::Core;
use crate::syntax::Location;
pub use edits::Edit;
pub use fixes::Fix;
pub use flags::{FlagReport, FlagRow, Possibility};
pub use hints::Hint;
pub use questions::{Flip, WhyNot};

/// Why there is no solution. Displaying it gives the headline and the summary.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Explanation {
    /// What cannot be done.
    pub headline: String,
    /// The causes as sentences: all of a few, or of many those that rule out the best versions.
    pub summary: Vec<String>,
    /// Facts that cannot all hold, though any fewer can, from the targets downwards.
    pub causes: Vec<Cause>,
    /// The same facts one by one, with every inference from them.
    pub steps: Vec<Step>,
    /// Up to three ways out, the least intrusive first.
    pub fixes: Vec<Fix>,
    /// Advice that is not a change of options or files.
    pub hints: Vec<Hint>,
}

/// One sentence of an explanation.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cause {
    /// What sort of thing it says.
    pub kind: CauseKind,
    /// The package that it is about.
    pub package: String,
    /// The sentence.
    pub text: String,
    /// Where the user's own files say so.
    pub locations: Vec<Location>,
}

/// The sorts of thing that a proof can rest on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum CauseKind {
    /// A package is to be built from source.
    Target,
    /// A package needs another.
    Dependency,
    /// A constraint limits a package.
    Constraint,
    /// A flag is manual, or the user set it.
    Flag,
    /// No package has this name.
    UnknownPackage,
    /// No release lies in a range.
    NoVersion,
    /// No release lies in several ranges at once.
    Clash,
    /// Only what is installed can be used.
    Installed,
    /// A library or executable is missing, private or unbuildable.
    Component,
    /// The compiler lacks an extension or a language, or cannot use an old Cabal.
    Compiler,
    /// The system lacks a library.
    PkgConfig,
    /// A release cannot be read, or an installed package is broken.
    Unusable,
    /// One release would have to be built in two ways.
    Shared,
    /// Packages would depend on each other.
    Cycle,
    /// Something that follows from earlier steps.
    Inference,
}

/// One step of the full proof.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// What the step says.
    pub cause: Cause,
    /// The numbers, from 1, of the steps that it follows from; none for a fact.
    pub from: Vec<usize>,
}

impl Explanation {
    /// The summary on one line, cut short if it is long.
    pub fn in_brief(&self) -> String {
        match &self.summary[..] {
            [] => format!("{}.", self.headline),
            [first, _, _, _, _, ..] => {
                format!("{first} That leads to a conflict; `explain --why-not` spells it out.")
            }
            all => all.join(" "),
        }
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.", self.headline)?;
        self.summary.iter().try_for_each(|sentence| write!(f, "\n{sentence}"))
    }
}

impl Conflict<'_> {
    /// The causes, the steps, tested fixes and hints. A stop during the last two is a hint itself.
    pub fn explain(&self) -> Result<Explanation, Error> {
        let core = self.core()?;
        let mut explanation = narrative::explanation(&self.search, &core);
        explanation.steps = steps::of(&self.search, &core);
        let advice = fixes::find(self.problem, &self.search, &core).and_then(|fixes| {
            explanation.fixes = fixes;
            hints::find(self.problem, &explanation.causes)
        });
        explanation.hints = match advice {
            Err(Error::Stopped) => vec![Hint::Stopped],
            hints => hints?,
        };
        Ok(explanation)
    }

    /// The headline and the causes alone, which takes no further search.
    pub fn causes(&self) -> Result<Explanation, Error> {
        Ok(narrative::explanation(&self.search, &self.core()?))
    }

    fn core(&self) -> Result<Core, Error> {
        let Search { model, solver, .. } = &*self.search;
        let parts = solver.external_among(solver.derivation(self.conclusion)).collect();
        let is_definition = |tag| matches!(model.fact(tag), Fact::Definition);
        Core::minimal(solver, parts, is_definition, &|| model.policy.request.stop.is_due())
            .ok_or(Error::Stopped)
    }
}
