//! How many rejected values each goal had a part in. The more, the earlier it is taken.
//!
//! cabal-install tries values one by one, and counts every failure against all who caused it.
//! Propagation rules most values out untried, so here the count is made up when a goal gets its
//! value, from the reasons why the better ones are gone.

use rustc_hash::{FxHashMap, FxHashSet};

use super::goals::{Goal, Goals, Progress};
use crate::description::Stanza;
use crate::lower::catalog::Atom;
use crate::lower::encode::{Encoding, Meaning, NodeId};
use crate::solver::{IncompatibilityId, Reason, Set, Solver, Variable};

/// Only the latest reasons are looked at, or a package with thousands of versions that fail one by
/// one would take quadratic time.
const MAX_REASONS: usize = 64;

/// No backjump undoes a count.
#[derive(Default)]
pub(super) struct ConflictCounts {
    by_variable: Vec<usize>,
    by_stanza: FxHashMap<(NodeId, Stanza), usize>,
}

impl ConflictCounts {
    pub(super) fn of(&self, encoding: &Encoding<'_>, goal: Goal<'_>) -> usize {
        let count = |variable: Variable| self.by_variable.get(variable.index()).copied();
        let of_atom = |node, atom| count(encoding.find_atom(node, atom)?);
        let known = match goal {
            Goal::Version(node) => count(encoding.node(node).variable),
            Goal::Flag(node, flag, _) => of_atom(node, Atom::Flag(flag)),
            Goal::Condition(node, requirement) => {
                requirement.condition.atoms().filter_map(|atom| of_atom(node, atom)).max()
            }
            Goal::Stanza(node, stanza, _) => self.by_stanza.get(&(node, stanza)).copied(),
        };
        known.unwrap_or(0)
    }

    /// Counts the `values` that were ruled out for `variable`, whose goal has just been closed.
    ///
    /// A reason may rest on a package that is not chosen yet. cabal-install would have gone on to
    /// that package and rejected all its candidates, so these count as well.
    pub(super) fn count_rejected(
        &mut self,
        encoding: &Encoding<'_>,
        solver: &Solver,
        goals: &mut Goals<'_>,
        (variable, values): (Variable, Set),
    ) {
        let (mut work, mut visited) = (vec![(variable, values)], FxHashSet::default());
        let mut tally = Tally { counts: self, encoding, solver, goals, closed: variable };
        while let Some((rejecting, values)) = work.pop() {
            let mut unexplained = values.without(solver.domain(rejecting)).view().len();
            for exclusion in solver.exclusions(rejecting).take(MAX_REASONS) {
                if unexplained == 0 {
                    break;
                }
                let (cause, rejected) = (exclusion.cause, exclusion.count_among(values.view()));
                unexplained -= rejected;
                if rejected == 0 {
                    continue;
                }
                let mut untried = 0;
                for (other, term) in solver.terms(cause).filter(|term| term.0 != variable) {
                    if tally.is_unchosen(other) && visited.insert(other) {
                        untried += solver.domain(other).len();
                        work.push((other, term.complement(solver.size(other))));
                    }
                }
                tally.blame(cause, rejected + untried);
            }
        }
    }
}

/// Raises counts, and tells the goals when that may change their order.
struct Tally<'t, 'c, 'g> {
    counts: &'t mut ConflictCounts,
    encoding: &'t Encoding<'c>,
    solver: &'t Solver,
    goals: &'t mut Goals<'g>,
    closed: Variable,
}

impl Tally<'_, '_, '_> {
    fn is_unchosen(&self, variable: Variable) -> bool {
        match self.encoding.meanings[variable.index()] {
            Meaning::Version(node) => self.goals.chosen(node).is_none(),
            Meaning::Required(..) => true,
            Meaning::Atom(..) | Meaning::Stanza(..) => false,
        }
    }

    fn may_be_waiting(&self, variable: Variable) -> bool {
        match self.encoding.meanings[variable.index()] {
            Meaning::Version(node) => self.goals.progress(node) == Progress::Open,
            // The count of a stanza is kept apart.
            Meaning::Required(..) | Meaning::Stanza(..) => false,
            // A flag that was decided rather than derived has had its turn.
            Meaning::Atom(..) => {
                variable != self.closed && self.solver.exclusions(variable).next().is_some()
            }
        }
    }

    fn blame(&mut self, cause: IncompatibilityId, rejected: usize) {
        self.counts.by_variable.resize(self.encoding.meanings.len(), 0);
        for (variable, _) in self.solver.terms(cause) {
            self.counts.by_variable[variable.index()] += rejected;
            if self.may_be_waiting(variable) {
                self.goals.forget_ranks();
            }
        }
        if let Reason::External(tag) = self.solver.cause(cause)
            && let Some((node, requirement)) = self.encoding.fact(tag).as_requirement()
            && requirement.stanza.is_optional()
        {
            *self.counts.by_stanza.entry((node, requirement.stanza)).or_default() += rejected;
            self.goals.forget_ranks();
        }
    }
}
