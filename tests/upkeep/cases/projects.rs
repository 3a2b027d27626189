//! Whole projects with their index, of the kinds that the properties ask for.

use std::collections::BTreeSet;

use super::{Dice, Node, Sketch, packages, settings};
use crate::oracle::{Configuration, Project};
use crate::{FREEZE, INDEXED, LOCAL, PROJECT, RELEASES, SHARED, SPARE};

/// Each may use the later ones.
const LOCALS: [&str; 3] = ["front", "kit", "util"];
/// A pattern, so that a package can be taken away with no other change.
const PACKAGES: &str = "packages: */*.cabal";

/// One package with one configuration, where every answer can be told exactly.
pub(crate) fn plain(dice: &mut Dice) -> Sketch {
    let mut sketch = index(|usable| vec![packages::plain_library(dice, usable)]);
    let mut root = packages::heading("front", "1.0");
    root.push(packages::plain_library(dice, &INDEXED));
    sketch.add("app/front/front.cabal", root, None);
    let users = [&INDEXED[..], &["front"]].concat();
    let relaxations =
        (0..dice.below(4)).map(|_| [dice.pick(&users), dice.pick(&INDEXED)].join(":"));
    let relaxations = Node::field("allow-newer", BTreeSet::from_iter(relaxations));
    let limit = format!("{} <={}", dice.pick(&INDEXED), dice.pick(&RELEASES));
    let constraints = Node::field("constraints", dice.some(50, &[limit]));
    sketch.add(PROJECT, vec![Node::fixed(PACKAGES), relaxations, constraints], None);
    sketch
}

/// The same with pins that have nothing to do with any plan.
pub(crate) fn plain_with_pins(dice: &mut Dice) -> Sketch {
    let mut sketch = plain(dice);
    let pinned = dice.some(75, &INDEXED);
    let pins = pinned.iter().map(|name| format!("any.{name} =={}", dice.pick(&RELEASES)));
    sketch.add(FREEZE, vec![Node::field("constraints", pins)], None);
    sketch
}

/// A project with all the features, whether it has a plan or not.
pub(crate) fn rich(dice: &mut Dice) -> Sketch {
    let mut sketch = index(|usable| packages::release(dice, usable));
    add_packages(dice, &mut sketch);
    add_project_files(dice, &mut sketch);
    if dice.percent(45) {
        let nodes = settings::freeze_file(dice, &read(&sketch));
        sketch.add(FREEZE, nodes, layout(dice));
    }
    sketch
}

/// A rich project that has a plan here, with and without `cabal.project.local`.
pub(crate) fn solvable(dice: &mut Dice) -> Sketch {
    rich_where(dice, Project::is_solvable)
}

/// A rich project that has no plan here. Most have one elsewhere, which a fix could take away.
pub(crate) fn conflicting(dice: &mut Dice) -> Sketch {
    let may_be_hopeless = dice.percent(20);
    rich_where(dice, |project| {
        !project.has_plan(&Configuration::current())
            && (may_be_hopeless || !project.supported().is_empty())
    })
}

pub(crate) fn rich_where(dice: &mut Dice, is_wanted: impl Fn(&Project) -> bool) -> Sketch {
    std::iter::repeat_with(|| rich(dice)).find(|sketch| is_wanted(&read(sketch))).unwrap()
}

fn read(sketch: &Sketch) -> Project {
    Project::read(&sketch.files()).unwrap()
}

fn layout(dice: &mut Dice) -> Option<Dice> {
    dice.percent(85).then(|| Dice(dice.roll()))
}

/// `body` makes a release, given the packages that it may need.
fn index(mut body: impl FnMut(&[&str]) -> Vec<Node>) -> Sketch {
    let mut sketch = Sketch::default();
    let mut add = |name: &str, version: &str, body: Vec<Node>| {
        let nodes = [packages::heading(name, version), body].concat();
        sketch.add(&format!("repo/{name}/{version}/{name}.cabal"), nodes, None);
    };
    for (at, name) in INDEXED.iter().enumerate() {
        RELEASES.iter().for_each(|version| add(name, version, body(&INDEXED[at + 1..])));
    }
    add(SPARE, "1.0", vec![Node::Section("library".into(), Vec::new())]);
    sketch
}

fn add_packages(dice: &mut Dice, sketch: &mut Sketch) {
    let names = &LOCALS[..dice.pick(&[1, 1, 2, 2, 3])];
    // All have a `tested-with` or none has, as the contract does not say who stands in otherwise.
    let is_tested = dice.percent(70);
    for (at, name) in names.iter().enumerate() {
        let nodes = packages::local(dice, name, &names[at + 1..], is_tested);
        sketch.add(&format!("app/{name}/{name}.cabal"), nodes, layout(dice));
        if at > 0 && dice.percent(25) {
            let link = Node::Fixed(format!("gitdir: ../.git/modules/{name}"));
            sketch.add(&format!("app/{name}/.git"), vec![link], None);
        }
    }
}

fn add_project_files(dice: &mut Dice, sketch: &mut Sketch) {
    let mut nodes = vec![Node::fixed(PACKAGES)];
    sketch.add(PROJECT, nodes.clone(), None);
    let project = read(sketch);
    if dice.percent(25) {
        nodes.push(Node::field("import", [format!("../{SHARED}")]));
        sketch.add(SHARED, settings::block(dice, &project), layout(dice));
    }
    nodes.extend(settings::project_file(dice, &project));
    sketch.add(PROJECT, nodes, layout(dice));
    if dice.percent(25) {
        sketch.add(LOCAL, settings::block(dice, &project), layout(dice));
    }
}
