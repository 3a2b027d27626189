//! Tells the facts of a minimal core as a story, and sums a long one up.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::obstacles::{self, Speaker};
use super::outline::{self, Chapter};
use super::{Cause, Explanation, main_line, needs, supply, words};
use crate::lower::{Fact, Model, Search, Setter};
use crate::request::{FlagSettings, Origin};
use crate::solver::Core;

/// A story of more sentences than this is summed up.
const MAX_SENTENCES: usize = 8;
const CLOSING_SENTENCES: usize = 3;

pub(super) fn explanation(search: &Search<'_>, core: &Core) -> Explanation {
    let model = &search.model;
    let mut tags: Vec<_> = core.tags().into_iter().collect();
    tags.sort_unstable();
    let facts: Vec<_> = tags.into_iter().map(|tag| model.fact(tag)).collect();
    let causes = story(model, &facts);
    let summary =
        if causes.len() > MAX_SENTENCES { summary(model, &facts) } else { texts(&causes) };
    let (steps, fixes, hints) = Default::default();
    Explanation { headline: headline(model, &facts), summary, causes, steps, fixes, hints }
}

fn texts(causes: &[Cause]) -> Vec<String> {
    causes.iter().map(|cause| cause.text.clone()).collect()
}

/// Why the best versions fail, and that the others do too.
fn summary<'f>(model: &Model<'_>, facts: &[&'f Fact<'f>]) -> Vec<String> {
    let main_line = main_line::of(model, facts);
    let told: rustc_hash::FxHashSet<_> =
        main_line.iter().map(|&fact| std::ptr::from_ref(fact)).collect();
    let untold = facts.iter().filter(|&&fact| !told.contains(&std::ptr::from_ref(fact)));
    let nodes: Vec<_> = untold.filter_map(|fact| obstacles::node_of(fact)).collect();
    let mut sentences = both_ends(&story(model, &main_line));
    if sentences.is_empty() {
        return both_ends(&story(model, facts));
    }
    if !nodes.is_empty() {
        let packages = nodes.iter().map(|&node| &*model.node(node).package.name);
        sentences.push(format!("Other versions fail too, for {}.", further(nodes.len(), packages)));
    }
    sentences
}

fn both_ends(causes: &[Cause]) -> Vec<String> {
    if causes.len() <= MAX_SENTENCES + 2 {
        return texts(causes);
    }
    let (opening, rest) = causes.split_at(MAX_SENTENCES - CLOSING_SENTENCES);
    let (middle, closing) = rest.split_at(rest.len() - CLOSING_SENTENCES);
    let gap = format!(
        "That leads on, through {}.",
        further(middle.len(), middle.iter().map(|cause| &*cause.package))
    );
    [texts(opening), vec![gap], texts(closing)].concat()
}

fn further<'p>(count: usize, packages: impl Iterator<Item = &'p str>) -> String {
    let packages =
        words::some_of(packages.collect::<IndexSet<_>>().into_iter().collect(), "other packages");
    format!(
        "{count} more {} to do with {packages} (see --verbose)",
        if count == 1 { "reason" } else { "reasons" }
    )
}

fn story<'f>(model: &Model<'_>, facts: &[&'f Fact<'f>]) -> Vec<Cause> {
    let chapters = outline::chapters(model, facts);
    let package = |chapter: &Chapter<'_>| model.node(chapter.node).package;
    let mut uses = FxHashMap::<_, usize>::default();
    for chapter in chapters.iter().filter(|chapter| !chapter.needs.is_empty()) {
        *uses.entry(package(chapter).id).or_default() += 1;
    }
    let mut causes = Vec::new();
    for chapter in &chapters {
        let is_ambiguous = uses.get(&package(chapter).id).is_some_and(|&count| count > 1);
        let lead = if is_ambiguous { words::purpose(model, chapter.node) } else { String::new() };
        causes.extend(tell(model, chapter, &lead));
    }
    causes.extend(supply::wired_in(
        model,
        chapters.iter().filter(|chapter| !chapter.wanted.is_empty()).map(|chapter| chapter.node),
    ));
    let mut told = IndexSet::new();
    causes.retain(|cause| told.insert(cause.text.clone()));
    causes
}

fn tell(model: &Model<'_>, chapter: &Chapter<'_>, lead: &str) -> Vec<Cause> {
    let (node, in_play) = (chapter.node, chapter.in_play(model));
    let speaker = Speaker { model, node, in_play: Some(&in_play), lead };
    let asks = [&chapter.wanted[..], &chapter.limits].concat();
    let is_told = |fact: &&Fact<'_>| match fact {
        Fact::Target(_) => asks.len() > 1 || in_play.is_empty(),
        fact => !is_in_question(fact),
    };
    let is_premise = |fact: &&Fact<'_>| outline::is_premise(model, fact);
    let (premises, others): (Vec<_>, Vec<_>) =
        chapter.facts.iter().copied().filter(is_told).partition(is_premise);
    let mut causes: Vec<_> = premises.into_iter().filter_map(|fact| speaker.fact(fact)).collect();
    causes.extend(needs::sentences(model, node, &chapter.facts, Some(&in_play), lead));
    causes.extend(others.iter().filter_map(|fact| speaker.fact(fact)));
    if !chapter.wanted.is_empty() && !chapter.is_target() {
        causes.extend(supply::shortage(model, node, &asks));
    }
    causes
}

/// What a question supposes is in its headline already.
fn is_in_question(fact: &Fact<'_>) -> bool {
    match fact {
        Fact::Constraint(_, constraint)
        | Fact::Setting { setter: Setter::Constraint(constraint), .. } => {
            constraint.origin == Origin::Question
        }
        fact => matches!(fact, Fact::Assumed(_)),
    }
}

fn headline(model: &Model<'_>, facts: &[&Fact<'_>]) -> String {
    let (mut targets, mut settings) = (Vec::new(), Vec::new());
    for fact in facts {
        match **fact {
            Fact::Target(node) => {
                targets.push(obstacles::target(model, &model.node(node).package.name))
            }
            Fact::Setting { node, flag, value, setter: Setter::Flags } => {
                settings.push(FlagSettings::word(model.flag_name(node, flag), value));
            }
            _ => {}
        }
    }
    let together = if targets.len() > 1 { " together" } else { "" };
    let with =
        if settings.is_empty() { String::new() } else { format!(" with {}", settings.join(" ")) };
    let targets =
        words::some_of(targets.iter().rev().map(String::as_str).collect(), "other targets");
    format!("{targets} cannot be configured{together}{with}")
}
