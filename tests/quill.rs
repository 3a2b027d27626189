//! Runs the example build tool for Quill, which uses the library without GHC.

use std::process::{Command, Output};

use pretty_assertions::assert_eq;

fn quill(flags: &str) -> Output {
    Command::new(env!("CARGO"))
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .args(["run", "--quiet", "--example", "quill", "--", "examples/quill/poem", flags])
        .output()
        .unwrap()
}

fn built(flags: &str) -> String {
    let output = quill(flags);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Neither the installed `core` and `blotter` nor the unused `rhyme-demo` is compiled.
#[test]
fn builds_only_what_the_poem_needs() {
    let expected = "\
Compiling base-1.0 lib as Quill2024
Compiling rhyme-1.0 lib as Quill2024
Compiling poem-1.0 exe:poem as Quill2024

Roses are red,
violets are blue,
Quill has a solver,
and so, now, do you.
";
    assert_eq!(built(""), expected);
}

#[test]
fn a_flag_changes_dependencies_and_sources() {
    let expected = "\
Compiling base-1.0 lib as Quill2024
Compiling rhyme-1.0 lib as Quill2024
Compiling shout-1.0 lib as Quill2024
Compiling poem-1.0 exe:poem as Quill2024

Roses are red,
violets are blue,
Quill has a solver,
AND SO, NOW, DO YOU!
";
    assert_eq!(built("+loud"), expected);
}

#[test]
fn explains_a_conflict_without_ghc() {
    let output = quill("+antique");
    assert_eq!((output.status.code(), output.stdout.len()), (Some(1), 0));
    // Cargo's own warnings, if there are any, come before the explanation.
    let stderr = String::from_utf8(output.stderr).unwrap();
    let text = &stderr[stderr.rfind("error: ").expect(&stderr)..];
    for wanted in ["needs core <3 under +antique", "quill-3.1", "--flags=-antique"] {
        assert!(text.contains(wanted), "no {wanted:?} in:\n{text}");
    }
    for unwanted in ["ghc", "cabal update"] {
        assert!(!text.to_lowercase().contains(unwanted), "{unwanted:?} in:\n{text}");
    }
}
