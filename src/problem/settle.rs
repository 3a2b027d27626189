//! Turns a [`Request`] into the settled form, which is all that solving reads.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::Error;
use crate::description::Stanza;
use crate::lower::catalog::Catalog;
use crate::request::{ConstraintScope, FlagSetting, Origin, Request, Root, Settled};
use crate::syntax::nearest;

pub(super) fn settle(
    request: &Request,
    roots: IndexMap<String, Root, FxBuildHasher>,
    catalog: &Catalog,
) -> Result<Settled, Error> {
    let mut settled = Settled::default();
    settled.roots = roots.into();
    settled.relaxations.newer = request.allow_newer.clone();
    settled.relaxations.older = request.allow_older.clone();
    settled.prefer_oldest = request.prefer_oldest;
    // `Setup configure` tries flag assignments in order, and only then looks at versions.
    settled.strong_flags = request.strong_flags || !catalog.uses_repository();
    settled.allow_test_cycles = request.allow_test_cycles;
    settled.reject_unconstrained = request.reject_unconstrained && catalog.uses_repository();
    settled.stop = request.stop.clone();
    request.constraints.iter().for_each(|constraint| settled.constrain(constraint));
    request.preferences.iter().for_each(|preference| settled.prefer(preference));
    if catalog.uses_repository() {
        settled.named_components.clone_from(&request.named_components);
    }
    settle_stanza(&mut settled, request, Stanza::Tests);
    settle_stanza(&mut settled, request, Stanza::Benchmarks);
    for (flag, value) in request.flags.iter() {
        set_target_flag(&mut settled, catalog, flag, value)?;
    }
    Ok(settled)
}

fn settle_stanza(settled: &mut Settled, request: &Request, stanza: Stanza) {
    let (is_off, is_on, is_auto) = match stanza {
        Stanza::Tests => (request.no_tests, request.tests, request.auto_tests),
        _ => (request.no_benchmarks, request.benchmarks, request.auto_benchmarks),
    };
    if is_off {
        return settled.disable(stanza);
    }
    for Root { name, .. } in settled.roots.clone().values().filter(|root| root.is_target) {
        if is_on {
            settled.enable(name, stanza, ConstraintScope::TopLevel, Origin::TargetOption);
        } else if is_auto && !request.turned_off.contains(&(name.clone(), stanza)) {
            settled.enable_if_possible(name, stanza);
        }
    }
}

/// Does as `--flags` does: sets a flag of every target that declares it.
pub(crate) fn set_target_flag(
    settled: &mut Settled,
    catalog: &Catalog,
    flag: &str,
    value: bool,
) -> Result<(), Error> {
    let targets: Vec<_> = settled.roots.values().filter(|root| root.takes_flags).collect();
    for owner in require_flag(catalog, &targets, flag)? {
        let (scope, origin) = (ConstraintScope::TopLevel, Origin::TargetOption);
        settled.set_flag(owner, flag, FlagSetting { scope, value, origin });
    }
    Ok(())
}

/// Those of `roots` that declare a flag in any of their candidates. It is an error if none does.
pub(crate) fn require_flag<'c>(
    catalog: &'c Catalog,
    roots: &[&Root],
    flag: &str,
) -> Result<Vec<&'c str>, Error> {
    let mut owners = Vec::new();
    for root in roots {
        let package = catalog.named(&root.name)?;
        if !package.declaring(flag).view().is_disjoint(package.candidates_for(root).view()) {
            owners.push(&*package.name);
        }
    }
    if owners.is_empty() { Err(unknown_flag(catalog, roots, flag)?) } else { Ok(owners) }
}

fn unknown_flag(catalog: &Catalog, roots: &[&Root], flag: &str) -> Result<Error, Error> {
    let mut declared = BTreeSet::new();
    for root in roots {
        let package = catalog.named(&root.name)?;
        for value in package.candidates_for(root).iter() {
            declared.extend(package.flags_of(value).map(|each| package.atoms.flag_name(each.flag)));
        }
    }
    let package = roots.iter().map(|root| &*root.name).collect::<Vec<_>>().join(" or ");
    let nearest = nearest(flag, declared).map(Into::into);
    Ok(Error::UnknownFlag { flag: flag.into(), package, nearest })
}
