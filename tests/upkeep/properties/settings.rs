//! What `audit` says of relaxations, constraints and flag settings holds in each configuration.

use serde_json::Value;

use super::{is_same_plan, list, points_at, text};
use crate::harness::{Case, Checked, Sandbox, Weight, check, require};
use crate::oracle::{Configuration, Entry, Frozen, Meaning, Project};
use crate::{LOCAL, PROJECT, SHARED, SPARE, cases, rules};

#[test]
fn no_supported_configuration_contradicts_a_finding_about_a_setting() {
    check(40, cases::solvable, audit);
}

/// Whether the generator has put it there to be found: it is about a package that nothing needs,
/// or a flag that nothing has, in a part of the project that is read here.
pub(super) fn is_planted(entry: &Entry) -> bool {
    let is_of_spare =
        entry.text.contains(SPARE) || entry.place.contains(&format!("package {SPARE}"));
    let is_idle = is_of_spare || entry.text.contains("gone");
    let is_read =
        [PROJECT, SHARED].contains(&&*entry.file) && entry.holds_on(&Configuration::current());
    is_idle && is_read && !matches!(entry.meaning, Meaning::Other)
}

fn audit(case: &Case) -> Checked<Weight> {
    let (sandbox, project) = (case.saved(), &case.project);
    if !project.is_solvable() {
        return Ok(Weight::Trivial);
    }
    let answer = sandbox.json("audit")?;
    require!(answer["status"] == "solved", "a project with a plan is audited", "{answer}");
    let reported = |kind| reported(project, &sandbox, &answer, kind);
    let (constraints, relaxations) = (reported("idle-constraint")?, reported("idle-relaxation")?);
    let supported = project.supported();
    for entry in &constraints {
        is_about_nothing(project, &supported, entry)?;
    }
    for entry in reported("optional-relaxation")? {
        rules::keeps_plans(project, &project.without(|it| is_among(it, &[entry])))?;
    }
    let idle = [constraints, relaxations].concat();
    let missed = project.settings.iter().find(|it| is_planted(it) && !is_among(it, &idle));
    require!(missed.is_none(), "what is idle for certain is found", "{}", missed.unwrap());
    let without = project.without(|it| is_among(it, &idle));
    rules::keeps_plans(project, &without)?;
    keeps_the_preferred_plans(case, &without, supported)?;
    Ok(Weight::telling_if(!idle.is_empty()))
}

fn is_among(entry: &Entry, all: &[&Entry]) -> bool {
    all.iter().any(|it| (&it.file, &it.lines, &it.text) == (&entry.file, &entry.lines, &entry.text))
}

/// The entries that the findings of one kind are about.
fn reported<'p>(
    project: &'p Project,
    sandbox: &Sandbox<'_>,
    answer: &Value,
    kind: &str,
) -> Checked<Vec<&'p Entry>> {
    let mut all = Vec::new();
    for finding in list(&answer["findings"]).filter(|finding| finding["kind"] == kind) {
        let is_meant = |it: &&Entry| is_subject(finding, it) && points_at(sandbox, finding, it);
        let entries = Vec::from_iter(project.settings.iter().filter(is_meant));
        require!(!entries.is_empty(), "a finding points at its entry", "{finding}");
        all.extend(entries);
    }
    Ok(all)
}

fn is_subject(finding: &Value, entry: &Entry) -> bool {
    let (subject, package) = (text(&finding["subject"]), text(&finding["package"]));
    match &entry.meaning {
        Meaning::Relaxation { .. } => subject == entry.text,
        Meaning::Constraint(name, _) => name == package && subject.contains(['<', '>', '=']),
        Meaning::Flag { package: owner, flag, .. } => {
            subject.contains(flag) && owner.as_ref().is_none_or(|name| name == package)
        }
        _ => false,
    }
}

/// Which plan a configuration gets is the solver's choice, so it only objects if all its plans do.
fn is_about_nothing(project: &Project, supported: &[Configuration], entry: &Entry) -> Checked {
    for configuration in supported.iter().filter(|it| it.heeds(entry)) {
        let can_do_without = |it| project.has_plan_where(it, |plan| !plan.has_subject_of(entry));
        let is_true = project.readings(configuration).iter().any(can_do_without);
        require!(is_true, "an idle constraint is about nothing", "{entry} with {configuration}");
    }
    Ok(())
}

/// For a few of the configurations that the library can be asked for directly, the plan that it
/// prefers now is still a plan.
fn keeps_the_preferred_plans(
    case: &Case,
    without: &Project,
    mut all: Vec<Configuration>,
) -> Checked {
    all.retain(|it| it.forced.is_none() && it.targets.is_none() && it.frozen == Frozen::Whole);
    case.dice.about("hosts").shuffle(&mut all);
    let mut files = case.files.clone();
    files.remove(LOCAL);
    let sandbox = Sandbox::new(case, &files);
    for configuration in all.iter().take(3) {
        let found = sandbox.plan(&sandbox.loader(configuration))?.unwrap();
        let stays = without.has_plan_where(configuration, |plan| is_same_plan(&found, plan));
        require!(stays, "the plan is the same without what is idle", "{configuration}");
    }
    Ok(())
}
