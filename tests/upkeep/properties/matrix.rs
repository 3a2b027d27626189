//! The cells of `matrix` are true, and its jobs have all that any plan can have.

use std::collections::BTreeSet;

use serde_json::Value;

use super::{list, text};
use crate::cases;
use crate::harness::{Case, Checked, Weight, check, require};
use crate::oracle::{Configuration, Flags, Plan, Project, version};

#[test]
fn each_cell_is_right() {
    check(30, cases::rich, cells);
}

#[test]
fn the_jobs_have_all_that_any_plan_can_have() {
    check(40, cases::solvable, jobs);
}

/// That of a cell or a job.
fn configuration(item: &Value) -> Configuration {
    let os =
        ["osx", "windows", "freebsd"].into_iter().find(|os| item["os"] == *os).unwrap_or("linux");
    let targets =
        item.get("packages").map(|names| list(names).map(|it| text(it).to_owned()).collect());
    Configuration {
        ghc: version(text(&item["compiler"]).trim_start_matches("ghc-")),
        os,
        targets,
        ..Configuration::current()
    }
}

fn cells(case: &Case) -> Checked<Weight> {
    let (answer, project) = (case.saved().json("matrix")?, &case.project);
    let cells = Vec::from_iter(list(&answer["matrix"]));
    for host in project.hosts() {
        let is_there = cells
            .iter()
            .map(|it| configuration(it))
            .any(|it| (&it.ghc, it.os) == (&host.ghc, host.os));
        require!(is_there, "each host has a cell", "{host}");
    }
    for cell in &cells {
        let (asked, is_solved) = (configuration(cell), cell["status"] == "solved");
        require!(is_solved == project.has_plan(&asked), "a cell is right", "{cell}");
        let is_needless =
            asked.targets.is_some() && project.has_plan(&Configuration { targets: None, ..asked });
        require!(!is_needless, "packages only stand in for a project without a plan", "{cell}");
        let failure = cell["failure"].as_u64().and_then(|at| answer["failures"].get(at as usize));
        require!(is_solved == failure.is_none(), "each failure is explained", "{cell}");
    }
    Ok(Weight::telling_if(cells.iter().any(|it| it["status"] != cells[0]["status"])))
}

/// The flag values of the targets, and the series that their libraries use within their bounds.
fn subjects(project: &Project, asked: &Configuration, plan: &Plan<'_>) -> BTreeSet<String> {
    let is_target = |name: &String| {
        project.is_local(name) && asked.targets.as_ref().is_none_or(|all| all.contains(name))
    };
    let targets = Vec::from_iter(plan.0.iter().filter(|it| is_target(&it.package.name)));
    let mut all = BTreeSet::new();
    for choice in &targets {
        let owner = if project.locals().count() > 1 {
            format!("{} ", choice.package.name)
        } else {
            String::new()
        };
        all.extend(
            choice
                .flags()
                .map(|(flag, value)| format!("{owner}{}{flag}", if value { '+' } else { '-' })),
        );
    }
    let needs =
        Vec::from_iter(targets.iter().flat_map(|it| &it.needs).filter(|it| it.switch().is_none()));
    for name in crate::INDEXED {
        let mut bounds = needs.iter().filter(|need| need.package == name).peekable();
        let used = plan
            .version(name)
            .filter(|it| bounds.peek().is_some() && bounds.all(|need| need.range.admits(it)));
        all.extend(used.map(|version| format!("{name} {version}")));
    }
    all
}

fn obeys(plan: &Plan<'_>, job: &Value) -> bool {
    list(&job["args"]).filter_map(|it| text(it).strip_prefix("--constraint=")?.split_once(' ')).all(
        |(name, rest)| {
            plan.of(name).is_none_or(|choice| match rest.strip_prefix("==") {
                Some(series) => choice.package.version == version(series.trim_end_matches(".*")),
                None => rest
                    .split(' ')
                    .all(|word| choice.flags().any(|it| it == (&word[1..], word.starts_with('+')))),
            })
        },
    )
}

fn jobs(case: &Case) -> Checked<Weight> {
    let (sandbox, project) = (case.saved(), &case.project);
    let answer = sandbox.json("matrix --cover=compilers,flags,series")?;
    let mut covered = BTreeSet::new();
    for job in list(&answer["jobs"]) {
        let claimed = BTreeSet::from_iter(list(&job["covers"]).map(|it| text(it).to_owned()));
        let asked = Configuration { flags: Flags::OfIndexed, ..configuration(job) };
        let has_flags = |plan: &Plan<'_>| {
            claimed
                .iter()
                .all(|it| it.starts_with('p') || subjects(project, &asked, plan).contains(it))
        };
        let has_series = |plan: &Plan<'_>| {
            let mut series = claimed
                .iter()
                .filter_map(|it| it.split_once(' '))
                .filter(|it| it.0.starts_with('p'));
            series.all(|(name, number)| plan.version(name) == Some(&version(number)))
        };
        let is_true = project
            .has_plan_where(&asked, |plan| obeys(plan, job) && has_flags(plan) && has_series(plan));
        require!(is_true, "a job has a plan with what it covers", "{job}");
        covered.extend(claimed.into_iter().chain([text(&job["compiler"]).to_owned()]));
    }
    for cell in list(&answer["matrix"]).filter(|cell| cell["os"] == "linux") {
        let asked = Configuration { flags: Flags::OfIndexed, ..configuration(cell) };
        let plans = project.plans(&asked);
        let compiler = (cell["tested"] == true && !plans.is_empty())
            .then(|| text(&cell["compiler"]).to_owned());
        let possible = BTreeSet::from_iter(
            plans.iter().flat_map(|plan| subjects(project, &asked, plan)).chain(compiler),
        );
        require!(
            possible.is_subset(&covered),
            "all that a plan can have is covered",
            "{asked}: {:?}",
            &possible - &covered
        );
    }
    let wrong = list(&answer["uncovered"]).find(|it| covered.contains(text(&it["subject"])));
    require!(wrong.is_none(), "what is covered is not called uncovered", "{wrong:?}");
    Ok(Weight::telling_if(list(&answer["jobs"]).count() > 1))
}
