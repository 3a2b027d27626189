//! A package's statements as rules over sets of candidates, each lowered on first use.

use std::sync::Arc;

use super::provision::Provision;
use super::statements::{Enabled, Said};
use super::{Catalog, Guard, Package, PackageId, Provenance, Switch};
use crate::repository::RepositoryError;
use crate::repository::digest::{Claim, Product, Stanza, Statement};
use crate::solver::Set;
use crate::syntax::{Span, parse_option, range::pkg_config_range};
use crate::version::VersionRange;

/// What the `holders` among a package's candidates demand while the `guard` holds.
#[derive(Clone, Debug)]
pub(crate) struct Rule {
    /// The number of its statement in the package.
    pub(super) number: usize,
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
    pub(crate) range: Arc<VersionRange>,
    /// The values of that package's variable that break the dependency, "absent" among them.
    pub(crate) refused: Set,
    /// Whether no value is left.
    pub(super) is_hopeless: bool,
    pub(crate) product: Product,
    /// Absent where an installed package links one very unit.
    pub(crate) provision: Option<Arc<Provision>>,
}

impl Use {
    pub(super) fn new(
        package: &Package,
        range: VersionRange,
        product: Product,
        provision: Option<Arc<Provision>>,
    ) -> Self {
        let admitted = package.within(&range);
        Self { range: Arc::new(range), product, provision, ..Self::of_any(package, &admitted) }
    }

    fn of_any(package: &Package, admitted: &Set) -> Self {
        let (refused, is_hopeless) =
            (admitted.view().complement(package.size()), admitted.is_empty());
        Self {
            package: package.id,
            range: Arc::default(),
            refused,
            is_hopeless,
            product: Product::Library,
            provision: None,
        }
    }
}

impl Rule {
    pub(crate) fn as_use(&self) -> Option<&Use> {
        if let Demand::Use(used) = &self.demand { Some(used) } else { None }
    }
}

impl Package {
    /// The rules of one candidate, with those of the optional stanzas that are `enabled`.
    pub(super) fn rules_of(
        &self,
        catalog: &Catalog,
        value: usize,
        enabled: Enabled,
    ) -> Result<&[Arc<Rule>], RepositoryError> {
        let slot = self.statements(catalog).rule_list(value, enabled);
        if let Some(rules) = slot.get() {
            return Ok(rules);
        }
        let (mut rules, mut previous) = (Vec::new(), None);
        for said in self.said_by(catalog, value) {
            if enabled.includes(said.statement.stanza) && catalog.heeds(said.statement) {
                let twin = previous.filter(|&(before, _)| has_same_range(before, said));
                let rule = self.rule(catalog, said, twin.map(|(_, used)| used))?;
                previous = rule.and_then(|rule| Some((said, rule.as_use()?)));
                rules.extend(rule.cloned());
            }
        }
        Ok(slot.get_or_init(|| rules.into()))
    }

    /// The rule for a statement, unless nothing can ever break it.
    ///
    /// A `twin` has the same range on the same package, as in `pkg:{a,b}`, and lends its lowering.
    fn rule<'c>(
        &'c self,
        catalog: &Catalog,
        said: Said<'_>,
        twin: Option<&Use>,
    ) -> Result<Option<&'c Arc<Rule>>, RepositoryError> {
        let slot = &self.statements(catalog).lowered[said.number];
        if let Some(rule) = slot.get() {
            return Ok(rule.as_ref());
        }
        let rule = self.lower(catalog, said, twin)?.map(Arc::new);
        Ok(slot.get_or_init(|| rule).as_ref())
    }

    fn lower(
        &self,
        catalog: &Catalog,
        said: Said<'_>,
        twin: Option<&Use>,
    ) -> Result<Option<Rule>, RepositoryError> {
        let Statement { stanza, when, .. } = *said.statement;
        let mut guard = said.guards[when.index()][1].clone();
        let demand = if guard.is_never() { None } else { self.demand(catalog, said, twin)? };
        let Some(demand) = demand else { return Ok(None) };
        if let Demand::Manual { flag, default } = demand {
            guard = Guard::when(Switch::Flag(flag), !default);
        }
        let holders = self.statements(catalog).holders(said).clone();
        Ok(Some(Rule {
            number: said.number,
            stanza,
            span: self.span(said, &holders),
            holders,
            guard,
            demand,
        }))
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
        twin: Option<&Use>,
    ) -> Result<Option<Demand>, RepositoryError> {
        let text = |text| digest.text(text);
        let toolchain = &catalog.toolchain;
        Ok(match statement.claim {
            Claim::Uses { product, package, component, range } => {
                let used = catalog.named(text(package))?;

                let is_internal = used.id == self.id && !statement.stanza.is_setup();
                let provision =
                    Some(used.provision(catalog, product, text(component), is_internal));
                Some(Demand::Use(match twin {
                    Some(twin) => Use { product, provision, ..twin.clone() },
                    None => {
                        Use::new(used, text(range).parse().unwrap_or_default(), product, provision)
                    }
                }))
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
                let flag = self.statements(catalog).switches.flags.get_index_of(text(flag));
                flag.map(|flag| Demand::Manual { flag: flag as u32, default })
            }
            Claim::Unreadable(reason) => Some(Demand::Unreadable(text(reason).into())),
            Claim::Broken(unit) => Some(Demand::Broken(text(unit).into())),
            Claim::Declares { .. } | Claim::Offers { .. } | Claim::OffersAnyLibrary => None,
        })
    }
}

fn has_same_range(first: Said<'_>, second: Said<'_>) -> bool {
    let key = |said: Said<'_>| match said.statement.claim {
        Claim::Uses { package, range, .. } => Some((package, range)),
        _ => None,
    };
    key(first).is_some() && key(first) == key(second)
}

fn link(catalog: &Catalog, name: &str, unit: &str) -> Result<Use, RepositoryError> {
    let (used, instances) = (catalog.named(name)?, catalog.toolchain.installed().named(name));
    let linked =
        used.installed.iter().find(|&value| instances[used.candidates[value].release].unit == unit);
    Ok(Use::of_any(used, &Set::of(used.size(), linked)))
}
