//! The commands that change a user's files.
#![cfg(feature = "cli")]

mod support;

use pretty_assertions::assert_eq;
use support::{cabalier, outcome, write};

struct Project(tempfile::TempDir);

const HEAD: &str = "cabal-version: 3.0\nname: demo\nversion: 1\n";

impl Project {
    /// Beside an index that has `kit-1`, which needs an old `base`, and `log` 1 and 2.
    fn new(files: &[(&str, &str)]) -> Self {
        let project = Self(tempfile::tempdir().unwrap());
        for (name, version, needs) in [("kit", 1, "base <4.10"), ("log", 1, ""), ("log", 2, "")] {
            let text = format!(
                "cabal-version: 3.0\nname: {name}\nversion: {version}\nlibrary\n  build-depends: {needs}"
            );
            write(&project.0.path().join(format!("repo/{name}/{version}/{name}.cabal")), &text);
        }
        files.iter().for_each(|(name, text)| write(&project.0.path().join(name), text));
        project
    }

    fn run(&self, arguments: &str) -> (i32, String) {
        let mut command = cabalier(self.0.path());
        command.args(shlex::split(arguments).unwrap()).args(["--compiler=9.6.4", "--index=repo"]);
        let (status, stdout, stderr) = outcome(&mut command);
        (status, stdout + &stderr)
    }

    fn file(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.path().join(name)).unwrap()
    }
}

fn needing(dependencies: &str) -> String {
    format!("{HEAD}library\n  build-depends: {dependencies}\n")
}

#[test]
fn a_fix_is_added_to_the_project_with_its_line_ends() {
    let project =
        Project::new(&[("demo.cabal", &needing("kit")), ("cabal.project", "-- é\r\npackages: .")]);
    let (status, said) = project.run("explain --write");
    assert!(status == 1 && said.contains("+allow-newer: kit:base"), "{said}");
    assert_eq!(project.file("cabal.project"), "-- é\r\npackages: .\r\nallow-newer: kit:base\r\n");
    assert_eq!(project.run("plan").0, 0);
}

#[test]
fn without_a_project_file_a_fix_goes_into_the_local_one() {
    let project = Project::new(&[("demo.cabal", &needing("kit"))]);
    assert!(project.run("explain demo.cabal --write").1.contains("needs a project"));
    project.run("explain --write");
    assert_eq!(project.file("cabal.project.local"), "allow-newer: kit:base\n");
}

#[test]
fn a_bound_is_widened_where_it_stands_unless_hpack_wrote_it() {
    let text = format!(
        "{HEAD}common all\n  build-depends:   base <4.10  \n  -- why\nlibrary\n  import: all\n"
    );
    let project = Project::new(&[("demo.cabal", &text)]);
    project.run("explain --write");
    assert_eq!(project.file("demo.cabal"), text.replace("<4.10", "<4.19"));
    let generated =
        text.replace("name:", "-- This file has been generated from package.yaml by hpack.\nname:");
    let project = Project::new(&[("demo.cabal", &generated)]);
    assert!(project.run("explain --write").1.contains("base <4.19 in the package.yaml"));
    assert_eq!(project.file("demo.cabal"), generated);
}

#[test]
fn a_constraint_goes_with_one_comma() {
    for (before, after) in [
        (" log <2, kit <9\n", " kit <9\n"),
        (" kit <9, log <2\n", " kit <9\n"),
        (" log <2,\n  kit <9\n", "\n  kit <9\n"),
        (" kit <9\n  , log <2\n", " kit <9\n"),
    ] {
        let file = |constraints| format!("packages: .\nconstraints:{constraints}");
        let project =
            Project::new(&[("demo.cabal", &needing("log >=2")), ("cabal.project", &file(before))]);
        project.run("explain --write");
        assert_eq!(project.file("cabal.project"), file(after));
    }
}

#[test]
fn a_flag_is_changed_where_it_is_set_but_not_if_an_option_sets_it() {
    let text = format!("{HEAD}flag gui\nlibrary\n  if flag(gui)\n    build-depends: absent\n");
    let settings = "packages: .\npackage demo\n  flags: -x +gui\n";
    let project = Project::new(&[("demo.cabal", &text), ("cabal.project", settings)]);
    let (status, said) = project.run("explain --write --flags=+gui");
    assert!(status == 2 && said.contains("is a change of options"), "{said}");
    project.run("explain --write");
    assert_eq!(project.file("cabal.project"), settings.replace("+gui", "-gui"));
}

#[test]
fn audit_changes_a_bound_where_it_stands_and_keeps_the_rest() {
    let file = |range| {
        let text = format!(
            "{HEAD}common all\n  build-depends:\n    -- logs\n    , log   {range}\nlibrary\n  import: all\ntest-suite t\n  import: all\n  type: exitcode-stdio-1.0\n  main-is: T.hs\n"
        );
        format!("\u{feff}{}", text.replace('\n', "\r\n"))
    };
    let settings = |idle| format!("packages: .\r\n{idle}-- the end\r\n");
    let idle = "allow-newer: kit:base\r\nconstraints: kit <2,\r\n  log +gone\r\nflags: +none\r\n";
    let project =
        Project::new(&[("demo.cabal", &file(">= 1 && < 2")), ("cabal.project", &settings(idle))]);
    assert_eq!(project.run("audit --write --check").0, 1);
    assert_eq!(project.file("cabal.project"), settings(idle));
    assert_eq!(project.run("audit --write").0, 0);
    assert_eq!(project.run("audit --write=upper-bound").0, 0);
    assert_eq!(
        [project.file("cabal.project"), project.file("demo.cabal")],
        [settings(""), file(">= 1 && < 2.1")]
    );
    assert_eq!(project.run("audit -q --check"), (0, "No findings.\n".to_owned()));
}

#[test]
fn audit_reports_a_file_of_hpack_and_leaves_it() {
    let text = needing("log <2")
        .replace("name:", "-- This file has been generated from package.yaml by hpack\nname:");
    let project = Project::new(&[("demo.cabal", &text)]);
    let (status, output) = project.run("audit --write=upper-bound");
    assert!(
        status == 0 && output.contains("package.yaml") && output.contains("Nothing was written"),
        "{output}"
    );
    assert_eq!(project.file("demo.cabal"), text);
}

#[test]
fn one_freeze_file_serves_each_host_and_then_stays() {
    let text = needing("base, log\n  if impl(ghc <9.8) && os(windows)\n    build-depends: log <2");
    let project = Project::new(&[("demo.cabal", &text), ("cabal.project.freeze", "-- ours\n")]);
    let hosts = "--for=linux --for=windows --for=windows,ghc-9.8.2";
    assert_eq!(project.run(&format!("freeze {hosts}")).0, 0);
    let file = project.file("cabal.project.freeze");
    assert!(
        file.starts_with("-- ours\n") && file.contains("log ==1") && !file.contains("log ==2"),
        "{file}"
    );
    assert!(
        file.contains("\nif impl(ghc ==9.8.2)\n  constraints: any.base ==4.19.1.0,\n"),
        "{file}"
    );
    assert_eq!(
        project.run(&format!("freeze --check {hosts}")),
        (0, "cabal.project.freeze is up to date.\n".to_owned())
    );
}

#[test]
fn a_file_in_a_submodule_or_outside_the_project_is_reported_and_left() {
    let text = |name| needing("log <2").replace("demo", name);
    let project = Project::new(&[
        ("root/cabal.project", "packages: own cloned listed ../far"),
        ("root/own/own.cabal", &text("own")),
        ("root/cloned/cloned.cabal", &text("cloned")),
        ("root/cloned/.git", "gitdir: ../.git/modules/cloned\n"),
        ("root/listed/listed.cabal", &text("listed")),
        ("root/.gitmodules", "[submodule \"listed\"]\n\tpath = listed\n"),
        ("far/far.cabal", &text("far")),
    ]);
    let (status, said) = project.run("audit root --write=upper-bound");
    assert!(status == 0 && said.contains("submodule") && said.contains("outside"), "{said}");
    assert_eq!(project.file("root/own/own.cabal"), text("own").replace("<2", "<2.1"));
    for (folder, name) in [("root/", "cloned"), ("root/", "listed"), ("", "far")] {
        assert_eq!(project.file(&format!("{folder}{name}/{name}.cabal")), text(name));
    }
}

#[test]
fn a_fix_that_would_break_another_platform_is_not_written() {
    let text = format!(
        "{HEAD}flag gui\nlibrary\n  if flag(gui) && os(linux) || !flag(gui) && os(windows)\n    \
         build-depends: absent\n"
    );
    let settings = "packages: .\npackage demo\n  flags: +gui\n";
    let project = Project::new(&[("demo.cabal", &text), ("cabal.project", settings)]);
    let (status, said) = project.run("explain --write --os=linux");
    assert!(
        status == 1 && said.contains("Fix 1 is not safe") && said.contains("windows"),
        "{said}"
    );
    assert_eq!(project.file("cabal.project"), settings);
}

#[test]
fn a_tested_compiler_without_tables_keeps_the_settings_that_it_may_need() {
    let text = needing("log\n  if impl(ghc <8)\n    build-depends: kit")
        .replace("library", "tested-with: GHC ==7.10.3\nlibrary");
    let settings = |names| format!("packages: .\nallow-newer: {names}\n");
    let project = Project::new(&[
        ("demo.cabal", &text),
        ("cabal.project", &settings("kit:base, unheard-of:base")),
    ]);
    let (status, said) = project.run("audit --write");
    assert!(status == 0 && said.contains("7.10.3 cannot be checked"), "{said}");
    assert_eq!(project.file("cabal.project"), settings("kit:base"));
}

#[test]
fn a_result_never_replaces_a_file_that_it_was_made_from() {
    let (text, pins) = (needing("log"), "constraints: any.log ==1\n");
    let files =
        [("demo.cabal", &*text), ("cabal.project", "packages: ."), ("cabal.project.freeze", pins)];
    let project = Project::new(&files);
    for arguments in [
        "convert demo.cabal -o ./demo.cabal",
        "finalise --format json -o demo.cabal",
        "plan -o cabal.project",
        "freeze --upgrade -o cabal.project.freeze",
    ] {
        let (status, said) = project.run(arguments);
        assert!(status == 2 && said.contains("is an input of this command"), "{arguments}: {said}");
        files.iter().for_each(|(name, text)| assert_eq!(project.file(name), *text));
    }
    assert_eq!(project.run("plan --format freeze -o cabal.project.freeze").0, 0);
    assert!(project.file("cabal.project.freeze").contains("any.log ==1"));
    assert_eq!(project.run("finalise --pin -o demo.cabal").0, 0);
    assert!(project.file("demo.cabal").contains("log ==1"));
}

#[test]
fn an_edit_is_told_even_if_the_result_cannot_be_delivered() {
    let project = Project::new(&[("demo.cabal", &needing("log <2"))]);
    let (status, said) = project.run("audit --write=upper-bound -o absent/report");
    assert!(status == 2 && said.contains("+  build-depends: log <2.1"), "{said}");
}

#[test]
fn a_bound_stays_if_a_foreign_file_would_have_to_change_too() {
    let own = needing("vendored, log <2");
    let project = Project::new(&[
        ("cabal.project", "packages: . vendored"),
        ("demo.cabal", &own),
        ("vendored/vendored.cabal", &needing("log <2").replace("demo", "vendored")),
        ("vendored/.git", ""),
    ]);
    let (status, said) = project.run("audit all --write=upper-bound");
    assert!(status == 0 && said.contains("vendored.cabal:5"), "{said}");
    assert_eq!(project.file("demo.cabal"), own);
}

#[test]
fn a_finding_names_the_downgrades_of_each_package_that_has_the_bound() {
    let helper = |version, needs| needing(needs).replace("demo\nversion: 1", version);
    let project = Project::new(&[
        ("cabal.project", "packages: p q"),
        ("p/p.cabal", &needing("log <2").replace("demo", "p")),
        ("q/q.cabal", &needing("log <2, aux").replace("demo", "q")),
        ("repo/aux/1/aux.cabal", &helper("aux\nversion: 1", "log")),
        ("repo/aux/2/aux.cabal", &helper("aux\nversion: 2", "log <2")),
    ]);
    let said = project.run("audit all").1.replace("\n ", "");
    assert!(said.contains("back to aux-1"), "{said}");
}

#[test]
fn a_package_that_only_other_hosts_have_names_hosts_too() {
    let other = |fields, needs| {
        format!("cabal-version: 3.0\nname: other\nversion: 1\n{fields}library\n{needs}\n")
    };
    for (condition, text) in [
        ("impl(ghc <9.6)", other("tested-with: GHC ==9.4.8\n", "  build-depends: kit")),
        ("os(windows)", other("", "  if arch(i386)\n    build-depends: kit")),
    ] {
        let settings =
            format!("packages: .\nallow-newer: kit:base\nif {condition}\n  packages: other\n");
        let project = Project::new(&[
            ("cabal.project", &settings),
            ("demo.cabal", &needing("log")),
            ("other/other.cabal", &text),
        ]);
        assert_eq!(project.run("audit --write --os=linux --arch=x86_64").0, 0);
        assert_eq!(project.file("cabal.project"), settings);
    }
}

#[test]
fn a_pin_that_moves_here_stays_for_a_host_that_needs_it() {
    for (needs, arguments) in [("log >=2", "freeze"), ("log", "freeze --upgrade")] {
        let text = needing(&format!(
            "base\n  if os(windows)\n    build-depends: log <2\n  else\n    build-depends: {needs}"
        ));
        let project = Project::new(&[
            ("demo.cabal", &text),
            ("cabal.project.freeze", "constraints: any.log ==1\n"),
        ]);
        let (status, said) = project.run(&format!("{arguments} --os=linux"));
        assert!(status == 0 && said.contains("also serves other supported hosts"), "{said}");
        assert!(project.run("plan --os=linux").1.contains("log-2"));
        assert!(
            project
                .file("cabal.project.freeze")
                .contains("if os(windows)\n  constraints: any.log ==1")
        );
        assert_eq!(project.run(&format!("{arguments} --os=linux --check")).0, 0);
    }
}

#[test]
fn a_new_pin_spares_the_other_compilers_of_the_file() {
    let tested = |needs| needing(needs).replace("library", "tested-with: GHC ==9.4.8\nlibrary");
    let project = Project::new(&[("demo.cabal", &tested("base"))]);
    assert_eq!(project.run("freeze --for=ghc-9.4.8 --for=ghc-9.6.4").0, 0);
    write(&project.0.path().join("demo.cabal"), &tested("base, template-haskell"));
    assert_eq!(project.run("freeze").0, 0);
    assert_eq!(project.run("audit --tested-with --check"), (0, "No findings.\n".to_owned()));
}

#[test]
fn freeze_says_if_a_value_of_a_flag_loses_its_plan() {
    let text = format!(
        "{HEAD}flag old\n  manual: True\n  default: False\nlibrary\n  build-depends: log\n  \
         if flag(old)\n    build-depends: log <2\n"
    );
    let pins = "constraints: any.log ==1\n";
    let project = Project::new(&[("demo.cabal", &text), ("cabal.project.freeze", pins)]);
    let said = project.run("freeze --upgrade").1;
    assert!(said.contains("with +old for demo has a plan under the old pins, but not"), "{said}");
}

#[test]
fn pins_that_hold_stay_apart_for_named_hosts() {
    let pins = "if os(windows)\n  constraints: any.log ==1\nelse\n  constraints: any.log ==2\n";
    let project = Project::new(&[("demo.cabal", &needing("log")), ("cabal.project.freeze", pins)]);
    assert_eq!(project.run("freeze --check --for=linux --for=windows").0, 0);
}

#[test]
fn the_tested_packages_stand_in_for_a_project_that_a_compiler_cannot_build() {
    let own = format!(
        "{HEAD}tested-with: GHC ==9.4.8 || ==9.6.4\nflag logs\nlibrary\n  if flag(logs)\n    \
         build-depends: log\n"
    );
    let project = Project::new(&[
        ("cabal.project", "packages: . new"),
        ("demo.cabal", &own),
        ("new/new.cabal", &needing("base >=4.18").replace("demo", "new")),
    ]);
    for arguments in ["flags demo --tested-with", "freeze --tested-with"] {
        let (status, said) = project.run(arguments);
        assert!(status == 0 && !said.contains("cannot"), "{said}");
    }
}
