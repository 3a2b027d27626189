//! The whole explanation of a conflict.

use super::fixes::{self, Found};
use super::hints;
use super::obstacles::{self, Cleared};
use super::verdict::{self, Evidence};
use crate::edit::Foreign;
use crate::explain::words::{self, Surroundings};
use crate::explain::{Advice, Explanation, Hint, Need, Obstacle, SituationKind, report};
use crate::plan::Conflict;
use crate::problem::{Error, Problem};
use crate::query;
use crate::solver::Core;

impl Conflict<'_> {
    /// The causes and the steps, and then the obstacles, tested fixes, hints and the verdict. A stop
    /// after the steps is a hint itself.
    pub fn explain(&self) -> Result<Explanation, Error> {
        let core = query::core(self)?;
        let mut proof = report::explanation(&self.search.encoding, &core, Some(self.problem));
        proof.steps = report::steps(&self.search.encoding, &core);
        // No proof rests on tests that the solver could leave off, and no fix should serve them.
        let problem = &query::with_stanzas_of(self.problem, None).with_own_caps();
        let mut explanation = match self.advised(problem, &core, proof.clone()) {
            Err(Error::Stopped) => Explanation { hints: vec![Hint::Stopped], ..proof },
            other => other?,
        };
        let mut advice = verdict::advice(&explanation, problem.toolchain().compiler());
        recommended_first(&mut explanation, &mut advice);
        let surroundings = surroundings(problem, &explanation.obstacles);
        words::give_verdict(&mut explanation, &advice, &surroundings);
        Ok(explanation)
    }

    /// Adds all that takes a search, and no words.
    fn advised(
        &self,
        problem: &Problem,
        core: &Core,
        mut explanation: Explanation,
    ) -> Result<Explanation, Error> {
        if let Some(hint) = hints::foreign_freeze_file(problem) {
            explanation.situation.kind = SituationKind::OwnBound;
            return Ok(Explanation { hints: vec![hint], ..explanation });
        }
        let Found { fixes, exclusion } = fixes::find(problem, &self.search, core)?;
        let relaxation = fixes.iter().find(|fix| !fix.broken_bounds.is_empty());
        let Cleared { obstacles, plan } = obstacles::find(problem, relaxation)?;
        (explanation.fixes, explanation.obstacles) = (fixes, obstacles);
        explanation.hints = hints::hints(problem, &explanation)?;
        let flags = query::fixed_flags(self, core.tags()).collect();
        let evidence = Evidence { problem, flags, plan: plan.as_ref(), exclusion };
        explanation.situation = verdict::situation(&evidence, &explanation)?;
        if explanation.situation.kind == SituationKind::Platform {
            // An older compiler only has a plan with a release from before the package said so.
            explanation.hints.retain(|hint| !matches!(hint, Hint::OtherCompiler(_)));
        }
        explanation.hints.extend(problem.caps.take().into_iter().map(Hint::Capped));
        Ok(explanation)
    }
}

/// Puts the fixes in the order of the `advice`, and those that it leaves out last.
fn recommended_first(explanation: &mut Explanation, advice: &mut [Advice]) {
    let mut order = Vec::new();
    for each in advice {
        if let Advice::Fix(position) | Advice::Doubtful(position) | Advice::Hopeless(position) =
            each
        {
            order.push(std::mem::replace(position, order.len()));
        }
    }
    let mut fixes: Vec<_> =
        std::mem::take(&mut explanation.fixes).into_iter().enumerate().collect();
    fixes.sort_by_key(|(old, _)| order.iter().position(|it| it == old).unwrap_or(order.len()));
    explanation.fixes = fixes.into_iter().map(|(_, fix)| fix).collect();
}

fn surroundings<'p>(problem: &'p Problem, obstacles: &[Obstacle]) -> Surroundings<'p> {
    let taken = obstacles.iter().filter_map(|obstacle| match &obstacle.need {
        Need::Bound { dependency, chosen, .. }
            if *dependency != obstacle.package && !obstacle.keeps_out_installed() =>
        {
            Some((dependency.clone(), chosen.clone()))
        }
        _ => None,
    });
    let generated = problem
        .catalog
        .locals
        .iter()
        .filter(|(_, local)| problem.foreign(&local.file) == Some(Foreign::Generated));
    Surroundings {
        toolchain: problem.toolchain(),
        has_index: problem.catalog.uses_repository(),
        roots: problem.settled.roots.values().collect(),
        generated: generated.map(|(name, _)| &**name).collect(),
        taken: taken.collect(),
        relaxed: Vec::from_iter(
            problem.settled.relaxations.newer.iter().filter_map(|it| it.package.as_deref()),
        ),
        early_end: problem.early_end(),
    }
}
