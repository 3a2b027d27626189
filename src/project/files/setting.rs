//! What project files say, with their conditionals still open.

use std::sync::Arc;

use crate::description::{Compiler, Platform};
use crate::project::sources::checkout::SourceRepository;
use crate::project::{BuildSetting, Supply};
use crate::request::{Constraint, FlagSettings, Origin, Preference, Property, Relaxation};
use crate::syntax::{Condition, Diagnostic, Location};
use crate::version::{Operator, Range, VersionRange};

/// One thing that a project file says. Each item of a list is a setting of its own.
#[derive(Clone, Debug)]
pub(in crate::project) enum Setting {
    Packages {
        pattern: String,
        required: bool,
    },
    /// `name` or `name-version`.
    ExtraPackage(String),
    SourceRepository(SourceRepository),
    Constraint(Constraint),
    Preference(Preference),
    Flags(AppliesTo, FlagSettings),
    Tests(AppliesTo, bool),
    Benchmarks(AppliesTo, bool),
    Build(AppliesTo, BuildSetting),
    AllowNewer(Vec<Relaxation>),
    AllowOlder(Vec<Relaxation>),
    PreferOldest(bool),
    StrongFlags(bool),
    RejectUnconstrained(bool),
    Supply(Supply),
    /// The heading of a `package` section, kept so that a misspelt name is noticed.
    Section(String),
    /// Something that is left out of the answer.
    Warning(String),
    /// The URL of an import of which there is no copy.
    MissingImport(#[cfg_attr(not(feature = "fetch"), expect(dead_code))] String),
}

/// The packages that a field is about.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(in crate::project) enum AppliesTo {
    /// In `package *`.
    All,
    /// Outside any `package` section.
    Local,
    /// In `package name`.
    Package(String),
}

/// What the file of an entry is to its project.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::project) struct FileRole {
    pub(in crate::project) kind: FileKind,
    /// Whether it is the `.local` file, or is imported by that.
    pub(in crate::project) is_personal: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::project) enum FileKind {
    /// Somebody maintains it by hand.
    #[default]
    Written,
    /// The project's freeze file.
    Freeze,
    /// An imported `.config` or `.freeze` file, such as Stackage's `cabal.config`.
    Snapshot,
}

/// A setting where it stands.
#[derive(Clone, Debug)]
pub(in crate::project) struct Entry {
    pub(in crate::project) setting: Setting,
    pub(in crate::project) location: Location,
    pub(in crate::project) role: FileRole,
}

impl Entry {
    pub(in crate::project) fn diagnose(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(message, self.location.clone())
    }

    /// `constraint`, with this entry as its origin.
    pub(in crate::project) fn stating(&self, constraint: Constraint) -> Constraint {
        Constraint { origin: Origin::Project(Box::new(self.location.clone())), ..constraint }
    }

    /// Its constraint, if that is a pin of the freeze file. All else in that file is a setting.
    pub(in crate::project) fn as_pin(&self) -> Option<&Constraint> {
        let Setting::Constraint(constraint) = &self.setting else { return None };
        (self.role.kind == FileKind::Freeze && is_pin(&constraint.property)).then_some(constraint)
    }
}

/// One exact version, several joined by `||`, or the values of flags.
pub(super) fn is_pin(property: &Property) -> bool {
    let is_exact = |range: &VersionRange| matches!(range, Range::Compare(Operator::Equal, _));
    match property {
        Property::Version(range) => {
            !range.alternatives().is_empty() && range.alternatives().iter().all(is_exact)
        }
        other => matches!(other, Property::Flags(_)),
    }
}

/// The files of a project, or the body of a conditional, with imports put in their place.
#[derive(Clone, Debug, Default)]
pub(in crate::project) struct Block {
    pub(in crate::project) entries: Vec<Entry>,
    /// Each `if` with its `elif`s and its `else`.
    pub(in crate::project) conditionals: Vec<Vec<Branch>>,
}

#[derive(Clone, Debug)]
pub(in crate::project) struct Branch {
    /// `None` for `else`.
    pub(in crate::project) condition: Option<Arc<OwnedCondition>>,
    pub(in crate::project) body: Block,
}

self_cell::self_cell!(
    /// A parsed condition with the text that it borrows.
    pub(in crate::project) struct OwnedCondition {
        owner: String,
        #[covariant]
        dependent: Condition,
    }

    impl {Debug}
);

impl Block {
    /// The entries that apply, weakest first.
    ///
    /// As in cabal-install, a conditional outranks all that is beside it, even in a later file.
    pub(in crate::project) fn active(
        &self,
        compiler: &Compiler,
        platform: &Platform,
    ) -> Vec<&Entry> {
        let holds = |branch: &&Branch| {
            branch.condition.as_ref().is_none_or(|condition| {
                condition.borrow_dependent().holds(&|test| platform.passes(compiler, test))
            })
        };
        let taken = self.conditionals.iter().filter_map(|branches| branches.iter().find(holds));
        let nested = taken.flat_map(|branch| branch.body.active(compiler, platform));
        self.entries.iter().chain(nested).collect()
    }

    /// Every branch of every conditional, at any depth.
    pub(super) fn branches(&self) -> Vec<&Branch> {
        let own = self.conditionals.iter().flatten();
        own.flat_map(|branch| [branch].into_iter().chain(branch.body.branches())).collect()
    }
}
