//! Old pins as preferences: a plan that gives up the fewest.
//!
//! All pins are tried as constraints. Each refutation names some of which one has to go, and the
//! next try gives up the cheapest set that has one from each refutation so far. The first of those
//! tries to have a plan has therefore given up no more than it must.

use std::path::Path;

use indexmap::IndexMap;

use super::hitting;
use crate::edit::identity;
use crate::plan::{Outcome, Plan};
use crate::problem::{Error, Problem};
use crate::request::{Constraint, Origin, Property, Request};

/// What a freeze file says about one package's version, or about one of its flags.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Pin {
    pub(super) package: String,
    pub(super) flag: Option<String>,
    pub(super) constraints: Vec<Constraint>,
}

impl Pin {
    /// What the user's other files and the options say about a flag is not a matter of preference.
    pub(super) fn is_overruled(&self, problem: &Problem) -> bool {
        self.flag
            .as_ref()
            .is_some_and(|flag| !problem.settled.of(&self.package).flag_settings(flag).is_empty())
    }
}

/// The pins that the file at `path` gives to `request`.
pub(super) fn of(request: &Request, path: &Path) -> Vec<Pin> {
    let (path, mut is_pinning) = (identity(path), IndexMap::new());
    let mut pins = IndexMap::<_, Vec<_>>::new();
    for constraint in &request.constraints {
        let Origin::Project(at) = &constraint.origin else { continue };
        if !*is_pinning.entry(&at.file).or_insert_with(|| identity(Path::new(&at.file)) == path) {
            continue;
        }
        let mut add = |flag: Option<&str>, property| {
            let key = (constraint.package.clone(), flag.map(String::from));
            pins.entry(key).or_default().push(Constraint { property, ..constraint.clone() });
        };
        match &constraint.property {
            Property::Flags(all) => all
                .iter()
                .for_each(|it| add(Some(it.0), Property::Flags([it].into_iter().collect()))),
            other => add(None, other.clone()),
        }
    }
    pins.into_iter()
        .map(|((package, flag), constraints)| Pin { package, flag, constraints })
        .collect()
}

pub(super) fn pinned<'p>(problem: &Problem, pins: impl IntoIterator<Item = &'p Pin>) -> Problem {
    let mut problem = problem.clone();
    pins.into_iter().flat_map(|it| &it.constraints).for_each(|it| problem.settled.constrain(it));
    problem
}

/// The pins that can stay, with their plan. `None` if there is no plan even without any.
pub(super) fn keeping_most(
    problem: &Problem,
    pins: Vec<Pin>,
) -> Result<Option<(Vec<Pin>, Plan)>, Error> {
    // Any number of flags may flip to spare one version.
    let weights: Vec<_> =
        pins.iter().map(|it| if it.flag.is_some() { 1 } else { pins.len() }).collect();
    let mut cores = Vec::<Vec<usize>>::new();
    loop {
        let (mut given_up, known) = (hitting::cheapest(&cores, &weights), cores.len());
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
                (0..pins.len()).filter(|it| !given_up.contains(it)).map(|at| pins[at].clone());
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
    Ok(match trial.outcome(trial.search()?) {
        Outcome::Solved(plan) => Ok(plan),
        Outcome::Unsatisfiable(conflict) => {
            let used = conflict.settings()?;
            let is_used = |pin: &Pin| {
                let mut about = used
                    .iter()
                    .filter(|it| it.package == pin.package && it.flag == pin.flag.as_deref());
                about.any(|it| pin.constraints.iter().any(|own| own.origin == *it.origin))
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
    let has_moved =
        |pin: &Pin| given_up.iter().any(|it| it.flag.is_none() && it.package == pin.package);
    let fewer: Vec<_> = held.iter().filter(|it| !has_moved(it)).cloned().collect();
    let fresh = if fewer.len() < held.len() { pinned(problem, &fewer).plan()? } else { None };
    Ok(fresh.map_or((held, plan), |fresh| (fewer, fresh)))
}
