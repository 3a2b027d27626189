//! The goals that are open and the candidates that are chosen, kept in step with the solver's
//! decision levels.

use crate::lower::catalog::{FlagId, Requirement};
use crate::lower::encode::NodeId;
use crate::lower::solution::Edge;

#[derive(Clone, Copy)]
pub(super) enum Goal<'c> {
    /// Choose a candidate.
    Version(NodeId),
    /// Give a flag its value.
    Flag(NodeId, FlagId),
    /// Set flags until it is known whether a dependency applies.
    Condition(NodeId, &'c Requirement),
}

/// Goals are taken from the first priority that has any, the newest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Priority {
    /// A flag that keeps its default even at the cost of an older dependency.
    StrongFlag,
    TopLevel,
    /// In the scope of a setup script or a build tool.
    Qualified,
    /// An automatic flag, which gives way to the versions that were chosen without it.
    WeakFlag,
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

/// The state at the end of one level. Everything it counts only grows within a level.
#[derive(Clone, Copy, Default)]
struct Checkpoint {
    tops: [u32; 4],
    cells: usize,
    changes: usize,
    edges: usize,
    swept: usize,
}

#[derive(Default)]
pub(super) struct Goals<'c> {
    /// One stack for each priority, as linked cells. Popping leaves a cell where it is, so a
    /// checkpoint restores every stack by its top alone.
    cells: Vec<(Goal<'c>, u32)>,
    /// For each priority, the position of its top cell plus one; 0 for none.
    tops: [u32; 4],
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
            cells: Vec::with_capacity(2 * packages),
            progress: Vec::with_capacity(packages),
            changes: Vec::with_capacity(2 * packages),
            edges: Vec::with_capacity(4 * packages),
            checkpoints: Vec::with_capacity(packages),
            ..Self::default()
        }
    }

    pub(super) fn push(&mut self, priority: Priority, goal: Goal<'c>) {
        self.cells.push((goal, self.tops[priority as usize]));
        self.tops[priority as usize] = self.cells.len() as u32;
    }

    pub(super) fn peek(&self) -> Option<Goal<'c>> {
        self.tops.iter().find(|&&top| top > 0).map(|&top| self.cells[top as usize - 1].0)
    }

    pub(super) fn pop(&mut self) {
        if let Some(top) = self.tops.iter_mut().find(|top| **top > 0) {
            *top = self.cells[*top as usize - 1].1;
        }
    }

    /// Whether goals that go before those of this priority are waiting.
    pub(super) fn has_any_before(&self, priority: Priority) -> bool {
        self.tops[..priority as usize].iter().any(|&top| top > 0)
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
        let (cells, changes, edges) = (self.cells.len(), self.changes.len(), self.edges.len());
        self.checkpoints.push(Checkpoint {
            tops: self.tops,
            cells,
            changes,
            edges,
            swept: self.swept,
        });
    }

    pub(super) fn backjump(&mut self, level: u32) {
        let checkpoint = self.checkpoints[level as usize];
        self.checkpoints.truncate(level as usize);
        for (node, before) in self.changes.drain(checkpoint.changes..).rev() {
            self.progress[node.index()] = before;
        }
        self.cells.truncate(checkpoint.cells);
        self.edges.truncate(checkpoint.edges);
        (self.tops, self.swept) = (checkpoint.tops, checkpoint.swept);
    }
}
