//! `cabalier explain`

use cabalier::explain::{Flip, WhyNot};
use cabalier::request::Constraint;
use cabalier::{Outcome, Plan, Problem};
use serde::Serialize;
use serde_json::{Value, json};

use super::Reply;
use super::plan::Planned;
use crate::cli::answer::Failure;
use crate::cli::args::Explain;
use crate::cli::job::Job;
use crate::cli::prose;

#[derive(Serialize)]
struct Explained<'p> {
    #[serde(flatten)]
    planned: Planned<'p>,
    #[serde(flatten)]
    answer: Value,
}

/// An answer as JSON fields, and as text.
type Both = (Value, String);

pub(super) fn run(reply: &mut Reply<'_>, job: &Job, arguments: &Explain) -> Result<(), Failure> {
    let problem = job.problem()?;
    let plan = match problem.solve()? {
        Outcome::Solved(plan) => plan,
        Outcome::Unsatisfiable(conflict) => return reply.unsatisfiable(&conflict),
    };
    reply.warn_about_plan(&plan);
    let (answer, text) = match (&arguments.why, &arguments.why_not) {
        (Some(package), _) => why(&problem, package)?,
        (_, Some(wish)) => why_not(reply, &problem, &plan, wish)?,
        _ => flips(&problem, &plan)?,
    };
    if reply.is_json() {
        reply.json(Explained { planned: Planned::new(job, &plan), answer });
    } else {
        reply.styled(&text);
    }
    Ok(())
}

pub(super) fn flip_line(flip: &Flip) -> String {
    let state = if flip.value { "on" } else { "off" };
    format!("the flag {} of {} was turned {state}. {}", flip.flag, flip.entry, flip.reason)
}

fn indented(lines: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    lines.into_iter().map(|line| prose::wrapped(line.as_ref(), "  ", "    ")).collect()
}

fn flips(problem: &Problem, plan: &Plan) -> Result<Both, Failure> {
    let flips = plan.entries.iter().rev().flat_map(|entry| problem.flips(plan, entry));
    let flips = flips.collect::<Result<Vec<_>, _>>()?;
    let paragraph = |flip: &Flip| {
        let state = if flip.value { "on" } else { "off" };
        format!(
            "\nThe flag {} of {} was turned {state}:\n{}",
            flip.flag,
            flip.entry,
            indented([&flip.reason])
        )
    };
    let rest = if flips.is_empty() { ", and every automatic flag keeps its default" } else { "" };
    let text =
        format!("There is a solution{rest}.\n{}", flips.iter().map(paragraph).collect::<String>());
    Ok((json!({"flips": flips}), text))
}

fn why(problem: &Problem, package: &str) -> Result<Both, Failure> {
    let chain = problem.why(package)?;
    let package = prose::harmless(package);
    let text = match &chain {
        None => format!("{package} is not in the plan.\n"),
        Some(links) if links.is_empty() => format!("{package} is a target.\n"),
        Some(links) => format!(
            "{package} is in the plan because:\n{}",
            indented(links.iter().map(|link| &link.text))
        ),
    };
    Ok((json!({"why": chain}), text))
}

fn why_not(
    reply: &Reply<'_>,
    problem: &Problem,
    plan: &Plan,
    wish: &Constraint,
) -> Result<Both, Failure> {
    let mut answer = problem.why_not(plan, wish)?;
    let text = match &mut answer {
        WhyNot::Impossible(explanation) => {
            reply.respell(explanation);
            prose::explanation(explanation, false, reply.task.options().verbose)
        }
        WhyNot::Possible(changes) if changes.is_empty() => {
            format!("The plan already has {wish}.\n")
        }
        WhyNot::Possible(changes) => format!(
            "Nothing excludes {wish}. A plan with it differs in this:\n{}",
            indented(changes)
        ),
    };
    Ok((json!({"why-not": answer}), text))
}
