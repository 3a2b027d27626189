//! The shape of a description.

use std::borrow::Cow;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::Fields;
use super::table::{self, Place};
use crate::syntax::{Condition, Diagnostic, Source, Span, SpecVersion};
use crate::version::Version;

/// A `.cabal` file with its imports expanded and its conditionals kept. It borrows its text.
///
/// ```
/// use cabalier::{Description, Source};
///
/// let source = Source::new("demo.cabal", "name: demo\nversion: 1.0\nflag fast\n  default: False");
/// let description = Description::parse(&source)?;
/// assert_eq!((description.name, description.flags[0].default), ("demo", false));
/// # Ok::<(), cabalier::Diagnostic>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Description<'a> {
    /// The version of the format, from `cabal-version`.
    pub spec: SpecVersion,
    /// The package's name.
    pub name: &'a str,
    /// The package's version.
    pub version: Version,
    /// The other fields of the package as a whole.
    pub fields: Fields<'a>,
    /// The `source-repository` sections.
    pub repositories: Vec<SourceRepository<'a>>,
    /// The fields of `custom-setup`, if the section is there.
    pub custom_setup: Option<Fields<'a>>,
    /// The flags, in the order of their declaration.
    pub flags: Vec<Flag<'a>>,
    /// The components, in the order of their declaration.
    pub components: Vec<Component<'a>>,
    pub(super) notes: Notes<'a>,
}

/// The source and the warnings about it, which play no part in comparing descriptions.
#[derive(Clone)]
pub(super) struct Notes<'a> {
    pub(super) source: &'a Source,
    pub(super) warnings: Vec<(Span, String)>,
}

impl PartialEq for Notes<'_> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Notes<'_> {}

impl fmt::Debug for Notes<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}

impl<'a> Description<'a> {
    /// The text that this was read from.
    pub fn source(&self) -> &'a Source {
        self.notes.source
    }

    /// What was odd about the text but did not stop it from being read.
    pub fn warnings(&self) -> impl Iterator<Item = Diagnostic> {
        let Notes { source, warnings } = &self.notes;
        warnings.iter().map(|(span, message)| Diagnostic::new(message, source.locate(*span)))
    }

    /// The name and version that a plan knows this by: those that its repository lists it under,
    /// which the text can contradict, or else its own.
    pub(crate) fn release(&self) -> (&'a str, &Version) {
        self.source().release().unwrap_or((self.name, &self.version))
    }

    /// A copy with other components.
    pub(crate) fn with_components(&self, components: Vec<Component<'a>>) -> Self {
        Self {
            version: self.version.clone(),
            fields: self.fields.clone(),
            repositories: self.repositories.clone(),
            custom_setup: self.custom_setup.clone(),
            flags: self.flags.clone(),
            components,
            notes: self.notes.clone(),
            ..*self
        }
    }

    /// The `build-type`, or the one that Cabal assumes without the field.
    /// [`BuildType::of`](super::BuildType::of) gives the same as a type.
    pub fn build_type(&self) -> &str {
        let custom = self.spec < SpecVersion(2, 2) || self.custom_setup.is_some();
        let stated = self.fields.text(table::BUILD_TYPE);
        stated.unwrap_or(if custom { "Custom" } else { "Simple" })
    }
}

/// A `flag` section.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Flag<'a> {
    /// The name in lower case.
    pub name: Cow<'a, str>,
    /// What the flag is for.
    pub description: Option<Cow<'a, str>>,
    /// The value that is tried first.
    pub default: bool,
    /// Whether only the user may change the value.
    pub manual: bool,
    /// Where the name is declared.
    pub span: Span,
}

impl Flag<'_> {
    /// Its description on one line, unless that is empty.
    pub(crate) fn summary(&self) -> Option<String> {
        let words = self.description.iter().flat_map(|text| text.split_whitespace());
        Some(Vec::from_iter(words).join(" ")).filter(|text| !text.is_empty())
    }
}

/// A `source-repository` section.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SourceRepository<'a> {
    /// `head` or `this`.
    pub kind: Cow<'a, str>,
    /// The section's fields.
    pub fields: Fields<'a>,
}

/// A library, executable, test suite or benchmark.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Component<'a> {
    /// Which of them.
    pub kind: ComponentKind,
    /// The name, which the main library lacks.
    pub name: Option<Cow<'a, str>>,
    /// The fields and conditionals.
    pub body: Block<'a>,
    /// Where the section starts.
    pub span: Span,
}

/// The kinds of component.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ComponentKind {
    /// `library`
    Library,
    /// `foreign-library`
    ForeignLibrary,
    /// `executable`
    Executable,
    /// `test-suite`
    TestSuite,
    /// `benchmark`
    Benchmark,
}

impl ComponentKind {
    pub(super) const ALL: [Self; 5] =
        [Self::Library, Self::Executable, Self::TestSuite, Self::Benchmark, Self::ForeignLibrary];

    /// The word that starts such a section.
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Library => "library",
            Self::ForeignLibrary => "foreign-library",
            Self::Executable => "executable",
            Self::TestSuite => "test-suite",
            Self::Benchmark => "benchmark",
        }
    }

    pub(crate) fn stanza(self) -> Stanza {
        match self {
            Self::Library | Self::ForeignLibrary | Self::Executable => Stanza::Build,
            Self::TestSuite => Stanza::Tests,
            Self::Benchmark => Stanza::Benchmarks,
        }
    }

    pub(super) fn place(self, named: bool) -> Place {
        match self {
            Self::Library if named => Place::SUB_LIBRARY,
            Self::Library => Place::MAIN_LIBRARY,
            Self::ForeignLibrary => Place::FOREIGN_LIBRARY,
            Self::Executable => Place::EXECUTABLE,
            Self::TestSuite => Place::TEST_SUITE,
            Self::Benchmark => Place::BENCHMARK,
        }
    }
}

/// The parts of a package whose dependencies are solved for together, or not at all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Stanza {
    /// Libraries and executables.
    Build,
    /// Test suites.
    Tests,
    /// Benchmarks.
    Benchmarks,
    /// The setup script, with its `custom-setup` section.
    Setup,
    /// A custom setup script without that section, whose dependencies Cabal assumes.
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

/// Fields that always apply, and then conditionals that may add to them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Block<'a> {
    /// The unconditional fields.
    pub fields: Fields<'a>,
    /// The conditionals, in order.
    pub conditionals: Vec<Conditional<'a>>,
}

/// An `if` with its `else`. An `elif` is an `else` that holds one conditional.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Conditional<'a> {
    /// What is tested.
    pub condition: Condition<'a>,
    /// What applies if it holds.
    pub then: Block<'a>,
    /// What applies if not; empty without an `else`.
    pub otherwise: Block<'a>,
    /// Where the condition is written.
    pub span: Span,
}

impl<'a> Block<'a> {
    /// Whether there is neither a field nor a conditional.
    pub fn is_empty(&self) -> bool {
        self.fields.is_empty() && self.conditionals.is_empty()
    }

    /// The blocks as one, each after the one before.
    pub(super) fn joined(blocks: Vec<Self>) -> Self {
        let mut conditionals = Vec::new();
        let fields = Fields::merged(blocks.into_iter().map(|block| {
            conditionals.extend(block.conditionals);
            block.fields
        }));
        Self { fields, conditionals }
    }

    /// Whether some block that applies passes `test`, whatever the conditions are.
    pub(super) fn always(&self, test: &impl Fn(&Fields<'a>) -> bool) -> bool {
        test(&self.fields)
            || self.conditionals.iter().any(|it| it.then.always(test) && it.otherwise.always(test))
    }

    /// The fields of this block and of all that are nested in it.
    pub(crate) fn all_fields(&self) -> Vec<&Fields<'a>> {
        let branches = self.conditionals.iter().flat_map(|it| [&it.then, &it.otherwise]);
        [&self.fields].into_iter().chain(branches.flat_map(Self::all_fields)).collect()
    }

    /// Visits this block and all that are nested in it.
    pub(crate) fn for_each_block(&mut self, visit: &mut impl FnMut(&mut Self)) {
        visit(self);
        for conditional in &mut self.conditionals {
            conditional.then.for_each_block(visit);
            conditional.otherwise.for_each_block(visit);
        }
    }
}
