//! What the audits of lower and upper bounds share: where a bound stands, and what it is judged by.
//!
//! Bounds are published, so each package is judged as its users get it. That is alone, but for the
//! packages of the project that it needs, and without what only the project asks for.

use std::path::Path;

use indexmap::IndexMap;

use super::{Audited, Finding, FindingKind, Untested};
use crate::configurations::Reading;
use crate::description::{Dependency, Occurrence, PackageFile};
use crate::edit::Edit;
use crate::plan::Plan;
use crate::problem::{Error, Problem, Supposition, Variation};
use crate::project::SetAside;
use crate::query::{self, Way};
use crate::request::FlagSettings;
use crate::syntax::{Condition, Location};
use crate::toolchain::Toolchain;
use crate::upkeep::Result;
use crate::version::{Version, VersionRange};

/// A dependency with a range, at one place in the description of a local package.
pub(super) struct Place<'f> {
    pub(super) file: &'f PackageFile,
    pub(super) dependency: &'f Dependency<'f>,
    /// More than one if it stands in a `common` stanza.
    pub(super) occurrences: Vec<Occurrence<'f, 'f>>,
}

impl<'f> Place<'f> {
    /// In the order of the file. A bound on another of the `local` packages is not audited.
    pub(super) fn all_in(file: &'f PackageFile, local: &[PackageFile]) -> Vec<Self> {
        let mut places = IndexMap::new();
        // A script is not published, and a changed bound could not be tried in it.
        let occurrences =
            if file.source().is_script() { Vec::new() } else { file.description().occurrences() };
        for occurrence in occurrences {
            let dependency = occurrence.dependency;
            let new = || Self { file, dependency, occurrences: Vec::new() };
            places
                .entry(dependency.span.bytes().start)
                .or_insert_with(new)
                .occurrences
                .push(occurrence);
        }
        places.sort_keys();
        let is_local = |name| local.iter().any(|file| file.description().name == name);
        places
            .into_values()
            .filter(|place| !place.range().is_any() && !is_local(place.used()))
            .collect()
    }

    /// The package that has the bound.
    pub(super) fn user(&self) -> &'f str {
        self.file.description().name
    }

    /// The package that it is on.
    pub(super) fn used(&self) -> &'f str {
        self.dependency.package
    }

    pub(super) fn range(&self) -> &'f VersionRange {
        &self.dependency.range
    }

    pub(super) fn is_in_setup(&self) -> bool {
        self.occurrences.iter().any(|occurrence| occurrence.stanza().is_setup())
    }

    pub(super) fn path(&self) -> &'f Path {
        Path::new(self.file.source().name())
    }

    pub(super) fn location(&self) -> Location {
        self.file.source().locate(self.dependency.span)
    }

    pub(super) fn edit(&self, range: &VersionRange) -> Option<Edit> {
        Edit::of_range(self.file.source(), self.dependency.span, range)
    }

    /// Whether `way` is that of a dependency like this one, wherever that is written.
    pub(super) fn fits(&self, way: &Way<'_>) -> bool {
        (way.used, way.range) == (self.used(), self.range())
    }

    /// Whether it is this very place that applies, in a plan that needs the package in this `way`.
    pub(super) fn applies(
        &self,
        way: &Way<'_>,
        toolchain: &Toolchain,
        flags: &FlagSettings,
    ) -> bool {
        let passes = |test: &Condition<'_>| match test {
            Condition::Flag(flag) => flags.get(&flag.to_lowercase()) == Some(true),
            _ => toolchain.platform().passes(toolchain.compiler(), test),
        };
        self.occurrences.iter().any(|occurrence| {
            occurrence.stanza() == way.stanza
                && occurrence
                    .branch
                    .iter()
                    .all(|(condition, outcome)| condition.holds(&passes) == *outcome)
        })
    }
}

/// A bound that is worth changing.
pub(super) struct NewBound<'p> {
    pub(super) place: &'p Place<'p>,
    pub(super) version: Version,
    pub(super) new_range: VersionRange,
    pub(super) text: String,
    pub(super) untested: Option<Untested>,
}

impl Audited<'_> {
    /// The project on each host, without what one person adds and without these constraints.
    pub(super) fn readings(&self, set_aside: SetAside) -> Result<Vec<Reading>> {
        let set_aside = set_aside.and(SetAside::PERSONAL);
        let readings = self.upkeep.each(&self.hosts.resolvers, |resolver| {
            Ok(Reading::of(&self.workspace, &Variation { set_aside, ..Variation::on(resolver) })?)
        })?;
        Ok(readings.into_iter().flatten().collect())
    }

    /// One finding for all the bounds on a package that have the same version to tell of.
    pub(super) fn bound_findings(
        &self,
        kind: FindingKind,
        bounds: Vec<NewBound<'_>>,
    ) -> Vec<Finding> {
        let mut findings = IndexMap::new();
        for NewBound { place, version, new_range, text, untested } in bounds {
            let finding =
                findings.entry((place.used(), version.clone())).or_insert_with(|| Finding {
                    package: Some(place.used().to_owned()),
                    version: Some(version),
                    untested,
                    ..Finding::new(kind, text, Vec::new())
                });
            finding.locations.push(place.location());
            finding.edits.extend(place.edit(&new_range));
        }
        self.without_foreign_edits(findings.into_values().collect())
    }
}

/// The local packages that the project has on any host.
pub(super) fn packages_in(readings: &[Reading]) -> Vec<PackageFile> {
    let all = readings.iter().flat_map(|reading| reading.workspace.local_packages());
    let by_name: IndexMap<_, _> = all.map(|file| (file.description().name, file)).collect();
    by_name.into_values().cloned().collect()
}

/// The problem of building just this package, without tests. `None` if the reading lacks it.
pub(super) fn alone(reading: &Reading, package: &str) -> Result<Option<Problem>, Error> {
    if !reading.problem.settled.roots.contains_key(package) {
        return Ok(None);
    }
    let suppositions =
        [Supposition::Alone(vec![package.to_owned()]), Supposition::Stanzas(Vec::new())];
    reading.with_needed_flags(query::supposing(&reading.problem, suppositions)).map(Some)
}

/// A plan of `question`, which supposes this `way`, in which `place` applies.
pub(super) fn plan_through(
    place: &Place<'_>,
    way: &Way<'_>,
    question: &Problem,
) -> Result<Option<Plan>, Error> {
    let plan = query::plan_within_one_flip(question)?;
    Ok(plan.filter(|plan| {
        plan.top_level(place.user())
            .is_some_and(|user| place.applies(way, question.toolchain(), &user.flags))
    }))
}
