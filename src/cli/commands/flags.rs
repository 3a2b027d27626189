//! `cabalier flags`

use cabalier::explain::{FlagReport, FlagRow, Possibility};
use cabalier::upkeep::Upkeep;
use cabalier::workspace::WorkspaceError;
use cabalier::{Compiler, Description, Explanation, Problem, Toolchain, Workspace};
use indexmap::IndexMap;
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

#[derive(Serialize)]
struct Surveyed {
    name: String,
    version: String,
    compilers: Vec<Column>,
}

pub(super) fn run(
    reply: &mut Reply<'_>,
    mut workspace: Workspace,
    arguments: &Flags,
) -> Result<(), Failure> {
    let mut packages = Vec::new();
    for file in workspace.pin_all_selected()? {
        packages.push(survey(reply, &workspace, file.description(), arguments)?);
    }
    if reply.task.options().check
        && !packages.iter().all(|it| is_each_value_possible(&it.compilers))
    {
        reply.answer.status = Status::Unsatisfiable;
    }
    match &packages[..] {
        [only] if reply.is_json() => reply.json(only),
        _ if reply.is_json() => reply.json(json!({"packages": packages})),
        _ => reply.styled(&text(reply, &packages)),
    }
    Ok(())
}

fn survey(
    reply: &mut Reply<'_>,
    workspace: &Workspace,
    description: &Description<'_>,
    arguments: &Flags,
) -> Result<Surveyed, Failure> {
    let columns = match arguments.tested_with {
        true => tested_with(reply, workspace, description)?,
        false => vec![workspace.problem()?],
    };
    let mut compilers = Vec::new();
    for problem in columns {
        let compiler = problem.toolchain().compiler().clone();
        // In a project, one failure that is common to all would be worked out for each package.
        let is_thorough = !reply.is_bulk()
            && (!description.flags.is_empty()
                || workspace.selected().next().is_some_and(|it| it.0 == description.name));
        let report =
            if is_thorough { Problem::flag_report_with_fixes } else { Problem::flag_report };
        compilers.push(Column { compiler, report: report(&problem, description.name)? });
    }
    Ok(Surveyed {
        name: description.name.into(),
        version: description.version.to_string(),
        compilers,
    })
}

fn tested_problem(reply: &mut Reply<'_>, column: Workspace) -> Result<Problem, Failure> {
    let Some(problem) = Upkeep::from(column.clone()).stand_in_problem()? else {
        return Ok(column.problem()?);
    };
    let note = prose::note(&format!(
        "the whole project has no plan with {}, so the packages that are tested with it stand in",
        column.resolver.toolchain().compiler()
    ));
    if !reply.answer.remarks.contains(&note) {
        reply.answer.remarks += &note;
    }
    Ok(problem)
}

/// What fails whatever the flags are, once for each compiler, and then each package.
fn text(reply: &Reply<'_>, packages: &[Surveyed]) -> String {
    let (mut parts, mut told) = (Vec::new(), Vec::new());
    let is_comparing = packages.iter().any(|package| package.compilers.len() > 1);
    for Column { compiler, report } in packages.iter().flat_map(|package| &package.compilers) {
        let Some(common) = report.common.as_ref().filter(|_| !told.contains(&compiler)) else {
            continue;
        };
        let with = if is_comparing { format!(" with {compiler}") } else { String::new() };
        let mut common = common.clone();
        common.headline += &format!("{with}, whatever the flags are");
        parts.push(reply.layout(false).show(&common));
        told.push(compiler);
    }
    let (flagless, others): (Vec<_>, Vec<_>) =
        packages.iter().partition(|it| it.compilers.iter().all(|it| it.report.flags.is_empty()));
    for package in
        others.into_iter().filter(|it| it.compilers.iter().any(|it| it.report.common.is_none()))
    {
        let heading =
            if packages.len() > 1 { format!("{}:\n", package.name) } else { String::new() };
        parts.push(heading + &table(&package.compilers));
        parts.extend(reasons(reply, &package.compilers));
    }
    match &flagless[..] {
        [] => {}
        [only] => parts.push(format!("{} has no flags.\n", only.name)),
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

/// The problem for each compiler, with the project's conditionals read for that one.
fn tested_with(
    reply: &mut Reply<'_>,
    workspace: &Workspace,
    description: &Description<'_>,
) -> Result<Vec<Problem>, Failure> {
    let (compilers, unknown) = Toolchain::builtin_for_tested_with(description);
    reply.warn_about_unknown_compilers(&unknown);
    if compilers.is_empty() && workspace.selected().len() > 1 {
        return Ok(vec![workspace.problem()?]);
    }
    if compilers.is_empty() {
        return Err(Failure::Usage(format!(
            "the tested-with field of {} names no built-in compiler",
            description.name
        )));
    }
    let (name, mut columns) = (description.name, Vec::new());
    for compiler in &compilers {
        match workspace.with_builtin(compiler) {
            Ok(column) if column.selected().any(|(selected, _)| selected == name) => {
                columns.push(tested_problem(reply, column)?)
            }
            Ok(_) => reply.note_all([format!("the project leaves {name} out for {compiler}")]),
            Err(WorkspaceError::Stopped) => return Err(Failure::TimeLimit),
            Err(fault) => reply.note_all([format!("{compiler} is left out: {fault}")]),
        }
    }
    Ok(if columns.is_empty() { vec![workspace.problem()?] } else { columns })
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
    prose::aligned(&rows)
}

/// Why each impossible value is so, with its fixes, and the pairs that clash.
fn reasons(reply: &Reply<'_>, columns: &[Column]) -> Vec<String> {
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
        explanation.headline += &with(&compilers);
        reply.layout(false).show(&explanation)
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
