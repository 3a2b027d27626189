//! What solving needs to know about all releases of one package, whatever the toolchain.
//!
//! Releases mostly say the same things, so each distinct [`Statement`] is stored once, and a
//! release is a list of statements. This is what the index cache holds.

mod builder;
mod component_graph;
mod copy;
mod installed;
mod packed;
mod release;
mod rows;

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::description::{ComponentKind, Stanza};
use crate::version::Version;
pub(crate) use builder::MetadataBuilder;
pub(crate) use copy::Original;
pub(crate) use packed::{Makers, Metadata, Releases};

/// A string of the metadata, by its number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Text(u32);

/// A position in [`Metadata::formulas`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct FormulaId(u32);

impl FormulaId {
    pub(crate) const TRUE: Self = Self(0);
    pub(crate) const FALSE: Self = Self(1);

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// A condition whose operands come before it. An empty `And` is true, an empty `Or` false.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Formula {
    Flag(Text),
    Os(Text),
    Arch(Text),
    Compiler { name: Text, range: Text },
    Not(FormulaId),
    And(Operands),
    Or(Operands),
}

type Operands = SmallVec<FormulaId, 4>;

impl Formula {
    fn operands(&self) -> &[FormulaId] {
        match self {
            Self::Not(operand) => std::slice::from_ref(operand),
            Self::And(operands) | Self::Or(operands) => operands,
            Self::Flag(_) | Self::Os(_) | Self::Arch(_) | Self::Compiler { .. } => &[],
        }
    }
}

/// A component. The main library goes by the package's name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct ComponentRef {
    pub(crate) kind: ComponentKind,
    pub(crate) name: Text,
}

/// Something that releases say in a stanza, under a condition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Statement {
    pub(crate) stanza: Stanza,
    pub(crate) condition: FormulaId,
    pub(crate) kind: StatementKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum StatementKind {
    /// Needs a component of a package, which may be its own.
    Dependency { package: Text, component: ComponentRef, range: Text },
    /// Is installed, and was built against this very unit.
    InstalledDependency { package: Text, unit: Text },
    /// Needs these extensions and languages, which have spaces between them.
    Extensions(Text),
    /// Needs a system library.
    PkgConfigDependency { name: Text, range: Text },
    /// Declares a flag.
    Flag { name: Text, default: bool, manual: bool },
    /// Has a component, which is buildable under the statement's condition. What it needs follows.
    Component { component: ComponentRef, public: FormulaId },
    /// One of its components needs another, in a way that may close a cycle.
    ComponentEdge { from: ComponentRef, to: ComponentRef },
    /// Is installed, and nothing is known of its libraries.
    AnyLibrary,
    /// Is not read yet, and so counts as having every component.
    Blank,
    /// Cannot be read, for this reason.
    Unreadable(Text),
    /// Is installed, but this unit that it links is not.
    Broken(Text),
}

/// Statements are stored in this order, so that those on a topic are found without a search.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Topic {
    Flags,
    /// Whether a release counts as having components that it does not name.
    AllComponents,
    /// A component that is always built. These are in the order of their names.
    OneComponent,
    Other,
    Tests,
    Benchmarks,
}

impl Topic {
    const ALL: [Self; 6] = [
        Self::Flags,
        Self::AllComponents,
        Self::OneComponent,
        Self::Other,
        Self::Tests,
        Self::Benchmarks,
    ];
}

impl Statement {
    fn topic(&self) -> Topic {
        use StatementKind::{AnyLibrary, Blank, Component, Flag, Unreadable};
        match (self.stanza, self.kind) {
            (Stanza::Tests, _) => Topic::Tests,
            (Stanza::Benchmarks, _) => Topic::Benchmarks,
            (_, Flag { .. }) => Topic::Flags,
            (_, AnyLibrary | Blank | Unreadable(_)) => Topic::AllComponents,
            (_, Component { .. }) => Topic::OneComponent,
            _ => Topic::Other,
        }
    }

    fn component_name(&self) -> Option<Text> {
        match self.kind {
            StatementKind::Component { component, .. } => Some(component.name),
            _ => None,
        }
    }
}

/// A stretch of a file, with the checksum of its bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Extent {
    pub(crate) offset: u64,
    pub(crate) length: u32,
    pub(crate) checksum: u32,
}

#[derive(Clone, Debug)]
pub(crate) struct Release {
    /// Among the package's releases.
    position: u32,
    pub(crate) version: Version,
    /// Where an archive keeps the description.
    pub(crate) extent: Extent,
    /// Why a strict reader refuses the description.
    syntax_error: Option<Text>,
    /// Whether a library has `signatures`, in any branch.
    has_signatures: bool,
}
