//! Shrinks a refutation to a minimal unsatisfiable core, in which every part is needed.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::rotation::{Model, rotate};
use super::{Action, IncompatibilityId, Outcome, Solver, Strategy, Tag, Term, Variable};

/// Most cores have fewer, and each is solved many times over.
const USUAL_VARIABLES: usize = 6;

/// Decides the variables in the order of their creation, each at its lowest value.
pub(super) struct InOrder<F> {
    /// The variable of each decision in force.
    decided: Vec<u32>,
    should_stop: F,
}

impl<F: Fn() -> bool> InOrder<F> {
    pub(super) fn new(should_stop: F) -> Self {
        Self { decided: Vec::new(), should_stop }
    }
}

impl<F: Fn() -> bool> Strategy for InOrder<F> {
    fn next(&mut self, solver: &mut Solver) -> Action {
        if (self.should_stop)() {
            return Action::Abandon;
        }
        self.decided.truncate(solver.level() as usize);
        let from = self.decided.last().copied().unwrap_or(0);
        let mut rest = (from..solver.variables().len() as u32).map(Variable);
        let Some(open) = rest.find(|&variable| solver.domain(variable).len() > 1) else {
            return Action::Accept;
        };
        self.decided.push(open.0);
        Action::Decide(open, solver.domain(open).first().unwrap_or(0))
    }
}

/// Some of a problem's incompatibilities, refuted on their own.
pub(crate) struct Core {
    /// Holds the refutation, over variables of its own.
    pub(crate) solver: Solver,
    pub(crate) conclusion: IncompatibilityId,
    /// The problem's variable for each of the solver's.
    originals: IndexSet<Variable, FxBuildHasher>,
}

impl Core {
    /// Refutes `parts` of `problem`, or gives a solution of them, or nothing if told to stop.
    fn refute(
        problem: &Solver,
        parts: impl IntoIterator<Item = (IncompatibilityId, Tag)>,
        should_stop: &impl Fn() -> bool,
    ) -> Result<Self, Option<Model>> {
        // Only the variables that the parts mention are copied, as there are usually very few.
        let mut solver = Solver::with_capacity(USUAL_VARIABLES);
        let mut originals = IndexSet::default();
        let mut terms: Vec<Term<'_>> = Vec::new();
        for (id, tag) in parts {
            terms.clear();
            for (variable, values) in problem.terms(id) {
                let (index, is_new) = originals.insert_full(variable);
                if is_new {
                    solver.add_variable(problem.size(variable));
                }
                terms.push((Variable(index as u32), values));
            }
            solver.add(&terms, tag);
        }
        match solver.solve(&mut InOrder::new(should_stop)) {
            Outcome::Refuted(conclusion) => Ok(Self { solver, conclusion, originals }),
            Outcome::Abandoned => Err(None),
            Outcome::Solved => {
                let values =
                    solver.variables().map(|variable| solver.domain(variable).first().unwrap_or(0));
                Err(Some(originals.into_iter().zip(values).collect()))
            }
        }
    }

    /// Drops tags from the unsatisfiable `parts`, last first, until no other can go.
    ///
    /// Tags for which `is_definition` holds always stay. Gives `None` if told to stop.
    pub(crate) fn minimal(
        problem: &Solver,
        mut parts: Vec<(IncompatibilityId, Tag)>,
        is_definition: impl Fn(Tag) -> bool,
        should_stop: &impl Fn() -> bool,
    ) -> Option<Self> {
        let mut core = Self::refute(problem, parts.iter().copied(), should_stop).ok()?;
        let mut needed = FxHashSet::default();
        loop {
            // A refutation often does without many parts, and all of those can go at once.
            let used = core.tags();
            parts.retain(|(_, tag)| used.contains(tag) || is_definition(*tag));
            let mut doubtful = parts.iter().map(|(_, tag)| *tag).filter(|tag| !is_definition(*tag));
            let Some(tested) = doubtful.rfind(|tag| !needed.contains(tag)) else {
                return Some(core);
            };
            let others = parts.iter().copied().filter(|(_, tag)| *tag != tested);
            match Self::refute(problem, others, should_stop) {
                Ok(smaller) => core = smaller,
                Err(values) => {
                    // Without `tested` there is a solution, and so there is with still fewer parts.
                    needed.insert(tested);
                    rotate(problem, &parts, values?, &mut needed);
                }
            }
        }
    }

    /// The tags that the refutation uses.
    pub(crate) fn tags(&self) -> IndexSet<Tag, FxBuildHasher> {
        self.solver
            .external_among(self.solver.derivation(self.conclusion))
            .map(|(_, tag)| tag)
            .collect()
    }

    /// The terms of one of the core's incompatibilities, over the problem's variables.
    pub(crate) fn terms(&self, id: IncompatibilityId) -> impl Iterator<Item = Term<'_>> {
        self.solver.terms(id).map(|(variable, values)| (self.originals[variable.index()], values))
    }
}
