//! The facts of a core by the node that they are about, from the targets downwards.

use std::collections::{BTreeMap, BTreeSet};

use crate::lower::encode::{Encoding, Fact, NodeId};
use crate::solver::Set;
use crate::version::marks_as_broken;

/// The candidates of a node that one fact allows.
#[derive(Clone)]
pub(super) struct Allowed<'f> {
    pub(super) fact: &'f Fact<'f>,
    pub(super) candidates: Set,
}

/// What the facts say about one node.
pub(super) struct NodeFacts<'f> {
    pub(super) node: NodeId,
    pub(super) facts: Vec<&'f Fact<'f>>,
    /// From the facts that put it in the plan: dependencies on it, and its being a root.
    pub(super) demands: Vec<Allowed<'f>>,
    /// From the facts that confine it without needing it, such as constraints.
    pub(super) limits: Vec<Allowed<'f>>,
    needed_by: BTreeSet<NodeId>,
    pub(super) needs: BTreeSet<NodeId>,
}

impl Allowed<'_> {
    /// Whether it marks a release as broken, so that what there is to choose from plays no part.
    pub(super) fn is_mark(&self, encoding: &Encoding<'_>) -> bool {
        let dependency = self.fact.as_requirement().and_then(|(_, it)| it.as_dependency());
        dependency
            .is_some_and(|it| marks_as_broken(&encoding.catalog.get(it.package).name, &it.range))
    }
}

impl NodeFacts<'_> {
    fn new(node: NodeId) -> Self {
        let (facts, demands, limits, needed_by, needs) = Default::default();
        Self { node, facts, demands, limits, needed_by, needs }
    }

    pub(super) fn is_root(&self) -> bool {
        self.facts.iter().any(|fact| matches!(fact, Fact::Root(_)))
    }

    /// The candidates that any demand admits and no limit forbids.
    pub(super) fn fitting(&self, encoding: &Encoding<'_>) -> Set {
        // Of a root, no other candidate can ever be chosen, whatever its users would admit.
        let is_root = self.is_root();
        let demands = self.demands.iter().filter(|it| !is_root || matches!(it.fact, Fact::Root(_)));
        let nothing = Set::empty(encoding.node(self.node).package.size());
        let any = demands.fold(nothing, |any, each| any.or(each.candidates.view()));
        self.limits.iter().fold(any, |all, each| all.and(each.candidates.view()))
    }

    /// The candidates that everything allows at once.
    pub(super) fn common(&self, encoding: &Encoding<'_>) -> Set {
        self.demands
            .iter()
            .fold(self.fitting(encoding), |all, each| all.and(each.candidates.view()))
    }
}

/// Each node after all that need it, as far as cycles allow.
pub(super) fn of<'f>(encoding: &Encoding<'_>, facts: &[&'f Fact<'f>]) -> Vec<NodeFacts<'f>> {
    let mut waiting = by_node(encoding, facts);
    let mut untold_users: BTreeMap<_, _> =
        waiting.iter().map(|(&node, about)| (node, about.needed_by.len())).collect();
    // A stack, so that one chain of dependencies is told to its end before the next begins.
    let mut ready: Vec<_> = untold_users
        .iter()
        .rev()
        .filter(|(_, count)| **count == 0)
        .map(|(&node, _)| node)
        .collect();
    let mut ordered = Vec::new();
    // In a cycle no node is ever ready, and the one that was reached first breaks it.
    while let Some(node) = ready.pop().or_else(|| waiting.keys().next().copied()) {
        let Some(about) = waiting.remove(&node) else { continue };
        for &next in about.needs.iter().rev() {
            let count = untold_users.entry(next).and_modify(|count| *count -= 1).or_default();
            ready.extend((*count == 0).then_some(next));
        }
        ordered.push(about);
    }
    // A dead end that several chains lead to is the conclusion of all of them.
    ordered.sort_by_key(|about| about.needs.is_empty() && about.needed_by.len() > 1);
    ordered
}

fn by_node<'f>(encoding: &Encoding<'_>, facts: &[&'f Fact<'f>]) -> BTreeMap<NodeId, NodeFacts<'f>> {
    let mut all = BTreeMap::new();
    for &fact in facts {
        let Some(node) = fact.node() else { continue };
        let own = all.entry(node).or_insert_with(|| NodeFacts::new(node));
        own.facts.push(fact);
        own.limits.extend(encoding.allowed_by(fact).map(|candidates| Allowed { fact, candidates }));
        if let Some((needed, candidates)) = encoding.needed_by(fact) {
            own.needs.extend((needed != node).then_some(needed));
            let other = all.entry(needed).or_insert_with(|| NodeFacts::new(needed));
            other.demands.push(Allowed { fact, candidates });
            other.needed_by.extend((needed != node).then_some(node));
        }
    }
    all
}

/// Whether a fact only narrows the choices for its own node, and so is told first.
pub(super) fn is_premise(encoding: &Encoding<'_>, fact: &Fact<'_>) -> bool {
    fact.fixed_flag().is_some() || encoding.allowed_by(fact).is_some()
}
