//! The compilers in `tested-with` that have no plan.

use super::{Audited, Finding, FindingKind};
use crate::configurations::Reading;
use crate::description::{Compiler, table};
use crate::explain::{Change, Explanation};
use crate::problem::{Problem, Resolver, Variation};
use crate::project::SetAside;
use crate::upkeep::{Report, Result, report};
use crate::workspace::Workspace;

impl Audited<'_> {
    pub(super) fn compiler_findings(&mut self) -> Result<Vec<Finding>> {
        let compilers = Vec::from_iter(self.upkeep.tested_compilers()?);
        let failures = self.upkeep.each(&compilers, |compiler| self.failure(compiler))?;
        let mut findings = Vec::new();
        for (reading, explanation) in failures.into_iter().flatten() {
            // A setting that is needed beside the first fix is not idle, though it is not enough.
            self.supported.add(Reading::new(with_first_fix(&reading.workspace, &explanation))?)?;
            findings.push(finding(&reading, explanation));
        }
        Ok(findings)
    }

    /// The project on the current platform and why it has no plan, if it has none on any platform.
    fn failure(&self, compiler: &Compiler) -> Result<Option<(Reading, Explanation)>> {
        let mut failed = Vec::new();
        for resolver in
            self.hosts.resolvers.iter().filter(|host| host.toolchain().compiler() == compiler)
        {
            let Some(reading) = self.shared_reading(resolver)? else { continue };
            let problem = tested_part(&reading)?;
            if problem.has_plan()? {
                return Ok(None);
            }
            failed.push((reading, problem));
        }
        let Some((reading, problem)) = failed.into_iter().next() else { return Ok(None) };
        Ok(match report(&problem)? {
            Report::Unsatisfiable(explanation) => Some((reading, *explanation)),
            Report::Solved(_) => None,
        })
    }

    /// A freeze file is for one compiler, so the others are not held to it. Tests and benchmarks
    /// are as this run has them.
    fn shared_reading(&self, resolver: &Resolver) -> Result<Option<Reading>> {
        let set_aside = SetAside::FROZEN.and(SetAside::PERSONAL);
        let variation = Variation { set_aside, ..Variation::on(resolver) };
        let Some(Reading { mut workspace, .. }) = Reading::of(&self.workspace, &variation)? else {
            return Ok(None);
        };
        let (request, asked) = (&mut workspace.request, &self.workspace.options().request);
        (request.tests, request.no_tests) = (request.tests || asked.tests, asked.no_tests);
        request.benchmarks |= asked.benchmarks;
        request.no_benchmarks = asked.no_benchmarks;
        Ok(Some(Reading::new(workspace)?))
    }
}

/// As in a project's CI, a package is left out for a compiler that it is not tested with.
fn tested_part(reading: &Reading) -> Result<Problem> {
    let tested = reading.stand_in_problem().unwrap_or_else(|| reading.problem.clone());
    Ok(reading.with_needed_flags(tested)?)
}

fn with_first_fix(workspace: &Workspace, explanation: &Explanation) -> Workspace {
    let mut mended = workspace.clone();
    for change in explanation.fixes.iter().take(1).flat_map(|fix| &fix.changes) {
        match change {
            Change::AllowNewer(relaxation) => mended.request.allow_newer.push(relaxation.clone()),
            Change::AllowOlder(relaxation) => mended.request.allow_older.push(relaxation.clone()),
            _ => {}
        }
    }
    mended
}

fn finding(reading: &Reading, explanation: Explanation) -> Finding {
    let (compiler, stand_ins) =
        (reading.problem.toolchain().compiler().to_string(), reading.stand_ins());
    let mut tested = reading.workspace.local_packages().iter().filter(|file| {
        stand_ins
            .as_ref()
            .is_none_or(|names| names.iter().any(|name| name == file.description().name))
    });
    let location = tested.find_map(|file| {
        Some(file.source().locate(file.description().fields.field(table::TESTED_WITH)?.span))
    });
    let text = format!("{compiler} is in tested-with, but has no plan. {explanation}");
    let finding = Finding::new(FindingKind::Compiler, text, Vec::from_iter(location));
    Finding { subject: Some(compiler), explanation: Some(explanation), ..finding }
}
