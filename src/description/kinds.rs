//! The fields whose value is one of a few words, as types.

use super::Description;

pub(super) const EXIT_CODE: &str = "exitcode-stdio-1.0";
pub(super) const DETAILED: &str = "detailed-0.9";

/// How a package is built.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BuildType {
    /// From its description alone.
    Simple,
    /// The same, after its `configure` script has run.
    Configure,
    /// By `make`.
    Make,
    /// By its own `Setup.hs`.
    Custom,
    /// With the hooks of its own `SetupHooks.hs`.
    Hooks,
}

impl BuildType {
    /// The `build-type` of a package, or the one that Cabal assumes without the field.
    pub fn of(description: &Description<'_>) -> Self {
        match description.build_type() {
            "Simple" => Self::Simple,
            "Configure" => Self::Configure,
            "Make" => Self::Make,
            "Hooks" => Self::Hooks,
            _ => Self::Custom,
        }
    }
}

/// How a test suite or a benchmark is run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SuiteType {
    /// `exitcode-stdio-1.0`: a program, which starts in its `main-is`.
    ExitCode,
    /// `detailed-0.9`: a library, whose `test-module` exports the tests.
    Detailed,
}

/// Who may use a component.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Visibility {
    /// Any package, or for an executable any user.
    Public,
    /// Only its own package.
    Private,
}
