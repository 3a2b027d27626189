//! Changes to the user's own files, as replacements of text.

use std::collections::BTreeSet;

use crate::description::{Dependency, Description, PackageFile};
use crate::edit::Edit;
use crate::explain::data::{BrokenBound, Change};
use crate::lower::catalog::{Local, Locals};
use crate::plan::Entry;
use crate::problem::{Error, Problem};
use crate::request::{Constraint, Origin};
use crate::syntax::{Source, Span};
use crate::version::{Version, VersionRange};

/// The edit that takes a project's constraint away, with one comma, if it stands on one line.
pub(super) fn dropping(constraint: &Constraint) -> Option<Edit> {
    let Origin::Project(location) = &constraint.origin else { return None };
    let old = location.excerpt.get(location.highlight.clone())?;
    let is_whole =
        old.parse::<Constraint>().is_ok_and(|read| read.to_string() == constraint.to_string());
    is_whole.then(|| Edit::removing_item(location))
}

/// A wider range for each of the `broken` bounds that is in one of the user's files.
pub(super) fn range_changes(problem: &Problem, broken: &[BrokenBound]) -> Vec<Change> {
    let is_own = |bound: &&BrokenBound| {
        problem.own_file(&bound.package).is_some_and(|it| it.description().version == bound.version)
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

    /// The change to the user's own file after which the bound is not broken.
    pub(crate) fn widened(&self) -> Change {
        Change::WidenRange {
            package: self.package.clone(),
            dependency: self.dependency.clone(),
            old: self.range.clone(),
            new: self.range.admitting(&self.chosen),
        }
    }
}

/// The edits that the wider ranges among `changes` make.
pub(super) fn of_range_changes(problem: &Problem, changes: &[Change]) -> Vec<Edit> {
    let edits_of = |file: &PackageFile| {
        let source = file.source();
        let edit = |(span, new): (Span, String)| Edit {
            location: source.locate(span),
            old: source.text()[span.bytes()].to_owned(),
            new,
        };
        Vec::from_iter(replacements(file.description(), changes).into_iter().map(edit))
    };
    widened_files(problem, changes).flat_map(edits_of).collect()
}

/// The local packages after those edits, if there are any.
pub(super) fn rewritten_locals(
    problem: &Problem,
    changes: &[Change],
) -> Result<Option<Locals>, Error> {
    let mut locals = None;
    for file in widened_files(problem, changes) {
        let (old, mut text, mut copied) = (file.source().text(), String::new(), 0);
        for (span, new) in replacements(file.description(), changes) {
            text.extend([&old[copied..span.bytes().start], &new]);
            copied = span.bytes().end;
        }
        let rewritten =
            PackageFile::parse(Source::new(file.source().name(), text + &old[copied..]))?;
        let locals = locals.get_or_insert_with(|| problem.catalog.locals.clone());
        locals.insert(file.description().name.to_owned(), Local::new(rewritten));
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
    BTreeSet::from_iter(names).into_iter().filter_map(|name| problem.own_file(name))
}

/// Each dependency of the description that is widened, with its new text, in the order of the file.
fn replacements(description: &Description<'_>, changes: &[Change]) -> Vec<(Span, String)> {
    let replacement = |written: &Dependency<'_>| {
        let new = changes.iter().find_map(|change| match change {
            Change::WidenRange { package, dependency, old, new } => (package == description.name
                && dependency == written.package
                && *old == written.range)
                .then_some(new),
            _ => None,
        })?;
        Some((written.span, Edit::of_range(description.source(), written.span, new).new))
    };
    description.written_dependencies().into_iter().filter_map(replacement).collect()
}
