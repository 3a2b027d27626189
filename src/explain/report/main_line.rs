//! The part of a long proof that rules out what anyone would try first: the best of everything.

use std::collections::{BTreeMap, BTreeSet};

use super::outline::{self, Allowed, NodeFacts, is_premise};
use crate::lower::catalog::{Atom, Dnf};
use crate::lower::encode::{Encoding, Fact, NodeId};
use crate::solver::Set;

/// How many dead ends are each tried as the only one.
const MAX_ENDS: usize = 8;

type Facts<'f> = Vec<&'f Fact<'f>>;

/// The facts about the best candidates, leading to one dead end if that is enough.
///
/// A dead end is a node of which the facts allow no candidate.
pub(super) fn of<'f>(encoding: &Encoding<'_>, facts: &[&'f Fact<'f>]) -> Facts<'f> {
    let best = about_the_best(encoding, facts);
    let ends = outline::of(encoding, &best).into_iter().filter(|it| it.common(encoding).is_empty());
    let single = ends.take(MAX_ENDS).map(|end| leading_to(encoding, best.clone(), Some(end.node)));
    // A line that depends on a free flag leaves the reader asking about the other value.
    let enough =
        single.filter(|line| !line.is_empty() && tested_flags(line).is_subset(&fixed_flags(line)));
    enough.min_by_key(Vec::len).unwrap_or_else(|| leading_to(encoding, best.clone(), None))
}

/// Goes down from the targets, and at each node keeps what is said of its best candidate.
fn about_the_best<'f>(encoding: &Encoding<'_>, facts: &[&'f Fact<'f>]) -> Facts<'f> {
    let mut kept = Vec::new();
    let mut demands = BTreeMap::<NodeId, Vec<Allowed<'f>>>::new();
    for mut about in outline::of(encoding, facts) {
        // Of the dependencies on this node, only those that were kept above still count.
        about.demands.retain(|demand| demand.fact.as_requirement().is_none());
        about.demands.extend(demands.remove(&about.node).into_iter().flatten());
        if about.demands.is_empty() {
            continue;
        }
        let best = best_candidate(encoding, &about);
        let has_best = |candidates: &Set| best.is_some_and(|value| candidates.contains(value));
        for fact in about.facts {
            if applicability(fact).is_none_or(|(candidates, _)| has_best(candidates)) {
                kept.push(fact);
                if let Some((node, candidates)) = encoding.needed_by(fact) {
                    demands.entry(node).or_default().push(Allowed { fact, candidates });
                }
            }
        }
    }
    kept
}

/// The candidates that a fact is about, and the flag values under which it applies.
fn applicability<'f>(fact: &'f Fact<'_>) -> Option<(&'f Set, &'f Dnf)> {
    match fact {
        Fact::Unavailable(.., how) => Some((&how.candidates, &how.condition)),
        _ => fact.as_requirement().map(|(_, it)| (&it.candidates, &it.condition)),
    }
}

/// None where the demands contradict each other, unless flags choose between them.
fn best_candidate(encoding: &Encoding<'_>, about: &NodeFacts<'_>) -> Option<usize> {
    let is_conditional = |demand: &Allowed<'_>| {
        demand.fact.as_requirement().is_some_and(|(_, it)| !it.condition.is_always())
    };
    let mut choice = about.common(encoding);
    if choice.is_empty() && about.demands.iter().any(is_conditional) {
        choice = about.fitting(encoding);
    }
    let installed = encoding.node(about.node).package.installed.clone().and(choice.view());
    installed.view().last().or(choice.view().last())
}

/// Keeps what leads to the dead `end`, or to any, and the flags that this tests.
fn leading_to<'f>(encoding: &Encoding<'_>, mut facts: Facts<'f>, end: Option<NodeId>) -> Facts<'f> {
    let mut harmless = BTreeSet::new();
    let leads_nowhere = |fact: &Fact<'_>, harmless: &BTreeSet<NodeId>| {
        let needed = encoding.needed_by(fact).map(|(node, _)| node);
        let limited = || encoding.allowed_by(fact).and(fact.node());
        needed.or_else(limited).is_some_and(|node| harmless.contains(&node))
    };
    // From the bottom up: a node is harmless if all that it needs is.
    for about in outline::of(encoding, &facts).iter().rev() {
        let is_end = end.map_or_else(|| about.common(encoding).is_empty(), |end| end == about.node);
        let mut own = about.facts.iter().filter(|fact| !is_premise(encoding, fact));
        if !is_end && own.all(|fact| leads_nowhere(fact, &harmless)) {
            harmless.insert(about.node);
        }
    }
    facts.retain(|fact| !leads_nowhere(fact, &harmless));
    let tested = tested_flags(&facts);
    facts.retain(|fact| fixed_flags(&[fact]).is_subset(&tested));
    facts
}

fn fixed_flags(facts: &[&Fact<'_>]) -> BTreeSet<(NodeId, Atom)> {
    facts.iter().filter_map(|fact| Some((fact.node()?, Atom::Flag(fact.fixed_flag()?)))).collect()
}

fn tested_flags(facts: &[&Fact<'_>]) -> BTreeSet<(NodeId, Atom)> {
    let others = facts.iter().filter(|fact| fact.fixed_flag().is_none());
    let conditions = others.filter_map(|fact| Some((fact.node()?, applicability(fact)?.1)));
    conditions.flat_map(|(node, it)| it.atoms().map(move |atom| (node, atom))).collect()
}
