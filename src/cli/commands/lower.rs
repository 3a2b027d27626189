//! `cabalier lower`

use cabalier::{Workspace, render};

use super::Reply;
use crate::cli::args::Format;
use crate::cli::status::Failure;

pub(super) fn run(reply: &mut Reply<'_>, workspace: &Workspace) -> Result<(), Failure> {
    let lowered = workspace.problem()?.lower()?;
    let render =
        if reply.task.format() == Format::Dimacs { render::dimacs } else { render::constraints };
    reply.text(render(&lowered));
    Ok(())
}
