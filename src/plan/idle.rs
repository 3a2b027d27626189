//! The constraints that have no effect on a plan, or not the one that their author expects.

use rustc_hash::FxHashMap;

use super::Warning;
use crate::lower::catalog::Provenance;
use crate::lower::search::Search;
use crate::lower::solution::{ChosenUnit, Solution};
use crate::request::{Constraint, Origin, Property};

pub(super) fn idle_constraints<'c>(
    search: &Search<'c>,
    solution: &Solution<'c>,
    constraints: &[Constraint],
) -> Vec<Warning> {
    // Nobody wrote those of a snapshot or of a recorded plan by hand.
    let is_written = |it: &&Constraint| matches!(it.origin, Origin::Option | Origin::Project(_));
    let mut written = constraints.iter().filter(is_written).peekable();
    let mut by_name = FxHashMap::<&str, Vec<_>>::default();
    for unit in solution.graph.node_weights().filter(|_| written.peek().is_some()) {
        by_name.entry(&unit.package.name).or_default().push(unit);
    }
    let about = |constraint: &Constraint| {
        let units = by_name.get(&*constraint.package).map_or(&[][..], Vec::as_slice);
        match &constraint.origin {
            Origin::Project(location) => {
                let located = |warning| Warning::At(location.clone(), Box::new(warning));
                about_line(search, units, constraint).into_iter().map(located).collect()
            }
            _ => about_constraint(search, units, constraint),
        }
    };
    written.flat_map(about).collect()
}

/// A file serves many plans, and a freeze file lists much that this one has no use for. So a line
/// is only remarked on where this plan goes against it.
fn about_line<'c>(
    search: &Search<'c>,
    units: &[&ChosenUnit<'c>],
    constraint: &Constraint,
) -> Vec<Warning> {
    let is_news = |warning: &Warning| match warning {
        Warning::ConstraintOutOfScope(_) => {
            units.iter().any(|unit| goes_against(search, unit, &constraint.property))
        }
        // A flag that no release has is a typo, which is told whether or not there is a plan.
        Warning::UndeclaredFlag { flag, .. } => units.iter().any(|unit| {
            unit.candidate().provenance != Provenance::Local
                && !unit.package.declaring(flag).is_empty()
        }),
        Warning::UnusedConstraint(_) => false,
        _ => true,
    };
    let mut warnings =
        if units.is_empty() { Vec::new() } else { about_constraint(search, units, constraint) };
    warnings.retain(is_news);
    warnings
}

fn goes_against<'c>(search: &Search<'c>, unit: &ChosenUnit<'c>, property: &Property) -> bool {
    match property {
        Property::Version(range) => !range.contains(&unit.candidate().version),
        Property::Flags(asked) => {
            search.flags(unit).any(|flag| asked.get(flag.name) == Some(!flag.value))
        }
        _ => false,
    }
}

/// `units` are all of the constraint's package.
fn about_constraint<'c>(
    search: &Search<'c>,
    units: &[&ChosenUnit<'c>],
    constraint: &Constraint,
) -> Vec<Warning> {
    let is_reached = |unit: &&ChosenUnit<'c>| {
        unit.nodes.iter().any(|&node| constraint.scope.reaches(search.encoding.scope(node)))
    };
    let reached: Vec<_> = units.iter().copied().filter(is_reached).collect();
    match &constraint.property {
        _ if units.is_empty() => vec![Warning::UnusedConstraint(constraint.clone())],
        _ if reached.is_empty() => vec![Warning::ConstraintOutOfScope(constraint.clone())],
        Property::Flags(settings) => {
            settings.iter().filter_map(|(flag, _)| about_flag(&reached, flag)).collect()
        }
        _ => Vec::new(),
    }
}

/// Why a flag has no effect on any of the `units` that its constraint reaches, if that is so.
fn about_flag(units: &[&ChosenUnit<'_>], flag: &str) -> Option<Warning> {
    if units.iter().any(|unit| unit.package.declaring(flag).contains(unit.value)) {
        return None;
    }
    // Nothing is known of the flags of an installed instance, so a source says more.
    let unit = units.iter().min_by_key(|unit| unit.candidate().provenance)?;
    let (package, flag) = (unit.package.name.to_string(), flag.to_owned());
    if unit.candidate().provenance == Provenance::Installed {
        let version = unit.candidate().version.clone();
        let has_source = !unit.package.sources().is_empty();
        return Some(Warning::FlagOfInstalled { package, version, flag, has_source });
    }
    let declared = unit.package.flags_of(unit.value);
    let declared =
        declared.map(|each| unit.package.atoms.flag_name(each.flag).to_owned()).collect();
    Some(Warning::UndeclaredFlag { package, flag, declared })
}
