//! Backpack's signatures: which a component leaves open, and which it fills.
//!
//! cabal-install works this out after it has solved, so it changes no plan but can stop a build.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::{Part, PartName, Unit};
use crate::description::{Component, ComponentKind, RenamedModule, Renaming};
use crate::plan::{Plan, Warning};
use crate::problem::{Error, Problem};
use crate::query;

/// The modules of an installed package are not known, but those that come with GHC start so.
const SHIPPED_MODULES: &str = "Control Data Debug Distribution Foreign GHC Language Numeric Prelude \
    System Text Trace Type Unsafe";

/// What a library gives to a component that uses it.
#[derive(Default)]
struct Shape<'u> {
    provides: BTreeSet<&'u str>,
    requires: BTreeSet<&'u str>,
}

impl Problem {
    /// A warning for each program of `plan` that leaves a signature unfilled, and for each component
    /// that fills one. The [units](Self::units) lack the instantiations that the latter needs.
    pub fn signature_warnings(&self, plan: &Plan) -> Result<Vec<Warning>, Error> {
        if !self.has_signatures(plan)? {
            return Ok(Vec::new());
        }
        let (units, mut libraries, mut warnings) =
            (self.units(plan)?, FxHashMap::default(), Vec::new());
        for unit in &units {
            for (part, component) in
                unit.parts.iter().filter_map(|it| Some((it, unit.component_of(it)?)))
            {
                let (shape, filled) = linked(component, part, &libraries);
                let name = || format!("{}:{}", unit.package, part.name);
                let modules = |all: &BTreeSet<&str>| all.iter().map(|&it| it.to_owned()).collect();
                if !filled.is_empty() {
                    warnings.push(Warning::NeedsInstantiation {
                        component: name(),
                        signatures: modules(&filled),
                    });
                }
                let open =
                    shape.requires.iter().copied().filter(|it| !may_be_installed(it)).collect();
                if component.kind == ComponentKind::Library {
                    libraries.insert(&*unit.id, (unit, shape));
                } else if !BTreeSet::is_empty(&open) {
                    warnings.push(Warning::UnfilledSignatures {
                        component: name(),
                        signatures: modules(&open),
                    });
                }
            }
        }
        Ok(warnings)
    }

    /// Nearly no plan has any, and this finds that out without reading a description.
    fn has_signatures(&self, plan: &Plan) -> Result<bool, Error> {
        for entry in plan.entries.iter().filter(|entry| entry.unit.is_none()) {
            let package = self.catalog.named(&entry.name)?;
            if query::candidate_of(self, package, entry)
                .is_some_and(|it| package.has_signatures(it))
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

fn may_be_installed(module: &str) -> bool {
    SHIPPED_MODULES.split(' ').any(|start| module.split('.').next() == Some(start))
}

/// The shape of a component, and the signatures of its dependencies that others of them fill.
fn linked<'u>(
    component: &'u Component<'_>,
    part: &Part,
    libraries: &FxHashMap<&str, (&Unit, Shape<'u>)>,
) -> (Shape<'u>, BTreeSet<&'u str>) {
    let mixins = Vec::from_iter(component.mixins());
    // An alias says that the module is there, even in a library whose modules are not known.
    let aliases = mixins.iter().flat_map(|mixin| listed(&mixin.provides)).filter_map(|it| it.alias);
    let mut scope = Shape { provides: aliases.collect(), ..Shape::default() };
    for (unit, shape) in part.depends.iter().filter_map(|id| libraries.get(&**id)) {
        let library = match &unit.parts[0].name {
            PartName::Component(ComponentKind::Library, Some(name)) => name,
            _ => &unit.package,
        };
        let own = mixins
            .iter()
            .filter(|it| it.package == unit.package && it.library.unwrap_or(it.package) == library);
        let mut renamings = Vec::from_iter(own.map(|it| (&it.provides, it.requires.as_ref())));
        renamings.extend(renamings.is_empty().then_some((&Renaming::All, None)));
        for (provides, requires) in renamings {
            scope.provides.extend(shape.provides.iter().filter_map(|it| visible_as(it, provides)));
            let required_as =
                |&it: &&'u str| requires.and_then(|names| visible_as(it, names)).unwrap_or(it);
            scope.requires.extend(shape.requires.iter().map(required_as));
        }
    }
    let filled = &scope.requires & &scope.provides;
    scope.requires.extend(component.signatures().iter().map(|it| &**it));
    let reexported = component.reexports().map(|it| it.module.alias.unwrap_or(it.module.original));
    let provides = component.exposed_modules().iter().map(|it| &**it).chain(reexported).collect();
    (Shape { provides, requires: &scope.requires - &scope.provides }, filled)
}

fn listed<'r, 'u>(renaming: &'r Renaming<'u>) -> &'r [RenamedModule<'u>] {
    if let Renaming::Only(modules) = renaming { modules } else { &[] }
}

fn visible_as<'u>(module: &'u str, renaming: &Renaming<'u>) -> Option<&'u str> {
    match renaming {
        Renaming::All => Some(module),
        Renaming::Hiding(hidden) => (!hidden.contains(&module)).then_some(module),
        Renaming::Only(shown) => {
            Some(shown.iter().find(|it| it.original == module)?.alias.unwrap_or(module))
        }
    }
}
