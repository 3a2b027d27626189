//! `cabalier impact`

use cabalier::Workspace;
use cabalier::impact::{Blocked, Blocker, Impact};
use cabalier::listing;
use cabalier::render::{checklist_item, markdown_text};
use serde_json::{Value, json};

use super::Reply;
use crate::cli::args::Format;
use crate::cli::prose;
use crate::cli::status::Failure;

/// With the lines around them, these fit on one screen.
const MAX_ROWS: usize = 12;
/// GitHub takes 65,536 characters for an issue.
const MAX_ITEMS: usize = 200;
const CAVEAT: &str = "This is about bounds. It does not say whether any code compiles.";

pub(super) fn run(reply: &mut Reply<'_>, workspace: Workspace) -> Result<(), Failure> {
    let compiler = workspace.resolver.toolchain().compiler().to_string();
    let Some(impact) = reply.solved(Impact::of(workspace, reply.progress())?)? else {
        return Ok(());
    };
    let options = reply.task.options();
    reply.answer.fails_check = options.check && !impact.blocked.is_empty();
    let limit = |usual| if options.is_verbose() { usize::MAX } else { usual };
    match reply.task.format() {
        Format::Json => reply.json(json!({"impact": as_json(&impact)})),
        Format::Markdown => reply.text(markdown(&impact, &compiler, limit(MAX_ITEMS))),
        _ => reply.text(text(&impact, &compiler, limit(MAX_ROWS))),
    }
    Ok(())
}

fn verdict(Impact { package, version, ready, blocked, .. }: &Impact, compiler: &str) -> String {
    let (ready, blocked) = (ready.len(), blocked.len());
    let are = |count| if count == 1 { "is" } else { "are" };
    match (ready + blocked, blocked) {
        (0, _) => format!("No package has a plan with {package} on {compiler} today."),
        (1, 0) => format!("The one user of {package} is ready for {version} on {compiler}."),
        (1, _) => format!("The one user of {package} is blocked from {version} on {compiler}."),
        (users, 0) => {
            format!("All {users} users of {package} are ready for {version} on {compiler}.")
        }
        (users, _) => format!(
            "Of the {users} users of {package} on {compiler}, {ready} {} ready for {version} and {blocked} {} blocked.",
            are(ready),
            are(blocked)
        ),
    }
}

/// What is left to say after the first `shown` blockers.
fn rest(Impact { blocked, blockers, .. }: &Impact, shown: usize) -> Vec<String> {
    let (first, others) = blockers.split_at(shown.min(blockers.len()));
    let is_freed = |user: &&Blocked| {
        !user.held_by.is_empty()
            && user.holders().iter().all(|name| first.iter().any(|it| it.name == *name))
    };
    let more = (!others.is_empty()).then(|| {
        let (freed, most) = (blocked.iter().filter(is_freed).count(), others[0].holds.len());
        format!("If all of these relax their bounds, {freed} more users are ready. Of {} other blockers, none holds up more than {most}; --verbose lists them.", others.len())
    });
    let stuck = Vec::from_iter(
        blocked.iter().filter(|user| user.held_by.is_empty()).map(|user| &user.name),
    );
    let stuck = (!stuck.is_empty())
        .then(|| format!("No relaxed bound would help {}; `explain` with the release as a --constraint says why.", listing::some_of(stuck, "more")));
    more.into_iter().chain(stuck).collect()
}

fn bounds(blocker: &Blocker) -> impl Iterator<Item = String> {
    blocker.bounds.iter().map(|bound| format!("{} {}", bound.dependency, bound.range))
}

fn text(impact: &Impact, compiler: &str, limit: usize) -> String {
    let mut text = prose::wrapped(&verdict(impact, compiler), "", "");
    let row = |blocker @ Blocker { name, version, holds, alone, .. }: &Blocker| {
        let bounds = Vec::from_iter(bounds(blocker)).join(", ");
        vec![format!("{name}-{version}"), holds.len().to_string(), alone.to_string(), bounds]
    };
    if !impact.blockers.is_empty() {
        let titles = ["blocker", "holds up", "all alone", "its bounds"].map(String::from).to_vec();
        let rows = [titles].into_iter().chain(impact.blockers.iter().take(limit).map(row));
        text += &format!("\n{}\n", prose::aligned(&Vec::from_iter(rows)));
    }
    let first = impact.blockers.first().map(|Blocker { name, contact, .. }| match contact {
        Some(contact) => {
            format!("Ask the maintainers of {name} first: {}", listing::shortened(contact, 150))
        }
        None => format!("Ask the maintainers of {name} first."),
    });
    let caveat =
        (!impact.ready.is_empty() || !impact.blocked.is_empty()).then(|| CAVEAT.to_owned());
    let lines = first.into_iter().chain(rest(impact, limit)).chain(caveat);
    text + &String::from_iter(lines.map(|line| prose::wrapped(&line, "", "")))
}

fn markdown(impact: &Impact, compiler: &str, limit: usize) -> String {
    let item = |blocker @ Blocker { name, version, holds, .. }: &Blocker| {
        let waiting = holds.iter().map(|&at| &impact.blocked[at].name).filter(|user| *user != name);
        let needs = Vec::from_iter(bounds(blocker).map(|bound| format!("`{bound}`")));
        checklist_item(&format!("{name}-{version}"), &needs, waiting)
    };
    let items = String::from_iter(impact.blockers.iter().take(limit).map(item));
    let sentences = |lines: Vec<String>| markdown_text(&lines.join(" ")) + "\n";
    let parts = [
        sentences(vec![verdict(impact, compiler), CAVEAT.into()]),
        items,
        sentences(rest(impact, limit)),
    ];
    Vec::from_iter(parts.into_iter().filter(|part| part.len() > 1)).join("\n")
}

fn as_json(Impact { ready, blocked, blockers, .. }: &Impact) -> Value {
    let user = |it: &Blocked| json!({"name": it.name, "version": it.version.to_string(), "held-by": it.holders()});
    let blocker = |blocker @ Blocker { name, version, holds, alone, contact, .. }: &Blocker| {
        let first = blocker.bounds.first();
        json!({
            "name": name, "version": version.to_string(), "holds": holds.len(), "alone": alone,
            "dependency": first.map(|it| &it.dependency), "range": first.map(|it| it.range.to_string()),
            "bounds": Vec::from_iter(bounds(blocker)), "contact": contact,
        })
    };
    json!({
        "users": ready.len() + blocked.len(),
        "ready": Vec::from_iter(ready.iter().map(|(name, version)| format!("{name}-{version}"))),
        "blocked": Vec::from_iter(blocked.iter().map(user)),
        "blockers": Vec::from_iter(blockers.iter().map(blocker)),
    })
}
