//! `cabalier freeze`

use cabalier::upkeep::{Freeze, FreezeOptions, PinChange};
use cabalier::{Version, Workspace, listing};
use serde_json::json;

use super::Reply;
use super::write::diff;
use crate::cli::status::Failure;
use crate::cli::{args, prose};

/// Of the packages that are added, or of those that are removed.
const MAX_LISTED: usize = 10;

pub(super) fn run(
    reply: &mut Reply<'_>,
    workspace: Workspace,
    arguments: &args::Freeze,
) -> Result<(), Failure> {
    let mut options = FreezeOptions::default();
    (options.upgrade, options.tested_with) = (arguments.upgrade, arguments.tested_with);
    (options.upgrade_packages, options.hosts) =
        (arguments.upgrade_package.clone(), arguments.hosts.clone());
    let upkeep = reply.upkeep(workspace);
    if arguments.tested_with {
        reply.warn_about_unknown_compilers(&upkeep.unknown_compilers());
    }
    let Some(freeze) = reply.solved(upkeep.freeze(&options)?)? else { return Ok(()) };
    let (is_check, is_new) = (reply.task.options().check, !freeze.path.exists());
    let is_changed = freeze.drafts.changed().next().is_some();
    reply.answer.fails_check = is_check && is_changed;
    if !is_check {
        reply.save(&freeze.drafts)?;
    }
    reply.note_all(&freeze.notes);
    reply.note_all(&freeze.caps);
    if freeze.has_left_state {
        reply.answer.remarks +=
            &prose::note("there is no plan at the recorded index-state, so that has moved too");
    }
    for name in options
        .upgrade_packages
        .iter()
        .filter(|name| freeze.changes.iter().all(|it| it.package != **name))
    {
        reply.answer.remarks += &prose::note(&format!(
            "{name} has not moved; `cabalier outdated` says if anything holds it back"
        ));
    }
    match (is_changed, freeze.path.display()) {
        (_, path) if reply.is_json() => reply
            .json(json!({"file": path.to_string(), "changed": is_changed, "pins": freeze.changes})),
        (false, path) => reply.text(format!("{path} is up to date.\n")),
        (true, path) if is_new && is_check => reply.text(format!("There is no {path} yet.\n")),
        (true, path) if is_new => {
            reply.text(format!("Wrote {path} with {} packages.\n", freeze.changes.len()))
        }
        (true, _) => reply.text(text(&freeze, is_check, reply.task.options().is_verbose())),
    }
    Ok(())
}

fn text(freeze: &Freeze, is_check: bool, is_verbose: bool) -> String {
    let heading = format!(
        "{} {}:\n",
        freeze.path.display(),
        if is_check { "would change" } else { "has changed" }
    );
    match &freeze.changes[..] {
        // Such as the index state alone.
        [] => heading + &diff(&freeze.drafts),
        changes => {
            let mut changes = Vec::from_iter(changes);
            changes.sort_by_key(|it| (it.new.is_empty(), it.old.is_empty()));
            let alike = changes.chunk_by(|a, b| {
                (a.new.is_empty(), a.old.is_empty()) == (b.new.is_empty(), b.old.is_empty())
            });
            heading + &String::from_iter(alike.map(|changes| lines(changes, is_verbose)))
        }
    }
}

/// Every move gets its reason. Many additions or removals are summed up.
fn lines(changes: &[&PinChange], is_verbose: bool) -> String {
    let verb = match (&changes[0].old[..], &changes[0].new[..]) {
        _ if is_verbose || changes.len() <= MAX_LISTED => None,
        ([], [_, ..]) => Some("added"),
        ([_, ..], []) => Some("removed"),
        _ => None,
    };
    let Some(verb) = verb else { return changes.iter().copied().map(line).collect() };
    let names = listing::some_of(changes.iter().map(|change| &change.package), "more");
    labelled(verb, &format!("{names}. --verbose says why."))
}

fn labelled(verb: &str, text: &str) -> String {
    prose::wrapped(text, &format!("  {verb:8}"), "            ")
}

fn line(PinChange { package, old, new, flags, reason, .. }: &PinChange) -> String {
    let listed = |all: &[Version]| Vec::from_iter(all.iter().map(ToString::to_string)).join(", ");
    let (verb, what) = match (&old[..], &new[..]) {
        _ if old == new => ("set", format!("{package} {flags}")),
        ([], _) => ("added", format!("{package} {} {flags}", listed(new))),
        (_, []) => ("removed", format!("{package} {}", listed(old))),
        _ => ("moved", format!("{package} from {} to {} {flags}", listed(old), listed(new))),
    };
    labelled(verb, format!("{}. {reason}", what.trim_end()).trim_end())
}
