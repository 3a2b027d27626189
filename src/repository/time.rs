//! Moments in the history of an index.

use std::fmt;
use std::time::{Duration, SystemTime};

use crate::syntax::Source;

/// An index whose last entry is older than the state that is asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct EarlyEnd {
    pub(crate) end: SystemTime,
    pub(crate) state: SystemTime,
}

/// When the latest release of a package came out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Upload {
    pub(crate) time: SystemTime,
    /// Whether that is when the index begins. A mirror gives this time to all that is older.
    pub(crate) may_be_earlier: bool,
    /// The state of that index, or else its end.
    pub(crate) now: SystemTime,
}

/// A release's `.cabal` file as it was from some time on.
pub(crate) struct Revision {
    pub(crate) time: SystemTime,
    pub(crate) source: Source,
}

/// Shows a time as `index-state` has it.
pub(crate) struct Timestamp(pub(crate) SystemTime);

impl Timestamp {
    /// Such as `2024-10-25`.
    pub(crate) fn day(&self) -> String {
        self.to_string().split('T').next().unwrap_or_default().to_owned()
    }

    pub(crate) fn year(&self) -> String {
        self.day().split('-').next().unwrap_or_default().to_owned()
    }
}

impl fmt::Display for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Dates can be written from the year 1970 to the year 9999.
        const LAST: Duration = Duration::from_secs(253_402_300_799);
        match self.0.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default() {
            age if age > LAST => write!(f, "@{}", age.as_secs()),
            age => humantime::format_rfc3339_seconds(SystemTime::UNIX_EPOCH + age).fmt(f),
        }
    }
}
