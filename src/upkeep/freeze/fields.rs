//! The text of the fields that `freeze` writes, in the layout of cabal-install's.

use std::collections::{BTreeMap, BTreeSet};

use super::new_pins::Unplaced;
use super::{FreezeOptions, Frozen};
use crate::project::{Item, ItemKind, Rewrite, Strategy};
use crate::repository::Timestamp;
use crate::toolchain::Toolchain;

/// The lines of a field with these pins; none without any.
pub(super) fn constraints(indent: &str, pins: &[String]) -> Vec<String> {
    let field = format!("{indent}constraints: {}", pins.join(&format!(",\n{indent}             ")));
    if pins.is_empty() { Vec::new() } else { field.lines().map(String::from).collect() }
}

/// An `if` for each group of hosts that has pins of its own.
pub(super) fn branches(
    all: &[Frozen],
    unplaced: &Unplaced,
    options: &FreezeOptions,
) -> Vec<String> {
    // One host has nothing to be told from but the others that the file serves, which are unknown.
    let is_exact = all.len() == 1 && !options.names_hosts();
    let branch = |(hosts, pins): (&Vec<usize>, &Vec<String>)| {
        let test = if is_exact {
            tests(all[0].problem.toolchain()).join(" && ")
        } else {
            condition(all, hosts)
        };
        [String::new(), format!("if {test}")].into_iter().chain(constraints("  ", pins))
    };
    unplaced.conditional.iter().flat_map(branch).collect()
}

pub(super) fn active_repositories(frozen: &Frozen) -> Option<String> {
    let repositories = &frozen.workspace.environment().repositories;
    let strategy = |it| if it == Strategy::Override { "override" } else { "merge" };
    let selected = repositories.active.select(&repositories.declared).ok()?.into_iter();
    let entries: Vec<_> =
        selected.map(|(declared, how)| format!("{}:{}", declared.name, strategy(how))).collect();
    Some(format!(
        "active-repositories: {}",
        if entries.is_empty() { ":none".into() } else { entries.join(", ") }
    ))
}

pub(super) fn index_state(frozen: &Frozen) -> Option<String> {
    Some(format!("index-state: {}", states(frozen)?))
}

/// Gives an `index-state` of the old file the state that was solved at, unless that is its own.
pub(super) fn update_state(item: &Item, frozen: &Frozen, rewrite: &mut Rewrite) {
    let ItemKind::IndexState(recorded) = &item.kind else { return };
    let is_in_use = frozen.workspace.environment().repositories.states.as_ref() == Some(recorded);
    if let Some(new) =
        states(frozen).filter(|new| !is_in_use && !item.is_conditional() && new != item.text())
    {
        rewrite.replace(item, new);
    }
}

/// `None` if no index has a history.
fn states(frozen: &Frozen) -> Option<String> {
    let states = BTreeMap::from_iter(frozen.workspace.resolver.repository().states());
    let entries = states.into_iter().map(|(name, time)| format!("{name} {}", Timestamp(time)));
    Some(Vec::from_iter(entries).join(", ")).filter(|text| !text.is_empty())
}

/// A condition that holds for these hosts and for no other, with as few kinds of test as will do.
fn condition(all: &[Frozen], hosts: &[usize]) -> String {
    const KINDS: [&[usize]; 7] = [&[0], &[1], &[2], &[0, 1], &[0, 2], &[1, 2], &[0, 1, 2]];
    let alternatives = |kinds: &[usize]| {
        let conjunction = |at: usize| {
            let tests = tests(all[at].problem.toolchain());
            Vec::from_iter(kinds.iter().map(|&kind| &*tests[kind])).join(" && ")
        };
        let own: indexmap::IndexSet<_> = hosts.iter().map(|&at| conjunction(at)).collect();
        let others: BTreeSet<_> =
            (0..all.len()).filter(|at| !hosts.contains(at)).map(conjunction).collect();
        own.iter().all(|it| !others.contains(it)).then(|| Vec::from_iter(own).join(" || "))
    };
    let found = KINDS.into_iter().find_map(alternatives);
    debug_assert!(found.is_some(), "no two hosts are alike");
    found.unwrap_or_else(|| "false".to_owned())
}

fn tests(toolchain: &Toolchain) -> [String; 3] {
    let (platform, compiler) = (toolchain.platform(), toolchain.compiler());
    [
        format!("os({})", platform.os()),
        format!("impl({} =={})", compiler.name(), compiler.version()),
        format!("arch({})", platform.arch()),
    ]
}
