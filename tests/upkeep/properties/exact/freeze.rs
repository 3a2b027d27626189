//! `freeze` against all the plans that there are.

use cabalier::upkeep::{FreezeOptions, PinChange};

use super::{Saved, Versions, thawed};
use crate::harness::{Case, Checked, Weight, check, require};
use crate::oracle::{Meaning, Project, Version};
use crate::{INDEXED, cases, rules};

#[test]
fn freeze_moves_the_fewest_pins_and_then_no_more() {
    check(400, cases::plain_with_pins, freeze);
}

fn freeze(case: &Case) -> Checked<Weight> {
    let saved = Saved::new(case);
    let freeze = || saved.answer(saved.upkeep().freeze(&FreezeOptions::default()).unwrap());
    let Some(first) = freeze()? else { return Ok(Weight::Trivial) };
    first.drafts.save().unwrap();
    let (old, new) = (pins(&case.project), pins(&rules::read(&saved.sandbox.files())?));
    let plan = saved.preferred()?;
    require!(plan.is_some(), "the new freeze file has a plan", "{new:?}");
    let plan = plan.unwrap();
    moves_the_fewest(&case.project, &old, &plan)?;
    // A file may be up to date even with a pin to spare.
    let is_complete = plan.iter().all(|(name, version)| old.get(name) == Some(version));
    require!(new == plan || (is_complete && new == old), "the pins are the plan's", "{new:?}");
    tells_each_change(&first.changes, &old, &new)?;
    let again = freeze()?.unwrap().drafts.changed().count();
    require!(again == 0, "one run is enough", "a second one changes the file");
    Ok(Weight::telling_if(old != new))
}

fn pins(project: &Project) -> Versions {
    let each =
        project.settings.iter().filter(|it| it.is_pin()).filter_map(|it| match &it.meaning {
            Meaning::Constraint(name, range) => Some((name.clone(), range.pinned()?[0].clone())),
            _ => None,
        });
    each.collect()
}

fn moves_the_fewest(project: &Project, pins: &Versions, plan: &Versions) -> Checked {
    let moves = |planned: &dyn Fn(&str) -> Option<Version>| {
        pins.iter().filter(|(name, pin)| planned(name).is_some_and(|it| it != **pin)).count()
    };
    let plans = project.plans(&thawed());
    let fewest = plans.iter().map(|plan| moves(&|name| plan.version(name).cloned())).min().unwrap();
    let moved = moves(&|name| plan.get(name).cloned());
    require!(moved == fewest, "the fewest pins move", "{moved} have, and {fewest} would do");
    Ok(())
}

fn tells_each_change(changes: &[PinChange], old: &Versions, new: &Versions) -> Checked {
    let of_file =
        |pins: &Versions, name: &str| Vec::from_iter(pins.get(name).map(Version::to_string));
    let expected = INDEXED.iter().map(|&name| (name, of_file(old, name), of_file(new, name)));
    let expected = Vec::from_iter(expected.filter(|(_, old, new)| old != new));
    let texts = |all: &[cabalier::Version]| Vec::from_iter(all.iter().map(ToString::to_string));
    let told =
        Vec::from_iter(changes.iter().map(|it| (&*it.package, texts(&it.old), texts(&it.new))));
    require!(told == expected, "each change of a pin is told", "{told:?}, not {expected:?}");
    Ok(())
}
