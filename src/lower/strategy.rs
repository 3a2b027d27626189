//! Works through the agenda, turning each goal into decisions for the solver.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::agenda::{Agenda, Class, Goal, Progress};
use super::consistency::{self, Solution};
use super::preference::{Troubles, best_candidate};
use super::{Edge, Meaning, Model, Node, NodeId, PackageId, Rule, Scope, Switch};
use crate::repository::RepositoryError;
use crate::request::Availability;
use crate::solver::{Action, IncompatibilityId, Solver, Strategy, Variable};

/// Reading the clock costs about as much as a step.
const STEPS_BETWEEN_CLOCK_CHECKS: usize = 64;

/// Steers the solver as cabal-install steers its search.
pub(super) struct Guide<'c> {
    pub(super) model: Model<'c>,
    pub(super) agenda: Agenda<'c>,
    /// The nodes of each package that have ever been needed.
    uses: FxHashMap<PackageId, SmallVec<[NodeId; 2]>>,
    troubles: Troubles,
    steps: usize,
    pub(super) solution: Option<Solution<'c>>,
    pub(super) failure: Option<RepositoryError>,
}

/// What working on a goal leads to; `None` if the solver need not be involved.
type Step = Result<Option<Action>, RepositoryError>;

impl Strategy for Guide<'_> {
    fn next(&mut self, solver: &mut Solver) -> Action {
        loop {
            if self.steps.is_multiple_of(STEPS_BETWEEN_CLOCK_CHECKS)
                && self.model.policy.request.stop.is_due()
            {
                return Action::Abandon;
            }
            self.steps += 1;
            match self.step(solver) {
                Ok(None) => {}
                Ok(Some(next)) => return next,
                Err(failure) => {
                    self.failure = Some(failure);
                    return Action::Abandon;
                }
            }
        }
    }

    fn backjumped(&mut self, solver: &Solver, level: u32, learnt: IncompatibilityId) {
        self.agenda.backjump(level);
        for (variable, _) in solver.terms(learnt) {
            if let Meaning::Version(node) = self.model.meanings[variable.index()] {
                self.troubles.blame(node);
            }
        }
    }
}

impl<'c> Guide<'c> {
    pub(super) fn new(model: Model<'c>, room: usize) -> Self {
        let (agenda, troubles) = (Agenda::with_capacity(room), Troubles::default());
        let uses = FxHashMap::with_capacity_and_hasher(room, Default::default());
        Self { model, agenda, uses, troubles, steps: 0, solution: None, failure: None }
    }

    /// An open package that was in many conflicts goes before the others of its class.
    fn most_troubled(&self) -> Option<NodeId> {
        let is_due = |node: NodeId| {
            let waits_for = if self.model.node(node).scope == Scope::Top {
                Class::Urgent
            } else {
                Class::Library
            };
            self.agenda.progress(node) == Progress::Open && !self.agenda.has_any(waits_for)
        };
        self.troubles.worst_first().find(|&node| is_due(node))
    }

    fn step(&mut self, solver: &mut Solver) -> Step {
        if let Some(node) = self.most_troubled() {
            return self.choose_version(solver, node);
        }
        let next = match self.agenda.peek() {
            None => return Ok(Some(self.finish(solver))),
            Some(Goal::Version(node)) if self.agenda.progress(node) == Progress::Open => {
                return self.choose_version(solver, node);
            }
            Some(Goal::Version(_)) => None,
            Some(Goal::Flag(node, flag)) => self.choose_flag(solver, node, flag),
            Some(Goal::Condition(node, rule)) => {
                return Ok(self.decide_condition(solver, node, rule));
            }
        };
        if next.is_none() {
            self.agenda.pop();
        }
        Ok(next)
    }

    fn decide(&mut self, variable: Variable, value: usize) -> Action {
        self.agenda.mark();
        Action::Decide(variable, value)
    }

    /// Puts a package on the agenda, unless it is there already.
    pub(super) fn need(&mut self, node: NodeId) {
        if self.agenda.progress(node) == Progress::Unneeded {
            let Node { scope, package, .. } = *self.model.node(node);
            self.agenda.advance(node, Progress::Open);
            self.agenda.push(
                if scope == Scope::Top { Class::Library } else { Class::Tooling },
                Goal::Version(node),
            );
            let uses = self.uses.entry(package.id).or_default();
            if !uses.contains(&node) {
                uses.push(node);
            }
        }
    }

    /// The other nodes of the same package that are settled, with their values.
    fn siblings(&self, node: NodeId) -> impl Iterator<Item = (NodeId, usize)> {
        let uses = self.uses.get(&self.model.node(node).package.id).into_iter().flatten();
        uses.filter(move |&&other| other != node)
            .filter_map(|&other| Some((other, self.agenda.settled(other)?)))
    }

    /// A candidate's rules go in before it is chosen, so most bad choices are never made.
    fn choose_version(&mut self, solver: &mut Solver, node: NodeId) -> Step {
        let Node { package, variable, .. } = *self.model.node(node);
        let shared = self.siblings(node).map(|(_, value)| value);
        let value =
            best_candidate(self.model.policy.request, package, solver.domain(variable), shared);
        if !self.model.node(node).spelt_out.contains(value) {
            // The first choice mostly works, and looking ahead would cost more than it saves.
            if !self.model.node(node).spelt_out.is_empty() {
                self.model.rule_out(solver, node, value)?;
            }
            if !solver.has_pending() {
                self.model.spell_out(solver, node, value)?;
            }
            if solver.has_pending() {
                return Ok(Some(Action::Propagate));
            }
        }
        if solver.domain(variable).only().is_none() {
            return Ok(Some(self.decide(variable, value)));
        }
        self.settle(node, value).map(|()| None)
    }

    /// Takes on the goals that a chosen candidate brings.
    fn settle(&mut self, node: NodeId, value: usize) -> Result<(), RepositoryError> {
        let (catalog, request, package) =
            (self.model.catalog, self.model.policy.request, self.model.node(node).package);
        self.agenda.advance(node, Progress::Settled(value));
        if request.strong_flags || request.availability != Availability::Repository {
            let flags: Vec<_> = package.flags_of(catalog, value).collect();
            for declared in flags.into_iter().rev() {
                self.agenda.push(Class::Urgent, Goal::Flag(node, declared.flag));
            }
        }
        let rules = package.rules_of(catalog, value, self.model.node(node).enabled)?;
        for rule in rules.iter().filter(|rule| rule.as_use().is_some()) {
            match self.class_of(node, value, rule) {
                Some(class) => self.agenda.push(class, Goal::Condition(node, rule)),
                None => self.follow(node, rule),
            }
        }
        Ok(())
    }

    /// When to look at a rule's condition; `None` if it has none.
    fn class_of(&self, node: NodeId, value: usize, rule: &Rule) -> Option<Class> {
        if rule.guard.is_always() {
            return None;
        }
        let Node { scope, package, .. } = *self.model.node(node);
        let declaration = |flag| package.statements(self.model.catalog).declaration(value, flag);
        let is_manual =
            |switch: Switch| switch.as_flag().and_then(declaration).is_some_and(|flag| flag.manual);
        let request = self.model.policy.request;
        let is_strong = request.strong_flags || request.availability != Availability::Repository;
        Some(match scope {
            _ if !is_strong && !rule.guard.switches().all(is_manual) => Class::WeakFlag,
            Scope::Top => Class::Library,
            _ => Class::Tooling,
        })
    }

    /// Takes on a dependency that applies.
    fn follow(&mut self, from: NodeId, rule: &'c Rule) {
        let reached = rule.as_use().and_then(|used| {
            self.model.find_node(self.model.scope_of(from, rule, used), used.package)
        });
        if let Some(to) = reached.filter(|&to| to != from || rule.stanza.is_setup()) {
            self.agenda.edges.push(Edge { from, to, rule });
            self.need(to);
        }
    }

    fn decide_condition(
        &mut self,
        solver: &Solver,
        node: NodeId,
        rule: &'c Rule,
    ) -> Option<Action> {
        let value = |switch| self.model.value(solver, node, switch);
        let possible = rule
            .guard
            .rows()
            .iter()
            .filter(|row| row.iter().all(|&(s, wanted)| value(s) != Some(!wanted)));
        let holds =
            possible.clone().any(|row| row.iter().all(|&(switch, _)| value(switch).is_some()));
        let mut open: SmallVec<[Switch; 4]> =
            possible.flatten().map(|&(switch, _)| switch).filter(|_| !holds).collect();
        // A helper is true, once the flags in its definition are set, exactly if that holds.
        let helpers = &self.model.node(node).package.statements(self.model.catalog).switches;
        helpers.expand(&mut open);
        if let Some(next) =
            open.into_iter().find_map(|switch| self.choose_flag(solver, node, switch.as_flag()?))
        {
            return Some(next);
        }
        self.agenda.pop();
        if holds {
            self.follow(node, rule);
        }
        None
    }

    /// As in another scope that has the same release, or else the default.
    fn choose_flag(&mut self, solver: &Solver, node: NodeId, flag: u32) -> Option<Action> {
        let switch = Switch::Flag(flag);
        let variable =
            self.model.find_switch(node, switch).filter(|&v| solver.domain(v).only().is_none())?;
        let chosen = self.agenda.settled(node)?;
        let default = self
            .model
            .node(node)
            .package
            .statements(self.model.catalog)
            .declaration(chosen, flag)?
            .default;
        let twins = self.siblings(node).filter(|&(_, value)| value == chosen);
        let shared = twins.filter_map(|(twin, _)| self.model.value(solver, twin, switch)).next();
        Some(self.decide(variable, shared.unwrap_or(default).into()))
    }

    /// Sets the flags that no dependency hinged on, then checks the rules about whole plans.
    fn finish(&mut self, solver: &mut Solver) -> Action {
        while let Some(&meaning) = self.model.meanings.get(self.agenda.swept) {
            if let Meaning::Switch(node, Switch::Flag(flag)) = meaning
                && let Some(next) = self.choose_flag(solver, node, flag)
            {
                return next;
            }
            self.agenda.swept += 1;
        }
        self.solution = consistency::check(&mut self.model, solver, &self.agenda);
        if self.solution.is_some() { Action::Accept } else { Action::Propagate }
    }
}
