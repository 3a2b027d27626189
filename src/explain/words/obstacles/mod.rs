//! Obstacles in words: a table of what is missing, and one of bounds with a row for each package.

mod table;
mod sentences;

use std::collections::BTreeSet;

use indexmap::{IndexMap, IndexSet};

use super::trails::{self, aside};
use super::{Surroundings, phrases};
use crate::explain::data::{Need, Obstacle, Shortfall, Trail};
use sentences::{DIRECT, cut, one_by_one};
use table::{Row, aligned, laid_out, line, need, release, rows};

/// Past this many rows of bounds, the rest are counted. What is missing is always listed in full.
const MAX_ROWS: usize = 7;
/// The same for the user's own packages among them.
const MAX_OWN: usize = 3;
/// The same for the bounds that each take a sentence.
const MAX_SENTENCES: usize = 4;
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Length {
    Short,
    Full,
}

/// Sentences, and the rows of tables, which start with two spaces. They go on from the
/// trail that has been `told`, if there is one.
pub(super) fn told(
    obstacles: &[&Obstacle],
    told: Option<&Trail>,
    length: Length,
    at: &Surroundings<'_>,
) -> Vec<String> {
    let mut sorted = obstacles.to_vec();
    sorted.sort_by_key(|obstacle| group(obstacle));
    let (mut lines, untold) = (Vec::new(), Trail::default());
    for alike in sorted.chunk_by(|a, b| group(a) == group(b)) {
        lines.extend(match group(alike[0]) {
            Group::Bound => {
                bounds(alike, told.or((!lines.is_empty()).then_some(&untold)), length, at)
            }
            _ => missing(alike, at),
        });
    }
    lines
}

/// Whether they are too many to be told one by one.
pub(super) fn is_long(obstacles: &[&Obstacle]) -> bool {
    obstacles.len() > MAX_ROWS + 1
}

/// What obstacles are grouped by, in the order in which they are told.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Group {
    Package,
    SystemLibrary,
    Extension,
    Bound,
}

fn group(obstacle: &Obstacle) -> Group {
    match obstacle.need {
        Need::Package { .. } => Group::Package,
        Need::SystemLibrary { .. } => Group::SystemLibrary,
        Need::Extension(_) => Group::Extension,
        Need::Bound { .. } => Group::Bound,
    }
}

/// Who needs the one thing that is missing, unless that is just a target as a whole.
pub(super) fn needed_by(obstacles: &[&Obstacle]) -> Option<String> {
    let user = |it: &&Obstacle| {
        let part = trails::part(&it.package, it.stanza, &it.components)
            .map(|part| format!("the {part} of "));
        let place = line(it).or_else(|| trails::via(&it.path));
        format!("{}{}{}", part.unwrap_or_default(), release(it), aside(place))
    };
    let users: IndexSet<_> = obstacles.iter().map(user).collect();
    let is_plain = matches!(obstacles, [only] if only.path.len() == 1 && users[0] == release(only));
    (!is_plain).then(|| format!("It is needed by {}.", phrases::some_of(users, "others")))
}

/// A row for each thing that is missing, with all that need it.
fn missing(obstacles: &[&Obstacle], at: &Surroundings<'_>) -> Vec<String> {
    let mut by_name = IndexMap::<_, Vec<&Obstacle>>::new();
    obstacles.iter().for_each(|it| by_name.entry(it.need.name()).or_default().push(it));
    by_name.sort_keys();
    let counted = |one: &str, many: &str| match by_name.len() {
        1 => format!("One {one}"),
        count => format!("{count} {many}"),
    };
    let heading = match group(obstacles[0]) {
        Group::Package => format!("{} {}:", counted("package is", "packages are"), at.nowhere()),
        Group::SystemLibrary => {
            counted("system library is", "system libraries are") + " missing from pkg-config:"
        }
        _ => format!("{} unknown to {}:", counted("extension is", "extensions are"), at.compiler()),
    };
    let row = |users: &Vec<&Obstacle>| {
        let (first, others) =
            (users[0], users.iter().map(|it| &it.package).collect::<IndexSet<_>>());
        let more = if others.len() > 1 {
            format!(", and {} more", others.len() - 1)
        } else {
            String::new()
        };
        let place = line(first).unwrap_or_else(|| release(first));
        vec![need(first), format!("for {place}{more}")]
    };
    [vec![heading], aligned(by_name.values().map(row).collect())].concat()
}

/// A table of the bounds on the compiler, and sentences for the others with their reasons.
fn bounds(
    obstacles: &[&Obstacle],
    told: Option<&Trail>,
    length: Length,
    at: &Surroundings<'_>,
) -> Vec<String> {
    let is_long = length == Length::Short && is_long(obstacles);
    // In a long table, it is reason enough that the compiler comes with another version.
    let is_plain =
        |it: &&Obstacle| it.trail.is_on_compiler() || (is_long && installed_release(it).is_some());
    // One further bound is no table.
    let is_table = told.is_none() || obstacles.iter().copied().filter(is_plain).count() > 1;
    let (plain, held): (Vec<&Obstacle>, Vec<_>) =
        obstacles.iter().copied().partition(|it| is_table && is_plain(it));
    let (mut by_user, mut sentences) =
        (by_user(&plain), one_by_one(&held, told, length == Length::Short, at));
    if length == Length::Short {
        let shares_room = is_long && !plain.is_empty();
        cut(&mut sentences, if shares_room { MAX_SENTENCES / 2 } else { MAX_SENTENCES });
    }
    let room = MAX_ROWS.saturating_sub(sentences.len()).max(MAX_ROWS / 2);
    // The advice names the user's own bounds again, so those of others get some of the room.
    let own = by_user.partition_point(|bounds| bounds[0].location.is_some());
    if is_long && own < by_user.len() && own > MAX_OWN {
        by_user[MAX_OWN..].rotate_left(own - MAX_OWN);
    }
    let rows = rows(by_user.iter(), if is_long { room } else { usize::MAX });
    let mut lines = introduced(&rows, &by_user, told.is_some(), at);
    let all: IndexSet<_> = obstacles.iter().map(|obstacle| release(obstacle)).collect();
    let shown = releases(&rows);
    let rest = all.len() - shown;
    if is_long && !rows.is_empty() && rest > 0 {
        lines.push(format!("  and {rest} more, which `--verbose` lists"));
    }
    lines.extend(relaxed_already(&by_user[..shown], at));
    [lines, sentences].concat()
}

fn relaxed_already(shown: &[Vec<&Obstacle>], at: &Surroundings<'_>) -> Option<String> {
    let packages = shown.iter().map(|own| &*own[0].package);
    let relaxed = Vec::from_iter(packages.filter(|package| at.relaxed.contains(package)));
    (!relaxed.is_empty()).then(|| {
        format!(
            "Other bounds of {} are not listed, as your allow-newer lifts them.",
            phrases::some_of(relaxed, "more")
        )
    })
}

fn releases(rows: &[Row]) -> usize {
    rows.iter().filter(|row| !row.release.is_empty()).count()
}

/// The bounds of each release. The user's own come first, and then those that need no more words.
fn by_user<'o>(obstacles: &[&'o Obstacle]) -> Vec<Vec<&'o Obstacle>> {
    let mut all = IndexMap::<_, Vec<&Obstacle>>::new();
    obstacles.iter().for_each(|it| all.entry(release(it)).or_default().push(it));
    all.sort_by_cached_key(|_, own| {
        let is_involved = own.iter().any(|it| it.is_outdated() || !it.trail.is_on_compiler());
        (own[0].location.is_none(), is_involved)
    });
    all.into_values().collect()
}

/// The `rows` under a heading. They are the main cause, unless they are further ones.
fn introduced(
    rows: &[Row],
    by_user: &[Vec<&Obstacle>],
    is_further: bool,
    at: &Surroundings<'_>,
) -> Vec<String> {
    let heading = match rows {
        [] => return Vec::new(),
        [Row { release, bounds, notes, .. }] if is_further => {
            let is_taken = by_user[0][0].trail.demands.first().is_some_and(|it| at.takes(it));
            let is_direct = notes.is_empty() && by_user[0][0].path.len() > 1;
            let remark = match (is_taken, is_direct) {
                (true, _) => ", which the fix takes,",
                (_, true) => DIRECT,
                _ => "",
            };
            return vec![format!(
                "{release}{remark} also needs {bounds}{}.",
                aside(notes.first().cloned())
            )];
        }
        _ if is_further => "Also in the way:".to_owned(),
        _ => {
            // The advice names the user's own bounds, even those that have no row.
            let named = by_user
                .iter()
                .enumerate()
                .filter(|(row, own)| *row < releases(rows) || own[0].location.is_some());
            let having = at.having(&installed(named.flat_map(|(_, own)| own).copied()));
            format!("{}, but:", phrases::capitalised(&having))
        }
    };
    [vec![heading], laid_out(rows)].concat()
}

/// The installed version that a bound keeps out.
fn installed_release(obstacle: &Obstacle) -> Option<String> {
    match &obstacle.need {
        Need::Bound { dependency, chosen, reason: Shortfall::Installed, .. } => {
            Some(format!("{dependency}-{chosen}"))
        }
        _ => None,
    }
}

fn installed<'o>(obstacles: impl Iterator<Item = &'o Obstacle>) -> Vec<String> {
    Vec::from_iter(BTreeSet::from_iter(obstacles.filter_map(installed_release)))
}
