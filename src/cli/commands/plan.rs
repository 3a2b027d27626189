//! `cabalier plan`

use std::path::Path;

use cabalier::request::FlagSettings;
use cabalier::{Outcome, Plan, Workspace, render};
use serde::Serialize;

use super::Reply;
use crate::cli::args::Format;
use crate::cli::status::Failure;

#[derive(Serialize)]
pub(super) struct Planned<'p> {
    #[serde(flatten)]
    target: Option<Chosen<'p>>,
    plan: &'p Plan,
}

/// What was chosen for the target, if there is just one.
#[derive(Serialize)]
struct Chosen<'p> {
    name: &'p str,
    version: String,
    flags: &'p FlagSettings,
}

impl<'p> Planned<'p> {
    pub(super) fn new(workspace: &Workspace, plan: &'p Plan) -> Self {
        let entry = workspace.only_selected().ok().and_then(|(name, _)| plan.top_level(name));
        let target = entry.map(|entry| Chosen {
            name: &entry.name,
            version: entry.version.to_string(),
            flags: &entry.flags,
        });
        Self { target, plan }
    }
}

pub(super) fn run(reply: &mut Reply<'_>, workspace: &Workspace) -> Result<(), Failure> {
    let problem = workspace.problem()?;
    let plan = match problem.solve()? {
        Outcome::Solved(plan) => plan,
        Outcome::Unsatisfiable(conflict) => return reply.unsatisfiable(&conflict),
    };
    reply.remark_on(&problem, &plan)?;
    match reply.task.format() {
        Format::Json => reply.json(Planned::new(workspace, &plan)),
        Format::Freeze => reply.text(render::freeze(&plan)),
        Format::PlanJson => {
            let root =
                workspace.project_file.as_deref().and_then(Path::parent).unwrap_or(Path::new(""));
            let dist = root.join("dist-newstyle");
            let dist = std::path::absolute(&dist).unwrap_or(dist);
            reply.text(render::plan_json(&problem.units(&plan)?, problem.toolchain(), &dist));
        }
        Format::Dot => reply.text(render::dot(&plan)),
        _ => reply.text(render::plan(&plan)),
    }
    Ok(())
}
