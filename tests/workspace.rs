//! A folder as cabal-install would see it, and explanations as data, through the library alone.

use std::path::Path;
use std::sync::{Arc, Mutex};

use cabalier::explain::{Change, Detail};
use cabalier::request::{Origin, Relaxation};
use cabalier::workspace::{Event, Indexes, Note, Options, WorkspaceError};
use cabalier::{Availability, Outcome, Version, Workspace};
use pretty_assertions::assert_eq;
use tempfile::TempDir;

fn project(settings: &str) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let write = |path: &str, text: &str| {
        let path = folder.path().join(path);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    };
    let package = |name, version, needs| {
        format!(
            "cabal-version: 3.0\nname: {name}\nversion: {version}\nlibrary\n build-depends: {needs}"
        )
    };
    write("cabal.project", &format!("packages: app core\n{settings}"));
    write("app/app.cabal", &package("app", 1, "core"));
    write("core/core.cabal", &package("core", 1, "kit <2"));
    write("repo/kit/1/kit.cabal", &package("kit", 1, "base"));
    write("repo/kit/2/kit.cabal", &package("kit", 2, "base"));
    folder
}

fn options(project: &Path) -> Options {
    let mut options = Options::default();
    options.toolchain.compiler = Some("ghc-9.6.4".parse().unwrap());
    options.indexes = Indexes::Given(vec![project.join("repo")]);
    options
}

#[test]
fn a_package_folder_brings_its_project_and_selects_itself() {
    let folder = project("");
    let workspace = Workspace::open(folder.path().join("core"), options(folder.path())).unwrap();
    assert_eq!(workspace.only_selected().unwrap().0, "core");
    let problem = workspace.problem().unwrap();
    let Outcome::Solved(plan) = problem.solve().unwrap() else { panic!("no plan") };
    let built = plan.entries.iter().filter(|entry| entry.unit.is_none());
    assert_eq!(Vec::from_iter(built.map(|entry| &*entry.id)), ["kit-1", "core-1", "app-1"]);

    let whole = Workspace::open(folder.path(), options(folder.path())).unwrap();
    assert!(
        matches!(whole.only_selected(), Err(WorkspaceError::SeveralPackages(all)) if all == ["app", "core"])
    );
}

#[test]
fn a_local_file_is_parsed_once() {
    let folder = project("");
    let mut workspace = Workspace::open(folder.path().join("app"), options(folder.path())).unwrap();
    let loaded = workspace.pin_selected().unwrap();
    let solved = workspace.problem().unwrap().package_file("app", &Version::new([1])).unwrap();
    assert!(std::ptr::eq(loaded.description(), solved.description()));
}

#[test]
fn without_an_index_only_installed_packages_count() {
    let folder = project("with-compiler: ghc-9.4.7");
    let (mut options, notes) = (Options::default(), Arc::new(Mutex::new(Vec::new())));
    let heard = notes.clone();
    options.indexes = Indexes::Given(Vec::new());
    options.observer = Arc::new(move |event| heard.lock().unwrap().push(event));
    let workspace = Workspace::open(folder.path(), options).unwrap();
    assert_eq!(workspace.request.availability, Availability::InstalledOnly);
    assert_eq!(workspace.resolver.toolchain().compiler().to_string(), "ghc-9.4.7");
    // There is no note on a machine that has this very compiler.
    let is_expected = |event: &Event| matches!(event, Event::Note(Note::BuiltinCompiler { .. }));
    assert!(notes.lock().unwrap().iter().all(is_expected));
}

#[test]
fn causes_and_fixes_are_data() {
    let folder = project("constraints: kit >=2");
    let problem =
        Workspace::open(folder.path(), options(folder.path())).unwrap().problem().unwrap();
    let Outcome::Unsatisfiable(conflict) = problem.solve().unwrap() else { panic!("solved") };
    let explanation = conflict.explain().unwrap();

    let details: Vec<_> = explanation.causes.iter().map(|cause| &cause.detail).collect();
    let [
        Detail::Dependencies { requirer, dependencies, .. },
        Detail::Constraint(limit),
        Detail::Clash(_),
    ] = details[..]
    else {
        panic!("{details:?}")
    };
    assert_eq!((&*requirer.releases.package, requirer.releases.count()), ("core", 1));
    assert_eq!(
        (&*dependencies[0].package, dependencies[0].range.to_string()),
        ("kit", "<2".into())
    );
    assert!(matches!(&limit.origin, Origin::Project(at) if at.line == 2));

    let [dropping, widening, relaxing] = &explanation.fixes[..] else { panic!("{explanation:?}") };
    assert_eq!(dropping.changes, [Change::DropConstraint(limit.clone())]);
    assert_eq!(relaxing.changes, [Change::AllowNewer(Relaxation::between("core", "kit"))]);
    assert_eq!(relaxing.broken_bounds[0].chosen, Version::new([2]));
    assert!(
        matches!(&widening.changes[..], [Change::WidenRange { new, .. }] if new.to_string() == "<2.1")
    );
}
