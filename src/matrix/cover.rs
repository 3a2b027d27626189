//! Few CI jobs whose plans between them have every compiler, flag value and bound.

use super::goals::{Goal, Goals, Runner};
use super::packing::{self, Draft};
use super::{Attempt, Matrix};
use crate::description::{Compiler, Platform, Stanza};
use crate::explain;
use crate::plan::{Outcome, Plan};
use crate::problem::Error;
use crate::query;
use crate::request::{Constraint, FlagSettings};

/// What jobs can be asked to test. The last two leave out local packages, deprecated releases, and
/// packages that cannot be reinstalled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CoverKind {
    /// Each tested compiler.
    Compilers,
    /// Each value of each flag of a local package.
    Flags,
    /// The lowest and the highest major series that the bounds admit, of each library that a local
    /// library or executable uses. If no plan has that, the nearest one that a plan has.
    Bounds,
    /// Every such series. A deprecated release only stands for one where no other has a plan.
    Series,
}

/// What to cover.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CoverOptions {
    /// By default, all but [`CoverKind::Series`].
    pub kinds: Vec<CoverKind>,
    /// Whether options have to be enough for cabal-install. It cannot leave out a part of the
    /// project, nor override a flag that the project sets.
    pub for_cabal_install: bool,
}

impl Default for CoverOptions {
    fn default() -> Self {
        Self {
            kinds: vec![CoverKind::Compilers, CoverKind::Flags, CoverKind::Bounds],
            for_cabal_install: false,
        }
    }
}

/// Jobs on the current platform, and what is beyond them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Cover {
    /// The newest compiler first.
    pub jobs: Vec<Job>,
    /// What no plan has.
    pub uncovered: Vec<Uncovered>,
}

/// One build.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Job {
    /// Its compiler.
    pub compiler: Compiler,
    /// Without any one of these, it would not cover all that it does.
    pub constraints: Vec<Constraint>,
    /// The compiler, the constraints, and a platform other than this machine's, as options of `plan`.
    pub args: Vec<String>,
    /// The flag values and series that it is there for, such as `+gui` and `shape 1.0`.
    pub covers: Vec<String>,
    /// As for a [cell](super::Cell::packages).
    pub packages: Option<Vec<String>>,
    /// Whether it has any test suites.
    pub has_tests: bool,
    /// Whether it has any benchmarks.
    pub has_benchmarks: bool,
}

/// A compiler, a flag value or a series that no plan has, or a compiler that cannot be checked.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Uncovered {
    /// It, in the form of [`Job::covers`].
    pub subject: String,
    /// Why, for the compiler that is likeliest to have it.
    pub text: String,
    /// For a series, the nearest one that a job has.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub nearest: Option<String>,
    /// The package that rules it out, or that it needs and cannot have.
    #[serde(rename = "in-the-way", skip_serializing_if = "Option::is_none")]
    pub in_the_way: Option<String>,
}

impl Matrix<'_> {
    /// As few jobs as a greedy search finds.
    pub fn cover(&self, options: &CoverOptions) -> Result<Cover, Error> {
        let (mut runners, mut uncovered) = self.runners(options)?;
        let (all, mut open) = self.goals(&runners, &options.kinds)?;
        if options.for_cabal_install && open.is_empty() {
            // A workflow needs a job.
            open.extend(runners.first().map(|it| Goal::Compiler(it.attempt.cell.compiler.clone())));
        }
        let mut covered = open.clone();
        let mut jobs = self.jobs(&runners, &mut open)?;
        if options.kinds.contains(&CoverKind::Series) {
            // A user who needs such a series gets the deprecated release, so that is the one to test.
            runners.iter_mut().for_each(Runner::admit_deprecated);
            jobs.extend(self.jobs(&runners, &mut open)?);
        }
        jobs.sort_by(|a, b| b.compiler.cmp(&a.compiler));
        covered.retain(|goal| !open.contains(goal));
        let beyond = Vec::from_iter(all.difference(&covered));
        uncovered.extend(query::each(&beyond, &self.progress, |goal| {
            self.uncovered(&runners, &covered, goal)
        })?);
        Ok(Cover { jobs, uncovered })
    }

    /// All that is asked for, and those of them that are not known to have no plan.
    fn goals(&self, runners: &[Runner<'_>], kinds: &[CoverKind]) -> Result<(Goals, Goals), Error> {
        let (has, mut open, mut claimed) =
            (|kind| kinds.contains(&kind), Goals::new(), Goals::new());
        let tested = runners.iter().map(|it| &it.attempt.cell).filter(|cell| cell.is_tested);
        open.extend(
            tested
                .map(|cell| Goal::Compiler(cell.compiler.clone()))
                .filter(|_| has(CoverKind::Compilers)),
        );
        open.extend(runners.iter().flat_map(Runner::flag_goals).filter(|_| has(CoverKind::Flags)));
        let series =
            Vec::from_iter(Goals::from_iter(runners.iter().flat_map(Runner::series_goals)));
        if has(CoverKind::Series) {
            open.extend(series);
        } else if has(CoverKind::Bounds) {
            let libraries = Vec::from_iter(series.chunk_by(Goal::is_rival_of));
            open.extend(
                query::each(&libraries, &self.progress, |all| ends(runners, all))?.concat(),
            );
            claimed.extend(
                libraries.iter().flat_map(|all| [all.first(), all.last()]).flatten().cloned(),
            );
        }
        Ok((&claimed | &open, open))
    }

    /// Takes from `open` what it can.
    fn jobs(&self, runners: &[Runner<'_>], open: &mut Goals) -> Result<Vec<Job>, Error> {
        let drafts = packing::pack(runners, open, &self.progress)?;
        query::each(&drafts, &self.progress, |draft| self.job(&runners[draft.runner], draft))
    }

    /// The compilers that have a plan, and the tested ones that have none. Those for the whole project
    /// come first, then tested ones, then new ones.
    fn runners(&self, options: &CoverOptions) -> Result<(Vec<Runner<'_>>, Vec<Uncovered>), Error> {
        let (mut runners, mut idle) = (Vec::new(), Vec::new());
        let is_barred = |it: &Attempt| options.for_cabal_install && it.cell.packages.is_some();
        for attempt in self.attempts.iter().filter(|it| it.cell.platform == *self.platform()) {
            let runner = Runner::new(
                attempt,
                self.packages_in(&attempt.reading),
                options.for_cabal_install,
            )?;
            if !is_barred(attempt)
                && (attempt.plan.is_some() || runner.plan(runner.problem(), &[])?.is_some())
            {
                runners.push(runner);
            } else {
                idle.push(attempt);
            }
        }
        let wants_compilers = options.kinds.contains(&CoverKind::Compilers);
        // The others are told where their absence costs other goals their jobs.
        idle.retain(|it| {
            (wants_compilers && it.cell.is_tested) || is_barred(it) || runners.is_empty()
        });
        let entry = |subject, text| Uncovered { subject, text, nearest: None, in_the_way: None };
        let told = |it: &Attempt| Ok(entry(it.cell.compiler.to_string(), lack_of_plan(it)?));
        let mut uncovered = idle.into_iter().map(told).collect::<Result<Vec<_>, Error>>()?;
        let unchecked = self.unchecked().iter().filter(|_| wants_compilers);
        uncovered.extend(unchecked.map(|it| {
            entry(it.clone(), "It cannot be checked; add a job for it yourself.".into())
        }));
        runners.reverse();
        runners.sort_by_key(|it| (it.attempt.cell.packages.is_some(), !it.attempt.cell.is_tested));
        Ok((runners, uncovered))
    }

    fn job(&self, runner: &Runner<'_>, draft: &Draft) -> Result<Job, Error> {
        let (cell, constraints) =
            (&runner.attempt.cell, packing::needed_constraints(runner, draft)?);
        let mut args = if cell.platform == Platform::host() {
            Vec::from_iter(cell.compiler_option())
        } else {
            cell.args()
        };
        args.extend(constraints.iter().map(|constraint| format!("--constraint={constraint}")));
        let goals = Goals::from_iter(
            draft.goals.iter().filter(|it| !matches!(it, Goal::Compiler(_))).cloned(),
        );
        Ok(Job {
            compiler: cell.compiler.clone(),
            covers: goals.iter().map(|goal| self.name(goal)).collect(),
            packages: cell.packages.clone(),
            has_tests: runner.builds(&draft.plan, Stanza::Tests),
            has_benchmarks: runner.builds(&draft.plan, Stanza::Benchmarks),
            constraints,
            args,
        })
    }

    fn name(&self, goal: &Goal) -> String {
        let is_alone = self.workspace.local_packages().len() + self.published.len() == 1;
        match goal {
            Goal::Compiler(compiler) => compiler.to_string(),
            Goal::Flag { flag, value, .. } if is_alone => {
                FlagSettings::word(flag, *value).to_string()
            }
            Goal::Flag { package, flag, value } => {
                format!("{package} {}", FlagSettings::word(flag, *value))
            }
            Goal::Series { library, series } => format!("{library} {series}"),
        }
    }

    fn uncovered(
        &self,
        runners: &[Runner<'_>],
        covered: &Goals,
        goal: &Goal,
    ) -> Result<Uncovered, Error> {
        let candidates = runners.iter().filter(|runner| runner.knows(goal));
        let compiler = |runner: &&Runner<'_>| runner.attempt.cell.compiler.clone();
        let newest = candidates.clone().max_by_key(compiler);
        let is_old =
            newest.and_then(|it| it.attempt.plan.as_ref()).is_some_and(|plan| is_older(goal, plan));
        let runner = if is_old { candidates.min_by_key(compiler) } else { newest };
        let (text, in_the_way) =
            runner.map(|runner| reason(runner, goal)).transpose()?.unwrap_or_default();
        let (mut above, mut below) = (covered.range(goal..), covered.range(..goal));
        let neighbours = [above.next(), below.next_back()].into_iter().flatten();
        let nearest = neighbours.filter(|it| it.is_rival_of(goal)).find_map(|it| match it {
            Goal::Series { series, .. } => Some(series.to_string()),
            _ => None,
        });
        Ok(Uncovered { subject: self.name(goal), text, nearest, in_the_way })
    }
}

/// The lowest and the highest of a library's series that some plan has.
fn ends(runners: &[Runner<'_>], all: &[Goal]) -> Result<Vec<Goal>, Error> {
    let is_planned = |goal: &Goal| {
        runners.iter().any(|it| it.attempt.plan.as_ref().is_some_and(|plan| it.has(plan, goal)))
    };
    let mut found = Goals::from_iter(all.iter().filter(|goal| is_planned(goal)).cloned());
    // Old compilers are the likeliest to have a plan with an old series.
    for runner in runners.iter().rev() {
        loop {
            let is_further = |goal: &&Goal| {
                found.first().is_none_or(|it| *goal < it)
                    || found.last().is_none_or(|it| *goal > it)
            };
            let further = Vec::from_iter(
                all.iter().filter(is_further).filter(|it| runner.knows(it)).cloned(),
            );
            let Some((_, goal)) = runner.plan_for(runner.problem(), &[], &further)? else { break };
            found.insert(goal);
        }
    }
    Ok([found.first(), found.last()].into_iter().flatten().cloned().collect())
}

fn is_older(goal: &Goal, plan: &Plan) -> bool {
    matches!(goal, Goal::Series { library, series } if plan.top_level(library).is_none_or(|it| *series < it.version))
}

fn lack_of_plan(attempt: &Attempt) -> Result<String, Error> {
    Ok(match attempt.problem.answer()? {
        Outcome::Unsatisfiable(conflict) => conflict.causes()?.headline,
        Outcome::Solved(_) => {
            "Only a part of the project has a plan, and cabal-install solves all of it.".into()
        }
    })
}

/// As sentences, and as the package that is in the way.
fn reason(runner: &Runner<'_>, goal: &Goal) -> Result<(String, Option<String>), Error> {
    const BARRED: &str = "A flag is set against it, which the options of a job cannot override.";
    let route = runner.routes(std::slice::from_ref(goal)).into_iter().next().unwrap_or_default();
    if route.iter().any(|wish| runner.is_barred(wish)) {
        return Ok((BARRED.into(), None));
    }
    let question = query::wishing(runner.problem(), route.iter().cloned());
    let reason = explain::reason(&question, route.last().map_or("", |wish| &wish.package))?;
    let text = match &reason.sentences[..] {
        [] => "No plan uses it.".into(),
        sentences => format!("On {}: {}", runner.attempt.cell.compiler, sentences.join(" ")),
    };
    // A local package admits the series, and is only named for lack of another.
    Ok((text, reason.in_the_way.filter(|it| !question.settled.roots.contains_key(it))))
}
