//! The statements of all digests of a package, with the candidates that make each.

use std::sync::{Arc, OnceLock};

use super::guard::Switches;
use super::{Catalog, Guard, Package, Provision, Rule, Switch};
use crate::repository::digest::{Claim, Digest, Stanza, Statement};
use crate::solver::Set;

/// A flag as one release declares it.
#[derive(Clone, Copy)]
pub(crate) struct Declared {
    pub(crate) flag: u32,
    pub(crate) default: bool,
    pub(crate) manual: bool,
}

/// Which of a package's optional stanzas count.
#[derive(Clone, Copy)]
pub(super) struct Enabled {
    pub(super) tests: bool,
    pub(super) benchmarks: bool,
}

impl Enabled {
    pub(super) fn includes(self, stanza: Stanza) -> bool {
        match stanza {
            Stanza::Tests => self.tests,
            Stanza::Benchmarks => self.benchmarks,
            _ => true,
        }
    }
}

type RuleList = OnceLock<Box<[Arc<Rule>]>>;

/// Statements are numbered through the digests.
pub(crate) struct Statements {
    pub(crate) switches: Switches,
    /// By digest: the number of its first statement, and the guards of its formulas.
    parts: Vec<(usize, Vec<[Guard; 2]>)>,
    holders: Vec<Set>,
    /// By flag: the statements that declare it.
    declarers: Vec<Vec<usize>>,
    declared: Vec<Option<Declared>>,
    /// The digest and position of each statement about what is offered, sorted by component.
    offers: Vec<(usize, usize)>,
    pub(super) lowered: Vec<OnceLock<Option<Arc<Rule>>>>,
    /// By the optional stanzas that are enabled, and then by candidate.
    rule_lists: [OnceLock<Vec<RuleList>>; 4],
    candidates: usize,
    pub(super) main_library: OnceLock<Arc<Provision>>,
}

/// A statement with all that is needed to read it.
#[derive(Clone, Copy)]
pub(super) struct Said<'c> {
    pub(super) number: usize,
    pub(super) statement: &'c Statement,
    pub(super) digest: &'c Digest,
    pub(super) guards: &'c [[Guard; 2]],
}

impl Statements {
    fn new(package: &Package, catalog: &Catalog) -> Self {
        let (mut switches, mut parts, mut declared) = (Switches::default(), Vec::new(), Vec::new());
        for digest in &package.digests {
            let offset = declared.len();
            declared.extend(digest.statements.iter().map(|statement| {
                let Claim::Declares { flag, default, manual } = statement.claim else {
                    return None;
                };
                Some(Declared { flag: switches.flag(digest.text(flag)), default, manual })
            }));
            parts.push((offset, switches.fold(digest, &catalog.toolchain)));
        }
        let mut declarers = vec![Vec::new(); switches.flags.len()];
        for (number, declared) in declared.iter().enumerate() {
            declared.inspect(|declared| declarers[declared.flag as usize].push(number));
        }
        let mut holders = vec![Set::empty(package.size()); declared.len()];
        for (value, candidate) in package.candidates.iter().enumerate() {
            let holders = &mut holders[parts[candidate.digest].0..];
            package.positions(value).iter().for_each(|&at| holders[at as usize].insert(value));
        }
        let (lowered, candidates) = (unset(declared.len()), package.candidates.len());
        let offers = offers(package);
        let (rule_lists, main_library) = Default::default();
        Self {
            switches,
            parts,
            holders,
            declarers,
            declared,
            offers,
            lowered,
            rule_lists,
            candidates,
            main_library,
        }
    }

    /// The flags that a condition which matters to solving tests.
    pub(crate) fn tested_flags(&self) -> impl Iterator<Item = u32> {
        let guards = self
            .parts
            .iter()
            .flat_map(|(_, guards)| guards)
            .flatten()
            .chain(&self.switches.helpers);
        guards.flat_map(Guard::switches).filter_map(Switch::as_flag)
    }

    /// How one candidate declares a flag, if it does.
    pub(super) fn declaration(&self, value: usize, flag: u32) -> Option<Declared> {
        let mut declarers = self.declarers[flag as usize].iter();
        self.declared[*declarers.find(|&&number| self.holders[number].contains(value))?]
    }

    pub(super) fn rule_list(&self, value: usize, enabled: Enabled) -> &RuleList {
        let lists =
            &self.rule_lists[usize::from(enabled.tests) + 2 * usize::from(enabled.benchmarks)];
        &lists.get_or_init(|| unset(self.candidates))[value]
    }

    pub(super) fn len(&self) -> usize {
        self.holders.len()
    }

    pub(super) fn holders(&self, said: Said<'_>) -> &Set {
        &self.holders[said.number]
    }
}

/// The component that a statement offers, which is `Some(None)` if it bears on all of them.
fn offered(package: &Package, (digest, at): (usize, usize)) -> Option<Option<&str>> {
    let digest = &package.digests[digest];
    match digest.statements[at].claim {
        Claim::Offers { component, .. } => Some(Some(digest.text(component))),
        Claim::OffersAnyLibrary | Claim::Unreadable(_) => Some(None),
        _ => None,
    }
}

fn offers(package: &Package) -> Vec<(usize, usize)> {
    let all = package
        .digests
        .iter()
        .enumerate()
        .flat_map(|(number, digest)| (0..digest.statements.len()).map(move |at| (number, at)));
    let mut offers: Vec<_> = all.filter(|&place| offered(package, place).is_some()).collect();
    offers.sort_by_key(|&place| offered(package, place));
    offers
}

fn unset<T>(count: usize) -> Vec<OnceLock<T>> {
    std::iter::repeat_with(OnceLock::new).take(count).collect()
}

impl Package {
    pub(crate) fn statements(&self, catalog: &Catalog) -> &Statements {
        self.statements.get_or_init(|| Statements::new(self, catalog))
    }

    /// Where in its digest each statement of a candidate is.
    fn positions(&self, value: usize) -> &[u32] {
        let candidate = &self.candidates[value];
        let digest = &self.digests[candidate.digest];
        digest.said_by(&digest.releases[candidate.release])
    }

    fn reader<'c>(
        &'c self,
        catalog: &Catalog,
        digest: usize,
    ) -> impl Fn(usize) -> Said<'c> + use<'c> {
        let ((offset, guards), digest) =
            (&self.statements(catalog).parts[digest], &*self.digests[digest]);
        move |at| Said { number: offset + at, statement: &digest.statements[at], digest, guards }
    }

    /// What one candidate says, in order.
    pub(super) fn said_by<'c>(
        &'c self,
        catalog: &Catalog,
        value: usize,
    ) -> impl Iterator<Item = Said<'c>> + use<'c> {
        let positions = self.positions(value).iter().map(|&at| at as usize);
        positions.map(self.reader(catalog, self.candidates[value].digest))
    }

    /// What any candidate says that bears on whether it offers a component of this name.
    pub(super) fn said_about<'c>(
        &'c self,
        catalog: &'c Catalog,
        component: &'c str,
    ) -> impl Iterator<Item = Said<'c>> {
        let offers = &self.statements(catalog).offers;
        let run = move |key| {
            let rest = &offers[offers.partition_point(|&place| offered(self, place) < key)..];
            rest.iter().take_while(move |&&place| offered(self, place) == key)
        };
        [Some(None), Some(Some(component))]
            .into_iter()
            .flat_map(run)
            .map(|&(digest, at)| self.reader(catalog, digest)(at))
    }

    /// The flags of one candidate, in the order of their declaration.
    pub(crate) fn flags_of<'c>(
        &'c self,
        catalog: &Catalog,
        value: usize,
    ) -> impl Iterator<Item = Declared> + use<'c> {
        let statements = self.statements(catalog);
        let declared = &statements.declared[statements.parts[self.candidates[value].digest].0..];
        self.positions(value).iter().map_while(|&at| declared[at as usize])
    }
}
