//! A `ghc` that is missing, fails, hangs or talks nonsense.

use std::process::Command;

use crate::sandbox::{Run, Sandbox, demo};

fn plan_with(script: &str, options: &str) -> Run {
    let sandbox = Sandbox::new().with("demo.cabal", demo("library"));
    // Another process writes the script: a file that a forking test holds open cannot be run.
    let write = r#"printf '#!/bin/sh\nPATH=/bin:/usr/bin\n%s\n' "$1" >"$0" && chmod +x "$0""#;
    let mut shell = Command::new("sh");
    assert!(
        shell
            .args(["-c", write])
            .arg(sandbox.path("bin/ghc"))
            .arg(script)
            .status()
            .unwrap()
            .success()
    );
    sandbox.run(&format!("plan {options}"))
}

#[test]
fn a_missing_compiler() {
    plan_with("", "-w ghc-0.1").refuses("cannot find the program ghc-0.1");
}

#[test]
fn a_failing_compiler() {
    plan_with("echo broken install >&2; exit 7", "")
        .says("ghc --info")
        .refuses("7): broken install");
    plan_with("kill -9 $$", "").refuses("failed (signal: 9");
}

#[test]
fn a_program_that_is_no_compiler() {
    plan_with("echo hello", "").refuses("expected the output of `ghc --info`");
}

#[test]
fn a_compiler_without_its_package_tool() {
    let info = r#"echo '[("Project version","9.6.4")]'"#;
    plan_with(info, "").refuses("cannot find the ghc-pkg of ghc-9.6.4");
}

#[test]
fn a_hanging_compiler() {
    plan_with("exec sleep 60", "--time-limit 0.2").exits(3).says("time limit");
}
