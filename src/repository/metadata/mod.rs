//! What solving needs to know about all releases of one package, whatever the toolchain.
//!
//! Releases mostly say the same things, so each distinct [`Statement`] is stored once, and a
//! release is a list of statements. This is what the index cache holds.

mod builder;
mod component_graph;
mod copy;
mod installed;
mod release;
mod soundness;

use serde::{Deserialize, Serialize};

use crate::description::{ComponentKind, Stanza};
use crate::syntax::range::pkg_config_range;
use crate::syntax::{Span, SyntaxError, parse_option};
use crate::version::{PkgConfigRange, Version, VersionRange};
pub(crate) use builder::MetadataBuilder;
pub(crate) use copy::Original;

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
    And(Vec<FormulaId>),
    Or(Vec<FormulaId>),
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

/// A stretch of a file, with the checksum of its bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Extent {
    pub(crate) offset: u64,
    pub(crate) length: u32,
    pub(crate) checksum: u32,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Release {
    pub(crate) version: Version,
    /// Where an archive keeps the description.
    pub(crate) extent: Extent,
    /// Why a strict reader refuses the description.
    pub(crate) syntax_error: Option<Text>,
    /// Its stretch of [`Metadata::lists`].
    statements: std::ops::Range<u32>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Metadata {
    texts: String,
    text_ends: Vec<u32>,
    /// In ascending order of version.
    pub(crate) releases: Vec<Release>,
    pub(crate) formulas: Vec<Formula>,
    pub(crate) statements: Vec<Statement>,
    lists: Vec<u32>,
    /// The range of `preferred-versions`.
    preferred: Text,
    /// Where each statement is written, in the metadata of a local file.
    #[serde(skip)]
    pub(crate) spans: Vec<Span>,
}

impl Metadata {
    pub(crate) fn text(&self, Text(number): Text) -> &str {
        let end = |number: u32| self.text_ends[number as usize] as usize;
        &self.texts[number.checked_sub(1).map_or(0, end)..end(number)]
    }

    /// Without spans or spare room, as it would come from the cache.
    pub(crate) fn compacted(mut self) -> Self {
        self.spans = Vec::new();
        self.lists.shrink_to_fit();
        self.releases.shrink_to_fit();
        self
    }

    /// Ranges are stored as text, as a search reaches few of them.
    pub(crate) fn range(&self, text: Text) -> Result<VersionRange, SyntaxError> {
        self.text(text).parse()
    }

    pub(crate) fn pkg_config_range(&self, text: Text) -> Result<PkgConfigRange, SyntaxError> {
        parse_option(self.text(text), pkg_config_range)
    }

    /// The versions that are not deprecated.
    pub(crate) fn preferred(&self) -> Result<VersionRange, SyntaxError> {
        self.range(self.preferred)
    }

    pub(crate) fn release(&self, version: &Version) -> Option<&Release> {
        let found = self.releases.binary_search_by(|release| release.version.cmp(version));
        found.ok().map(|at| &self.releases[at])
    }

    /// The positions in `statements` of what a release says: flags first, in their order.
    pub(crate) fn statements_of(&self, release: &Release) -> &[u32] {
        &self.lists[release.statements.start as usize..release.statements.end as usize]
    }
}
