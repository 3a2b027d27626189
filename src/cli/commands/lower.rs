//! `cabalier lower`

use cabalier::render;

use super::Reply;
use crate::cli::answer::Failure;
use crate::cli::args::Format;
use crate::cli::job::Job;

pub(super) fn run(reply: &mut Reply<'_>, job: &Job) -> Result<(), Failure> {
    let lowered = job.problem()?.lower()?;
    let render =
        if reply.task.format() == Format::Dimacs { render::dimacs } else { render::constraints };
    reply.text(render(&lowered));
    Ok(())
}
