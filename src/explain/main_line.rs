//! The part of a long proof that rules out what anyone would try first: the best of everything.

use std::collections::{BTreeMap, BTreeSet};

use super::obstacles::node_of;
use super::outline::{Ask, Chapter, chapters, fixed_flag, is_premise, limit};
use crate::lower::{Fact, Guard, Model, NodeId, Switch};
use crate::solver::Set;

/// How many dead ends are each tried as the only one.
const MAX_ENDS: usize = 8;

type Facts<'f> = Vec<&'f Fact<'f>>;

/// The facts about the best candidates, leading to one dead end if that is enough.
pub(super) fn of<'f>(model: &Model<'_>, facts: &[&'f Fact<'f>]) -> Facts<'f> {
    let best = about_the_best(model, facts);
    let ends =
        chapters(model, &best).into_iter().filter(|chapter| chapter.common(model).is_empty());
    let single = ends.take(MAX_ENDS).map(|end| leading_to(model, best.clone(), Some(end.node)));
    let enough =
        single.filter(|line| !line.is_empty() && tested_flags(line).is_subset(&fixed_flags(line)));
    enough.min_by_key(Vec::len).unwrap_or_else(|| leading_to(model, best.clone(), None))
}

fn about_the_best<'f>(model: &Model<'_>, facts: &[&'f Fact<'f>]) -> Facts<'f> {
    let mut kept = Vec::new();
    let mut wanted = BTreeMap::<NodeId, Vec<Ask<'f>>>::new();
    for mut chapter in chapters(model, facts) {
        chapter.wanted.retain(|(fact, _)| fact.as_rule().is_none());
        chapter.wanted.extend(wanted.remove(&chapter.node).into_iter().flatten());
        if chapter.wanted.is_empty() {
            continue;
        }
        let best = best_candidate(model, &chapter);
        let has_best = |holders: &Set| best.is_some_and(|value| holders.contains(value));
        for fact in chapter.facts {
            if conditions(fact).is_none_or(|(holders, _)| has_best(holders)) {
                kept.push(fact);
                if let Some((node, admitted)) = model.admission(fact) {
                    wanted.entry(node).or_default().push((fact, admitted));
                }
            }
        }
    }
    kept
}

/// The candidates that a fact is about, and the flag values under which it applies.
fn conditions<'f>(fact: &'f Fact<'_>) -> Option<(&'f Set, &'f Guard)> {
    match fact {
        Fact::Gap(_, _, gap) => Some((&gap.holders, &gap.guard)),
        _ => fact.as_rule().map(|(_, rule)| (&rule.holders, &rule.guard)),
    }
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

/// Keeps what leads to the dead `end`, or to any, and the flags that this tests.
fn leading_to<'f>(model: &Model<'_>, mut facts: Facts<'f>, end: Option<NodeId>) -> Facts<'f> {
    let mut loose = BTreeSet::new();
    let leads_nowhere = |fact: &Fact<'_>, loose: &BTreeSet<NodeId>| {
        let needed = model.admission(fact).map(|(node, _)| node);
        needed.or(limit(model, fact).and(node_of(fact))).is_some_and(|node| loose.contains(&node))
    };
    for chapter in chapters(model, &facts).iter().rev() {
        let is_end =
            end.map_or_else(|| chapter.common(model).is_empty(), |end| end == chapter.node);
        let mut own = chapter.facts.iter().filter(|fact| !is_premise(model, fact));
        if !is_end && own.all(|fact| leads_nowhere(fact, &loose)) {
            loose.insert(chapter.node);
        }
    }
    facts.retain(|fact| !leads_nowhere(fact, &loose));
    let tested = tested_flags(&facts);
    facts.retain(|fact| fixed_flags(&[fact]).is_subset(&tested));
    facts
}

fn fixed_flags(facts: &[&Fact<'_>]) -> BTreeSet<(NodeId, Switch)> {
    facts
        .iter()
        .filter_map(|fact| Some((node_of(fact)?, Switch::Flag(fixed_flag(fact)?))))
        .collect()
}

fn tested_flags(facts: &[&Fact<'_>]) -> BTreeSet<(NodeId, Switch)> {
    let others = facts.iter().filter(|fact| fixed_flag(fact).is_none());
    let guards = others.filter_map(|fact| Some((node_of(fact)?, conditions(fact)?.1)));
    guards.flat_map(|(node, guard)| guard.switches().map(move |switch| (node, switch))).collect()
}
