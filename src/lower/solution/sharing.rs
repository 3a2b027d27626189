//! A release is built once, so the scopes that share it must configure it alike. Cabal calls this
//! the single-instance restriction.

use rustc_hash::FxHashMap;

use super::{Checker, Edge};
use crate::lower::catalog::Atom;
use crate::lower::encode::{Fact, Shared};
use crate::solver::SetRef;

impl<'c> Checker<'_, 'c> {
    pub(super) fn forbid_differing_flags(&mut self) {
        for unit in self.graph.node_weights().filter(|unit| unit.nodes.len() > 1) {
            for declared in unit.package.flags_of(unit.value) {
                let atom = Atom::Flag(declared.flag);
                // A node without a variable for the flag is content with either value.
                let with = |value| {
                    let mut nodes = unit.nodes.iter().copied();
                    let node = nodes.find(|&node| {
                        self.encoding.value(self.solver, node, atom) == Some(value)
                    })?;
                    Some((
                        node,
                        (self.encoding.find_atom(node, atom)?, SetRef::boolean(value).to_set()),
                    ))
                };
                if let Some(((on, is_on), (off, is_off))) = with(true).zip(with(false)) {
                    let terms = vec![self.as_chosen(on), self.as_chosen(off), is_on, is_off];
                    self.forbid(&terms, Fact::Shared([on, off], Shared::Flag(declared.flag)));
                }
            }
        }
    }

    pub(super) fn forbid_differing_libraries(&mut self, edges: &[Edge<'c>]) {
        if self.graph.node_weights().all(|unit| unit.nodes.len() == 1) {
            return;
        }
        let mut first_edges = FxHashMap::default();
        for edge in edges {
            let unit = self.unit(edge.from);
            // An installed instance names the very units that it links, so its nodes cannot differ.
            if unit.nodes.len() == 1 || unit.package.installed.contains(unit.value) {
                continue;
            }
            let key = (self.unit_of[edge.from.index()], edge.requirement.number);
            let first: &Edge<'c> = first_edges.entry(key).or_insert(edge);
            if self.unit_of[first.to.index()] != self.unit_of[edge.to.index()] {
                self.forbid_differing_library(*first, *edge);
            }
        }
    }

    /// Rules out, for the second edge, every library but the one that the first leads to.
    fn forbid_differing_library(&mut self, first: Edge<'c>, second: Edge<'c>) {
        let (linked, other) = (self.as_chosen(first.to), self.encoding.node(second.to));
        let unlike = (other.variable, linked.1.view().complement(other.package.size()));
        let library = Shared::Library(other.package.id);
        let mut terms =
            vec![self.as_chosen(first.from), self.as_chosen(second.from), linked, unlike];
        terms.extend(self.reasons(&first));
        self.forbid(&terms, Fact::Shared([first.from, second.from], library));
    }
}
