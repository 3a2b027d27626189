//! What the command does with files, pipes and exit statuses.
#![cfg(feature = "cli")]

mod support;

use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::SystemTime;

use pretty_assertions::assert_eq;
use support::{cabalier, outcome, write};
use tempfile::TempDir;

const APP: &str = "cabal-version: 3.0\nname: app\nversion: 1\nflag gui\n default: False\n\
                   library\n if flag(gui)\n  build-depends: gone\n";

fn package() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    write(&folder.path().join("app.cabal"), APP);
    folder
}

fn command(folder: &TempDir, words: &str) -> Command {
    let mut command = cabalier(folder.path());
    command.args(words.split(' ')).args(["--compiler", "ghc-9.6.4", "--no-index"]);
    command
}

fn run(folder: &TempDir, words: &str) -> (i32, String, String) {
    outcome(&mut command(folder, words))
}

#[test]
fn an_output_file_is_only_touched_when_it_changes() {
    let folder = package();
    let path = folder.path().join("out.txt");
    let modified = || fs::metadata(&path).unwrap().modified().unwrap();
    assert_eq!(run(&folder, "plan -o out.txt"), (0, String::new(), String::new()));
    File::options().write(true).open(&path).unwrap().set_modified(SystemTime::UNIX_EPOCH).unwrap();
    assert_eq!((run(&folder, "plan -o out.txt").0, modified()), (0, SystemTime::UNIX_EPOCH));
    assert_eq!((run(&folder, "plan -o out.txt -f gui").0, modified()), (1, SystemTime::UNIX_EPOCH));
    assert_eq!(fs::read_to_string(&path).unwrap(), "app-1 (target)\n");
    run(&folder, "plan -o out.txt --format dot");
    assert!(fs::read_to_string(&path).unwrap().starts_with("digraph"));
}

#[test]
fn check_prints_a_diff_and_writes_nothing() {
    let folder = package();
    let path = folder.path().join("out.txt");
    assert_eq!((run(&folder, "plan -o out.txt --check").0, path.exists()), (1, false));
    write(&path, "app-0 (target)\n");
    let (status, diff, _) = run(&folder, "plan -o out.txt --check");
    assert_eq!(
        (status, &*diff),
        (1, "--- out.txt\n+++ result\n@@ -1 +1 @@\n-app-0 (target)\n+app-1 (target)\n")
    );
    write(&path, "app-1 (target)\r\n");
    assert_eq!(run(&folder, "plan -o out.txt --check").0, 0);
    assert_eq!(run(&folder, "plan --check").0, 2);
}

#[test]
fn a_later_option_overrides_an_earlier_one() {
    let folder = package();
    assert_eq!(run(&folder, "plan -f +gui -f -gui").0, 0);
    assert_eq!(run(&folder, "plan --flags -gui --flags gui").0, 1);
    assert_eq!(run(&folder, "plan --constraint app+gui --flags=-gui").0, 0);
}

#[test]
fn json_is_one_object_whatever_the_outcome() {
    let folder = package();
    let cases = [
        ("-f gui", 1, "unsatisfiable"),
        ("none.cabal", 2, "invalid"),
        ("--nonsense", 2, "invalid"),
        ("--time-limit 0", 3, "time-limit"),
    ];
    for (words, code, status) in cases {
        let (exit, stdout, _) = run(&folder, &format!("plan --format json {words}"));
        let answer: serde_json::Value = serde_json::from_str(&stdout).unwrap();
        assert_eq!((exit, answer["status"].as_str()), (code, Some(status)));
    }
}

#[test]
fn a_description_can_come_on_standard_input() {
    let folder = package();
    let (status, stdout, _) = outcome(
        command(&folder, "plan -").stdin(File::open(folder.path().join("app.cabal")).unwrap()),
    );
    assert_eq!((status, &*stdout), (0, "app-1 (target)\n"));
}

#[test]
fn each_takes_the_target_all() {
    let folder = package();
    write(&folder.path().join("targets"), "all\n");
    for command in ["plan", "outdated", "audit"] {
        let (status, stdout, stderr) = run(&folder, &format!("{command} --each targets"));
        assert!(status == 0 && stdout.starts_with("-- all: solved\n"), "{stdout}{stderr}");
    }
}

#[test]
fn a_closed_pipe_draws_no_complaint() {
    let folder = package();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let (status, _, stderr) = outcome(command(&folder, "finalise").stdout(Stdio::from(writer)));
    assert_eq!((status, &*stderr), (0, ""));
}

#[test]
fn colour_is_for_those_who_want_it() {
    let folder = package();
    let forced = outcome(
        command(&folder, "explain -f gui").env_remove("NO_COLOR").env("CLICOLOR_FORCE", "1"),
    );
    assert!(forced.1.contains('\x1b'));
    assert!(
        !outcome(command(&folder, "explain -f gui").env("CLICOLOR_FORCE", "1")).1.contains('\x1b')
    );
    assert!(!outcome(command(&folder, "explain -f gui").env_remove("NO_COLOR")).1.contains('\x1b'));
}

#[test]
fn without_a_compiler_or_an_index_it_says_what_it_uses() {
    let (status, _, notes) = outcome(cabalier(package().path()).arg("plan"));
    assert_eq!(status, 0);
    let newest = cabalier::Toolchain::builtin_compilers().pop().unwrap();
    assert!(
        notes.contains(&format!("using the built-in {newest}")) && notes.contains("`cabal update`"),
        "{notes}"
    );
}

#[test]
fn there_are_completions_and_a_manual() {
    let text = |words: &[&str]| outcome(cabalier(Path::new(".")).args(words)).1;
    assert!(text(&["completions", "bash"]).contains("--why-not"));
    assert!(text(&["man"]).contains(".SH \"CABALIER EXPLAIN\""));
    assert!(text(&["--help"]).contains("Examples:"));
}

/// Each `$ cargo run … -- ARGUMENTS` or `$ cabalier ARGUMENTS` in the README shows its true output.
#[test]
fn the_readme_shows_real_output() {
    let readme = include_str!("../README.md").replace("\r\n", "\n");
    let blocks: Vec<_> = readme
        .split("```console\n$ ")
        .skip(1)
        .filter_map(|rest| rest.split("```").next())
        .collect();
    assert!(!blocks.is_empty());
    for block in blocks {
        let block = block.replace("\\\n", "");
        let (line, shown) = block.split_once('\n').unwrap();
        let arguments = line
            .split_once(" -- ")
            .map_or_else(|| line.trim_start_matches("cabalier "), |(_, rest)| rest);
        let (_, stdout, stderr) = outcome(
            cabalier(Path::new(env!("CARGO_MANIFEST_DIR"))).args(shlex::split(arguments).unwrap()),
        );
        assert_eq!((stderr + &stdout).replace("viewer\\", "viewer/"), shown);
    }
}

const DEMO: [&str; 2] = ["--index=examples/repository", "--compiler=ghc-9.8.2"];

#[test]
fn our_plan_json_reads_back_as_the_same_plan() {
    let (folder, root) =
        (tempfile::tempdir().unwrap(), std::path::Path::new(env!("CARGO_MANIFEST_DIR")));
    let file = folder.path().join("plan.json");
    let plan = |more: &[&str]| {
        outcome(
            cabalier(folder.path()).current_dir(root).args(["plan", "examples/viewer"]).args(more),
        )
    };
    let asked = [DEMO[0], DEMO[1], "--flags=+gui", "--constraint=panel +legacy"];
    write(&file, &plan(&[&asked[..], &["--format=plan-json"]].concat()).1);
    let (status, again, _) = plan(&[DEMO[0], "--from-plan", file.to_str().unwrap()]);
    assert!(again.contains("panel-1.0 +legacy"), "{again}");
    assert_eq!((status, again), (0, plan(&asked).1));
}

#[test]
fn one_check_guards_all_the_snapshots_of_a_project() {
    let folder = tempfile::tempdir().unwrap();
    let package = |name: &str, version: u32| {
        let text = format!("cabal-version: 3.0\nname: {name}\nversion: {version}\nlibrary\n");
        write(&folder.path().join(format!("{name}/{name}.cabal")), &text);
    };
    write(&folder.path().join("cabal.project"), "packages: */*.cabal\n");
    ["one", "two"].into_iter().for_each(|name| package(name, 1));
    let convert = |more: &[&str]| {
        outcome(cabalier(folder.path()).args(["convert", "all", "-o", "snaps/"]).args(more))
    };
    assert_eq!([convert(&["--check"]).0, convert(&[]).0, convert(&["--check"]).0], [1, 0, 0]);
    package("two", 2);
    let (status, diff, _) = convert(&["--check"]);
    assert!(status == 1 && diff.contains("snaps/two.json") && !diff.contains("one.json"), "{diff}");
}

#[test]
fn a_snapshot_holds_from_any_folder_and_under_any_name() {
    let folder = tempfile::tempdir().unwrap();
    let root = folder.path().join("root");
    write(&root.join("cabal.project"), "packages: libs/one ../outer\n");
    for (name, path) in [("one", "root/libs/one/one.cabal"), ("outer", "outer/outer.cabal")] {
        write(
            &folder.path().join(path),
            &format!("cabal-version: 3.0\nname: {name}\nversion: 1\nlibrary\n"),
        );
    }
    let convert = |place: &str, words: &str| {
        outcome(cabalier(&root.join(place)).arg("convert").args(words.split(' ')))
    };
    assert_eq!([convert("", "all -o snaps/").0, convert("", ". -o both.json").0], [0, 0]);
    for (name, target) in [("one", "libs/one/one.cabal"), ("outer", "../outer/outer.cabal")] {
        let stored = fs::read_to_string(root.join(format!("snaps/{name}.json"))).unwrap();
        assert!(stored.contains(&format!("\"target\": \"{target}\"")), "{stored}");
    }
    let absolute = format!("{} -o root/snaps/", root.display());
    for (place, words) in [
        ("libs/one", "all -o ../../snaps/"),
        ("libs/one", "./one.cabal -o ../../snaps/one.json"),
        ("libs/one", "-o ../../snaps/one.json"),
        ("libs", "one -o ../snaps/"),
        ("libs", ".. -o ../both.json"),
        ("", "./libs/../libs/one/one.cabal -o snaps/"),
        ("..", "all --project-dir root -o root/snaps/"),
        ("..", &absolute),
    ] {
        assert_eq!(
            convert(place, &format!("{words} --check")),
            (0, "".into(), "".into()),
            "{words}"
        );
    }
    assert!(convert("libs/one", "./one.cabal").1.contains("\"target\": \"./one.cabal\""));
}

#[test]
fn a_search_that_stops_at_its_limit_says_so() {
    let folder = package();
    // What is missing under a flag comes to light one package of each branch at a time.
    let missing = |count| {
        let needs = |name| {
            String::from_iter((0..count).map(|number| format!("  build-depends: {name}{number}\n")))
        };
        let branches = format!("{} else\n{}", needs("gone"), needs("lost"));
        write(&folder.path().join("app.cabal"), &APP.replace("  build-depends: gone\n", &branches));
        run(&folder, "explain").1
    };
    assert!(missing(60).contains("stopped after 50 tries, so more may be missing"));
    assert!(!missing(40).contains("stopped"));
}

#[test]
fn plan_json_follows_the_build_settings_and_warns_of_instantiation() {
    let folder = tempfile::tempdir().unwrap();
    let package = "cabal-version: 3.0\nname: app\nversion: 1\nlibrary\n signatures: Str\n\
                   library real\n exposed-modules: Str\n\
                   executable run\n main-is: M.hs\n build-depends: app, real, base\n\
                   foreign-library shim\n type: native-shared\n";
    write(&folder.path().join("app.cabal"), package);
    write(&folder.path().join("cabal.project"), "packages: .\noptimization: 2\n");
    let run = |options: &str| {
        let words =
            format!("plan --compiler=9.8.2 --os=osx --no-index --format=plan-json {options}");
        let (_, stdout, stderr) = outcome(cabalier(folder.path()).args(words.split_whitespace()));
        stdout.replace("\\\\", "/") + &stderr
    };
    let has_all = |text: String, parts: &[&str]| {
        parts.iter().for_each(|part| assert!(text.contains(part), "no {part} in {text}"))
    };
    has_all(
        run(""),
        &[
            "/x/run/opt/build/run/run",
            "libshim.dylib",
            "\"rts\"",
            "app:exe:run fills the signature Str",
        ],
    );
    has_all(
        run("-O0 --builddir=out --disable-per-component"),
        &["/out/build/", "app-1/noopt/build/run/run"],
    );
}
