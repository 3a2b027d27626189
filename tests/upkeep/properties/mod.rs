//! The tests. Each names how many cases it runs, their kind, and what must hold of each.

mod plans;
mod exact;
mod settings;
mod bounds;
mod audit_write;
mod explain_write;
mod freeze;
mod compilers;
mod matrix;
mod impact;

use serde_json::Value;

use crate::harness::Sandbox;
use crate::oracle::{Entry, Plan};

/// The items of a JSON list, which may be left out if it is empty.
fn list(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

/// Whether one of the places of a finding is on a line of `entry`.
fn points_at(sandbox: &Sandbox<'_>, finding: &Value, entry: &Entry) -> bool {
    list(&finding["locations"]).any(|location| {
        entry.lines.contains(&(location["line"].as_u64().unwrap() as usize - 1))
            && sandbox.key(text(&location["file"])) == entry.file
    })
}

/// Whether the library's plan is this one of the oracle's, which knows no installed package but
/// `base`.
fn is_same_plan(found: &cabalier::Plan, plan: &Plan<'_>) -> bool {
    let known = found.entries.iter().filter(|it| it.unit.is_none() || it.name == "base");
    known.count() == plan.0.len()
        && plan.0.iter().all(|choice| {
            found.top_level(&choice.package.name).is_some_and(|entry| {
                entry.version.to_string() == choice.package.version.to_string()
                    && choice.flags().all(|(flag, value)| entry.flags.get(flag) == Some(value))
            })
        })
}
