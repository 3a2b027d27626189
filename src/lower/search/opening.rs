//! The goals that a choice opens, and their priorities.

use super::goals::{Goal, Priority, Progress};
use super::strategy::CabalStrategy;
use crate::lower::catalog::{AgendaItem, Atom, Requirement};
use crate::lower::encode::{Node, NodeId};
use crate::lower::solution::Edge;
use crate::repository::RepositoryError;
use crate::request::Scope;

impl<'c> CabalStrategy<'c> {
    /// Makes choosing a candidate for `node` a goal, unless it is one already.
    #[inline]
    pub(super) fn open(&mut self, node: NodeId) {
        if self.goals.progress(node) == Progress::Unneeded {
            self.open_anew(node);
        }
    }

    #[inline(never)]
    fn open_anew(&mut self, node: NodeId) {
        self.goals.advance(node, Progress::Open);
        self.goals.push(self.priority(node), Goal::Version(node));
        let Node { package, scope, .. } = self.encoding.node(node);
        if *scope != Scope::TopLevel {
            let nodes = self.qualified.entry(package.id).or_default();
            if !nodes.contains(&node) {
                nodes.push(node);
            }
        }
    }

    fn priority(&self, node: NodeId) -> Priority {
        let Node { package, scope, .. } = self.encoding.node(node);
        match scope {
            _ if &*package.name == "base" => Priority::Base,
            Scope::TopLevel => Priority::Normal,
            Scope::Setup(_) | Scope::Tool { .. } => Priority::Qualified,
        }
    }

    /// Takes on the goals that a chosen candidate brings.
    pub(super) fn follow_candidate(
        &mut self,
        node: NodeId,
        value: usize,
    ) -> Result<(), RepositoryError> {
        let Node { package, stanzas, .. } = *self.encoding.node(node);
        if self.encoding.settled.strong_flags {
            // The flag that is declared first is decided first, and so is the last to give way.
            for declared in Vec::from_iter(package.flags_of(value)).into_iter().rev() {
                self.goals.push(Priority::StrongFlag, Goal::Flag(node, declared.flag, None));
            }
        }
        self.follow(node, package.agenda(self.encoding.catalog, value, stanzas)?);
        Ok(())
    }

    /// Opens a goal for each item.
    pub(super) fn follow(&mut self, node: NodeId, items: &'c [AgendaItem]) {
        for item in items {
            match item {
                AgendaItem::Dependency(requirement) => self.follow_dependency(node, requirement),
                AgendaItem::Common(requirement) if self.encoding.is_waived(requirement) => {}
                AgendaItem::Common(requirement) => {
                    if let Some(needed) = self.encoding.dependency_node(node, requirement) {
                        self.open(needed);
                    }
                }
                AgendaItem::Conditional(requirement) => {
                    let priority = self.flag_priority(node, requirement.condition.atoms());
                    self.goals.push(priority, Goal::Condition(node, requirement));
                }
                AgendaItem::Flag(flag, branches) => {
                    let priority = self.flag_priority(node, [Atom::Flag(*flag)].into_iter());
                    self.goals.push(priority, Goal::Flag(node, *flag, Some(branches)));
                }
                AgendaItem::Stanza(stanza, items) => {
                    self.goals.push(Priority::Stanza, Goal::Stanza(node, *stanza, items));
                }
            }
        }
    }

    /// An automatic flag is decided late, so that it gives way to the versions chosen before it.
    /// Manual flags and strong ones do not give way, and so have no reason to wait.
    fn flag_priority(&self, node: NodeId, mut atoms: impl Iterator<Item = Atom>) -> Priority {
        let declaration = |atom: Atom| self.declaration(node, atom.as_flag()?);
        let is_manual = |atom| declaration(atom).is_some_and(|declared| declared.manual);
        if self.encoding.settled.strong_flags || atoms.all(is_manual) {
            Priority::Normal
        } else {
            Priority::WeakFlag
        }
    }

    /// Takes on a dependency that applies.
    #[inline]
    pub(super) fn follow_dependency(&mut self, from: NodeId, requirement: &'c Requirement) {
        if self.encoding.is_waived(requirement) {
            return;
        }
        let to = self.encoding.dependency_node(from, requirement);
        debug_assert!(to.is_some(), "a candidate is encoded before it is chosen");
        if let Some(to) = to {
            self.goals.edges.push(Edge { from, to, requirement });
            self.open(to);
        }
    }
}
