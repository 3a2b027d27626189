//! Searches that give up after a fixed number of tries, and the record of those that did.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

/// A search that stopped at its limit, so that the answer may be off. Displaying it says how.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Cap {
    /// For settings that each give a plan alone.
    Settings,
    /// For the relaxations that a fix can do without.
    Relaxations,
    /// For all that is missing.
    Missing,
    /// For a plan that really uses a release.
    Users,
    /// For the bounds that are not really in the way of a release.
    Holders,
    /// For the fewest pins to move.
    Pins,
}

impl Cap {
    pub(crate) fn tries(self) -> usize {
        match self {
            Self::Settings | Self::Holders => 12,
            Self::Relaxations => 48,
            Self::Missing => 50,
            Self::Users => 32,
            Self::Pins => 200_000,
        }
    }
}

impl fmt::Display for Cap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let doubt = match self {
            Self::Settings => "changing another setting may work too",
            Self::Relaxations => "fewer relaxations may do",
            Self::Missing => "more may be missing",
            Self::Users => "a plan may have a newer version than was found",
            Self::Holders => "some of the bounds named may not be in the way",
            Self::Pins => "moving fewer pins may do",
        };
        write!(f, "The search stopped after {} tries, so {doubt}.", self.tries())
    }
}

/// The caps that were reached. A problem shares them with each question that is made from it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Caps(Arc<Mutex<BTreeSet<Cap>>>);

impl Caps {
    pub(crate) fn budget(&self, cap: Cap) -> Budget<'_> {
        Budget { caps: self, cap, left: cap.tries() }
    }

    /// Those that were reached since this was last asked.
    pub(crate) fn take(&self) -> Vec<Cap> {
        Vec::from_iter(std::mem::take(&mut *self.0.lock().unwrap_or_else(PoisonError::into_inner)))
    }
}

/// The tries that one search has left.
pub(crate) struct Budget<'c> {
    caps: &'c Caps,
    cap: Cap,
    left: usize,
}

impl Budget<'_> {
    /// Whether there is one more. If not, the cap is on record.
    pub(crate) fn spend(&mut self) -> bool {
        let Some(left) = self.left.checked_sub(1) else {
            self.caps.0.lock().unwrap_or_else(PoisonError::into_inner).insert(self.cap);
            return false;
        };
        self.left = left;
        true
    }
}
