//! `cabalier outdated`

use cabalier::Workspace;
use cabalier::listing;
use cabalier::request::Origin;
use cabalier::upkeep::{Holder, Outdated};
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
    let Some(rows) = reply.solved(upkeep.outdated(arguments.all)?)? else { return Ok(()) };
    if let cabalier::Outcome::Solved(plan) = upkeep.workspace().problem()?.solve()? {
        reply.warn_about_plan(&plan);
    }
    reply.note_all(
        rows.iter().flat_map(|row| row.caps.iter().map(|cap| format!("{}: {cap}", row.name))),
    );
    reply.answer.fails_check =
        reply.task.options().check && rows.iter().any(|it| it.is_excluded_by_target);
    match &rows[..] {
        _ if reply.is_json() => reply.json(json!({"outdated": rows})),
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
        let name = format!("{}{}", row.name, if row.is_direct { "" } else { " (indirect)" });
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
        Holder::Need { name, range: Some(range), .. } => format!("its need of {name} {range}"),
        other => format!("its need of {}", other.name()),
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
