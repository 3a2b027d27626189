//! The configurations that a project supports.
//!
//! The contract can be read in more than one way here and there. So `supported` has what counts on
//! every reading, and a write must respect that; `conceivable` has what counts on any, and a
//! refusal needs its reason among those.

use std::collections::BTreeSet;

use super::package::names_os;
use super::{Configuration, Frozen, Package, Project, Stanzas, Version, version};
use crate::{CURRENT_GHC, FREEZE, LOCAL, SHARED};

impl Project {
    /// Whether there is a plan here, with and without `cabal.project.local`.
    pub(crate) fn is_solvable(&self) -> bool {
        self.has_plan(&Configuration::current()) && self.has_plan(&Configuration::shared())
    }

    pub(crate) fn supported(&self) -> Vec<Configuration> {
        let mut all = Vec::new();
        for ghc in self.compilers() {
            let whole = self.combinations(&ghc, false);
            let is_hopeless = || !whole.iter().any(|it| self.may_have_plan(it));
            let needs_stand_in = ghc != version(CURRENT_GHC) && is_hopeless();
            all.extend(if needs_stand_in { self.stand_ins(whole) } else { whole });
        }
        all.retain(|configuration| self.surely_has_plan(configuration));
        all
    }

    /// With or without a plan, and with each reading as a configuration of its own.
    pub(crate) fn conceivable(&self) -> Vec<Configuration> {
        let whole = self.compilers().into_iter().flat_map(|ghc| self.combinations(&ghc, true));
        let whole = Vec::from_iter(whole);
        let all = self.stand_ins(whole.clone()).into_iter().chain(whole);
        all.flat_map(|configuration| self.readings(&configuration)).collect()
    }

    pub(crate) fn surely_has_plan(&self, configuration: &Configuration) -> bool {
        self.readings(configuration).iter().all(|reading| self.has_plan(reading))
    }

    pub(crate) fn may_have_plan(&self, configuration: &Configuration) -> bool {
        self.readings(configuration).iter().any(|reading| self.has_plan(reading))
    }

    /// Without the freeze file, its settings may stay or go. The siblings that some packages need
    /// may come in as libraries, or as targets with their tests.
    pub(crate) fn readings(&self, configuration: &Configuration) -> Vec<Configuration> {
        let mut all = vec![configuration.clone()];
        let has_settings = self.settings.iter().any(|it| it.file == FREEZE && !it.is_pin());
        if has_settings && configuration.frozen == Frozen::WithoutPins {
            all.push(configuration.with(Frozen::Nothing));
        }
        let wider = configuration.targets.as_ref().map(|targets| self.with_siblings(targets));
        if wider != configuration.targets {
            let widened = |reading| Configuration { targets: wider.clone(), ..reading };
            all.extend(all.clone().into_iter().map(widened));
        }
        all
    }

    fn with_siblings(&self, targets: &[String]) -> Vec<String> {
        let mut all = Vec::<&Package>::new();
        for package in self.locals() {
            let is_needed =
                all.iter().flat_map(|it| &it.needs).any(|it| it.package == package.name);
            all.extend((is_needed || targets.contains(&package.name)).then_some(package));
        }
        all.into_iter().map(|package| package.name.clone()).collect()
    }

    /// The same for the packages that are tested with its compiler, if there are any.
    pub(crate) fn stand_in(&self, whole: Configuration) -> Option<Configuration> {
        let tested = self.locals().filter(|package| package.tested_with.contains(&whole.ghc));
        let targets = Vec::from_iter(tested.map(|package| package.name.clone()));
        let has_flag = whole.forced.as_ref().is_none_or(|(owner, ..)| targets.contains(owner));
        (has_flag && !targets.is_empty())
            .then_some(Configuration { targets: Some(targets), ..whole })
    }

    fn stand_ins(&self, whole: Vec<Configuration>) -> Vec<Configuration> {
        whole.into_iter().filter_map(|configuration| self.stand_in(configuration)).collect()
    }

    /// Each supported compiler on each supported system, whether it has a plan or not.
    pub(crate) fn hosts(&self) -> Vec<Configuration> {
        self.compilers().iter().flat_map(|ghc| self.systems(ghc, false)).collect()
    }

    fn compilers(&self) -> BTreeSet<Version> {
        let tested = self.locals().flat_map(|package| package.tested_with.clone());
        tested.chain([version(CURRENT_GHC)]).collect()
    }

    fn systems(&self, ghc: &Version, is_generous: bool) -> Vec<Configuration> {
        let mut own = self.settings.iter().filter(|it| ![LOCAL, SHARED].contains(&&*it.file));
        // A later package may be in a submodule, whose conditions need not count as the project's.
        let is_named = own.any(|entry| names_os(entry, "freebsd"))
            || self.locals().next().is_some_and(|package| package.names_os("freebsd"));
        let all = ["linux", "osx", "windows"].into_iter();
        let all = all.chain((is_named || is_generous).then_some("freebsd"));
        all.map(|os| Configuration { os, ghc: ghc.clone(), ..Configuration::shared() }).collect()
    }

    fn combinations(&self, ghc: &Version, is_generous: bool) -> Vec<Configuration> {
        let has_stanzas = self.locals().flat_map(|it| &it.needs).any(|it| it.switch().is_some());
        let stanzas =
            &[Stanzas::AsSet, Stanzas::On, Stanzas::Off][..if has_stanzas { 3 } else { 1 }];
        let is_frozen = self.documents.contains_key(FREEZE);
        let mut all = Vec::new();
        for host in self.systems(ghc, is_generous) {
            for &frozen in &[Frozen::Whole, Frozen::WithoutPins][..1 + usize::from(is_frozen)] {
                for flipped in self.flips(&host.with(frozen), is_generous) {
                    all.extend(
                        stanzas.iter().map(|&stanzas| Configuration { stanzas, ..flipped.clone() }),
                    );
                }
            }
        }
        all
    }

    /// `host` itself, and with each flag of a local package at its other value.
    fn flips(&self, host: &Configuration, is_generous: bool) -> Vec<Configuration> {
        let mut all = vec![host.clone()];
        for package in self.locals() {
            for flag in &package.flags {
                let value = self.value_of(host, package, &flag.name).unwrap_or(flag.default);
                for value in [!value].into_iter().chain(is_generous.then_some(value)) {
                    let forced = Some((package.name.clone(), flag.name.clone(), value));
                    all.push(Configuration { forced, ..host.clone() });
                }
            }
        }
        all
    }
}
