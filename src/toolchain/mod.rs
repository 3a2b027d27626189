//! A compiler on a platform: its installed packages, its extensions and the system's libraries.

mod answer_file;
mod builtin;
mod error;
mod facts;
mod ghc;
mod ghc_cache;
mod installed;
mod instances;
mod pkg_config;
mod pkg_config_cache;
mod pkg_config_program;
mod process;
mod tested_with;
mod tools;
mod unit_info;

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashSet;

pub(crate) use builtin::{is_near, series_apart, series_with};
pub use error::ToolchainError;
pub use installed::{Installed, InstalledDependency, InstalledLibrary, InstalledPackage};
pub use pkg_config::PkgConfig;
pub(crate) use tested_with::{TestedWith, last_of_each_series};
pub use tools::InstalledTool;

use crate::description::{Compiler, Description, Platform};
use crate::request::{FlagSettings, Stop};
use crate::syntax::{Condition, Source, nearest};
use crate::version::{Version, VersionRange, split_release};
use facts::GhcFacts;
use unit_info::{Evidence, UnitInfo};

/// The packages that are wired into GHC.
const WIRED_IN: [&str; 8] = [
    "base",
    "ghc",
    "ghc-bignum",
    "ghc-internal",
    "ghc-prim",
    "integer-gmp",
    "integer-simple",
    "template-haskell",
];

/// From this GHC on, only the compiler's own two packages are wired in.
const REINSTALLING_GHC: [u32; 2] = [9, 14];
const ALWAYS_WIRED_IN: [&str; 2] = ["ghc", "ghc-internal"];

/// The first `base` that is only a layer over `ghc-internal`, and so can be built again.
const REINSTALLABLE_BASE: [u32; 2] = [4, 22];

/// What a package is configured for, and what is there before anything is built.
///
/// ```
/// use cabalier::description::Platform;
/// use cabalier::toolchain::Toolchain;
///
/// let toolchain = Toolchain::builtin(&"ghc-9.8.2".parse()?, Platform::new("windows", "x86_64"))?;
/// assert_eq!(toolchain.installed().named("base")[0].version.to_string(), "4.19.1.0");
/// assert!(toolchain.installed().named("unix").is_empty());
/// assert!(toolchain.supports("GHC2021"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Toolchain {
    compiler: Compiler,
    platform: Platform,
    /// Extensions and languages; `None` stands for all.
    supported: Option<Arc<FxHashSet<String>>>,
    installed: Arc<Installed>,
    /// `None` stands for the compiler's usual ones.
    wired_in: Option<Arc<[String]>>,
    tools: Arc<[InstalledTool]>,
    pkg_config: PkgConfig,
    allows_boot_library_installs: bool,
}

impl Toolchain {
    /// Any compiler, with nothing installed. Every extension counts as supported, and unless the
    /// compiler is GHC or GHCJS, no package is wired in.
    ///
    /// ```
    /// use cabalier::toolchain::{Installed, InstalledTool};
    /// use cabalier::{Platform, Toolchain, Version};
    ///
    /// let one = Version::new([1, 0]);
    /// let packages = [("core", one.clone(), vec![]), ("strings", one, vec!["core"])];
    /// let toolchain = Toolchain::bare("quill-3.1".parse()?, Platform::host())
    ///     .with_installed(Installed::from_packages(packages))
    ///     .with_wired_in(["core"])
    ///     .with_extensions(["Quill2024", "Macros"])
    ///     .with_tools([InstalledTool::new("lexgen", None)]);
    /// assert!(toolchain.can_build("base") && !toolchain.can_build("core"));
    /// assert!(toolchain.supports("Macros") && !toolchain.supports("CPP"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn bare(compiler: Compiler, platform: Platform) -> Self {
        Self {
            compiler,
            platform,
            supported: None,
            installed: Arc::default(),
            wired_in: None,
            tools: Arc::default(),
            pkg_config: PkgConfig::assume_present(),
            allows_boot_library_installs: false,
        }
    }

    /// One of the [built-in compilers](Self::builtin_compilers), with the packages that it ships.
    pub fn builtin(compiler: &Compiler, platform: Platform) -> Result<Self, ToolchainError> {
        builtin::facts(compiler, &platform).map(Self::of)
    }

    /// The compilers that [`Self::builtin`] knows, oldest first.
    pub fn builtin_compilers() -> Vec<Compiler> {
        builtin::compilers()
    }

    /// The newest built-in release whose version starts with the numbers of `series`.
    ///
    /// ```
    /// use cabalier::toolchain::Toolchain;
    ///
    /// assert_eq!(Toolchain::builtin_in_series(&"9.4".parse()?), Some("ghc-9.4.8".parse()?));
    /// assert_eq!(Toolchain::builtin_in_series(&"9.5".parse()?), None);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn builtin_in_series(series: &Version) -> Option<Compiler> {
        builtin::in_series(series)
    }

    /// The built-in compilers that a package's `tested-with` names, the last of each series in a
    /// range, and then the entries that name none.
    pub fn builtin_for_tested_with(description: &Description<'_>) -> (Vec<Compiler>, Vec<String>) {
        let TestedWith { builtin, unknown, .. } = TestedWith::of(description);
        (Vec::from_iter(builtin), unknown)
    }

    /// Reads the files `info`, `supported-languages` and `dump` of `folder`, which hold the
    /// output of `ghc --info`, `ghc --supported-languages` and `ghc-pkg dump`.
    pub fn recorded(folder: &Path) -> Result<Self, ToolchainError> {
        let read = |name| Source::read(folder.join(name));
        GhcFacts::parse(&read("info")?, &read("supported-languages")?, &read("dump")?).map(Self::of)
    }

    /// Asks a real GHC, and its `ghc-pkg` about the global package database.
    ///
    /// A bare name is looked up on the `PATH`. The answers are kept in `cache_dir` until one of
    /// the programs or the database changes.
    pub fn from_ghc(
        program: &Path,
        cache_dir: Option<&Path>,
        stop: &Stop,
    ) -> Result<Self, ToolchainError> {
        ghc::facts(program, cache_dir, stop).map(Self::of)
    }

    /// The same with this very `ghc-pkg`. Its answers are not kept.
    pub(crate) fn from_ghc_and_pkg(
        program: &Path,
        ghc_pkg: &Path,
        stop: &Stop,
    ) -> Result<Self, ToolchainError> {
        ghc::facts_with(program, ghc_pkg, stop).map(Self::of)
    }

    fn of(facts: GhcFacts) -> Self {
        let compiler = Compiler::new("ghc", facts.version);
        let bare = Self::bare(compiler, Platform::new(&facts.os, &facts.arch));
        bare.with_extensions(facts.supported).with_installed(Installed::of(facts.units))
    }

    /// Tests conditions against another platform. The installed packages stay.
    pub fn with_platform(self, platform: Platform) -> Self {
        Self { platform, ..self }
    }

    /// Replaces the installed packages.
    pub fn with_installed(self, installed: Installed) -> Self {
        Self { installed: Arc::new(installed), ..self }
    }

    /// Replaces the packages that cannot be built again, so that only an installed version will do.
    pub fn with_wired_in(self, packages: impl IntoIterator<Item: Into<String>>) -> Self {
        Self { wired_in: Some(packages.into_iter().map(Into::into).collect()), ..self }
    }

    /// Replaces the extensions and languages that the compiler knows. A name such as `NoMacros`
    /// has to be listed too.
    pub fn with_extensions(self, names: impl IntoIterator<Item: Into<String>>) -> Self {
        Self { supported: Some(Arc::new(names.into_iter().map(Into::into).collect())), ..self }
    }

    /// Replaces the build tools that are there already. A plan still builds one for a range that
    /// excludes its version, and where the tool is a local package.
    pub fn with_tools(self, tools: impl IntoIterator<Item = InstalledTool>) -> Self {
        Self { tools: tools.into_iter().collect(), ..self }
    }

    /// Adds the packages of a GHC package database, a folder of `.conf` files.
    pub fn with_package_db(self, folder: &Path) -> Result<Self, ToolchainError> {
        let installed = self.installed.with(unit_info::of_database(folder)?);
        Ok(self.with_installed(installed))
    }

    /// Adds those of these releases that are not installed, each with the releases that it links.
    pub(crate) fn with_releases<'r>(
        self,
        releases: impl Iterator<Item = (&'r str, &'r Version, Vec<String>)>,
    ) -> Self {
        let unit_of = |release: String| {
            let (name, version) = split_release(&release).unzip();
            let instances = self.installed.named(name.unwrap_or_default());
            let known =
                instances.iter().find(|instance| Some(&instance.version) == version.as_ref());
            known.map(|instance| instance.unit.clone()).unwrap_or(release)
        };
        let new = releases.filter(|(name, version, _)| {
            self.installed.named(name).iter().all(|instance| instance.version != **version)
        });
        let units = new.map(|(name, version, depends)| UnitInfo {
            depends: depends.into_iter().map(unit_of).collect(),
            ..UnitInfo::assumed(name, version.clone(), Evidence::Listed)
        });
        let installed = self.installed.with(units.collect());
        self.with_installed(installed)
    }

    /// Whether a plan may build the packages that are otherwise [wired in](Self::is_wired_in), as
    /// under cabal-install's `allow-boot-library-installs`.
    pub fn with_boot_library_installs(self, allowed: bool) -> Self {
        Self { allows_boot_library_installs: allowed, ..self }
    }

    /// A built-in compiler on the same system, with the same tools and under the same rules.
    pub(crate) fn with_builtin(&self, compiler: &Compiler) -> Result<Self, ToolchainError> {
        let Self { compiler, supported, installed, .. } =
            Self::builtin(compiler, self.platform.clone())?;
        let wired_in = self.wired_in.clone().filter(|_| self.compiler.is_ghc());
        Ok(Self { compiler, supported, installed, wired_in, ..self.clone() })
    }

    /// Replaces the system's libraries, which by default all count as present.
    pub fn with_pkg_config(self, pkg_config: PkgConfig) -> Self {
        Self { pkg_config, ..self }
    }

    /// The compiler that `impl(…)` is tested against.
    pub fn compiler(&self) -> &Compiler {
        &self.compiler
    }

    /// The platform that `os(…)` and `arch(…)` are tested against.
    pub fn platform(&self) -> &Platform {
        &self.platform
    }

    /// The installed packages.
    pub fn installed(&self) -> &Installed {
        &self.installed
    }

    /// The system's libraries.
    pub fn pkg_config(&self) -> &PkgConfig {
        &self.pkg_config
    }

    /// Whether a package is so much a part of GHC that no plan builds another version of it.
    ///
    /// That is the rule before GHC 9.14; [`Self::can_build`] answers for one toolchain.
    pub fn is_wired_in(package: &str) -> bool {
        WIRED_IN.contains(&package)
    }

    /// Whether a plan may build a package from source, as it may all that are not wired in.
    pub fn can_build(&self, package: &str) -> bool {
        match self.reinstalls_base() {
            true => !ALWAYS_WIRED_IN.contains(&package),
            false => self.allows_boot_library_installs || !self.is_part_of_compiler(package),
        }
    }

    /// Whether a package's version goes with the compiler's, even if it may be built again.
    pub(crate) fn is_part_of_compiler(&self, package: &str) -> bool {
        match &self.wired_in {
            Some(packages) => packages.iter().any(|name| name == package),
            None => self.compiler.is_like_ghc() && Self::is_wired_in(package),
        }
    }

    /// The last series of GHC that comes with a `package` in `range`, if the compiler is a GHC.
    pub(crate) fn last_series_with(&self, package: &str, range: &VersionRange) -> Option<Version> {
        self.compiler.is_ghc().then(|| builtin::last_series_with(package, range))?
    }

    /// Whether some version of a build tool is there already.
    pub(crate) fn has_some_tool(&self, package: &str) -> bool {
        self.tools.iter().any(|tool| tool.is_of(package))
    }

    /// The version of a build tool that is there already, if that is known.
    pub(crate) fn tool_version(&self, package: &str) -> Option<&Version> {
        self.tools.iter().find(|tool| tool.is_of(package))?.version.as_ref()
    }

    pub(crate) fn has_tool(&self, package: &str, range: &VersionRange) -> bool {
        self.tools.iter().any(|tool| tool.is_of(package) && tool.is_within(range))
    }

    /// Whether a condition, such as one that was [kept](crate::Keep), holds here with these flags.
    /// A flag that has no value among them is off, so start from [`Finalised::flags`](crate::Finalised).
    pub fn satisfies(&self, condition: &Condition<'_>, flags: &FlagSettings) -> bool {
        condition.holds(&|test| match test {
            Condition::Flag(name) => flags.get(&name.to_lowercase()).unwrap_or(false),
            _ => self.platform.passes(&self.compiler, test),
        })
    }

    /// The oldest release of a boot library that the compiler can build, if it has such a limit.
    pub(crate) fn oldest_buildable(&self, package: &str) -> Option<Version> {
        (package == "base" && self.reinstalls_base()).then(|| Version::new(REINSTALLABLE_BASE))
    }

    fn reinstalls_base(&self) -> bool {
        let is_recent = self.compiler.version().parts() >= &REINSTALLING_GHC[..];
        self.compiler.is_ghc() && is_recent && self.wired_in.is_none()
    }

    /// The extension that an unknown name is a slip for. One that a later GHC has is no slip.
    pub(crate) fn nearest_extension(&self, name: &str) -> Option<String> {
        let newest =
            Self::builtin(&Self::builtin_compilers().pop()?, self.platform.clone()).ok()?;
        let known = self
            .supported
            .as_ref()
            .filter(|_| !self.compiler.is_ghc() || !newest.supports(name))?;
        // `Macros` is near `NoMacros`, but means the opposite.
        nearest(name, known.iter()).filter(|near| name.strip_prefix("No") != Some(near)).cloned()
    }

    /// Whether the compiler knows a name such as `LambdaCase`, `NoStarIsType` or `GHC2021`.
    pub fn supports(&self, extension_or_language: &str) -> bool {
        self.supported.as_ref().is_none_or(|names| names.contains(extension_or_language))
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn a_bare_toolchain_supports_everything_and_can_be_shared() {
        fn shared(toolchain: impl Send + Sync + Into<Toolchain>) -> Toolchain {
            toolchain.into()
        }
        let toolchain = shared(Toolchain::bare("mhs-0.9".parse().unwrap(), Platform::host()));
        assert!(toolchain.supports("Anything"));
        assert_eq!(toolchain.installed().iter().count(), 0);
    }

    #[test]
    fn reads_a_recorded_compiler() {
        let folder = tempfile::tempdir().unwrap();
        let write = |name, text| fs::write(folder.path().join(name), text).unwrap();
        write("info", r#"[("Project version","9.4.8"),("Target platform","arm64-apple-darwin")]"#);
        write("supported-languages", "GHC2021\r\nCPP\r\n");
        let error = Toolchain::recorded(folder.path()).unwrap_err();
        assert!(matches!(error, ToolchainError::Read(error) if error.path.ends_with("dump")));

        write("dump", "name: base\nversion: 4.17\nid: base-4.17\n");
        let toolchain = Toolchain::recorded(folder.path()).unwrap();
        assert_eq!(toolchain.compiler().to_string(), "ghc-9.4.8");
        assert_eq!(toolchain.platform().to_string(), "aarch64-osx");
        assert!(toolchain.supports("CPP") && !toolchain.supports("TypeData"));
        assert_eq!(toolchain.installed().named("base").len(), 1);
    }

    #[test]
    fn a_package_database_links_to_built_in_packages() {
        let folder = tempfile::tempdir().unwrap();
        let unit = "name: kit\nversion: 1\nid: kit-1-f00\ndepends: base-4.19.1.0-8c2e rts gone-1";
        fs::write(folder.path().join("kit.conf"), unit).unwrap();
        fs::write(folder.path().join("package.cache"), "not text").unwrap();
        let builtin = Toolchain::builtin(&"ghc-9.8.2".parse().unwrap(), Platform::host()).unwrap();
        let toolchain = builtin.with_package_db(folder.path()).unwrap();
        let kit = &toolchain.installed().named("kit")[0];
        let depends: Vec<_> = kit.depends.iter().map(|dependency| &dependency.unit).collect();
        assert_eq!(depends, ["base-4.19.1.0", "rts-1.0.2"]);
        assert_eq!(kit.missing, ["gone-1"]);
    }
}
