//! However a file was saved, it gives the answer of the clean file or names what is wrong.

use crate::sandbox::{Run, Sandbox, demo};

const DESCRIPTION: &str = "cabal-version: 3.0\nname: demo\nversion: 1\nauthor: Zoë\nflag fast\n\
    library\n  if flag(fast)\n    build-depends: base >=4,\n      text <2\n";
const PROJECT: &str = "-- Zoë's\npackages: .\nif os(linux)\n  constraints: base <4.19\n";
const LIST: &str = "# Zoë's\nbase-4.18 base-4.19\ntext-1.2\n";
const DUMP: &str = "name: base\nversion: 4.18\nauthor: Zoë\n---\nname: text\nversion:\n  1.2\n";
const SNAPSHOT: &str = "# Zoë's\ncompiler: ghc-9.6.4\nflags:\n  demo:\n    fast: false\n";
const TARGETS: &str = "Zoë's/a b.cabal\ndemo.cabal\n";

/// Each kind of file: its name, its clean text, and a command whose answer rests on all of it.
const FILES: [(&str, &str, &str); 6] = [
    ("demo.cabal", DESCRIPTION, "convert demo.cabal --format cabal"),
    ("cabal.project", PROJECT, "plan --compiler ghc-9.6.4 --os linux --installed list"),
    ("list", LIST, "plan demo.cabal --compiler ghc-9.6.4 --installed list"),
    ("dump", DUMP, "plan demo.cabal --compiler ghc-9.6.4 --installed dump"),
    ("lts.yaml", SNAPSHOT, "plan demo.cabal --snapshot lts.yaml --installed list"),
    ("targets", TARGETS, "convert --each targets"),
];

/// Runs the command for the file `name`, which holds `bytes` while all others are clean.
fn run(name: &str, bytes: impl AsRef<[u8]>) -> Run {
    let sandbox = FILES.iter().fold(Sandbox::new(), |it, (name, text, _)| it.with(name, text));
    let (.., command) = FILES.iter().find(|file| file.0 == name).unwrap();
    sandbox.with("Zoë's/a b.cabal", demo("")).with(name, bytes).run(command)
}

/// `warning` is for the files that Cabal reads too.
#[track_caller]
fn same_answer<B: AsRef<[u8]>>(save: impl Fn(&str) -> B, warning: Option<&str>) {
    for (position, (name, text, _)) in FILES.into_iter().enumerate() {
        let mut saved = run(name, save(text));
        match warning.filter(|_| position < 2) {
            Some(warning) => saved = saved.says(warning),
            None if warning.is_none() => assert!(!saved.stderr.contains("warning"), "{saved:?}"),
            None => {}
        }
        assert_eq!(saved.solved(), run(name, text).solved(), "{name}");
    }
}

#[test]
fn a_byte_order_mark() {
    same_answer(|text| format!("\u{FEFF}{text}"), Some("byte-order mark"));
}

#[test]
fn utf_16_in_both_orders_with_and_without_a_mark() {
    for (mark, order) in [("\u{FEFF}", u16::to_le_bytes as fn(_) -> _), ("", u16::to_be_bytes)] {
        let save = |text: &str| (mark.to_owned() + text).encode_utf16().flat_map(order).collect();
        same_answer::<Vec<_>>(save, Some("read as UTF-16"));
    }
}

#[test]
fn windows_1252() {
    let save = |text: &str| encoding_rs::WINDOWS_1252.encode(text).0.into_owned();
    same_answer(save, Some("read as Windows-1252"));
}

#[test]
fn other_line_ends() {
    same_answer(|text| text.replace('\n', "\r\n"), None);
    same_answer(|text| text.replace('\n', "\r"), None);
}

#[test]
fn non_breaking_spaces() {
    same_answer(|text| text.replace(' ', "\u{A0}"), Some("non-breaking space"));
}

#[test]
fn no_final_newline() {
    same_answer(|text| text.trim_end().to_owned(), None);
}

#[test]
fn trailing_blanks_and_empty_lines() {
    same_answer(|text| text.replace('\n', " \t\n") + "\n \n", None);
}

#[test]
fn keywords_in_another_case() {
    let keywords = "cabal-version name version author flags flag library if build-depends fast \
                    packages constraints linux compiler ghc false";
    let shout = |text: String, word: &str| text.replace(word, &word.to_uppercase());
    for (name, text, _) in FILES {
        let shouted = run(name, keywords.split(' ').fold(text.to_owned(), shout)).solved();
        assert_eq!(shouted.replace("FAST", "fast"), run(name, text).solved(), "{name}");
    }
}

#[test]
fn a_package_file_with_its_extension_in_capitals() {
    assert!(Sandbox::new().with("DEMO.CABAL", demo("")).run("plan").solved().contains("demo-1"));
}

#[test]
fn a_project_file_with_its_extension_in_capitals() {
    let sandbox = Sandbox::new().with("demo.cabal", demo("")).with("CABAL.PROJECT", "packages: .");
    assert!(sandbox.run("plan CABAL.PROJECT").solved().contains("demo-1"));
}

#[test]
fn a_tab_counts_as_one_space() {
    let tabbed = run("demo.cabal", DESCRIPTION.replace("  ", "\t")).says("a tab in indentation");
    assert_eq!(tabbed.solved(), run("demo.cabal", DESCRIPTION).solved());
    let outside = run("demo.cabal", demo("library\n  if false\n\tbuildable: False")).solved();
    assert!(outside.ends_with("library\n  buildable: False\n  if false\n"), "{outside}");
}

#[test]
fn a_typographic_operator_is_named() {
    run("demo.cabal", DESCRIPTION.replace(">=", "≥")).says("demo.cabal:8:25").refuses("write `>=`");
    run("cabal.project", PROJECT.replace('<', "≤")).says("project:4:21").refuses("write `<=`");
}

#[test]
fn a_typographic_hyphen_is_named() {
    run("list", LIST.replace("text-", "text–")).says("list:3:").refuses("write `-`");
}

fn in_conflict(text: &str) -> String {
    format!("{text}<<<<<<< HEAD\n=======\n>>>>>>> other\n")
}

#[test]
fn a_merge_conflict_is_named() {
    for (name, text, _) in FILES.into_iter().filter(|file| file.0 != "targets") {
        let place = format!("{name}:{}:1", text.lines().count() + 1);
        run(name, in_conflict(text)).says(&place).refuses("unresolved merge conflict");
    }
}

#[test]
fn a_merge_conflict_in_a_target_list_is_named() {
    run("targets", in_conflict(TARGETS)).says("unresolved merge conflict");
}

#[test]
fn a_control_character_is_named() {
    run("demo.cabal", demo("synopsis: a\u{1b}b")).says("demo.cabal:4:12").refuses("U+001B");
}
