//! Names in the user's own files that are slips for others, or that the project forgets to list.

use crate::description::ComponentKind;
use crate::explain::{Cause, Detail, Explanation, Hint};
use crate::lower::catalog::{ComponentId, Unavailability};
use crate::problem::{Error, Problem};
use crate::syntax::{is_same_but_for_spelling, nearest};
use crate::version::{Intervals, Version, VersionRange};

pub(super) fn misspelt(problem: &Problem, causes: &[Cause]) -> Result<Vec<Hint>, Error> {
    let mut hints = Vec::new();
    for Cause { package, detail, .. } in causes {
        let names = match detail {
            Detail::UnknownPackage { .. } => own_library(problem, causes, package),
            Detail::OnlyInstalled(versions) if versions.is_empty() => {
                own_library(problem, causes, package).or_else(|| installed(problem, package))
            }
            Detail::NoVersion { ranges, .. } => namesake(problem, package, ranges)?,
            Detail::Unavailable {
                reason: Unavailability::Missing, component, releases, ..
            } => {
                let newest = releases.sources.last().map(|run| &run.newest);
                newest.map(|it| sibling(problem, package, it, component)).transpose()?.flatten()
            }
            Detail::Extension { name, .. } if problem.catalog.locals.contains_key(package) => {
                problem.toolchain().nearest_extension(name).map(|meant| (name.clone(), meant))
            }
            _ => None,
        };
        hints.extend(names.map(|(written, meant)| Hint::Misspelt { written, meant }));
    }
    hints.dedup();
    Ok(hints)
}

/// The missing packages whose descriptions lie in the project all the same.
pub(super) fn unlisted(problem: &Problem, explanation: &Explanation) -> Vec<Hint> {
    const MAX_SEARCHES: usize = 5;
    let is_missing = |cause: &&Cause| match &cause.detail {
        Detail::OnlyInstalled(versions) => versions.is_empty(),
        other => matches!(other, Detail::UnknownPackage { .. }),
    };
    let hint = |Cause { package, .. }: &Cause| {
        let folder = problem.workspace.as_ref()?.unlisted_folder(package)?;
        let folder = if folder.is_empty() { ".".to_owned() } else { folder.display().to_string() };
        Some(Hint::UnlistedPackage { package: package.clone(), folder })
    };
    explanation.causes.iter().filter(is_missing).take(MAX_SEARCHES).filter_map(hint).collect()
}

type Slip = Option<(String, String)>;

/// From `cabal-version: 3.4` on, a package must put its own name before that of its sub-library.
fn own_library(problem: &Problem, causes: &[Cause], name: &str) -> Slip {
    let mut users = causes.iter().filter_map(|cause| problem.catalog.locals.get(&cause.package));
    users.find_map(|local| {
        let user = local.file.description();
        let mut libraries = user.components.iter().filter(|it| it.kind == ComponentKind::Library);
        let has_it = libraries.any(|library| library.name.as_deref() == Some(name));
        has_it.then(|| (name.to_owned(), format!("{}:{name}", user.name)))
    })
}

fn installed(problem: &Problem, name: &str) -> Slip {
    let known = problem.toolchain().installed().iter().map(|instance| &*instance.name);
    let meant = nearest(name, known).filter(|meant| *meant != name)?;
    Some((name.to_owned(), meant.to_owned()))
}

/// A package whose name differs only in case or hyphens, and that has a release in every range.
fn namesake(problem: &Problem, name: &str, ranges: &[VersionRange]) -> Result<Slip, Error> {
    let repository = &problem.catalog.repository;
    for other in repository.names()? {
        if other != name && is_same_but_for_spelling(name, other) {
            let fits = |version: &Version| ranges.iter().all(|range| range.contains(version));
            if repository.versions(other)?.iter().any(fits) {
                return Ok(Some((name.to_owned(), other.clone())));
            }
        }
    }
    Ok(None)
}

/// A library or an executable of the same release.
fn sibling(
    problem: &Problem,
    package: &str,
    version: &Version,
    missing: &ComponentId,
) -> Result<Slip, Error> {
    let file = problem.package_file(package, version)?;
    let alike = file.description().components.iter().filter(|it| it.kind == missing.kind);
    let meant = nearest(&missing.name, alike.filter_map(|it| it.name.as_deref()));
    Ok(meant.map(|meant| (format!("{package}:{}", missing.name), format!("{package}:{meant}"))))
}

/// Whether `range` has versions above `newest`, which a later index could have.
pub(super) fn is_above(range: &VersionRange, newest: &Version) -> bool {
    Intervals::of(range).bounds().any(|(low, _)| low > newest)
}
