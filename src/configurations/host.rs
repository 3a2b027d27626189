//! One compiler on one platform.

use std::str::FromStr;

use crate::description::{Compiler, Platform};
use crate::problem::Resolver;
use crate::syntax::{Fault, SyntaxError, parse_option};
use crate::toolchain::{Toolchain, ToolchainError};

/// An OS, an architecture and a compiler. What is left out is as in the workspace.
///
/// Parse one from any of the three, joined by commas, such as `windows,ghc-9.8`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Host {
    /// The operating system.
    pub os: Option<String>,
    /// The architecture.
    pub arch: Option<String>,
    /// A built-in compiler, or a series for its newest.
    pub compiler: Option<Compiler>,
}

impl FromStr for Host {
    type Err = SyntaxError;

    fn from_str(text: &str) -> Result<Self, SyntaxError> {
        parse_option(text, |_, list| {
            let mut host = Self::default();
            let is_known = |os, arch| Platform::new(os, arch).unknown_names().next().is_none();
            for word in list.split(',').map(str::trim) {
                let is_second = match word.parse() {
                    _ if is_known(word, "arm") => host.os.replace(word.into()).is_some(),
                    _ if is_known("linux", word) => host.arch.replace(word.into()).is_some(),
                    Ok(compiler) => host.compiler.replace(compiler).is_some(),
                    Err(_) => {
                        return Err(Fault::new(
                            word,
                            "expected an OS, an architecture or a compiler such as ghc-9.8",
                        )
                        .into());
                    }
                };
                if is_second {
                    return Err(Fault::new(
                        word,
                        "this is the second of its kind; repeat the option instead",
                    )
                    .into());
                }
            }
            Ok(("", host))
        })
    }
}

impl Host {
    /// The resolver for this host, with the index of `own`.
    ///
    /// A real or recorded compiler is only good for itself and its own platform, so the built-in
    /// tables serve for any other host. If they lack the compiler, its own packages stand in.
    pub(crate) fn resolver(&self, own: &Resolver) -> Result<Resolver, ToolchainError> {
        let here = own.toolchain();
        let platform = here.platform().varied(self.os.as_deref(), self.arch.as_deref());
        let compiler = match &self.compiler {
            Some(named) if named != here.compiler() => {
                Toolchain::builtin_in_series(named.version())
                    .filter(|newest| newest.name() == named.name())
                    .unwrap_or_else(|| named.clone())
            }
            _ => here.compiler().clone(),
        };
        if (&compiler, &platform) == (here.compiler(), here.platform()) {
            return Ok(own.clone());
        }
        let moved = here
            .clone()
            .with_platform(platform)
            .with_pkg_config(here.pkg_config().of_other_machine());
        let toolchain = match moved.with_builtin(&compiler) {
            Err(_) if compiler == *here.compiler() => moved,
            builtin => builtin?,
        };
        Ok(Resolver::new(toolchain, own.repository().clone()))
    }
}

/// A toolchain as a message names it.
pub(crate) fn host_name(toolchain: &Toolchain) -> String {
    format!("{} on {}", toolchain.compiler(), toolchain.platform())
}
