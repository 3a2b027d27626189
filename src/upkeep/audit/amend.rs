//! Acts on findings, in drafts that every supported configuration has been solved under.
//!
//! One edit can lead to another finding: a wider bound lets in a release that admits more. So the
//! drafted project is audited again, until there is nothing left to do. A second run then finds
//! nothing either.

use super::{Audit, Audited, Finding, FindingKind};
use crate::configurations::Hosts;
use crate::edit::{Drafts, Edit};
use crate::project::Rewrite;
use crate::upkeep::{Result, Upkeep, UpkeepError};

/// The kinds that are acted on together, in this order. Wider bounds come first, as they bring new
/// plans that a setting or a low release may be needed for. Raised bounds come last for that reason.
const ROUNDS: [&[FindingKind]; 4] = [
    &[FindingKind::UpperBound],
    &[FindingKind::IdleRelaxation, FindingKind::IdleConstraint],
    &[FindingKind::OptionalRelaxation],
    &[FindingKind::LowerBound],
];

/// The project's files with findings acted on.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Amendment {
    /// The files, to be saved.
    pub drafts: Drafts,
    /// For each finding that is left as a configuration would lose its plan, a sentence that says so.
    pub notes: Vec<String>,
}

impl Upkeep<'_> {
    /// The drafts of [`Self::amend`], without its notes.
    pub fn amended(&self, audit: &Audit, kinds: &[FindingKind]) -> Result<Drafts> {
        Ok(self.amend(audit, kinds)?.drafts)
    }

    /// Acts on the findings of these kinds, and on any more of them that this brings to light. No
    /// supported configuration loses its plan. A finding that the caller has taken out of `audit`
    /// is left alone.
    pub fn amend(&self, audit: &Audit, kinds: &[FindingKind]) -> Result<Amendment> {
        let hosts = Hosts::of(&self.workspace)?;
        let (mut audited, _) = Audited::new(self, &hosts, audit.options.tested_with)?;
        let mut selection = Selection { audit, kinds, has_same_files: true };
        loop {
            let mut notes = Vec::new();
            match audited.after_next_round(&selection, &mut notes)? {
                Some(amended) => (audited, selection.has_same_files) = (amended, false),
                None => return Ok(Amendment { drafts: audited.workspace.files().drafts(), notes }),
            }
        }
    }
}

/// Which findings to act on.
struct Selection<'f> {
    audit: &'f Audit,
    kinds: &'f [FindingKind],
    /// Whether the files are still those that `audit` is about.
    has_same_files: bool,
}

impl Selection<'_> {
    fn of_round(&self, round: &[FindingKind], audited: &Audited<'_>) -> Result<Vec<Finding>> {
        let is_chosen = |kind: &FindingKind| round.contains(kind) && self.kinds.contains(kind);
        let mut findings = match round[0] {
            _ if !round.iter().any(is_chosen) => Vec::new(),
            _ if self.has_same_files => self.audit.findings.clone(),
            FindingKind::UpperBound => audited.upper_bound_findings()?,
            FindingKind::LowerBound => audited.lower_bound_findings()?,
            _ => audited.setting_findings()?,
        };
        let count = |all: &[Finding], like: &Finding| {
            all.iter().filter(|other| other.is_like(like)).count()
        };
        let is_taken_out = |finding: &Finding| {
            count(&self.audit.findings, finding) < count(&self.audit.original_findings, finding)
        };
        findings.retain(|finding| {
            is_chosen(&finding.kind)
                && self.audit.options.admits(finding)
                && !finding.edits.is_empty()
                && (self.has_same_files || !is_taken_out(finding))
        });
        Ok(findings)
    }
}

impl Audited<'_> {
    /// The project after the first round that has something to do. Findings that cannot be acted on
    /// get a note.
    fn after_next_round(
        &self,
        selection: &Selection<'_>,
        notes: &mut Vec<String>,
    ) -> Result<Option<Self>> {
        for round in ROUNDS {
            let findings = selection.of_round(round, self)?;
            if let Some(amended) = self.acting_on_most(&findings, notes)? {
                return Ok(Some(amended));
            }
        }
        Ok(None)
    }

    /// Each finding holds alone, but two need not hold together: either of two relaxations may be
    /// optional as long as the other stays.
    fn acting_on_most(
        &self,
        findings: &[Finding],
        notes: &mut Vec<String>,
    ) -> Result<Option<Self>> {
        if findings.is_empty() {
            return Ok(None);
        }
        match self.acting_on(&Vec::from_iter(findings)) {
            Err(UpkeepError::Breaks(_)) => {}
            amended => return amended.map(Some),
        }
        let (mut chosen, mut best) = (Vec::new(), None);
        for finding in findings {
            match self.acting_on(&[&chosen[..], &[finding]].concat()) {
                Err(loss @ UpkeepError::Breaks(_)) => notes.push(note(finding, &loss)),
                amended => {
                    best = Some(amended?);
                    chosen.push(finding);
                }
            }
        }
        Ok(best)
    }

    /// The project with the edits of `findings` drafted, unless that is not safe.
    fn acting_on(&self, findings: &[&Finding]) -> Result<Self> {
        let mut drafts = self.workspace.files().drafts();
        drafts.edit(&edits_of(findings.iter().copied()))?;
        let supported = self.upkeep.require_safe(&drafts, &self.supported)?;
        Ok(Self { workspace: self.workspace.with_drafts(&drafts)?, supported, ..*self })
    }
}

fn edits_of<'f>(findings: impl Iterator<Item = &'f Finding>) -> Vec<Edit> {
    let (removals, others): (Vec<_>, Vec<_>) = findings.partition(|finding| finding.item.is_some());
    let removal = Rewrite::removing(removals.iter().filter_map(|finding| finding.item.as_ref()));
    others.iter().flat_map(|finding| finding.edits.clone()).chain(removal.edits()).collect()
}

fn note(finding: &Finding, loss: &UpkeepError) -> String {
    let subject = finding.subject.as_ref().or(finding.package.as_ref()).map_or("", String::as_str);
    format!("the {} finding about {subject} is left, as {loss}", finding.kind)
}
