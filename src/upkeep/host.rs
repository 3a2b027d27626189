//! The compilers and platforms that a project is solved for.

use std::fmt;
use std::str::FromStr;

use super::{Result, Upkeep, UpkeepError};
use crate::description::{Compiler, Platform};
use crate::edit::Drafts;
use crate::syntax::{Fault, SyntaxError, parse_option};
use crate::toolchain::Toolchain;
use crate::workspace::{Options, ToolchainOptions, Workspace};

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
    /// A real or recorded compiler is only good for itself and its own platform.
    fn choose(&self, own: &Toolchain, options: &mut ToolchainOptions) {
        let (os, arch) = (own.platform().os(), own.platform().arch());
        let platform =
            Platform::new(self.os.as_deref().unwrap_or(os), self.arch.as_deref().unwrap_or(arch));
        let compiler = self.compiler.as_ref().unwrap_or(own.compiler());
        if (compiler, &platform) == (own.compiler(), own.platform()) {
            return;
        }
        (options.os, options.arch) = (Some(platform.os().into()), Some(platform.arch().into()));
        if compiler != own.compiler() || Toolchain::builtin(compiler, platform).is_ok() {
            (options.recorded, options.program, options.installed) = (None, None, None);
            (options.compiler, options.package_dbs) =
                (Some(compiler.clone()), vec!["clear".into(), "global".into()]);
        }
    }
}

/// A toolchain as a message names it.
pub(super) struct Named<'t>(pub(super) &'t Toolchain);

impl fmt::Display for Named<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} on {}-{}",
            self.0.compiler(),
            self.0.platform().arch(),
            self.0.platform().os()
        )
    }
}

impl Upkeep<'_> {
    /// The compilers in `tested-with` that are not built in, and that are therefore left out.
    pub fn unknown_compilers(&self) -> Vec<String> {
        let all = self.workspace.selected().filter_map(|(_, target)| target.file());
        let unknown = all.flat_map(|it| Toolchain::builtin_for_tested_with(it.description()).1);
        Vec::from_iter(std::collections::BTreeSet::from_iter(unknown))
    }

    /// A host for each compiler in the `tested-with` of any selected package, the oldest first.
    pub(super) fn tested_hosts(&self) -> Result<Vec<Host>> {
        let files = self.workspace.clone().pin_all_selected()?;
        let mut all: Vec<_> = files
            .iter()
            .flat_map(|it| Toolchain::builtin_for_tested_with(it.description()).0)
            .collect();
        all.sort_by(|a, b| a.version().cmp(b.version()));
        all.dedup();
        let hosts = Vec::from_iter(
            all.into_iter().map(|it| Host { compiler: Some(it), ..Host::default() }),
        );
        if hosts.is_empty() { Err(UpkeepError::NotTested) } else { Ok(hosts) }
    }

    pub(super) fn on_host(
        &self,
        host: &Host,
        drafts: Option<&Drafts>,
        more: impl FnOnce(&mut Options),
    ) -> Result<Workspace> {
        self.reloaded(|options| {
            host.choose(self.workspace.resolver.toolchain(), &mut options.toolchain);
            drafts.inspect(|&it| options.drafts = it.clone());
            more(options);
        })
    }
}
