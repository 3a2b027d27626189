//! Follows the needs of the newest admitted releases to a dead end.

use super::admitted::{agreeing, fails_at_once, narrow};
use super::alone::Alone;
use super::lead::{Lead, objection};
use super::release::{Admitted, Release, missing_need};
use crate::advice::exclusion;
use crate::explain::report::Mentions;
use crate::explain::{DeadEnd, Demand, Trail};
use crate::lower::catalog::{Requirement, RequirementKind};
use crate::plan::{Entry, Plan};
use crate::problem::{Error, Problem};
use crate::query::{self, Paths};
use crate::request::Scope;
use crate::version::VersionRange;

/// A longer trail would say less than the proof. The limit also ends one that runs in a cycle.
const MAX_DEMANDS: usize = 8;
/// A rival's other releases can have a rival of their own, and no more.
const MAX_RIVALS: usize = 2;

pub(in crate::advice) struct Tracer<'p> {
    problem: &'p Problem,
    /// The plan of a fix. What it has instead shows where to look, and who objects.
    plan: Option<&'p Plan>,
    alone: Alone<'p>,
}

impl<'p> Tracer<'p> {
    pub(in crate::advice) fn new(problem: &'p Problem, plan: Option<&'p Plan>) -> Self {
        Self { problem, plan, alone: Alone::new(problem) }
    }

    /// The trail that starts with one requirement of a release.
    pub(in crate::advice) fn of_requirement(
        &self,
        release: Release<'p>,
        requirement: &'p Requirement,
    ) -> Result<Trail, Error> {
        let Some(lead) = Lead::of(release, requirement) else { return Ok(Trail::default()) };
        let mut demands = vec![self.named_demand(release, &lead)?];
        let end = self.follow(lead.admitted, &mut demands, MAX_RIVALS)?;
        Ok(Trail { demands, end })
    }

    /// The trail that starts within the range of a constraint, which the problem no longer has.
    pub(in crate::advice) fn of_range(
        &self,
        name: &str,
        range: &VersionRange,
    ) -> Result<Trail, Error> {
        let package = self.problem.catalog.named(name)?;
        let scope = self.plan.and_then(|plan| Some(plan.uses(&package.name).next()?.1));
        let (scope, candidates) = (scope.unwrap_or(Scope::TopLevel), package.within(range));
        self.within(Admitted { package, scope, candidates }, MAX_RIVALS)
    }

    /// The trail that starts with whichever need of a target fails.
    pub(in crate::advice) fn of_target(&self, target: Release<'p>) -> Result<Trail, Error> {
        let mut demands = Vec::new();
        let end = match exclusion::of(self.problem, target.package, target.value)? {
            // A target whose library is not buildable has a plan all the same.
            Some(end @ DeadEnd::Excluded { mark: Some(_), .. }) => end,
            _ => self.go_on(target, true, &mut demands, MAX_RIVALS)?,
        };
        Ok(Trail { demands, end })
    }

    /// One requirement as data, without what follows from it.
    pub(in crate::advice) fn demand(
        &self,
        release: Release<'p>,
        requirement: &'p Requirement,
    ) -> Result<Option<Demand>, Error> {
        Lead::of(release, requirement).map(|lead| self.named_demand(release, &lead)).transpose()
    }

    /// With the components that have the need, for which the description has to be read.
    fn named_demand(&self, release: Release<'p>, lead: &Lead<'p>) -> Result<Demand, Error> {
        let mut demand = self.plain_demand(release, lead)?;
        if demand.is_installed {
            return Ok(demand);
        }
        let file = self.problem.package_file(&demand.package, &demand.version)?;
        let mentions =
            Mentions::of(file.description(), &demand.dependency, |it| *it == demand.range);
        demand.components = mentions.telling_components(demand.stanza);
        // Of `>=2.0.2 && <2.1`, the upper bound alone may admit a release that does have a plan.
        let candidates = lead.admitted.package.within(&demand.bound);
        if demand.is_hopeless
            && self.alone.has_plan(&Admitted { candidates, ..lead.admitted.clone() })?
        {
            demand.bound = demand.range.clone();
        }
        Ok(demand)
    }

    fn plain_demand(&self, release: Release<'p>, lead: &Lead<'p>) -> Result<Demand, Error> {
        let missed = self.planned(&lead.admitted).map(|entry| &entry.version);
        let missed = missed.filter(|version| !lead.dependency.range.contains(version));
        let demand = release.demand(lead.requirement, lead.dependency, missed);
        Ok(Demand { is_hopeless: !self.alone.has_plan(&lead.admitted)?, ..demand })
    }

    fn within(&self, admitted: Admitted<'p>, rivals: usize) -> Result<Trail, Error> {
        let mut demands = Vec::new();
        let end = self.follow(admitted, &mut demands, rivals)?;
        Ok(Trail { demands, end })
    }

    /// Why none of the `admitted` candidates will do. The needs on the way are added to `demands`.
    fn follow(
        &self,
        mut admitted: Admitted<'p>,
        demands: &mut Vec<Demand>,
        rivals: usize,
    ) -> Result<DeadEnd, Error> {
        let (problem, package) = (self.problem, admitted.package);
        let is_hopeless = !self.alone.has_plan(&admitted)?;
        if is_hopeless && let Some(end) = exclusion::by_platform(problem, package)? {
            // The release that the bound admits as it is written speaks for itself, if it says so too.
            let written =
                demands.last().map_or(admitted.candidates, |it| package.within(&it.range));
            let own = written.view().last().map(|it| exclusion::of(problem, package, it));
            return Ok(own.transpose()?.flatten().filter(DeadEnd::is_platform).unwrap_or(end));
        }
        if let Some(end) = narrow(problem, &mut admitted, demands.last()) {
            return Ok(end);
        }
        if !is_hopeless && let Some(end) = self.rival(&admitted, demands, rivals)? {
            return Ok(end);
        }
        let Some(release) = self.newest(&admitted)? else { return Ok(DeadEnd::Unknown) };
        if let Some(end) = exclusion::of(problem, package, release.value)? {
            return Ok(end);
        }
        let position = demands.len();
        if position >= MAX_DEMANDS {
            return Ok(DeadEnd::Unknown);
        }
        let end = self.go_on(release, is_hopeless, demands, rivals)?;
        if let Some(demand) = demands.get_mut(position) {
            demand.skips_withdrawn |= release.has_later(&admitted.candidates);
        }
        Ok(end)
    }

    /// The newest candidate. One that is marked as broken would hide the cause, unless all are.
    fn newest(&self, admitted: &Admitted<'p>) -> Result<Option<Release<'p>>, Error> {
        let (problem, &Admitted { package, scope, ref candidates }) = (self.problem, admitted);
        let release = |value| Release { problem, package, value, scope };
        for value in Vec::from_iter(candidates.iter()).into_iter().rev() {
            if !matches!(
                exclusion::of(problem, package, value)?,
                Some(DeadEnd::Excluded { mark: Some(_), condition: None, .. })
            ) {
                return Ok(Some(release(value)));
            }
        }
        Ok(candidates.view().last().map(release))
    }

    /// Picks the need of `release` that is most plainly in the way, and follows it.
    fn go_on(
        &self,
        release: Release<'p>,
        is_hopeless: bool,
        demands: &mut Vec<Demand>,
        rivals: usize,
    ) -> Result<DeadEnd, Error> {
        let needs = release.needs()?;
        let leads = needs.iter().filter_map(|need| Lead::of(release, need));
        let leads = leads.filter(|lead| lead.admitted.package.id != release.package.id);
        let lacking = needs.iter().find_map(|need| lacking(release, need));
        let Some(lead) = self.likeliest(leads.collect(), is_hopeless && lacking.is_none())? else {
            return Ok(lacking.unwrap_or_default());
        };
        demands.push(self.named_demand(release, &lead)?);
        self.follow(lead.admitted, demands, rivals)
    }

    /// One that nothing meets, else one that fails on its own, else one that the plan goes against.
    /// Only if one `must_fail` are those tried that the plan meets.
    fn likeliest(&self, leads: Vec<Lead<'p>>, must_fail: bool) -> Result<Option<Lead<'p>>, Error> {
        const MET: u8 = 4;
        let rank = |lead: &Lead<'p>| match &lead.admitted {
            // Every reader knows what a version of `base` stands for.
            it if it.candidates.is_empty() => u8::from(&*it.package.name != "base"),
            _ if !self.is_broken(lead) => MET,
            it if fails_at_once(self.problem, it) => 2,
            _ => 3,
        };
        let mut ranked: Vec<_> = leads.into_iter().map(|lead| (rank(&lead), lead)).collect();
        ranked.retain(|(rank, _)| *rank < MET || must_fail);
        ranked.sort_by_key(|(rank, lead)| (lead.is_avoidable, *rank));
        for at in 0..ranked.len() {
            if !self.alone.has_plan(&ranked[at].1.admitted)? {
                return Ok(Some(ranked.swap_remove(at).1));
            }
        }
        Ok(ranked.into_iter().find(|(rank, _)| *rank < MET).map(|(_, lead)| lead))
    }

    /// A package of the plan that admits none of the candidates, and cannot give way.
    fn rival(
        &self,
        admitted: &Admitted<'p>,
        demands: &[Demand],
        rivals: usize,
    ) -> Result<Option<DeadEnd>, Error> {
        let Some(plan) = self.plan.filter(|_| rivals > 0) else { return Ok(None) };
        let uses_it = |entry: &&Entry| {
            entry.depends.iter().any(|&at| *plan.entries[at].name == *admitted.package.name)
                && demands.last().is_none_or(|demand| demand.package != entry.name)
        };
        // Users come after what they use, and the nearer to a target the better.
        for (position, entry) in plan.entries.iter().enumerate().rev().filter(|it| uses_it(&it.1)) {
            let Some(user) = Release::of_entry(self.problem, plan, entry)? else { continue };
            let needs = query::requirements_of(self.problem, entry)?.into_iter();
            // A bound that the plan breaks too is an obstacle of its own.
            let lead = objection(user, needs, admitted).filter(|lead| !self.is_broken(lead));
            let Some(lead) = lead else { continue };
            let agreeing = agreeing(user, plan, admitted)?;
            let others = match agreeing.candidates.is_empty() {
                true => None,
                false => match self.within(agreeing.clone(), rivals - 1)? {
                    trail if matches!(trail.end, DeadEnd::Rival { .. }) => Some(trail),
                    trail if !self.alone.has_plan(&agreeing)? => Some(trail),
                    _ => continue,
                },
            };
            let missed = admitted.candidates.view().last().map(|it| admitted.package.version(it));
            let demand = Box::new(user.demand(lead.requirement, lead.dependency, missed));
            let path = self.path_to_rival(plan, position);
            return Ok(Some(DeadEnd::Rival { demand, path, others: others.map(Box::new) }));
        }
        Ok(None)
    }

    /// The shortest, unless the library `ghc` is what keeps the rival at its installed version.
    fn path_to_rival(&self, plan: &Plan, position: usize) -> Vec<String> {
        let is_pinning =
            |it: &Entry| it.name == "ghc" && it.unit.is_some() && it.depends.contains(&position);
        let paths = Paths::of(self.problem, plan);
        match plan.entries.iter().position(is_pinning) {
            Some(ghc) => [paths.names(ghc), vec![plan.entries[position].name.clone()]].concat(),
            None => paths.names(position),
        }
    }

    /// Whether the plan has a version that the dependency does not admit.
    fn is_broken(&self, Lead { admitted, .. }: &Lead<'p>) -> bool {
        let mut versions = admitted.candidates.iter().map(|value| admitted.package.version(value));
        self.planned(admitted).is_some_and(|entry| versions.all(|it| *it != entry.version))
    }

    /// What the plan has of a package.
    fn planned(&self, Admitted { package, scope, .. }: &Admitted<'p>) -> Option<&'p Entry> {
        let mut uses = self.plan?.uses(&package.name);
        uses.find(|(_, other)| other == scope).map(|(entry, _)| entry)
    }
}

fn lacking(release: Release<'_>, requirement: &Requirement) -> Option<DeadEnd> {
    let need = match &requirement.kind {
        RequirementKind::Dependency(_) => return None,
        _ => missing_need(release.problem, requirement)?,
    };
    let (package, version) = (release.package.name.to_string(), release.version().clone());
    Some(DeadEnd::Lacking { package, version, need })
}
