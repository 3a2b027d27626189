//! What a package says cannot break out of JSON, DOT, a `.cabal` file, a shell or a terminal.

use crate::checks::archive::tar;
use crate::sandbox::{Run, Sandbox, demo, package};

/// In a file's syntax, and as meant.
const HOSTILE: (&str, &str) =
    (r#""\"}\n  x-out: \\\ESC[2J\155;""#, "\"}\n  x-out: \\\u{1b}[2J\u{9b};");

fn hostile() -> String {
    let text = HOSTILE.0;
    demo(&format!(
        "executable {text}\n  main-is: {text}\n  ghc-options: {text}\n  c-sources: {text}"
    ))
}

#[track_caller]
fn require_no_escapes(text: &str) {
    assert!(!text.contains(|c: char| c.is_control() && c != '\n'), "{text:?}");
}

#[test]
fn json_holds_the_text_as_it_is() {
    let json = Sandbox::new().with("demo.cabal", hostile()).run("finalise --format json").json();
    let component = &json["components"][0];
    assert_eq!(
        [&component["name"], &component["main-is"], &component["ghc-options"][0]],
        [HOSTILE.1; 3]
    );
}

#[test]
fn a_printed_description_holds_the_text_as_it_is() {
    let convert = |text: &str, format| {
        Sandbox::new().with("demo.cabal", text).run(&format!("convert --format {format}")).solved()
    };
    let printed = convert(&hostile(), "cabal");
    require_no_escapes(&printed);
    assert_eq!(convert(&printed, "json"), convert(&hostile(), "json"));
}

fn with_unit(id: &str, command: &str) -> Run {
    let sandbox = Sandbox::new().with("demo.cabal", demo("library\n  build-depends: base"));
    let dump = format!("name: base\nversion: 4\nid: {id}");
    sandbox.with("dump", dump).run(&format!("{command} --installed dump"))
}

#[test]
fn a_unit_id_stays_inside_its_dot_string() {
    let shape = |id| {
        let graph = with_unit(id, "plan --format dot").solved();
        require_no_escapes(&graph);
        graph.replace("\\\\", "").replace("\\\"", "").split('"').step_by(2).collect::<String>()
    };
    assert_eq!(shape("a\\\"];\n x -> y [\u{9b}\\"), shape("plain"));
}

#[test]
fn a_suggested_option_is_quoted_for_the_shell() {
    let sandbox = Sandbox::new()
        .with("index/kit.cabal", package("kit", "1", "library"))
        .with("demo.cabal", demo("library\n  build-depends: kit"));
    let text = sandbox.run("explain --index index -c 'kit >1 || <1'").exits(1).stdout;
    let suggested = text.lines().find_map(|line| line.trim().strip_prefix("without ")).unwrap();
    assert_eq!(shlex::split(suggested).unwrap(), ["--constraint=kit >1 || <1"], "{text}");
}

#[test]
fn a_published_package_cannot_send_escapes_through_messages() {
    let sections = format!(
        "fi\u{9b}eld: \u{1b}[2J\nlibrary {0}\n  build-depends: gone\ntest-suite {0}\n  type: {0}",
        HOSTILE.0
    );
    let unreadable = package("bad", "1", "library\n  import: \"\\ESC\"\u{9b}\u{1b}[2J");
    let index =
        tar([("kit/1/kit.cabal", package("kit", "1", &sections)), ("bad/1/bad.cabal", unreadable)]);
    let sandbox = Sandbox::new().with("index.tar", index);
    for command in ["finalise", "explain -v", "flags", "lower", "convert --format cabal"] {
        for target in ["kit", "bad"] {
            let run = sandbox.run(&format!("{command} {target} --index index.tar"));
            assert!(matches!(run.status, Some(0..=2)), "{run:?}");
            require_no_escapes(&(run.stdout + &run.stderr));
        }
    }
}

#[test]
fn a_project_or_a_target_list_cannot_send_escapes_through_messages() {
    let sandbox = Sandbox::new()
        .with("cabal.project", format!("packages: {}", HOSTILE.0))
        .with("targets", "a\u{9b}2J\u{1b}[2J.cabal");
    for arguments in ["plan", "plan --each targets"] {
        let run = sandbox.run(arguments).says("error");
        require_no_escapes(&(run.stdout + &run.stderr));
    }
}
