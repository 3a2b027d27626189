//! Obstacles in words: those that are alike under one heading, with a row for each package.

use indexmap::{IndexMap, IndexSet};

use super::phrases::{self, list, violated};
use crate::description::{Compiler, Stanza};
use crate::explain::data::{Need, Obstacle, Shortfall};
use crate::listing::table;

/// Past this many rows of bounds, the rest are counted. What is missing is always listed in full.
const MAX_ROWS: usize = 10;
const MAX_REASONS: usize = 2;
const MAX_PATH: usize = 3;
const WIDEST_COLUMN: usize = 40;

/// What obstacles are grouped by, in the order in which they are told.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Group {
    Package,
    SystemLibrary,
    Extension,
    InstalledBound,
    OtherBound,
}

fn group(obstacle: &Obstacle) -> Group {
    match obstacle.need {
        Need::Package { .. } => Group::Package,
        Need::SystemLibrary { .. } => Group::SystemLibrary,
        Need::Extension(_) => Group::Extension,
        Need::Bound { reason: Shortfall::Installed, .. } => Group::InstalledBound,
        Need::Bound { .. } => Group::OtherBound,
    }
}

/// What the sentences must know besides the obstacles.
pub(crate) struct Surroundings<'s> {
    pub(crate) compiler: &'s Compiler,
    pub(crate) has_index: bool,
}

/// Sentences, and the rows of tables, which start with two spaces.
pub(crate) fn summary(obstacles: &[Obstacle], surroundings: &Surroundings<'_>) -> Vec<String> {
    let mut sorted: Vec<_> = obstacles.iter().collect();
    sorted.sort_by_key(|obstacle| group(obstacle));
    let told = sorted.chunk_by(|a, b| group(a) == group(b)).map(|alike| match group(alike[0]) {
        Group::InstalledBound | Group::OtherBound => bounds(alike, surroundings),
        _ => missing(alike, surroundings),
    });
    told.flatten().collect()
}

/// A row for each thing that is missing, with all that need it.
fn missing(obstacles: &[&Obstacle], surroundings: &Surroundings<'_>) -> Vec<String> {
    let mut by_name = IndexMap::<_, Vec<&Obstacle>>::new();
    obstacles.iter().for_each(|it| by_name.entry(it.need.name()).or_default().push(it));
    by_name.sort_keys();
    let counted = |one: &str, many: &str| match by_name.len() {
        1 => format!("One {one}"),
        count => format!("{count} {many}"),
    };
    let heading = match group(obstacles[0]) {
        Group::Package if surroundings.has_index => {
            counted("package is", "packages are") + " in no index"
        }
        Group::Package => counted("package is", "packages are") + " not installed",
        Group::SystemLibrary => {
            counted("system library is", "system libraries are") + " missing from pkg-config"
        }
        _ => {
            counted("extension is", "extensions are")
                + &format!(" unknown to {}", surroundings.compiler)
        }
    };
    let row = |users: &Vec<&Obstacle>| {
        let others: IndexSet<_> = users.iter().map(|it| &it.package).collect();
        let more =
            Some(others.len() - 1).filter(|count| *count > 0).map(|it| format!(", and {it} more"));
        let first = users[0];
        let place = place(first).unwrap_or_else(|| holder(first));
        vec![need(&first.need), format!("for {place}{}", more.unwrap_or_default())]
    };
    [vec![heading + ":"], aligned(by_name.values().map(row).collect())].concat()
}

/// A row for each package, with all its bounds.
fn bounds(obstacles: &[&Obstacle], surroundings: &Surroundings<'_>) -> Vec<String> {
    let mut by_user = IndexMap::<_, Vec<&Obstacle>>::new();
    obstacles.iter().for_each(|it| by_user.entry((&it.package, &it.version)).or_default().push(it));
    let chosen = obstacles.iter().filter_map(|it| match &it.need {
        Need::Bound { dependency, chosen, .. } => Some(format!("{dependency}-{chosen}")),
        _ => None,
    });
    let mut chosen = Vec::from_iter(chosen.collect::<IndexSet<_>>());
    chosen.sort();
    let source = match (group(obstacles[0]), surroundings.has_index, chosen.len()) {
        (Group::InstalledBound, true, 1) => format!(", which comes with {}", surroundings.compiler),
        (Group::InstalledBound, true, _) => format!(", which come with {}", surroundings.compiler),
        (Group::InstalledBound, false, _) => ", as installed".to_owned(),
        _ => String::new(),
    };
    let row = |own: &Vec<&Obstacle>| {
        let needs: IndexSet<_> = own.iter().map(|it| need(&it.need)).collect();
        let is_one_part = own.iter().all(|it| holder(it) == holder(own[0]));
        let name = if is_one_part { holder(own[0]) } else { release(own[0]) };
        vec![name, Vec::from_iter(needs).join(", "), place(own[0]).unwrap_or_default()]
    };
    let shown = if by_user.len() > MAX_ROWS + 1 { MAX_ROWS } else { by_user.len() };
    let (rows, chosen) =
        (Vec::from_iter(by_user.values().take(shown).map(row)), list(&chosen, "or"));
    let mut lines = match &rows[..] {
        [only] => {
            let place = if only[2].is_empty() { String::new() } else { format!(" ({})", only[2]) };
            let needs = list(&Vec::from_iter(only[1].split(", ")), "and");
            vec![format!(
                "{}{place} needs {needs}, so it does not admit {chosen}{source}.",
                only[0]
            )]
        }
        _ => [
            vec![format!("{} packages do not admit {chosen}{source}:", by_user.len())],
            aligned(rows),
        ]
        .concat(),
    };
    lines.extend((by_user.len() > shown).then(|| format!("  and {} more", by_user.len() - shown)));
    let mut reasons = IndexMap::new();
    for Obstacle { need, .. } in obstacles {
        reason(need).map(|it| reasons.entry(need.name()).or_insert(it));
    }
    lines.extend(reasons.into_values().take(MAX_REASONS));
    lines
}

fn reason(need: &Need) -> Option<String> {
    let Need::Bound { dependency, range, chosen, reason } = need else { return None };
    let bound = violated(range, Some(chosen));
    Some(match reason {
        Shortfall::NoRelease => format!("No release of {dependency} is in the range {range}."),
        Shortfall::Clash(user) => format!("{user} rules out {dependency} {bound}."),
        Shortfall::Blocked { newest, dependency: other, range } => format!(
            "{dependency}-{newest}, the newest that is admitted, needs {other} {}.",
            violated(range, None)
        ),
        Shortfall::Installed | Shortfall::Indirect => return None,
    })
}

fn need(need: &Need) -> String {
    match need {
        Need::Bound { dependency, range, chosen, .. } => {
            format!("{dependency} {}", violated(range, Some(chosen)))
        }
        Need::Package { name, range } if range.is_any() => name.clone(),
        Need::Package { name, range } => format!("{name} {range}"),
        Need::SystemLibrary { name, range, found } => {
            let found = found.as_ref().map(|version| format!(" (has {version})"));
            phrases::system_library(name, range) + &found.unwrap_or_default()
        }
        Need::Extension(name) => name.clone(),
    }
}

fn release(obstacle: &Obstacle) -> String {
    format!("{}-{}", obstacle.package, obstacle.version)
}

/// The release, with the part of it that has the need unless that is all of it.
fn holder(obstacle: &Obstacle) -> String {
    let part = match (&obstacle.components[..], obstacle.stanza) {
        ([only], _) => phrases::component(&obstacle.package, only),
        (_, Stanza::Tests) => "tests".to_owned(),
        (_, Stanza::Benchmarks) => "benchmarks".to_owned(),
        (_, Stanza::Setup | Stanza::ImplicitSetup) => "setup script".to_owned(),
        (_, Stanza::Build) => return release(obstacle),
    };
    format!("{} ({part})", release(obstacle))
}

/// The line of the user's own file, or else the way from a target. `None` for a target of the index.
fn place(obstacle: &Obstacle) -> Option<String> {
    match (&obstacle.location, &obstacle.path[..]) {
        (Some(location), _) => Some(format!("{}:{}", location.file, location.line)),
        (_, [] | [_]) => None,
        (_, [first, .., before, last]) if obstacle.path.len() > MAX_PATH + 1 => {
            Some(format!("{first} → … → {before} → {last}"))
        }
        (_, path) => Some(path.join(" → ")),
    }
}

fn aligned(rows: Vec<Vec<String>>) -> Vec<String> {
    table(&rows, WIDEST_COLUMN).into_iter().map(|line| format!("  {line}")).collect()
}
