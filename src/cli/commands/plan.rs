//! `cabalier plan`

use cabalier::request::FlagSettings;
use cabalier::{Outcome, Plan, Workspace, render};
use serde::Serialize;

use super::Reply;
use crate::cli::args::{self, Format};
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

pub(super) fn run(
    reply: &mut Reply<'_>,
    workspace: &Workspace,
    arguments: &args::Plan,
) -> Result<(), Failure> {
    let mut tree = render::TreeOptions::default();
    (tree.depth, tree.inverted) = (arguments.depth, arguments.invert.clone());
    if tree != render::TreeOptions::default()
        && !matches!(reply.task.format(), Format::Tree | Format::Json)
    {
        return Err(Failure::Usage("--depth and --invert need --format tree".to_owned()));
    }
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
            let units = problem.units(&plan)?;
            reply.text(render::plan_json(&units, problem.toolchain(), &workspace.build_dir()));
        }
        Format::Tree => match tree
            .inverted
            .as_ref()
            .filter(|name| plan.entries.iter().all(|it| it.name != **name))
        {
            Some(name) => return Err(Failure::Usage(format!("{name} is not in the plan"))),
            None => reply.text(render::tree(&plan, &tree)),
        },
        Format::Dot => reply.text(render::dot(&plan)),
        _ => reply.text(render::plan(&plan)),
    }
    if !reply.is_bulk() {
        // The process ends now, and freeing a project's catalog piece by piece only delays that.
        std::mem::forget(problem);
    }
    Ok(())
}
