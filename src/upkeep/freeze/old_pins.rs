//! What becomes of each pin that the freeze file has: it stays, it moves, or it goes.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::{FreezeOptions, Frozen};
use crate::configurations::{Configuration, Hosts, Supported};
use crate::plan::Plan;
use crate::problem::{Error, Problem};
use crate::project::{Document, Item};
use crate::query::{self, Pin};
use crate::request::{Constraint, ConstraintScope, Preference, Property};
use crate::upkeep::Result;
use crate::version::{Intervals, Range, VersionRange};
use crate::workspace::Workspace;

pub(super) struct OldPin<'d> {
    pub(super) item: &'d Item,
    pub(super) constraint: &'d Constraint,
    /// The hosts whose branches it stands in, by their positions.
    pub(super) hosts: Vec<usize>,
    pub(super) fate: Fate,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Fate {
    Stays,
    Becomes(Property),
    Goes,
    /// No plan of the hosts uses it. It stays for now, as another configuration may.
    Spare,
}

impl<'d> OldPin<'d> {
    pub(super) fn all_in(file: &'d Document, all: &[Frozen], options: &FreezeOptions) -> Vec<Self> {
        let pin = |item: &'d Item| {
            let constraint = item.as_pin()?;
            let hosts: Vec<_> = (0..all.len()).filter(|&at| all[at].has(item)).collect();
            let fate = match fate_in(hosts.iter().map(|&at| &all[at].plan), constraint, options) {
                Some(fate) => fate,
                // It is for other hosts.
                None if hosts.is_empty() && options.names_hosts() => Fate::Goes,
                None if hosts.is_empty() => Fate::Stays,
                None => Fate::Spare,
            };
            Some(Self { item, constraint, hosts, fate })
        };
        file.items.iter().filter_map(pin).collect()
    }

    pub(super) fn is_spare(&self) -> bool {
        self.fate == Fate::Spare
    }

    /// The hosts that a new pin beside it would be for, where the inner `None` is all. That is not
    /// known in a conditional of a file that serves other hosts too.
    pub(super) fn branch(&self, options: &FreezeOptions) -> Option<Option<&[usize]>> {
        match self.item.is_conditional() {
            true => options.names_hosts().then_some(Some(&self.hosts)),
            false => Some(None),
        }
    }

    pub(super) fn flag(&self) -> Option<&'d str> {
        self.constraint.only_flag().map(|(flag, _)| flag)
    }
}

/// `None` if none of the `plans` has what the pin is about.
fn fate_in<'p>(
    plans: impl Iterator<Item = &'p Plan>,
    pin: &Constraint,
    options: &FreezeOptions,
) -> Option<Fate> {
    let values: Vec<_> = plans.flat_map(|plan| values_in(plan, pin)).collect();
    let holds = |value: &Property| match (&pin.property, value) {
        (Property::Version(pinned), Property::Version(planned)) => {
            let (pinned, planned) = (Intervals::of(pinned), Intervals::of(planned));
            // An upgrade also forgets the versions of a set that are no longer in use.
            if options.forgets(&pin.package) {
                planned == pinned
            } else {
                planned.is_within(&pinned)
            }
        }
        (pinned, planned) => pinned == planned,
    };
    let first = values.first()?;
    Some(match values.iter().all(|value| value == first) {
        _ if values.iter().all(holds) => Fate::Stays,
        true => Fate::Becomes(first.clone()),
        // Each host gets a pin of its own instead.
        false => Fate::Goes,
    })
}

/// What a pin like this one would say for `plan`: its versions, or the flag's value in each entry.
pub(super) fn values_in(plan: &Plan, pin: &Constraint) -> Vec<Property> {
    let mut entries: Vec<_> = plan.reached_by(pin).collect();
    // `cabal freeze` writes the flags of a tool without `any.`, and so they do not reach it. Such a
    // pin still records the plan, for as long as it has the plan's value.
    if let Some((flag, value)) =
        pin.only_flag().filter(|_| entries.is_empty() && pin.scope == ConstraintScope::TopLevel)
    {
        let tooling = plan.uses(&pin.package).map(|(entry, _)| entry);
        entries.extend(tooling.filter(|entry| entry.flags.get(flag) == Some(value)));
    }
    match pin.only_flag() {
        Some((flag, _)) => {
            let values = entries.iter().filter_map(|entry| entry.flags.get(flag));
            values.map(|value| Property::Flags([(flag, value)].into_iter().collect())).collect()
        }
        // A package of the project has the version that its own file gives it.
        None if entries.iter().all(|entry| entry.is_target) => Vec::new(),
        None => {
            let versions = BTreeSet::from_iter(entries.iter().map(|entry| &entry.version));
            vec![Property::Version(Range::any_of(
                versions.into_iter().map(VersionRange::exactly).collect(),
            ))]
        }
    }
}

/// Decides each spare pin by the first supported configuration that uses it, such as the one with
/// tests or the one for Windows. The others go. `workspace` has the file with all other pins settled.
pub(super) fn settle_spare(
    pins: &mut [OldPin<'_>],
    workspace: &Workspace,
    hosts: &Hosts,
    options: &FreezeOptions,
) -> Result<()> {
    let spare: Vec<_> =
        pins.iter().filter(|pin| pin.is_spare()).map(|pin| pin.constraint).collect();
    let supported = Supported::thawed(workspace, hosts)?;
    // Most files are settled by the first few configurations, so they are not all solved at once.
    for some in supported.configurations().chunks(4 * rayon::current_num_threads()) {
        if !pins.iter().any(OldPin::is_spare) {
            break;
        }
        let uses = some.par_iter().map(|&configuration| use_by(configuration, &spare, options));
        for Use { plan, pins: in_force, can_move } in
            uses.collect::<Result<Vec<_>, _>>()?.into_iter().flatten()
        {
            for pin in
                pins.iter_mut().filter(|pin| pin.is_spare() && has(&in_force, pin.constraint))
            {
                let fate = fate_in([&plan].into_iter(), pin.constraint, options);
                pin.fate =
                    fate.map_or(Fate::Spare, |fate| if can_move { fate } else { Fate::Stays });
            }
        }
    }
    pins.iter_mut().filter(|pin| pin.is_spare()).for_each(|pin| pin.fate = Fate::Goes);
    Ok(())
}

/// The plan that a configuration has under the pins for its host.
struct Use {
    plan: Plan,
    pins: Vec<Pin>,
    /// If not, the plan breaks pins that are settled, and so cannot say where a spare one belongs.
    can_move: bool,
}

fn use_by(
    configuration: Configuration<'_>,
    spare: &[&Constraint],
    options: &FreezeOptions,
) -> Result<Option<Use>, Error> {
    let Some(pins) = configuration.reading().map(|reading| reading.pins()) else { return Ok(None) };
    let is_spare =
        |pin: &Pin| spare.iter().any(|constraint| has(std::slice::from_ref(pin), constraint));
    let (loose, settled): (Vec<_>, Vec<_>) = pins.iter().cloned().partition(is_spare);
    let found = configuration.solve(|problem| {
        let under_settled =
            query::pinned(problem, settled.iter().filter(|it| !it.is_overruled(problem)));
        let is_wanted = |pin: &Pin| !options.forgets(&pin.package) && !pin.is_overruled(problem);
        Ok(match query::keeping_most(&under_settled, &loose, is_wanted)? {
            Some((_, plan)) => Some((plan, true)),
            None => preferring(problem, &pins).plan()?.map(|plan| (plan, false)),
        })
    })?;
    Ok(found.map(|(plan, can_move)| Use { plan, pins, can_move }))
}

/// Whether one of `pins` says what `constraint` does, wherever in the file that stands.
fn has(pins: &[Pin], constraint: &Constraint) -> bool {
    let mut all =
        pins.iter().filter(|pin| pin.package == constraint.package).flat_map(|it| &it.constraints);
    all.any(|own| (&own.scope, &own.property) == (&constraint.scope, &constraint.property))
}

/// `problem` with the pinned versions tried first.
fn preferring(problem: &Problem, pins: &[Pin]) -> Problem {
    let mut preferring = problem.clone();
    for Constraint { package, property, .. } in pins.iter().flat_map(|pin| &pin.constraints) {
        if let Property::Version(range) = property {
            preferring.settled.prefer(&Preference::new(package, range.clone()));
        }
    }
    preferring
}
