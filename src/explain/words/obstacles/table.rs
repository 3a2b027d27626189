//! Obstacles as the rows of a table.

use indexmap::IndexMap;

use crate::description::Stanza;
use crate::explain::data::{Need, Obstacle};
use crate::explain::words::{phrases, trails};
use crate::listing::table;

/// With the margins of the command, a row then fits 100 columns.
const WIDTH: usize = 98;
const WIDEST_COLUMN: usize = 46;

pub(super) struct Row {
    /// Empty in a row that goes on from the one above.
    pub(super) release: String,
    pub(super) bounds: String,
    /// The first of these that fits goes last in the row.
    pub(super) notes: Vec<String>,
    /// Whether it is in the user's own file, whose name goes below the row if it must.
    is_own: bool,
}

/// The rows of as many packages as there is `room` for.
pub(super) fn rows<'o>(
    by_user: impl Iterator<Item = &'o Vec<&'o Obstacle>>,
    room: usize,
) -> Vec<Row> {
    let (mut all, mut widest) = (Vec::new(), WIDEST_COLUMN - "needs , ".len() + 1);
    for own in by_user {
        // The user's own come first, and the lines of their files must fit too.
        if own[0].location.is_some() {
            widest = 28;
        }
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

pub(super) fn laid_out(rows: &[Row]) -> Vec<String> {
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
pub(super) fn routes(Obstacle { path, needed_for, .. }: &Obstacle) -> Vec<String> {
    let nearest = (path.len() > 2).then(|| format!("via {}", path[path.len() - 2]));
    let ways = trails::via(path).into_iter().chain(nearest);
    match trails::part("", *needed_for, &[]).map(|part| format!("for {part}")) {
        Some(part) => ways.map(|way| format!("{part}, {way}")).chain([part.clone()]).collect(),
        None => ways.collect(),
    }
}

pub(super) fn need(obstacle: &Obstacle) -> String {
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

pub(super) fn release(obstacle: &Obstacle) -> String {
    format!("{}-{}", obstacle.package, obstacle.version)
}

pub(super) fn line(obstacle: &Obstacle) -> Option<String> {
    obstacle.location.as_ref().map(|location| format!("{}:{}", location.file, location.line))
}

pub(super) fn aligned(rows: Vec<Vec<String>>) -> Vec<String> {
    table(&rows, WIDEST_COLUMN).into_iter().map(|line| format!("  {line}")).collect()
}
