//! What a build tool gets from units and components, for GHC or for a compiler of its own.

use cabalier::description::{BuildType, Renaming, SuiteType, Visibility};
use cabalier::toolchain::{Installed, InstalledTool};
use cabalier::units::Unit;
use cabalier::workspace::{Config, Indexes, Loader, Options, ProjectChoice};
use cabalier::{Availability, Description, Outcome, PackageSource, Plan, Platform, Problem};
use cabalier::{Repository, Request, Resolver, Source, Target, Toolchain, Version, render};
use pretty_assertions::assert_eq;

fn text(name: &str, body: &str) -> String {
    format!("cabal-version: 3.0\nname: {name}\nversion: 1\n{body}")
}

/// Version 1 of each package, by its name and its sections.
struct Registry(&'static [(&'static str, &'static str)]);

impl PackageSource for Registry {
    fn versions(&self, package: &str) -> std::io::Result<Vec<Version>> {
        Ok(self.0.iter().filter(|it| it.0 == package).map(|_| Version::new([1])).collect())
    }

    fn description(&self, package: &str, _: &Version) -> std::io::Result<Source> {
        let (_, body) = self.0.iter().find(|it| it.0 == package).unwrap();
        Ok(Source::new(package, text(package, body)))
    }
}

fn quill() -> Toolchain {
    let core = [("core", Version::new([3]), [""; 0])];
    Toolchain::bare("quill-3.1".parse().unwrap(), Platform::new("linux", "x86_64"))
        .with_installed(Installed::from_packages(core))
}

fn problem(toolchain: Toolchain, registry: Registry, text: &str) -> Problem {
    let resolver = Resolver::new(toolchain, Repository::new().with_source(registry));
    resolver.problem([Target::local(Source::new("app.cabal", text))], Request::default()).unwrap()
}

fn plan(problem: &Problem) -> Plan {
    match problem.solve().unwrap() {
        Outcome::Solved(plan) => plan,
        Outcome::Unsatisfiable(conflict) => panic!("{}", conflict.explain().unwrap()),
    }
}

fn failure(problem: &Problem, is_verbose: bool) -> String {
    let Outcome::Unsatisfiable(conflict) = problem.solve().unwrap() else { panic!("solved") };
    let mut layout = render::Layout::default();
    layout.is_verbose = is_verbose;
    render::explanation(&conflict.explain().unwrap(), layout)
}

fn names(units: &[Unit]) -> Vec<String> {
    units.iter().map(|unit| format!("{}:{}", unit.package, unit.parts[0].name)).collect()
}

#[test]
fn only_what_the_toolchain_names_is_wired_in() {
    const ALL: &[(&str, &str)] = &[("base", "library"), ("core", "library")];
    let app = text("app", "library\n build-depends: base, core <2");
    assert_eq!(plan(&problem(quill(), Registry(ALL), &app)).entries.len(), 3);
    let shown = failure(&problem(quill().with_wired_in(["core"]), Registry(ALL), &app), false);
    assert!(shown.contains("quill-3.1 has core-3") && shown.contains("write core <3.1"), "{shown}");
}

#[test]
fn no_failure_of_another_compiler_speaks_of_ghc_or_of_cabal_update() {
    const ALL: &[(&str, &str)] = &[
        ("old", "library\n build-depends: base <4.8"),
        ("fancy", "library\n default-extensions: LambdaCase"),
    ];
    let base = Installed::from_packages([("base", Version::new([5]), [""; 0])]);
    let toolchain =
        quill().with_installed(base).with_wired_in(["base"]).with_extensions(["Macros"]);
    let needs = ["text", "old", "old >=2", "fancy", "base >=4.18 && <4.19", "base >=6"];
    let apps = needs.map(|needed| text("app", &format!("library\n build-depends: {needed}")));
    for app in apps.iter().map(String::as_str).chain(["name: app\nversion: 1\nlibrary"]) {
        let problem = problem(toolchain.clone(), Registry(ALL), app);
        let shown = (failure(&problem, false) + &failure(&problem, true)).to_lowercase();
        assert!(!shown.contains("ghc") && !shown.contains("cabal update"), "{shown}");
        assert!(!shown.contains('\u{1b}'), "{shown:?}");
    }
}

#[test]
fn a_setup_script_that_is_only_assumed_is_named_with_its_cure() {
    let problem = problem(quill(), Registry(&[]), "name: app\nversion: 1\nlibrary");
    insta::assert_snapshot!(failure(&problem, false), @r"
    error: the setup script of app-1 needs 14 packages that are in no index

      For a Custom `build-type` without `custom-setup`, Cabal assumes array, base, binary, bytestring
        and 10 more.

    app has no `build-type`, so Cabal assumes a setup script. If it has none, add `build-type: Simple`
    under its `version`.
    ");
}

#[test]
fn needed_units_leave_out_what_only_comes_along() {
    const ALL: &[(&str, &str)] = &[
        ("kit", "library\nlibrary spare\nexecutable demo\n build-depends: args"),
        ("args", "library"),
        ("gen", "executable gen\n build-depends: core\nexecutable other"),
    ];
    let app = text("app", "executable app\n build-depends: kit\n build-tool-depends: gen:gen");
    let problem = problem(quill(), Registry(ALL), &app);
    let mut needed = names(&problem.needed_units(&plan(&problem)).unwrap());
    assert_eq!(needed.pop().unwrap(), "app:exe:app");
    needed.sort();
    assert_eq!(needed, ["core:lib", "gen:exe:gen", "kit:lib"]);
    assert_eq!(problem.units(&plan(&problem)).unwrap().len(), 8);
}

#[test]
fn an_installed_tool_serves_each_component_whose_range_admits_it() {
    let body =
        "library\n build-tool-depends: gen:gen\nexecutable app\n build-tool-depends: gen:gen <2";
    let toolchain = quill().with_tools([InstalledTool::new("gen", Some(Version::new([2])))]);
    let problem = problem(toolchain, Registry(&[("gen", "executable gen")]), &text("app", body));
    let units = problem.needed_units(&plan(&problem)).unwrap();
    let users = Vec::from_iter(units.into_iter().filter(|it| !it.parts[0].exe_depends.is_empty()));
    assert_eq!(names(&users), ["app:exe:app"]);
}

#[test]
fn each_build_of_one_release_has_its_own_component() {
    const ALL: &[(&str, &str)] = &[
        ("kit", "flag fast\nlibrary\n if flag(fast)\n  cpp-options: -DFAST"),
        ("gen", "executable gen\n build-depends: kit"),
    ];
    let app = Source::new(
        "app.cabal",
        text("app", "library\n build-depends: kit\n build-tool-depends: gen:gen"),
    );
    let mut request = Request::default();
    request.constraints = vec!["kit -fast".parse().unwrap()];
    let resolver = Resolver::new(quill(), Repository::new().with_source(Registry(ALL)));
    let problem = resolver.problem([Target::local(app)], request).unwrap();
    let units = problem.units(&plan(&problem)).unwrap();
    drop(problem);
    for kit in units.iter().filter(|unit| unit.package == "kit") {
        let is_fast = !kit.component().unwrap().cpp_options().is_empty();
        assert_eq!(kit.flags.get("fast"), Some(is_fast));
    }
    assert!(units.iter().any(|unit| unit.flags.get("fast") == Some(false)));
}

#[test]
fn a_whole_package_has_a_component_for_each_part_but_its_setup_script() {
    let app = text(
        "app",
        "build-type: Custom\ncustom-setup\n setup-depends: core\nlibrary\nexecutable run\n main-is: Run.q",
    );
    let problem = problem(quill(), Registry(&[]), &app);
    let [core, whole] = &problem.needed_units(&plan(&problem)).unwrap()[..] else { panic!() };
    assert!(core.finalised().is_none() && whole.component().is_none());
    assert_eq!(BuildType::of(&whole.finalised().unwrap().description), BuildType::Custom);
    let mains = whole.parts.iter().map(|part| whole.component_of(part).map(|it| it.main_is()));
    assert_eq!(Vec::from_iter(mains), [Some(None), Some(Some("Run.q")), None]);
}

#[test]
fn fields_have_types_and_cabals_defaults() {
    let source = Source::new(
        "app.cabal",
        "cabal-version: 2.4\nname: app\nversion: 1\ndata-files: *.txt\n\
         library\n default-extensions: NoCPP\n extensions: CPP\n reexported-modules: kit:A as B, C\n\
         \x20build-depends: kit, inner\n mixins: kit hiding (D), inner (E as F) requires (Sig as Real)\n\
         library inner\ntest-suite check\n test-module: Suite\n",
    );
    let package = Description::parse(&source).unwrap();
    let [library, inner, suite] = &package.components[..] else { panic!() };
    assert_eq!((package.data_dir(), package.data_files()), (".", &["*.txt".into()][..]));
    assert_eq!(Vec::from_iter(library.default_extensions()), ["CPP", "NoCPP"]);
    assert_eq!((library.default_language(), library.language()), (None, "Haskell98"));
    assert_eq!(
        [library.visibility(), inner.visibility()],
        [Visibility::Public, Visibility::Private]
    );
    assert_eq!(
        (suite.suite_type(), suite.test_module()),
        (Some(SuiteType::Detailed), Some("Suite"))
    );
    let reexports = library.reexports().map(|it| (it.package, it.module.original, it.module.alias));
    assert_eq!(Vec::from_iter(reexports), [(Some("kit"), "A", Some("B")), (None, "C", None)]);
    let [kit, own] = &Vec::from_iter(library.mixins())[..] else { panic!() };
    assert_eq!((&kit.provides, &kit.requires), (&Renaming::Hiding(vec!["D"]), &None));
    assert_eq!(own.to_string(), "app:inner (E as F) requires (Sig as Real)");
}

#[test]
fn a_kept_condition_can_be_evaluated() {
    let body =
        "flag fast\nlibrary\n if os(windows) && flag(Fast) && impl(quill)\n  cpp-options: -DX";
    let (source, mut request) = (Source::new("app.cabal", text("app", body)), Request::default());
    request.availability = Availability::Assumed;
    let resolver = Resolver::new(quill(), Repository::new());
    let plan = plan(&resolver.problem([Target::local(source.clone())], request).unwrap());
    let kept =
        plan.finalise_keeping(&Description::parse(&source).unwrap(), "os,flags".parse().unwrap());
    let condition = &kept.description.components[0].body.conditionals[0].condition;
    let windows = quill().with_platform(Platform::new("windows", "x86_64"));
    assert!(
        windows.satisfies(condition, &kept.flags) && !quill().satisfies(condition, &kept.flags)
    );
    assert!(!windows.satisfies(condition, &"-fast".parse().unwrap()));
}

/// The needed units of a project of `app`, `kit` and `idle`, whose index has `far`.
fn project_units(settings: &str, targets: &[&str]) -> Vec<Unit> {
    let folder = tempfile::tempdir().unwrap();
    let write = |path: &str, text: &str| {
        let path = folder.path().join(path);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    };
    write("cabal.project", &format!("packages: app kit idle\n{settings}"));
    write("app/app.cabal", &text("app", "executable one\n build-depends: kit\nexecutable two"));
    write("kit/kit.cabal", &text("kit", "library\n build-depends: far\nexecutable demo"));
    write("idle/idle.cabal", &text("idle", "library"));
    write("repo/far/1/far.cabal", &text("far", "library"));
    let mut options = Options::default();
    options.toolchain.compiler = Some("ghc-9.8.2".parse().unwrap());
    (options.config, options.indexes) =
        (Config::Ignored, Indexes::Given(vec![folder.path().join("repo")]));
    options.project = ProjectChoice::Given { folder: Some(folder.path().into()), file: None };
    let problem = Loader::new(options).load(targets).unwrap().problem().unwrap();
    problem.needed_units(&plan(&problem)).unwrap()
}

#[test]
fn in_a_project_the_targets_are_what_was_named() {
    let needed = |targets| names(&project_units("", targets));
    assert_eq!(needed(&["exe:one"]), ["far:lib", "kit:lib", "app:exe:one"]);
    assert_eq!(needed(&["exe:two", "idle"]).len(), 2);
    assert_eq!([needed(&["exe:two", "app"]).len(), needed(&["app", "exe:two"]).len()], [4, 4]);
    assert_eq!(needed(&["all"]).len(), 6);
}

#[test]
fn a_projects_ghc_options_come_with_the_most_specific_last() {
    let settings = "ghc-options: -Dignored\npackage kit\n  ghc-options: -Dkit \"-Da b\"\n\
                    program-options\n  ghc-options: -Dlocal\npackage *\n  ghc-options: -Dall\n\
                    if impl(ghc <9)\n  package *\n    ghc-options: -Dold\n";
    let units = project_units(settings, &["exe:one"]);
    let options = Vec::from_iter(units.iter().map(|unit| unit.project_ghc_options.join(",")));
    assert_eq!(options, ["-Dall", "-Dall,-Dlocal,-Dkit,-Da b", "-Dall,-Dlocal"]);
}
