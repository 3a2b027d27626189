//! What solving needs to know about all releases of one package, whatever the toolchain.
//!
//! Releases mostly say the same things, so each distinct statement is stored once.

mod builder;
mod installed;
mod release;

use serde::{Deserialize, Serialize};

use crate::syntax::Span;
use crate::version::{Version, VersionRange};
pub(crate) use builder::DigestBuilder;

/// A string of the digest, by its number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Text(u32);

/// A position in [`Digest::formulas`].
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

/// The part of a package that needs something.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) enum Stanza {
    /// Libraries and executables.
    Build,
    Tests,
    Benchmarks,
    Setup,
    /// A custom setup script without `custom-setup`, whose needs Cabal assumes.
    ImplicitSetup,
}

impl Stanza {
    pub(crate) fn is_setup(self) -> bool {
        matches!(self, Self::Setup | Self::ImplicitSetup)
    }

    pub(crate) fn is_optional(self) -> bool {
        matches!(self, Self::Tests | Self::Benchmarks)
    }
}

/// What one package can use of another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Product {
    Library,
    Executable,
}

/// Something that releases say under the condition `when`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Statement {
    pub(crate) stanza: Stanza,
    pub(crate) when: FormulaId,
    pub(crate) claim: Claim,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Claim {
    /// Needs a component of a package. The main library goes by the package's name.
    Uses {
        product: Product,
        package: Text,
        component: Text,
        range: Text,
    },
    /// Was built against this very unit of an installed package.
    LinksUnit {
        package: Text,
        unit: Text,
    },
    /// Needs these extensions and languages, which have spaces between them.
    UsesFeatures(Text),
    UsesPkgConfig {
        name: Text,
        range: Text,
    },
    Declares {
        flag: Text,
        default: bool,
        manual: bool,
    },
    /// Has a component, which is buildable under the statement's condition.
    Offers {
        product: Product,
        component: Text,
        public: FormulaId,
    },
    /// Is installed, and nothing is known of its libraries.
    OffersAnyLibrary,
    /// Cannot be read, for this reason.
    Unreadable(Text),
    /// Is installed, but this unit that it links is not.
    Broken(Text),
}

/// A stretch of a file, with the checksum of its bytes.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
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
    pub(crate) slip: Option<Text>,
    /// Its stretch of [`Digest::lists`].
    statements: std::ops::Range<u32>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Digest {
    texts: String,
    text_ends: Vec<u32>,
    /// In ascending order of version.
    pub(crate) releases: Vec<Release>,
    pub(crate) formulas: Vec<Formula>,
    pub(crate) statements: Vec<Statement>,
    lists: Vec<u32>,
    /// The range of `preferred-versions`.
    preferred: Text,
    /// Where each statement is written, in the digest of a local file.
    #[serde(skip)]
    pub(crate) spans: Vec<Span>,
}

impl Digest {
    pub(crate) fn text(&self, Text(number): Text) -> &str {
        let end = |number: u32| self.text_ends.get(number as usize).map_or(0, |&end| end as usize);
        self.texts.get(number.checked_sub(1).map_or(0, end)..end(number)).unwrap_or_default()
    }

    pub(crate) fn preferred(&self) -> VersionRange {
        self.text(self.preferred).parse().unwrap_or_default()
    }

    pub(crate) fn release(&self, version: &Version) -> Option<&Release> {
        let found = self.releases.binary_search_by(|release| release.version.cmp(version));
        found.ok().map(|at| &self.releases[at])
    }

    /// The positions in `statements` of what a release says: flags first, in their order.
    pub(crate) fn said_by(&self, release: &Release) -> &[u32] {
        &self.lists[release.statements.start as usize..release.statements.end as usize]
    }

    /// Whether every position points inside its table, as a decoded digest must before any use.
    pub(crate) fn is_sound(&self) -> bool {
        let list_fits = |Release { statements: list, .. }: &Release| {
            list.start <= list.end && list.end as usize <= self.lists.len()
        };
        let operands_precede = |(at, formula): (usize, &Formula)| match formula {
            Formula::Not(operand) => operand.index() < at,
            Formula::And(operands) | Formula::Or(operands) => {
                operands.iter().all(|o| o.index() < at)
            }
            _ => true,
        };
        let known = |formula: FormulaId| formula.index() < self.formulas.len();
        let formulas_exist = |statement: &Statement| {
            known(statement.when)
                && !matches!(statement.claim, Claim::Offers { public, .. } if !known(public))
        };
        self.releases.iter().all(list_fits)
            && self.formulas.iter().enumerate().all(operands_precede)
            && self.statements.iter().all(formulas_exist)
            && self.lists.iter().max().is_none_or(|&last| (last as usize) < self.statements.len())
    }
}
