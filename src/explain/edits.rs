//! Fixes that change the user's own files.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Fix, words};
use crate::description::{Block, Dependency, Description, table};
use crate::lower::{Local, Provenance, Search};
use crate::problem::{Error, Problem};
use crate::repository::digest::Digest;
use crate::request::{Constraint, Origin, Property};
use crate::syntax::{Location, Source};
use crate::version::{Intervals, Operator, Point, Range, Version, VersionRange};

/// One replacement in a file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Edit {
    /// Where the old text starts.
    pub location: Location,
    /// The text to replace.
    pub old: String,
    /// What to put in its place.
    pub new: String,
}

/// The edit that makes a project's constraint say nothing, if it stands on one line.
pub(super) fn lifting(constraint: &Constraint) -> Option<Edit> {
    let Origin::Project(location) = &constraint.origin else { return None };
    let old = location.excerpt.get(location.highlight.clone())?;
    let is_whole =
        old.parse::<Constraint>().is_ok_and(|read| read.to_string() == constraint.to_string());
    let lifted = Constraint { property: Property::Version(Range::Any), ..constraint.clone() };
    is_whole.then(|| Edit {
        location: (**location).clone(),
        old: old.to_owned(),
        new: lifted.to_string(),
    })
}

/// A bound as written, and the version that it has to let in.
struct Breach<'s> {
    package: &'s str,
    range: &'s VersionRange,
    version: &'s Version,
}

/// The edits that make `solved` a solution without relaxing, if all broken bounds are the user's.
pub(super) fn widening(problem: &Problem, solved: &Search<'_>) -> Result<Option<Fix>, Error> {
    let mut breaches = BTreeMap::<&str, Vec<Breach<'_>>>::new();
    for (user, rule, used) in
        solved.solution().into_iter().flat_map(|solution| solution.broken_bounds())
    {
        if let Some(written) =
            rule.as_use().filter(|_| user.candidate().provenance == Provenance::Local)
        {
            let breach = Breach {
                package: &used.package.name,
                range: &written.range,
                version: &used.candidate().version,
            };
            breaches.entry(&user.package.name).or_default().push(breach);
        }
    }
    let (mut locals, mut edits) = (problem.catalog.locals.clone(), Vec::new());
    for (name, breaches) in breaches {
        let Some(local) = locals.get_mut(name).filter(|local| !local.source.is_published()) else {
            continue;
        };
        let source = widened(&local.source, &breaches, &mut edits)?;
        let Ok(description) = Description::parse(&source) else { return Ok(None) };
        *local =
            Local { digest: Arc::new(Digest::of(&description)), source: Arc::new(source.clone()) };
    }
    let edited = problem.moved(&problem.resolver, locals);
    if edits.is_empty() || edited.search(&edited.request)?.solution().is_none() {
        return Ok(None);
    }
    let bounds: indexmap::IndexSet<_> = edits.iter().map(|edit: &Edit| &*edit.new).collect();
    let summary = format!(
        "widen your own bounds to {}",
        words::some_of(bounds.into_iter().collect(), "more")
    );
    Ok(Some(Fix { summary, edits, ..Fix::default() }))
}

fn widened(
    source: &Source,
    breaches: &[Breach<'_>],
    edits: &mut Vec<Edit>,
) -> Result<Source, Error> {
    let description = Description::parse(source)?;
    let mut written = Vec::new();
    written.extend(
        description.custom_setup.iter().flat_map(|setup| setup.dependencies(table::SETUP_DEPENDS)),
    );
    description.components.iter().for_each(|component| collect(&component.body, &mut written));
    written.sort_by_key(|dependency| dependency.span.bytes().start);
    written.dedup_by_key(|dependency| dependency.span.bytes().start);
    let (mut text, mut copied) = (String::new(), 0);
    for dependency in written {
        let is_meant = |breach: &&Breach<'_>| {
            breach.package == dependency.package && *breach.range == dependency.range
        };
        let Some(breach) = breaches.iter().find(is_meant) else { continue };
        let old = &source.text()[dependency.span.bytes()];
        let name = old.split(['<', '>', '=', '^', '(']).next().unwrap_or(old).trim_end();
        let new = format!("{name} {}", admitting(breach.range, breach.version));
        text.extend([&source.text()[copied..dependency.span.bytes().start], &new]);
        copied = dependency.span.bytes().end;
        edits.push(Edit { location: source.locate(dependency.span), old: old.to_owned(), new });
    }
    Ok(Source::new(source.name(), text + &source.text()[copied..]))
}

fn collect<'d, 'a>(block: &'d Block<'a>, into: &mut Vec<&'d Dependency<'a>>) {
    into.extend(block.fields.dependencies(table::BUILD_DEPENDS));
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
