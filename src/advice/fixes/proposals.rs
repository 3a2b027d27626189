//! The changes by which a user can switch off one fact of a proof.

use super::edits;
use crate::description::Stanza;
use crate::explain::Change;
use crate::lower::catalog::{Dependency, FlagId, Requirement, RequirementKind};
use crate::lower::encode::{Encoding, Fact, Node, NodeId};
use crate::problem::{Problem, require_flag};
use crate::request::{Constraint, ConstraintScope, Origin, Property, Relaxation, Scope};
use crate::version::{Intervals, Range};

/// The changes that would switch `fact` off or weaken it.
pub(super) fn against(problem: &Problem, encoding: &Encoding<'_>, fact: &Fact<'_>) -> Vec<Change> {
    match *fact {
        Fact::FlagSet(node, flag, setting) => {
            Vec::from_iter(setting_flag(encoding, node, flag, !setting.value))
        }
        Fact::Constraint(_, constraint) if edits::is_removable(problem, constraint) => {
            vec![Change::DropConstraint(constraint.clone())]
        }
        Fact::Unconstrained(node) => {
            let any = Property::Version(Range::Any);
            let package = &*encoding.node(node).package.name;
            vec![Change::AddConstraint(Constraint::new(ConstraintScope::TopLevel, package, any))]
        }
        Fact::Cycle(ref edges) => {
            let mut changes: Vec<_> = edges.iter().filter_map(|(_, it)| disabling(it)).collect();
            changes.extend((!changes.is_empty()).then_some(Change::AllowTestCycles));
            changes
        }
        _ => fact
            .as_requirement()
            .map_or_else(Vec::new, |(node, it)| against_requirement(encoding, node, it)),
    }
}

fn against_requirement(
    encoding: &Encoding<'_>,
    node: NodeId,
    requirement: &Requirement,
) -> Vec<Change> {
    let mut changes = Vec::from_iter(disabling(requirement));
    match &requirement.kind {
        RequirementKind::ManualFlag { flag, default } => {
            changes.extend(setting_flag(encoding, node, *flag, !default))
        }
        RequirementKind::Dependency(dependency) if dependency.is_relaxable() => {
            changes.extend(relaxing(encoding, node, dependency));
        }
        _ => {}
    }
    changes
}

fn disabling(requirement: &Requirement) -> Option<Change> {
    match requirement.stanza {
        Stanza::Tests => Some(Change::DisableTests),
        Stanza::Benchmarks => Some(Change::DisableBenchmarks),
        _ => None,
    }
}

/// The relaxations that would let another candidate in.
fn relaxing(
    encoding: &Encoding<'_>,
    node: NodeId,
    dependency: &Dependency,
) -> impl Iterator<Item = Change> {
    let (other, range) =
        (encoding.catalog.get(dependency.package), Intervals::of(&dependency.range));
    let helps = |wider: Intervals| {
        !other.within(&wider.to_range()).view().is_disjoint(dependency.excluded.view())
    };
    let relaxation = || Relaxation::between(&*encoding.node(node).package.name, &*other.name);
    let newer =
        helps(range.clone().without_upper_bound()).then(|| Change::AllowNewer(relaxation()));
    let older = helps(range.without_lower_bound()).then(|| Change::AllowOlder(relaxation()));
    newer.into_iter().chain(older)
}

/// The way to set a flag that outranks whatever sets it now. A question cannot be outranked.
pub(super) fn setting_flag(
    encoding: &Encoding<'_>,
    node: NodeId,
    flag: FlagId,
    value: bool,
) -> Option<Change> {
    let Node { package, settings, .. } = encoding.node(node);
    let (scope, flag) = (encoding.scope(node), encoding.flag_name(node, flag).to_owned());
    let origin = settings.flag(scope, &flag).map(|setting| &setting.origin);
    let targets: Vec<_> = encoding.settled.targets().collect();
    let is_only_target =
        scope == Scope::TopLevel && matches!(targets[..], [only] if *only.name == *package.name);
    match origin {
        Some(Origin::Question) => None,
        // `--flags` overrides every constraint, so only it can undo itself.
        _ if is_only_target || origin == Some(&Origin::TargetOption) => {
            // This cannot fail: the targets are loaded, and this one declares the flag.
            let owners = require_flag(encoding.catalog, &targets, &flag).ok()?;
            Some(Change::SetTargetFlag {
                packages: owners.into_iter().map(Into::into).collect(),
                flag,
                value,
            })
        }
        _ => {
            // No constraint can name the scope of a build tool alone.
            let scope = if scope == Scope::TopLevel {
                ConstraintScope::TopLevel
            } else {
                ConstraintScope::Any
            };
            Some(Change::SetFlag { scope, package: package.name.to_string(), flag, value })
        }
    }
}
