//! What the `.cabal` files say: those of the index and those of the project.

use super::{Dice, Node, ranges};
use crate::{CURRENT_GHC, INDEXED, OTHER_GHC};

/// The conditions that a project file can have too.
pub(super) const HOST_CONDITIONS: [&str; 7] = [
    "os(windows)",
    "os(osx)",
    "!os(windows)",
    "os(freebsd)",
    "impl(ghc >=9.8)",
    "impl(ghc <9.8)",
    "os(linux) && impl(ghc <9.8)",
];
/// The flag of a release that has one.
pub(super) const INDEXED_FLAG: &str = "opt";
/// Local packages share these names, so that one `flags` field can concern two of them.
const LOCAL_FLAGS: [&str; 2] = ["fast", "gui"];
const HPACK: &str = "-- This file has been generated from package.yaml by hpack version 0.36.0.";

pub(super) fn heading(name: &str, version: &str) -> Vec<Node> {
    let lines = ["cabal-version: 3.0", &format!("name: {name}"), &format!("version: {version}")];
    lines.map(Node::fixed).to_vec()
}

/// A library with no flags or conditionals, which needs some of `usable`.
pub(super) fn plain_library(dice: &mut Dice, usable: &[&str]) -> Node {
    let needs = dice.some(60, usable).into_iter().map(|name| ranges::plain(dice, name));
    Node::Section("library".into(), vec![Node::field("build-depends", needs)])
}

pub(super) fn release(dice: &mut Dice, usable: &[&str]) -> Vec<Node> {
    let flags = dice.some(25, &[INDEXED_FLAG]);
    let mut body = vec![Node::field("build-depends", needs(dice, 30, usable))];
    if !flags.is_empty() || dice.percent(15) {
        body.extend(conditional(dice, &flags, usable));
    }
    let mut nodes = Vec::from_iter(flags.iter().map(|name| flag(dice, name)));
    nodes.push(Node::Section("library".into(), body));
    nodes
}

/// A package of the project, which may use `siblings`.
pub(super) fn local(dice: &mut Dice, name: &str, siblings: &[&str], is_tested: bool) -> Vec<Node> {
    let mut nodes = heading(name, "1.0");
    if dice.percent(12) {
        nodes.insert(1, Node::fixed(HPACK));
    }
    nodes.extend(is_tested.then(|| tested_with(dice)));
    let flags = dice.some(40, &LOCAL_FLAGS);
    nodes.extend(flags.iter().map(|name| flag(dice, name)));
    nodes.push(library(dice, &flags, siblings));
    for heading in dice.some(30, &["test-suite spec", "benchmark speed"]) {
        nodes.push(program(dice, heading, name));
    }
    nodes
}

fn tested_with(dice: &mut Dice) -> Node {
    let [current, other] = [CURRENT_GHC, OTHER_GHC].map(|version| format!("GHC =={version}"));
    let compilers = match dice.below(6) {
        0 => vec![current],
        1 => vec![other],
        2 | 3 => vec![current, other],
        _ => vec![format!("{current} || =={OTHER_GHC}")],
    };
    Node::Fixed(format!("tested-with: {}", compilers.join(", ")))
}

fn flag(dice: &mut Dice, name: &str) -> Node {
    let mut field = |name| Node::field(name, [dice.pick(&["True", "False"])]);
    Node::Section(format!("flag {name}"), vec![field("default"), field("manual")])
}

fn library(dice: &mut Dice, flags: &[&str], siblings: &[&str]) -> Node {
    let mut all = needs(dice, 40, &INDEXED);
    for sibling in dice.some(50, siblings) {
        all.push(format!("{sibling}{}", dice.pick(&["", " ^>=1.0"])));
    }
    let mut body = vec![Node::field("build-depends", all), Node::field("ghc-options", ["-Wall"])];
    for flag in flags {
        body.extend(conditional(dice, &[flag], &INDEXED));
    }
    if dice.percent(45) {
        body.extend(conditional(dice, &[], &INDEXED));
    }
    Node::Section("library".into(), body)
}

fn program(dice: &mut Dice, heading: &str, library: &str) -> Node {
    let mut all = needs(dice, 35, &INDEXED);
    all.extend(dice.percent(60).then(|| library.to_owned()));
    let mut body = ["type: exitcode-stdio-1.0", "main-is: Main.hs"].map(Node::fixed).to_vec();
    body.push(Node::field("build-depends", all));
    Node::Section(heading.to_owned(), body)
}

/// An `if` on the first of `flags`, or else on the host, and perhaps its `else`.
fn conditional(dice: &mut Dice, flags: &[&str], usable: &[&str]) -> Vec<Node> {
    let host = dice.pick(&HOST_CONDITIONS);
    let condition = match (flags.first(), dice.below(6)) {
        (None, _) => host.to_owned(),
        (Some(flag), 0) => format!("!flag({flag})"),
        (Some(flag), 1) => format!("flag({flag}) && {host}"),
        (Some(flag), _) => format!("flag({flag})"),
    };
    let mut headings = vec![format!("if {condition}")];
    headings.extend(dice.percent(50).then(|| "else".to_owned()));
    let branch = |heading| {
        Node::Section(heading, vec![Node::field("build-depends", needs(dice, 30, usable))])
    };
    headings.into_iter().map(branch).collect()
}

fn needs(dice: &mut Dice, chance: usize, usable: &[&str]) -> Vec<String> {
    let used = dice.some(chance, usable);
    let mut all = Vec::from_iter(used.into_iter().map(|name| ranges::styled(dice, name)));
    all.extend(dice.percent(18).then(|| ranges::base(dice)));
    dice.shuffle(&mut all);
    all
}
