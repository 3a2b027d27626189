//! Past each limit there is a refusal that names it.

use std::fs::File;

use crate::checks::archive::{gzip, tar};
use crate::sandbox::{Run, Sandbox, demo, numbered, package};

fn convert(text: String) -> Run {
    Sandbox::new().with("demo.cabal", text).run("convert demo.cabal")
}

#[test]
fn the_size_of_any_file() {
    let sandbox = Sandbox::new().with("demo.cabal", demo(""));
    File::create(sandbox.path("big.project")).unwrap().set_len(17 << 20).unwrap();
    for arguments in [
        "plan big.project",
        "plan --installed big.project",
        "plan --pkg-config-db big.project",
        "plan --snapshot big.project",
        "plan --each big.project",
    ] {
        sandbox.run(arguments).refuses("big.project: it is larger than the limit of 16 MiB");
    }
}

#[test]
fn the_size_of_a_description() {
    convert(demo(&"-".repeat(4 << 20))).refuses("larger than the limit of 4 MiB");
}

#[test]
fn the_size_of_a_snapshot() {
    let sandbox = Sandbox::new()
        .with("demo.cabal", demo(""))
        .with("lts.yaml", format!("- [{}", "a,".repeat(2 << 20)));
    sandbox
        .run("plan --snapshot lts.yaml")
        .refuses("the snapshot is larger than the limit of 4 MiB");
}

#[test]
fn the_length_of_a_name() {
    convert(package(&"n".repeat(255), "1", "")).solved();
    convert(package(&"n".repeat(256), "1", "")).refuses("longer than 255 bytes");
}

#[test]
fn a_million_parentheses() {
    let nested = |inner| format!("{}{inner}{}", "(".repeat(1_000_000), ")".repeat(1_000_000));
    for line in [
        format!("build-depends: base {}", nested(">1")),
        format!("pkgconfig-depends: zlib {}", nested(">1")),
        format!("if {}", nested("true")),
        format!("if {}true", "! ".repeat(1_000_000)),
    ] {
        convert(demo(&format!("library\n  {line}"))).refuses("nests deeper than 100");
    }
}

#[test]
fn nested_sections() {
    convert(demo(&format!("library {}", "{ if true ".repeat(100_000)))).refuses("deeper than 100");
    let chain = format!("library\n if true\n{}", " elif true\n".repeat(1000));
    convert(demo(&chain)).refuses("deeper than 100");
    let link = |n| format!("common c{}\n if true\n  import: c{n}\n", n + 1);
    convert(demo(&format!("common c0\n{}", numbered(1000, link)))).refuses("deeper than 100");
}

#[test]
fn common_stanzas_that_each_import_the_last_twice() {
    let doubling = numbered(100, |n| format!("common c{}\n import: c{n}, c{n}\n", n + 1));
    for (first, limit) in [
        (
            format!(" ghc-options: -{}", "O".repeat(1000)),
            "imports expand to more than the limit of 4 MiB",
        ),
        (" build-depends: a,b,c,d".to_owned(), "more than 250000 entries"),
    ] {
        convert(demo(&format!("common c0\n{first}\n{doubling}"))).refuses(limit);
    }
}

#[test]
fn dependencies_that_the_old_format_gives_to_each_executable() {
    let shared = format!("name: demo\nversion: 1\nbuild-depends: {}a\n", "a,".repeat(5000));
    convert(shared + &"executable: e\n".repeat(5000)).refuses("limit of 4 MiB");
}

#[test]
fn the_entries_of_a_file() {
    const LIMIT: &str = "more than 250000 entries";
    convert(demo(&format!("library\n exposed-modules: {}", "A ".repeat(250_001)))).refuses(LIMIT);
    for (option, text) in [
        ("--installed", "a-1 ".repeat(250_001)),
        ("--installed", format!("name: a\nversion: 1\ndepends: {}", "b ".repeat(250_000))),
        ("--pkg-config-db", "a\n".repeat(250_001)),
    ] {
        let sandbox = Sandbox::new().with("demo.cabal", demo("")).with("file", text);
        sandbox.run(&format!("plan {option} file")).refuses(LIMIT);
    }
}

#[test]
fn the_unpacked_size_of_an_index() {
    let sandbox = Sandbox::new().with("index.tar.gz", gzip(&vec![0; 1 << 20]).repeat(80));
    sandbox
        .run("plan kit --index index.tar.gz")
        .refuses("unpacks to more than the limit of 64 MiB");
    assert_eq!(sandbox.list("cache"), [""; 0]);
}

#[test]
fn the_length_of_a_path_in_an_index() {
    let mut header = tar::Header::new_gnu();
    header.set_entry_type(tar::EntryType::GNULongName);
    header.set_size(9 << 20);
    header.set_cksum();
    let archive = [header.as_bytes(), &vec![b'a'; 9 << 20][..], &tar([("a", "")])].concat();
    Sandbox::new().with("index.tar", archive).run("plan kit --index index.tar").refuses("damaged");
}

#[test]
fn a_release_past_a_limit_spoils_only_itself() {
    let huge = package("kit", "2", &"-".repeat(9 << 20));
    let index = tar([("kit/1/kit.cabal", package("kit", "1", "")), ("kit/2/kit.cabal", huge)]);
    let sandbox = Sandbox::new().with("index.tar", index);
    assert!(sandbox.run("plan kit --index index.tar").solved().contains("kit-1"));
    sandbox.run("convert kit-2 --index index.tar").refuses("limit of 4 MiB");
}

#[test]
fn the_time_limit_holds_while_an_index_is_read() {
    let sandbox =
        Sandbox::new().with("index.tar", tar([("kit/1/kit.cabal", package("kit", "1", ""))]));
    let arguments =
        "plan kit --index index.tar --compiler ghc-9.6.4 --format json --time-limit 1ns";
    assert_eq!(sandbox.run(arguments).exits(3).json()["status"], "time-limit");
    assert!(!sandbox.path("cache").exists());
}

/// One pigeon more than there are holes, which no solver that learns clauses refutes quickly.
fn pigeonholes(holes: usize) -> String {
    let flags = numbered(holes + 1, |p| numbered(holes, |h| format!("flag p{p}h{h}\n")));
    let homeless = numbered(holes + 1, |p| {
        format!(
            " if true{}\n  build-depends: gone\n",
            numbered(holes, |h| format!(" && !flag(p{p}h{h})"))
        )
    });
    let shared = |h, p, q| format!(" if flag(p{p}h{h}) && flag(p{q}h{h})\n  build-depends: gone\n");
    let crowded = numbered(holes, |h| numbered(holes + 1, |p| numbered(p, |q| shared(h, p, q))));
    demo(&format!("{flags}library\n{homeless}{crowded}"))
}

#[test]
fn the_time_limit_holds_while_solving() {
    let sandbox = Sandbox::new().with("demo.cabal", pigeonholes(20));
    for command in ["finalise", "plan", "explain", "flags"] {
        sandbox.run(&format!("{command} --time-limit 0.3")).exits(3).says("time limit");
    }
}

#[test]
fn a_target_that_uses_up_its_time_leaves_the_next_one_its_own() {
    let sandbox = Sandbox::new()
        .with("hard/demo.cabal", pigeonholes(20))
        .with("easy/demo.cabal", demo("library\n"))
        .with("targets", "hard\neasy\n");
    for command in ["plan", "outdated", "audit", "freeze"] {
        let run = sandbox.run(&format!("{command} --each targets --jobs 1 --time-limit 2"));
        let headings = run.stdout.lines().filter(|line| line.starts_with("-- "));
        assert_eq!(Vec::from_iter(headings), ["-- hard: time-limit", "-- easy: solved"]);
    }
}
