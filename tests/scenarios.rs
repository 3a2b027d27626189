//! Each file in `scenarios/` is an insta snapshot that holds a repository, requests and results.
//!
//! After a line on what it shows come sections: `### file PATH`, `### release NAME-VERSION` (a
//! description without its first three lines) and `### run ARGUMENTS`, followed by the result.
//! `### upload YEAR NAME-VERSION` is a release or a revision in an index that has dates.
//! To add one, write it without results and run `INSTA_UPDATE=always cargo test --test scenarios`.
#![cfg(feature = "cli")]

mod support;
#[path = "support/edits.rs"]
mod edits;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde_json::Value;
use support::{cabalier, outcome, write};

const TOOLCHAIN: [&str; 3] = ["--compiler=ghc-9.6.4", "--os=linux", "--arch=x86_64"];

/// New texts for some files.
type Texts = BTreeMap<PathBuf, String>;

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

    fn store(&self, kind: &str, argument: &str, body: &str) -> String {
        let release = |id: &str| {
            let (name, version) = id.rsplit_once('-').unwrap();
            let text = format!("cabal-version: 3.0\nname: {name}\nversion: {version}\n{body}");
            (format!("{name}/{version}/{name}.cabal"), text)
        };
        match (kind, argument.split_once(' ')) {
            ("upload", Some((year, id))) => self.upload(year.parse().unwrap(), release(id)),
            ("release", _) => {
                let (path, text) = release(argument);
                write(&self.folder.path().join("repo").join(path), &text);
            }
            _ => write(&self.folder.path().join(argument), body),
        }
        body.to_owned()
    }

    /// Appends an entry to the index, in the summer of `year`.
    fn upload(&self, year: u64, (path, text): (String, String)) {
        const YEAR: u64 = 31_556_952;
        const END_MARK: usize = 1024;
        let index = self.folder.path().join("index.tar");
        let mut entries = std::fs::read(&index).unwrap_or_default();
        entries.truncate(entries.len().saturating_sub(END_MARK));
        let (mut archive, mut header) = (tar::Builder::new(entries), tar::Header::new_ustar());
        header.set_size(text.len() as u64);
        header.set_mtime((year - 1970) * YEAR + YEAR / 2);
        archive.append_data(&mut header, path, text.as_bytes()).unwrap();
        std::fs::write(index, archive.into_inner().unwrap()).unwrap();
    }

    fn command(&self, words: &[String]) -> (i32, String, String) {
        let mut command = cabalier(self.folder.path());
        command.arg(&words[0]);
        if !words.iter().any(|word| word.starts_with("--snapshot")) {
            command.args(TOOLCHAIN);
        }
        let indexes =
            ["repo", "index.tar"].into_iter().filter(|it| self.folder.path().join(it).exists());
        command.args(indexes.map(|index| format!("--index={index}")));
        outcome(command.args(&words[1..]))
    }

    fn run(&self, words: &[String]) -> String {
        let (status, stdout, stderr) = self.command(words);
        if words[0] != "lower" && !words.iter().any(|word| word.starts_with("--each")) {
            let answer = self.json(words);
            let fixes = answer["explanation"]["fixes"].as_array().into_iter().flatten();
            let project = self.project_file(words, answer["target"].as_str().unwrap_or("."));
            fixes.for_each(|fix| self.try_fix(words, fix, project.as_deref()));
        }
        let remarks: String =
            stderr.lines().map(|line| format!("{}\n", format!("! {line}").trim_end())).collect();
        // Masked so that adding a built-in release changes no snapshot.
        let newest = cabalier::Toolchain::builtin_compilers().pop().unwrap();
        let stdout = stdout.replace(&format!("with {newest}"), "with [newest ghc]");
        let stdout = stdout.replace(&format!("GHC {}", newest.version()), "[newest GHC]");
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

    /// A fix works both ways that it is given: as options, and as changes to files alone.
    fn try_fix(&self, words: &[String], fix: &Value, project: Option<&Path>) {
        let strings = |key: &str| serde_json::from_value::<Vec<String>>(fix[key].clone()).unwrap();
        let kept = words.iter().filter(|word| !strings("remove").contains(word)).cloned();
        let changed = Vec::from_iter(kept.chain(strings("args")));
        let answer = self.json_with(&self.edited(&fix["edits"]), &changed);
        assert_eq!(answer["status"], "solved", "{fix} does not fix {words:?}");
        if let Some(texts) = self.in_project(&fix["in-project"], project) {
            let answer = self.json_with(&texts, words);
            assert_eq!(answer["status"], "solved", "in the project, {fix} does not fix {words:?}");
        }
    }

    fn edited(&self, edits: &Value) -> Texts {
        let path = |file: &str| self.folder.path().join(file);
        let texts = edits::edited(edits, |file| std::fs::read_to_string(path(file)).unwrap());
        texts.into_iter().map(|(file, text)| (path(&file), text)).collect()
    }

    /// The files that a fix's `in-project` gives, unless it has lines and there is no project.
    fn in_project(&self, change: &Value, project: Option<&Path>) -> Option<Texts> {
        let mut texts = self.edited(change.get("edits")?);
        if change["lines"].get(0).is_some() {
            let path = project?.to_owned();
            let old = texts.remove(&path).or_else(|| std::fs::read_to_string(&path).ok());
            texts.insert(path, edits::appended(&old.unwrap_or_default(), &change["lines"]));
        }
        Some(texts)
    }

    /// Where `explain --write` would add lines. A file or a release as the target is in no project.
    fn project_file(&self, words: &[String], target: &str) -> Option<PathBuf> {
        let root = self.folder.path();
        if let Some(file) = words.iter().find_map(|word| word.strip_prefix("--project-file=")) {
            return Some(root.join(file));
        }
        let folder = root.join(if target == "all" || target.contains(':') { "." } else { target });
        if !folder.is_dir() || words.iter().any(|word| word == "--ignore-project") {
            return None;
        }
        let mut nearest = [&folder, root].into_iter().map(|it| it.join("cabal.project"));
        Some(nearest.find(|it| it.is_file()).unwrap_or(folder.join("cabal.project.local")))
    }

    /// The answer while some files have other texts.
    fn json_with(&self, texts: &Texts, words: &[String]) -> Value {
        let originals = Vec::from_iter(texts.keys().map(|it| (it, std::fs::read_to_string(it))));
        texts.iter().for_each(|(path, text)| write(path, text));
        let answer = self.json(words);
        for (path, original) in originals {
            match original {
                Ok(text) => write(path, &text),
                Err(_) => std::fs::remove_file(path).unwrap(),
            }
        }
        answer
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
