//! The survey of flags for a terminal.

use std::collections::BTreeSet;

use cabalier::explain::{FlagReport, FlagRow, Possibility};
use cabalier::listing::{self, list, shortened, some_of};
use cabalier::render::{self, Layout};
use cabalier::{Compiler, Explanation};
use indexmap::IndexMap;
use serde::Serialize;

use super::prose::{self, MAX_WIDTH, harmless};

/// A description that has less room than this in its row goes below it.
const MIN_DESCRIPTION: usize = 36;

#[derive(Serialize)]
pub(super) struct Column {
    pub(super) compiler: Compiler,
    #[serde(flatten)]
    pub(super) report: FlagReport,
}

#[derive(Serialize)]
pub(super) struct Surveyed {
    pub(super) name: String,
    pub(super) version: String,
    pub(super) compilers: Vec<Column>,
}

/// What fails whatever the flags are, once for each compiler, and then each package.
pub(super) fn text(layout: Layout<'_>, packages: &[Surveyed]) -> String {
    let (mut parts, mut told) = (Vec::new(), Vec::new());
    let is_comparing = packages.iter().any(|package| package.compilers.len() > 1);
    for Column { compiler, report } in packages.iter().flat_map(|package| &package.compilers) {
        let Some(common) = report.common.as_ref().filter(|_| !told.contains(&compiler)) else {
            continue;
        };
        let with = if is_comparing { format!(" with {compiler}") } else { String::new() };
        let mut common = common.clone();
        common.headline.insert_str(0, &format!("Whatever the flags are{with}: "));
        parts.push(render::explanation(&common, layout));
        told.push(compiler);
    }
    let (flagless, others): (Vec<_>, Vec<_>) =
        packages.iter().partition(|it| it.compilers.iter().all(|it| it.report.flags.is_empty()));
    for package in
        others.into_iter().filter(|it| it.compilers.iter().any(|it| it.report.common.is_none()))
    {
        parts.push(table(package));
        parts.extend(reasons(layout, &package.compilers));
        parts.push(count(&package.compilers));
    }
    match &flagless[..] {
        [] => {}
        [only] => parts.push(format!("{}-{} has no flags.\n", only.name, only.version)),
        all => {
            let names: Vec<_> = all.iter().map(|it| &*it.name).collect();
            parts.push(prose::wrapped(
                &format!("These have no flags: {}.", names.join(", ")),
                "",
                "  ",
            ));
        }
    }
    parts.join("\n")
}

/// Each flag as each column has it.
fn flags(columns: &[Column]) -> impl Iterator<Item = Vec<&FlagRow>> {
    let count = columns.first().map_or(0, |first| first.report.flags.len());
    (0..count).map(|at| columns.iter().filter_map(|column| column.report.flags.get(at)).collect())
}

/// The packages that a value brings in, if it is possible.
fn possibility(row: &FlagRow, value: bool) -> Option<&[String]> {
    match if value { &row.on } else { &row.off } {
        Possibility::Possible(packages) => Some(packages),
        Possibility::Impossible(_) => None,
    }
}

fn word(row: &FlagRow, value: bool) -> String {
    format!("{}{}", if value { '+' } else { '-' }, row.name)
}

/// The values that none of the columns can have.
pub(super) fn impossible(columns: &[Column]) -> Vec<String> {
    let values = flags(columns).flat_map(|rows| [true, false].map(|value| (rows.clone(), value)));
    let values =
        values.filter(|(rows, value)| rows.iter().all(|row| possibility(row, *value).is_none()));
    values.map(|(rows, value)| word(rows[0], value)).collect()
}

fn count(columns: &[Column]) -> String {
    let (all, impossible) = (2 * flags(columns).count(), impossible(columns));
    let always = if columns.len() > 1 { " with all these compilers" } else { "" };
    let text = match impossible.len() {
        0 if all == 2 => format!("Neither value is impossible{always}."),
        0 => format!("None of the {all} values is impossible{always}."),
        count if count == all => format!("All {all} values are impossible{always}."),
        count => {
            let (verb, values) =
                (if count == 1 { "is" } else { "are" }, some_of(impossible, "more"));
            format!("{count} of the {all} values {verb} impossible{always}: {values}.")
        }
    };
    prose::wrapped(&text, "", "  ")
}

/// A row for each flag, and below it what each of its values needs.
fn table(Surveyed { name, version, compilers: columns }: &Surveyed) -> String {
    let (heading, titles) = match &columns[..] {
        [only] => (
            format!("The flags of {name}-{version}, with {}:", only.compiler),
            vec!["can be".to_owned()],
        ),
        _ => {
            let versions = columns.iter().map(|column| column.compiler.version().to_string());
            (
                format!("What the flags of {name}-{version} can be, by version of GHC:"),
                versions.collect(),
            )
        }
    };
    let mut cells = vec![[vec!["flag".to_owned(), "default".to_owned()], titles].concat()];
    cells.extend(flags(columns).map(|rows| row_cells(&rows)));
    let lines = listing::table(&cells, MAX_WIDTH);
    let width = lines.iter().map(|line| line.chars().count()).max().unwrap_or(0) + 2;
    let (mut text, room) =
        (format!("{heading}\n\n{}\n", lines[0]), MAX_WIDTH.saturating_sub(width));
    for (line, rows) in lines[1..].iter().zip(flags(columns)) {
        text += &match rows[0].description.as_deref().map(harmless) {
            Some(about) if room >= MIN_DESCRIPTION => {
                format!("{line:width$}{}\n", shortened(&about, room - 1))
            }
            Some(about) => format!("{line}\n    {}\n", shortened(&about, MAX_WIDTH - 5)),
            None => format!("{line}\n"),
        };
        text.extend([true, false].into_iter().filter_map(|value| needs(&rows, value)));
    }
    text
}

fn row_cells(rows: &[&FlagRow]) -> Vec<String> {
    let default = if rows[0].default { "on" } else { "off" };
    let default = if rows[0].manual { format!("{default}, manual") } else { default.to_owned() };
    let cell = |row: &&FlagRow| match [true, false].map(|value| possibility(row, value).is_some()) {
        [true, true] => "either".to_owned(),
        [true, false] => "only on".to_owned(),
        [false, true] => "only off".to_owned(),
        [false, false] => "neither".to_owned(),
    };
    [rows[0].name.clone(), default].into_iter().chain(rows.iter().map(cell)).collect()
}

/// The packages and C libraries that one value of a flag brings in, with any of the compilers.
fn needs(rows: &[&FlagRow], value: bool) -> Option<String> {
    let packages: BTreeSet<_> =
        rows.iter().filter_map(|row| possibility(row, value)).flatten().cloned().collect();
    let libraries =
        rows.iter().flat_map(|row| if value { &row.c_libraries_on } else { &row.c_libraries_off });
    let libraries = match Vec::from_iter(libraries.collect::<BTreeSet<_>>())[..] {
        [] => None,
        [only] => Some(format!("the C library {only}")),
        ref all => Some(format!("the C libraries {}", list(all, "and"))),
    };
    let all = Vec::from_iter(packages.into_iter().chain(libraries));
    let text = format!("{} needs {}", word(rows[0], value), list(&all, "and"));
    (!all.is_empty()).then(|| prose::wrapped(&text, "    ", "      "))
}

/// Why each impossible value is so, with its fixes, and the pairs that clash.
fn reasons(layout: Layout<'_>, columns: &[Column]) -> Vec<String> {
    let with = |compilers: &[&Compiler]| match columns.len() {
        1 => String::new(),
        _ => format!(
            " with {}",
            Vec::from_iter(compilers.iter().map(ToString::to_string)).join(", ")
        ),
    };
    // Compilers for which a value fails in the same words share one paragraph.
    let mut alike = IndexMap::<_, (&Explanation, Vec<_>)>::new();
    for Column { compiler, report } in columns {
        for (_, it) in &report.explanations {
            alike.entry(it.to_string()).or_insert((it, Vec::new())).1.push(compiler);
        }
    }
    let paragraph = |(explanation, compilers): (&Explanation, Vec<_>)| {
        let mut explanation = explanation.clone();
        let is_named =
            |it: &&Compiler| explanation.headline.contains(&format!("GHC {}", it.version()));
        if columns.len() > 1 && !compilers.iter().all(is_named) {
            explanation
                .headline
                .insert_str(0, &format!("{}: ", with(&compilers).replacen(" with", "With", 1)));
        }
        render::explanation(&explanation, layout)
    };
    let mut parts: Vec<_> = alike.into_values().map(paragraph).collect();
    let clashes = columns.iter().flat_map(|Column { compiler, report }| {
        let with = with(&[compiler]);
        report
            .clashes
            .iter()
            .map(move |pair| format!("Possible alone but not together{with}: {pair}\n"))
    });
    parts.extend(Some(clashes.collect::<String>()).filter(|text| !text.is_empty()));
    parts
}
