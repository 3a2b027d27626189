//! What a command gives for its targets.

use serde::Serialize;

use super::args::{Format, Task};
use super::prose;
use super::status::{Failure, Status};

/// The version of the JSON forms.
const SCHEMA: u32 = 1;

#[derive(Default)]
pub(super) struct Answer {
    pub(super) status: Status,
    /// Whether `--check` has found something, though there is a plan.
    pub(super) fails_check: bool,
    /// For standard output, or the file of `-o`.
    pub(super) result: Vec<u8>,
    /// For the folder of `-o`, by name, in place of the result.
    pub(super) files: Vec<(String, Vec<u8>)>,
    /// For standard error: those about the workspace, which many targets can have in common.
    pub(super) warnings: Vec<String>,
    /// For standard error, after the warnings.
    pub(super) remarks: String,
    /// The diff of the user's files that were saved. It is told if the result cannot be delivered.
    pub(super) saved: String,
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
            ..Self::default()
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
