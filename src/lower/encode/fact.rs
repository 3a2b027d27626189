//! Where each external incompatibility comes from, and its formula.

use super::{Encoding, NodeId};
use crate::lower::catalog::{Dependency, Unavailable};
use crate::lower::catalog::{ExposedComponent, FlagId, PackageId, Requirement, RequirementKind};
use crate::request::{Constraint, FlagSetting, Property};
use crate::solver::Set;
use crate::version::Version;

/// The reason for some incompatibilities. A proof is shrunk, and told, fact by fact.
///
/// In the formulas, `{a, b}` says that the terms `a` and `b` cannot both hold. `p` is the node's
/// variable and `V` the candidates that the fact is about. There is one incompatibility for each
/// conjunction `C` of the condition. Where the solver chooses whether a requirement's stanza is on,
/// `C` says that it is.
pub(crate) enum Fact<'c> {
    /// The package is a root, to be built from source: `{p ∉ V}`, which rules out *absent* too. For a
    /// component `c` that is named as a target, `{¬required(p:c)}`.
    Root(NodeId),
    /// A question takes the package to be in the plan: `{p absent}`.
    Assumed(NodeId),
    /// The package's description requires something.
    ///
    /// - A dependency on `q` in the range `R`: `{p ∈ V, C, q ∉ R}`. Where a candidate in `R` may
    ///   not provide the component `c`, also `{p ∈ V, C, ¬required(q:c)}`.
    /// - Anything else, which cannot be had: `{p ∈ V, C}`.
    Requirement(NodeId, &'c Requirement),
    /// A dependency as above, with the range that `--allow-newer` or `--allow-older` has made of
    /// the one that is written.
    Relaxed(NodeId, Box<Requirement>, &'c Dependency),
    /// Some candidates do not provide a component: `{p ∈ V, C, required(p:c)}`.
    Unavailable(NodeId, &'c ExposedComponent, &'c Unavailable),
    /// A constraint admits only `V`: `{p ∉ V, p not absent}`.
    Constraint(NodeId, &'c Constraint),
    /// Only `V` declare a flag that has to be there: `{p ∉ V, p not absent}`.
    FlagDeclared(NodeId, &'c str),
    /// A setup script needs at least this Cabal to drive the compiler: `{p ∉ V, p not absent}`.
    SetupCabal(NodeId, Version),
    /// The compiler cannot build an older release of a boot library than this: the same formula.
    OldestBuildable(NodeId, Version),
    /// Packages without a constraint are rejected, and this has none: `{p not absent}`.
    Unconstrained(NodeId),
    /// The user gives a flag a value: `{p:f ≠ value}`.
    FlagSet(NodeId, FlagId, &'c FlagSetting),
    /// Two nodes `p` and `q` that have the same release `v` must configure it alike.
    ///
    /// - A flag: `{p = v, q = v, p:f, ¬q:f}`.
    /// - A library, which is `l` in one scope and `m` in the other: `{p = v, q = v, C, l = w, m ≠ w}`.
    Shared([NodeId; 2], Shared),
    /// Each package would depend on the next, and the last on the first: `{p ∈ V, C, …}` with the
    /// terms of every dependency.
    Cycle(Vec<(NodeId, &'c Requirement)>),
    /// The same among the components of one release.
    ComponentCycle(NodeId, Vec<&'c Requirement>),
    /// An auxiliary variable is true where its definition holds: `{C, ¬p:aux}`.
    Definition,
}

/// What two uses of one release must agree on.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Shared {
    Flag(FlagId),
    Library(PackageId),
}

impl Fact<'_> {
    /// The requirement as the solver was told it, if this is one.
    pub(crate) fn as_requirement(&self) -> Option<(NodeId, &Requirement)> {
        match self {
            Self::Requirement(node, requirement) => Some((*node, requirement)),
            Self::Relaxed(node, requirement, _) => Some((*node, requirement)),
            _ => None,
        }
    }

    /// The node that this is about.
    pub(crate) fn node(&self) -> Option<NodeId> {
        match self {
            Self::Root(node)
            | Self::Assumed(node)
            | Self::Requirement(node, _)
            | Self::Relaxed(node, ..)
            | Self::Unavailable(node, ..)
            | Self::Constraint(node, _)
            | Self::FlagDeclared(node, _)
            | Self::SetupCabal(node, _)
            | Self::OldestBuildable(node, _)
            | Self::Unconstrained(node)
            | Self::FlagSet(node, ..)
            | Self::Shared([_, node], _)
            | Self::ComponentCycle(node, _) => Some(*node),
            Self::Cycle(edges) => edges.last().map(|(node, _)| *node),
            Self::Definition => None,
        }
    }

    /// The flag that this holds at one value.
    pub(crate) fn fixed_flag(&self) -> Option<FlagId> {
        match self {
            Self::FlagSet(_, flag, _)
            | Self::Requirement(
                _,
                Requirement { kind: RequirementKind::ManualFlag { flag, .. }, .. },
            ) => Some(*flag),
            _ => None,
        }
    }
}

impl Encoding<'_> {
    /// The node that a fact puts in the plan, and the candidates that will do.
    pub(crate) fn needed_by(&self, fact: &Fact<'_>) -> Option<(NodeId, Set)> {
        match *fact {
            Fact::Root(node) => {
                let package = self.node(node).package;
                Some((node, package.candidates_for(self.settled.roots.get(&*package.name)?)))
            }
            Fact::Assumed(node) => Some((node, self.node(node).package.present.clone())),
            _ => {
                let (node, requirement) = fact.as_requirement()?;
                let other = self.dependency_node(node, requirement)?;
                Some((other, requirement.as_dependency()?.admitted(self.node(other).package)))
            }
        }
    }

    /// The candidates that a fact confines its node to, if it does so without needing the node.
    pub(crate) fn allowed_by(&self, fact: &Fact<'_>) -> Option<Set> {
        let package = self.node(fact.node()?).package;
        match fact {
            Fact::Constraint(_, constraint) => match &constraint.property {
                Property::Version(range) => Some(package.within(range)),
                Property::Installed => Some(package.installed.clone()),
                Property::Source => Some(package.sources()),
                Property::Flags(_) | Property::Tests | Property::Benchmarks => None,
            },
            Fact::FlagDeclared(_, flag) => Some(package.declaring(flag)),
            Fact::SetupCabal(_, oldest) => Some(package.at_least(oldest)),
            Fact::OldestBuildable(_, oldest) => {
                Some(package.at_least(oldest).or(package.installed.view()))
            }
            Fact::Unconstrained(_) => Some(Set::empty(package.size())),
            _ => None,
        }
    }
}
