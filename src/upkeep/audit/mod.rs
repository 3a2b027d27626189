//! Findings about a project's bounds and settings, each confirmed by a solve.

mod ranges;
mod settings;

use std::fmt;
use std::str::FromStr;

use super::host::{Host, Named};
use super::{Report, Result, Upkeep, UpkeepError};
use crate::edit::{Drafts, Edit};
use crate::explain::{Change, Explanation};
use crate::plan::Plan;
use crate::problem::Problem;
use crate::project::Removal;
use crate::syntax::{Fault, Location, SyntaxError, parse_option};
use crate::version::Version;
use crate::workspace::Workspace;

/// What a [`Finding`] says.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum FindingKind {
    /// A compiler in `tested-with` has no plan.
    Compiler,
    /// Without this relaxation the plan is the same. All of this kind can go together.
    IdleRelaxation,
    /// Without this relaxation there is a plan, but another one.
    OptionalRelaxation,
    /// A constraint or a flag setting is about something that the plan does not have.
    IdleConstraint,
    /// A target's bound excludes the newest release, and a wider one gives a plan with it.
    UpperBound,
    /// No plan has the lowest release that a target's bound admits.
    LowerBound,
}

const KINDS: [(FindingKind, &str); 6] = [
    (FindingKind::Compiler, "compiler"),
    (FindingKind::IdleRelaxation, "idle-relaxation"),
    (FindingKind::OptionalRelaxation, "optional-relaxation"),
    (FindingKind::IdleConstraint, "idle-constraint"),
    (FindingKind::UpperBound, "upper-bound"),
    (FindingKind::LowerBound, "lower-bound"),
];

impl fmt::Display for FindingKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(KINDS[*self as usize].1)
    }
}

impl FromStr for FindingKind {
    type Err = SyntaxError;

    fn from_str(text: &str) -> Result<Self, SyntaxError> {
        parse_option(text, |_, word| match KINDS.iter().find(|(_, name)| *name == word) {
            Some((kind, _)) => Ok(("", *kind)),
            None => Err(Fault::new(
                word,
                format!("expected one of {}", KINDS.map(|it| it.1).join(", ")),
            )
            .into()),
        })
    }
}

/// Something in the user's files that is worth changing. It says that a plan exists or does not,
/// never that the code compiles.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// What it says.
    pub kind: FindingKind,
    /// The relaxation, the constraint or the compiler that it is about.
    pub subject: Option<String>,
    /// The package that a bound or a constraint is on.
    pub package: Option<String>,
    /// The lowest version that a plan has, or the newest release.
    pub version: Option<Version>,
    /// The finding and its reason, in words.
    pub text: String,
    /// The places that it is about.
    pub locations: Vec<Location>,
    /// The changes that act on it alone. There are none in a file that hpack made.
    pub edits: Vec<Edit>,
    /// Why a compiler has no plan.
    pub explanation: Option<Explanation>,
    /// Edits to one list depend on each other, so they are made anew from these.
    removals: Vec<Removal>,
}

impl Finding {
    fn new(kind: FindingKind, text: String, locations: Vec<Location>) -> Self {
        let (subject, package, version, edits, explanation, removals) = Default::default();
        Self { kind, subject, package, version, text, locations, edits, explanation, removals }
    }
}

/// What [`Upkeep::audit`] has found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Audit {
    /// By kind, and then in the order of the files.
    pub findings: Vec<Finding>,
    /// Those that have a plan, each with whether it has one under the freeze file.
    hosts: Vec<(Host, bool)>,
    is_tested_with: bool,
}

/// The project for one compiler.
struct Solved {
    workspace: Workspace,
    problem: Problem,
    plan: Plan,
}

impl Solved {
    /// The inner error is the workspace, if that has no plan.
    fn of(workspace: Workspace) -> Result<Result<Self, Workspace>> {
        let problem = workspace.problem()?;
        Ok(match problem.plan()? {
            Some(plan) => Ok(Self { workspace, problem, plan }),
            None => Err(workspace),
        })
    }
}

/// The project for each compiler.
#[derive(Default)]
struct Survey {
    /// As [`Audit`] has them.
    hosts: Vec<(Host, bool)>,
    /// Without the freeze file.
    free: Vec<Solved>,
    /// With it, where it has a plan.
    frozen: Vec<Solved>,
    failed: Vec<Workspace>,
}

impl Upkeep<'_> {
    /// Audits for the workspace's compiler, or for all those in `tested-with`.
    pub fn audit(&self, tested_with: bool) -> Result<Report<Audit>> {
        let Survey { hosts, free, frozen, failed } = self.survey(tested_with)?;
        if free.is_empty()
            && let Report::Unsatisfiable(why) = self.workspace.problem()?.report()?
        {
            return Ok(Report::Unsatisfiable(why));
        }
        let (mut findings, mended): (Vec<_>, Vec<_>) =
            self.each(&failed, failing_compiler)?.into_iter().flatten().unzip();
        findings.extend(self.of_settings(&Vec::from_iter(
            frozen.iter().chain(&free).chain(mended.iter().flatten()),
        ))?);
        findings.extend(self.of_ranges(&free, tested_with)?);
        findings.sort_by_key(|finding| finding.kind);
        Ok(Report::Solved(Audit { findings, hosts, is_tested_with: tested_with }))
    }

    fn survey(&self, tested_with: bool) -> Result<Survey> {
        let hosts = if tested_with { self.tested_hosts()? } else { vec![Host::default()] };
        let (thawed, mut survey) = (self.thawed()?, Survey::default());
        let load = |host: &Host| {
            let free = Solved::of(self.audited(host, thawed.as_ref(), tested_with)?)?;
            let frozen =
                thawed.as_ref().map(|_| Solved::of(self.audited(host, None, tested_with)?));
            Ok((free, frozen.transpose()?))
        };
        for (host, loaded) in hosts.iter().zip(self.each(&hosts, load)?) {
            match loaded {
                // A freeze file is for one compiler, so the others are not held to it.
                (Ok(free), frozen) if tested_with || !matches!(frozen, Some(Err(_))) => {
                    survey.hosts.push((host.clone(), matches!(frozen, Some(Ok(_)))));
                    survey.frozen.extend(frozen.and_then(Result::ok));
                    survey.free.push(free);
                }
                (unsolved, _) => survey.failed.extend(unsolved.err().filter(|_| tested_with)),
            }
        }
        Ok(survey)
    }

    /// As in a project's CI, a package is left out for a compiler that it is not tested with.
    fn audited(
        &self,
        host: &Host,
        drafts: Option<&Drafts>,
        tested_with: bool,
    ) -> Result<Workspace> {
        let mut workspace = match (tested_with, drafts) {
            (false, None) => self.workspace.clone(),
            _ => self.on_host(host, drafts, |_| ())?,
        };
        host.compiler.iter().for_each(|compiler| workspace.keep_tested_with(compiler));
        Ok(workspace)
    }

    /// The files with the findings of these kinds acted on. They have been solved again.
    pub fn amended(&self, audit: &Audit, kinds: &[FindingKind]) -> Result<Drafts> {
        let chosen = || audit.findings.iter().filter(|it| kinds.contains(&it.kind));
        let removals: Vec<_> = chosen().flat_map(|it| it.removals.clone()).collect();
        let mut edits = Removal::edits(&removals)?;
        edits.extend(ranges::merged(
            chosen().filter(|it| it.removals.is_empty()).flat_map(|it| &it.edits),
        ));
        let drafts = Drafts::of(&edits)?;
        let thawed = self.thawing(&drafts)?;
        self.each(if edits.is_empty() { &[] } else { &audit.hosts }, |(host, is_frozen)| {
            let workspace = self.audited(
                host,
                thawed.as_ref().filter(|_| !is_frozen).or(Some(&drafts)),
                audit.is_tested_with,
            )?;
            Solved::of(workspace)?
                .map(drop)
                .map_err(|it| UpkeepError::Unconfirmed(Named(it.resolver.toolchain()).to_string()))
        })?;
        Ok(drafts)
    }
}

/// The finding, and the project with the first fix's relaxations: a setting that is needed then is
/// not idle, though it does not suffice now.
fn failing_compiler(workspace: &Workspace) -> Result<Option<(Finding, Option<Solved>)>> {
    let (problem, mut mended) = (workspace.problem()?, workspace.clone());
    let Report::Unsatisfiable(explanation) = problem.report()? else { return Ok(None) };
    let compiler = problem.toolchain().compiler().to_string();
    let files = problem.settled.targets().filter_map(|it| problem.own_file(&it.name));
    let locations = files.filter_map(|file| {
        let field = file.description().fields.field(crate::description::table::TESTED_WITH)?;
        Some(file.source().locate(field.span))
    });
    let text = format!(
        "{compiler} is in tested-with, but has no plan. {}",
        explanation.summary.join("\n")
    );
    let finding = Finding::new(FindingKind::Compiler, text, locations.take(1).collect());
    for change in explanation.fixes.iter().take(1).flat_map(|fix| &fix.changes) {
        match change {
            Change::AllowNewer(it) => mended.request.allow_newer.push(it.clone()),
            Change::AllowOlder(it) => mended.request.allow_older.push(it.clone()),
            _ => {}
        }
    }
    let finding = Finding { subject: Some(compiler), explanation: Some(*explanation), ..finding };
    Ok(Some((finding, Solved::of(mended)?.ok())))
}

/// The first few of `items` and a count of the others; `None` if there are none.
fn first_few(items: impl ExactSizeIterator<Item = String>) -> Option<String> {
    const MAX_NAMED: usize = 3;
    let (count, named) = (items.len(), Vec::from_iter(items.take(MAX_NAMED)).join(", "));
    match count {
        0 => None,
        1..=MAX_NAMED => Some(named),
        _ => Some(format!("{named} and {} more", count - MAX_NAMED)),
    }
}
