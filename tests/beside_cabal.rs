//! Real cabal-install reads what we write, and finds the same plan: `cargo test -- --ignored`.
//!
//! Conditionals in a project need version 3.8, so `CABALIER_TEST_CABAL` can name a recent one.
#![cfg(all(feature = "cli", unix))]

mod support;
#[path = "support/real_cabal.rs"]
mod real_cabal;

use std::collections::BTreeSet;
use std::process::Command;

use pretty_assertions::assert_eq;
use serde_json::Value;
use support::{cabalier, outcome, write};

const RELEASES: [(&str, &str); 9] = [
    ("shape-1", "library"),
    ("shape-2", "library"),
    ("shape-3", "library"),
    ("draw-1", "flag fast\nlibrary\n build-depends: shape <3\n build-tool-depends: gen:gen"),
    ("gen-1", "flag quiet\n default: False\nexecutable gen\n main-is: Main.hs"),
    ("check-1", "library\n build-depends: log"),
    ("log-1", "library"),
    ("log-2", "library"),
    ("win-1", "library\n build-depends: shape <2"),
];

const APP: &str = "\
library
  build-depends: base, draw, shape
  if os(windows)
    build-depends: win
test-suite spec
  type: exitcode-stdio-1.0
  main-is: Main.hs
  build-depends: check, log <2
benchmark speed
  type: exitcode-stdio-1.0
  main-is: Main.hs
  build-depends: absent
";

struct Project(tempfile::TempDir);

fn description(name: &str, version: &str, body: &str) -> String {
    format!("cabal-version: 3.0\nname: {name}\nversion: {version}\n{body}\n")
}

impl Project {
    /// Its only repository is a folder of tarballs.
    fn new(settings: &str) -> Self {
        let project = Self(tempfile::tempdir().unwrap());
        let repository = project.0.path().join("repo");
        std::fs::create_dir(&repository).unwrap();
        for (release, body) in RELEASES {
            let (name, version) = release.rsplit_once('-').unwrap();
            let (text, mut header) = (description(name, version, body), tar::Header::new_ustar());
            header.set_size(text.len() as u64);
            let file = std::fs::File::create(repository.join(format!("{release}.tar.gz"))).unwrap();
            let mut archive =
                tar::Builder::new(flate2::write::GzEncoder::new(file, Default::default()));
            header.set_entry_type(tar::EntryType::Regular);
            archive
                .append_data(&mut header, format!("{release}/{name}.cabal"), text.as_bytes())
                .unwrap();
        }
        project.write(
            "cabal-dir/config",
            &format!("repository own\n  url: file+noindex://{}\n", repository.display()),
        );
        project.write("app.cabal", &description("app", "1", APP));
        project.write("cabal.project", &format!("packages: .\n{settings}"));
        project
    }

    fn write(&self, file: &str, text: &str) {
        write(&self.0.path().join(file), text);
    }

    fn read(&self, file: &str) -> String {
        std::fs::read_to_string(self.0.path().join(file)).unwrap()
    }

    fn run(&self, mut command: Command, words: &str) -> (i32, String, String) {
        command.current_dir(&self.0).env("CABAL_DIR", self.0.path().join("cabal-dir"));
        outcome(command.env("PATH", std::env::var_os("PATH").unwrap()).args(words.split(' ')))
    }

    fn ours(&self, words: &str) -> String {
        let (status, stdout, stderr) = self.run(cabalier(self.0.path()), words);
        assert_eq!(status, 0, "{words}\n{stdout}{stderr}");
        stdout
    }

    fn cabal(&self, words: &str) -> String {
        let (status, stdout, stderr) = self.run(Command::new(real_cabal::cabal()), words);
        assert_eq!(status, 0, "cabal {words}\n{stdout}{stderr}");
        stdout
    }

    fn reads_conditionals(&self) -> bool {
        let version: cabalier::Version = self.cabal("--numeric-version").trim().parse().unwrap();
        version.parts() >= &[3, 8][..]
    }

    /// The units that both programs plan.
    fn agreed_plan(&self) -> BTreeSet<String> {
        let _ = std::fs::remove_dir_all(self.0.path().join("dist-newstyle"));
        self.cabal("build all --dry-run");
        let ours =
            self.ours("plan all --enable-tests=auto --enable-benchmarks=auto --format=plan-json");
        assert_eq!(units(&ours), units(&self.read("dist-newstyle/cache/plan.json")));
        units(&ours)
    }
}

fn units(plan: &str) -> BTreeSet<String> {
    let plan: Value = serde_json::from_str(plan).unwrap();
    let built =
        plan["install-plan"].as_array().unwrap().iter().filter(|unit| unit["type"] == "configured");
    let words = |unit: &Value| {
        let flags = unit["flags"].as_object().unwrap().iter().filter(|(_, value)| **value == true);
        let named =
            ["pkg-name", "pkg-version", "component-name"].map(|key| unit[key].as_str().unwrap());
        Vec::from_iter(named.into_iter().chain(flags.map(|(flag, _)| &**flag))).join(" ")
    };
    built.map(words).collect()
}

#[test]
#[ignore = "needs ghc and cabal"]
fn auto_gives_the_plan_that_cabal_has_at_its_defaults() {
    let plan = Project::new("").agreed_plan();
    assert!(plan.contains("app 1 test:spec") && !plan.contains("app 1 bench:speed"), "{plan:?}");
    assert!(!Project::new("tests: False\n").agreed_plan().contains("app 1 test:spec"));
}

#[test]
#[ignore = "needs ghc and cabal"]
fn each_follows_the_freeze_file_of_the_other() {
    let project = Project::new("");
    project.cabal("freeze");
    project.ours("freeze --check");
    project.ours("freeze --upgrade --prefer-oldest");
    assert!(project.agreed_plan().contains("shape 1 lib"));
    project.ours("freeze --upgrade-package=shape");
    assert!(project.agreed_plan().contains("shape 2 lib"));
}

#[test]
#[ignore = "needs ghc and cabal"]
fn cabal_follows_a_freeze_file_with_conditionals() {
    let project = Project::new("");
    project.write(
        "app.cabal",
        &description(
            "app",
            "1",
            &APP.replace(
                "    build-depends: win\n",
                "    build-depends: win\n  else\n    build-depends: shape >=2\n",
            ),
        ),
    );
    let ghc = outcome(Command::new("ghc").arg("--numeric-version")).1;
    project.ours(&format!("freeze --for=linux --for=osx --for=windows,ghc-{}", ghc.trim()));
    assert!(project.read("cabal.project.freeze").contains("if os(windows)"));
    if project.reads_conditionals() {
        assert!(project.agreed_plan().contains("shape 2 lib"));
    }
}

#[test]
#[ignore = "needs ghc and cabal"]
fn cabal_reads_what_audit_and_explain_have_edited() {
    let mut settings =
        "allow-newer:\n  , gone:base\n  , draw:log\nconstraints: gone <1,\n  shape <3\n".to_owned();
    if Project::new("").reads_conditionals() {
        settings += "if os(linux)\n  allow-newer: gone:text\nelse\n  constraints: gone <2\n";
    }
    let project = Project::new(&settings);
    project.ours("audit --write=idle-relaxation,idle-constraint,upper-bound,lower-bound");
    assert!(!project.read("cabal.project").contains("gone"));
    assert!(project.agreed_plan().contains("log 2 lib"));

    project.write("cabal.project", "packages: .\nconstraints: shape ==3\n");
    project.run(cabalier(project.0.path()), "explain --write");
    assert!(project.agreed_plan().contains("app 1 lib"));
}

#[test]
#[ignore = "needs ghc and cabal"]
fn with_the_options_of_each_job_cabal_plans_what_it_covers() {
    let project = Project::new("package app\n  flags: +fixed\n");
    let flags = "flag slow\n manual: True\n default: False\nflag fixed\n default: False\n";
    let body =
        APP.replace("os(windows)\n    build-depends: win", "flag(slow)\n    build-depends: log");
    project.write("app.cabal", &description("app", "1", &format!("{flags}{body}")));
    let workflow: Value =
        serde_json::from_str(&project.ours("matrix --cover=flags,series --format=github")).unwrap();
    let mut planned = BTreeSet::new();
    for job in workflow["include"].as_array().unwrap() {
        let _ = std::fs::remove_dir_all(project.0.path().join("dist-newstyle"));
        let mut cabal = Command::new(real_cabal::cabal());
        cabal.arg("build").args(shlex::split(job["options"].as_str().unwrap()).unwrap());
        let (status, _, stderr) = project.run(cabal, "all --dry-run");
        assert_eq!(status, 0, "{job}: {stderr}");
        planned.extend(units(&project.read("dist-newstyle/cache/plan.json")));
    }
    planned.retain(|unit| !unit.starts_with("draw") && !unit.starts_with("gen"));
    let expected = [
        "app 1 lib fixed",
        "app 1 lib fixed slow",
        "log 1 lib",
        "log 2 lib",
        "shape 1 lib",
        "shape 2 lib",
    ];
    assert_eq!(Vec::from_iter(planned), expected);
}
