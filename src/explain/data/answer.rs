//! The answers to questions about a plan.

use super::{Cause, Explanation};
use crate::request::FlagSettings;
use crate::version::Version;

/// What is possible for the flags of one package.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct FlagReport {
    /// One row per flag, in the order of their declaration.
    pub flags: Vec<FlagRow>,
    /// Pairs of settings that are each possible, but not together.
    pub clashes: Vec<FlagSettings>,
    /// Why there is no solution whatever the flags are, if that is so.
    pub common: Option<Explanation>,
    /// Why each other value that is impossible is so.
    pub explanations: Vec<(FlagSettings, Explanation)>,
}

/// What is possible for one flag.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FlagRow {
    /// The flag.
    pub name: String,
    /// Its default.
    pub default: bool,
    /// Whether only the user may change it.
    pub manual: bool,
    /// Whether it can be on.
    pub on: Possibility,
    /// Whether it can be off.
    pub off: Possibility,
    /// What its author says about it, on one line.
    pub description: Option<String>,
    /// The C libraries that are only needed when it is on, with the other flags at their defaults.
    pub c_libraries_on: Vec<String>,
    /// Those that are only needed when it is off.
    pub c_libraries_off: Vec<String>,
}

/// Whether there is a solution when the user sets a flag to one value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Possibility {
    /// There is, and the value brings in these direct dependencies.
    Possible(Vec<String>),
    /// There is not, for this reason.
    Impossible(String),
}

/// A flag that the solver took off its default.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Flip {
    /// The id of the plan's entry.
    pub entry: String,
    /// The flag.
    pub flag: String,
    /// The value that it got.
    pub value: bool,
    /// Why it could not keep its default, on one line.
    pub reason: String,
    /// What rules the default out; nothing if it would only take a less preferred plan.
    pub causes: Vec<Cause>,
}

/// The newest release of a target, which has no plan where a much older one has.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PassedOver {
    /// The target.
    pub package: String,
    /// Its version in the plan.
    pub chosen: Version,
    /// The newest that the request admits.
    pub newest: Version,
    /// Why that has no plan.
    pub explanation: Explanation,
}

/// Why a plan is not otherwise.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum WhyNot {
    /// No plan is.
    Impossible(Box<Explanation>),
    /// A less preferred plan is, with these differences in words; none if this plan is already.
    Possible(Vec<String>),
}
