//! How the new pins differ from the old, and why.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::{FreezeOptions, Frozen};
use crate::explain;
use crate::problem::Error;
use crate::project::Document;
use crate::query::{self, Paths, Pin};
use crate::request::{Constraint, FlagSettings, Property};
use crate::version::{Range, Version};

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

/// What a file pins of one package, in all its branches.
#[derive(Default)]
struct Pinned<'d> {
    versions: BTreeSet<&'d Version>,
    flags: BTreeSet<(&'d str, bool)>,
}

/// `files` are the old and the new.
pub(super) fn of(
    files: [&Document; 2],
    all: &[Frozen],
    options: &FreezeOptions,
) -> Result<Vec<PinChange>, Error> {
    let mut packages = BTreeMap::<&str, [Pinned<'_>; 2]>::new();
    for (age, file) in files.into_iter().enumerate() {
        for pin in file.items.iter().filter_map(|item| item.as_pin()) {
            let pinned = &mut packages.entry(&pin.package).or_default()[age];
            pinned.versions.extend(versions(pin));
            pinned.flags.extend(pin.only_flag());
        }
    }
    let changes = packages.par_iter().map(|(name, pinned)| change(name, pinned, all, options));
    Vec::from_par_iter(changes).into_iter().filter_map(Result::transpose).collect()
}

fn change(
    name: &str,
    [old, new]: &[Pinned<'_>; 2],
    all: &[Frozen],
    options: &FreezeOptions,
) -> Result<Option<PinChange>, Error> {
    let flipped = new
        .flags
        .difference(&old.flags)
        .filter(|(flag, value)| old.flags.contains(&(flag, !value)));
    let flags: FlagSettings = flipped.copied().collect();
    let [old, new] =
        [old, new].map(|pinned| Vec::from_iter(pinned.versions.iter().copied().cloned()));
    let is_planned = all.iter().flat_map(|host| &host.plan.entries).any(|entry| entry.name == name);
    let broken = all.iter().find_map(|host| {
        Some((host, host.old.iter().find(|pin| pin.package == name && host.breaks(pin))?))
    });
    let reason = match broken {
        _ if old == new && flags.is_empty() => return Ok(None),
        _ if new.is_empty() && !is_planned => "Nothing needs it any more.".to_owned(),
        _ if new.is_empty() && !old.is_empty() => "It is a package of the project now.".to_owned(),
        None if old.is_empty() => {
            all.iter().find_map(|host| host.user_of(name)).unwrap_or_default()
        }
        _ if options.forgets(name) => String::new(),
        None if !is_planned => "Another configuration needs that beside the other pins.".to_owned(),
        None => "The compilers, platforms or tools that use it have changed.".to_owned(),
        Some((host, pin)) => host.why_broken(pin, all.len() > 1)?,
    };
    Ok(Some(PinChange { package: name.to_owned(), old, new, flags, reason }))
}

/// The versions that a pin names.
fn versions(pin: &Constraint) -> impl Iterator<Item = &Version> {
    let alternatives = match &pin.property {
        Property::Version(range) => range.alternatives(),
        _ => &[],
    };
    alternatives
        .iter()
        .filter_map(|part| if let Range::Compare(_, version) = part { Some(version) } else { None })
}

impl Frozen {
    fn breaks(&self, pin: &Pin) -> bool {
        pin.constraints.iter().any(|constraint| {
            self.plan.reached_by(constraint).any(|entry| match &constraint.property {
                Property::Version(range) => !range.contains(&entry.version),
                Property::Flags(flags) => {
                    flags.iter().any(|(flag, it)| entry.flags.get(flag) == Some(!it))
                }
                _ => false,
            })
        })
    }

    fn user_of(&self, name: &str) -> Option<String> {
        let path = Paths::of(&self.problem, &self.plan).to_package(name)?;
        let user = &self.plan.entries[*path.iter().nth_back(1)?];
        Some(format!("{}-{} needs it.", user.name, user.version))
    }

    fn why_broken(&self, pin: &Pin, is_one_of_many: bool) -> Result<String, Error> {
        if pin.is_overruled(&self.problem) {
            return Ok("The project or an option sets it.".to_owned());
        }
        let others = query::pinned(
            &self.problem,
            self.held.iter().filter(|other| other.package != pin.package),
        );
        let trial = query::wishing(&others, pin.constraints.iter().cloned());
        Ok(match explain::reason(&trial, &pin.package)?.sentences {
            reason if !reason.is_empty() => reason.join(" "),
            _ if is_one_of_many => "That suits the other compilers and platforms too.".to_owned(),
            _ => "It goes with the other moves.".to_owned(),
        })
    }
}
