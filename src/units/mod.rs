//! A plan as the units that cabal-install would build, which is what its `plan.json` lists.
//!
//! A unit is one component of a package, or a whole package where its setup script needs that.

mod edges;
mod ids;
mod package;
mod signatures;

use std::fmt;
use std::path::{Path, PathBuf};

use crate::description::{BuildType, Component, ComponentKind, Description, PackageFile, Value};
use crate::finalise::Finalised;
use crate::plan::{Entry, Plan};
use crate::problem::{Error, Problem};
use crate::project::{BuildSettings, Optimization, Provenance, SourceRepository, tidy};
use crate::repository::Publication;
use crate::request::FlagSettings;
use crate::syntax::SpecVersion;
use crate::version::Version;
use edges::Linker;
use package::FinalisedFile;

/// Something that is built in one go, or is installed already.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Unit {
    /// Unique in the plan, and the same whenever the unit would be built from the same things. It
    /// is not the id in cabal-install's store. An installed unit has the id that GHC knows it by.
    pub id: String,
    /// The package.
    pub package: String,
    /// Its version.
    pub version: Version,
    /// Where it is built.
    pub style: Style,
    /// The value of every flag of the package.
    pub flags: FlagSettings,
    /// Whether it is a whole package. If not, it has exactly one part.
    pub is_whole_package: bool,
    /// Its components, and the setup script if it has its own.
    pub parts: Vec<Part>,
    /// Where its source is. `None` if it is installed.
    pub source: Option<UnitSource>,
    /// If that folder is a checkout, the section that names it, with its own `subdir` alone.
    pub repository: Option<SourceRepository>,
    /// The `x-revision` of its description; 0 without one.
    pub revision: u32,
    /// The `ghc-options` that a [workspace](crate::Workspace)'s project has for the package. They
    /// go after the component's own, and play no part in the `id`.
    pub project_ghc_options: Vec<String>,
    /// The level that a workspace's project builds it at. It plays no part in the `id` either.
    pub optimization: Optimization,
    finalised: Option<FinalisedFile>,
}

impl Unit {
    /// Its whole package as it is built. `None` if it is installed.
    pub fn finalised(&self) -> Option<&Finalised<'_>> {
        self.finalised.as_ref().map(FinalisedFile::get)
    }

    /// What to build, finalised. `None` if it is installed or a whole package.
    pub fn component(&self) -> Option<&Component<'_>> {
        self.component_of(self.parts.first().filter(|_| !self.is_whole_package)?)
    }

    /// The same for one of the parts of a whole package. `None` for the setup script.
    pub fn component_of(&self, part: &Part) -> Option<&Component<'_>> {
        self.finalised()?.built_components().find(|component| part.name == PartName::of(component))
    }
}

/// Where a unit is built.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Style {
    /// Nowhere, as it is installed.
    Installed,
    /// In the project, whose package it is.
    Local,
    /// In the project too, because it depends on a local package.
    Inplace,
    /// In a store that projects share.
    Global,
}

/// Where a unit's source is.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum UnitSource {
    /// In this folder.
    Folder(PathBuf),
    /// In a repository.
    Published(Publication),
    /// In a tarball that the project lists.
    #[non_exhaustive]
    Tarball {
        /// Its file.
        path: PathBuf,
        /// The URL that this is a copy of, if it is one.
        url: Option<String>,
    },
}

/// A component or a setup script, with the ids of the units that it needs.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Part {
    /// Which it is.
    pub name: PartName,
    /// The libraries that it links.
    pub depends: Vec<String>,
    /// The build tools that it runs.
    pub exe_depends: Vec<String>,
}

/// Displaying it gives cabal-install's name: `lib`, `lib:NAME`, `exe:NAME`, `setup` and so on.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PartName {
    /// A component. Only the main library has no name.
    Component(ComponentKind, Option<String>),
    /// The setup script.
    Setup,
}

impl PartName {
    fn of(component: &Component<'_>) -> Self {
        Self::Component(component.kind, component.name.as_deref().map(Into::into))
    }
}

impl fmt::Display for PartName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self::Component(kind, name) = self else { return f.write_str("setup") };
        f.write_str(match kind {
            ComponentKind::Library => "lib",
            ComponentKind::ForeignLibrary => "flib",
            ComponentKind::Executable => "exe",
            ComponentKind::TestSuite => "test",
            ComponentKind::Benchmark => "bench",
        })?;
        name.iter().try_for_each(|name| write!(f, ":{name}"))
    }
}

/// An entry of the plan that is built from source.
struct Built {
    package: FinalisedFile,
    /// The start and the end of its units' ids.
    id: ids::Stem,
    style: Style,
    source: UnitSource,
    repository: Option<SourceRepository>,
    is_whole: bool,
    settings: BuildSettings,
}

impl Problem {
    /// The units of `plan`, which is this problem's. Each comes after those that it needs.
    pub fn units(&self, plan: &Plan) -> Result<Vec<Unit>, Error> {
        let mut built = Vec::new();
        for entry in &plan.entries {
            built.push(entry.unit.is_none().then(|| self.built(plan, entry, &built)).transpose()?);
        }
        Ok(edges::in_build_order(Linker { catalog: &self.catalog, plan, built: &built }.units()))
    }

    /// Only those of the [units](Self::units) that the targets are, or need at any depth. That
    /// leaves out, for one, the executables that come with a library.
    ///
    /// In a [workspace](crate::Workspace), the targets are the selected packages, or just the
    /// components that were named, as by `exe:NAME`.
    pub fn needed_units(&self, plan: &Plan) -> Result<Vec<Unit>, Error> {
        let is_wanted = |unit: &Unit| {
            let is_asked_for = |part: &Part| match (&part.name, &self.workspace) {
                (PartName::Component(kind, name), Some(workspace)) => {
                    workspace.selects(&unit.package, *kind, name.as_deref())
                }
                (PartName::Component(..), None) => {
                    plan.top_level(&unit.package).is_some_and(|it| it.is_target)
                }
                (PartName::Setup, _) => false,
            };
            // A tool or a setup script can use another build of a target's package.
            let is_top_level = unit.finalised.as_ref().is_some_and(|it| it.is_top_level);
            is_top_level && unit.parts.iter().any(is_asked_for)
        };
        Ok(edges::needed_by(self.units(plan)?, is_wanted))
    }

    fn built(&self, plan: &Plan, entry: &Entry, earlier: &[Option<Built>]) -> Result<Built, Error> {
        let file = self.package_file(&entry.name, &entry.version)?;
        let (source, repository) = self.source_of(entry, &file)?;
        let edges = entry.depends.iter().chain(&entry.setup_depends).chain(&entry.exe_depends);
        let needed: Vec<_> = edges
            .map(|&at| (&plan.entries[at], earlier.get(at).and_then(Option::as_ref)))
            .collect();
        let style = match source {
            UnitSource::Folder(_) if entry.is_target => Style::Local,
            _ if needed.iter().any(|it| it.1.is_some_and(|it| it.style != Style::Global)) => {
                Style::Inplace
            }
            _ => Style::Global,
        };
        let id = ids::Stem::new(&plan.toolchain, entry, style, file.source(), &needed);
        let package = FinalisedFile::new(plan, entry, file);
        let of_project =
            self.workspace.as_ref().map(|it| it.build_settings(&entry.name, style == Style::Local));
        let settings = of_project.unwrap_or_default();
        let is_whole = settings.is_whole || is_built_whole(package.get());
        Ok(Built { package, id, style, source, repository, is_whole, settings })
    }

    fn source_of(
        &self,
        entry: &Entry,
        file: &PackageFile,
    ) -> Result<(UnitSource, Option<SourceRepository>), Error> {
        if file.source().is_published() {
            let publication = self.catalog.repository.publication(&entry.name, &entry.version)?;
            return Ok((UnitSource::Published(publication), None));
        }
        let path = Path::new(file.source().name());
        let folder = || UnitSource::Folder(absolute(path).parent().unwrap_or(path).into());
        Ok(match self.workspace.as_ref().and_then(|workspace| workspace.provenance(path)) {
            Some(Provenance::Tarball { path, url }) => {
                (UnitSource::Tarball { path: absolute(path), url: url.map(Into::into) }, None)
            }
            Some(Provenance::Checkout(repository)) => (folder(), Some(repository.clone())),
            None => (folder(), None),
        })
    }
}

fn absolute(path: &Path) -> PathBuf {
    tidy(&std::path::absolute(path).unwrap_or_else(|_| path.into()))
}

fn has_own_setup(description: &Description<'_>) -> bool {
    matches!(BuildType::of(description), BuildType::Custom | BuildType::Hooks)
}

/// A setup script of the package's own is run once for all of it. Before `cabal-version: 1.8`,
/// components share their dependencies.
fn is_built_whole(package: &Finalised<'_>) -> bool {
    let description = &package.description;
    has_own_setup(description)
        || BuildType::of(description) == BuildType::Make
        || description.spec < SpecVersion(1, 8)
        || package.built_components().next().is_none()
}

fn revision(description: &Description<'_>) -> u32 {
    let stated = description.fields.get("x-revision").and_then(Value::as_text);
    stated.and_then(|number| number.trim().parse().ok()).unwrap_or(0)
}
