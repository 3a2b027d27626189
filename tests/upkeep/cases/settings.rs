//! What the project files and the freeze file say, about packages that are there already.

use std::collections::BTreeSet;

use super::packages::{HOST_CONDITIONS, INDEXED_FLAG};
use super::{Dice, Node, ranges};
use crate::oracle::{Configuration, Plan, Project, Stanzas, version};
use crate::{CURRENT_GHC, INDEXED, NEWEST, OTHER_GHC, RELEASES, SPARE};

pub(super) fn project_file(dice: &mut Dice, project: &Project) -> Vec<Node> {
    let mut nodes = block(dice, project);
    for name in dice.some(20, &["tests", "benchmarks"]) {
        nodes.push(Node::field(name, [dice.pick(&["True", "True", "False"])]));
    }
    nodes.extend(dice.percent(30).then(|| Node::field("optimization", ["False"])));
    dice.shuffle(&mut nodes);
    for condition in dice.some(12, &HOST_CONDITIONS) {
        nodes.push(Node::Section(format!("if {condition}"), block(dice, project)));
        if dice.percent(25) {
            nodes.push(Node::Section("else".into(), block(dice, project)));
        }
    }
    nodes
}

/// Relaxations, constraints and flags, with some among them that are idle for certain.
pub(super) fn block(dice: &mut Dice, project: &Project) -> Vec<Node> {
    let mut relaxed = relaxations(dice, project);
    relaxed.extend(dice.some(15, &[format!("{SPARE}:base"), format!("p0:{SPARE}")]));
    let limited = dice.some(13, &[&INDEXED[..], &[SPARE, SPARE]].concat());
    let mut constraints =
        Vec::from_iter(BTreeSet::from_iter(limited).iter().map(|it| ranges::constraint(dice, it)));
    let mut local_flags = dice.some(12, &["+gone".to_owned()]);
    let mut sections = Vec::new();
    for (package, flag) in dice.some(15, &flags(project)) {
        let word = format!("{}{flag}", dice.pick(&["+", "-"]));
        let is_set = local_flags.iter().any(|other| other[1..] == word[1..]);
        match dice.below(3) {
            0 if flag != INDEXED_FLAG && !is_set => local_flags.push(word),
            1 => constraints.push(format!("{package} {word}")),
            _ => sections.push(package_section(dice, package, word)),
        }
    }
    let lists = [("allow-newer", relaxed), ("constraints", constraints), ("flags", local_flags)];
    let fields = lists.into_iter().map(|(name, mut items)| {
        dice.shuffle(&mut items);
        Node::field(name, items)
    });
    fields.chain(sections).collect()
}

fn package_section(dice: &mut Dice, package: &str, word: String) -> Node {
    let mut words = vec![word];
    words.extend(dice.some(20, &["-gone".to_owned()]));
    let mut body = vec![Node::field("flags", words)];
    body.extend(dice.percent(30).then(|| Node::field("ghc-options", ["-O0"])));
    Node::Section(format!("package {package}"), body)
}

/// Each package with each flag that some version of it has, and one that nothing needs.
fn flags(project: &Project) -> Vec<(&str, &str)> {
    let declared = project
        .packages
        .iter()
        .flat_map(|package| package.flags.iter().map(|flag| (&*package.name, &*flag.name)));
    Vec::from_iter(BTreeSet::from_iter(declared.chain([(SPARE, INDEXED_FLAG)])))
}

/// They lift bounds that are really there, or hardly any would be needed.
fn relaxations(dice: &mut Dice, project: &Project) -> Vec<String> {
    let mut bounds = Vec::new();
    for package in &project.packages {
        for need in &package.needs {
            let newest = version(if need.package == "base" { "4.19.1" } else { NEWEST });
            let is_tight = need.range.lies_below(&newest) && !project.is_local(&need.package);
            bounds.extend(is_tight.then_some((&package.name, &need.package)));
        }
    }
    let mut chosen = BTreeSet::new();
    for _ in 0..dice.below(4).min(bounds.len()) {
        let (user, used) = dice.pick(&bounds);
        chosen.insert(match dice.below(8) {
            0 => format!("{user}:*"),
            1 => used.clone(),
            _ => format!("{user}:{used}"),
        });
    }
    Vec::from_iter(chosen)
}

/// The pins of real plans, some of them gone stale, and settings that are no pins.
pub(super) fn freeze_file(dice: &mut Dice, project: &Project) -> Vec<Node> {
    let stanzas = dice.pick(&[Stanzas::AsSet, Stanzas::On]);
    let here = Configuration { stanzas, ..Configuration::shared() };
    let common = pins(dice, project, &here);
    let mut nodes = vec![Node::field("constraints", &common)];
    let excluding = format!("{} <1.1 || >1.1", dice.pick(&INDEXED));
    nodes.extend(dice.percent(20).then(|| Node::field("constraints", [excluding])));
    nodes.extend(dice.percent(20).then(|| Node::field("allow-newer", relaxations(dice, project))));
    dice.shuffle(&mut nodes);
    let hosts = [
        ("os(windows)", Configuration { os: "windows", ..here.clone() }),
        ("impl(ghc >=9.8)", Configuration { ghc: version(OTHER_GHC), ..here.clone() }),
        (&format!("impl(ghc =={CURRENT_GHC})"), here.clone()),
    ];
    for (condition, host) in dice.some(30, &hosts) {
        let body = freeze_branch(dice, project, &host, &common);
        nodes.push(Node::Section(format!("if {condition}"), body));
    }
    nodes
}

fn freeze_branch(
    dice: &mut Dice,
    project: &Project,
    host: &Configuration,
    common: &[String],
) -> Vec<Node> {
    let subject = |pin: &str| pin.split(' ').next().map(str::to_owned);
    let mut own = pins(dice, project, host);
    own.retain(|pin| common.iter().all(|other| subject(other) != subject(pin)));
    let mut body = vec![Node::field("constraints", own)];
    body.extend(dice.percent(25).then(|| Node::field("allow-newer", relaxations(dice, project))));
    let options = vec![Node::field("ghc-options", ["-O0"])];
    body.extend(dice.percent(20).then(|| Node::Section("package p1".into(), options)));
    body
}

fn pins(dice: &mut Dice, project: &Project, configuration: &Configuration) -> Vec<String> {
    let plans = project.plans(configuration);
    let plan = if plans.is_empty() { Plan::default() } else { dice.pick(&plans) };
    let mut pins = Vec::new();
    for name in INDEXED {
        let stale = dice.percent(12).then(|| dice.pick(&RELEASES).to_owned());
        let planned = plan.of(name).map(|choice| choice.package.version.to_string());
        let pinned = stale.or(planned).filter(|_| dice.percent(92));
        pins.extend(pinned.map(|version| format!("any.{name} =={version}")));
    }
    for choice in &plan.0 {
        let name = &choice.package.name;
        if name == "base" && dice.percent(40) {
            pins.push(format!("any.base =={}", choice.package.version));
        }
        let word = |(flag, is_on): (&str, bool)| format!("{}{flag}", if is_on { '+' } else { '-' });
        let words = Vec::from_iter(choice.flags().map(word)).join(" ");
        pins.extend((!words.is_empty() && dice.percent(70)).then(|| format!("{name} {words}")));
    }
    pins
}
