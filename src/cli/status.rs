//! How a command ends, and the ways in which it can fail.

use std::process::ExitCode;

use cabalier::edit::EditError;
use cabalier::workspace::WorkspaceError;
use cabalier::{Diagnostic, Error};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Status {
    #[default]
    Solved = 0,
    Unsatisfiable = 1,
    Invalid = 2,
    TimeLimit = 3,
}

impl Status {
    pub(super) fn word(self) -> &'static str {
        match self {
            Self::Solved => "solved",
            Self::Unsatisfiable => "unsatisfiable",
            Self::Invalid => "invalid",
            Self::TimeLimit => "time-limit",
        }
    }
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        Self::from(status as u8)
    }
}

#[derive(Clone, Debug, thiserror::Error)]
pub(super) enum Failure {
    /// A fault at a place in a file.
    #[error(transparent)]
    Located(#[from] Diagnostic),
    #[error("{0}")]
    Usage(String),
    #[error("the time limit was reached")]
    TimeLimit,
}

impl Failure {
    pub(super) fn status(&self) -> Status {
        if matches!(self, Self::TimeLimit) { Status::TimeLimit } else { Status::Invalid }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::Description(diagnostic) => Self::Located(diagnostic),
            Error::Stopped => Self::TimeLimit,
            other => Self::Usage(other.to_string()),
        }
    }
}

impl From<EditError> for Failure {
    fn from(error: EditError) -> Self {
        Self::Usage(error.to_string())
    }
}

impl From<cabalier::upkeep::UpkeepError> for Failure {
    fn from(error: cabalier::upkeep::UpkeepError) -> Self {
        match error {
            cabalier::upkeep::UpkeepError::Workspace(error) => error.into(),
            other => Self::Usage(other.to_string()),
        }
    }
}

impl From<WorkspaceError> for Failure {
    fn from(error: WorkspaceError) -> Self {
        match error {
            WorkspaceError::Syntax(diagnostic) => Self::Located(diagnostic),
            WorkspaceError::Stopped => Self::TimeLimit,
            other => Self::Usage(other.to_string()),
        }
    }
}
