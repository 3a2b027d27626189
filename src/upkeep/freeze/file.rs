//! The text of a freeze file.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexMap;

use super::Frozen;
use crate::project::Strategy;
use crate::render::freeze_constraints;
use crate::repository::Timestamp;
use crate::toolchain::Toolchain;

/// What `freeze` writes itself.
const OWN: [&str; 6] = ["constraints", "index-state", "active-repositories", "if", "elif", "else"];

/// All of a freeze file that is not ours to write, such as comments and other settings.
pub(in crate::upkeep) fn unfrozen(text: &str) -> String {
    let mut is_own = false;
    let is_kept = |line: &&str| {
        if line.starts_with(char::is_alphabetic) {
            let word =
                line.split(|it: char| !it.is_alphabetic() && it != '-').next().unwrap_or(line);
            is_own = OWN.iter().any(|it| it.eq_ignore_ascii_case(word));
        }
        line.starts_with("--") || (!is_own && !line.trim().is_empty())
    };
    text.lines().filter(is_kept).map(|line| format!("{line}\n")).collect()
}

/// In the order and the layout of cabal-install's, so that one of its files can stay as it is.
pub(super) fn text(old: &str, all: &[Frozen], names_repositories: bool) -> String {
    let (common, conditional) = constraints(all);
    let mut text = unfrozen(old);
    if let Some(first) = all.first().filter(|_| names_repositories) {
        text += &active_repositories(first);
    }
    text += &field("", &common);
    text.extend(all.first().map(index_state));
    for (hosts, lines) in conditional {
        text += &format!("\nif {}\n{}", condition(all, &hosts), field("  ", &lines));
    }
    text
}

fn field(indent: &str, lines: &[String]) -> String {
    match lines {
        [] => String::new(),
        _ => format!("{indent}constraints: {}\n", lines.join(&format!(",\n{indent}             "))),
    }
}

fn active_repositories(frozen: &Frozen) -> String {
    let repositories = &frozen.workspace.environment.repositories;
    let Ok(selected) = repositories.active.select(&repositories.declared) else {
        return String::new();
    };
    let strategy = |it| if it == Strategy::Override { "override" } else { "merge" };
    let entries: Vec<_> = selected
        .into_iter()
        .map(|(repository, it)| format!("{}:{}", repository.name, strategy(it)))
        .collect();
    format!(
        "active-repositories: {}\n",
        if entries.is_empty() { ":none".into() } else { entries.join(", ") }
    )
}

fn index_state(frozen: &Frozen) -> String {
    let states = BTreeMap::from_iter(frozen.workspace.resolver.repository().states());
    let entries: Vec<_> =
        states.into_iter().map(|(name, time)| format!("{name} {}", Timestamp(time))).collect();
    if entries.is_empty() {
        String::new()
    } else {
        format!("index-state: {}\n", entries.join(", "))
    }
}

/// The lines on which all hosts that have their package agree, and the others by their hosts.
fn constraints(all: &[Frozen]) -> (Vec<String>, BTreeMap<Vec<usize>, Vec<String>>) {
    let mut packages = BTreeMap::<_, (Vec<usize>, IndexMap<String, Vec<usize>>)>::new();
    for (at, frozen) in all.iter().enumerate() {
        for (name, lines) in freeze_constraints(&frozen.plan) {
            let (having, stating) = packages.entry(name).or_default();
            having.push(at);
            lines.into_iter().for_each(|line| stating.entry(line).or_default().push(at));
        }
    }
    let (mut common, mut conditional) = (Vec::new(), BTreeMap::<_, Vec<_>>::new());
    for (having, stating) in packages.into_values() {
        for (line, hosts) in stating {
            if hosts == having { &mut common } else { conditional.entry(hosts).or_default() }
                .push(line);
        }
    }
    (common, conditional)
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
