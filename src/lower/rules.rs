//! A package's statements as rules over sets of candidates, each lowered on first use.

use std::sync::{Arc, OnceLock};

use super::guard::Switches;
use super::provision::Provision;
use super::{Catalog, Guard, Package, PackageId, Provenance, Switch};
use crate::repository::RepositoryError;
use crate::repository::digest::{Claim, Digest, Product, Stanza, Statement};
use crate::solver::Set;
use crate::syntax::{Span, parse_option, range::pkg_config_range};
use crate::version::{Operator, Range, VersionRange};

/// What the `holders` among a package's candidates demand while the `guard` holds.
#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub(crate) stanza: Stanza,
    pub(crate) holders: Set,
    pub(crate) guard: Guard,
    pub(crate) demand: Demand,
    /// Where it is written, if a local file says it.
    pub(crate) span: Option<Span>,
}

#[derive(Clone, Debug)]
pub(crate) enum Demand {
    Use(Use),
    /// That a manual flag stays at its default. The guard is the other value.
    Manual {
        flag: u32,
        default: bool,
    },
    /// An extension or language that the compiler lacks.
    Feature(Box<str>),
    /// A system library that `pkg-config` lacks.
    PkgConfig {
        name: Box<str>,
        range: Box<str>,
    },
    Unreadable(Box<str>),
    /// A unit that is not installed.
    Broken(Box<str>),
}

/// A dependency on another package.
#[derive(Clone, Debug)]
pub(crate) struct Use {
    pub(crate) package: PackageId,
    pub(crate) range: VersionRange,
    /// The values of that package's variable that break the dependency, "absent" among them.
    pub(crate) refused: Set,
    pub(crate) product: Product,
    /// Absent where an installed package links one very unit.
    pub(crate) provision: Option<Arc<Provision>>,
}

impl Rule {
    pub(crate) fn as_use(&self) -> Option<&Use> {
        if let Demand::Use(used) = &self.demand { Some(used) } else { None }
    }
}

/// A flag as one release declares it.
#[derive(Clone, Copy)]
pub(crate) struct Declared {
    pub(crate) flag: u32,
    pub(crate) default: bool,
    pub(crate) manual: bool,
}

/// The statements of all digests of a package, numbered through.
pub(crate) struct Rules {
    pub(crate) switches: Switches,
    /// The number of each digest's first statement.
    offsets: Vec<usize>,
    guards: Vec<Vec<[Guard; 2]>>,
    holders: Vec<Set>,
    lowered: Vec<OnceLock<Option<Box<Rule>>>>,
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

impl Rules {
    fn new(package: &Package, catalog: &Catalog) -> Self {
        let (mut switches, mut offsets, mut count) = (Switches::default(), Vec::new(), 0);
        for digest in &package.digests {
            offsets.push(count);
            count += digest.statements.len();
            for statement in &digest.statements {
                if let Claim::Declares { flag, .. } = statement.claim {
                    switches.flag(digest.text(flag));
                }
            }
        }
        let mut holders = vec![Set::empty(package.size()); count];
        for (value, candidate) in package.candidates.iter().enumerate() {
            let (digest, holders) =
                (&package.digests[candidate.digest], &mut holders[offsets[candidate.digest]..]);
            digest
                .said_by(&digest.releases[candidate.release])
                .iter()
                .for_each(|&at| holders[at as usize].insert(value));
        }
        let guards = package
            .digests
            .iter()
            .map(|digest| switches.fold(digest, &catalog.toolchain))
            .collect();
        let lowered = std::iter::repeat_with(OnceLock::new).take(count).collect();
        Self { switches, offsets, guards, holders, lowered, main_library: OnceLock::new() }
    }

    /// Whether any condition that matters to solving tests the flag.
    pub(crate) fn depends_on(&self, flag: u32) -> bool {
        let guards = self.guards.iter().flatten().flatten().chain(&self.switches.helpers);
        guards.flat_map(Guard::switches).any(|switch| switch == Switch::Flag(flag))
    }

    pub(super) fn len(&self) -> usize {
        self.holders.len()
    }

    pub(super) fn holders(&self, said: Said<'_>) -> &Set {
        &self.holders[said.number]
    }
}

impl Package {
    pub(crate) fn rules(&self, catalog: &Catalog) -> &Rules {
        self.rules.get_or_init(|| Rules::new(self, catalog))
    }

    fn reader<'c>(
        &'c self,
        catalog: &Catalog,
        digest: usize,
    ) -> impl Fn(usize) -> Said<'c> + use<'c> {
        let rules = self.rules(catalog);
        let (offset, guards, digest) =
            (rules.offsets[digest], &rules.guards[digest], &*self.digests[digest]);
        move |at| Said { number: offset + at, statement: &digest.statements[at], digest, guards }
    }

    /// What one candidate says, in order.
    pub(super) fn said_by<'c>(
        &'c self,
        catalog: &Catalog,
        value: usize,
    ) -> impl Iterator<Item = Said<'c>> + use<'c> {
        let candidate = &self.candidates[value];
        let digest = &self.digests[candidate.digest];
        let positions = digest.said_by(&digest.releases[candidate.release]).iter();
        positions.map(|&at| at as usize).map(self.reader(catalog, candidate.digest))
    }

    /// What any candidate says.
    pub(super) fn said<'c>(&'c self, catalog: &'c Catalog) -> impl Iterator<Item = Said<'c>> {
        let of =
            move |at: usize| (0..self.digests[at].statements.len()).map(self.reader(catalog, at));
        (0..self.digests.len()).flat_map(of)
    }

    /// The flags of one candidate, in the order of their declaration.
    pub(crate) fn flags_of<'c>(
        &'c self,
        catalog: &Catalog,
        value: usize,
    ) -> impl Iterator<Item = Declared> + use<'c> {
        let switches = &self.rules(catalog).switches;
        self.said_by(catalog, value).map_while(|said| {
            let Claim::Declares { flag, default, manual } = said.statement.claim else {
                return None;
            };
            Some(Declared {
                flag: switches.flags.get_index_of(said.digest.text(flag))? as u32,
                default,
                manual,
            })
        })
    }

    /// The rule for a statement, unless nothing can ever break it.
    pub(super) fn rule<'c>(
        &'c self,
        catalog: &Catalog,
        said: Said<'_>,
    ) -> Result<Option<&'c Rule>, RepositoryError> {
        let slot = &self.rules(catalog).lowered[said.number];
        if let Some(rule) = slot.get() {
            return Ok(rule.as_deref());
        }
        let rule = self.lower(catalog, said)?.map(Box::new);
        Ok(slot.get_or_init(|| rule).as_deref())
    }

    fn lower(&self, catalog: &Catalog, said: Said<'_>) -> Result<Option<Rule>, RepositoryError> {
        let Statement { stanza, when, .. } = *said.statement;
        let mut guard = said.guards[when.index()][1].clone();
        let demand = if guard.is_never() { None } else { self.demand(catalog, said)? };
        let Some(demand) = demand else { return Ok(None) };
        if let Demand::Manual { flag, default } = demand {
            guard = Guard::when(Switch::Flag(flag), !default);
        }
        let holders = self.rules(catalog).holders(said).clone();
        Ok(Some(Rule { stanza, span: self.span(said, &holders), holders, guard, demand }))
    }

    pub(super) fn span(&self, said: Said<'_>, holders: &Set) -> Option<Span> {
        let first = holders.view().first().map(|value| &self.candidates[value]);
        let is_local = first.is_some_and(|candidate| candidate.provenance == Provenance::Local);
        said.digest.spans.get(said.number).copied().filter(|_| is_local)
    }

    fn demand(
        &self,
        catalog: &Catalog,
        Said { statement, digest, .. }: Said<'_>,
    ) -> Result<Option<Demand>, RepositoryError> {
        let text = |text| digest.text(text);
        let toolchain = &catalog.toolchain;
        Ok(match statement.claim {
            Claim::Uses { product, package, component, range } => {
                let (used, range) =
                    (catalog.named(text(package))?, text(range).parse().unwrap_or_default());
                let refused = used.within(&range).view().complement(used.size());
                let is_internal = used.id == self.id && !statement.stanza.is_setup();
                let provision =
                    Some(used.provision(catalog, product, text(component), is_internal));
                Some(Demand::Use(Use { package: used.id, range, refused, product, provision }))
            }
            Claim::LinksUnit { package, unit } => {
                Some(Demand::Use(link(catalog, text(package), text(unit))?))
            }
            Claim::UsesFeatures(features) => {
                let unsupported =
                    text(features).split_ascii_whitespace().find(|name| !toolchain.supports(name));
                unsupported.map(|name| Demand::Feature(name.into()))
            }
            Claim::UsesPkgConfig { name, range } => {
                let parsed = parse_option(text(range), pkg_config_range).unwrap_or_default();
                let met = toolchain.pkg_config().satisfies(text(name), &parsed);
                (!met).then(|| Demand::PkgConfig {
                    name: text(name).into(),
                    range: text(range).into(),
                })
            }
            Claim::Declares { flag, default, manual: true } => {
                let flag = self.rules(catalog).switches.flags.get_index_of(text(flag));
                flag.map(|flag| Demand::Manual { flag: flag as u32, default })
            }
            Claim::Unreadable(reason) => Some(Demand::Unreadable(text(reason).into())),
            Claim::Broken(unit) => Some(Demand::Broken(text(unit).into())),
            Claim::Declares { .. } | Claim::Offers { .. } | Claim::OffersAnyLibrary => None,
        })
    }
}

fn link(catalog: &Catalog, name: &str, unit: &str) -> Result<Use, RepositoryError> {
    let (used, instances) = (catalog.named(name)?, catalog.toolchain.installed().named(name));
    let linked =
        used.installed.iter().find(|&value| instances[used.candidates[value].release].unit == unit);
    let version =
        linked.map(|value| Range::Compare(Operator::Equal, used.candidates[value].version.clone()));
    let refused = Set::of(used.size(), linked).view().complement(used.size());
    Ok(Use {
        package: used.id,
        range: version.unwrap_or_default(),
        refused,
        product: Product::Library,
        provision: None,
    })
}
