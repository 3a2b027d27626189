//! A plan as the units that cabal-install would build, which is what its `plan.json` lists.
//!
//! A unit is one component of a package, or a whole package where its setup script needs that.

mod edges;
mod ids;

use std::fmt;
use std::path::PathBuf;

use crate::description::{ComponentKind, Description, PackageFile, Value};
use crate::finalise::Finalised;
use crate::plan::{Entry, Plan};
use crate::problem::{Error, Problem};
use crate::repository::Publication;
use crate::request::FlagSettings;
use crate::syntax::SpecVersion;
use crate::version::Version;
use edges::Linker;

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
    /// The `x-revision` of its description; 0 without one.
    pub revision: u32,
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
struct Built<'p> {
    package: Finalised<'p>,
    /// The start and the end of its units' ids.
    id: ids::Stem,
    style: Style,
    source: UnitSource,
    is_whole: bool,
}

impl Problem {
    /// The units of `plan`, which is this problem's. Each comes after those that it needs.
    pub fn units(&self, plan: &Plan) -> Result<Vec<Unit>, Error> {
        let file = |it: &Entry| it.unit.is_none().then(|| self.package_file(&it.name, &it.version));
        let files: Vec<_> =
            plan.entries.iter().map(|it| file(it).transpose()).collect::<Result<_, _>>()?;
        let mut built = Vec::<Option<Built<'_>>>::new();
        for (entry, file) in plan.entries.iter().zip(&files) {
            built.push(file.as_ref().map(|it| self.built(plan, entry, it, &built)).transpose()?);
        }
        Ok(edges::in_build_order(Linker { plan, built: &built }.units()))
    }

    fn built<'p>(
        &self,
        plan: &Plan,
        entry: &Entry,
        file: &'p PackageFile,
        earlier: &[Option<Built<'_>>],
    ) -> Result<Built<'p>, Error> {
        let source = match file.source().is_published() {
            true => UnitSource::Published(
                self.catalog.repository.publication(&entry.name, &entry.version)?,
            ),
            false => UnitSource::Folder(folder_of(file)),
        };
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
        let package = plan.finalise(file.description());
        let id = ids::Stem::new(&plan.toolchain, entry, style, file.source(), &needed);
        Ok(Built { is_whole: is_built_whole(&package), package, id, style, source })
    }
}

fn folder_of(file: &PackageFile) -> PathBuf {
    let path =
        std::path::absolute(file.source().name()).unwrap_or_else(|_| file.source().name().into());
    crate::project::tidy(path.parent().unwrap_or(&path))
}

fn has_own_setup(description: &Description<'_>) -> bool {
    ["Custom", "Hooks"].contains(&description.build_type())
}

/// A setup script of the package's own is run once for all of it. Before `cabal-version: 1.8`,
/// components share their dependencies.
fn is_built_whole(package: &Finalised<'_>) -> bool {
    let description = &package.description;
    has_own_setup(description)
        || description.build_type() == "Make"
        || description.spec < SpecVersion(1, 8)
        || package.built_components().next().is_none()
}

fn revision(description: &Description<'_>) -> u32 {
    let stated = description.fields.get("x-revision").and_then(Value::as_text);
    stated.and_then(|number| number.trim().parse().ok()).unwrap_or(0)
}
