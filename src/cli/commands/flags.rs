//! `cabalier flags`

use cabalier::explain::{FlagReport, FlagRow, Possibility};
use cabalier::workspace::WorkspaceError;
use cabalier::{Compiler, Description, Resolver, Toolchain, Workspace};
use serde::Serialize;
use serde_json::json;

use super::Reply;
use crate::cli::args::Flags;
use crate::cli::prose;
use crate::cli::status::{Failure, Status};

#[derive(Serialize)]
struct Column {
    compiler: Compiler,
    #[serde(flatten)]
    report: FlagReport,
}

pub(super) fn run(
    reply: &mut Reply<'_>,
    mut workspace: Workspace,
    arguments: &Flags,
) -> Result<(), Failure> {
    let file = workspace.pin_selected()?;
    let description = file.description();
    let resolvers = if arguments.tested_with {
        tested_with(reply, &workspace, description)?
    } else {
        vec![workspace.resolver.clone()]
    };
    let mut columns = Vec::new();
    for resolver in resolvers {
        workspace.resolver = resolver;
        let report = workspace.problem()?.flag_report(description.name)?;
        columns
            .push(Column { compiler: workspace.resolver.toolchain().compiler().clone(), report });
    }
    if reply.task.options().check && !is_each_value_possible(&columns) {
        reply.answer.status = Status::Unsatisfiable;
    }
    if reply.is_json() {
        let version = description.version.to_string();
        reply.json(json!({"name": description.name, "version": version, "compilers": columns}));
    } else if description.flags.is_empty() {
        reply.text(format!("{} has no flags.\n", description.name));
    } else {
        reply.text(table(&columns) + &reasons(&columns));
    }
    Ok(())
}

fn tested_with(
    reply: &mut Reply<'_>,
    workspace: &Workspace,
    description: &Description<'_>,
) -> Result<Vec<Resolver>, Failure> {
    let (compilers, unknown) = Toolchain::builtin_for_tested_with(description);
    reply.answer.remarks.extend(
        unknown
            .iter()
            .map(|name| prose::warning(&format!("no built-in compiler is {name}; leaving it out"))),
    );
    if compilers.is_empty() {
        return Err(Failure::Usage(format!(
            "the tested-with field of {} names no built-in compiler",
            description.name
        )));
    }
    compilers
        .iter()
        .map(|compiler| {
            Ok(workspace.resolver.with_builtin(compiler).map_err(WorkspaceError::from)?)
        })
        .collect()
}

/// Each setting, written `+flag` or `-flag`, with its flag and its possibility in each column.
fn settings(
    columns: &[Column],
) -> impl Iterator<Item = (String, &FlagRow, bool, Vec<&Possibility>)> {
    let rows = columns.iter().take(1).flat_map(|first| first.report.flags.iter().enumerate());
    rows.flat_map(move |(position, row)| {
        [true, false].map(|value| {
            let rows = columns.iter().filter_map(|column| column.report.flags.get(position));
            let cells = rows.map(|row| if value { &row.on } else { &row.off }).collect();
            (format!("{}{}", if value { '+' } else { '-' }, row.name), row, value, cells)
        })
    })
}

/// A value that one of the tested compilers can take is not one that can never be satisfied.
fn is_each_value_possible(columns: &[Column]) -> bool {
    settings(columns)
        .all(|(.., cells)| cells.iter().any(|cell| matches!(cell, Possibility::Possible(_))))
}

fn table(columns: &[Column]) -> String {
    let compilers = columns.iter().map(|column| column.compiler.to_string());
    let mut rows = vec![
        ["flag".to_owned()]
            .into_iter()
            .chain(compilers)
            .chain(["pulls in".to_owned()])
            .collect::<Vec<_>>(),
    ];
    for (setting, flag, value, cells) in settings(columns) {
        let remark = match (value == flag.default, flag.manual) {
            (true, true) => " (default, manual)",
            (true, false) => " (default)",
            (false, _) => "",
        };
        let mut pulled = std::collections::BTreeSet::new();
        let mut row = vec![setting + remark];
        for cell in cells {
            row.push(if let Possibility::Possible(_) = cell { "yes" } else { "no" }.to_owned());
            if let Possibility::Possible(packages) = cell {
                pulled.extend(packages.iter().map(String::as_str));
            }
        }
        row.push(pulled.into_iter().collect::<Vec<_>>().join(", "));
        rows.push(row);
    }
    aligned(&rows)
}

fn aligned(rows: &[Vec<String>]) -> String {
    let width =
        |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0) + 2;
    let widths: Vec<_> = (0..rows.first().map_or(0, Vec::len)).map(width).collect();
    let line = |row: &Vec<String>| {
        let cells: String = row
            .iter()
            .zip(&widths)
            .map(|(cell, width)| format!("{cell:width$}", width = *width.min(&200)))
            .collect();
        format!("{}\n", cells.trim_end())
    };
    rows.iter().map(line).collect()
}

fn reasons(columns: &[Column]) -> String {
    let with = |column: &Column| {
        if columns.len() > 1 { format!(" with {}", column.compiler) } else { String::new() }
    };
    let mut lines = Vec::new();
    for (setting, _, _, cells) in settings(columns) {
        for (cell, column) in cells.into_iter().zip(columns) {
            if let Possibility::Impossible(reason) = cell {
                lines.push(format!("Not {setting}{}: {reason}", with(column)));
            }
        }
    }
    for column in columns {
        lines.extend(
            column
                .report
                .clashes
                .iter()
                .map(|pair| format!("Possible alone but not together{}: {pair}", with(column))),
        );
    }
    let paragraphs: String = lines.iter().map(|line| prose::wrapped(line, "", "  ")).collect();
    if lines.is_empty() { paragraphs } else { format!("\n{paragraphs}") }
}
