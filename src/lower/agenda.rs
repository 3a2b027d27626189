//! What is still to be decided and what is settled, kept in step with the solver's levels.

use super::{Edge, NodeId, Rule};

#[derive(Clone, Copy)]
pub(super) enum Goal<'c> {
    /// Choose a version.
    Version(NodeId),
    /// Give a flag its value.
    Flag(NodeId, u32),
    /// Set flags until it is known whether the rule applies.
    Condition(NodeId, &'c Rule),
}

/// Goals are taken from the first class that has any, the newest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Class {
    Urgent,
    Library,
    Tooling,
    WeakFlag,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Progress {
    #[default]
    Unneeded,
    Open,
    Settled(usize),
}

/// The state at the end of one level. Everything it counts only grows within a level.
#[derive(Clone, Copy, Default)]
struct Mark {
    /// For each class, how many cells there were when its top one was pushed; 0 for none.
    tops: [u32; 4],
    cells: usize,
    changes: usize,
    edges: usize,
    swept: usize,
}

#[derive(Default)]
pub(super) struct Agenda<'c> {
    /// Stacks that share their tails, so that a mark restores one at no cost.
    cells: Vec<(Goal<'c>, u32)>,
    tops: [u32; 4],
    progress: Vec<Progress>,
    /// Each change of progress, with what it replaced.
    changes: Vec<(NodeId, Progress)>,
    /// The dependencies that apply under the decisions so far.
    pub(super) edges: Vec<Edge<'c>>,
    /// How many variables the final sweep for open flags has passed.
    pub(super) swept: usize,
    marks: Vec<Mark>,
}

impl<'c> Agenda<'c> {
    /// With room for this many packages.
    pub(super) fn with_capacity(room: usize) -> Self {
        Self {
            cells: Vec::with_capacity(2 * room),
            progress: Vec::with_capacity(room),
            changes: Vec::with_capacity(2 * room),
            edges: Vec::with_capacity(4 * room),
            marks: Vec::with_capacity(room),
            ..Self::default()
        }
    }

    pub(super) fn push(&mut self, class: Class, goal: Goal<'c>) {
        self.cells.push((goal, self.tops[class as usize]));
        self.tops[class as usize] = self.cells.len() as u32;
    }

    pub(super) fn peek(&self) -> Option<Goal<'c>> {
        self.tops.iter().find(|&&top| top > 0).map(|&top| self.cells[top as usize - 1].0)
    }

    pub(super) fn pop(&mut self) {
        if let Some(top) = self.tops.iter_mut().find(|top| **top > 0) {
            *top = self.cells[*top as usize - 1].1;
        }
    }

    /// Whether goals of this class, or of an earlier one, are waiting.
    pub(super) fn has_any(&self, up_to: Class) -> bool {
        self.tops[..=up_to as usize].iter().any(|&top| top > 0)
    }

    pub(super) fn progress(&self, node: NodeId) -> Progress {
        self.progress.get(node.index()).copied().unwrap_or_default()
    }

    /// The value of a settled node.
    pub(super) fn settled(&self, node: NodeId) -> Option<usize> {
        if let Progress::Settled(value) = self.progress(node) { Some(value) } else { None }
    }

    pub(super) fn advance(&mut self, node: NodeId, progress: Progress) {
        if self.progress.len() <= node.index() {
            self.progress.resize(node.index() + 1, Progress::Unneeded);
        }
        self.changes.push((node, std::mem::replace(&mut self.progress[node.index()], progress)));
    }

    /// The settled nodes with their values, in the order of settling.
    pub(super) fn all_settled(&self) -> impl Iterator<Item = (NodeId, usize)> {
        let settling = self.changes.iter().filter(|(_, before)| *before == Progress::Open);
        settling.filter_map(|&(node, _)| Some((node, self.settled(node)?)))
    }

    /// Call just before each decision.
    pub(super) fn mark(&mut self) {
        let (cells, changes, edges) = (self.cells.len(), self.changes.len(), self.edges.len());
        self.marks.push(Mark { tops: self.tops, cells, changes, edges, swept: self.swept });
    }

    pub(super) fn backjump(&mut self, level: u32) {
        let Some(&mark) = self.marks.get(level as usize) else { return };
        self.marks.truncate(level as usize);
        for (node, before) in self.changes.drain(mark.changes..).rev() {
            self.progress[node.index()] = before;
        }
        self.cells.truncate(mark.cells);
        self.edges.truncate(mark.edges);
        (self.tops, self.swept) = (mark.tops, mark.swept);
    }
}
