//! One file per command, and what they share.

mod convert;
mod explain;
mod finalise;
mod flags;
mod lower;
mod plan;

use cabalier::plan::Warning;
use cabalier::{Conflict, Description, Diagnostic, Explanation, Plan, Problem};
use serde::Serialize;

use super::answer::{self, Answer, Failure, Status};
use super::args::{Format, Task};
use super::job::Job;
use super::session::Session;
use super::{output, prose};

/// Each note on a flipped flag takes a search.
const MAX_NOTES: usize = 10;

/// The answer to the session's task for these targets, whatever goes wrong.
pub(super) fn answer(session: &Session<'_>, words: &[String]) -> Answer {
    let target = if words.is_empty() { ".".to_owned() } else { words.join(" ") };
    let mut reply = Reply { task: session.task, target: &target, answer: Answer::default() };
    match reply.run(session, words) {
        Ok(()) => reply.answer,
        Err(failure) => {
            let failed = Answer::failed(session.task, &target, &failure);
            Answer { remarks: reply.answer.remarks + &failed.remarks, ..failed }
        }
    }
}

/// An answer in the making.
struct Reply<'r> {
    task: &'r Task,
    target: &'r str,
    answer: Answer,
}

impl Reply<'_> {
    fn run(&mut self, session: &Session<'_>, words: &[String]) -> Result<(), Failure> {
        let options = self.task.options();
        if options.check && options.output.is_none() && !matches!(self.task, Task::Flags(_)) {
            return Err(Failure::Usage(
                "--check needs a file to compare with; name it with -o".to_owned(),
            ));
        }
        let job = Job::new(session, words)?;
        job.warnings.iter().for_each(|warning| self.warn(warning));
        match self.task {
            Task::Finalise(arguments) => finalise::run(self, &job, arguments),
            Task::Plan(_) => plan::run(self, &job),
            Task::Explain(arguments) => explain::run(self, &job, arguments),
            Task::Flags(arguments) => flags::run(self, job, arguments),
            Task::Convert(_) => convert::run(self, job),
            Task::Lower(_) => lower::run(self, &job),
        }
    }

    fn is_json(&self) -> bool {
        self.task.format() == Format::Json
    }

    /// Whether this is one of many answers, for which extra searches are not worth their time.
    fn is_bulk(&self) -> bool {
        self.task.options().each.is_some()
    }

    fn json(&mut self, content: impl Serialize) {
        self.answer.result = answer::json(self.target, self.answer.status, content, self.is_bulk());
    }

    fn text(&mut self, text: String) {
        self.answer.result = text.into_bytes();
    }

    fn styled(&mut self, text: &str) {
        self.text(if output::wants_colour(self.task) {
            text.into()
        } else {
            anstream::adapter::strip_str(text).to_string()
        });
    }

    fn warn(&mut self, warning: &Diagnostic) {
        self.answer.remarks += &if self.is_bulk() {
            prose::warning(&warning.to_string())
        } else {
            prose::located_warning(warning)
        };
    }

    /// A local file's warnings come with the job; a release's only when it is read.
    fn warn_about_release(&mut self, job: &Job, description: &Description<'_>) {
        if !self.is_bulk() && job.focus().is_ok_and(|(_, target)| target.published_name().is_some())
        {
            description.warnings().for_each(|warning| self.warn(&warning));
        }
    }

    fn warn_about_plan(&mut self, plan: &Plan) {
        // A project's relaxations often serve other compilers.
        let is_news = |warning: &&Warning| match warning {
            Warning::UnusedAllowNewer(entry) | Warning::UnusedAllowOlder(entry) => {
                self.task.options().demand.has_relaxation(entry)
            }
            _ => true,
        };
        let about = if self.is_bulk() { format!("{}: ", self.target) } else { String::new() };
        self.answer.remarks.extend(
            plan.warnings
                .iter()
                .filter(is_news)
                .map(|warning| prose::warning(&format!("{about}{warning}"))),
        );
    }

    /// The plan's warnings, and a line for each flag of a target that the solver flipped.
    fn remark_on(&mut self, problem: &Problem, plan: &Plan) {
        self.warn_about_plan(plan);
        if self.is_bulk() {
            return;
        }
        let targets = plan.entries.iter().filter(|entry| entry.is_target);
        // The plan stands even if there is no time left to account for it.
        let mut flips = targets.flat_map(|entry| problem.flips(plan, entry)).map_while(Result::ok);
        self.answer.remarks.extend(
            flips.by_ref().take(MAX_NOTES).map(|flip| prose::note(&explain::flip_line(&flip))),
        );
        self.answer.remarks.extend(
            flips.next().map(|_| prose::note("more flags left their default; `explain` says why")),
        );
    }

    fn unsatisfiable(&mut self, conflict: &Conflict<'_>) -> Result<(), Failure> {
        let is_asked = matches!(self.task, Task::Explain(_));
        let mut explanation =
            if is_asked || !self.is_bulk() { conflict.explain()? } else { conflict.causes()? };
        self.respell(&mut explanation);
        self.answer.status = Status::Unsatisfiable;
        if self.is_json() {
            self.json(Named { explanation: &explanation });
            return Ok(());
        }
        let text = prose::explanation(&explanation, true, self.task.options().verbose);
        if is_asked {
            self.styled(&text);
        } else {
            self.answer.remarks += &text;
        }
        Ok(())
    }

    /// Names each option to take away as the user typed it.
    fn respell(&self, explanation: &mut Explanation) {
        for option in explanation.fixes.iter_mut().flat_map(|fix| &mut fix.remove) {
            let mut typed = self.task.options().demand.constraint.iter();
            if let Some((text, _)) =
                typed.find(|(_, constraint)| *option == format!("--constraint={constraint}"))
            {
                *option = format!("--constraint={text}");
            }
        }
    }
}

#[derive(Serialize)]
struct Named<'e> {
    explanation: &'e Explanation,
}
