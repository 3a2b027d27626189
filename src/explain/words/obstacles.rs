//! Obstacles in words: a table of what is missing, and one of bounds with a row for each package.

use std::collections::BTreeSet;

use indexmap::{IndexMap, IndexSet};

use super::Surroundings;
use super::phrases;
use super::trails::{self, aside};
use crate::description::Stanza;
use crate::explain::data::{Need, Obstacle, Shortfall, Trail};
use crate::listing::table;

/// Past this many rows of bounds, the rest are counted. What is missing is always listed in full.
const MAX_ROWS: usize = 7;
/// The same for the bounds that each take a sentence.
const MAX_SENTENCES: usize = 4;
/// With the margins of the command, a row then fits 100 columns.
const WIDTH: usize = 98;
const WIDEST_COLUMN: usize = 46;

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
    let is_long = length == Length::Short && obstacles.len() > MAX_ROWS + 1;
    // In a long table, it is reason enough that the compiler comes with another version.
    let is_plain =
        |it: &&Obstacle| it.trail.is_on_compiler() || (is_long && installed_release(it).is_some());
    let (plain, held): (Vec<&Obstacle>, Vec<_>) = obstacles.iter().copied().partition(is_plain);
    let mut by_user = IndexMap::<_, Vec<&Obstacle>>::new();
    plain.iter().for_each(|it| by_user.entry(release(it)).or_default().push(it));
    // The user's own come first, and then those that need no more explaining.
    by_user.sort_by_cached_key(|_, own| {
        (
            own[0].location.is_none(),
            own.iter().any(|it| it.is_outdated() || !it.trail.is_on_compiler()),
        )
    });
    let mut sentences = one_by_one(&held, told, at);
    if length == Length::Short {
        cut(
            &mut sentences,
            if is_long && !plain.is_empty() { MAX_SENTENCES / 2 } else { MAX_SENTENCES },
        );
    }
    let room = if is_long {
        MAX_ROWS.saturating_sub(sentences.len()).max(MAX_ROWS / 2)
    } else {
        usize::MAX
    };
    let rows = rows(by_user.values(), room);
    let all: IndexSet<_> = obstacles.iter().map(|obstacle| release(obstacle)).collect();
    let rest = all.len() - rows.iter().filter(|row| !row.release.is_empty()).count();
    let mut lines = match (&rows[..], told) {
        ([], _) => Vec::new(),
        ([only], Some(_)) => {
            let is_taken = plain[0].trail.demands.first().is_some_and(|it| at.takes(it));
            vec![format!(
                "{}{} also needs {}{}.",
                only.release,
                if is_taken { ", which the fix takes," } else { "" },
                only.bounds,
                aside(only.notes.first().cloned())
            )]
        }
        (_, Some(_)) => [vec!["Also in the way:".to_owned()], laid_out(&rows)].concat(),
        (_, None) => {
            let is_partial =
                by_user.values().take(rows.len()).any(|own| at.relaxed.contains(&&*own[0].package));
            let having = phrases::capitalised(&at.having(&installed(plain.into_iter())));
            let but = if is_partial { "but besides what is relaxed already" } else { "but" };
            [vec![format!("{having}, {but}:")], laid_out(&rows)].concat()
        }
    };
    let is_cut = is_long && (rows.len() < by_user.len() || !held.is_empty()) && rest > 0;
    lines.extend(
        (is_cut && !rows.is_empty()).then(|| format!("  and {rest} more, which `--verbose` lists")),
    );
    [lines, sentences].concat()
}

/// A sentence for each bound, with all who have it. A reason is given once.
fn one_by_one<'t>(
    obstacles: &[&'t Obstacle],
    told: Option<&'t Trail>,
    at: &Surroundings<'_>,
) -> Vec<String> {
    const DIRECT: &str = " (a dependency)";
    let mut by_need = IndexMap::<_, (&Trail, Vec<String>)>::new();
    for obstacle @ Obstacle { package, path, trail, .. } in obstacles {
        let Some(demand) = trail.demands.first() else { continue };
        let owner = match routes(obstacle).into_iter().next() {
            _ if at.takes(demand) => format!("{}, which the fix takes,", trails::release(demand)),
            _ if told
                .is_some_and(|it| it.demands.first().is_some_and(|it| it.package == *package)) =>
            {
                package.clone()
            }
            None if path.len() > 1 => format!("{package}{DIRECT}"),
            via => package.clone() + &aside(via),
        };
        by_need.entry(trails::needs(demand)).or_insert((trail, Vec::new())).1.push(owner);
    }
    // The user's own come first, and then a short trail, as it can be the end of a longer one.
    by_need.sort_by_cached_key(|_, (trail, _)| {
        (trail.demands[0].location.is_none(), trail.demands.len())
    });
    let (mut before, mut last_owners) = (Vec::from_iter(told), Vec::new());
    let sentence = |(needs, (trail, owners)): (String, (&'t Trail, Vec<String>))| {
        let reason = at.in_passing(trail, &before);
        before.push(trail);
        let is_same = std::mem::replace(&mut last_owners, owners.clone()) == owners;
        match owners.len() {
            1 if is_same => format!("It also {needs}{reason}."),
            1 => format!("{} also {needs}{reason}.", owners[0]),
            _ => {
                let need = needs.replacen("needs", "need", 1).replacen("has a", "have a", 1);
                let owners = owners.iter().map(|owner| owner.trim_end_matches(DIRECT));
                format!("{} also {need}{reason}.", phrases::some_of(owners, "others"))
            }
        }
    };
    by_need.into_iter().map(sentence).collect()
}

fn cut(sentences: &mut Vec<String>, most: usize) {
    if sentences.len() > most {
        let rest = sentences.drain(most..).count();
        sentences[most - 1] += &format!(" `--verbose` lists {rest} more like that.");
    }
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

struct Row {
    /// Empty in a row that goes on from the one above.
    release: String,
    bounds: String,
    /// The first of these that fits goes last in the row.
    notes: Vec<String>,
    /// Whether it is in the user's own file, whose name goes below the row if it must.
    is_own: bool,
}

/// The rows of as many packages as there is `room` for.
fn rows<'o>(by_user: impl Iterator<Item = &'o Vec<&'o Obstacle>>, room: usize) -> Vec<Row> {
    let mut all = Vec::new();
    for own in by_user {
        // The line of the user's own file must fit too.
        let widest = if own[0].location.is_some() { 28 } else { 52 };
        let mut groups = Vec::<(String, Vec<&Obstacle>)>::new();
        for (need, obstacle) in own.iter().map(|&it| (need(it), it)).collect::<IndexMap<_, _>>() {
            match groups.last_mut().filter(|(bounds, _)| bounds.len() + need.len() < widest) {
                Some((bounds, members)) => {
                    *bounds += &format!(", {need}");
                    members.push(obstacle);
                }
                None => groups.push((need, vec![obstacle])),
            }
        }
        let row = |(at, (bounds, members)): (usize, (String, Vec<&Obstacle>))| Row {
            release: if at == 0 { release(own[0]) } else { String::new() },
            notes: if at == 0 || own[0].location.is_some() { places(&members) } else { Vec::new() },
            is_own: own[0].location.is_some(),
            bounds,
        };
        let rows: Vec<_> = groups.into_iter().enumerate().map(row).collect();
        if !all.is_empty() && all.len() + rows.len() > room {
            break;
        }
        all.extend(rows);
    }
    all
}

fn laid_out(rows: &[Row]) -> Vec<String> {
    // The last cell only keeps the blanks before it.
    let cells = |row: &Row| {
        let verb = if row.release.is_empty() { "  and" } else { "needs" };
        vec![row.release.clone(), format!("{verb} {}", row.bounds), "|".to_owned()]
    };
    let noted = |(line, row): (String, &Row)| {
        let line = line.trim_end_matches('|');
        let fits = |note: &&String| line.chars().count() + note.chars().count() <= WIDTH;
        match (row.notes.iter().find(fits), row.notes.first().filter(|_| row.is_own)) {
            (Some(note), _) => vec![format!("{line}{note}")],
            (None, place) => {
                let below = place.map(|place| format!("    in {place}"));
                [line.trim_end().to_owned()].into_iter().chain(below).collect()
            }
        }
    };
    aligned(rows.iter().map(cells).collect()).into_iter().zip(rows).flat_map(noted).collect()
}

/// Where the user's own file has some bounds, or else the way from a target, in ever shorter forms.
fn places(own: &[&Obstacle]) -> Vec<String> {
    let locations: Vec<_> = own.iter().filter_map(|obstacle| obstacle.location.clone()).collect();
    if locations.is_empty() {
        return routes(own[0]);
    }
    let cited = phrases::place(&locations);
    let short = cited.rsplit(['/', '\\']).next().unwrap_or_default().to_owned();
    vec![cited, short]
}

/// The way from a target to an obstacle, in ever shorter forms. A direct dependency has none.
fn routes(Obstacle { path, needed_for, .. }: &Obstacle) -> Vec<String> {
    let nearest = (path.len() > 2).then(|| format!("via {}", path[path.len() - 2]));
    let ways = trails::via(path).into_iter().chain(nearest);
    match trails::part("", *needed_for, &[]).map(|part| format!("for {part}")) {
        Some(part) => ways.map(|way| format!("{part}, {way}")).chain([part.clone()]).collect(),
        None => ways.collect(),
    }
}

fn need(obstacle: &Obstacle) -> String {
    match (&obstacle.need, obstacle.trail.demands.first()) {
        (_, Some(demand)) => {
            let remark = match demand.stanza {
                Stanza::ImplicitSetup => Some("implied by its custom setup".to_owned()),
                _ if demand.is_tool => Some("build tool".to_owned()),
                _ => trails::part(&demand.package, demand.stanza, &demand.components),
            };
            trails::bound(demand) + &remark.map(|it| format!(" ({it})")).unwrap_or_default()
        }
        (Need::Package { name, range }, _) if !range.is_any() => format!("{name} {range}"),
        (Need::SystemLibrary { name, range, found }, _) => {
            let found = found.as_ref().map(|version| format!(" (has {version})"));
            phrases::system_library(name, range) + &found.unwrap_or_default()
        }
        (other, _) => other.name().to_owned(),
    }
}

fn release(obstacle: &Obstacle) -> String {
    format!("{}-{}", obstacle.package, obstacle.version)
}

fn line(obstacle: &Obstacle) -> Option<String> {
    obstacle.location.as_ref().map(|location| format!("{}:{}", location.file, location.line))
}

fn aligned(rows: Vec<Vec<String>>) -> Vec<String> {
    table(&rows, WIDEST_COLUMN).into_iter().map(|line| format!("  {line}")).collect()
}
