//! A `plan.json` of cabal-install's, as the constraints that give the same plan again.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::Deserialize;

use super::ProjectError;
use crate::description::{Compiler, Platform};
use crate::request::{
    Constraint, ConstraintScope, FlagSettings, OptionalStanzas, Origin, Property, Request, Scope,
};
use crate::syntax::{Diagnostic, Source};
use crate::version::{Operator, Range, Version};

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
struct File {
    compiler_id: String,
    os: String,
    arch: String,
    install_plan: Vec<RecordedUnit>,
}

/// A component, or a whole package with the edges of each of its `components`.
#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
struct RecordedUnit {
    #[serde(rename = "type")]
    kind: String,
    id: String,
    pkg_name: String,
    pkg_version: String,
    style: Option<String>,
    #[serde(default)]
    flags: BTreeMap<String, bool>,
    component_name: Option<String>,
    #[serde(default)]
    components: BTreeMap<String, Edges>,
    #[serde(flatten)]
    edges: Edges,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
struct Edges {
    #[serde(default)]
    depends: Vec<String>,
    #[serde(default)]
    exe_depends: Vec<String>,
}

/// All the units of one release. Its edges are positions in [`RecordedPlan::packages`].
#[derive(Clone, Debug)]
struct Package {
    name: String,
    version: Version,
    is_installed: bool,
    is_local: bool,
    /// Its flags, and whether its tests and benchmarks are on.
    settings: Vec<Property>,
    depends: IndexSet<usize>,
    setup_depends: IndexSet<usize>,
    exe_depends: IndexSet<usize>,
}

#[derive(Clone, Debug)]
pub(crate) struct RecordedPlan {
    pub(crate) compiler: Compiler,
    pub(crate) platform: Platform,
    name: Arc<str>,
    packages: Vec<Package>,
}

impl RecordedPlan {
    pub(crate) fn read(path: &Path) -> Result<Self, ProjectError> {
        Ok(Self::parse(&Source::read(path)?)?)
    }

    fn parse(source: &Source) -> Result<Self, Diagnostic> {
        let file: File = serde_json::from_str(source.text()).map_err(|it| locate(source, &it))?;
        let compiler = file.compiler_id.parse();
        let compiler = compiler.map_err(|_| refuse(source, &file.compiler_id, "a compiler"))?;
        let mut packages = IndexMap::new();
        let mut positions = FxHashMap::default();
        for unit in &file.install_plan {
            let version = unit.pkg_version.parse();
            let version = version.map_err(|_| refuse(source, &unit.pkg_version, "a version"))?;
            let entry = packages.entry((&unit.pkg_name, &unit.pkg_version, unit.is_installed()));
            positions.insert(&*unit.id, entry.index());
            entry.or_insert_with(|| Package::of(unit, version));
        }
        for unit in &file.install_plan {
            packages[positions[&*unit.id]].add(unit, &positions);
        }
        Ok(Self {
            compiler,
            platform: Platform::new(&file.os, &file.arch),
            name: source.name().into(),
            packages: packages.into_values().collect(),
        })
    }

    /// The packages that were installed already, each with those that it links.
    pub(crate) fn installed(&self) -> impl Iterator<Item = (&str, &Version, Vec<String>)> {
        let release =
            |&at: &usize| format!("{}-{}", self.packages[at].name, self.packages[at].version);
        let installed = self.packages.iter().filter(|package| package.is_installed);
        installed.map(move |it| {
            let others = it.depends.iter().filter(|&&at| self.packages[at].name != it.name);
            (&*it.name, &it.version, others.map(release).collect())
        })
    }

    /// Pins every package in each scope that uses it. One of `local_names` keeps its own version.
    pub(crate) fn apply(&self, local_names: &[&str], request: &mut Request) {
        // Those that the plan has are turned on below. The solver is not to add others.
        for &name in local_names {
            request.turned_off.extend(OptionalStanzas::ALL.iter().map(|it| (name.to_owned(), it)));
        }
        for (scope, position) in self.uses() {
            let package = &self.packages[position];
            let mut properties = package.settings.clone();
            if package.is_installed || !local_names.contains(&&*package.name) {
                let version = Range::Compare(Operator::Equal, package.version.clone());
                let source =
                    if package.is_installed { Property::Installed } else { Property::Source };
                properties.extend([Property::Version(version), source]);
            }
            let scope = ConstraintScope::from(scope.map(|at| &*self.packages[at].name));
            request.constraints.extend(properties.into_iter().map(|property| Constraint {
                origin: Origin::Plan(self.name.clone()),
                ..Constraint::new(scope.clone(), &package.name, property)
            }));
        }
    }

    /// Each package with each scope that it is reached in from the plan's roots.
    fn uses(&self) -> IndexSet<(Scope<usize>, usize)> {
        let mut needed = FxHashSet::default();
        for (own, it) in self.packages.iter().enumerate() {
            let edges = it.depends.iter().chain(&it.setup_depends).chain(&it.exe_depends);
            needed.extend(edges.copied().filter(|&other| other != own));
        }
        let is_root = |at: &usize| self.packages[*at].is_local || !needed.contains(at);
        let roots = (0..self.packages.len()).filter(is_root);
        let mut uses: IndexSet<_> = roots.map(|at| (Scope::TopLevel, at)).collect();
        let mut next = 0;
        while let Some(&(scope, user)) = uses.get_index(next) {
            let package = &self.packages[user];
            uses.extend(package.depends.iter().map(|&at| (scope, at)));
            uses.extend(package.setup_depends.iter().map(|&at| (Scope::Setup(user), at)));
            let tools = package.exe_depends.iter().filter(|&&tool| tool != user);
            uses.extend(tools.map(|&tool| (Scope::Tool { user, tool }, tool)));
            next += 1;
        }
        uses
    }
}

impl RecordedUnit {
    fn is_installed(&self) -> bool {
        self.kind == "pre-existing"
    }
}

impl Package {
    fn of(unit: &RecordedUnit, version: Version) -> Self {
        let flags: FlagSettings =
            unit.flags.iter().map(|(flag, value)| (&**flag, *value)).collect();
        let (depends, setup_depends, exe_depends) = Default::default();
        Self {
            name: unit.pkg_name.clone(),
            version,
            is_installed: unit.is_installed(),
            is_local: unit.style.as_deref() == Some("local"),
            settings: Vec::from_iter((!flags.is_empty()).then_some(Property::Flags(flags))),
            depends,
            setup_depends,
            exe_depends,
        }
    }

    fn add(&mut self, unit: &RecordedUnit, positions: &FxHashMap<&str, usize>) {
        let known = |ids: &[String]| -> Vec<_> {
            ids.iter().filter_map(|id| positions.get(&**id).copied()).collect()
        };
        let own = (unit.component_name.as_deref().unwrap_or("lib"), &unit.edges);
        let others = unit.components.iter().map(|(name, edges)| (&**name, edges));
        for (component, edges) in others.chain([own]) {
            let libraries =
                if component == "setup" { &mut self.setup_depends } else { &mut self.depends };
            libraries.extend(known(&edges.depends));
            self.exe_depends.extend(known(&edges.exe_depends));
            let stanza = match component.split_once(':') {
                Some(("test", _)) => Some(Property::Tests),
                Some(("bench", _)) => Some(Property::Benchmarks),
                _ => None,
            };
            self.settings.extend(stanza.filter(|it| !self.settings.contains(it)));
        }
    }
}

fn locate(source: &Source, error: &serde_json::Error) -> Diagnostic {
    let line = source.text().split('\n').nth(error.line().saturating_sub(1));
    let line = line.unwrap_or(source.text());
    let at = line.floor_char_boundary(error.column().saturating_sub(1));
    let message = error.to_string();
    let reason = message.rsplit_once(" at line ").map_or(&*message, |(reason, _)| reason);
    source.diagnose(&line[at..at], format!("this is not a plan.json of cabal-install: {reason}"))
}

fn refuse(source: &Source, value: &str, expected: &str) -> Diagnostic {
    let at = source.text().find(&format!("\"{value}\"")).unwrap_or(0);
    source.diagnose(&source.text()[at..at], format!("expected {expected}, found {value:?}"))
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;

    fn plan(units: &[Value]) -> Result<RecordedPlan, Diagnostic> {
        let file = json!({
            "compiler-id": "ghc-9.6.4", "os": "osx", "arch": "aarch64", "install-plan": units,
        });
        RecordedPlan::parse(&Source::new("plan.json", file.to_string()))
    }

    fn unit(id: &str, release: (&str, &str), mut rest: Value) -> Value {
        rest["type"] = json!(if release.0 == "base" { "pre-existing" } else { "configured" });
        (rest["id"], rest["pkg-name"]) = (json!(id), json!(release.0));
        rest["pkg-version"] = json!(release.1);
        rest
    }

    #[test]
    fn each_scope_keeps_its_own_versions() {
        let components = json!({
            "lib": {"depends": ["new"], "exe-depends": ["gen"]},
            "setup": {"depends": ["base"]}, "test:spec": {},
        });
        let units = [
            unit("app", ("app", "1"), json!({"style": "local", "components": components})),
            unit("gen", ("gen", "1"), json!({"component-name": "exe:gen", "depends": ["old"]})),
            unit("new", ("kit", "2"), json!({"flags": {"fast": false}})),
            unit("old", ("kit", "1"), json!({})),
            unit("base", ("base", "4"), json!({})),
        ];
        let mut request = Request::default();
        plan(&units).unwrap().apply(&["app"], &mut request);
        let all: Vec<_> = request.constraints.iter().map(ToString::to_string).collect();
        let expected = "app test, kit -fast, kit ==2, kit source, app:setup.base ==4, \
            app:setup.base installed, app:gen:exe.gen ==1, app:gen:exe.gen source, \
            app:gen:exe.kit ==1, app:gen:exe.kit source";
        assert_eq!(all.join(", "), expected);
    }

    #[test]
    fn another_file_is_refused_with_its_place() {
        let error = RecordedPlan::parse(&Source::new("p.json", "{\n\"os\": 1}")).unwrap_err();
        assert!(error.to_string().starts_with("p.json:2:7: this is not a plan.json"), "{error}");
        let error = plan(&[unit("a", ("a", "one"), json!({}))]).unwrap_err();
        assert_eq!(error.message, "expected a version, found \"one\"");
    }
}
