//! The uses of a package that are solved apart, and which of them a constraint reaches.

use super::ConstraintScope;

/// Packages that are linked together, and so have one version each. Cabal calls it a qualifier.
///
/// `P` stands for a package: its name, or its id in a search.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Scope<P> {
    /// The targets and their libraries.
    TopLevel,
    /// The setup script of a package.
    Setup(P),
    /// A build tool, as one package uses it.
    Tool { user: P, tool: P },
}

impl<P> Scope<P> {
    pub(crate) fn try_map<Q, E>(
        &self,
        convert: impl Fn(&P) -> Result<Q, E>,
    ) -> Result<Scope<Q>, E> {
        Ok(match self {
            Self::TopLevel => Scope::TopLevel,
            Self::Setup(owner) => Scope::Setup(convert(owner)?),
            Self::Tool { user, tool } => Scope::Tool { user: convert(user)?, tool: convert(tool)? },
        })
    }

    pub(crate) fn map<Q>(self, convert: impl Fn(P) -> Q) -> Scope<Q> {
        match self {
            Self::TopLevel => Scope::TopLevel,
            Self::Setup(owner) => Scope::Setup(convert(owner)),
            Self::Tool { user, tool } => Scope::Tool { user: convert(user), tool: convert(tool) },
        }
    }
}

impl From<Scope<&str>> for ConstraintScope {
    /// The constraint scope that reaches just this one.
    fn from(scope: Scope<&str>) -> Self {
        match scope {
            Scope::TopLevel => Self::TopLevel,
            Scope::Setup(owner) => Self::SetupOf(owner.to_owned()),
            Scope::Tool { user, tool } => Self::ToolOf { user: user.into(), tool: tool.into() },
        }
    }
}

impl ConstraintScope {
    pub(crate) fn reaches(&self, scope: Scope<&str>) -> bool {
        match (self, scope) {
            (Self::Any, _) | (Self::TopLevel, Scope::TopLevel) => true,
            (Self::AnySetup, Scope::Setup(_)) => true,
            (Self::SetupOf(owner), Scope::Setup(name)) => owner == name,
            (Self::ToolOf { user, tool }, Scope::Tool { user: by, tool: run }) => {
                user == by && tool == run
            }
            _ => false,
        }
    }

    /// Whether this reaches all that `other` does.
    pub(crate) fn covers(&self, other: &Self) -> bool {
        matches!((self, other), (Self::Any, _) | (Self::AnySetup, Self::SetupOf(_)))
            || self == other
    }
}
