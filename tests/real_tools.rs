//! Our output against real GHC, cabal-install and Graphviz: `cargo test -- --ignored`.
#![cfg(all(feature = "cli", unix))]

mod support;
#[path = "support/real_cabal.rs"]
mod real_cabal;

use std::path::Path;
use std::process::Command;

use support::{cabalier, outcome, write};
use tempfile::TempDir;

/// A copy of the example package, with a cabal-install set-up that has no repository.
fn greeter() -> TempDir {
    let (copy, original) = (
        tempfile::tempdir().unwrap(),
        Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/greeter"),
    );
    for file in ["greeter.cabal", "src/Greeter.hs", "app/Main.hs"] {
        write(&copy.path().join(file), &std::fs::read_to_string(original.join(file)).unwrap());
    }
    write(&copy.path().join("cabal-dir/config"), "");
    copy
}

fn succeed(command: &mut Command) -> String {
    let (status, stdout, stderr) = outcome(command);
    assert_eq!(status, 0, "{command:?}\n{stdout}\n{stderr}");
    stdout
}

fn ours(folder: &TempDir, words: &str) -> String {
    let path = std::env::var_os("PATH").unwrap();
    succeed(cabalier(folder.path()).env("PATH", path).args(words.split(' ')).args([
        "-w",
        "ghc",
        "--installed-only",
    ]))
}

fn shell(folder: &TempDir, script: &str) -> String {
    let mut command = Command::new("sh");
    succeed(
        command
            .args(["-ec", script])
            .current_dir(folder)
            .env("CABAL", real_cabal::cabal())
            .env("CABAL_DIR", folder.path().join("cabal-dir")),
    )
}

#[test]
#[ignore = "needs ghc and cabal"]
fn cabal_builds_and_runs_the_finalised_package() {
    let folder = greeter();
    ours(&folder, "finalise --flags=+loud --pin -o greeter.cabal");
    assert!(
        !std::fs::read_to_string(folder.path().join("greeter.cabal")).unwrap().contains("flag(")
    );
    assert_eq!(shell(&folder, "$CABAL run -v0 --offline greet"), "HELLO\n");
}

#[test]
#[ignore = "needs ghc"]
fn the_example_front_end_builds_the_package() {
    let folder = greeter();
    let mut example = Command::new(env!("CARGO"));
    example
        .args(["run", "--quiet", "--example", "ghc_commands", "--"])
        .arg(folder.path().join("greeter.cabal"));
    shell(&folder, &succeed(&mut example));
    assert_eq!(shell(&folder, "build/greet"), "hello\n");
}

#[test]
#[ignore = "needs ghc"]
fn setup_configure_picks_the_same_flags_and_takes_our_arguments() {
    let folder = greeter();
    write(&folder.path().join("Setup.hs"), "import Distribution.Simple\nmain = defaultMain\n");
    let log = shell(&folder, "runghc Setup.hs configure -v2");
    let chosen = log.lines().find_map(|line| line.strip_prefix("Flags chosen: ")).unwrap();
    let setting = |word: &str| {
        word.split_once('=').map(|(flag, value)| (flag.to_owned(), (value == "True").into()))
    };
    let theirs: serde_json::Map<_, _> = chosen.split(", ").filter_map(setting).collect();
    let answer: serde_json::Value =
        serde_json::from_str(&ours(&folder, "finalise --format=json")).unwrap();
    assert_eq!(answer["flags"].as_object(), Some(&theirs));
    assert_eq!(theirs["old-containers"], false);

    let arguments = ours(&folder, "finalise --flags=+loud --format=setup-args").replace('\n', " ");
    assert!(
        shell(&folder, &format!("runghc Setup.hs configure -v2 {arguments}")).contains("loud=True")
    );
}

#[test]
#[ignore = "needs ghc and cabal"]
fn cabal_follows_our_freeze_file() {
    let folder = greeter();
    write(&folder.path().join("cabal.project"), "packages: .\n");
    ours(&folder, "plan --flags=+loud --format=freeze -o cabal.project.freeze");
    assert_eq!(shell(&folder, "$CABAL run -v0 --offline greet"), "HELLO\n");
    assert!(ours(&folder, "plan").contains("greeter-1.0 -old-containers +loud"));
    ours(&folder, "freeze --upgrade");
    assert_eq!(shell(&folder, "$CABAL run -v0 --offline greet"), "hello\n");
}

#[test]
#[ignore = "needs ghc and Graphviz"]
fn graphviz_draws_the_plan_with_its_flags() {
    let folder = greeter();
    ours(&folder, "plan --format=dot -o plan.dot");
    assert!(shell(&folder, "dot -Tplain plan.dot").contains("greeter-1.0\\n-old-containers -loud"));
}

#[test]
#[ignore = "needs ghc"]
fn setup_builds_with_our_exact_arguments_though_a_bound_is_broken() {
    let folder = greeter();
    let file = folder.path().join("greeter.cabal");
    let text = std::fs::read_to_string(&file).unwrap();
    write(
        &file,
        &format!(
            "{text}\ntest-suite check\n  type: exitcode-stdio-1.0\n  main-is: app/Main.hs\n  build-depends: base <4, greeter\n"
        ),
    );
    write(
        &folder.path().join("cabal.project"),
        "packages: .\nallow-newer: base\npackage greeter\n  tests: True\n",
    );
    write(&folder.path().join("Setup.hs"), "import Distribution.Simple\nmain = defaultMain\n");
    let arguments = ours(&folder, "finalise --format=setup-args").replace('\n', " ");
    shell(
        &folder,
        &format!("runghc Setup.hs configure -v0 -O0 {arguments}; runghc Setup.hs build -v0"),
    );
    assert_eq!(shell(&folder, "dist/build/check/check"), "hello\n");
}

#[test]
#[ignore = "needs ghc"]
fn the_example_build_tool_builds_and_runs_a_project() {
    let (output, mut example) = (tempfile::tempdir().unwrap(), Command::new(env!("CARGO")));
    example.args(["run", "--quiet", "--example", "build_tool", "--", "examples/workshop"]);
    let counts = succeed(example.arg(output.path()));
    assert_eq!(counts, "[(\"be\",2),(\"not\",1),(\"or\",1),(\"to\",2)]\n");
}
