//! `cabalier convert`

use cabalier::{Workspace, render};

use super::Reply;
use crate::cli::status::Failure;

pub(super) fn run(reply: &mut Reply<'_>, mut workspace: Workspace) -> Result<(), Failure> {
    let file = workspace.pin_selected()?;
    let description = file.description();
    reply.warn_about_release(&workspace, description);
    if reply.is_json() {
        reply.json(description);
    } else {
        reply.text(render::cabal(description));
    }
    Ok(())
}
