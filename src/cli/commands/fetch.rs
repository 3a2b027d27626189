//! `cabalier fetch`

use std::sync::Arc;

use cabalier::fetch::{FetchOptions, Fetched, FetchedKind, fetch};
use serde_json::{Value, json};

use super::Reply;
use crate::cli::status::{Failure, Status};
use crate::cli::{observer, prose};

pub(super) fn run(reply: &mut Reply<'_>) -> Result<(), Failure> {
    let (mut options, mut how) = (reply.task.options().for_workspace(), FetchOptions::default());
    options.observer = Arc::new(observer::loading());
    how.ignore_expiry = reply.task.options().ignore_expiry;
    let all = fetch(options, reply.words.first().map(String::as_str), &how)?;
    let errors = Vec::from_iter(all.iter().filter_map(failure));
    if !errors.is_empty() {
        reply.answer.status = Status::Invalid;
    }
    reply
        .answer
        .remarks
        .extend(errors.iter().map(|error| prose::failure(&Failure::Usage(error.clone()))));
    if reply.is_json() {
        let mut object = json!({"fetched": Vec::from_iter(all.iter().map(as_json))});
        errors.first().into_iter().for_each(|error| object["error"] = json!(error));
        reply.json(object);
    } else if all.is_empty() {
        reply.text("There is nothing to fetch.\n".to_owned());
    } else {
        reply.text(prose::harmless(&String::from_iter(all.iter().filter_map(line))).into_owned());
    }
    Ok(())
}

fn subject(Fetched { kind, name, .. }: &Fetched) -> String {
    match kind {
        FetchedKind::Index => format!("the index of {name}"),
        FetchedKind::Checkout => format!("the checkout of {name}"),
        _ => name.clone(),
    }
}

fn failure(item: &Fetched) -> Option<String> {
    let error = item.outcome.as_ref().err()?.to_string();
    let is_named = error.contains(&subject(item));
    Some(if is_named { error } else { format!("{}: {error}", subject(item)) })
}

fn line(item: &Fetched) -> Option<String> {
    let verb = if *item.outcome.as_ref().ok()? { "fetched" } else { "up to date" };
    Some(format!("{verb:12}{}\n", subject(item)))
}

fn as_json(Fetched { kind, name, outcome, .. }: &Fetched) -> Value {
    let mut object = json!({"kind": kind, "name": name, "changed": matches!(outcome, Ok(true))});
    outcome.as_ref().err().into_iter().for_each(|error| object["error"] = json!(error.to_string()));
    object
}
