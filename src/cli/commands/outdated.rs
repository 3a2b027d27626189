//! `cabalier outdated`

use std::collections::BTreeSet;

use cabalier::Workspace;
use cabalier::description::Stanza;
use cabalier::explain::Unavailability;
use cabalier::listing;
use cabalier::request::Origin;
use cabalier::upkeep::{Holder, Outdated, OutdatedOptions};
use indexmap::IndexSet;
use serde_json::json;

use super::Reply;
use crate::cli::status::Failure;
use crate::cli::{args, prose};

pub(super) fn run(
    reply: &mut Reply<'_>,
    workspace: Workspace,
    arguments: &args::Outdated,
) -> Result<(), Failure> {
    let upkeep = reply.upkeep(workspace);
    let mut options = OutdatedOptions::default();
    options.installed_too = arguments.all;
    (options.ignore, options.minor) = (arguments.ignore.clone(), arguments.minor.clone());
    let Some(rows) = reply.solved(upkeep.outdated_with(&options)?)? else { return Ok(()) };
    if let cabalier::Outcome::Solved(plan) = upkeep.workspace().problem()?.solve()? {
        reply.warn_about_plan(&plan);
    }
    reply.note_all(
        rows.iter().flat_map(|row| row.caps.iter().map(|cap| format!("{}: {cap}", row.name))),
    );
    let is_excluded = |row: &&Outdated| {
        row.is_excluded_by_target || (arguments.project_context && row.is_excluded_by_project)
    };
    let excluded = BTreeSet::from_iter(rows.iter().filter(is_excluded).map(|row| &row.name));
    reply.answer.fails_check =
        (reply.task.options().check || arguments.exit_code) && !excluded.is_empty();
    match &rows[..] {
        _ if reply.is_json() => reply.json(json!({"outdated": rows})),
        _ if arguments.simple_output => {
            reply.text(excluded.iter().map(|name| format!("{name}\n")).collect())
        }
        [] if !arguments.ignore.is_empty() || arguments.minor.is_some() => {
            reply.text("No package has a newer release of those that you ask about.\n".to_owned())
        }
        [] => reply.text("Every package is at its newest release.\n".to_owned()),
        _ => reply.styled(&(table(&rows) + &fixes(reply, &rows))),
    }
    Ok(())
}

fn table(rows: &[Outdated]) -> String {
    let mut lines = vec![
        ["package", "version", "solvable", "newest", "held back by"].map(String::from).to_vec(),
    ];
    for row in rows {
        let name = match (row.is_planned, row.is_direct) {
            (false, _) => format!("{} (not in the plan)", row.name),
            (_, false) => format!("{} (indirect)", row.name),
            _ => row.name.clone(),
        };
        let version =
            format!("{}{}", row.version, if row.is_deprecated { " (deprecated)" } else { "" });
        lines.push(vec![
            name,
            version,
            row.solvable.to_string(),
            row.newest.to_string(),
            remark(row),
        ]);
    }
    prose::harmless(&prose::aligned(&lines)).into_owned()
}

fn remark(row: &Outdated) -> String {
    let holders = some_of(row.held_by.iter().map(|it| holder(it, row)));
    let older = some_of(row.downgrades.iter().map(|(name, version)| format!("{name}-{version}")));
    match (&*holders, &*older) {
        ("", "") if row.solvable == row.newest => "only a pin or a preference".to_owned(),
        (_, "") => holders,
        ("", _) => format!("{} would take the older {older}", row.solvable),
        _ => format!("{holders}; {} would take the older {older}", row.solvable),
    }
}

fn some_of(phrases: impl Iterator<Item = String>) -> String {
    listing::some_of(IndexSet::<_>::from_iter(phrases), "more")
}

fn holder(holder: &Holder, row: &Outdated) -> String {
    match holder {
        Holder::Bound { package, dependency, locations, .. } => {
            let place =
                locations.first().map_or(package.clone(), |it| format!("{}:{}", it.file, it.line));
            if *dependency == row.name { place } else { format!("{place} (on {dependency})") }
        }
        Holder::Constraint(constraint) => match &constraint.origin {
            Origin::Project(at) => format!("{}:{}", at.file, at.line),
            _ => holder.name(),
        },
        Holder::Installed(name) => format!("the installed {name}"),
        Holder::Need { owner, name, range, .. } => {
            let whose = if *owner == row.name { "its".to_owned() } else { format!("{owner}'s") };
            format!(
                "{whose} need of {name}{}",
                range.as_ref().map(|it| format!(" {it}")).unwrap_or_default()
            )
        }
        Holder::Unavailable { package, reason, .. } => {
            let release =
                if *package == row.name { row.newest.to_string() } else { package.clone() };
            match reason {
                Unavailability::Unbuildable => format!("{release} is not buildable here"),
                _ => format!("{release} lacks a library or tool that is needed"),
            }
        }
        Holder::Cycle { package, stanza: Stanza::Tests, .. } => {
            format!("a cycle through the tests of {package}")
        }
        Holder::Cycle { package, stanza: Stanza::Benchmarks, .. } => {
            format!("a cycle through the benchmarks of {package}")
        }
        Holder::Cycle { package, .. } => format!("a cycle through {package}"),
        Holder::IndexState(Some(at)) => format!("the index-state of {}:{}", at.file, at.line),
        other => other.name(),
    }
}

fn fixes(reply: &Reply<'_>, rows: &[Outdated]) -> String {
    let each = rows.iter().flat_map(|row| row.fixes.iter().map(move |fix| (row, fix)));
    let shown: String = each
        .map(|(row, fix)| {
            reply.layout(false).actions(fix, &format!("for {}-{}", row.name, row.newest))
        })
        .collect();
    match shown.is_empty() {
        true => shown,
        false => format!(
            "\n{0}Each of these gives a plan, which is no promise that it compiles:{0:#}\n{shown}",
            prose::BOLD
        ),
    }
}
