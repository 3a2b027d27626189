//! Automatic flags that are folded, although they would come out otherwise where conditions are kept.

use std::fmt;

use indexmap::{IndexMap, IndexSet};

use super::Keep;
use crate::description::{Compiler, Description, Platform};
use crate::plan::Plan;
use crate::problem::{Error, Problem, Resolver, Variation};
use crate::query;
use crate::request::{Availability, FlagSettings};
use crate::syntax::Condition;
use crate::toolchain::{Toolchain, last_of_each_series};

/// A flag that the solver sets otherwise for another toolchain. Displaying it gives a warning.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct UnportableFlag {
    /// The flag.
    pub flag: String,
    /// The value that it is folded to.
    pub value: bool,
    /// A compiler with which it gets the other value.
    pub compiler: Compiler,
    /// The platform on which it does.
    pub platform: Platform,
}

impl fmt::Display for UnportableFlag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { flag, value, compiler, platform } = self;
        let [here, there] = [*value, !value].map(|it| FlagSettings::word(flag, it));
        write!(
            f,
            "the flag {flag} is folded as {here}, but with {compiler} on {platform} it would be {there}"
        )
    }
}

impl Problem {
    /// The flags of a package of `plan` that [`Plan::finalise_keeping`] folds to a value which is
    /// wrong for one of the kept systems, architectures or compilers. Each takes a search.
    pub fn unportable_flags(
        &self,
        plan: &Plan,
        description: &Description<'_>,
        keep: Keep,
    ) -> Result<Vec<UnportableFlag>, Error> {
        let Some(entry) = plan.top_level(description.name) else { return Ok(Vec::new()) };
        let automatic = description
            .flags
            .iter()
            .filter(|it| !it.manual && entry.requested_flags.get(&it.name).is_none());
        let automatic: Vec<_> =
            automatic.filter_map(|it| Some((&*it.name, entry.flags.get(&it.name)?))).collect();
        if keep.flags || automatic.is_empty() || self.catalog.availability == Availability::Assumed
        {
            return Ok(Vec::new());
        }
        let mut found = IndexMap::new();
        for toolchain in self.other_toolchains(description, keep) {
            let (compiler, platform) = (toolchain.compiler().clone(), toolchain.platform().clone());
            let resolver = Resolver::new(toolchain, self.resolver.repository().clone());
            let Some(other) = query::under(self, &Variation::on(&resolver))? else { continue };
            let Some(plan) = other.plan()? else { continue };
            let Some(there) =
                plan.top_level(description.name).filter(|it| it.version == entry.version)
            else {
                continue;
            };
            for &(flag, value) in
                automatic.iter().filter(|(flag, value)| there.flags.get(flag) == Some(!value))
            {
                let (compiler, platform) = (compiler.clone(), platform.clone());
                found.entry(flag).or_insert(UnportableFlag {
                    flag: flag.into(),
                    value,
                    compiler,
                    platform,
                });
            }
        }
        Ok(found.into_values().collect())
    }

    /// Each differs from this problem's in one thing: a usual system, one that the description
    /// names, an architecture that it names, or a series of GHC.
    fn other_toolchains(&self, description: &Description<'_>, keep: Keep) -> Vec<Toolchain> {
        let (own, conditions) = (self.toolchain(), description.conditions());
        let tests = conditions.into_iter().flat_map(Condition::tests);
        let usual = Platform::USUAL_SYSTEMS.map(Condition::Os);
        let platforms = usual.iter().chain(tests).filter_map(|test| match test {
            Condition::Os(os) if keep.os => Some(Platform::new(os, own.platform().arch())),
            Condition::Arch(arch) if keep.arch => Some(Platform::new(own.platform().os(), arch)),
            _ => None,
        });
        let platforms: IndexSet<_> = platforms.filter(|it| it != own.platform()).take(20).collect();
        // Another system has other installed packages, which only the built-in tables know.
        let on = |platform: Platform| {
            let moved = own.clone().with_platform(platform);
            moved
                .with_builtin(own.compiler())
                .ok()
                .filter(|_| self.catalog.uses_repository())
                .unwrap_or(moved)
        };
        let compilers = last_of_each_series(Toolchain::builtin_compilers())
            .into_iter()
            .filter(|_| keep.compiler && own.compiler().is_like_ghc());
        platforms
            .into_iter()
            .map(on)
            .chain(compilers.filter_map(|it| own.with_builtin(&it).ok()))
            .collect()
    }
}
