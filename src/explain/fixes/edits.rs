//! Changes to the user's own files, as replacements of text.

use std::collections::BTreeSet;

use crate::description::{Block, Dependency, Description, PackageFile, table};
use crate::edit::Edit;
use crate::explain::data::{BrokenBound, Change};
use crate::lower::catalog::{Local, Locals};
use crate::problem::{Error, Problem};
use crate::request::{Constraint, Origin};
use crate::syntax::{Source, Span};
use crate::version::{Intervals, Operator, Point, Range, Version, VersionRange};

/// The edit that takes a project's constraint away, with one comma, if it stands on one line.
pub(super) fn dropping(constraint: &Constraint) -> Option<Edit> {
    let Origin::Project(location) = &constraint.origin else { return None };
    let old = location.excerpt.get(location.highlight.clone())?;
    let is_whole =
        old.parse::<Constraint>().is_ok_and(|read| read.to_string() == constraint.to_string());
    is_whole.then(|| Edit::removing_item(location))
}

/// The user's own file for a package, which a release of the index is not even if it is a target.
fn own_file<'p>(problem: &'p Problem, package: &str) -> Option<&'p PackageFile> {
    Some(&problem.catalog.locals.get(package)?.file).filter(|file| !file.source().is_published())
}

/// A wider range for each of the `broken` bounds that is in one of the user's files.
pub(super) fn range_changes(problem: &Problem, broken: &[BrokenBound]) -> Vec<Change> {
    let is_own = |bound: &&BrokenBound| {
        own_file(problem, &bound.package)
            .is_some_and(|it| it.description().version == bound.version)
    };
    broken.iter().filter(is_own).map(range_change).collect()
}

pub(super) fn range_change(bound: &BrokenBound) -> Change {
    Change::WidenRange {
        package: bound.package.clone(),
        dependency: bound.dependency.clone(),
        old: bound.range.clone(),
        new: admitting(&bound.range, &bound.chosen),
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
    BTreeSet::from_iter(names).into_iter().filter_map(|name| own_file(problem, name))
}

/// Each dependency of the description that is widened, with its new text, in the order of the file.
fn replacements(description: &Description<'_>, changes: &[Change]) -> Vec<(Span, String)> {
    let setup = description.custom_setup.iter();
    let mut written = Vec::from_iter(setup.flat_map(|it| it.dependencies(table::SETUP_DEPENDS)));
    description.components.iter().for_each(|component| collect(&component.body, &mut written));
    // A `common` stanza gives one place in the text to several components.
    written.sort_by_key(|dependency| dependency.span.bytes().start);
    written.dedup_by_key(|dependency| dependency.span.bytes().start);
    let replacement = |written: &Dependency<'_>| {
        let new = changes.iter().find_map(|change| match change {
            Change::WidenRange { package, dependency, old, new } => (package == description.name
                && dependency == written.package
                && *old == written.range)
                .then_some(new),
            _ => None,
        })?;
        let old = &description.source().text()[written.span.bytes()];
        let name = old.split(['<', '>', '=', '^', '(']).next().unwrap_or(old).trim_end();
        Some((written.span, format!("{name} {new}")))
    };
    written.into_iter().filter_map(replacement).collect()
}

fn collect<'d, 'a>(block: &'d Block<'a>, into: &mut Vec<&'d Dependency<'a>>) {
    let fields = [table::BUILD_DEPENDS, table::BUILD_TOOL_DEPENDS, table::BUILD_TOOLS];
    into.extend(fields.into_iter().flat_map(|field| block.fields.dependencies(field)));
    for conditional in &block.conditionals {
        collect(&conditional.then, into);
        collect(&conditional.otherwise, into);
    }
}

/// `range` stretched down to `version`, or up to the end of its major version.
fn admitting(range: &VersionRange, version: &Version) -> VersionRange {
    let intervals = Intervals::of(range);
    let is_below = intervals.bounds().next().is_some_and(|(low, _)| version < low);
    let (open, bound) = if is_below {
        (intervals.without_lower_bound(), Range::Compare(Operator::AtLeast, version.clone()))
    } else {
        (intervals.without_upper_bound(), Range::Compare(Operator::Less, version.major_end()))
    };
    Intervals::of(&Range::And(vec![open.to_range(), bound])).to_range()
}
