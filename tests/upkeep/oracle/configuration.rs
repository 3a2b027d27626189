//! One way to ask a project for a plan.

use super::{Entry, Meaning, Version, version};
use crate::{CURRENT_GHC, FREEZE, LOCAL};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Configuration {
    pub(crate) ghc: Version,
    pub(crate) os: &'static str,
    pub(crate) stanzas: Stanzas,
    /// A local package, a flag of it, and the value that it gets whatever the files say.
    pub(crate) forced: Option<(String, String, bool)>,
    /// The local packages that are asked for, if not all. Others only come in as libraries.
    pub(crate) targets: Option<Vec<String>>,
    pub(crate) has_local_file: bool,
    pub(crate) frozen: Frozen,
    pub(crate) limits: Limits,
    pub(crate) flags: Flags,
}

/// Whether tests and benchmarks are on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Stanzas {
    /// Off where the project does not say. There is a plan then just if there is one with `auto`.
    AsSet,
    On,
    Off,
    /// `tests` or `benchmarks` without the other, as in `cabal test`.
    Only(&'static str),
}

/// How much of the freeze file counts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Frozen {
    Whole,
    WithoutPins,
    Nothing,
}

/// Which constraints on versions count.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Limits {
    All,
    /// Neither exact versions, nor anything in the freeze file.
    Ranges,
    None,
}

/// Which settings of flags count.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Flags {
    All,
    OfLocals,
    /// Those of the index's packages. Even a manual flag of a local package may have either value.
    OfIndexed,
    /// None, and even a manual flag may have either value.
    Free,
}

impl Configuration {
    /// What a command without options asks for.
    pub(crate) fn current() -> Self {
        Self {
            ghc: version(CURRENT_GHC),
            os: "linux",
            stanzas: Stanzas::AsSet,
            forced: None,
            targets: None,
            has_local_file: true,
            frozen: Frozen::Whole,
            limits: Limits::All,
            flags: Flags::All,
        }
    }

    /// The same for someone else, who has no `cabal.project.local`.
    pub(crate) fn shared() -> Self {
        Self { has_local_file: false, ..Self::current() }
    }

    pub(crate) fn with(&self, frozen: Frozen) -> Self {
        Self { frozen, ..self.clone() }
    }

    /// Whether an entry of a project file has a say.
    pub(crate) fn heeds(&self, entry: &Entry) -> bool {
        let is_read = match (&*entry.file, self.frozen) {
            (LOCAL, _) => self.has_local_file,
            (FREEZE, Frozen::WithoutPins) => !entry.is_pin(),
            (FREEZE, Frozen::Nothing) => false,
            _ => true,
        };
        let counts = match (&entry.meaning, self.limits) {
            (Meaning::Constraint(..), Limits::None) => false,
            (Meaning::Constraint(_, range), Limits::Ranges) => {
                range.pinned().is_none() && entry.file != FREEZE
            }
            _ => true,
        };
        is_read && counts && entry.holds_on(self)
    }
}

impl std::fmt::Display for Configuration {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { ghc, os, stanzas, frozen, .. } = self;
        write!(f, "ghc-{ghc} on {os}, tests and benchmarks {stanzas:?}, freeze file {frozen:?}")?;
        if let Some((package, flag, value)) = &self.forced {
            write!(f, ", {package} {}{flag}", if *value { '+' } else { '-' })?;
        }
        self.targets.iter().try_for_each(|targets| write!(f, ", only {}", targets.join(" ")))
    }
}
