//! What a command gives for its targets, and the ways in which it can fail.

use std::process::ExitCode;

use cabalier::project::ProjectError;
use cabalier::repository::RepositoryError;
use cabalier::syntax::ReadError;
use cabalier::toolchain::ToolchainError;
use cabalier::{Diagnostic, Error};
use serde::Serialize;

use super::args::{Format, Task};
use super::prose;

/// The version of the JSON forms.
const SCHEMA: u32 = 1;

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

impl From<RepositoryError> for Failure {
    fn from(error: RepositoryError) -> Self {
        Error::from(error).into()
    }
}

impl From<ToolchainError> for Failure {
    fn from(error: ToolchainError) -> Self {
        match error {
            ToolchainError::Syntax(diagnostic) => Self::Located(diagnostic),
            ToolchainError::Stopped => Self::TimeLimit,
            other => Self::Usage(other.to_string()),
        }
    }
}

impl From<ProjectError> for Failure {
    fn from(error: ProjectError) -> Self {
        match error {
            ProjectError::Syntax(diagnostic) => Self::Located(diagnostic),
            other => Self::Usage(other.to_string()),
        }
    }
}

impl From<ReadError> for Failure {
    fn from(error: ReadError) -> Self {
        Self::Usage(error.to_string())
    }
}

#[derive(Default)]
pub(super) struct Answer {
    pub(super) status: Status,
    /// For standard output, or the file of `-o`.
    pub(super) result: Vec<u8>,
    /// For standard error.
    pub(super) remarks: String,
}

impl Answer {
    pub(super) fn failed(task: &Task, target: &str, failure: &Failure) -> Self {
        let is_json = task.format() == Format::Json;
        let result = if is_json { failure_json(target, failure) } else { Vec::new() };
        let is_told = is_json && task.options().each.is_some() && !target.is_empty();
        Self {
            status: failure.status(),
            result,
            remarks: if is_told { String::new() } else { prose::failure(failure) },
        }
    }
}

#[derive(Serialize)]
struct Envelope<'a, T> {
    schema: u32,
    target: &'a str,
    status: &'a str,
    #[serde(flatten)]
    content: T,
}

/// One JSON object, on one line if `compact`.
pub(super) fn json(
    target: &str,
    status: Status,
    content: impl Serialize,
    compact: bool,
) -> Vec<u8> {
    let envelope = Envelope { schema: SCHEMA, target, status: status.word(), content };
    let mut bytes = Vec::with_capacity(4096);
    let written = if compact {
        serde_json::to_writer(&mut bytes, &envelope)
    } else {
        serde_json::to_writer_pretty(&mut bytes, &envelope)
    };
    debug_assert!(written.is_ok(), "all keys are strings, and memory takes every write");
    bytes.push(b'\n');
    bytes
}

pub(super) fn failure_json(target: &str, failure: &Failure) -> Vec<u8> {
    json(target, failure.status(), serde_json::json!({"error": failure.to_string()}), true)
}
