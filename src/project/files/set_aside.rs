//! Reading a project without some of what its files say.

use std::borrow::Cow;

use super::setting::{Entry, FileKind, Setting, is_pin};
use crate::project::Supply;
use crate::request::{Constraint, Property};
use crate::version::VersionRange;

/// What is left out. The default leaves out nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct SetAside {
    /// What one person or one run adds: the `.local` file, cabal-install's config and the options.
    pub(crate) personal: bool,
    /// The `index-state` of the freeze file.
    pub(crate) frozen_state: bool,
    pub(crate) constraints: LeftOut,
}

/// Which constraints are left out. Each includes those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum LeftOut {
    #[default]
    Nothing,
    /// The pins of the freeze file.
    FreezePins,
    /// Exact versions in any file, and imported snapshots.
    AllPins,
    /// All that limit which release is chosen.
    AllLimits,
}

impl SetAside {
    pub(crate) const NOTHING: Self =
        Self { personal: false, frozen_state: false, constraints: LeftOut::Nothing };

    /// All that `freeze` has recorded.
    pub(crate) const FROZEN: Self =
        Self { personal: false, frozen_state: true, constraints: LeftOut::FreezePins };

    pub(crate) const PERSONAL: Self = Self { personal: true, ..Self::NOTHING };

    /// What either leaves out.
    pub(crate) fn and(self, other: Self) -> Self {
        Self {
            personal: self.personal || other.personal,
            frozen_state: self.frozen_state || other.frozen_state,
            constraints: self.constraints.max(other.constraints),
        }
    }

    /// What is left of an entry.
    pub(in crate::project) fn remainder(self, entry: &Entry) -> Option<Cow<'_, Entry>> {
        match &entry.setting {
            _ if self.personal && entry.role.is_personal => None,
            Setting::Supply(Supply::IndexStates(_))
                if self.frozen_state && entry.role.kind == FileKind::Freeze =>
            {
                None
            }
            Setting::Constraint(constraint) if self.leaves_out(entry, &constraint.property) => {
                // Under `reject-unconstrained-dependencies`, it still admits its package.
                let any = Property::Version(VersionRange::Any);
                let setting =
                    Setting::Constraint(Constraint { property: any, ..constraint.clone() });
                Some(Cow::Owned(Entry { setting, ..entry.clone() }))
            }
            _ => Some(Cow::Borrowed(entry)),
        }
    }

    fn leaves_out(self, entry: &Entry, property: &Property) -> bool {
        let from = match (entry.role.kind, property) {
            _ if entry.as_pin().is_some() => LeftOut::FreezePins,
            (_, Property::Flags(_) | Property::Tests | Property::Benchmarks) => return false,
            (FileKind::Snapshot, _) => LeftOut::AllPins,
            _ if is_pin(property) => LeftOut::AllPins,
            _ => LeftOut::AllLimits,
        };
        self.constraints >= from
    }
}
