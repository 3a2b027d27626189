//! Which values each flag of a package can take.

use std::collections::BTreeSet;

use crate::lower::{Package, Scope, Search, Switch};
use crate::plan::Outcome;
use crate::problem::{Error, Problem};
use crate::request::{Constraint, ConstraintScope, FlagSettings, Property};

/// What is possible for the flags of one package.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct FlagReport {
    /// One row per flag, in the order of their declaration.
    pub flags: Vec<FlagRow>,
    /// Pairs of settings that are each possible, but not together.
    pub clashes: Vec<FlagSettings>,
}

/// What is possible for one flag.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FlagRow {
    /// The flag.
    pub name: String,
    /// Its default.
    pub default: bool,
    /// Whether only the user may change it.
    pub manual: bool,
    /// Whether it can be on.
    pub on: Possibility,
    /// Whether it can be off.
    pub off: Possibility,
}

/// Whether there is a solution when the user sets a flag to one value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Possibility {
    /// There is, and the value brings in these direct dependencies.
    Possible(Vec<String>),
    /// There is not, for this reason.
    Impossible(String),
}

/// A flag, by its number in the package, with a value.
type Setting = (u32, bool);

impl Problem {
    /// Tries each value of each flag of a target, and each pair. Give the target a version.
    pub fn flag_report(&self, target: &str) -> Result<FlagReport, Error> {
        let package = self.catalog.named(target)?;
        let root = self.roots.iter().find(|root| root.name == target);
        let Some(value) = root.and_then(|root| root.candidates(package).view().last()) else {
            let name = target.to_owned();
            let is_fixed = package.is_wired_in();
            return Err(if is_fixed {
                Error::WiredIn(name)
            } else {
                Error::UnknownPackage { name, nearest: None }
            });
        };
        let mut survey =
            Survey { problem: self, package, witnesses: Vec::new(), possible: Vec::new() };
        let mut flags = Vec::new();
        for declared in package.flags_of(&self.catalog, value) {
            let (on, off) =
                (survey.alone((declared.flag, true))?, survey.alone((declared.flag, false))?);
            let name = survey.name(declared.flag).to_owned();
            flags.push(FlagRow {
                name,
                default: declared.default,
                manual: declared.manual,
                on,
                off,
            });
        }
        Ok(FlagReport { flags, clashes: survey.clashes()? })
    }
}

struct Survey<'p> {
    problem: &'p Problem,
    package: &'p Package,
    /// The settings of each solution so far, which prove many pairs possible at no cost.
    witnesses: Vec<BTreeSet<Setting>>,
    /// The settings that are possible alone.
    possible: Vec<Setting>,
}

impl<'p> Survey<'p> {
    fn name(&self, flag: u32) -> &'p str {
        &self.package.statements(&self.problem.catalog).switches.flags[flag as usize]
    }

    fn named(&self, settings: &[Setting]) -> FlagSettings {
        settings.iter().map(|&(flag, value)| (self.name(flag), value)).collect()
    }

    fn question(&self, settings: &[Setting]) -> Problem {
        let wish = Constraint::new(
            ConstraintScope::TopLevel,
            &*self.package.name,
            Property::Flags(self.named(settings)),
        );
        Problem { request: self.problem.supposing([wish]), ..self.problem.clone() }
    }

    fn alone(&mut self, setting: Setting) -> Result<Possibility, Error> {
        let question = self.question(&[setting]);
        let search = question.search(&question.request)?;
        self.witness(&search);
        let pulled_in = self.pulled_in(&search, setting);
        if let Outcome::Unsatisfiable(conflict) = question.outcome(search) {
            return Ok(Possibility::Impossible(conflict.causes()?.in_brief()));
        }
        self.possible.push(setting);
        Ok(Possibility::Possible(pulled_in))
    }

    fn witness(&mut self, search: &Search<'_>) {
        let node = search.model.find_node(Scope::Top, self.package.id);
        let mut units =
            search.solution().into_iter().flat_map(|solution| solution.graph.node_weights());
        if let Some(unit) = units.find(|unit| node.is_some_and(|node| unit.nodes.contains(&node))) {
            let declared = self.package.flags_of(&self.problem.catalog, unit.value);
            self.witnesses.push(
                declared
                    .zip(search.flags(unit))
                    .map(|(each, (_, value, _))| (each.flag, value))
                    .collect(),
            );
        }
    }

    fn pulled_in(&self, search: &Search<'_>, (flag, value): Setting) -> Vec<String> {
        let node = search.model.find_node(Scope::Top, self.package.id);
        let edges =
            search.solution().into_iter().flat_map(|solution| solution.graph.edge_weights());
        let own = edges.filter(|edge| Some(edge.from) == node);
        let guarded = own.filter(|edge| {
            edge.rule.guard.rows().iter().any(|row| row.contains(&(Switch::Flag(flag), value)))
        });
        let names: BTreeSet<_> =
            guarded.map(|edge| search.model.node(edge.to).package.name.to_string()).collect();
        names.into_iter().collect()
    }

    fn clashes(&mut self) -> Result<Vec<FlagSettings>, Error> {
        let tested: BTreeSet<_> =
            self.package.statements(&self.problem.catalog).tested_flags().collect();
        let settings: Vec<_> =
            self.possible.iter().copied().filter(|(flag, _)| tested.contains(flag)).collect();
        let mut clashes = Vec::new();
        for (position, &first) in settings.iter().enumerate() {
            for &second in settings[position + 1..].iter().filter(|second| second.0 != first.0) {
                if self.witnesses.iter().any(|seen| seen.contains(&first) && seen.contains(&second))
                {
                    continue;
                }
                let question = self.question(&[first, second]);
                let search = question.search(&question.request)?;
                self.witness(&search);
                clashes.extend(search.solution().is_none().then(|| self.named(&[first, second])));
            }
        }
        Ok(clashes)
    }
}
