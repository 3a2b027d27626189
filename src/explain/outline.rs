//! The facts of a core by the package that they are about, from the targets downwards.

use std::collections::{BTreeMap, BTreeSet};

use super::obstacles::node_of;
use crate::lower::{Demand, Fact, Model, NodeId, Rule};
use crate::request::Property;
use crate::solver::Set;

/// A fact about a package's version, with the candidates that it allows.
pub(super) type Ask<'f> = (&'f Fact<'f>, Set);

/// What the facts say about one node.
pub(super) struct Chapter<'f> {
    pub(super) node: NodeId,
    pub(super) facts: Vec<&'f Fact<'f>>,
    /// The facts that need the node.
    pub(super) wanted: Vec<Ask<'f>>,
    /// The facts that confine it without needing it.
    pub(super) limits: Vec<Ask<'f>>,
    needed_by: BTreeSet<NodeId>,
    pub(super) needs: BTreeSet<NodeId>,
}

impl Chapter<'_> {
    fn new(node: NodeId) -> Self {
        let (facts, wanted, limits, needed_by, needs) = Default::default();
        Self { node, facts, wanted, limits, needed_by, needs }
    }

    pub(super) fn is_target(&self) -> bool {
        self.facts.iter().any(|fact| matches!(fact, Fact::Target(_)))
    }

    /// The candidates that anything asks for and nothing forbids outright.
    pub(super) fn in_play(&self, model: &Model<'_>) -> Set {
        let nothing = Set::empty(model.node(self.node).package.size());
        let asks = self
            .wanted
            .iter()
            .filter(|(fact, _)| !self.is_target() || matches!(fact, Fact::Target(_)));
        let any = asks.fold(nothing, |any, (_, each)| any.or(each.view()));
        self.limits.iter().fold(any, |all, (_, each)| all.and(each.view()))
    }

    /// The candidates that everything allows at once.
    pub(super) fn common(&self, model: &Model<'_>) -> Set {
        self.wanted.iter().fold(self.in_play(model), |all, (_, each)| all.and(each.view()))
    }
}

/// Each chapter after all that need it, as far as cycles allow; shared dead ends come last.
pub(super) fn chapters<'f>(model: &Model<'_>, facts: &[&'f Fact<'f>]) -> Vec<Chapter<'f>> {
    let mut waiting = by_node(model, facts);
    let mut blockers: BTreeMap<_, _> =
        waiting.iter().map(|(&node, chapter)| (node, chapter.needed_by.len())).collect();
    let mut ready: Vec<_> =
        blockers.iter().rev().filter(|(_, count)| **count == 0).map(|(&node, _)| node).collect();
    let mut ordered = Vec::new();
    while let Some(node) = ready.pop().or_else(|| waiting.keys().next().copied()) {
        let Some(chapter) = waiting.remove(&node) else { continue };
        for &next in chapter.needs.iter().rev() {
            let count = blockers.entry(next).and_modify(|count| *count -= 1).or_default();
            ready.extend((*count == 0).then_some(next));
        }
        ordered.push(chapter);
    }
    ordered.sort_by_key(|chapter| chapter.needs.is_empty() && chapter.needed_by.len() > 1);
    ordered
}

fn by_node<'f>(model: &Model<'_>, facts: &[&'f Fact<'f>]) -> BTreeMap<NodeId, Chapter<'f>> {
    let mut chapters = BTreeMap::new();
    for &fact in facts {
        let Some(node) = node_of(fact) else { continue };
        let admission = model.admission(fact);
        let own = chapters.entry(node).or_insert_with(|| Chapter::new(node));
        own.facts.push(fact);
        own.limits.extend(limit(model, fact).map(|allowed| (fact, allowed)));
        if let Some((needed, admitted)) = admission {
            own.needs.extend((needed != node).then_some(needed));
            let other = chapters.entry(needed).or_insert_with(|| Chapter::new(needed));
            other.wanted.push((fact, admitted));
            other.needed_by.extend((needed != node).then_some(node));
        }
    }
    chapters
}

/// The candidates that a fact confines its node to, if it does no more than that.
pub(super) fn limit(model: &Model<'_>, fact: &Fact<'_>) -> Option<Set> {
    let package = model.node(node_of(fact)?).package;
    match fact {
        Fact::Constraint(_, constraint) => Some(match &constraint.property {
            Property::Version(range) => package.within(range),
            Property::Installed => package.installed.clone(),
            _ => package.sources(),
        }),
        Fact::SetupCabal(_, oldest) => Some(package.at_least(oldest)),
        _ => None,
    }
}

/// The flag that a fact holds at one value.
pub(super) fn fixed_flag(fact: &Fact<'_>) -> Option<u32> {
    match fact {
        Fact::Setting { flag, .. }
        | Fact::Rule(_, Rule { demand: Demand::Manual { flag, .. }, .. }) => Some(*flag),
        _ => None,
    }
}

/// Whether a fact only narrows the choices for its own node, and so is told first.
pub(super) fn is_premise(model: &Model<'_>, fact: &Fact<'_>) -> bool {
    fixed_flag(fact).is_some() || limit(model, fact).is_some()
}
