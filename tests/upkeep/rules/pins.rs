//! The first rule as it is for `freeze`: the pins that a supported configuration uses stay.

use super::{Change, Difference};
use crate::FREEZE;
use crate::harness::{Checked, require};
use crate::oracle::{Configuration, Entry, Frozen, Meaning, Plan, Project};

pub(crate) fn keeps_pins(before: &Project, after: &Project) -> Checked {
    keeps_used_pins(before, after)?;
    keeps_the_hosts_of_moved_pins(before, after)?;
    moves_no_pin_without_need(before, after)?;
    keeps_pins_that_hold(before, after)
}

/// The pins of a package's version that count on `host`.
pub(crate) fn pins_of<'p>(
    project: &'p Project,
    host: &Configuration,
    package: &str,
) -> Vec<&'p Entry> {
    let is_its = |it: &&Entry| {
        it.is_pin() && it.holds_on(host) && it.bound().is_some_and(|it| it.0 == package)
    };
    project.settings.iter().filter(is_its).collect()
}

/// Whether a configuration has plans, and each has what `pin` is about.
fn is_used(project: &Project, configuration: &Configuration, pin: &Entry) -> bool {
    project.has_plan(configuration)
        && !project.has_plan_where(configuration, |plan| !plan.has_subject_of(pin))
}

/// Whether it is about a flag that the project's other files have a say in.
fn is_overruled(project: &Project, pin: &Entry) -> bool {
    let Meaning::Flag { flag: pinned, .. } = &pin.meaning else { return false };
    let mut others = project.settings.iter().filter(|entry| !entry.is_pin());
    others.any(|entry| matches!(&entry.meaning, Meaning::Flag { flag, .. } if flag == pinned))
}

/// Another pin may have had to move, and with it what its package needs. So a pin is only missed
/// if the configuration used it before and still would.
fn keeps_used_pins(before: &Project, after: &Project) -> Checked {
    let pins = Vec::from_iter(
        before.settings.iter().filter(|it| it.is_pin() && !is_overruled(before, it)),
    );
    for configuration in before.supported().iter().filter(|it| it.frozen == Frozen::Whole) {
        for pin in pins.iter().filter(|pin| pin.holds_on(configuration)) {
            let is_heir = |it: &Entry| {
                it.is_pin() && it.holds_on(configuration) && it.subject() == pin.subject()
            };
            let is_missed = !after.settings.iter().any(is_heir)
                && is_used(before, configuration, pin)
                && is_used(after, configuration, pin);
            require!(!is_missed, "a pin that is in use stays", "{pin}, for {configuration}");
        }
    }
    Ok(())
}

/// A host that used a pin, and had a plan with it, still has one once that pin has moved.
fn keeps_the_hosts_of_moved_pins(before: &Project, after: &Project) -> Checked {
    let changes = Difference::of(FREEZE, before, after).changes;
    let moved = changes.iter().filter_map(|change| match change {
        Change::Rewritten(old, _) if old.bound().is_some() => Some(old),
        _ => None,
    });
    for pin in moved {
        for host in before.hosts() {
            let host = Configuration { has_local_file: true, ..host };
            let is_lost =
                pin.holds_on(&host) && is_used(before, &host, pin) && !after.has_plan(&host);
            require!(!is_lost, "a pin that moves takes no host's plan", "{pin}, for {host}");
        }
    }
    Ok(())
}

/// If the old pins cost no configuration its plan, and no new one is in the way, none has to move.
fn moves_no_pin_without_need(before: &Project, after: &Project) -> Checked {
    let changes = Difference::of(FREEZE, before, after).changes;
    let Some(moved) = changes
        .iter()
        .find(|it| matches!(it, Change::Rewritten(..)) && it.entry().bound().is_some())
    else {
        return Ok(());
    };
    let is_hindered = |it: &Configuration| {
        before.has_plan(&it.with(Frozen::WithoutPins)) && !before.has_plan(&it.with(Frozen::Whole))
    };
    let has_need = changes.iter().any(|it| matches!(it, Change::Added(_)))
        || !before.has_plan(&Configuration::current())
        || before.conceivable().iter().any(|it| {
            is_hindered(it) || is_hindered(&Configuration { has_local_file: true, ..it.clone() })
        });
    require!(has_need, "a pin only moves if it must", "{moved}");
    Ok(())
}

/// Where the old pins give a plan, there is still one that meets them all.
fn keeps_pins_that_hold(before: &Project, after: &Project) -> Checked {
    let here = Configuration::current();
    let meets_old_pins = |plan: &Plan<'_>| {
        plan.0.iter().map(|choice| choice.package).all(|package| {
            let pins = pins_of(before, &here, &package.name);
            pins.iter()
                .filter_map(|pin| pin.bound())
                .all(|(_, range)| range.admits(&package.version))
        })
    };
    let is_kept = !before.has_plan(&here) || after.has_plan_where(&here, meets_old_pins);
    require!(is_kept, "no pin moves while they all hold", "{here}");
    Ok(())
}
