//! What each variable stands for, and where each incompatibility comes from.

use super::provision::{Gap, Provision};
use super::statements::Enabled;
use super::{Package, PackageId, Rule, Switch};

use crate::request::Constraint;
use crate::solver::{Set, Variable};
use crate::version::Version;

/// A set of packages that are linked together, and so have one version each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Scope {
    /// The targets and their libraries.
    Top,
    /// The setup script of a package.
    Setup(PackageId),
    /// A build tool, as one package uses it.
    Tool { user: PackageId, tool: PackageId },
}

/// A position in [`Model::nodes`](super::Model).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NodeId(pub(super) u32);

impl NodeId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// One package in one scope.
pub(crate) struct Node<'c> {
    pub(crate) scope: Scope,
    pub(crate) package: &'c Package,
    pub(crate) variable: Variable,
    /// The variables that say whether a component is used.
    pub(super) wanted: Vec<(&'c Provision, Variable)>,
    /// The candidates, and the statements, that the solver has been told about.
    pub(super) spelt_out: Set,
    pub(super) stated: Set,
    pub(super) enabled: Enabled,
}

/// What a variable stands for.
#[derive(Clone, Copy)]
pub(crate) enum Meaning<'c> {
    Version(NodeId),
    Switch(NodeId, Switch),
    /// Whether something uses this component of the package.
    Wanted(NodeId, &'c Provision),
}

/// Who gave a flag its value.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Setter<'c> {
    /// [`Request::flags`](crate::Request::flags).
    Flags,
    Constraint(&'c Constraint),
}

/// What two uses of one release would differ in.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Disputed {
    Flag(u32),
    Library(PackageId),
}

/// The reason for some incompatibilities.
pub(crate) enum Fact<'c> {
    /// The package is a target, to be built from source.
    Target(NodeId),
    /// A question takes the package to be in the plan.
    Assumed(NodeId),
    Rule(NodeId, &'c Rule),
    /// A rule whose range `--allow-newer` or `--allow-older` has widened.
    Relaxed(NodeId, Box<Rule>),
    Gap(NodeId, &'c Provision, &'c Gap),
    Constraint(NodeId, &'c Constraint),
    Setting {
        node: NodeId,
        flag: u32,
        value: bool,
        setter: Setter<'c>,
    },
    /// A setup script needs at least this Cabal to drive the compiler.
    SetupCabal(NodeId, Version),
    /// Two scopes that use one release must configure it alike.
    Shared([NodeId; 2], Disputed),
    /// Each of these would depend on the next, and the last on the first.
    Cycle(Vec<(NodeId, &'c Rule)>),
    /// What a helper variable means.
    Definition,
}

impl Fact<'_> {
    /// The rule as the solver was told it, if this is one.
    pub(crate) fn as_rule(&self) -> Option<(NodeId, &Rule)> {
        match self {
            Self::Rule(node, rule) => Some((*node, rule)),
            Self::Relaxed(node, rule) => Some((*node, rule)),
            _ => None,
        }
    }
}
