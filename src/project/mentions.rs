//! The packages and flags that a project's settings name, for finding those that do not exist.

use super::Project;
use super::files::setting::{AppliesTo, Entry, Setting};
use crate::request::{Constraint, ConstraintScope, FlagSettings, Property, Relaxation, Request};
use crate::syntax::Location;

/// A name in a setting.
pub(crate) struct Mention<'s> {
    /// `None` for the top-level `flags`, which are meant for whichever local package has them.
    pub(crate) package: Option<&'s str>,
    pub(crate) flag: Option<&'s str>,
    /// `None` for an option.
    pub(crate) location: Option<&'s Location>,
}

type Name<'s> = (Option<&'s str>, Option<&'s str>);

impl Mention<'_> {
    /// The names in a request, except in its own `flags`, where an unknown one is an error.
    pub(crate) fn in_request(request: &Request) -> impl Iterator<Item = Mention<'_>> {
        let names = request.constraints.iter().flat_map(in_constraint);
        let names = names.chain(request.preferences.iter().map(|it| package(&it.package)));
        let relaxations = request.allow_newer.iter().chain(&request.allow_older);
        let names = names.chain(relaxations.flat_map(in_relaxation));
        names.map(|(package, flag)| Mention { package, flag, location: None })
    }
}

impl Project {
    pub(crate) fn mentions(&self) -> impl Iterator<Item = Mention<'_>> {
        self.entries.iter().flat_map(|entry| {
            let location = Some(&entry.location);
            in_entry(entry).into_iter().map(move |(package, flag)| Mention {
                package,
                flag,
                location,
            })
        })
    }
}

fn in_entry(entry: &Entry) -> Vec<Name<'_>> {
    match &entry.setting {
        Setting::Section(name) => vec![package(name)],
        Setting::Constraint(constraint) => in_constraint(constraint),
        Setting::Preference(preference) => vec![package(&preference.package)],
        Setting::Flags(AppliesTo::Package(name), settings) => flags(Some(name), settings).collect(),
        Setting::Flags(AppliesTo::Local, settings) => flags(None, settings).collect(),
        Setting::AllowNewer(all) | Setting::AllowOlder(all) => {
            all.iter().flat_map(in_relaxation).collect()
        }
        _ => Vec::new(),
    }
}

fn package(name: &str) -> Name<'_> {
    (Some(name), None)
}

fn flags<'s>(package: Option<&'s str>, all: &'s FlagSettings) -> impl Iterator<Item = Name<'s>> {
    all.iter().map(move |(flag, _)| (package, Some(flag)))
}

fn in_constraint(constraint: &Constraint) -> Vec<Name<'_>> {
    let mut names = vec![package(&constraint.package)];
    if let ConstraintScope::SetupOf(owner) = &constraint.scope {
        names.push(package(owner));
    }
    if let Property::Flags(settings) = &constraint.property {
        names.extend(flags(Some(&constraint.package), settings));
    }
    names
}

fn in_relaxation(relaxation: &Relaxation) -> impl Iterator<Item = Name<'_>> {
    relaxation.package.iter().chain(&relaxation.dependency).map(|name| package(name))
}
