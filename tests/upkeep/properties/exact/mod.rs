//! On plain projects, the library's `outdated`, `audit` and `freeze` give just the right answers.

mod outdated;
mod audit;
mod freeze;

use std::collections::{BTreeMap, BTreeSet};

use cabalier::upkeep::{Report, Upkeep};
use cabalier::workspace::Loader;

use crate::INDEXED;
use crate::harness::{Case, Checked, Sandbox, require};
use crate::oracle::{Configuration, Frozen, Limits, Project, Version, version};

/// A case on disk, with one loader for all that is asked of it.
struct Saved<'c> {
    project: &'c Project,
    sandbox: Sandbox<'c>,
    loader: Loader,
}

impl<'c> Saved<'c> {
    fn new(case: &'c Case) -> Self {
        let sandbox = case.saved();
        Self { project: &case.project, loader: sandbox.loader(&Configuration::current()), sandbox }
    }

    fn upkeep(&self) -> Upkeep<'_> {
        Upkeep::new(&self.loader, &[self.sandbox.path("app").to_str().unwrap()]).unwrap()
    }

    fn answer<T>(&self, report: Report<T>) -> Checked<Option<T>> {
        let answer = if let Report::Solved(answer) = report { Some(answer) } else { None };
        let has_plan = self.project.has_plan(&thawed());
        require!(
            answer.is_some() == has_plan,
            "there is an answer just if there is a plan",
            "{has_plan}"
        );
        Ok(answer)
    }

    /// The version of each package of the index in the plan that the library prefers now.
    fn preferred(&self) -> Checked<Option<Versions>> {
        let of = |plan: cabalier::Plan| {
            let entries = INDEXED.iter().filter_map(|name| plan.top_level(name));
            entries.map(|it| (it.name.clone(), version(&it.version.to_string()))).collect()
        };
        Ok(self.sandbox.plan(&self.loader)?.map(of))
    }
}

type Versions = BTreeMap<String, Version>;

fn thawed() -> Configuration {
    Configuration::current().with(Frozen::Nothing)
}

/// The versions of `package` that some plan has.
fn possible(project: &Project, limits: Limits, package: &str) -> BTreeSet<Version> {
    let plans = project.plans(&Configuration { limits, ..thawed() });
    plans.iter().filter_map(|plan| plan.version(package).cloned()).collect()
}
