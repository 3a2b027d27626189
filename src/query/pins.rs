//! Old pins as preferences: a plan that gives up the fewest.
//!
//! All pins are tried as constraints. Each refutation names some of which one has to go, and the
//! next try gives up the cheapest set that has one from each refutation so far. The first of those
//! tries to have a plan has therefore given up no more than it must.

use indexmap::IndexMap;

use super::{Retry, constraints_against, core, drop_and_retry, facts, fixed_flags, hitting};
use crate::plan::{Outcome, Plan};
use crate::problem::{Error, Problem};
use crate::request::{Constraint, Origin, Property};

/// What a freeze file says about one package's version, or about one of its flags.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Pin {
    pub(crate) package: String,
    pub(crate) flag: Option<String>,
    pub(crate) constraints: Vec<Constraint>,
}

impl Pin {
    /// Those that the `constraints` of a freeze file make.
    pub(crate) fn all_of(constraints: &[Constraint]) -> Vec<Self> {
        let mut pins = IndexMap::<_, Vec<_>>::new();
        for constraint in constraints {
            let mut add = |flag: Option<&str>, property| {
                let key = (constraint.package.clone(), flag.map(String::from));
                pins.entry(key).or_default().push(Constraint { property, ..constraint.clone() });
            };
            match &constraint.property {
                Property::Flags(all) => all.iter().for_each(|flag| {
                    add(Some(flag.0), Property::Flags([flag].into_iter().collect()))
                }),
                other => add(None, other.clone()),
            }
        }
        pins.into_iter()
            .map(|((package, flag), constraints)| Self { package, flag, constraints })
            .collect()
    }

    /// The value that it gives, if it is about this flag.
    fn value_of(&self, package: &str, flag: &str) -> Option<bool> {
        let Property::Flags(flags) = &self.constraints.last()?.property else { return None };
        flags.get(flag).filter(|_| self.package == package)
    }

    /// What the user's other files and the options say about a flag is not a matter of preference.
    pub(crate) fn is_overruled(&self, problem: &Problem) -> bool {
        self.flag
            .as_ref()
            .is_some_and(|flag| !problem.settled.of(&self.package).flag_settings(flag).is_empty())
    }
}

/// Without its pins a problem can lack a plan, as only a pin may have taken a manual flag off its
/// default. This gives the least of the `pins` on flags with which there is a plan, or `None`.
pub(crate) fn thawed(problem: &Problem, pins: &[Pin]) -> Result<Option<Vec<Pin>>, Error> {
    let (mut kept, mut tried) = (Vec::<&Pin>::new(), Vec::new());
    loop {
        let trial = pinned(problem, kept.iter().copied());
        let Outcome::Unsatisfiable(conflict) = trial.answer()? else { break };
        // Each round adds the pins that would change a flag of the proof, or takes back those that
        // are in the proof themselves. None is added twice, so it ends.
        let in_proof =
            Vec::from_iter(fixed_flags(&conflict, facts(&conflict.search)).map(|it| it.0));
        let has = |pin: &Pin, is_opposed: bool| {
            in_proof.iter().any(|fixed| {
                pin.value_of(fixed.package, fixed.flag) == Some(fixed.value != is_opposed)
            })
        };
        let new: Vec<_> =
            pins.iter().filter(|pin| has(pin, true) && !tried.contains(pin)).collect();
        match kept.iter().position(|pin| has(pin, false)) {
            _ if !new.is_empty() => kept.extend(&new),
            Some(at) => drop(kept.remove(at)),
            None => return Ok(None),
        }
        tried.extend(new);
    }
    let retry = |_: &&Pin, others: &[&Pin]| {
        pinned(problem, others.iter().copied()).has_plan().map(Retry::needless_if)
    };
    Ok(Some(drop_and_retry(kept, retry)?.into_iter().cloned().collect()))
}

/// `problem` with pins as constraints. They are no part of a question, and so a reload drops them.
pub(crate) fn pinned<'p>(problem: &Problem, pins: impl IntoIterator<Item = &'p Pin>) -> Problem {
    let mut problem = problem.clone();
    pins.into_iter()
        .flat_map(|pin| &pin.constraints)
        .for_each(|constraint| problem.settled.constrain(constraint));
    problem
}

/// The pins that can stay, of those that are wanted, with their plan. `None` if there is no plan
/// however many go.
pub(crate) fn keeping_most(
    problem: &Problem,
    pins: &[Pin],
    is_wanted: impl Fn(&Pin) -> bool,
) -> Result<Option<(Vec<Pin>, Plan)>, Error> {
    let mut wanted: Vec<_> = pins.iter().filter(|pin| is_wanted(pin)).cloned().collect();
    if let Some(found) = giving_up_fewest(problem, wanted.clone())? {
        return Ok(Some(found));
    }
    // Giving up a pin can also take a plan away, as a manual flag then falls back to its default.
    let movable: Vec<_> = pins.iter().filter(|pin| !pin.is_overruled(problem)).cloned().collect();
    let Some(needed) = thawed(problem, &movable)? else { return Ok(None) };
    wanted.retain(|pin| !needed.contains(pin));
    let found = giving_up_fewest(&pinned(problem, &needed), wanted)?;
    Ok(found.map(|(held, plan)| ([held, needed].concat(), plan)))
}

fn giving_up_fewest(problem: &Problem, pins: Vec<Pin>) -> Result<Option<(Vec<Pin>, Plan)>, Error> {
    // Any number of flags may flip to spare one version.
    let weights: Vec<_> =
        pins.iter().map(|pin| if pin.flag.is_some() { 1 } else { pins.len() }).collect();
    let mut cores = Vec::<Vec<usize>>::new();
    loop {
        let (mut given_up, known) =
            (hitting::cheapest(&cores, &weights, &problem.caps), cores.len());
        // Setting each new core aside whole finds many in one round.
        let plan = loop {
            match attempt(problem, &pins, &given_up)? {
                Ok(plan) => break plan,
                Err(core) if core.is_empty() => return Ok(None),
                Err(core) => given_up.extend(cores.push_mut(core).iter()),
            }
        };
        if cores.len() == known {
            let held =
                (0..pins.len()).filter(|at| !given_up.contains(at)).map(|at| pins[at].clone());
            return without_stale_flags(
                problem,
                held.collect(),
                plan,
                &given_up.iter().map(|&at| &pins[at]).collect::<Vec<_>>(),
            )
            .map(Some);
        }
    }
}

/// The plan, or else the pins that a proof of there being none needs.
fn attempt(
    problem: &Problem,
    pins: &[Pin],
    given_up: &[usize],
) -> Result<Result<Plan, Vec<usize>>, Error> {
    let held = || pins.iter().enumerate().filter(|(at, _)| !given_up.contains(at));
    let trial = pinned(problem, held().map(|(_, pin)| pin));
    Ok(match trial.answer()? {
        Outcome::Solved(plan) => Ok(plan),
        Outcome::Unsatisfiable(conflict) => {
            let core = core(&conflict)?;
            let on_versions = constraints_against(&conflict, &core);
            let on_flags = Vec::from_iter(fixed_flags(&conflict, core.tags()));
            let is_used = |pin: &Pin| {
                let is_own =
                    |origin: &Origin| pin.constraints.iter().any(|own| own.origin == *origin);
                match &pin.flag {
                    None => pin.constraints.iter().any(|own| on_versions.contains(&own)),
                    Some(flag) => on_flags.iter().any(|(fixed, origin)| {
                        (fixed.package, fixed.flag) == (&pin.package, flag)
                            && origin.is_some_and(is_own)
                    }),
                }
            };
            Err(held().filter(|(_, pin)| is_used(pin)).map(|(at, _)| at).collect())
        }
    })
}

/// The flags of a package that has moved were chosen for another release.
fn without_stale_flags(
    problem: &Problem,
    held: Vec<Pin>,
    plan: Plan,
    given_up: &[&Pin],
) -> Result<(Vec<Pin>, Plan), Error> {
    let has_moved = |pin: &Pin| {
        given_up.iter().any(|other| other.flag.is_none() && other.package == pin.package)
    };
    let fewer: Vec<_> = held.iter().filter(|pin| !has_moved(pin)).cloned().collect();
    let fresh = if fewer.len() < held.len() { pinned(problem, &fewer).plan()? } else { None };
    Ok(fresh.map_or((held, plan), |fresh| (fewer, fresh)))
}
