//! Picks the toolchain from the options, a recorded plan, the snapshot, the project and the `PATH`.

use std::path::{Path, PathBuf};

use super::{Note, Options, Warning, WorkspaceError};
use crate::description::{Compiler, Platform};
use crate::project::{Environment, Programs, RecordedPlan};
use crate::request::Availability;
use crate::syntax::Source;
use crate::toolchain::{Installed, PkgConfig, Toolchain, ToolchainError};

/// All that has a say in which compiler is used.
pub(super) struct Chooser<'c> {
    pub(super) options: &'c Options,
    pub(super) plan: Option<&'c RecordedPlan>,
    pub(super) of_snapshot: Option<&'c Compiler>,
    pub(super) programs: &'c Programs,
}

impl Chooser<'_> {
    /// The compiler on its platform, with the packages that it comes with.
    pub(super) fn choose(&self) -> Result<Toolchain, WorkspaceError> {
        let asked = &self.options.toolchain;
        let mut toolchain = match (&asked.recorded, &asked.program, &asked.compiler) {
            (Some(folder), ..) => Toolchain::recorded(folder)?,
            (_, Some(program), _) => self.real(program)?,
            (.., Some(compiler)) => self.named(compiler)?,
            _ => match (self.plan, self.of_snapshot) {
                (Some(plan), _) => self.of_plan(plan)?,
                (_, Some(compiler)) => self.named(compiler)?,
                _ => self.by_default()?,
            },
        };
        let platform = self.platform(toolchain.platform());
        toolchain = toolchain.with_platform(platform);
        if let Some(file) = &asked.installed {
            return Ok(toolchain.with_installed(Installed::parse(&Source::read(file)?)?));
        }
        Ok(match self.plan {
            Some(plan) if plan.compiler == *toolchain.compiler() => {
                toolchain.with_releases(plan.installed())
            }
            Some(plan) => {
                self.options.warn(Warning::PlanForOtherCompiler(plan.compiler.clone()));
                toolchain
            }
            None => toolchain,
        })
    }

    fn platform(&self, own: &Platform) -> Platform {
        let (asked, usual) =
            (&self.options.toolchain, self.plan.map_or(own, |plan| &plan.platform));
        usual.varied(asked.os.as_deref(), asked.arch.as_deref())
    }

    fn real(&self, program: &Path) -> Result<Toolchain, ToolchainError> {
        let (program, stop) = (self.programs.locate(program), &self.options.request.stop);
        let toolchain = match &self.programs.ghc_pkg {
            Some(ghc_pkg) => {
                Toolchain::from_ghc_and_pkg(&program, &self.programs.locate(ghc_pkg), stop)
            }
            None => {
                Toolchain::from_ghc(&program, crate::cache::default_cache_dir().as_deref(), stop)
            }
        };
        Ok(toolchain?.with_pkg_config(PkgConfig::cached_system(crate::cache::default_cache_dir())))
    }

    fn named(&self, compiler: &Compiler) -> Result<Toolchain, ToolchainError> {
        let platform = self.platform(&Platform::host());
        let needs_no_packages = self.options.toolchain.installed.is_some()
            || self.options.request.availability == Availability::Assumed;
        match (Toolchain::builtin(compiler, platform.clone()), newest_in_series(compiler)) {
            (Err(_), _) if needs_no_packages => Ok(Toolchain::bare(compiler.clone(), platform)),
            (Err(_), Some(newest)) => Toolchain::builtin(&newest, platform),
            (known, _) => known,
        }
    }

    fn default_program(&self) -> &Path {
        self.programs.compiler.as_deref().unwrap_or(Path::new("ghc"))
    }

    /// The usual compiler if it is the plan's. Otherwise the plan says all that must be known.
    fn of_plan(&self, plan: &RecordedPlan) -> Result<Toolchain, ToolchainError> {
        match self.real(self.default_program()) {
            Ok(here) if (here.compiler(), here.platform()) == (&plan.compiler, &plan.platform) => {
                Ok(here)
            }
            Err(ToolchainError::Stopped) => Err(ToolchainError::Stopped),
            _ => Ok(Toolchain::builtin(&plan.compiler, plan.platform.clone())
                .unwrap_or_else(|_| Toolchain::bare(plan.compiler.clone(), plan.platform.clone()))),
        }
    }

    /// The project's compiler or `ghc`; without that program, the built-in one that it stands for.
    fn by_default(&self) -> Result<Toolchain, ToolchainError> {
        match self.real(self.default_program()) {
            Ok(here) if is_other_system(&self.platform(here.platform()), here.platform()) => {
                self.named(here.compiler()).or_else(|_| {
                    self.options.note(Note::HostPackages(here.compiler().clone()));
                    Ok(here)
                })
            }
            Err(error @ ToolchainError::ProgramNotFound { .. }) => {
                self.stand_in().unwrap_or(Err(error))
            }
            other => other,
        }
    }

    /// `None` if the missing program's name does not say which compiler it is.
    fn stand_in(&self) -> Option<Result<Toolchain, ToolchainError>> {
        let missing = self.default_program();
        let meant = match missing.to_str()? {
            "ghc" => Toolchain::builtin_compilers().pop()?,
            name => name.parse().ok().filter(|it: &Compiler| it.name() == "ghc")?,
        };
        let toolchain = self.named(&newest_in_series(&meant).unwrap_or(meant));
        Some(toolchain.inspect(|toolchain| {
            let compiler = toolchain.compiler().clone();
            self.options.note(Note::BuiltinCompiler { missing: missing.to_owned(), compiler });
        }))
    }
}

/// Whether a compiler for one platform comes with other packages or extensions than for the other.
fn is_other_system(one: &Platform, other: &Platform) -> bool {
    let is_virtual = |platform: &Platform| ["javascript", "wasm32"].contains(&platform.arch());
    one.os() != other.os() || is_virtual(one) != is_virtual(other)
}

fn newest_in_series(compiler: &Compiler) -> Option<Compiler> {
    Toolchain::builtin_in_series(compiler.version()).filter(|it| it.name() == compiler.name())
}

/// Adds what does not come with the compiler: more package databases, and the system's libraries.
pub(super) fn equip(
    mut toolchain: Toolchain,
    options: &Options,
    environment: &Environment,
) -> Result<Toolchain, WorkspaceError> {
    let databases = &environment.package_dbs;
    if databases.lacks_global {
        toolchain = toolchain.with_installed(Installed::default());
    }
    if databases.has_user {
        options.warn(Warning::UserPackageDb);
    }
    for folder in &databases.folders {
        // A project may name a database that a build has yet to make. An option must be right.
        match folder.is_dir() || options.toolchain.package_dbs.contains(folder) {
            true => toolchain = toolchain.with_package_db(folder)?,
            false => options.warn(Warning::MissingPath(folder.clone())),
        }
    }
    let pkg_config = match &options.toolchain.pkg_config_db {
        Some(file) => PkgConfig::parse(&Source::read(file)?)?,
        None => pkg_config(toolchain.pkg_config(), options, environment),
    };
    let toolchain =
        toolchain.with_pkg_config(pkg_config).with_tools(options.toolchain.tools.clone());
    Ok(toolchain.with_boot_library_installs(environment.allows_boot_library_installs))
}

fn pkg_config(usual: &PkgConfig, options: &Options, environment: &Environment) -> PkgConfig {
    let name = environment.pkg_config.as_deref().unwrap_or(Path::new("pkg-config"));
    let program = environment.programs.locate(name);
    match &environment.pkg_config {
        None if program == name => return usual.clone(),
        Some(_) if which::which(&program).is_err() => {
            options.warn(Warning::MissingPath(name.into()))
        }
        _ => {}
    }
    usual.asking(program)
}

/// The programs that may be run, each as a path or as a name for the `PATH`.
pub(super) fn programs_in(environment: &Environment, options: &Options) -> Vec<PathBuf> {
    let Environment { programs, pkg_config, .. } = environment;
    let compiler = options.toolchain.program.as_deref().or(programs.compiler.as_deref());
    let asks_pkg_config = options.toolchain.pkg_config_db.is_none();
    let all = [
        Some(compiler.unwrap_or("ghc".as_ref())),
        programs.ghc_pkg.as_deref(),
        asks_pkg_config.then(|| pkg_config.as_deref().unwrap_or("pkg-config".as_ref())),
    ];
    all.into_iter().flatten().map(|program| programs.locate(program)).collect()
}

/// Whether a program's file, or a link to it, lies within `root`.
pub(super) fn is_inside(program: &Path, root: &Path) -> bool {
    let (Ok(root), Ok(program)) = (Path::new(".").join(root).canonicalize(), which::which(program))
    else {
        return false;
    };
    // A project in a subfolder of a clone can reach the rest of the clone.
    let root = root.ancestors().find(|folder| folder.join(".git").exists()).unwrap_or(&root);
    let mut real =
        [Some(&*program), program.parent()].into_iter().flatten().flat_map(Path::canonicalize);
    real.any(|path| path.starts_with(root))
}
