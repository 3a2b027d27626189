//! The conditional branches that no supported configuration reaches.

use indexmap::{IndexMap, IndexSet};

use super::Matrix;
use crate::configurations::{Reading, Supported};
use crate::description::{Block, PackageFile, Stanza, table};
use crate::plan::Plan;
use crate::problem::{Error, Problem, Supposition};
use crate::query;
use crate::request::{Constraint, FlagSettings};
use crate::syntax::{Condition, Location};
use crate::toolchain::Toolchain;
use crate::version::Intervals;
use crate::workspace::WorkspaceError;

/// All combinations of the flags in a branch's conditions are tried, if there are no more.
const MAX_FLAGS: usize = 10;

/// A branch that the plan of no supported configuration takes.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Unreached {
    /// The package that has it.
    pub package: String,
    /// The condition of its `if`.
    pub condition: String,
    /// Whether it is the `else` of that.
    #[serde(rename = "else")]
    pub is_else: bool,
    /// Where the condition is written.
    pub location: Location,
}

/// A package, where a condition starts in it, and how that comes out.
type Key<'f> = (&'f str, usize, bool);

/// One branch in one component. In a `common` stanza, it is in several.
#[derive(Clone)]
struct Branch<'f> {
    file: &'f PackageFile,
    stanza: Stanza,
    /// From the outermost condition to its own.
    steps: Vec<(&'f Condition<'f>, bool)>,
    /// The branches around it.
    within: Vec<Key<'f>>,
}

type Branches<'f> = IndexMap<Key<'f>, (Unreached, Vec<Branch<'f>>)>;

impl Matrix<'_> {
    /// The outermost such branches. There are none if anything is
    /// [unchecked](Self::unchecked), as that might reach them.
    pub fn unreached(&self) -> Result<Vec<Unreached>, WorkspaceError> {
        let mut left = Branches::new();
        let packages = self.attempts.iter().flat_map(|it| self.packages_in(&it.reading));
        let packages = IndexMap::<_, _>::from_iter(packages.map(|it| (it.description().name, it)));
        for file in packages.into_values().filter(|_| self.unchecked().is_empty()) {
            for component in &file.description().components {
                let top = Branch {
                    file,
                    stanza: component.kind.stanza(),
                    steps: Vec::new(),
                    within: Vec::new(),
                };
                add_branches(&component.body, &top, &mut left);
            }
        }
        self.attempts.iter().flat_map(|it| &it.plan).for_each(|plan| strike_off(&mut left, plan));
        if !left.is_empty() {
            for reading in Supported::of(&self.workspace, &self.hosts)?.readings().flatten() {
                reach(reading, &mut left)?;
            }
        }
        let is_outermost =
            |branch: &Branch<'_>| !branch.within.iter().any(|key| left.contains_key(key));
        let outermost = left.values().filter(|(_, uses)| uses.iter().any(is_outermost));
        Ok(outermost.map(|(unreached, _)| unreached.clone()).collect())
    }
}

fn add_branches<'f>(block: &'f Block<'f>, outer: &Branch<'f>, all: &mut Branches<'f>) {
    let (package, source) = (outer.file.description().name, outer.file.source());
    for conditional in &block.conditionals {
        for (body, outcome) in [(&conditional.then, true), (&conditional.otherwise, false)] {
            let (key, mut branch) =
                ((package, conditional.span.bytes().start, outcome), outer.clone());
            branch.steps.push((&conditional.condition, outcome));
            // An `elif` is an `else` with nothing but a conditional, and is no branch of its own.
            if (!body.fields.is_empty() || (outcome && !body.is_empty())) && !is_guard(body) {
                let (condition, location) =
                    (conditional.condition.to_string(), source.locate(conditional.span));
                let unreached =
                    Unreached { package: package.into(), condition, is_else: !outcome, location };
                all.entry(key).or_insert((unreached, Vec::new())).1.push(branch.clone());
            }
            branch.within.push(key);
            add_branches(body, &branch, all);
        }
    }
}

/// Whether a branch is there to leave no plan, as with `base <0`.
fn is_guard(body: &Block<'_>) -> bool {
    body.fields
        .dependencies(table::BUILD_DEPENDS)
        .iter()
        .any(|it| Intervals::of(&it.range).is_empty())
}

fn strike_off(left: &mut Branches<'_>, plan: &Plan) {
    left.retain(|_, (_, uses)| !uses.iter().any(|branch| branch.is_taken_in(plan)));
}

/// Solves those configurations of a reading that could take a branch which is `left`.
fn reach(reading: &Reading, left: &mut Branches<'_>) -> Result<(), Error> {
    let mut asked = Vec::new();
    for key in Vec::from_iter(left.keys().copied()) {
        let uses = left.get(&key).into_iter().flat_map(|(_, uses)| uses);
        for choice in
            Vec::from_iter(uses.flat_map(|branch| branch.choices(reading.problem.toolchain())))
        {
            if left.contains_key(&key) && !asked.contains(&choice) {
                let plan_of = |problem: &Problem| {
                    reading.with_needed_flags(query::supposing(problem, choice.clone()))?.plan()
                };
                reading
                    .whole_or_stand_ins(plan_of)?
                    .into_iter()
                    .for_each(|(_, plan)| strike_off(left, &plan));
                asked.push(choice);
            }
        }
    }
    Ok(())
}

impl Branch<'_> {
    fn holds(&self, toolchain: &Toolchain, flags: &FlagSettings) -> bool {
        self.steps
            .iter()
            .all(|(condition, outcome)| toolchain.satisfies(condition, flags) == *outcome)
    }

    fn is_taken_in(&self, plan: &Plan) -> bool {
        let entry = plan.top_level(self.file.description().name);
        entry.is_some_and(|it| {
            (!self.stanza.is_optional() || it.stanzas().includes(self.stanza))
                && self.holds(&plan.toolchain, &it.flags)
        })
    }

    /// The choices of a flag and of tests that may lead here.
    fn choices(&self, toolchain: &Toolchain) -> Vec<Vec<Supposition>> {
        let Some(values) = self.helpful_values(toolchain) else { return Vec::new() };
        let wish = |(flag, value): &(String, bool)| {
            Supposition::Wish(Constraint::flag(self.file.description().name, flag, *value))
        };
        let enabled = if self.stanza.is_optional() {
            vec![Stanza::Tests, Stanza::Benchmarks]
        } else {
            Vec::new()
        };
        let with_stanzas = |flag: Option<Supposition>| {
            [Some(Supposition::Stanzas(enabled.clone())), None]
                .map(|it| Vec::from_iter(it.into_iter().chain(flag.clone())))
        };
        [None].into_iter().chain(values.iter().map(wish).map(Some)).flat_map(with_stanzas).collect()
    }

    /// The values that its flags have where its conditions hold. `None` if they never do.
    fn helpful_values(&self, toolchain: &Toolchain) -> Option<IndexSet<(String, bool)>> {
        let tests = self.steps.iter().flat_map(|(condition, _)| condition.tests());
        let flags = IndexSet::<_>::from_iter(tests.filter_map(|test| match test {
            Condition::Flag(name) => Some(name.to_lowercase()),
            _ => None,
        }));
        if flags.len() > MAX_FLAGS {
            return Some(
                flags
                    .iter()
                    .flat_map(|flag| [true, false].map(|value| (flag.clone(), value)))
                    .collect(),
            );
        }
        let setting = |bits: usize| {
            FlagSettings::from_iter(
                flags.iter().enumerate().map(|(at, flag)| (&**flag, bits >> at & 1 == 1)),
            )
        };
        let good = Vec::from_iter(
            (0..1 << flags.len()).map(setting).filter(|it| self.holds(toolchain, it)),
        );
        let values =
            good.iter().flat_map(FlagSettings::iter).map(|(flag, value)| (flag.to_owned(), value));
        (!good.is_empty()).then(|| values.collect())
    }
}
