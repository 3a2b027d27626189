//! The whole derivation as numbered steps.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::obstacles::{self, Speaker};

use super::{Cause, CauseKind, Step, needs, supply, words};
use crate::lower::{Fact, Meaning, Model, Search, Switch};
use crate::request::FlagSettings;
use crate::solver::{self, Core, IncompatibilityId, Set, Tag};

pub(super) fn of(search: &Search<'_>, core: &Core) -> Vec<Step> {
    let mut writer =
        Writer { model: &search.model, steps: Vec::new(), stated: FxHashMap::default() };
    // The steps that stand for each incompatibility: its own, or its causes' if it is not shown.
    let mut shown: FxHashMap<IncompatibilityId, BTreeSet<usize>> = FxHashMap::default();
    for id in core.solver.derivation(core.conclusion) {
        let numbers = match core.solver.cause(id) {
            solver::Cause::External(tag) => writer.fact(tag),
            solver::Cause::Derived(left, right, _) => {
                let from = &shown[&left] | &shown[&right];
                match inference(&search.model, core, id) {
                    Some(cause) => [writer.push(cause, from.into_iter().collect())].into(),
                    None => from,
                }
            }
        };
        shown.insert(id, numbers);
    }
    writer.steps
}

struct Writer<'w> {
    model: &'w Model<'w>,
    steps: Vec<Step>,
    /// The number of each fact's step, by its sentence.
    stated: FxHashMap<String, usize>,
}

impl Writer<'_> {
    fn push(&mut self, cause: Cause, from: Vec<usize>) -> usize {
        self.steps.push(Step { cause, from });
        self.steps.len()
    }

    fn fact(&mut self, tag: Tag) -> BTreeSet<usize> {
        let mut numbers = BTreeSet::new();
        for cause in causes(self.model, self.model.fact(tag)) {
            let known = self.stated.get(&cause.text).copied();
            numbers.insert(*self.stated.entry(cause.text.clone()).or_insert(self.steps.len() + 1));
            if known.is_none() {
                self.push(cause, Vec::new());
            }
        }

        numbers
    }
}

/// A fact, and then what there is instead if it asks for something that does not exist.
fn causes<'f>(model: &Model<'_>, fact: &'f Fact<'f>) -> Vec<Cause> {
    let Some(node) = obstacles::node_of(fact) else { return Vec::new() };
    let lead = words::purpose(model, node);
    let mut causes = needs::sentences(model, node, &[fact], None, &lead);
    causes.extend(Speaker { model, node, in_play: None, lead: &lead }.fact(fact));
    if let Some((node, admitted)) =
        model.admission(fact).filter(|(_, admitted)| admitted.is_empty())
    {
        causes.extend(
            supply::wired_in(model, [node].into_iter())
                .or_else(|| supply::shortage(model, node, &[(fact, admitted)])),
        );
    }
    causes
}

/// A learnt incompatibility in words, unless it is about a helper variable.
fn inference(model: &Model<'_>, core: &Core, id: IncompatibilityId) -> Option<Cause> {
    let (mut chosen, mut needed, mut package) = (Vec::new(), Vec::new(), String::new());
    let mut terms: Vec<_> = core.terms(id).collect();
    terms.sort_by_key(|(variable, _)| *variable);
    for (variable, values) in terms {
        let (node, phrase, is_needed) = match model.meanings[variable.index()] {
            Meaning::Version(node) => {
                let package = model.node(node).package;
                let is_needed = values.contains(package.absent());
                let meant: Set =
                    if is_needed { values.complement(package.size()) } else { values.to_set() };
                (node, words::one_of(package, &meant), is_needed)
            }
            Meaning::Switch(node, Switch::Flag(flag)) => {
                let setting = FlagSettings::word(model.flag_name(node, flag), values.contains(1));
                (node, format!("{setting} for {}", model.node(node).package.name), false)
            }
            Meaning::Switch(_, Switch::Helper(_)) | Meaning::Wanted(..) => return None,
        };
        let purpose = words::purpose(model, node);
        package = model.node(node).package.name.to_string();
        (if is_needed { &mut needed } else { &mut chosen }).push(if purpose.is_empty() {
            phrase
        } else {
            format!("{phrase} ({purpose})")
        });
    }
    let (all_chosen, any_needed) = (words::list(&chosen, "and"), needed.join(", or else "));
    let text = match (chosen.is_empty(), needed.is_empty()) {
        (true, true) => "So there is no solution.".to_owned(),
        (true, false) => format!("So the plan needs {any_needed}."),
        (false, true) if chosen.len() > 1 => format!("So no plan has {all_chosen} together."),
        (false, true) => format!("So no plan has {all_chosen}."),
        (false, false) => format!("So a plan with {all_chosen} needs {any_needed}."),
    };
    Some(Cause { kind: CauseKind::Inference, package, text, locations: Vec::new() })
}
