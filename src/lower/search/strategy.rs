//! Works through the goals, turning each into decisions for the solver.
//!
//! With the `log` level at `trace`, it tells of each decision, conflict and backjump.

use log::trace;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::conflicts::ConflictCounts;
use super::goals::{Goal, GoalOutcome, Goals, Progress};
use super::preference::{best_candidate, tried_before};
use crate::description::Stanza;
use crate::lower::catalog::{
    Agenda, AgendaItem, Atom, FlagDeclaration, FlagId, PackageId, Requirement,
};
use crate::lower::encode::{Encoding, Meaning, NodeId};
use crate::lower::solution::Solution;
use crate::repository::RepositoryError;
use crate::request::Scope;
use crate::solver::{Action, IncompatibilityId, Set, SetRef, Solver, Strategy, Variable};

/// Reading the clock costs about as much as a step.
const STEPS_BETWEEN_CLOCK_CHECKS: usize = 64;

pub(super) struct CabalStrategy<'c> {
    pub(super) encoding: Encoding<'c>,
    pub(super) goals: Goals<'c>,
    /// The nodes of each package outside the top-level scope that have ever been open.
    pub(super) qualified: FxHashMap<PackageId, SmallVec<NodeId, 2>>,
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
        self.encoding.backjump(level);
    }
}

impl<'c> CabalStrategy<'c> {
    pub(super) fn new(encoding: Encoding<'c>, packages: usize) -> Self {
        Self {
            encoding,
            goals: Goals::with_capacity(packages),
            qualified: FxHashMap::default(),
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
        match self.goals.current(|goal| self.conflicts.of(&self.encoding, goal)) {
            None => self.finish(solver).map(Some),
            Some(Goal::Version(node)) => self.choose_version(solver, node),
            Some(Goal::Flag(node, flag, branches)) => {
                Ok(self.decide_flag(solver, node, flag, branches))
            }
            Some(Goal::Condition(node, requirement)) => {
                Ok(self.decide_condition(solver, node, requirement))
            }
            Some(Goal::Stanza(node, stanza, items)) => {
                Ok(self.decide_stanza(solver, node, stanza, items))
            }
        }
    }

    fn decide(&mut self, solver: &Solver, variable: Variable, value: usize) -> Action {
        let shown =
            || self.encoding.show_term((variable, Set::of(solver.size(variable), [value]).view()));
        trace!("decide {} at level {}", shown(), solver.level() + 1);
        self.goals.checkpoint(solver.level());
        Action::Decide(variable, value)
    }

    /// What is chosen for the same package in other scopes.
    fn chosen_elsewhere(&self, node: NodeId) -> impl Iterator<Item = (NodeId, usize)> {
        let package = self.encoding.node(node).package.id;
        let nodes = self.qualified.get(&package).into_iter().flat_map(move |qualified| {
            let top_level = self.encoding.find_node(Scope::TopLevel, package);
            top_level.into_iter().chain(qualified.iter().copied())
        });
        let others = nodes.filter(move |&other| other != node);
        others.filter_map(|other| Some((other, self.goals.chosen(other)?)))
    }

    /// Takes up to three calls: one encodes the best candidate, one decides on it, one follows it.
    ///
    /// Its requirements are propagated before it is decided on, so most bad choices are never made.
    fn choose_version(&mut self, solver: &mut Solver, id: NodeId) -> Next {
        let (node, prefer_oldest) = (self.encoding.node(id), self.encoding.settled.prefer_oldest);
        let variable = node.variable;
        if let Some(value) = solver.domain(variable).only()
            && node.encoded_candidates.contains(value)
        {
            self.close_version(solver, id, value);
            return self.follow_candidate(id, value).map(|()| None);
        }
        let left = solver.domain(variable).to_set().and(node.package.present.view());
        if left.is_empty() {
            // The goal was opened early, because both branches of an undecided flag need the
            // package. There is no conflict yet, but there will be one as soon as that flag is
            // decided.
            self.goals.close(GoalOutcome::Moot);
            return Ok(None);
        }
        let shared = self.chosen_elsewhere(id).map(|(_, value)| value);
        let value = best_candidate(node, left.view(), shared, prefer_oldest);
        if !node.encoded_candidates.contains(value) {
            // The first choice mostly works, and looking ahead would cost more than it saves.
            if node.is_tried {
                self.encoding.encode_broken_requirement(solver, id, value)?;
            }
            if !solver.has_pending() {
                self.encoding.encode_candidate(solver, id, value)?;
            }
            if solver.has_pending() {
                return Ok(Some(Action::Propagate));
            }
        }
        let is_open = solver.domain(variable).only().is_none();
        Ok(is_open.then(|| self.decide(solver, variable, value)))
    }

    /// Records the choice, and counts the better candidates that were ruled out as conflicts. After
    /// a backjump the goal is closed again, and those that were counted before are left out.
    fn close_version(&mut self, solver: &Solver, id: NodeId, value: usize) {
        self.goals.advance(id, Progress::Chosen(value));
        let before = self.goals.close(GoalOutcome::Value(value));
        // A candidate that another scope has is the first to be tried.
        if before == Some(GoalOutcome::Value(value))
            || self.chosen_elsewhere(id).any(|(_, shared)| shared == value)
        {
            return;
        }
        let (node, prefer_oldest) = (self.encoding.node(id), self.encoding.settled.prefer_oldest);
        let mut rejected = tried_before(node, value, prefer_oldest);
        if let Some(GoalOutcome::Value(before)) = before {
            rejected = rejected.without(tried_before(node, before, prefer_oldest).view());
        }
        self.count_rejected(solver, node.variable, rejected);
    }

    fn count_rejected(&mut self, solver: &Solver, variable: Variable, values: Set) {
        if !values.is_empty() {
            self.conflicts.count_rejected(
                &self.encoding,
                solver,
                &mut self.goals,
                (variable, values),
            );
        }
    }

    /// Decides a flag, or else follows the branch for the value that it has.
    fn decide_flag(
        &mut self,
        solver: &Solver,
        node: NodeId,
        flag: FlagId,
        branches: Option<&'c [Agenda; 2]>,
    ) -> Option<Action> {
        if let Some(action) = self.choose_flag(solver, node, flag) {
            return Some(action);
        }
        let Some((branches, value)) =
            branches.zip(self.encoding.value(solver, node, Atom::Flag(flag)))
        else {
            self.goals.close(GoalOutcome::Moot);
            return None;
        };
        self.close_flag(solver, node, flag, value);
        self.follow(node, &branches[usize::from(value)]);
        None
    }

    /// Turns tests or benchmarks on unless they are ruled out, and then takes on their dependencies.
    fn decide_stanza(
        &mut self,
        solver: &Solver,
        node: NodeId,
        stanza: Stanza,
        items: &'c [AgendaItem],
    ) -> Option<Action> {
        let variable = self.encoding.node(node).stanza_variable(stanza);
        match variable.map(|variable| (variable, solver.domain(variable).only())) {
            Some((variable, None)) => return Some(self.decide(solver, variable, true.into())),
            Some((variable, Some(0))) => {
                if self.goals.close(GoalOutcome::Moot) != Some(GoalOutcome::Moot) {
                    self.count_rejected(solver, variable, SetRef::boolean(true).to_set());
                }
            }
            _ => {
                self.goals.close(GoalOutcome::Applies);
                self.follow(node, items);
            }
        }
        None
    }

    /// Counts the default if it has newly been passed over.
    fn close_flag(&mut self, solver: &Solver, node: NodeId, flag: FlagId, value: bool) {
        let outcome = GoalOutcome::Value(value.into());
        if self.goals.close(outcome) != Some(outcome)
            && self.declaration(node, flag).is_some_and(|declared| declared.default != value)
            && let Some(variable) = self.encoding.find_atom(node, Atom::Flag(flag))
        {
            self.count_rejected(solver, variable, SetRef::boolean(!value).to_set());
        }
    }

    /// How the chosen candidate declares a flag, if it does.
    pub(super) fn declaration(&self, node: NodeId, flag: FlagId) -> Option<FlagDeclaration> {
        self.encoding.node(node).package.declaration(self.goals.chosen(node)?, flag)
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
            self.goals.close(GoalOutcome::Applies);
            self.follow_dependency(node, requirement);
            return None;
        }
        let conjunctions = requirement.condition.conjunctions().iter();
        let possible =
            conjunctions.filter(|all| all.iter().all(|&(atom, is)| value(atom) != Some(!is)));
        let mut atoms: SmallVec<_, _> = possible.flatten().map(|&(atom, _)| atom).collect();
        // An auxiliary variable is never decided. Once the flags in its definition are, it has been
        // derived to be true if that holds.
        self.encoding.node(node).package.atoms.expand(&mut atoms);
        let action =
            atoms.into_iter().find_map(|atom| self.choose_flag(solver, node, atom.as_flag()?));
        if action.is_none() {
            self.goals.close(GoalOutcome::Moot);
        }
        action
    }

    /// Gives a flag the value that it has in another scope with the same release, or else its
    /// default. `None` if it has a value already, or if the chosen candidate does not declare it.
    fn choose_flag(&mut self, solver: &Solver, node: NodeId, flag: FlagId) -> Option<Action> {
        let atom = Atom::Flag(flag);
        let variable = self
            .encoding
            .find_atom(node, atom)
            .filter(|&variable| solver.domain(variable).only().is_none())?;
        let chosen = self.goals.chosen(node)?;
        let default = self.declaration(node, flag)?.default;
        let alike = self.chosen_elsewhere(node).filter(|&(_, value)| value == chosen);
        let shared = alike.filter_map(|(other, _)| self.encoding.value(solver, other, atom)).next();
        Some(self.decide(solver, variable, shared.unwrap_or(default).into()))
    }

    /// Sets the flags and stanzas that no dependency hinged on, then checks the rules about whole plans.
    fn finish(&mut self, solver: &mut Solver) -> Result<Action, RepositoryError> {
        while let Some(&meaning) = self.encoding.meanings.get(self.goals.swept) {
            let action = match meaning {
                Meaning::Atom(node, Atom::Flag(flag)) => self.choose_flag(solver, node, flag),
                Meaning::Stanza(node, stanza) => {
                    let variable = self.encoding.node(node).stanza_variable(stanza);
                    let open = variable.filter(|&it| solver.domain(it).only().is_none());
                    open.map(|variable| self.decide(solver, variable, true.into()))
                }
                _ => None,
            };
            if let Some(action) = action {
                return Ok(action);
            }
            self.goals.swept += 1;
        }
        debug_assert!(self.goals.edges.iter().all(|edge| self.goals.chosen(edge.to).is_some()));
        let (chosen, edges) = (self.goals.all_chosen(), &self.goals.edges);
        let Some(solution) = Solution::check(&mut self.encoding, solver, chosen, edges)? else {
            debug_assert!(solver.has_pending(), "a refused assignment comes with its conflict");
            return Ok(Action::Propagate);
        };
        self.end = Ok(solution);
        Ok(Action::Accept)
    }
}
