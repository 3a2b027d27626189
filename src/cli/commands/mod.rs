//! One file per command, and what they share.

mod audit;
mod convert;
mod explain;
#[cfg(feature = "fetch")]
mod fetch;
mod finalise;
mod flags;
mod freeze;
mod impact;
mod lower;
mod matrix;
mod outdated;
mod plan;
mod reports;
mod warnings;
mod write;

use std::path::PathBuf;

use cabalier::explain::PassedOver;
use cabalier::render::{self, Layout};
use cabalier::workspace::Loader;
use cabalier::{Conflict, Error, Explanation, Plan, Problem, Workspace};
use serde::Serialize;

use super::answer::{self, Answer};
use super::args::{Format, Task};
use super::status::{Failure, Status};
use super::{output, prose};

/// Each note on a flipped flag takes a search.
const MAX_NOTES: usize = 10;

/// The answer to the task for these targets, whatever goes wrong.
pub(super) fn answer(task: &Task, loader: &Loader, words: &[String]) -> Answer {
    let target = if words.is_empty() { ".".to_owned() } else { words.join(" ") };
    let mut reply = Reply {
        task,
        target: &target,
        answer: Answer::default(),
        typos: Vec::new(),
        words,
        inputs: Vec::new(),
        project_file: None,
    };
    match reply.run(loader) {
        Ok(()) => reply.answer,
        Err(failure) => {
            let failed = Answer::failed(task, &target, &failure);
            let Answer { warnings, remarks, .. } = reply.answer;
            Answer { warnings, remarks: remarks + &failed.remarks, ..failed }
        }
    }
}

/// An answer in the making.
struct Reply<'r> {
    task: &'r Task,
    target: &'r str,
    words: &'r [String],
    /// As the workspace has it.
    project_file: Option<PathBuf>,
    /// The files that have been read, if there is an `-o` that could be one of them.
    inputs: Vec<PathBuf>,
    answer: Answer,
    /// The misspelt packages and flags that were warned about, of which no more need be said.
    typos: Vec<String>,
}

impl Reply<'_> {
    fn run(&mut self, loader: &Loader) -> Result<(), Failure> {
        let (task, options) = (self.task, self.task.options());
        if options.check
            && options.output.is_none()
            && !matches!(task, Task::Flags(_))
            && !task.is_upkeep()
        {
            return Err(Failure::Usage(
                "--check needs a file to compare with; name it with -o".to_owned(),
            ));
        }
        let words = self.words;
        let mut load = || self.load(loader, words);
        match task {
            Task::Finalise(arguments) => load().and_then(|it| finalise::run(self, &it, arguments)),
            Task::Plan(arguments) => load().and_then(|it| plan::run(self, &it, arguments)),
            Task::Outdated(arguments) => load().and_then(|it| outdated::run(self, it, arguments)),
            Task::Audit(arguments) => load().and_then(|it| audit::run(self, it, arguments)),
            Task::Freeze(arguments) => load().and_then(|it| freeze::run(self, it, arguments)),
            Task::Explain(arguments) => load().and_then(|it| explain::run(self, &it, arguments)),
            Task::Flags(arguments) => load().and_then(|it| flags::run(self, it, arguments)),
            Task::Matrix(arguments) => load().and_then(|it| matrix::run(self, it, arguments)),
            Task::Impact(_) => load().and_then(|it| impact::run(self, it)),
            #[cfg(feature = "fetch")]
            Task::Fetch(_) => fetch::run(self),
            Task::Convert(_) => convert::run(self, loader),
            Task::Lower(_) => load().and_then(|it| lower::run(self, &it)),
        }
    }

    fn load(&mut self, loader: &Loader, words: &[String]) -> Result<Workspace, Failure> {
        let options = self.task.options();
        let mut workspace = match (words, self.is_bulk()) {
            ([word], true) => loader.load_alone(word)?,
            _ => loader.load(words)?,
        };
        if self.is_bulk() {
            // Each of many targets has the whole time limit to itself.
            workspace.request.stop = options.stop();
        }
        options.demand.switch_off(&mut workspace.request);
        self.warn_about_workspace(&workspace);
        self.inputs.extend(options.output.iter().flat_map(|_| workspace.paths()));
        self.refuse_overwriting(options.output.as_deref())?;
        self.project_file = workspace.project_file.clone();
        Ok(workspace)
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

    /// The plan's warnings, and a line for each flag of a target that the solver flipped.
    fn remark_on(&mut self, problem: &Problem, plan: &Plan) -> Result<(), Failure> {
        self.warn_about_plan(plan);
        if !self.is_bulk() {
            self.warn_of(&problem.signature_warnings(plan)?);
        }
        self.note_old_targets(problem, plan)?;
        let targets = plan.entries.iter().filter(|entry| entry.is_target);
        let flips = targets.flat_map(|entry| problem.flips(plan, entry));
        for (number, flip) in flips
            .take(if self.is_bulk() || prose::is_silenced() { 0 } else { MAX_NOTES + 1 })
            .enumerate()
        {
            self.answer.remarks += &prose::note(&match flip {
                // The plan stands even if there is no time left to account for it.
                Err(Error::Stopped) => break,
                Err(error) => return Err(error.into()),
                Ok(_) if number == MAX_NOTES => {
                    "more flags left their default; `explain` says why".to_owned()
                }
                Ok(flip) => format!("the flag {}. {}", explain::flipping(&flip), flip.reason),
            });
        }
        Ok(())
    }

    /// A note for each target that is at a much older release than the one that a user expects.
    fn note_old_targets(&mut self, problem: &Problem, plan: &Plan) -> Result<(), Failure> {
        let all = match self.is_bulk() || prose::is_silenced() {
            true => Vec::new(),
            false => problem.passed_over(plan).or_else(|error| match error {
                Error::Stopped => Ok(Vec::new()),
                other => Err(other),
            })?,
        };
        for passed @ PassedOver { package, newest, .. } in &all {
            let note = format!("{passed}. `explain {package}-{newest}` says more");
            self.answer.remarks += &prose::long_note(&note);
        }
        Ok(())
    }

    fn unsatisfiable(&mut self, conflict: &Conflict<'_>) -> Result<(), Failure> {
        self.explained(if self.is_bulk() { conflict.causes()? } else { conflict.explain()? }, "")
    }

    /// `written` says what has been written to the user's files.
    fn explained(&mut self, mut explanation: Explanation, written: &str) -> Result<(), Failure> {
        self.respell(&mut explanation);
        self.answer.status = Status::Unsatisfiable;
        if self.is_json() {
            self.answer.remarks += written;
            self.json(Named { explanation: &explanation });
            return Ok(());
        }
        if matches!(self.task, Task::Explain(_)) {
            let text = self.told(&explanation, true, written);
            self.styled(&text);
        } else {
            self.answer.remarks +=
                &(render::explanation(&explanation, self.layout(true)) + written);
        }
        Ok(())
    }

    /// An explanation as the result of `explain`. What was `written` is no part of a checklist.
    fn told(&mut self, explanation: &Explanation, is_error: bool, written: &str) -> String {
        if self.task.format() != Format::Markdown {
            return render::explanation(explanation, self.layout(is_error)) + written;
        }
        self.answer.remarks += written;
        render::checklist(explanation)
    }

    fn layout(&self, is_error: bool) -> Layout<'_> {
        let mut layout = Layout::default();
        (layout.is_error, layout.is_verbose) = (is_error, self.task.options().is_verbose());
        (layout.is_styled, layout.width) = (true, prose::width());
        layout.project_file = self.project_file.as_deref().filter(|file| file.is_file());
        layout
    }

    /// Names each option to take away as the user typed it.
    fn respell(&self, explanation: &mut Explanation) {
        for fix in &mut explanation.fixes {
            let typed = self.task.options().demand.typed_constraints();
            let meant = typed.filter(|(_, it)| fix.remove.contains(&format!("--constraint={it}")));
            fix.remove =
                Vec::from_iter(indexmap::IndexSet::<_>::from_iter(meant.map(|(option, _)| option)));
        }
    }
}

#[derive(Serialize)]
struct Named<'e> {
    explanation: &'e Explanation,
}
