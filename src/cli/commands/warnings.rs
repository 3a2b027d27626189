//! The warnings of an answer: about the workspace, a release and the plan.

use cabalier::syntax::Location;
use cabalier::{Description, Finalised, Plan, Workspace, plan, workspace};

use super::Reply;
use crate::cli::args::Format;
use crate::cli::prose;

impl Reply<'_> {
    /// Among many answers, a warning keeps to one line.
    fn warning(&self, message: &str, location: Option<&Location>) -> String {
        match location {
            Some(location) if self.is_bulk() => prose::warning(&format!("{location}: {message}")),
            _ => prose::warning_at(message, location),
        }
    }

    pub(super) fn warn_about_workspace(&mut self, workspace: &Workspace) {
        for warning in &workspace.warnings {
            let text = self.warning(&warning.to_string(), warning.location());
            // Several targets of `convert` can each bring the same project.
            if self.words.len() < 2 || !self.answer.warnings.contains(&text) {
                self.answer.warnings.push(text);
            }
            match warning {
                workspace::Warning::UnknownPackage { name, .. }
                | workspace::Warning::UnknownFlag { flag: name, .. } => {
                    self.typos.push(name.clone())
                }
                _ => {}
            }
        }
    }

    /// A local file's warnings come with the workspace; a release's only when it is read.
    pub(super) fn warn_about_release(
        &mut self,
        workspace: &Workspace,
        description: &Description<'_>,
    ) {
        if !self.is_bulk()
            && workspace.only_selected().is_ok_and(|(_, target)| target.published_name().is_some())
        {
            for warning in description.warnings() {
                self.answer.remarks += &self.warning(&warning.message, Some(&warning.location));
            }
        }
    }

    pub(super) fn warn_about_finalised(&mut self, plan: &Plan, package: &Finalised<'_>) {
        for warning in plan.warnings_about(package) {
            self.answer.remarks += &self.warning(&warning.message, Some(&warning.location));
        }
    }

    pub(super) fn warn_about_unknown_compilers(&mut self, tested_with: &[String]) {
        let warning =
            |name| prose::warning(&format!("no built-in compiler is {name}; leaving it out"));
        self.answer.remarks.extend(tested_with.iter().map(warning));
    }

    pub(super) fn warn_about_plan(&mut self, plan: &Plan) {
        self.warn_of(&plan.warnings);
    }

    pub(super) fn warn_of(&mut self, warnings: &[plan::Warning]) {
        let about = if self.is_bulk() { format!("{}: ", self.target) } else { String::new() };
        for warning in warnings {
            let (warning, location) = match warning {
                plan::Warning::At(location, inner) => (&**inner, Some(&**location)),
                other => (other, None),
            };
            if self.is_news(warning) {
                self.answer.remarks += &self.warning(&format!("{about}{warning}"), location);
            }
        }
    }

    fn is_news(&self, warning: &plan::Warning) -> bool {
        match warning {
            // A project's relaxations often serve other compilers.
            plan::Warning::UnusedAllowNewer(entry) | plan::Warning::UnusedAllowOlder(entry) => {
                self.task.options().demand.has_relaxation(entry)
                    && !entry
                        .package
                        .iter()
                        .chain(&entry.dependency)
                        .any(|it| self.typos.contains(it))
            }
            plan::Warning::UnusedConstraint(constraint) => {
                !self.typos.contains(&constraint.package)
            }
            plan::Warning::UndeclaredFlag { flag, .. }
            | plan::Warning::FlagOfInstalled { flag, .. } => !self.typos.contains(flag),
            plan::Warning::NeedsInstantiation { .. } => self.task.format() == Format::PlanJson,
            _ => true,
        }
    }
}
