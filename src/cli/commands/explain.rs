//! `cabalier explain`

use cabalier::explain::{Flip, WhyNot};
use cabalier::plan::Entry;
use cabalier::request::{Constraint, FlagSettings};
use cabalier::{Explanation, Outcome, Plan, Problem, Workspace, render};
use serde::Serialize;
use serde_json::{Value, json};

use super::Reply;
use super::plan::Planned;
use crate::cli::args::{Explain, Format};
use crate::cli::prose;
use crate::cli::status::Failure;

#[derive(Serialize)]
struct Explained<'p> {
    #[serde(flatten)]
    planned: Planned<'p>,
    #[serde(flatten)]
    answer: Value,
}

/// An answer as JSON fields, and as text.
type Both = (Value, String);

pub(super) fn run(
    reply: &mut Reply<'_>,
    workspace: &Workspace,
    arguments: &Explain,
) -> Result<(), Failure> {
    let problem = workspace.problem()?;
    let plan = match problem.solve()? {
        Outcome::Solved(plan) => plan,
        Outcome::Unsatisfiable(conflict) => {
            let explanation = conflict.explain()?;
            let written = reply.write_fix(workspace, &explanation)?;
            return reply.explained(explanation, &written);
        }
    };
    reply.warn_about_plan(&plan);
    reply.note_old_targets(&problem, &plan)?;
    if arguments.write.is_some() && arguments.why_not.is_none() {
        reply.answer.remarks += &prose::note("there is nothing to fix, so nothing was written");
    }
    let (answer, text) = match (&arguments.why, &arguments.why_not) {
        (Some(_), _) if reply.task.format() == Format::Markdown => {
            return Err(Failure::Usage(
                "--why gives no checklist; leave out --format markdown".into(),
            ));
        }
        (Some(package), _) => why(&problem, &plan, package)?,
        (_, Some(wish)) => {
            why_not(reply, workspace, &problem, &plan, &wish.constraint(workspace)?)?
        }
        _ if reply.task.format() == Format::Markdown => {
            (Value::Null, "Nothing is in the way.\n".into())
        }
        _ => flips(&problem, &plan)?,
    };
    if reply.is_json() {
        reply.json(Explained { planned: Planned::new(workspace, &plan), answer });
    } else {
        reply.styled(&text);
    }
    Ok(())
}

/// What happened, to follow the words "the flag".
pub(super) fn flipping(flip: &Flip) -> String {
    format!("{} of {} was turned {}", flip.flag, flip.entry, if flip.value { "on" } else { "off" })
}

fn indented(lines: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    lines.into_iter().map(|line| prose::wrapped(line.as_ref(), "  ", "    ")).collect()
}

fn flips(problem: &Problem, plan: &Plan) -> Result<Both, Failure> {
    let flips = plan.entries.iter().rev().flat_map(|entry| problem.flips(plan, entry));
    let flips = flips.collect::<Result<Vec<_>, _>>()?;
    let paragraph =
        |flip: &Flip| format!("\nThe flag {}:\n{}", flipping(flip), indented([&flip.reason]));
    let mut text: String = flips.iter().map(paragraph).collect();
    let requested: Vec<_> = plan.entries.iter().rev().filter_map(requested_changes).collect();
    if !requested.is_empty() {
        text +=
            &format!("\nThese flags are off their default as requested:\n{}", indented(requested));
    }
    let rest = if text.is_empty() { ", and every flag keeps its default" } else { "" };
    let text = format!("There is a solution{rest}.\n{text}");
    Ok((json!({"flips": flips}), text))
}

fn requested_changes(entry: &Entry) -> Option<String> {
    let is_requested = |(flag, _): &(&str, bool)| entry.requested_flags.get(flag).is_some();
    let flags: FlagSettings = entry.changed_flags.iter().filter(is_requested).collect();
    (!flags.is_empty()).then(|| format!("{flags} for {}", entry.id))
}

fn why(problem: &Problem, plan: &Plan, package: &str) -> Result<Both, Failure> {
    let chain = problem.chain_to(plan, package)?;
    let is_target = plan.top_level(package).is_some_and(|entry| entry.is_target);
    let package = prose::harmless(package);
    let text = match &chain {
        None => format!("{package} is not in the plan.\n"),
        Some(links) if links.is_empty() && is_target => format!("{package} is a target.\n"),
        Some(links) if links.is_empty() => format!("{package} is listed in the project.\n"),
        Some(links) => format!(
            "{package} is in the plan because:\n{}",
            indented(links.iter().map(|link| &link.text))
        ),
    };
    Ok((json!({"why": chain}), text))
}

fn why_not(
    reply: &mut Reply<'_>,
    workspace: &Workspace,
    problem: &Problem,
    plan: &Plan,
    wish: &Constraint,
) -> Result<Both, Failure> {
    let (is_verbose, format) = (reply.task.options().is_verbose(), reply.task.format());
    let mut answer = problem.why_not(plan, wish)?;
    let mut as_is = match &answer {
        WhyNot::Possible(changes) if !changes.is_empty() => problem.why_not_as_is(plan, wish)?,
        _ => None,
    };
    let mut told = |explanation: &mut Explanation| {
        reply.respell(explanation);
        let written = reply.write_fix(workspace, explanation)?;
        Ok::<_, Failure>(reply.told(explanation, false, &written))
    };
    let text = match (&mut answer, &mut as_is) {
        (WhyNot::Impossible(explanation), _) => told(explanation)?,
        (_, Some(explanation)) if format == Format::Markdown => told(explanation)?,
        _ if format == Format::Markdown => {
            format!("Nothing is in the way of {}.\n", render::markdown_text(&wish.to_string()))
        }
        (WhyNot::Possible(changes), Some(explanation)) => {
            told(explanation)?
                + "\nWith every bound kept, a plan with it differs in this:\n"
                + &listed(changes, is_verbose)
        }
        (WhyNot::Possible(changes), None) if !changes.is_empty() => {
            format!(
                "Nothing excludes {wish}. A plan with it differs in this:\n{}",
                listed(changes, is_verbose)
            )
        }
        _ if plan.entries.iter().all(|entry| entry.name != wish.package) => {
            format!("{} is not in the plan, so {wish} changes nothing.\n", wish.package)
        }
        _ => format!("The plan already meets {wish}.\n"),
    };
    let mut json = json!({"why-not": answer});
    if let Some(explanation) = as_is {
        json["why-not"]["explanation"] = json!(explanation);
    }
    Ok((json, text))
}

/// The first few changes, which are the nearest to the package.
fn listed(changes: &[String], is_verbose: bool) -> String {
    const MAX_CHANGES: usize = 8;
    if is_verbose || changes.len() <= MAX_CHANGES + 1 {
        return indented(changes);
    }
    let rest = format!("and {} more, which `--verbose` lists", changes.len() - MAX_CHANGES);
    indented(changes[..MAX_CHANGES].iter().chain([&rest]))
}
