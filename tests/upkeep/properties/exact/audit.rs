//! `audit` against all the plans that there are.

use std::collections::BTreeSet;

use cabalier::upkeep::{Audit, FindingKind};

use super::{Saved, Versions, possible, thawed};
use crate::harness::{Case, Checked, Weight, check, require};
use crate::oracle::{Limits, Project, Version, version};
use crate::{NEWEST, PROJECT, RELEASES, cases};

#[test]
fn audit_has_each_loose_or_tight_bound_and_only_true_claims() {
    check(400, cases::plain, audit);
}

fn audit(case: &Case) -> Checked<Weight> {
    let saved = Saved::new(case);
    let upkeep = saved.upkeep();
    let Some(audit) = saved.answer(upkeep.audit(false).unwrap())? else {
        return Ok(Weight::Trivial);
    };
    let found =
        BTreeSet::from_iter(audit.findings.iter().filter_map(|it| {
            Some((it.kind, it.package.clone()?, it.version.as_ref()?.to_string()))
        }));
    let expected = expected_bounds(&case.project);
    require!(
        found == expected,
        "audit has just the loose and tight bounds",
        "{found:?}, not {expected:?}"
    );
    let plan = saved.preferred()?.unwrap();
    judges_each_relaxation(case, &saved, &audit, &plan)?;
    for finding in audit.findings.iter().filter(|it| it.kind == FindingKind::IdleConstraint) {
        let is_absent = !plan.contains_key(finding.package.as_ref().unwrap());
        require!(is_absent, "an idle constraint is about nothing", "{}", finding.text);
    }
    let idle = [FindingKind::IdleRelaxation, FindingKind::IdleConstraint];
    upkeep.amended(&audit, &idle).unwrap().save().unwrap();
    let after = saved.preferred()?;
    require!(after.as_ref() == Some(&plan), "all that is idle can go together", "{after:?}");
    Ok(Weight::telling_if(!audit.findings.is_empty()))
}

fn expected_bounds(project: &Project) -> BTreeSet<(FindingKind, String, String)> {
    let (mut expected, root) = (BTreeSet::new(), &project.packages[0]);
    for need in &root.needs {
        let mut expect = |kind, version: &Version| {
            expected.insert((kind, need.package.clone(), version.to_string()));
        };
        let admitted = RELEASES.map(version).into_iter().find(|it| need.range.admits(it)).unwrap();
        let lowest = possible(project, Limits::None, &need.package).pop_first().unwrap();
        if admitted < lowest && need.range.admits(&lowest) {
            expect(FindingKind::LowerBound, &lowest);
        }
        let (wider, newest) = (project.widened(&root.name, &need.package), version(NEWEST));
        if !need.range.admits(&newest)
            && possible(&wider, Limits::Ranges, &need.package).contains(&newest)
        {
            expect(FindingKind::UpperBound, &newest);
        }
    }
    expected
}

/// Which plan is preferred is the solver's business, so the library is asked without each entry.
fn judges_each_relaxation(
    case: &Case,
    saved: &Saved<'_>,
    audit: &Audit,
    plan: &Versions,
) -> Checked {
    let all = Vec::from_iter(case.project.settings.iter().filter(|it| it.field == "allow-newer"));
    let (path, original) = (saved.sandbox.path(PROJECT), &case.files[PROJECT]);
    let line = |texts: Vec<&str>| format!("allow-newer: {}", texts.join(", "));
    for entry in &all {
        let texts = || all.iter().map(|it| &*it.text);
        let others = line(texts().filter(|it| *it != entry.text).collect());
        std::fs::write(&path, original.replace(&line(texts().collect()), &others)).unwrap();
        let is_same = saved.preferred()?.as_ref() == Some(plan);
        let is_optional =
            !is_same && case.project.without(|it| it.text == entry.text).has_plan(&thawed());
        let is_called = |kind| {
            audit
                .findings
                .iter()
                .any(|it| it.kind == kind && it.subject.as_ref() == Some(&entry.text))
        };
        let is_true = is_same || !is_called(FindingKind::IdleRelaxation);
        require!(is_true, "the plan is the same without an idle relaxation", "{entry}");
        let is_right = is_called(FindingKind::OptionalRelaxation) == is_optional;
        require!(is_right, "audit has just the optional relaxations", "{entry}: {is_optional}");
    }
    std::fs::write(&path, original).unwrap();
    Ok(())
}
