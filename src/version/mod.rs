//! Versions, and ranges of them: as written, as intervals and as atomic comparisons.

mod intervals;
mod number;
mod pkg_config;
mod range;

pub(crate) use intervals::{Intervals, marks_as_broken};
pub(crate) use number::split_release;
pub use number::{InvalidVersion, Version};
pub use pkg_config::PkgConfigVersion;
pub use range::{Operator, Point, Range};

/// A range of package versions, such as `>=1.2 && <2`.
pub type VersionRange = Range<Version>;

/// A range of the versions that `pkg-config` reports.
pub type PkgConfigRange = Range<PkgConfigVersion>;
