//! What a change does to a problem, and how changes compare.
//!
//! Each must do just what the options that `assembly` prints for it do, or a fix that was tested
//! here would fail for the user.

use super::edits;
use crate::description::Stanza;
use crate::explain::{Change, Fix};
use crate::problem::{Error, Problem, set_target_flag};
use crate::request::{Bound, FlagSetting, Origin};

/// Whether a fix that was found for another problem gives this one a plan too.
pub(crate) fn is_mended_by(problem: &Problem, fix: &Fix) -> Result<bool, Error> {
    match changed(problem, &fix.changes) {
        Err(Error::Stopped) => Err(Error::Stopped),
        // It may be about a package that this problem lacks.
        trial => trial.map_or(Ok(false), |trial| trial.has_plan()),
    }
}

pub(in crate::advice) fn changed(problem: &Problem, changes: &[Change]) -> Result<Problem, Error> {
    let mut problem = match edits::rewritten_locals(problem, changes)? {
        Some(locals) => problem.moved(&problem.resolver, locals),
        None => problem.clone(),
    };
    let settled = &mut problem.settled;
    for change in changes {
        match change {
            Change::SetTargetFlag { flag, value, .. } => {
                set_target_flag(settled, &problem.catalog, flag, *value)?
            }
            Change::SetFlag { scope, package, flag, value } => {
                let setting =
                    FlagSetting { scope: scope.clone(), value: *value, origin: Origin::Option };
                settled.set_flag(package, flag, setting);
            }
            Change::AllowTestCycles => settled.allow_test_cycles = true,
            Change::DropConstraint(constraint) => settled.unconstrain(constraint),
            Change::AddConstraint(constraint) => settled.constrain(constraint),
            Change::DisableTests => settled.disable(Stanza::Tests),
            Change::DisableBenchmarks => settled.disable(Stanza::Benchmarks),
            Change::AllowNewer(it) => settled.relaxations.add(Bound::Upper, it.clone()),
            Change::AllowOlder(it) => settled.relaxations.add(Bound::Lower, it.clone()),
            // It is in the local files by now.
            Change::WidenRange { .. } => {}
        }
    }
    Ok(problem)
}

/// From the least intrusive to the most, without repeats.
pub(super) fn sort(changes: &mut Vec<Change>) {
    changes.sort_by(|a, b| a.intrusiveness().cmp(&b.intrusiveness()));
    changes.dedup();
}

impl Change {
    /// By kind, and then by name so that the order does not depend on the proof.
    fn intrusiveness(&self) -> (u8, Option<&str>, Option<&str>) {
        match self {
            Self::SetTargetFlag { flag, .. } => (0, None, Some(flag)),
            Self::SetFlag { package, flag, .. } => (1, Some(package), Some(flag)),
            Self::AllowTestCycles => (2, None, None),
            Self::DropConstraint(constraint) | Self::AddConstraint(constraint) => {
                (3, Some(&constraint.package), None)
            }
            Self::DisableTests => (4, None, None),
            Self::DisableBenchmarks => (5, None, None),
            Self::AllowNewer(it) => (6, it.package.as_deref(), it.dependency.as_deref()),
            Self::AllowOlder(it) => (7, it.package.as_deref(), it.dependency.as_deref()),
            Self::WidenRange { package, dependency, .. } => (8, Some(package), Some(dependency)),
        }
    }

    /// Whether the two are the same, or set one flag and so cannot both count.
    pub(super) fn overlaps(&self, other: &Self) -> bool {
        match (self.flag(), other.flag()) {
            (Some((ours, flag)), Some((theirs, other))) => {
                flag == other && ours.iter().any(|it| theirs.contains(it))
            }
            _ => self == other,
        }
    }
}
