//! What `audit` says of bounds is true of each package alone, as its users get it.

use serde_json::Value;

use super::{list, points_at, text};
use crate::harness::{Case, Checked, Sandbox, Weight, check, require};
use crate::oracle::{Configuration, Flags, Frozen, Limits, Need, Package, Plan, Project};
use crate::oracle::{Stanzas, Version, version};
use crate::{INDEXED, NEWEST, RELEASES, cases};

#[test]
fn the_findings_about_bounds_are_true_and_none_of_a_library_is_missed() {
    check(60, cases::solvable, audit);
}

fn audit(case: &Case) -> Checked<Weight> {
    let (sandbox, project) = (case.saved(), &case.project);
    if !project.is_solvable() {
        return Ok(Weight::Trivial);
    }
    let is_tested =
        !project.packages[0].tested_with.is_empty() && case.dice.about("tested").percent(30);
    let answer = sandbox.json(if is_tested { "audit --tested-with" } else { "audit" })?;
    require!(answer["status"] == "solved", "a project with a plan is audited", "{answer}");
    names_only_failing_compilers(project, &answer)?;
    let (supported, mut is_telling) = (project.supported(), false);
    for bound in Bound::all_of(project) {
        let (lower, upper) = (
            bound.said(&sandbox, &answer, "lower-bound"),
            bound.said(&sandbox, &answer, "upper-bound"),
        );
        lower.iter().try_for_each(|lowest| bound.is_too_low(&supported, lowest))?;
        let is_said = |other: &Bound<'_>| !other.said(&sandbox, &answer, "upper-bound").is_empty();
        upper.iter().try_for_each(|newest| bound.is_too_tight(newest, is_said))?;
        if bound.is_simple() && !is_tested {
            require!(
                !lower.is_empty() || !bound.is_surely_too_low(),
                "a loose bound is found",
                "{}",
                bound.need.entry
            );
            require!(
                !upper.is_empty() || !bound.is_surely_too_tight(),
                "a tight bound is found",
                "{}",
                bound.need.entry
            );
        }
        is_telling |= !lower.is_empty() || !upper.is_empty();
    }
    Ok(Weight::telling_if(is_telling))
}

fn names_only_failing_compilers(project: &Project, answer: &Value) -> Checked {
    for finding in list(&answer["findings"]).filter(|finding| finding["kind"] == "compiler") {
        let ghc = version(text(&finding["subject"]).trim_start_matches("ghc-"));
        let host = Configuration { ghc, ..Configuration::shared() };
        let has_plan = [Frozen::Whole, Frozen::WithoutPins]
            .iter()
            .all(|&it| project.surely_has_plan(&host.with(it)));
        require!(!has_plan, "a compiler that is reported has no plan", "{}", finding["subject"]);
    }
    Ok(())
}

/// One dependency of a local package on a package of the index, where it is written.
pub(super) struct Bound<'p> {
    project: &'p Project,
    user: &'p Package,
    pub(super) need: &'p Need,
}

impl<'p> Bound<'p> {
    pub(super) fn all_of(project: &'p Project) -> impl Iterator<Item = Self> {
        let all = project
            .locals()
            .flat_map(move |user| user.needs.iter().map(move |need| Self { project, user, need }));
        all.filter(|bound| INDEXED.contains(&&*bound.need.package))
    }

    /// The versions of the findings of one kind that are about it.
    fn said(&self, sandbox: &Sandbox<'_>, answer: &Value, kind: &str) -> Vec<Version> {
        let findings = list(&answer["findings"]).filter(|finding| {
            finding["kind"] == kind
                && finding["package"] == self.need.package
                && points_at(sandbox, finding, &self.need.entry)
        });
        findings.map(|finding| version(text(&finding["version"]))).collect()
    }

    /// The others on the same dependency in the same package.
    fn others(&self) -> impl Iterator<Item = &'p Need> {
        let all = self.user.needs.iter();
        all.filter(|it| it.package == self.need.package && !std::ptr::eq(*it, self.need))
    }

    /// Only of these does the contract say for sure when there must be a finding.
    pub(super) fn is_simple(&self) -> bool {
        self.need.entry.place == ["library"] && self.others().next().is_none()
    }

    /// The version of the dependency, if the bound counts in this plan.
    fn version_in<'v>(&self, plan: &Plan<'v>) -> Option<&'v Version> {
        let needs = &plan.of(&self.user.name)?.needs;
        let counts = needs
            .iter()
            .any(|it| it.package == self.need.package && it.entry.lines == self.need.entry.lines);
        plan.version(&self.need.package).filter(|_| counts)
    }

    /// Whether the package alone has a plan with such a version, however the contract is read.
    fn surely_gets(
        &self,
        project: &Project,
        configuration: &Configuration,
        is_wanted: impl Fn(&Version) -> bool,
    ) -> bool {
        let targets = Some(vec![self.user.name.clone()]);
        [Flags::All, Flags::OfLocals].into_iter().all(|flags| {
            [Frozen::WithoutPins, Frozen::Nothing].into_iter().all(|frozen| {
                let alone = Configuration {
                    targets: targets.clone(),
                    flags,
                    frozen,
                    ..configuration.clone()
                };
                project.has_plan_where(&alone, |plan| self.version_in(plan).is_some_and(&is_wanted))
            })
        })
    }

    /// Whether the package alone has such a plan on any host, with any flags.
    fn may_get(
        &self,
        project: &Project,
        limits: Limits,
        is_wanted: impl Fn(&Plan<'_>) -> bool,
    ) -> bool {
        let systems = project
            .hosts()
            .into_iter()
            .flat_map(|host| [Configuration { os: "freebsd", ..host.clone() }, host]);
        let mut all = systems.flat_map(|host| {
            [Stanzas::Off, Stanzas::Only("tests"), Stanzas::Only("benchmarks"), Stanzas::On].map(
                |stanzas| Configuration {
                    stanzas,
                    limits,
                    targets: Some(vec![self.user.name.clone()]),
                    flags: Flags::Free,
                    ..host.clone()
                },
            )
        });
        all.any(|it| project.has_plan_where(&it, &is_wanted))
    }

    fn is_had(&self, wanted: &Version) -> bool {
        self.may_get(self.project, Limits::None, |plan| {
            plan.version(&self.need.package) == Some(wanted)
        })
    }

    /// A wider range could then admit less than before, as only its last upper bound is lifted.
    pub(super) fn is_relaxed(&self) -> bool {
        let is_lifted = |host| self.project.accepts(host, (self.user, self.need), &version(NEWEST));
        self.project.hosts().iter().any(is_lifted)
    }

    fn lowest_admitted(&self) -> Version {
        RELEASES.map(version).into_iter().find(|it| self.need.range.admits(it)).unwrap()
    }

    /// Holds a finding that no plan has less than `lowest`.
    fn is_too_low(&self, supported: &[Configuration], lowest: &Version) -> Checked {
        let entry = &self.need.entry;
        require!(
            self.lowest_admitted() < *lowest,
            "a loose bound admits less",
            "{entry}: {lowest}"
        );
        let is_lower = |it: &Version| it < lowest && self.need.range.admits(it);
        let has_user = |it: &&Configuration| {
            it.targets.as_ref().is_none_or(|all| all.contains(&self.user.name))
        };
        for configuration in supported.iter().filter(has_user) {
            let unlimited = Configuration { limits: Limits::None, ..configuration.clone() };
            let is_true = !self.surely_gets(self.project, &unlimited, is_lower);
            require!(
                is_true,
                "no plan has less than a lower-bound finding says",
                "{entry}: {lowest}, but not with {configuration}"
            );
        }
        let is_had = self.is_had(lowest);
        require!(is_had, "some plan has the version of a lower-bound finding", "{entry}: {lowest}");
        Ok(())
    }

    /// One finding has the bounds of all local packages on the dependency, to be widened together.
    fn is_too_tight(&self, newest: &Version, is_said: impl Fn(&Self) -> bool) -> Checked {
        let package = &self.need.package;
        let said =
            Self::all_of(self.project).filter(|it| it.need.package == *package && is_said(it));
        let widened =
            said.fold(self.widened(), |project, it| project.widened(&it.user.name, package));
        let entry = &self.need.entry;
        let is_excluded = *newest == version(NEWEST) && !self.need.range.admits(newest);
        require!(is_excluded, "a tight bound excludes the newest release", "{entry}: {newest}");
        let is_had =
            self.may_get(&widened, Limits::Ranges, |plan| self.version_in(plan) == Some(newest));
        require!(is_had, "a wider bound gives a plan with the newest release", "{entry}");
        require!(!self.selects_a_branch(), "a bound that selects a branch is none", "{entry}");
        Ok(())
    }

    /// Whether it is in a branch, and the other one or the block around admits the newest release.
    fn selects_a_branch(&self) -> bool {
        let [component, branch] = &self.need.entry.place[..] else { return false };
        let negation = |heading: &str| format!("if !({})", &heading["if ".len()..]);
        self.others().filter(|it| it.range.admits(&version(NEWEST))).any(|it| {
            match &it.entry.place[..] {
                [around] => around == component,
                [around, other] => {
                    around == component
                        && (*other == negation(branch) || *branch == negation(other))
                }
                _ => false,
            }
        })
    }

    fn widened(&self) -> Project {
        self.project.widened(&self.user.name, &self.need.package)
    }

    pub(super) fn is_surely_too_low(&self) -> bool {
        let unlimited = Configuration { limits: Limits::None, ..Configuration::shared() };
        !self.need.range.admits(&version("0"))
            && self.surely_gets(self.project, &unlimited, |it| self.need.range.admits(it))
            && !self.is_had(&self.lowest_admitted())
    }

    pub(super) fn is_surely_too_tight(&self) -> bool {
        let (newest, here) =
            (version(NEWEST), Configuration { limits: Limits::Ranges, ..Configuration::shared() });
        !self.need.range.admits(&newest)
            && self.surely_gets(&self.widened(), &here, |it| *it == newest)
    }
}
