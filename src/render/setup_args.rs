//! A finalised package as arguments for `Setup configure`.

use crate::finalise::Finalised;
use crate::request::{FlagSettings, Request};

/// The arguments that give Cabal the same flags, versions and stanzas. None holds a space.
///
/// All three are those of the plan, so the request adds nothing to them.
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
    flags.chain(versions).chain(stanzas).collect()
}
