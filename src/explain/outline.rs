//! The facts of a core by the package that they are about, from the targets downwards.

use std::collections::{BTreeMap, BTreeSet};

use super::obstacles::node_of;
use crate::lower::{Demand, Fact, Guard, Model, NodeId, Rule, Switch};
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
    fn common(&self, model: &Model<'_>) -> Set {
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
fn limit(model: &Model<'_>, fact: &Fact<'_>) -> Option<Set> {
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

/// The facts that rule out the plan that anyone would try first: the best version of everything.
pub(super) fn main_line<'f>(model: &Model<'_>, facts: &[&'f Fact<'f>]) -> Vec<&'f Fact<'f>> {
    let mut kept = Vec::new();
    let mut wanted = BTreeMap::<NodeId, Vec<Ask<'f>>>::new();
    for mut chapter in chapters(model, facts) {
        chapter.wanted.retain(|(fact, _)| fact.as_rule().is_none());
        chapter.wanted.extend(wanted.remove(&chapter.node).into_iter().flatten());
        if chapter.wanted.is_empty() {
            continue;
        }
        let best = best_candidate(model, &chapter);
        for fact in chapter.facts {
            if conditions(fact)
                .is_none_or(|(holders, _)| best.is_some_and(|value| holders.contains(value)))
            {
                kept.push(fact);
                model.admission(fact).into_iter().for_each(|(node, admitted)| {
                    wanted.entry(node).or_default().push((fact, admitted))
                });
            }
        }
    }
    without_loose_ends(model, kept)
}

/// The candidates that a fact is about, and the flag values under which it applies.
fn conditions<'f>(fact: &'f Fact<'_>) -> Option<(&'f Set, &'f Guard)> {
    match fact {
        Fact::Gap(_, _, gap) => Some((&gap.holders, &gap.guard)),
        _ => fact.as_rule().map(|(_, rule)| (&rule.holders, &rule.guard)),
    }
}

fn fixed_flag(fact: &Fact<'_>) -> Option<u32> {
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

/// None where the asks contradict each other, unless flags choose between them.
fn best_candidate(model: &Model<'_>, chapter: &Chapter<'_>) -> Option<usize> {
    let is_guarded =
        |(fact, _): &Ask<'_>| fact.as_rule().is_some_and(|(_, rule)| !rule.guard.is_always());
    let common = chapter.common(model);
    let choice = if common.is_empty() && chapter.wanted.iter().any(is_guarded) {
        chapter.in_play(model)
    } else {
        common
    };
    let installed = model.node(chapter.node).package.installed.clone().and(choice.view());
    installed.view().last().or(choice.view().last())
}

/// Drops the dependencies on packages about which nothing is left to say, and then idle flags.
fn without_loose_ends<'f>(model: &Model<'_>, mut facts: Vec<&'f Fact<'f>>) -> Vec<&'f Fact<'f>> {
    let mut loose = BTreeSet::new();
    let leads_nowhere = |fact: &Fact<'_>, loose: &BTreeSet<NodeId>| {
        let about =
            model.admission(fact).map(|(node, _)| node).or(limit(model, fact).and(node_of(fact)));
        about.is_some_and(|node| loose.contains(&node))
    };
    for chapter in chapters(model, &facts).iter().rev() {
        let mut own = chapter.facts.iter().filter(|fact| !is_premise(model, fact));
        if !chapter.common(model).is_empty() && own.all(|fact| leads_nowhere(fact, &loose)) {
            loose.insert(chapter.node);
        }
    }
    facts.retain(|fact| !leads_nowhere(fact, &loose));
    let guards = facts
        .iter()
        .filter(|fact| fixed_flag(fact).is_none())
        .filter_map(|fact| node_of(fact).zip(conditions(fact)));
    let tested: BTreeSet<_> = guards
        .flat_map(|(node, (_, guard))| guard.switches().map(move |switch| (node, switch)))
        .collect();
    facts.retain(|fact| {
        node_of(fact)
            .zip(fixed_flag(fact))
            .is_none_or(|(node, flag)| tested.contains(&(node, Switch::Flag(flag))))
    });
    facts
}
