//! Picks the toolchain from the options, the project and the `PATH`.

use std::path::Path;

use cabalier::toolchain::{Installed, PkgConfig, ToolchainError};
use cabalier::{Compiler, Platform, Source, Stop, Toolchain};

use super::answer::Failure;
use super::options::Supply;
use super::{output, prose};

/// What the files ask for; options override both.
#[derive(Clone, Copy, Default)]
pub(super) struct Wishes<'a> {
    pub(super) snapshot: Option<&'a Compiler>,
    pub(super) project: Option<&'a Path>,
}

pub(super) fn choose(
    supply: &Supply,
    wishes: Wishes<'_>,
    stop: &Stop,
) -> Result<Toolchain, Failure> {
    let mut toolchain = match (
        &supply.toolchain,
        &supply.with_compiler,
        supply.compiler.as_ref().or(wishes.snapshot),
    ) {
        (Some(folder), ..) => Toolchain::recorded(folder)?,
        (_, Some(program), _) => real(program, stop)?,
        (.., Some(compiler)) => named(supply, compiler)?,
        _ => by_default(supply, wishes.project, stop)?,
    };
    let platform = platform(supply, toolchain.platform());
    toolchain = toolchain.with_platform(platform);
    if let Some(file) = &supply.installed {
        toolchain = toolchain.with_installed(Installed::parse(&Source::read(file)?)?);
    }
    for folder in &supply.package_db {
        toolchain = toolchain.with_package_db(folder)?;
    }
    if let Some(file) = &supply.pkg_config_db {
        toolchain = toolchain.with_pkg_config(PkgConfig::parse(&Source::read(file)?)?);
    }
    Ok(toolchain)
}

fn platform(supply: &Supply, usual: &Platform) -> Platform {
    Platform::new(
        supply.os.as_deref().unwrap_or(usual.os()),
        supply.arch.as_deref().unwrap_or(usual.arch()),
    )
}

fn real(program: &Path, stop: &Stop) -> Result<Toolchain, ToolchainError> {
    let toolchain = Toolchain::from_ghc(program, cabalier::default_cache_dir().as_deref(), stop)?;
    Ok(toolchain.with_pkg_config(PkgConfig::system()))
}

fn named(supply: &Supply, compiler: &Compiler) -> Result<Toolchain, ToolchainError> {
    let platform = platform(supply, &Platform::host());
    match Toolchain::builtin(compiler, platform.clone()) {
        Err(_) if supply.installed.is_some() || supply.assume_available => {
            Ok(Toolchain::bare(compiler.clone(), platform))
        }
        known => known,
    }
}

/// The project's compiler or `ghc`; without that program, the built-in one nearest in meaning.
fn by_default(
    supply: &Supply,
    wished: Option<&Path>,
    stop: &Stop,
) -> Result<Toolchain, ToolchainError> {
    let program = wished.unwrap_or(Path::new("ghc"));
    match real(program, stop) {
        // Another system has other installed packages.
        Ok(toolchain)
            if platform(supply, toolchain.platform()).os() != toolchain.platform().os() =>
        {
            Ok(named(supply, toolchain.compiler()).unwrap_or(toolchain))
        }
        Err(missing @ ToolchainError::ProgramNotFound { .. }) => {
            let mut known = Toolchain::builtin_compilers().into_iter();
            let is_meant = |compiler: &Compiler| {
                wished.is_none_or(|name| {
                    format!("{compiler}.").starts_with(&format!("{}.", name.display()))
                })
            };
            let compiler = known.rfind(is_meant).ok_or(missing)?;
            output::tell(&prose::note(&format!(
                "{} is not on the PATH; using the built-in {compiler}",
                program.display()
            )));
            named(supply, &compiler)
        }
        other => other,
    }
}
