//! A freeze file that was made for another compiler, which no change to one pin can mend.

use crate::explain::Hint;
use crate::problem::Problem;
use crate::request::{Origin, Property, Scope};
use crate::toolchain::Toolchain;
use crate::version::{Version, VersionRange};

/// The advice, if a freeze file pins a `base` that the compiler does not come with.
pub(in crate::advice) fn foreign_freeze_file(problem: &Problem) -> Option<Hint> {
    let own = &problem.toolchain().installed().named("base").last()?.version;
    let mut limits = problem.settled.of("base").limits(Scope::TopLevel);
    limits.find_map(|limit| match (&limit.origin, &limit.property) {
        (Origin::Project(at), Property::Version(pin))
            if at.file.ends_with(".freeze") && !pin.contains(own) =>
        {
            Some(Hint::FreezeAnew { file: at.file.clone(), series: series_with(problem, pin) })
        }
        _ => None,
    })
}

fn series_with(problem: &Problem, base: &VersionRange) -> Option<Version> {
    let platform = Some(problem.toolchain()).filter(|own| own.compiler().is_ghc())?.platform();
    let has_it = |toolchain: Toolchain| {
        toolchain.installed().named("base").iter().any(|it| base.contains(&it.version))
    };
    let mut compilers = Toolchain::builtin_compilers().into_iter();
    let compiler =
        compilers.rfind(|it| Toolchain::builtin(it, platform.clone()).is_ok_and(has_it))?;
    let (version, own) = (compiler.version(), problem.toolchain().compiler().version());
    Some(if version.series() == own.series() { version.clone() } else { version.series() })
}
