//! A finalised package as arguments for `Setup configure`.

use crate::finalise::Finalised;
use crate::request::{FlagSettings, Request};

/// The arguments that give Cabal the same flags, versions and stanzas. None holds a space.
///
/// Where every library is installed, they also name each unit. Cabal then searches for nothing and
/// checks no bound, so that relaxed ones hold there too.
///
/// All of this is the plan's, so the request adds nothing.
pub fn setup_args(finalised: &Finalised<'_>, _request: &Request) -> Vec<String> {
    let flags = finalised
        .flags
        .iter()
        .map(|(flag, value)| format!("--flags={}", FlagSettings::word(flag, value)));
    let versions =
        finalised.libraries.iter().map(|(name, version)| format!("--constraint={name}=={version}"));
    let stanzas =
        [(finalised.tests, "--enable-tests"), (finalised.benchmarks, "--enable-benchmarks")];
    let stanzas =
        stanzas.into_iter().filter(|(is_on, _)| *is_on).map(|(_, option)| option.to_owned());
    let units = finalised.installed_units.iter().flat_map(|units| {
        let each = units.iter().map(|(library, id)| format!("--dependency={library}={id}"));
        ["--exact-configuration".to_owned()].into_iter().chain(each)
    });
    flags.chain(versions).chain(stanzas).chain(units).collect()
}
