//! How the new pins differ from the old, and why.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::pins::{Pin, pinned};
use super::{FreezeOptions, Frozen};
use crate::plan::Entry;
use crate::problem::Error;
use crate::request::{Constraint, FlagSettings, Property};
use crate::version::{Intervals, Version};

/// A package whose pins differ.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PinChange {
    /// The package.
    pub package: String,
    /// The versions that it had, on any host. None if it is added.
    pub old: Vec<Version>,
    /// The versions that it has. None if it is removed.
    pub new: Vec<Version>,
    /// The pinned flags that have changed, with their new values.
    pub flags: FlagSettings,
    /// Why, in words.
    pub reason: String,
}

pub(super) fn of(all: &[Frozen], options: &FreezeOptions) -> Result<Vec<PinChange>, Error> {
    let planned = all.iter().flat_map(|it| &it.plan.entries).map(|it| &*it.name);
    let names = BTreeSet::from_iter(
        planned.chain(all.iter().flat_map(|it| &it.old).map(|it| &*it.package)),
    );
    let changes: Vec<_> =
        Vec::from_iter(names).into_par_iter().map(|name| change(all, name, options)).collect();
    changes.into_iter().filter_map(Result::transpose).collect()
}

fn change(all: &[Frozen], name: &str, options: &FreezeOptions) -> Result<Option<PinChange>, Error> {
    let pins = || all.iter().flat_map(|it| &it.old).filter(|it| it.package == name);
    let old = Vec::from_iter(BTreeSet::from_iter(
        pins().flat_map(|it| &it.constraints).flat_map(versions),
    ));
    let entries = || all.iter().flat_map(|it| &it.plan.entries).filter(|it| it.name == name);
    let new = Vec::from_iter(BTreeSet::from_iter(
        entries().filter(|it| !it.is_target).map(|it| it.version.clone()),
    ));
    let flags: FlagSettings = all.iter().flat_map(|it| it.flipped(name)).collect();
    let broken = all.iter().find_map(|it| {
        Some((it, it.old.iter().find(|pin| pin.package == name && it.breaks(pin))?))
    });
    let reason = match broken {
        _ if old == new && flags.is_empty() => return Ok(None),
        _ if entries().next().is_none() => "Nothing needs it any more.".to_owned(),
        _ if new.is_empty() && !old.is_empty() => "It is a package of the project now.".to_owned(),
        None if old.is_empty() => all.iter().find_map(|it| it.user_of(name)).unwrap_or_default(),
        None => "The compilers, platforms or tools that use it have changed.".to_owned(),
        Some(_) if options.upgrade || options.upgrade_packages.iter().any(|it| it == name) => {
            String::new()
        }
        Some((host, pin)) => host.why_broken(pin, all.len() > 1)?,
    };
    Ok(Some(PinChange { package: name.to_owned(), old, new, flags, reason }))
}

/// The versions that a pin names.
fn versions(constraint: &Constraint) -> Vec<Version> {
    let Property::Version(range) = &constraint.property else { return Vec::new() };
    Intervals::of(range).bounds().map(|(low, _)| low.clone()).collect()
}

impl Frozen {
    fn reached<'f>(&'f self, constraint: &'f Constraint) -> impl Iterator<Item = &'f Entry> {
        self.plan
            .uses(&constraint.package)
            .filter(|(_, scope)| constraint.scope.reaches(*scope))
            .map(|(entry, _)| entry)
    }

    fn breaks(&self, pin: &Pin) -> bool {
        pin.constraints.iter().any(|constraint| {
            self.reached(constraint).any(|entry| match &constraint.property {
                Property::Version(range) => !range.contains(&entry.version),
                Property::Flags(flags) => {
                    flags.iter().any(|(flag, it)| entry.flags.get(flag) == Some(!it))
                }
                _ => false,
            })
        })
    }

    fn flipped<'f>(&'f self, name: &'f str) -> impl Iterator<Item = (&'f str, bool)> {
        let broken = self.old.iter().filter(move |pin| pin.package == name && self.breaks(pin));
        broken.filter_map(|pin| {
            let flag = pin.flag.as_deref()?;
            Some((flag, self.reached(pin.constraints.first()?).find_map(|it| it.flags.get(flag))?))
        })
    }

    fn user_of(&self, name: &str) -> Option<String> {
        let path = self.problem.paths(&self.plan).to_package(name)?;
        let user = &self.plan.entries[*path.iter().nth_back(1)?];
        Some(format!("{}-{} needs it.", user.name, user.version))
    }

    fn why_broken(&self, pin: &Pin, is_one_of_many: bool) -> Result<String, Error> {
        if pin.is_overruled(&self.problem) {
            return Ok("The project or an option sets it.".to_owned());
        }
        let mut trial =
            pinned(&self.problem, self.held.iter().filter(|it| it.package != pin.package));
        trial = trial.supposing(pin.constraints.iter().cloned());
        Ok(match trial.reason(&pin.package)? {
            reason if !reason.is_empty() => reason.join(" "),
            _ if is_one_of_many => "That suits the other compilers and platforms too.".to_owned(),
            _ => "It goes with the other moves.".to_owned(),
        })
    }
}
