//! The relaxations, constraints and flag settings that a project can do without.

use std::collections::BTreeSet;

use super::{Finding, FindingKind, Solved, first_few};
use crate::plan::Plan;
use crate::problem::{Error, Problem};
use crate::project::{Item, ItemKind, Removal};
use crate::request::{Bound, Origin, Property, Relaxation};
use crate::upkeep::{Result, Upkeep};

/// What becomes of the plans without some items.
enum Effect {
    None,
    /// The first plan that differs has these entries anew.
    Other(Vec<String>),
    NoPlan,
}

impl Upkeep<'_> {
    pub(super) fn of_settings(&self, all: &[&Solved]) -> Result<Vec<Finding>> {
        let mut items = Vec::<Item>::new();
        for item in all.iter().flat_map(|it| it.workspace.project.iter().flat_map(|it| it.items()))
        {
            items.extend(Some(item).filter(|it| !items.contains(it)));
        }
        let is_doubtful = |item: &&Item| {
            matches!(item.kind, ItemKind::Relaxation(..))
                || all.iter().all(|it| is_about_nothing(item, &it.plan))
        };
        let doubtful: Vec<_> = items.iter().filter(is_doubtful).collect();
        let alone = self.each(&doubtful, |item| Ok(effect(all, &[item])?))?;
        let (mut idle, mut others) = (Vec::new(), Vec::new());
        for (item, effect) in doubtful.into_iter().zip(alone) {
            match effect {
                Effect::None => idle.push(item),
                Effect::Other(entries) if matches!(item.kind, ItemKind::Relaxation(..)) => {
                    others.push((item, entries))
                }
                _ => {}
            }
        }
        let idle = going_together(all, idle)?.into_iter().map(idle_finding);
        let mut findings: Vec<_> = idle
            .chain(others.into_iter().map(|(item, entries)| optional_finding(item, &entries)))
            .collect();
        for finding in &mut findings {
            finding.edits = Removal::edits(&finding.removals)?;
        }
        Ok(findings)
    }
}

/// Of two entries that stand in for each other, one has to stay: the narrower, or else the first.
fn going_together<'i>(all: &[&Solved], idle: Vec<&'i Item>) -> Result<Vec<&'i Item>, Error> {
    if idle.len() < 2 || matches!(effect(all, &idle)?, Effect::None) {
        return Ok(idle);
    }
    let mut order: Vec<_> = idle.iter().rev().copied().collect();
    order.sort_by_key(|item| match &item.kind {
        ItemKind::Relaxation(_, it) => {
            usize::from(it.package.is_some()) + usize::from(it.dependency.is_some())
        }
        _ => 0,
    });
    let mut going = Vec::new();
    for item in order {
        going.push(item);
        if !matches!(effect(all, &going)?, Effect::None) {
            going.pop();
        }
    }
    Ok(idle.into_iter().filter(|it| going.contains(it)).collect())
}

fn is_about_nothing(item: &Item, plan: &Plan) -> bool {
    let mut entries = plan.entries.iter();
    match &item.kind {
        ItemKind::Relaxation(..) => false,
        ItemKind::Constraint(constraint) => entries.all(|it| it.name != constraint.package),
        // Nothing is known of the flags of an installed package.
        ItemKind::Flag { package: Some(name), flag, .. } => entries
            .filter(|it| it.name == *name)
            .all(|it| it.unit.is_none() && it.flags.get(flag).is_none()),
        ItemKind::Flag { package: None, flag, .. } => {
            entries.all(|it| it.requested_flags.get(flag).is_none())
        }
    }
}

fn effect(all: &[&Solved], items: &[&Item]) -> Result<Effect, Error> {
    let mut effect = Effect::None;
    for solved in all {
        let Some(plan) = without(solved, items)?.plan()? else { return Ok(Effect::NoPlan) };
        let (before, after) = (configurations(&solved.plan), configurations(&plan));
        if before != after && matches!(effect, Effect::None) {
            effect = Effect::Other(after.difference(&before).cloned().collect());
        }
    }
    Ok(effect)
}

fn configurations(plan: &Plan) -> BTreeSet<String> {
    plan.entries
        .iter()
        .map(|it| format!("{} {}", it.id, it.changed_flags).trim_end().to_owned())
        .collect()
}

fn without(solved: &Solved, items: &[&Item]) -> Result<Problem, Error> {
    let (mut request, active) = (
        solved.workspace.request.clone(),
        solved.workspace.project.iter().flat_map(|it| it.items()),
    );
    for item in active.filter(|it| items.contains(&it)) {
        let is_its =
            |origin: &Origin| matches!(origin, Origin::Project(at) if **at == item.setting);
        match &item.kind {
            ItemKind::Relaxation(bound, relaxation) => {
                let all = if *bound == Bound::Upper {
                    &mut request.allow_newer
                } else {
                    &mut request.allow_older
                };
                all.iter().position(|it| it == relaxation).map(|at| all.remove(at));
            }
            ItemKind::Constraint(_) => request.constraints.retain(|it| !is_its(&it.origin)),
            ItemKind::Flag { flag, .. } => {
                for constraint in request.constraints.iter_mut().filter(|it| is_its(&it.origin)) {
                    if let Property::Flags(flags) = &mut constraint.property {
                        *flags = flags.iter().filter(|(other, _)| other != flag).collect();
                    }
                }
            }
        }
    }
    solved.problem.asking(request)
}

fn idle_finding(item: &Item) -> Finding {
    let (kind, package, text) = match &item.kind {
        ItemKind::Relaxation(..) => {
            (FindingKind::IdleRelaxation, None, "the plan is the same without it".to_owned())
        }
        ItemKind::Constraint(it) => (
            FindingKind::IdleConstraint,
            Some(it.package.clone()),
            format!("the plan has no {}", it.package),
        ),
        ItemKind::Flag { package, flag, .. } => {
            let owner = package.as_deref().unwrap_or("package of the project");
            (
                FindingKind::IdleConstraint,
                package.clone(),
                format!("the plan has no {owner} with a flag {flag}"),
            )
        }
    };
    Finding { package, ..about(item, kind, &format!("does nothing: {text}")) }
}

fn optional_finding(item: &Item, entries: &[String]) -> Finding {
    let named = first_few(entries.iter().map(|it| it.replace("/installed", "")));
    let change = named.unwrap_or_else(|| "fewer packages".to_owned());
    about(
        item,
        FindingKind::OptionalRelaxation,
        &format!("is not needed: without it, the plan has {change}"),
    )
}

fn about(item: &Item, kind: FindingKind, verdict: &str) -> Finding {
    let removal = item.removal();
    let place = removal.place();
    // `kit:*` and `kit:all` are one relaxation, and the user will look for the one that is written.
    let written = |it: &Relaxation| {
        let text = place.excerpt.get(place.highlight.clone()).unwrap_or_default();
        if Relaxation::parse_list(text).is_ok_and(|read| read == [it.clone()]) {
            text.to_owned()
        } else {
            it.to_string()
        }
    };
    let (noun, subject) = match &item.kind {
        ItemKind::Relaxation(Bound::Upper, it) => ("allow-newer", written(it)),
        ItemKind::Relaxation(Bound::Lower, it) => ("allow-older", written(it)),
        ItemKind::Constraint(it) => ("The constraint", it.to_string()),
        ItemKind::Flag { word, .. } => ("The setting", word.clone()),
    };
    let finding = Finding::new(kind, format!("{noun} {subject} {verdict}."), vec![place]);
    Finding { subject: Some(subject), removals: vec![removal], ..finding }
}
