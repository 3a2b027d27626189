//! `cabalier convert`

use cabalier::{Description, render};

use super::Reply;
use crate::cli::answer::Failure;
use crate::cli::job::Job;

pub(super) fn run(reply: &mut Reply<'_>, mut job: Job) -> Result<(), Failure> {
    let source = job.pin_focus()?;
    let description = Description::parse(&source)?;
    reply.warn_about_release(&job, &description);
    if reply.is_json() {
        reply.json(&description);
    } else {
        reply.text(render::cabal(&description));
    }
    Ok(())
}
