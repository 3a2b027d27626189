//! Changes to the user's own files, as replacements of text.

use std::path::Path;

use crate::description::{Dependency, PackageFile};
use crate::edit::{self, Edit, Files};
use crate::explain::{BrokenBound, Change};
use crate::lower::catalog::{Local, Locals};
use crate::plan::Entry;
use crate::problem::{Error, Problem};
use crate::project::{Document, Item};
use crate::request::{Constraint, Origin};
use crate::version::{Version, VersionRange};

/// The items of a project file, or of cabal-install's config, that a constraint comes from.
pub(super) fn items_of(problem: &Problem, constraint: &Constraint) -> Vec<Item> {
    let Origin::Project(origin) = &constraint.origin else { return Vec::new() };
    let files = files_with(problem, constraint).cloned().unwrap_or_default();
    Document::read(&files, Path::new(&origin.file)).at(origin).to_vec()
}

/// The workspace's files, if a constraint stands in one of them. cabal-install's config is not one.
pub(super) fn files_with<'p>(problem: &'p Problem, constraint: &Constraint) -> Option<&'p Files> {
    let Origin::Project(origin) = &constraint.origin else { return None };
    Some(problem.workspace.as_ref()?.files())
        .filter(|files| files.has_read(Path::new(&origin.file)))
}

/// Whether a fix can say exactly how to be rid of a constraint.
pub(in crate::advice) fn is_removable(problem: &Problem, constraint: &Constraint) -> bool {
    constraint.origin == Origin::Option || !items_of(problem, constraint).is_empty()
}

/// A wider range for each of the `broken` bounds that is in a file which the user may edit.
pub(super) fn range_changes(problem: &Problem, broken: &[BrokenBound]) -> Vec<Change> {
    let is_own = |bound: &&BrokenBound| {
        let file = problem.own_file(&bound.package);
        file.is_some_and(|it| {
            it.description().version == bound.version && problem.foreign(it).is_none()
        })
    };
    broken.iter().filter(is_own).map(BrokenBound::widened).collect()
}

impl BrokenBound {
    pub(crate) fn new(
        user: &Entry,
        dependency: &str,
        range: &VersionRange,
        chosen: &Version,
    ) -> Self {
        let (package, version) = (user.name.clone(), user.version.clone());
        Self {
            package,
            version,
            dependency: dependency.into(),
            range: range.clone(),
            chosen: chosen.clone(),
        }
    }
}

/// The edits that the wider ranges among `changes` make.
pub(super) fn of_range_changes(problem: &Problem, changes: &[Change]) -> Vec<Edit> {
    widened_files(problem, changes).flat_map(|file| in_file(file, changes)).collect()
}

/// The local packages after those edits, if there are any.
pub(super) fn rewritten_locals(
    problem: &Problem,
    changes: &[Change],
) -> Result<Option<Locals>, Error> {
    let mut locals = None;
    for file in widened_files(problem, changes) {
        let edited = edit::edited(file.source(), &in_file(file, changes));
        debug_assert!(edited.is_ok(), "the edits were made from this very text");
        let Ok(source) = edited else { continue };
        let locals = locals.get_or_insert_with(|| problem.catalog.locals.clone());
        locals.insert(file.description().name.to_owned(), Local::new(PackageFile::parse(source)?));
    }
    Ok(locals)
}

fn widened_files<'p>(
    problem: &'p Problem,
    changes: &'p [Change],
) -> impl Iterator<Item = &'p PackageFile> {
    let names = changes.iter().filter_map(|change| match change {
        Change::WidenRange { package, .. } => Some(package),
        _ => None,
    });
    std::collections::BTreeSet::from_iter(names)
        .into_iter()
        .filter_map(|name| problem.own_file(name))
}

/// The edit of each dependency of the file that is widened, in the order of its text.
fn in_file(file: &PackageFile, changes: &[Change]) -> Vec<Edit> {
    let description = file.description();
    let edit = |written: &Dependency<'_>| {
        let new = changes.iter().find_map(|change| match change {
            Change::WidenRange { package, dependency, old, new } => (package == description.name
                && dependency == written.package
                && *old == written.range)
                .then_some(new),
            _ => None,
        })?;
        Edit::of_range(file.source(), written.span, new)
    };
    description.written_dependencies().into_iter().filter_map(edit).collect()
}
