//! Works through the goals, turning each into decisions for the solver.
//!
//! With the `log` level at `trace`, it tells of each decision, conflict and backjump.

use log::trace;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::goals::{Goal, Goals, Priority, Progress};
use super::preference::{ConflictCounts, best_candidate};
use crate::lower::catalog::{Atom, FlagId, PackageId, Requirement};
use crate::lower::encode::{Encoding, Meaning, Node, NodeId};
use crate::lower::solution::{Edge, Solution};
use crate::repository::RepositoryError;
use crate::request::Scope;
use crate::solver::{Action, IncompatibilityId, Set, Solver, Strategy, Variable};

/// Reading the clock costs about as much as a step.
const STEPS_BETWEEN_CLOCK_CHECKS: usize = 64;

pub(super) struct CabalStrategy<'c> {
    pub(super) encoding: Encoding<'c>,
    goals: Goals<'c>,
    /// The nodes of each package that have ever been open.
    nodes_of: FxHashMap<PackageId, SmallVec<[NodeId; 2]>>,
    conflicts: ConflictCounts,
    steps: usize,
    /// The solution that was accepted, or why the search was abandoned.
    pub(super) end: Result<Solution<'c>, RepositoryError>,
}

/// What working on a goal leads to; `None` if the solver need not be involved.
type Next = Result<Option<Action>, RepositoryError>;

impl Strategy for CabalStrategy<'_> {
    fn next(&mut self, solver: &mut Solver) -> Action {
        loop {
            match self.step(solver) {
                Ok(None) => {}
                Ok(Some(action)) => return action,
                Err(error) => {
                    self.end = Err(error);
                    return Action::Abandon;
                }
            }
        }
    }

    fn conflicted(&mut self, solver: &Solver, conflict: IncompatibilityId) {
        trace!("conflict {}", self.encoding.show_terms(solver.terms(conflict)));
    }

    fn backjumped(&mut self, solver: &Solver, level: u32, learnt: IncompatibilityId) {
        trace!(
            "backjump to level {level}, learnt {}",
            self.encoding.show_terms(solver.terms(learnt))
        );
        self.goals.backjump(level);
        for (variable, _) in solver.terms(learnt) {
            if let Meaning::Version(node) = self.encoding.meanings[variable.index()] {
                self.conflicts.bump(node);
            }
        }
    }
}

impl<'c> CabalStrategy<'c> {
    pub(super) fn new(encoding: Encoding<'c>, packages: usize) -> Self {
        Self {
            encoding,
            goals: Goals::with_capacity(packages),
            nodes_of: FxHashMap::with_capacity_and_hasher(packages, Default::default()),
            conflicts: ConflictCounts::default(),
            steps: 0,
            end: Err(RepositoryError::Stopped),
        }
    }

    fn step(&mut self, solver: &mut Solver) -> Next {
        if self.steps.is_multiple_of(STEPS_BETWEEN_CLOCK_CHECKS)
            && self.encoding.settled.stop.is_due()
        {
            return Err(RepositoryError::Stopped);
        }
        self.steps += 1;
        if let Some(node) = self.most_conflicting() {
            return self.choose_version(solver, node);
        }
        // A goal stays on its stack until it needs no more decisions.
        let action = match self.goals.peek() {
            None => return self.finish(solver).map(Some),
            Some(Goal::Version(node)) if self.goals.progress(node) == Progress::Open => {
                return self.choose_version(solver, node);
            }
            Some(Goal::Version(_)) => None,
            Some(Goal::Flag(node, flag)) => self.choose_flag(solver, node, flag),
            Some(Goal::Condition(node, requirement)) => {
                return Ok(self.decide_condition(solver, node, requirement));
            }
        };
        if action.is_none() {
            self.goals.pop();
        }
        Ok(action)
    }

    fn priority(&self, node: NodeId) -> Priority {
        match self.encoding.node(node).scope {
            Scope::TopLevel => Priority::TopLevel,
            Scope::Setup(_) | Scope::Tool { .. } => Priority::Qualified,
        }
    }

    /// An open package that was in many conflicts goes before the others of its priority.
    fn most_conflicting(&self) -> Option<NodeId> {
        self.conflicts.most_first().find(|&node| {
            self.goals.progress(node) == Progress::Open
                && !self.goals.has_any_before(self.priority(node))
        })
    }

    fn decide(&mut self, solver: &Solver, variable: Variable, value: usize) -> Action {
        let shown =
            || self.encoding.show_term((variable, Set::of(solver.size(variable), [value]).view()));
        trace!("decide {} at level {}", shown(), solver.level() + 1);
        self.goals.checkpoint(solver.level());
        Action::Decide(variable, value)
    }

    /// Makes choosing a candidate for `node` a goal, unless it is one already.
    pub(super) fn open(&mut self, node: NodeId) {
        if self.goals.progress(node) == Progress::Unneeded {
            self.goals.advance(node, Progress::Open);
            self.goals.push(self.priority(node), Goal::Version(node));
            let nodes = self.nodes_of.entry(self.encoding.node(node).package.id).or_default();
            if !nodes.contains(&node) {
                nodes.push(node);
            }
        }
    }

    /// What is chosen for the same package in other scopes.
    fn chosen_elsewhere(&self, node: NodeId) -> impl Iterator<Item = (NodeId, usize)> {
        let nodes = self.nodes_of.get(&self.encoding.node(node).package.id).into_iter().flatten();
        let others = nodes.filter(move |&&other| other != node);
        others.filter_map(|&other| Some((other, self.goals.chosen(other)?)))
    }

    /// Takes up to three calls: one encodes the best candidate, one decides on it, one follows it.
    ///
    /// Its requirements are propagated before it is decided on, so most bad choices are never made.
    fn choose_version(&mut self, solver: &mut Solver, id: NodeId) -> Next {
        let (node, prefer_oldest) = (self.encoding.node(id), self.encoding.settled.prefer_oldest);
        let (variable, shared) = (node.variable, self.chosen_elsewhere(id).map(|(_, value)| value));
        let value = best_candidate(node, solver.domain(variable), shared, prefer_oldest);
        if !node.encoded_candidates.contains(value) {
            // The first choice mostly works, and looking ahead would cost more than it saves.
            if !node.encoded_candidates.is_empty() {
                self.encoding.encode_broken_requirement(solver, id, value)?;
            }
            if !solver.has_pending() {
                self.encoding.encode_candidate(solver, id, value)?;
            }
            if solver.has_pending() {
                return Ok(Some(Action::Propagate));
            }
        }
        if solver.domain(variable).only().is_none() {
            return Ok(Some(self.decide(solver, variable, value)));
        }
        self.follow_candidate(id, value).map(|()| None)
    }

    /// Takes on the goals that a chosen candidate brings.
    fn follow_candidate(&mut self, node: NodeId, value: usize) -> Result<(), RepositoryError> {
        let Node { package, stanzas, .. } = *self.encoding.node(node);
        self.goals.advance(node, Progress::Chosen(value));
        if self.encoding.settled.strong_flags {
            // The flag that is declared first is decided first, and so is the last to give way.
            for declared in Vec::from_iter(package.flags_of(value)).into_iter().rev() {
                self.goals.push(Priority::StrongFlag, Goal::Flag(node, declared.flag));
            }
        }
        let requirements = package.requirements(self.encoding.catalog, value, stanzas)?;
        for requirement in requirements.iter().filter(|each| each.as_dependency().is_some()) {
            if requirement.condition.is_always() {
                self.follow_dependency(node, requirement);
            } else {
                let priority = self.condition_priority(node, value, requirement);
                self.goals.push(priority, Goal::Condition(node, requirement));
            }
        }
        Ok(())
    }

    /// A condition waits only if it has a flag that can still give way.
    fn condition_priority(
        &self,
        node: NodeId,
        value: usize,
        requirement: &Requirement,
    ) -> Priority {
        let declaration = |flag| self.encoding.node(node).package.declaration(value, flag);
        let is_manual =
            |atom: Atom| atom.as_flag().and_then(declaration).is_some_and(|it| it.manual);
        if self.encoding.settled.strong_flags || requirement.condition.atoms().all(is_manual) {
            self.priority(node)
        } else {
            Priority::WeakFlag
        }
    }

    /// Takes on a dependency that applies.
    fn follow_dependency(&mut self, from: NodeId, requirement: &'c Requirement) {
        let to = self.encoding.dependency_node(from, requirement);
        debug_assert!(to.is_some(), "a candidate is encoded before it is chosen");
        if let Some(to) = to {
            self.goals.edges.push(Edge { from, to, requirement });
            self.open(to);
        }
    }

    /// Decides a flag that a dependency's condition still hinges on, or else is done with the goal.
    fn decide_condition(
        &mut self,
        solver: &Solver,
        node: NodeId,
        requirement: &'c Requirement,
    ) -> Option<Action> {
        let value = |atom| self.encoding.value(solver, node, atom);
        if requirement.condition.holding(value).next().is_some() {
            self.goals.pop();
            self.follow_dependency(node, requirement);
            return None;
        }
        let conjunctions = requirement.condition.conjunctions().iter();
        let possible =
            conjunctions.filter(|all| all.iter().all(|&(it, is)| value(it) != Some(!is)));
        let mut atoms: SmallVec<_> = possible.flatten().map(|&(atom, _)| atom).collect();
        // An auxiliary variable is never decided. Once the flags in its definition are, it has been
        // derived to be true if that holds.
        self.encoding.node(node).package.atoms.expand(&mut atoms);
        let action = atoms.into_iter().find_map(|it| self.choose_flag(solver, node, it.as_flag()?));
        if action.is_none() {
            self.goals.pop();
        }
        action
    }

    /// As in another scope that has the same release, or else the default. `None` if the flag has
    /// its value already, or is none of the chosen candidate's.
    fn choose_flag(&mut self, solver: &Solver, node: NodeId, flag: FlagId) -> Option<Action> {
        let atom = Atom::Flag(flag);
        let variable =
            self.encoding.find_atom(node, atom).filter(|&it| solver.domain(it).only().is_none())?;
        let chosen = self.goals.chosen(node)?;
        let default = self.encoding.node(node).package.declaration(chosen, flag)?.default;
        let alike = self.chosen_elsewhere(node).filter(|&(_, value)| value == chosen);
        let shared = alike.filter_map(|(other, _)| self.encoding.value(solver, other, atom)).next();
        Some(self.decide(solver, variable, shared.unwrap_or(default).into()))
    }

    /// Sets the flags that no dependency hinged on, then checks the rules about whole plans.
    fn finish(&mut self, solver: &mut Solver) -> Result<Action, RepositoryError> {
        while let Some(&meaning) = self.encoding.meanings.get(self.goals.swept) {
            if let Meaning::Atom(node, Atom::Flag(flag)) = meaning
                && let Some(action) = self.choose_flag(solver, node, flag)
            {
                return Ok(action);
            }
            self.goals.swept += 1;
        }
        let (chosen, edges) = (self.goals.all_chosen(), &self.goals.edges);
        let Some(solution) = Solution::check(&mut self.encoding, solver, chosen, edges)? else {
            debug_assert!(solver.has_pending(), "a refused assignment comes with its conflict");
            return Ok(Action::Propagate);
        };
        self.end = Ok(solution);
        Ok(Action::Accept)
    }
}
