//! Findings about a project's bounds and settings. No supported configuration contradicts one.
//!
//! A bound takes this way from a finding to the saved file:
//!
//! 1. `lower_bounds` or `upper_bounds` judges it for its own package. A lower bound is raised if no
//!    host has a plan with its lowest release, and an upper bound widened if one host has a plan with
//!    the newest.
//! 2. `bounds` makes the [`Finding`], whose edit [`Edit::of_range`](crate::edit::Edit) has written.
//! 3. `amend` turns the edits into drafts, and has `write` check them.
//! 4. The caller [saves](crate::edit::Drafts::save) the drafts.

mod finding;
mod compilers;
mod settings;
mod bounds;
mod lower_bounds;
mod upper_bounds;
mod amend;

use super::{Report, Result, Upkeep, report};
use crate::configurations::{Hosts, Supported};
use crate::listing::some_of;
use crate::workspace::Workspace;
pub use amend::Amendment;
pub use finding::{Finding, FindingKind, Untested};

/// What to audit. The default is all that needs no `tested-with`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct AuditOptions {
    /// Whether to add the findings about compilers, and about lower bounds on the packages that
    /// come with them.
    pub tested_with: bool,
    /// The kinds to look for, unless it is empty.
    pub only: Vec<FindingKind>,
    /// The packages about which no finding is made.
    pub ignore: Vec<String>,
}

impl AuditOptions {
    fn includes(&self, kind: FindingKind) -> bool {
        self.only.is_empty() || self.only.contains(&kind)
    }

    fn admits(&self, finding: &Finding) -> bool {
        let mut packages = finding
            .package
            .as_deref()
            .into_iter()
            .chain(finding.item.iter().flat_map(settings::packages_of));
        self.includes(finding.kind) && !packages.any(|name| self.ignore.iter().any(|it| it == name))
    }
}

/// What [`Upkeep::audit`] has found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Audit {
    /// By kind, and then in the order of the files.
    pub findings: Vec<Finding>,
    /// What could not be checked, and so may have kept a finding from being made.
    pub notes: Vec<String>,
    /// To tell which findings the caller has taken out.
    original_findings: Vec<Finding>,
    options: AuditOptions,
}

/// A project under audit, as it is saved or with drafts.
struct Audited<'a> {
    upkeep: &'a Upkeep<'a>,
    workspace: Workspace,
    hosts: &'a Hosts,
    supported: Supported,
    is_tested_with: bool,
}

impl Upkeep<'_> {
    /// Audits for all supported configurations. `tested_with` adds the findings about compilers, and
    /// about lower bounds on the packages that come with them.
    pub fn audit(&self, tested_with: bool) -> Result<Report<Audit>> {
        self.audit_with(&AuditOptions { tested_with, ..AuditOptions::default() })
    }

    /// The same, narrowed to some kinds or packages.
    pub fn audit_with(&self, options: &AuditOptions) -> Result<Report<Audit>> {
        use FindingKind::*;
        let tested_with = options.tested_with;
        let hosts = Hosts::of(&self.workspace)?;
        let (audited, mut findings) = Audited::new(self, &hosts, tested_with)?;
        // With `tested_with`, one compiler that has a plan is enough to go on.
        let has_tested_plan = tested_with && findings.len() < self.tested_compilers()?.len();
        if !has_tested_plan && let Report::Unsatisfiable(why) = report(&self.workspace.problem()?)?
        {
            return Ok(Report::Unsatisfiable(why));
        }
        if [IdleRelaxation, OptionalRelaxation, IdleConstraint]
            .into_iter()
            .any(|kind| options.includes(kind))
        {
            findings.extend(audited.setting_findings()?);
        }
        if options.includes(UpperBound) {
            findings.extend(audited.upper_bound_findings()?);
        }
        if options.includes(LowerBound) {
            findings.extend(audited.lower_bound_findings()?);
        }
        findings.retain(|finding| options.admits(finding));
        findings.sort_by_key(|finding| finding.kind);
        let notes = Vec::from_iter(note_on_unchecked(&hosts));
        Ok(Report::Solved(Audit {
            original_findings: findings.clone(),
            findings,
            notes,
            options: options.clone(),
        }))
    }
}

impl<'a> Audited<'a> {
    /// Comes with the findings about compilers, as a compiler that fails can need settings too.
    fn new(
        upkeep: &'a Upkeep<'a>,
        hosts: &'a Hosts,
        is_tested_with: bool,
    ) -> Result<(Self, Vec<Finding>)> {
        let workspace = upkeep.workspace.clone();
        let supported = Supported::of(&workspace, hosts)?;
        let mut audited = Self { upkeep, workspace, hosts, supported, is_tested_with };
        let findings = if is_tested_with { audited.compiler_findings()? } else { Vec::new() };
        Ok((audited, findings))
    }

    /// The last step for each kind of finding.
    fn without_foreign_edits(&self, mut findings: Vec<Finding>) -> Vec<Finding> {
        findings.iter_mut().for_each(|finding| finding.leave_foreign_files(&self.workspace));
        findings
    }
}

fn note_on_unchecked(hosts: &Hosts) -> Option<String> {
    (!hosts.unchecked.is_empty()).then(|| {
        format!(
            "{} cannot be checked, for lack of built-in tables or of files that the project needs \
             there. So lower bounds are not audited, nor settings about packages that may be in use.",
            some_of(&hosts.unchecked, "others")
        )
    })
}
