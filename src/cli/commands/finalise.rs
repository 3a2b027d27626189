//! `cabalier finalise`

use cabalier::{Description, Outcome, render};

use super::Reply;
use crate::cli::answer::Failure;
use crate::cli::args::{Finalise, Format};
use crate::cli::job::Job;

pub(super) fn run(reply: &mut Reply<'_>, job: &Job, arguments: &Finalise) -> Result<(), Failure> {
    let (name, _) = job.focus()?;
    let problem = job.problem()?;
    let plan = match problem.solve()? {
        Outcome::Solved(plan) => plan,
        Outcome::Unsatisfiable(conflict) => return reply.unsatisfiable(&conflict),
    };
    let entry =
        plan.top_level(name).ok_or_else(|| Failure::Usage(format!("{name} is not in the plan")))?;
    let source = problem.description(name, &entry.version)?;
    let description = Description::parse(&source)?;
    reply.warn_about_release(job, &description);
    reply.remark_on(&problem, &plan);
    let mut finalised = plan.finalise(&description);
    if arguments.pin {
        finalised.pin();
    }
    match reply.task.format() {
        Format::Json => reply.json(&finalised),
        Format::SetupArgs => reply.text(
            render::setup_args(&finalised, &job.request)
                .into_iter()
                .map(|arg| arg + "\n")
                .collect(),
        ),
        _ => reply.text(render::cabal(&finalised.description)),
    }
    Ok(())
}
