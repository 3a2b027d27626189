//! Which values each flag of a package can take.

use std::collections::BTreeSet;

use crate::description::{Description, Flag, Stanza};
use crate::explain::{Explanation, FlagReport, FlagRow, Possibility, words};
use crate::finalise::flattened;
use crate::lower::catalog::{FlagId, Package};
use crate::lower::search::Search;
use crate::lower::solution::ChosenUnit;
use crate::plan::{Conflict, Outcome};
use crate::problem::{Error, Problem};
use crate::query;
use crate::request::{Constraint, ConstraintScope, FlagSettings, Property, Scope};

/// A flag with a value.
type Setting = (FlagId, bool);

type Explainer = fn(&Conflict<'_>) -> Result<Explanation, Error>;

/// The failure that does not rest on the value of any flag of `package`, if there is one.
fn common_failure(
    problem: &Problem,
    package: &Package,
    explain: Explainer,
) -> Result<Option<Explanation>, Error> {
    let Outcome::Unsatisfiable(conflict) = problem.answer()? else {
        return Ok(None);
    };
    let (core, encoding) = (query::core(&conflict)?, &conflict.search.encoding);
    let fixes_own_flag = |tag| {
        let fact = encoding.fact(tag);
        fact.fixed_flag()
            .and(fact.node())
            .is_some_and(|it| encoding.node(it).package.id == package.id)
    };
    if core.tags().into_iter().any(fixes_own_flag) {
        Ok(None)
    } else {
        explain(&conflict).map(Some)
    }
}

pub(super) fn survey(
    problem: &Problem,
    target: &str,
    explain: Explainer,
) -> Result<FlagReport, Error> {
    let package = problem.catalog.named(target)?;
    let root = problem.settled.roots.get(target);
    let Some(value) = root.and_then(|root| package.candidates_for(root).view().last()) else {
        let name = target.to_owned();
        return Err(match package.is_wired_in {
            true => Error::WiredIn(name),
            false => Error::UnknownPackage { name, nearest: None },
        });
    };
    let (witnesses, possible, explanations) = Default::default();
    let common = common_failure(problem, package, explain)?;
    let mut survey =
        Survey { problem, package, explain, common, witnesses, possible, explanations };
    // Reading the description takes as long as the survey of a package without flags.
    let (mut flags, mut file) = (Vec::new(), None);
    for declared in package.flags_of(value) {
        let name = package.atoms.flag_name(declared.flag);
        let file = match &file {
            Some(file) => file,
            None => &*file.insert(problem.package_file(target, package.version(value))?),
        };
        let description = file.description();
        let [on, off] = [true, false].map(|value| c_libraries(problem, description, name, value));
        flags.push(FlagRow {
            name: name.to_owned(),
            description: description
                .flags
                .iter()
                .find(|it| it.name == name)
                .and_then(Flag::summary),
            c_libraries_on: on.difference(&off).cloned().collect(),
            c_libraries_off: off.difference(&on).cloned().collect(),
            default: declared.default,
            manual: declared.manual,
            on: survey.alone((declared.flag, true))?,
            off: survey.alone((declared.flag, false))?,
        });
    }
    let clashes = survey.clashes()?;
    Ok(FlagReport { flags, clashes, common: survey.common, explanations: survey.explanations })
}

/// What the libraries and executables link or ask `pkg-config` for, with one flag at `value`.
fn c_libraries(
    problem: &Problem,
    generic: &Description<'_>,
    flag: &str,
    value: bool,
) -> BTreeSet<String> {
    let mut flags: FlagSettings = generic.flags.iter().map(|it| (&*it.name, it.default)).collect();
    flags.set(flag, value);
    let flat = flattened(generic, &flags, problem.toolchain());
    let built =
        flat.components.iter().filter(|it| it.kind.stanza() == Stanza::Build && it.is_buildable());
    let names = built.flat_map(|component| {
        let asked_for = component.pkgconfig_depends().iter().map(|it| it.package);
        component.extra_libraries().iter().map(|name| &**name).chain(asked_for)
    });
    names.map(str::to_owned).collect()
}

struct Survey<'p> {
    problem: &'p Problem,
    package: &'p Package,
    explain: Explainer,
    common: Option<Explanation>,
    explanations: Vec<(FlagSettings, Explanation)>,
    /// The settings of each solution so far, which prove many pairs possible at no cost.
    witnesses: Vec<BTreeSet<Setting>>,
    /// The settings that are possible alone.
    possible: Vec<Setting>,
}

impl Survey<'_> {
    fn named(&self, settings: &[Setting]) -> FlagSettings {
        settings.iter().map(|&(flag, value)| (self.package.atoms.flag_name(flag), value)).collect()
    }

    fn question(&self, settings: &[Setting]) -> Problem {
        let flags = Property::Flags(self.named(settings));
        query::wishing(
            self.problem,
            [Constraint::new(ConstraintScope::TopLevel, &*self.package.name, flags)],
        )
    }

    fn alone(&mut self, setting: Setting) -> Result<Possibility, Error> {
        if let Some(common) = &self.common {
            return Ok(Possibility::Impossible(common.on_one_line()));
        }
        let question = self.question(&[setting]);
        let search = question.search()?;
        self.witness(&search);
        let pulled_in = self.pulled_in(&search, setting);
        if let Outcome::Unsatisfiable(conflict) = question.outcome(search) {
            let settings = self.named(&[setting]);
            let explanation =
                words::impossible(&self.package.name, &settings, (self.explain)(&conflict)?);
            let reason = explanation.on_one_line();
            self.explanations.push((settings, explanation));
            return Ok(Possibility::Impossible(reason));
        }
        self.possible.push(setting);
        Ok(Possibility::Possible(pulled_in))
    }

    /// The package as a solution has it.
    fn unit<'s, 'c>(&self, search: &'s Search<'c>) -> Option<&'s ChosenUnit<'c>> {
        let node = search.encoding.find_node(Scope::TopLevel, self.package.id)?;
        search.solution()?.graph.node_weights().find(|unit| unit.nodes.contains(&node))
    }

    fn witness(&mut self, search: &Search<'_>) {
        let Some(unit) = self.unit(search) else { return };
        let flags = self.package.flags_of(unit.value).zip(search.flags(unit));
        self.witnesses
            .push(flags.map(|(declared, chosen)| (declared.flag, chosen.value)).collect());
    }

    fn pulled_in(&self, search: &Search<'_>, (flag, _): Setting) -> Vec<String> {
        let flag = self.package.atoms.flag_name(flag);
        let names =
            self.unit(search).into_iter().flat_map(|unit| query::brought_in_by(search, unit, flag));
        names.filter(|name| **name != *self.package.name).map(str::to_owned).collect()
    }

    fn clashes(&mut self) -> Result<Vec<FlagSettings>, Error> {
        // A flag that nothing tests, and that no other scope has a say in, goes with anything.
        let tested = BTreeSet::from_iter(self.package.tested_flags());
        let asked = self.problem.settled.of(&self.package.name);
        let matters = |&(flag, _): &Setting| {
            tested.contains(&flag)
                || !asked.flag_settings(self.package.atoms.flag_name(flag)).is_empty()
        };
        let settings: Vec<_> = self.possible.iter().copied().filter(matters).collect();
        let mut clashes = Vec::new();
        for (position, &first) in settings.iter().enumerate() {
            for &second in settings[position + 1..].iter().filter(|second| second.0 != first.0) {
                if self.witnesses.iter().any(|seen| seen.contains(&first) && seen.contains(&second))
                {
                    continue;
                }
                let question = self.question(&[first, second]);
                let search = question.search()?;
                self.witness(&search);
                clashes.extend(search.solution().is_none().then(|| self.named(&[first, second])));
            }
        }
        Ok(clashes)
    }
}
