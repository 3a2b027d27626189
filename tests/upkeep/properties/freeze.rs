//! `freeze` pins what its hosts need, keeps what others use, and touches nothing but pins.

use crate::cases::{self, Dice, File, Node, Sketch};
use crate::harness::{Case, Checked, Run, Weight, check, require};
use crate::oracle::{Configuration, Document, Entry, Frozen, Plan, Project, version};
use crate::rules::{self, Change, pins_of};
use crate::{FREEZE, INDEXED, OTHER_GHC};

#[test]
fn freezing_keeps_the_pins_that_a_supported_configuration_uses() {
    check(40, frozen, |case| {
        let Some(after) = freeze(case, "freeze", &[Configuration::current()])? else {
            return Ok(Weight::Trivial);
        };
        rules::keeps_pins(&case.project, &after).map(|()| Weight::Telling)
    });
}

#[test]
fn upgrading_forgets_the_pins_and_nothing_else() {
    check(20, frozen, |case| {
        let Some(after) = freeze(case, "freeze --upgrade", &[Configuration::current()])? else {
            return Ok(Weight::Trivial);
        };
        is_as_if_new(case, &after).map(|()| Weight::Telling)
    });
}

#[test]
fn freezing_for_hosts_serves_those_and_no_others() {
    check(25, frozen, |case| {
        let (arguments, hosts) = named_hosts(case.dice);
        let Some(after) = freeze(case, &arguments, &hosts)? else { return Ok(Weight::Trivial) };
        let is_stray = |it: &&Entry| it.is_pin() && !hosts.iter().any(|host| it.holds_on(host));
        let stray = after.settings.iter().find(is_stray);
        require!(stray.is_none(), "the pins of a host that is not named go", "{}", stray.unwrap());
        Ok(Weight::Telling)
    });
}

#[test]
fn a_file_that_is_up_to_date_stays_however_it_is_laid_out() {
    check(20, cases::solvable, |case| {
        let (sandbox, mut dice) = (case.saved(), case.dice);
        let arguments = if dice.percent(30) { named_hosts(dice).0 } else { "freeze".to_owned() };
        let first = sandbox.run(&arguments);
        if first.status != 0 {
            return Ok(Weight::Trivial);
        }
        sandbox.replace(FREEZE, &laid_out(&rules::read(&first.after)?.documents[FREEZE], dice));
        let second = sandbox.run(&arguments);
        let stays = second.status == 0 && second.changed().is_empty();
        require!(stays, "a file that is up to date stays", "exit {}", second.status);
        Ok(Weight::Telling)
    });
}

/// Mostly a project that has a freeze file, and a plan at least without its pins.
fn frozen(dice: &mut Dice) -> Sketch {
    let is_any_fine = dice.percent(15);
    let thawed = Configuration::current().with(Frozen::WithoutPins);
    cases::rich_where(dice, |it| {
        is_any_fine || (it.documents.contains_key(FREEZE) && it.has_plan(&thawed))
    })
}

/// The arguments that name some hosts, and those hosts.
fn named_hosts(mut dice: Dice) -> (String, Vec<Configuration>) {
    let on = |os| Configuration { os, ..Configuration::current() };
    let later = |os| Configuration { ghc: version(OTHER_GHC), ..on(os) };
    let mut all = [on("linux"), on("windows"), on("osx"), later("linux"), later("windows")];
    dice.shuffle(&mut all);
    let hosts = all[..1 + dice.below(3)].to_vec();
    let options = hosts.iter().map(|host| format!(" --for={},ghc-{}", host.os, host.ghc));
    (format!("freeze{}", String::from_iter(options)), hosts)
}

/// Runs the command and holds it to what every `freeze` promises. `None` if there is no plan.
fn freeze(case: &Case, arguments: &str, hosts: &[Configuration]) -> Checked<Option<Project>> {
    let sandbox = case.saved();
    let run = sandbox.run(arguments);
    if run.status != 0 {
        return fails_rightly(&case.project, &run, hosts).map(|()| None);
    }
    let after = rules::judge(case, &sandbox, &run, is_about_pins)?;
    for host in hosts {
        let is_served = after.has_plan_where(host, |plan| is_pinned_in_full(&after, host, plan));
        require!(is_served, "each host has a plan, and all of it is pinned", "{host}");
    }
    Ok(Some(after))
}

fn fails_rightly(project: &Project, run: &Run, hosts: &[Configuration]) -> Checked {
    require!(run.changed().is_empty(), "a failure writes nothing", "{:?}", run.changed());
    let has_plan = |host: &Configuration| {
        project.has_plan(host) || project.has_plan(&host.with(Frozen::WithoutPins))
    };
    let is_right = run.status == 1 && !hosts.iter().all(has_plan);
    require!(is_right, "freeze only fails for want of a plan", "exit {}", run.status);
    Ok(())
}

fn is_about_pins(change: &Change<'_>) -> bool {
    let entry = change.entry();
    let is_state = matches!(change, Change::Added(_)) && entry.field == "index-state";
    entry.is_pin() || (is_state && entry.file == FREEZE)
}

fn is_pinned_in_full(project: &Project, host: &Configuration, plan: &Plan<'_>) -> bool {
    let mut packages = plan.0.iter().map(|choice| choice.package);
    packages.all(|it| it.is_local || !pins_of(project, host, &it.name).is_empty())
}

/// The versions are those that the project gets from a freeze file that has its settings alone.
fn is_as_if_new(case: &Case, upgraded: &Project) -> Checked {
    let mut old = case.project.documents.get(FREEZE).cloned().unwrap_or_default();
    // The generator gives pins fields of their own.
    let pins = Vec::from_iter(case.project.settings.iter().filter(|it| it.is_pin()));
    old.fields.retain(|field| !pins.iter().any(|pin| field.lines.contains(pin.lines.start())));
    let sandbox = case.saved();
    sandbox.replace(FREEZE, &File { nodes: nodes(&old), layout: None }.text());
    let run = sandbox.run("freeze");
    // There may be no plan without a manual flag that only a pin has set.
    if run.status != 0 {
        return Ok(());
    }
    let (fresh, here) = (rules::read(&run.after)?, Configuration::current());
    for name in INDEXED.into_iter().filter(|name| !pins_of(&fresh, &here, name).is_empty()) {
        let [new, expected] = [upgraded, &fresh]
            .map(|it| pins_of(it, &here, name).pop().and_then(|pin| pin.bound()?.1.pinned()));
        require!(
            new == expected,
            "an upgrade forgets the pins",
            "{name}: {new:?}, not {expected:?}"
        );
    }
    Ok(())
}

fn laid_out(document: &Document, dice: Dice) -> String {
    File { nodes: nodes(document), layout: Some(dice) }.text()
}

/// Each field, inside sections of its own.
fn nodes(document: &Document) -> Vec<Node> {
    let each = document.fields.iter().map(|field| {
        let inner = Node::field(&field.name, field.items.iter().map(|item| &item.text));
        field.place.iter().rfold(inner, |node, heading| Node::Section(heading.clone(), vec![node]))
    });
    each.collect()
}
