//! A project as it is read for one host, and the choices that a user then has.

use super::host_name;
use crate::description::Stanza;
use crate::problem::{Error, Problem, Supposition, Variation};
use crate::query::{self, Pin};
use crate::request::{Constraint, FlagSettings, Scope};
use crate::toolchain::TestedWith;
use crate::workspace::{Workspace, WorkspaceError, if_readable};

/// The project with its conditionals read for one compiler and platform.
pub(crate) struct Reading {
    pub(crate) workspace: Workspace,
    pub(crate) problem: Problem,
}

impl Reading {
    /// `None` if the project makes no sense that way, as when `--flags` sets a flag of a package
    /// that it lacks on this host.
    pub(crate) fn of(
        workspace: &Workspace,
        variation: &Variation<'_>,
    ) -> Result<Option<Self>, WorkspaceError> {
        Ok(if_readable(workspace.under(variation).and_then(Self::new))?)
    }

    pub(crate) fn new(workspace: Workspace) -> Result<Self, WorkspaceError> {
        Ok(Self { problem: workspace.problem()?, workspace })
    }

    /// The pins that the freeze file has for this host, even if they are set aside.
    pub(crate) fn pins(&self) -> Vec<Pin> {
        Pin::all_of(self.workspace.project().map_or(&[], |project| &project.pins))
    }

    /// `question`, which is made from this reading's problem. Where the pins are set aside, it keeps
    /// each manual flag of the freeze file without which it would have no plan.
    pub(crate) fn with_needed_flags(&self, question: Problem) -> Result<Problem, Error> {
        if !self.workspace.is_thawed() {
            return Ok(question);
        }
        let pins: Vec<_> = self.pins().into_iter().filter(|pin| pin.flag.is_some()).collect();
        let needed = if pins.is_empty() { None } else { query::thawed(&question, &pins)? };
        Ok(query::wishing(&question, needed.into_iter().flatten().flat_map(|pin| pin.constraints)))
    }

    /// The packages that are tested with the compiler, if those are some but not all. They stand in
    /// for the project where it has no plan as a whole.
    pub(crate) fn stand_ins(&self) -> Option<Vec<String>> {
        let (all, compiler) =
            (self.workspace.local_packages(), self.problem.toolchain().compiler());
        let tested = all.iter().map(|package| package.description());
        let tested = tested.filter(|package| TestedWith::of(package).has_series_of(compiler));
        let names: Vec<_> = tested.map(|package| package.name.to_owned()).collect();
        (!names.is_empty() && names.len() < self.problem.settled.roots.len()).then_some(names)
    }

    /// The problem of building just the [stand-ins](Self::stand_ins).
    pub(crate) fn stand_in_problem(&self) -> Option<Problem> {
        Some(query::supposing(&self.problem, [Supposition::Alone(self.stand_ins()?)]))
    }

    /// What `ask` makes of the whole project, or if that is nothing, of its stand-ins. It comes with
    /// the problem that gave it.
    pub(crate) fn whole_or_stand_ins<T>(
        &self,
        ask: impl Fn(&Problem) -> Result<Option<T>, Error>,
    ) -> Result<Option<(Problem, T)>, Error> {
        for problem in [self.problem.clone()].into_iter().chain(self.stand_in_problem()) {
            if let Some(answer) = ask(&problem)? {
                return Ok(Some((problem, answer)));
            }
        }
        Ok(None)
    }

    /// Tests and benchmarks as the project sets them, both on and both off; for each of those, the
    /// flags as the project sets them and each at its other value. Choices that come to the same
    /// for solving are left out.
    pub(super) fn choices(&self) -> Result<Vec<Choice>, Error> {
        let flags: Vec<_> =
            [None].into_iter().chain(self.other_flag_values()?.into_iter().map(Some)).collect();
        let both = [true, false].into_iter().filter(|&on| !self.has_all_stanzas(on)).map(Some);
        let stanzas: Vec<_> = [None].into_iter().chain(both).collect();
        let with = |flag: &Option<Constraint>| {
            Vec::from_iter(stanzas.iter().map(|&stanzas| Choice { stanzas, flag: flag.clone() }))
        };
        Ok(flags.iter().flat_map(with).collect())
    }

    /// Whether the project has every test suite and benchmark `on`, or else every one off.
    fn has_all_stanzas(&self, on: bool) -> bool {
        self.workspace.local_packages().iter().map(|file| file.description()).all(|package| {
            let settings = self.problem.settled.of(package.name);
            let (enabled, auto) =
                (settings.stanzas(Scope::TopLevel), settings.auto_stanzas(Scope::TopLevel));
            let stanzas = package.components.iter().map(|component| component.kind.stanza());
            stanzas
                .filter(|stanza| stanza.is_optional())
                .all(|stanza| enabled.includes(stanza) == on && !auto.includes(stanza))
        })
    }

    /// An automatic flag that nobody sets has no value of its own, so both count as the other one.
    fn other_flag_values(&self) -> Result<Vec<Constraint>, Error> {
        let mut values = Vec::new();
        for local in self.workspace.local_packages().iter().map(|file| file.description()) {
            let (package, settings) =
                (self.problem.catalog.named(local.name)?, self.problem.settled.of(local.name));
            let tested: Vec<_> =
                package.tested_flags().map(|flag| package.atoms.flag_name(flag)).collect();
            for flag in local.flags.iter().filter(|flag| tested.contains(&&*flag.name)) {
                let set = settings.flag(Scope::TopLevel, &flag.name).map(|setting| setting.value);
                let own = set.or(flag.manual.then_some(flag.default));
                let others = [true, false].into_iter().filter(|&value| own != Some(value));
                values.extend(others.map(|value| Constraint::flag(local.name, &flag.name, value)));
            }
        }
        Ok(values)
    }
}

/// How a configuration differs from what the project sets.
#[derive(Clone, Debug)]
pub(crate) struct Choice {
    /// Whether tests and benchmarks are both on or both off.
    stanzas: Option<bool>,
    flag: Option<Constraint>,
}

impl Choice {
    pub(super) fn suppositions(&self) -> impl Iterator<Item = Supposition> {
        let enabled = |on| if on { vec![Stanza::Tests, Stanza::Benchmarks] } else { Vec::new() };
        let stanzas = self.stanzas.map(|on| Supposition::Stanzas(enabled(on)));
        stanzas.into_iter().chain(self.flag.clone().map(Supposition::Wish))
    }

    /// As in "ghc-9.4.8 on x86_64-windows with tests and benchmarks, with +gui for viewer".
    pub(super) fn name_on(&self, reading: &Reading) -> String {
        let stanzas = self.stanzas.map(|on| if on { "with" } else { "without" });
        let stanzas = stanzas.map(|with| format!(", {with} tests and benchmarks"));
        let flag = self.flag.as_ref().and_then(|wish| Some((&wish.package, wish.only_flag()?)));
        let flag = flag.map(|(package, (flag, value))| {
            format!(", with {} for {package}", FlagSettings::word(flag, value))
        });
        host_name(reading.problem.toolchain()) + &String::from_iter(stanzas.into_iter().chain(flag))
    }
}
