//! Orders the facts of a minimal core into a story, from the targets down to the dead ends.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;

use super::obstacles::{self, Speaker};
use super::{Cause, Explanation, needs, words};
use crate::lower::{Fact, Model, NodeId, Search, Setter};
use crate::request::{FlagSettings, Origin, Property};
use crate::solver::{Core, Set};

/// What the core says about one node.
#[derive(Default)]
struct Chapter<'f> {
    facts: Vec<&'f Fact<'f>>,
    /// For each fact that needs the node, the candidates that will do.
    admitted: Vec<Set>,
    needed_by: BTreeSet<NodeId>,
    needs: BTreeSet<NodeId>,
}

pub(super) fn explanation(search: &Search<'_>, core: &Core) -> Explanation {
    let model = &search.model;
    let mut tags: Vec<_> = core.tags().into_iter().collect();
    tags.sort_unstable();
    let facts: Vec<_> = tags.into_iter().map(|tag| model.fact(tag)).collect();
    let chapters = chapters(model, &facts);
    let mut uses = rustc_hash::FxHashMap::<_, usize>::default();
    chapters.keys().for_each(|&node| *uses.entry(model.node(node).package.id).or_default() += 1);
    let mut told = IndexSet::new();
    let mut causes = Vec::new();
    for node in order(&chapters) {
        let package = model.node(node).package;
        let is_ambiguous = uses[&package.id] > 1 && !package.is_wired_in() && !package.candidates.is_empty();
        let lead = if is_ambiguous { words::purpose(model, node) } else { String::new() };
        causes.extend(tell(model, node, &chapters[&node], &lead).into_iter().filter(|cause| told.insert(cause.text.clone())));
    }
    Explanation { headline: headline(model, &facts), causes, steps: Vec::new(), fixes: Vec::new(), hints: Vec::new() }
}

fn chapters<'f>(model: &Model<'_>, facts: &[&'f Fact<'f>]) -> BTreeMap<NodeId, Chapter<'f>> {
    let mut chapters = BTreeMap::<_, Chapter<'f>>::new();
    for &fact in facts {
        let Some(node) = obstacles::node_of(fact) else { continue };
        chapters.entry(node).or_default().facts.push(fact);
        if let Some((needed, admitted)) = model.admission(fact) {
            let chapter = chapters.entry(needed).or_default();
            chapter.admitted.push(admitted);
            if needed != node {
                chapter.needed_by.insert(node);
                chapters.entry(node).or_default().needs.insert(needed);
            }
        }
    }
    chapters
}

/// Each node after all that need it, as far as cycles allow; those that need nothing come last.
fn order(chapters: &BTreeMap<NodeId, Chapter<'_>>) -> Vec<NodeId> {
    let mut waiting: BTreeMap<_, _> = chapters.iter().map(|(&node, chapter)| (node, chapter.needed_by.len())).collect();
    let mut ready: Vec<_> = waiting.iter().rev().filter(|(_, count)| **count == 0).map(|(&node, _)| node).collect();
    let mut order = Vec::new();
    while let Some(node) = ready.pop().or_else(|| waiting.keys().next().copied()) {
        if waiting.remove(&node).is_none() {
            continue;
        }
        order.push(node);
        for next in chapters[&node].needs.iter().rev() {
            if let Some(count) = waiting.get_mut(next) {
                *count -= 1;
                ready.extend((*count == 0).then_some(*next));
            }
        }
    }
    order.sort_by_key(|node| chapters[node].needs.is_empty() && chapters[node].needed_by.len() > 1);
    order
}

fn tell(model: &Model<'_>, node: NodeId, chapter: &Chapter<'_>, lead: &str) -> Vec<Cause> {
    let package = model.node(node).package;
    let limits: Vec<_> = chapter.facts.iter().filter_map(|fact| limit(model, node, fact)).collect();
    let root = chapter.facts.iter().find(|fact| matches!(fact, Fact::Target(_))).and_then(|fact| model.admission(fact));
    let wanted = chapter.admitted.iter().fold(Set::empty(package.size()), |all, each| all.or(each.view()));
    let in_play = limits.iter().fold(root.clone().map_or(wanted, |(_, root)| root), |all, each| all.and(each.view()));
    let speaker = Speaker { model, node, in_play: Some(&in_play), lead };
    let is_told = |fact: &&&Fact<'_>| match fact {
        Fact::Target(_) => chapter.admitted.len() + limits.len() > 1 || package.is_wired_in(),
        fact => !is_in_question(fact),
    };
    let is_premise = |fact: &&&Fact<'_>| matches!(fact, Fact::Setting { .. }) || limit(model, node, fact).is_some();
    let (premises, others): (Vec<_>, Vec<_>) = chapter.facts.iter().filter(is_told).partition(is_premise);
    let mut causes: Vec<_> = premises.into_iter().filter_map(|fact| speaker.fact(fact)).collect();
    causes.extend(needs::sentences(model, node, &chapter.facts, Some(&in_play), lead));
    causes.extend(others.iter().filter_map(|fact| speaker.fact(fact)));
    let has_own_facts = root.is_some() || !chapter.needs.is_empty() || !others.is_empty();
    if !chapter.admitted.is_empty() {
        causes.extend(speaker.supply(&[&chapter.admitted[..], &limits].concat(), has_own_facts));
    }
    causes
}

/// The candidates that a fact confines the node to, if it does no more than that.
fn limit(model: &Model<'_>, node: NodeId, fact: &Fact<'_>) -> Option<Set> {
    let package = model.node(node).package;
    match fact {
        Fact::Constraint(_, constraint) => match &constraint.property {
            Property::Version(range) => Some(package.within(range)),
            Property::Installed => Some(package.installed.clone()),
            _ => Some(package.sources()),
        },
        Fact::SetupCabal(_, oldest) => Some(package.at_least(oldest)),
        _ => None,
    }
}

/// What a question supposes is in its headline already.
fn is_in_question(fact: &Fact<'_>) -> bool {
    match fact {
        Fact::Constraint(_, constraint) | Fact::Setting { setter: Setter::Constraint(constraint), .. } => {
            constraint.origin == Origin::Question
        }
        fact => matches!(fact, Fact::Assumed(_)),
    }
}

fn headline(model: &Model<'_>, facts: &[&Fact<'_>]) -> String {
    let (mut targets, mut settings) = (Vec::new(), Vec::new());
    for fact in facts {
        match **fact {
            Fact::Target(node) => targets.push(obstacles::target(model, &model.node(node).package.name)),
            Fact::Setting { node, flag, value, setter: Setter::Flags } => {
                settings.push(FlagSettings::word(model.flag_name(node, flag), value));
            }
            _ => {}
        }
    }
    let together = if targets.len() > 1 { " together" } else { "" };
    let with = if settings.is_empty() { String::new() } else { format!(" with {}", settings.join(" ")) };
    let targets = words::some_of(targets.iter().map(String::as_str).collect(), "other targets");
    format!("{targets} cannot be configured{together}{with}")
}
