//! What the user asks for: flags, constraints, preferences and relaxed bounds.

mod constraint;
mod flags;
mod relaxation;
mod stop;

pub use constraint::{Constraint, ConstraintScope, Origin, Preference, Property};
pub use flags::FlagSettings;
pub use relaxation::Relaxation;
pub use stop::Stop;

/// Where dependencies may come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Availability {
    /// Installed packages and the repository, under cabal-install's rules.
    #[default]
    Repository,
    /// Installed packages alone, as for `Setup configure`.
    InstalledOnly,
    /// Every dependency counts as met, so flags keep their defaults.
    Assumed,
}

/// Everything that shapes a solution besides the targets, the toolchain and the repository.
///
/// ```
/// let mut request = cabalier::Request::default();
/// request.flags = "+fast -gui".parse()?;
/// request.constraints.push("any.text <2".parse()?);
/// request.tests = true;
/// # Ok::<(), cabalier::SyntaxError>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Request {
    /// Where dependencies may come from.
    pub availability: Availability,
    /// Flag values for the targets. They override those in `constraints`.
    pub flags: FlagSettings,
    /// Hard limits. Of two values for one flag in one scope, the later counts.
    pub constraints: Vec<Constraint>,
    /// Versions to try first.
    pub preferences: Vec<Preference>,
    /// Whether the targets' test suites are enabled.
    pub tests: bool,
    /// Whether the targets' benchmarks are enabled.
    pub benchmarks: bool,
    /// The upper bounds to ignore.
    pub allow_newer: Vec<Relaxation>,
    /// The lower bounds to ignore.
    pub allow_older: Vec<Relaxation>,
    /// Whether to try old versions before new ones.
    pub prefer_oldest: bool,
    /// Whether to keep a flag's default at the cost of an older dependency.
    pub strong_flags: bool,
    /// Whether a test suite or benchmark may use a package that depends on the tested library.
    pub allow_test_cycles: bool,
    /// When to give up.
    pub stop: Stop,
}
