//! Picks the toolchain from the options, the snapshot, the project and the `PATH`.

use std::path::Path;

use super::{Note, Options, ToolchainOptions, WorkspaceError};
use crate::description::{Compiler, Platform};
use crate::request::Availability;
use crate::syntax::Source;
use crate::toolchain::{Installed, PkgConfig, Toolchain, ToolchainError};

pub(super) fn choose(
    options: &Options,
    of_snapshot: Option<&Compiler>,
    of_project: Option<&Path>,
) -> Result<Toolchain, WorkspaceError> {
    let asked = &options.toolchain;
    let mut toolchain =
        match (&asked.recorded, &asked.program, asked.compiler.as_ref().or(of_snapshot)) {
            (Some(folder), ..) => Toolchain::recorded(folder)?,
            (_, Some(program), _) => real(options, program)?,
            (.., Some(compiler)) => named(options, compiler)?,
            _ => by_default(options, of_project)?,
        };
    let platform = platform(asked, toolchain.platform());
    toolchain = toolchain.with_platform(platform);
    if let Some(file) = &asked.installed {
        toolchain = toolchain.with_installed(Installed::parse(&Source::read(file)?)?);
    }
    for folder in &asked.package_dbs {
        toolchain = toolchain.with_package_db(folder)?;
    }
    if let Some(file) = &asked.pkg_config_db {
        toolchain = toolchain.with_pkg_config(PkgConfig::parse(&Source::read(file)?)?);
    }
    Ok(toolchain)
}

fn platform(asked: &ToolchainOptions, usual: &Platform) -> Platform {
    Platform::new(
        asked.os.as_deref().unwrap_or(usual.os()),
        asked.arch.as_deref().unwrap_or(usual.arch()),
    )
}

fn real(options: &Options, program: &Path) -> Result<Toolchain, ToolchainError> {
    let cache_dir = crate::cache::default_cache_dir();
    let toolchain = Toolchain::from_ghc(program, cache_dir.as_deref(), &options.request.stop)?;
    Ok(toolchain.with_pkg_config(PkgConfig::system()))
}

fn named(options: &Options, compiler: &Compiler) -> Result<Toolchain, ToolchainError> {
    let platform = platform(&options.toolchain, &Platform::host());
    let needs_no_packages = options.toolchain.installed.is_some()
        || options.request.availability == Availability::Assumed;
    match Toolchain::builtin(compiler, platform.clone()) {
        Err(_) if needs_no_packages => Ok(Toolchain::bare(compiler.clone(), platform)),
        known => known,
    }
}

/// The project's compiler or `ghc`; without that program, the newest built-in one of that name.
fn by_default(options: &Options, of_project: Option<&Path>) -> Result<Toolchain, ToolchainError> {
    let program = of_project.unwrap_or(Path::new("ghc"));
    match real(options, program) {
        // Another system has other installed packages.
        Ok(here) if platform(&options.toolchain, here.platform()).os() != here.platform().os() => {
            named(options, here.compiler()).or_else(|_| {
                options.note(Note::HostPackages(here.compiler().clone()));
                Ok(here)
            })
        }
        Err(error @ ToolchainError::ProgramNotFound { .. }) => {
            let prefix = format!("{}.", program.display());
            let is_meant =
                |it: &Compiler| of_project.is_none() || format!("{it}.").starts_with(&prefix);
            let compiler =
                Toolchain::builtin_compilers().into_iter().rfind(is_meant).ok_or(error)?;
            options.note(Note::BuiltinCompiler {
                missing: program.to_owned(),
                compiler: compiler.clone(),
            });
            named(options, &compiler)
        }
        other => other,
    }
}
