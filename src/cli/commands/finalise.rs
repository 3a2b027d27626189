//! `cabalier finalise`

use cabalier::{Outcome, Workspace, render};

use super::Reply;
use crate::cli::args::{Finalise, Format};
use crate::cli::prose;
use crate::cli::status::Failure;

pub(super) fn run(
    reply: &mut Reply<'_>,
    workspace: &Workspace,
    arguments: &Finalise,
) -> Result<(), Failure> {
    let (name, target) = workspace.only_selected()?;
    let problem = workspace.problem()?;
    let plan = match problem.solve()? {
        Outcome::Solved(plan) => plan,
        Outcome::Unsatisfiable(conflict) => return reply.unsatisfiable(&conflict),
    };
    let entry =
        plan.top_level(name).ok_or_else(|| Failure::Usage(format!("{name} is not in the plan")))?;
    let file = problem.package_file(name, &entry.version)?;
    let description = file.description();
    reply.warn_about_release(workspace, description);
    reply.remark_on(&problem, &plan)?;
    let mut finalised = match arguments.keep {
        Some(_) if reply.task.format() == Format::SetupArgs => {
            return Err(Failure::Usage(
                "--keep has no meaning for setup-args, which are for one platform".into(),
            ));
        }
        Some(keep) => plan.finalise_keeping(description, keep),
        None => plan.finalise(description),
    };
    if let Some(keep) = arguments.keep.filter(|_| !reply.is_bulk()) {
        let flags = problem.unportable_flags(&plan, description, keep)?;
        reply.answer.remarks.extend(
            flags.iter().map(|it| prose::warning(&format!("{it}; keep `flags` too, or set it"))),
        );
    }
    if arguments.pin {
        finalised.pin();
    }
    // As with its file's warnings, a release among many answers gets none.
    if !reply.is_bulk() || target.published_name().is_none() {
        reply.warn_about_finalised(&plan, &finalised);
    }
    match reply.task.format() {
        Format::Json => reply.json(&finalised),
        Format::SetupArgs => reply.text(
            render::setup_args(&finalised, &workspace.request)
                .into_iter()
                .map(|arg| arg + "\n")
                .collect(),
        ),
        _ => reply.text(render::cabal(&finalised.description)),
    }
    Ok(())
}
