//! Each file in `scenarios/` is an insta snapshot that holds a repository, requests and results.
//!
//! After a line on what it shows come sections: `### file PATH`, `### release NAME-VERSION` (a
//! description without its first three lines) and `### run ARGUMENTS`, followed by the result.
//! To add one, write it without results and run `INSTA_UPDATE=always cargo test --test scenarios`.
#![cfg(feature = "cli")]

mod support;

use std::path::Path;

use serde_json::Value;
use support::{cabalier, outcome, write};

const TOOLCHAIN: [&str; 3] = ["--compiler=ghc-9.6.4", "--os=linux", "--arch=x86_64"];

struct Scenario {
    folder: tempfile::TempDir,
    schemas: boon::Schemas,
    schema: boon::SchemaIndex,
}

impl Scenario {
    fn new() -> Self {
        let (mut compiler, mut schemas) = (boon::Compiler::new(), boon::Schemas::new());
        compiler
            .add_resource(
                "urn:schema",
                serde_json::from_str(include_str!("../docs/schema.json")).unwrap(),
            )
            .unwrap();
        let schema = compiler.compile("urn:schema", &mut schemas).unwrap();
        Self { folder: tempfile::tempdir().unwrap(), schemas, schema }
    }

    /// The scenario's text with fresh results.
    fn play(&self, text: &str) -> String {
        let mut sections = text.split("\n### ");
        let mut played = sections.next().unwrap().to_owned();
        for section in sections {
            let (header, body) = section.split_once('\n').unwrap_or((section, ""));
            let (kind, argument) = header.split_once(' ').unwrap();
            let body = match kind {
                "run" => self.run(&shlex::split(argument).unwrap()),
                _ => self.store(kind, argument, body),
            };
            played += &format!("\n### {header}\n{}\n", body.trim_end());
        }
        played
    }

    fn store(&self, kind: &str, name: &str, body: &str) -> String {
        match (kind, name.rsplit_once('-')) {
            ("release", Some((name, version))) => {
                let path = self.folder.path().join(format!("repo/{name}/{version}/{name}.cabal"));
                write(
                    &path,
                    &format!("cabal-version: 3.0\nname: {name}\nversion: {version}\n{body}"),
                );
            }
            _ => write(&self.folder.path().join(name), body),
        }
        body.to_owned()
    }

    fn command(&self, words: &[String]) -> (i32, String, String) {
        let mut command = cabalier(self.folder.path());
        command.arg(&words[0]);
        if !words.iter().any(|word| word.starts_with("--snapshot")) {
            command.args(TOOLCHAIN);
        }
        if self.folder.path().join("repo").is_dir() {
            command.arg("--index=repo");
        }
        outcome(command.args(&words[1..]))
    }

    fn run(&self, words: &[String]) -> String {
        let (status, stdout, stderr) = self.command(words);
        if words[0] != "lower" && !words.iter().any(|word| word.starts_with("--each")) {
            let answer = self.json(words);
            let fixes = answer["explanation"]["fixes"].as_array().into_iter().flatten();
            fixes.for_each(|fix| self.try_fix(words, fix));
        }
        let remarks: String =
            stderr.lines().map(|line| format!("{}\n", format!("! {line}").trim_end())).collect();
        // Masked so that adding a built-in release changes no snapshot.
        let newest = cabalier::Toolchain::builtin_compilers().pop().unwrap();
        let stdout = stdout.replace(&format!("with {newest}"), "with [newest ghc]");
        format!("{stdout}{remarks}(exit {status})").replace(".\\", "./")
    }

    /// The same request as JSON, which must follow the schema.
    fn json(&self, words: &[String]) -> Value {
        let (_, stdout, stderr) = self.command(&[words, &["--format=json".to_owned()]].concat());
        let answer =
            serde_json::from_str(&stdout).unwrap_or_else(|_| panic!("{words:?}: {stderr}"));
        self.schemas
            .validate(&answer, self.schema)
            .unwrap_or_else(|error| panic!("{words:?}: {error:#}"));
        answer
    }

    fn try_fix(&self, words: &[String], fix: &Value) {
        let strings = |key: &str| serde_json::from_value::<Vec<String>>(fix[key].clone()).unwrap();
        let kept = words.iter().filter(|word| !strings("remove").contains(word)).cloned();
        let mut originals = Vec::new();
        for edit in fix["edits"].as_array().unwrap() {
            let path = self.folder.path().join(edit["file"].as_str().unwrap());
            let text = std::fs::read_to_string(&path).unwrap();
            let mut lines: Vec<_> = text.lines().map(String::from).collect();
            let line = &mut lines[edit["line"].as_u64().unwrap() as usize - 1];
            *line = line.replacen(edit["old"].as_str().unwrap(), edit["new"].as_str().unwrap(), 1);
            write(&path, &lines.join("\n"));
            originals.push((path, text));
        }
        let answer = self.json(&kept.chain(strings("args")).collect::<Vec<_>>());
        assert_eq!(answer["status"], "solved", "{fix} does not fix {words:?}");
        originals.iter().rev().for_each(|(path, text)| write(path, text));
    }
}

#[test]
fn every_scenario_gives_its_results() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/scenarios");
    let paths = std::fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path());
    let paths: Vec<_> =
        paths.filter(|path| path.extension().is_some_and(|end| end == "snap")).collect();
    assert!(paths.len() > 20);
    for path in paths {
        let stored = std::fs::read_to_string(&path).unwrap().replace("\r\n", "\n");
        let played = Scenario::new().play(stored.split_once("\n---\n").unwrap().1);
        insta::with_settings!({
            snapshot_path => &folder, prepend_module_to_snapshot => false, omit_expression => true
        }, {
            insta::assert_snapshot!(path.file_stem().unwrap().to_str().unwrap(), played);
        });
    }
}
