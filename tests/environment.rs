//! The command on a user's own machine: cabal-install's config, its repositories and its programs.
#![cfg(feature = "cli")]

mod support;

use std::path::PathBuf;

use pretty_assertions::assert_eq;
use support::{cabalier, outcome, write};

const SECURE: &str = "repository hackage.haskell.org\nrepository annex\n  secure: True\n";
const DAY: u64 = 86_400;

/// A project whose library needs `kit`, beside a folder that stands for `~/.cabal`.
struct Machine(tempfile::TempDir);

fn description(release: &str, sections: &str) -> String {
    let (name, version) = release.rsplit_once('-').unwrap();
    format!("cabal-version: 3.0\nname: {name}\nversion: {version}\nlibrary\n{sections}")
}

fn archive(entries: &[(String, u64, String)]) -> Vec<u8> {
    let mut builder = tar::Builder::new(Vec::new());
    for (path, time, text) in entries {
        let mut header = tar::Header::new_ustar();
        header.set_size(text.len() as u64);
        header.set_mtime(*time);
        builder.append_data(&mut header, path, text.as_bytes()).unwrap();
    }
    builder.into_inner().unwrap()
}

impl Machine {
    fn new(config: &str, project: &str) -> Self {
        let machine = Self(tempfile::tempdir().unwrap());
        machine.write("cabal/config", config);
        machine.write("cabal.project", &format!("packages: .\n{project}"));
        machine.write("demo.cabal", &description("demo-1", "  build-depends: kit"));
        machine.index("hackage.haskell.org/01-index.tar", &[(1, 1), (3, 3)]);
        machine.index("annex/01-index.tar", &[(2, 2)]);
        machine
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, text: &str) {
        write(&self.path(name), text);
    }

    /// Releases of `kit`, each with its version and the day that it came out.
    fn index(&self, name: &str, releases: &[(u32, u64)]) {
        let entry = |(version, day): &(u32, u64)| {
            (
                format!("kit/{version}/kit.cabal"),
                day * DAY,
                description(&format!("kit-{version}"), ""),
            )
        };
        let path = format!("cabal/packages/{name}");
        self.write(&path, "");
        std::fs::write(self.path(&path), archive(&Vec::from_iter(releases.iter().map(entry))))
            .unwrap();
    }

    fn run(&self, arguments: &str) -> (i32, String, String) {
        let mut command = cabalier(self.0.path());
        command.env("CABAL_DIR", self.path("cabal")).args(shlex::split(arguments).unwrap());
        let (status, stdout, stderr) = outcome(command.arg("--compiler=9.6.4"));
        (
            status,
            stdout,
            stderr.replace(&self.path("").display().to_string(), "").replace('\\', "/"),
        )
    }

    /// The release of `kit` in the plan, and what was said on the way.
    fn kit_and_remarks(&self, options: &str) -> (String, String) {
        let (status, plan, remarks) = self.run(&format!("plan {options}"));
        assert_eq!(status, 0, "{remarks}");
        (plan.lines().find(|line| line.starts_with("kit")).unwrap().to_owned(), remarks)
    }

    fn kit(&self, options: &str) -> String {
        let (kit, remarks) = self.kit_and_remarks(options);
        assert_eq!(remarks, "");
        kit
    }
}

#[test]
fn only_the_repositories_that_are_named_and_active_count() {
    assert_eq!(Machine::new(SECURE, "").kit(""), "kit-3");
    assert_eq!(Machine::new("repository annex\n  secure: True", "").kit(""), "kit-2");
    for active in ["annex", ":rest, annex:override", "hackage.haskell.org:skip, :rest"] {
        assert_eq!(
            Machine::new(SECURE, &format!("active-repositories: {active}")).kit(""),
            "kit-2"
        );
    }
    let none = Machine::new(SECURE, "active-repositories: :none");
    let (status, _, remarks) = none.run("plan");
    assert!(status == 1 && remarks.contains("There is no package called kit"), "{remarks}");
    assert_eq!(none.kit("--active-repositories=annex"), "kit-2");
}

#[test]
fn a_repository_that_is_not_secure_has_another_index_and_no_history() {
    let machine = Machine::new("repository annex", "index-state: @1");
    machine.index("annex/00-index.tar", &[(7, 7)]);
    let warning =
        "warning: index-state does not apply to annex, which is not a secure repository\n";
    assert_eq!(machine.kit_and_remarks(""), ("kit-7".into(), warning.into()));
}

#[test]
fn a_repository_that_cannot_be_used_is_named() {
    let remarks = |project, options| Machine::new(SECURE, project).kit_and_remarks(options).1;
    assert_eq!(
        remarks("repository new\n  secure: True", ""),
        "warning: there is no index of new, so it is left out; run `cabalier fetch` or `cabal update`\n"
    );
    assert!(remarks("active-repositories: anex", "").ends_with("did you mean annex?\n"));
    assert!(remarks("index-state: anex HEAD", "").ends_with("did you mean annex?\n"));
    let given = "--index cabal/packages/hackage.haskell.org/01-index.tar";
    assert!(remarks("repository new", given).ends_with("so new is left out\n"));
}

#[test]
fn a_folder_of_tarballs_supplies_releases_and_their_revisions() {
    let machine = Machine::new(SECURE, "repository shelf\n  url: file+noindex:vendor");
    machine.write("vendor/notes.txt", "");
    let file = std::fs::File::create(machine.path("vendor/kit-9.tar.gz")).unwrap();
    let mut packed = flate2::write::GzEncoder::new(file, flate2::Compression::fast());
    let tar = archive(&[("kit-9/kit.cabal".into(), 0, description("kit-9", ""))]);
    std::io::Write::write_all(&mut packed, &tar).unwrap();
    packed.finish().unwrap();
    assert_eq!(machine.kit(""), "kit-9");
    machine.write("vendor/kit-9.cabal", &description("kit-9", "  build-depends: base <0"));
    assert_eq!(machine.kit(""), "kit-3");
}

#[test]
fn index_states_come_from_the_option_the_project_the_config_and_the_last_update() {
    let (first, second) = ("1970-01-02T00:00:00Z", "1970-01-03T00:00:00Z");
    let noted = |config: &str, project: &str| {
        let machine = Machine::new(&format!("{SECURE}{config}"), project);
        machine.write("cabal/packages/hackage.haskell.org/01-index.timestamp", first);
        machine
    };
    assert_eq!(noted("", "").kit(""), "kit-2");
    let config = format!("index-state: {first}");
    assert_eq!(noted(&config, "").kit(""), "kit-1");
    let project = noted(&config, &format!("index-state: annex {first}"));
    assert_eq!(project.kit(""), "kit-3");
    assert_eq!(project.kit(&format!("--index-state={second}")), "kit-2");
}

#[test]
fn a_state_past_the_end_of_the_index_is_said_first() {
    let machine =
        Machine::new("repository hackage.haskell.org", "index-state: 1970-02-01T00:00:00Z");
    let dates = "ends at 1970-01-04T00:00:00Z, before the index-state 1970-02-01T00:00:00Z";
    let (kit, remarks) = machine.kit_and_remarks("");
    assert!(kit == "kit-3" && remarks.contains(dates), "{remarks}");
    let (status, text, _) = machine.run("explain --constraint='kit >3'");
    assert_eq!(status, 1);
    assert!(text.lines().nth(2).unwrap().contains(dates), "{text}");
    assert!(text.contains("`cabalier fetch` gets the index up to 1970-02-01"), "{text}");
}

#[test]
fn the_config_lies_beneath_the_project_and_can_be_ignored() {
    let config = format!("{SECURE}prefer-oldest: True\nconstraint: kit <3");
    let machine = Machine::new(&config, "");
    assert_eq!(machine.kit(""), "kit-1");
    assert_eq!(machine.kit("--no-prefer-oldest"), "kit-2");
    assert_eq!(machine.kit("--no-config"), "kit-3");
    assert_eq!(Machine::new(&config, "prefer-oldest: False").kit(""), "kit-2");
    let (_, text, _) = machine.run("explain --constraint='kit >2'");
    assert!(text.contains("config:5 asks for kit <3"), "{text}");
}

#[test]
fn the_cache_of_indexes_can_be_moved() {
    let machine =
        Machine::new("repository hackage.haskell.org", "remote-repo-cache: cabal/packages/own");
    machine.index("own/hackage.haskell.org/01-index.tar", &[(5, 5)]);
    assert_eq!(machine.kit(""), "kit-5");
}

#[test]
fn quiet_leaves_only_results_and_errors() {
    let machine = Machine::new(SECURE, "constraints: kti <2\nrepository new");
    assert_eq!(machine.kit_and_remarks("").1.matches("warning").count(), 2);
    assert_eq!([machine.kit("-q"), machine.kit("-v0")], ["kit-3", "kit-3"]);
    assert!(machine.run("plan -q --constraint='kit >3'").2.starts_with("error: "));
    assert!(machine.run("plan --color=always").2.starts_with("\x1b["));
}
