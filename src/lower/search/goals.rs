//! The goals that are open and the candidates that are chosen, kept in step with the solver's
//! decision levels.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::description::Stanza;
use crate::lower::catalog::{Agenda, AgendaItem, FlagId, Requirement};
use crate::lower::encode::NodeId;
use crate::lower::solution::Edge;

#[derive(Clone, Copy)]
pub(super) enum Goal<'c> {
    /// Choose a candidate.
    Version(NodeId),
    /// Give a flag its value, and take on the branch for that value, if there are branches.
    Flag(NodeId, FlagId, Option<&'c [Agenda; 2]>),
    /// Set flags until it is known whether a dependency applies.
    Condition(NodeId, &'c Requirement),
    /// Take on the dependencies of the test suites or the benchmarks, if those can be on.
    Stanza(NodeId, Stanza, &'c [AgendaItem]),
}

/// `StrongFlag` and `Base` go before all else. The other goals are taken by their conflict counts,
/// and their priority only breaks a tie.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Priority {
    /// A flag that keeps its default even at the cost of an older dependency.
    StrongFlag,
    /// It mostly has one candidate, which then rules out many others.
    Base,
    Normal,
    /// Test suites and benchmarks, which give way to the libraries and executables.
    Stanza,
    /// An automatic flag, which gives way to the versions that were chosen without it.
    WeakFlag,
    /// A package in the scope of a setup script or a build tool.
    Qualified,
}

/// The greatest is taken first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    conflicts: usize,
    priority: Reverse<Priority>,
    /// The goal's position in [`Goals::opened`], so the newest wins a tie.
    position: u32,
}

/// Within a level, a node only moves forwards through these.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Progress {
    /// No dependency that applies leads to it. It is absent from the solution, whatever its domain.
    #[default]
    Unneeded,
    Open,
    Chosen(usize),
}

struct OpenedGoal<'c> {
    goal: Goal<'c>,
    priority: Priority,
    is_closed: bool,
}

/// How a goal was closed. The same outcome after the same goals opens the same new ones.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum GoalOutcome {
    /// The value of its variable.
    Value(usize),
    /// Its dependencies apply.
    Applies,
    /// Nothing follows from it.
    Moot,
}

/// A goal that was taken.
#[derive(Clone, Copy)]
struct Turn {
    position: u32,
    /// What it was last closed with.
    outcome: Option<GoalOutcome>,
}

/// The state at the end of one level. Everything it counts only grows within a level.
#[derive(Clone, Copy, Default)]
struct Checkpoint {
    opened: usize,
    closed: usize,
    changes: usize,
    edges: usize,
    swept: usize,
}

#[derive(Default)]
pub(super) struct Goals<'c> {
    opened: Vec<OpenedGoal<'c>>,
    /// The goals in the order in which they were taken; the first `closed` are done with.
    ///
    /// A backjump undoes more than the choice that was wrong, where cabal-install's keeps all that
    /// came before it. So the rest are taken again in their old order, until one turns out
    /// differently.
    path: Vec<Turn>,
    closed: usize,
    /// The goals that wait, among the first `ranked` that were opened.
    queue: BinaryHeap<Rank>,
    ranked: usize,
    progress: Vec<Progress>,
    /// Each change of progress, with what it replaced.
    changes: Vec<(NodeId, Progress)>,
    /// The dependencies that apply under the decisions so far.
    pub(super) edges: Vec<Edge<'c>>,
    /// How many variables the final sweep for open flags has passed.
    pub(super) swept: usize,
    /// One for each decision in force.
    checkpoints: Vec<Checkpoint>,
}

impl<'c> Goals<'c> {
    pub(super) fn with_capacity(packages: usize) -> Self {
        Self {
            opened: Vec::with_capacity(2 * packages),
            path: Vec::with_capacity(2 * packages),
            queue: BinaryHeap::with_capacity(packages),
            progress: Vec::with_capacity(packages),
            changes: Vec::with_capacity(2 * packages),
            edges: Vec::with_capacity(6 * packages),
            checkpoints: Vec::with_capacity(packages),
            ..Self::default()
        }
    }

    pub(super) fn push(&mut self, priority: Priority, goal: Goal<'c>) {
        self.opened.push(OpenedGoal { goal, priority, is_closed: false });
    }

    /// The goal to work on, which stays the same until it is closed.
    pub(super) fn current(&mut self, conflicts: impl Fn(Goal<'c>) -> usize) -> Option<Goal<'c>> {
        if self.closed == self.path.len() {
            self.rank(conflicts);
            self.path.push(Turn { position: self.queue.pop()?.position, outcome: None });
        }
        let current = &self.opened[self.path[self.closed].position as usize];
        debug_assert!(!current.is_closed, "a goal is on the path once");
        Some(current.goal)
    }

    fn rank(&mut self, conflicts: impl Fn(Goal<'c>) -> usize) {
        let unranked = (self.ranked as u32..).zip(&self.opened[self.ranked..]);
        let waiting = unranked.filter(|(_, opened)| !opened.is_closed);
        self.queue.extend(waiting.map(|(position, &OpenedGoal { goal, priority, .. })| Rank {
            conflicts: if priority < Priority::Normal { usize::MAX } else { conflicts(goal) },
            priority: Reverse(priority),
            position,
        }));
        self.ranked = self.opened.len();
    }

    /// Call when the conflict count of a goal that waits may have changed.
    pub(super) fn forget_ranks(&mut self) {
        self.queue.clear();
        self.ranked = 0;
    }

    /// Is done with the current goal. Returns its outcome from before a backjump, if it had one.
    pub(super) fn close(&mut self, outcome: GoalOutcome) -> Option<GoalOutcome> {
        let turn = &mut self.path[self.closed];
        let before = turn.outcome.replace(outcome);
        self.opened[turn.position as usize].is_closed = true;
        self.closed += 1;
        if before != Some(outcome) {
            self.path.truncate(self.closed);
        }
        before
    }

    pub(super) fn progress(&self, node: NodeId) -> Progress {
        self.progress.get(node.index()).copied().unwrap_or_default()
    }

    pub(super) fn chosen(&self, node: NodeId) -> Option<usize> {
        if let Progress::Chosen(value) = self.progress(node) { Some(value) } else { None }
    }

    pub(super) fn advance(&mut self, node: NodeId, progress: Progress) {
        debug_assert!(self.progress(node) < progress && self.chosen(node).is_none());
        if self.progress.len() <= node.index() {
            self.progress.resize(node.index() + 1, Progress::Unneeded);
        }
        self.changes.push((node, std::mem::replace(&mut self.progress[node.index()], progress)));
    }

    /// The nodes with their chosen values, in the order of choosing.
    pub(super) fn all_chosen(&self) -> impl Iterator<Item = (NodeId, usize)> {
        let choices = self.changes.iter().filter(|(_, before)| *before == Progress::Open);
        choices.filter_map(|&(node, _)| Some((node, self.chosen(node)?)))
    }

    /// Call just before each decision, with the solver's level.
    pub(super) fn checkpoint(&mut self, level: u32) {
        debug_assert_eq!(self.checkpoints.len(), level as usize);
        self.checkpoints.push(Checkpoint {
            opened: self.opened.len(),
            closed: self.closed,
            changes: self.changes.len(),
            edges: self.edges.len(),
            swept: self.swept,
        });
    }

    pub(super) fn backjump(&mut self, level: u32) {
        let checkpoint = self.checkpoints[level as usize];
        self.checkpoints.truncate(level as usize);
        for (node, before) in self.changes.drain(checkpoint.changes..).rev() {
            self.progress[node.index()] = before;
        }
        for turn in &self.path[checkpoint.closed..self.closed] {
            self.opened[turn.position as usize].is_closed = false;
        }
        self.opened.truncate(checkpoint.opened);
        self.edges.truncate(checkpoint.edges);
        (self.closed, self.swept) = (checkpoint.closed, checkpoint.swept);
        self.forget_ranks();
    }
}
