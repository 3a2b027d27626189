//! Units as cabal-install's `plan.json`.

use std::path::{Path, PathBuf};

use serde_json::{Map, Value, json};

use crate::description::ComponentKind;
use crate::project::{Optimization, SourceRepository};
use crate::repository::{Publication, RepositoryLocation};
use crate::toolchain::Toolchain;
use crate::units::{Part, PartName, Style, Unit, UnitSource};

/// The version of cabal-install whose format this is.
const FORMAT: &str = "3.18.1.0";

/// The text of a `plan.json`. Its paths are those of a build in the folder `dist`, which is
/// `dist-newstyle` for cabal-install.
pub fn plan_json(units: &[Unit], toolchain: &Toolchain, dist: &Path) -> String {
    let (compiler, platform) = (toolchain.compiler().to_string(), toolchain.platform());
    let writer = Writer {
        builds: dist.join("build").join(platform.to_string()).join(&compiler),
        os: platform.os(),
    };
    let plan = json!({
        "cabal-version": FORMAT, "cabal-lib-version": FORMAT, "compiler-id": compiler,
        "compiler-abi": "", "os": platform.os(), "arch": platform.arch(),
        "install-plan": Vec::from_iter(units.iter().map(|unit| writer.unit(unit))),
    });
    format!("{plan:#}\n")
}

struct Writer<'w> {
    builds: PathBuf,
    os: &'w str,
}

impl Writer<'_> {
    fn unit(&self, unit: &Unit) -> Value {
        let kind = if unit.style == Style::Installed { "pre-existing" } else { "configured" };
        let mut object = json!({
            "type": kind, "id": unit.id, "pkg-name": unit.package,
            "pkg-version": unit.version.to_string(),
        });
        match (&unit.source, &unit.parts[..]) {
            (Some(source), _) => extend(&mut object, self.configured(unit, source)),
            (None, parts) => object["depends"] = json!(parts.first().map(|it| &it.depends)),
        }
        object
    }

    fn configured(&self, unit: &Unit, source: &UnitSource) -> Value {
        let style = match unit.style {
            Style::Local => "local",
            Style::Inplace => "inplace",
            Style::Global | Style::Installed => "global",
        };
        let mut object =
            json!({"pkg-revision": unit.revision, "flags": unit.flags, "style": style});
        extend(&mut object, unit.repository.as_ref().map_or_else(|| origin(source), checkout));
        let folder = self.dist_dir(unit);
        if let Some(folder) = &folder {
            object["dist-dir"] = path(folder);
            object["build-info"] = path(&folder.join("build-info.json"));
        }
        let part = |part| self.part(part, folder.as_deref());
        match &unit.parts[..] {
            [only] if !unit.is_whole_package => {
                extend(&mut object, part(only));
                object["component-name"] = json!(only.name.to_string());
            }
            all => {
                object["components"] =
                    Map::from_iter(all.iter().map(|it| (it.name.to_string(), part(it)))).into();
            }
        }
        object
    }

    fn part(&self, part: &Part, folder: Option<&Path>) -> Value {
        let mut object = json!({"depends": part.depends, "exe-depends": part.exe_depends});
        if let (PartName::Component(kind, Some(name)), Some(folder)) = (&part.name, folder)
            && let Some(file) = self.file_name(*kind, name)
        {
            object["bin-file"] = path(&folder.join("build").join(name).join(file));
        }
        object
    }

    /// The program or the shared library that a component is built into.
    fn file_name(&self, kind: ComponentKind, name: &str) -> Option<String> {
        Some(match (kind, self.os) {
            (ComponentKind::Library, _) => return None,
            (ComponentKind::ForeignLibrary, "windows") => format!("lib{name}.dll"),
            (ComponentKind::ForeignLibrary, "osx") => format!("lib{name}.dylib"),
            (ComponentKind::ForeignLibrary, _) => format!("lib{name}.so"),
            (_, "windows") => format!("{name}.exe"),
            (_, "wasi") => format!("{name}.wasm"),
            _ => name.to_owned(),
        })
    }

    /// `None` for a unit of the store, where the folders go by ids that only cabal-install knows.
    fn dist_dir(&self, unit: &Unit) -> Option<PathBuf> {
        let package = self.builds.join(format!("{}-{}", unit.package, unit.version));
        let folder = match &unit.parts[..] {
            [Part { name: PartName::Component(kind, Some(name)), .. }]
                if !unit.is_whole_package =>
            {
                let letter =
                    if *kind == ComponentKind::Executable { "x" } else { &kind.keyword()[..1] };
                package.join(letter).join(name)
            }
            _ => package,
        };
        let folder = match unit.optimization {
            Optimization::None => folder.join("noopt"),
            Optimization::Normal => folder,
            Optimization::Maximum => folder.join("opt"),
        };
        (unit.style != Style::Global).then_some(folder)
    }
}

fn origin(source: &UnitSource) -> Value {
    let Publication { repository, description_sha256, source_sha256 } = match source {
        UnitSource::Folder(folder) => {
            return json!({"pkg-src": {"type": "local", "path": path(folder)}});
        }
        UnitSource::Tarball { url: Some(url), .. } => {
            return json!({"pkg-src": {"type": "remote-tar", "uri": url}});
        }
        UnitSource::Tarball { path: file, .. } => {
            return json!({"pkg-src": {"type": "local-tar", "path": path(file)}});
        }
        UnitSource::Published(publication) => publication,
    };
    let repository = match repository {
        RepositoryLocation::Secure(url) => json!({"type": "secure-repo", "uri": url}),
        RepositoryLocation::Unsigned(url) => json!({"type": "remote-repo", "uri": url}),
        RepositoryLocation::Folder(folder) => {
            json!({"type": "local-repo-no-index", "path": path(folder)})
        }
    };
    let mut object = json!({"pkg-src": {"type": "repo-tar", "repo": repository}});
    for (key, hash) in [("pkg-cabal-sha256", description_sha256), ("pkg-src-sha256", source_sha256)]
    {
        hash.iter().for_each(|hash| object[key] = json!(hash));
    }
    object
}

fn checkout(
    SourceRepository { kind, location, tag, branch, subdirs, .. }: &SourceRepository,
) -> Value {
    let stated = [
        ("type", Some(kind)),
        ("location", Some(location)),
        ("branch", branch.as_ref()),
        ("tag", tag.as_ref()),
        ("subdir", subdirs.first()),
    ];
    let fields = Map::from_iter(
        stated.into_iter().filter_map(|(key, value)| Some((key.into(), json!(value?)))),
    );
    json!({"pkg-src": {"type": "source-repo", "source-repo": fields}})
}

fn path(path: &Path) -> Value {
    json!(path.to_string_lossy())
}

fn extend(object: &mut Value, more: Value) {
    if let (Value::Object(object), Value::Object(more)) = (object, more) {
        object.extend(more);
    }
}
