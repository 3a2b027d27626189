//! The ways in which a user can switch off one fact of a proof.

use crate::lower::{Demand, Fact, Model, NodeId, Rule, Scope, Use};
use crate::repository::digest::{Product, Stanza};
use crate::request::{Constraint, ConstraintScope, Origin, Property, Relaxation, Request};
use crate::version::Intervals;

/// Declared from the least intrusive to the most.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Change {
    Flag {
        package: String,
        flag: String,
        value: bool,
        reach: Reach,
    },
    AllowTestCycles,
    /// By its position in the request.
    DropConstraint(usize),
    DisableTests,
    DisableBenchmarks,
    AllowNewer(Relaxation),
    AllowOlder(Relaxation),
}

/// How a flag has to be set for the setting to count.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Reach {
    OnlyTarget,
    TopLevel,
    Everywhere,
}

impl Change {
    pub(super) fn apply(changes: &[Self], to: &Request) -> Request {
        let mut request = to.clone();
        let is_kept = |position: usize, constraint: &Constraint| match constraint.property {
            Property::Tests => !changes.contains(&Self::DisableTests),
            Property::Benchmarks => !changes.contains(&Self::DisableBenchmarks),
            _ => !changes.contains(&Self::DropConstraint(position)),
        };
        let mut positions = 0..;
        request
            .constraints
            .retain(|constraint| positions.next().is_some_and(|at| is_kept(at, constraint)));
        for change in changes {
            match change {
                Self::Flag { flag, value, reach: Reach::OnlyTarget, .. } => {
                    request.flags.set(flag, *value)
                }
                Self::Flag { .. } => request.constraints.extend(change.as_constraint()),
                Self::AllowTestCycles => request.allow_test_cycles = true,
                Self::DropConstraint(_) => {}
                Self::DisableTests => request.tests = false,
                Self::DisableBenchmarks => request.benchmarks = false,
                Self::AllowNewer(relaxation) => request.allow_newer.push(relaxation.clone()),
                Self::AllowOlder(relaxation) => request.allow_older.push(relaxation.clone()),
            }
        }
        request
    }

    pub(super) fn as_constraint(&self) -> Option<Constraint> {
        let Self::Flag { package, flag, value, reach } = self else { return None };
        let scope = if *reach == Reach::Everywhere {
            ConstraintScope::Any
        } else {
            ConstraintScope::TopLevel
        };
        Some(Constraint::new(
            scope,
            package,
            Property::Flags([(&**flag, *value)].into_iter().collect()),
        ))
    }

    pub(super) fn relaxation(&self) -> Option<&Relaxation> {
        if let Self::AllowNewer(relaxation) | Self::AllowOlder(relaxation) = self {
            Some(relaxation)
        } else {
            None
        }
    }

    /// Whether the two are the same, or set one flag and so cannot both count.
    pub(super) fn overlaps(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Flag { package: a, flag: f, .. }, Self::Flag { package: b, flag: g, .. }) => {
                (a, f) == (b, g)
            }
            _ => self == other,
        }
    }

    /// The changes to `original` that would switch `fact` off or weaken it.
    pub(super) fn against(model: &Model<'_>, fact: &Fact<'_>, original: &Request) -> Vec<Self> {
        match fact {
            Fact::Setting { node, flag, value, .. } => {
                vec![Self::flag(model, *node, *flag, !value)]
            }
            Fact::Constraint(_, constraint) if is_removable(constraint) => {
                let equal = original
                    .constraints
                    .iter()
                    .enumerate()
                    .filter(|(_, other)| other == constraint);
                equal.map(|(position, _)| Self::DropConstraint(position)).collect()
            }
            Fact::Cycle(edges) => {
                let disabling: Vec<_> =
                    edges.iter().filter_map(|(_, rule)| Self::disabling(rule)).collect();
                disabling
                    .first()
                    .map(|_| Self::AllowTestCycles)
                    .into_iter()
                    .chain(disabling)
                    .collect()
            }
            _ => fact
                .as_rule()
                .map_or_else(Vec::new, |(node, rule)| Self::against_rule(model, node, rule)),
        }
    }

    fn against_rule(model: &Model<'_>, node: NodeId, rule: &Rule) -> Vec<Self> {
        let mut changes: Vec<_> = Self::disabling(rule).into_iter().collect();
        match &rule.demand {
            Demand::Manual { flag, default } => {
                changes.push(Self::flag(model, node, *flag, !default))
            }
            Demand::Use(used) if used.product == Product::Library && used.provision.is_some() => {
                changes.extend(Self::relaxing(model, node, used));
            }
            _ => {}
        }
        changes
    }

    fn disabling(rule: &Rule) -> Option<Self> {
        match rule.stanza {
            Stanza::Tests => Some(Self::DisableTests),
            Stanza::Benchmarks => Some(Self::DisableBenchmarks),
            _ => None,
        }
    }

    /// The relaxations that would let another candidate in.
    fn relaxing(model: &Model<'_>, node: NodeId, used: &Use) -> impl Iterator<Item = Self> {
        let other = model.catalog.get(used.package);
        let helps = |wider: Intervals| {
            !other.within(&wider.to_range()).view().is_disjoint(used.refused.view())
        };
        let relaxation = || Relaxation::between(&*model.node(node).package.name, &*other.name);
        let newer = helps(Intervals::of(&used.range).without_upper_bound())
            .then(|| Self::AllowNewer(relaxation()));
        let older = helps(Intervals::of(&used.range).without_lower_bound())
            .then(|| Self::AllowOlder(relaxation()));
        newer.into_iter().chain(older)
    }

    fn flag(model: &Model<'_>, node: NodeId, flag: u32, value: bool) -> Self {
        let (scope, package, flag) =
            (model.node(node).scope, model.node(node).package, model.flag_name(node, flag));
        let is_alone = model.policy.roots.values().filter(|root| root.is_target).count() == 1;
        // `--flags` overrides every constraint, so only it can undo itself.
        let is_direct = is_alone || model.policy.request.flags.get(flag).is_some();
        let reach = match scope {
            Scope::Top if is_direct && model.policy.is_target(scope, package) => Reach::OnlyTarget,
            Scope::Top => Reach::TopLevel,
            _ => Reach::Everywhere,
        };
        Self::Flag { package: package.name.to_string(), flag: flag.to_owned(), value, reach }
    }
}

/// Whether a fix can say exactly how to be rid of the constraint.
fn is_removable(constraint: &Constraint) -> bool {
    constraint.origin == Origin::Option || super::edits::lifting(constraint).is_some()
}
