//! What project files say, with their conditionals still open.

use std::sync::Arc;

use super::checkout::SourceRepository;
use super::environment::Supply;
use crate::description::{Compiler, Platform};
use crate::request::{Constraint, FlagSettings, Preference, Relaxation};
use crate::syntax::{Condition, Diagnostic, Location};

/// One thing that a project file says.
#[derive(Clone, Debug)]
pub(super) enum Setting {
    Packages {
        pattern: String,
        required: bool,
    },
    /// `name` or `name-version`.
    ExtraPackage(String),
    SourceRepository(SourceRepository),
    Constraint(Constraint),
    Preference(Preference),
    Flags(Subject, FlagSettings),
    Tests(Subject, bool),
    Benchmarks(Subject, bool),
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
    /// Something without which there is no answer, unless a conditional leaves it out.
    Refusal(String),
}

/// The packages that a field is about.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Subject {
    /// In `package *`.
    All,
    /// Outside any `package` section.
    Local,
    /// In `package name`.
    Package(String),
}

#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub(super) setting: Setting,
    pub(super) location: Location,
}

impl Entry {
    pub(super) fn diagnose(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(message, self.location.clone())
    }
}

/// The files of a project, or the body of a conditional, with imports put in their place.
#[derive(Clone, Debug, Default)]
pub(super) struct Block {
    pub(super) entries: Vec<Entry>,
    /// Each `if` with its `elif`s and its `else`.
    pub(super) conditionals: Vec<Vec<Branch>>,
}

#[derive(Clone, Debug)]
pub(super) struct Branch {
    /// `None` for `else`.
    pub(super) condition: Option<Arc<OwnedCondition>>,
    pub(super) body: Block,
}

self_cell::self_cell!(
    /// A parsed condition with the text that it borrows.
    pub(super) struct OwnedCondition {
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
    pub(super) fn active(&self, compiler: &Compiler, platform: &Platform) -> Vec<&Entry> {
        let holds = |branch: &&Branch| {
            branch.condition.as_ref().is_none_or(|condition| {
                condition.borrow_dependent().holds(&|test| platform.passes(compiler, test))
            })
        };
        let taken = self.conditionals.iter().filter_map(|branches| branches.iter().find(holds));
        let nested = taken.flat_map(|branch| branch.body.active(compiler, platform));
        self.entries.iter().chain(nested).collect()
    }
}
