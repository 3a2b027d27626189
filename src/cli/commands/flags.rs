//! `cabalier flags`

use cabalier::upkeep::Upkeep;
use cabalier::workspace::WorkspaceError;
use cabalier::{Description, Problem, Toolchain, Workspace};
use serde_json::json;

use super::Reply;
use crate::cli::args::Flags;
use crate::cli::prose;
use crate::cli::status::{Failure, Status};
use crate::cli::survey::{Column, Surveyed, impossible, text};

pub(super) fn run(
    reply: &mut Reply<'_>,
    mut workspace: Workspace,
    arguments: &Flags,
) -> Result<(), Failure> {
    let mut packages = Vec::new();
    for file in workspace.pin_all_selected()? {
        packages.push(survey(reply, &workspace, file.description(), arguments)?);
    }
    let fails = |Surveyed { compilers, .. }: &Surveyed| {
        !impossible(compilers).is_empty() || compilers.iter().all(|it| it.report.common.is_some())
    };
    if reply.task.options().check && packages.iter().any(fails) {
        reply.answer.status = Status::Unsatisfiable;
    }
    match &packages[..] {
        [only] if reply.is_json() => reply.json(only),
        _ if reply.is_json() => reply.json(json!({"packages": packages})),
        _ => reply.styled(&text(reply.layout(false), &packages)),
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
