//! Imports, tarballs and checkouts. The tests of checkouts need the `git` program.

use std::process::Command;

use serde_json::json;

use crate::machine::{Machine, outcome};
use crate::repository::{Repository, gzip, library, tar};

const PLAN: &str = "plan --compiler ghc-9.8.2";

fn tarball(version: u32) -> Vec<u8> {
    gzip(&tar([(format!("kit-{version}/kit.cabal"), library("kit", version))]))
}

#[test]
fn a_remote_import_can_import_another() {
    let (machine, server) = Machine::having(&Repository::at(3));
    machine.write("cabal.project", &format!("packages: .\nimport: {}/a.config\n", server.url));
    machine.refuses(PLAN, "run `cabalier fetch`");
    server.put("a.config", format!("import: {}/b.config\n", server.url));
    machine.refuses("fetch", "b.config: the server says 404");
    for version in [2, 1] {
        server.put("b.config", format!("constraints: kit =={version}\n"));
        machine.succeeds("fetch");
        machine.plans(version);
    }
    for (junk, cause) in
        [("Not Found", "it is no project file"), ("constraints: kit ==== 1", "b.config:1:")]
    {
        server.put("b.config", junk);
        machine.refuses("fetch", cause);
        machine.plans(1);
    }
    server.state().files.remove("a.config");
    machine.refuses("fetch", "a.config: the server says 404");
    machine.plans(1);
}

#[test]
fn a_tarball_is_a_package_whether_local_or_remote() {
    let (machine, server) = Machine::having(&Repository::at(1));
    std::fs::write(machine.path("kit-5.tar.gz"), tarball(5)).unwrap();
    machine.write("cabal.project", "packages: . kit-5.tar.gz\n");
    assert_eq!(machine.kit()["pkg-src"]["type"], "local-tar");
    machine.plans(5);
    let url = format!("{}/kit.tar.gz", server.url);
    machine.write("cabal.project", &format!("packages: . {url}\n"));
    machine.refuses(PLAN, "run `cabalier fetch`");
    server.put("kit.tar.gz", tarball(6));
    machine.succeeds("fetch");
    assert_eq!(machine.kit()["pkg-src"], json!({"type": "remote-tar", "uri": url}));
    server.put("kit.tar.gz", "<html>");
    machine.refuses("fetch", "it is no tarball of a package");
    machine.plans(6);
}

#[test]
fn top_level_flags_reach_a_tarball_of_any_name() {
    let (machine, _server) = Machine::having(&Repository::at(1));
    let text = format!("{}flag loud\n  default: False\n", library("kit", 2));
    let packed = gzip(&tar([("kit-2/kit.cabal".to_owned(), text)]));
    std::fs::write(machine.path("k.tar.gz"), packed).unwrap();
    machine.write("cabal.project", "packages: . k.tar.gz\nflags: +loud\n");
    assert_eq!(machine.kit()["flags"], json!({"loud": true}));
}

#[test]
fn a_location_or_a_revision_is_no_option_and_no_command() {
    let (machine, _server) = Machine::having(&Repository::at(1));
    for (fields, cause) in [
        ("location: --upload-pack=x", "the location is no URL or path"),
        ("location: ext::x", "the location is no URL or path"),
        ("location: kit\n  tag: --upload-pack=x", "the revision is no commit"),
        ("location: kit\n  branch: main:other", "the revision is no commit"),
    ] {
        machine.write("cabal.project", &with_checkout(fields));
        machine.refuses("fetch", cause);
    }
}

#[test]
#[cfg(unix)]
fn a_compiler_inside_the_project_gets_a_note_and_can_be_avoided() {
    use std::os::unix::fs::PermissionsExt;
    let (machine, _server) = Machine::having(&Repository::at(1));
    machine.write("cabal.project", "packages: .\nwith-compiler: ./tools/ghc\n");
    machine.write("tools/ghc", "#!/bin/sh\n: > ran\nexit 1\n");
    std::fs::set_permissions(machine.path("tools/ghc"), PermissionsExt::from_mode(0o755)).unwrap();
    machine.succeeds("fetch");
    machine.succeeds(PLAN);
    assert!(!machine.path("ran").exists());
    machine.refuses("plan", "lies inside the project");
    assert!(machine.path("ran").exists());
}

#[test]
fn what_is_missing_is_named() {
    let (machine, _server) = Machine::having(&Repository::at(1));
    machine.write("app.cabal", &format!("{}  build-depends: kit-core\n", library("app", 1)));
    machine.write("core/kit-core.cabal", &library("kit-core", 1));
    machine.write("cabal.project", "packages: .\n");
    let (status, stdout, stderr) = outcome(&mut machine.command(PLAN));
    assert!(
        status == 1 && (stdout + &stderr).contains("kit-core is in the folder core"),
        "{stderr}"
    );
    machine.refuses("fetch no-such-folder", "no-such-folder");
    std::fs::remove_file(machine.path("app.cabal")).unwrap();
    std::fs::remove_file(machine.path("cabal.project")).unwrap();
    machine.write("stack.yaml", "packages: [core]\n");
    machine.refuses(PLAN, "there is a stack.yaml but no cabal.project");
}

fn with_checkout(fields: &str) -> String {
    format!("packages: .\nsource-repository-package\n  type: git\n  {fields}\n")
}

/// Runs Git in a folder of the machine, and gives what it prints.
fn git(machine: &Machine, folder: &str, arguments: &str) -> String {
    let settings =
        "-c user.name=test -c user.email=test@example.invalid -c protocol.file.allow=always";
    let mut git = Command::new("git");
    let (status, stdout, stderr) = outcome(
        git.current_dir(machine.path(folder)).args(settings.split(' ')).args(arguments.split(' ')),
    );
    assert_eq!(status, 0, "{stderr}");
    stdout.trim().to_owned()
}

/// Commits a release of `kit` to the repository `origin`, and gives the commit.
fn commit(machine: &Machine, file: &str, version: u32) -> String {
    machine.write(&format!("origin/{file}"), &library("kit", version));
    for step in ["init -q -b main", "add .", "commit -qm release"] {
        git(machine, "origin", step);
    }
    git(machine, "origin", "rev-parse HEAD")
}

#[test]
#[ignore = "needs git"]
fn a_checkout_follows_its_tag_branch_and_subdir() {
    let (machine, _server) = Machine::having(&Repository::at(1));
    let first = commit(&machine, "kit.cabal", 2);
    commit(&machine, "kit.cabal", 3);
    git(&machine, "origin", "tag -am three v3");
    commit(&machine, "kit.cabal", 4);
    git(&machine, "origin", "branch four");
    commit(&machine, "kit.cabal", 5);
    commit(&machine, "sub/kit.cabal", 6);
    let (whole, short) = (format!("tag: {first}"), format!("tag: {first:.8}"));
    for (field, version) in [
        (&*whole, 2),
        (&short, 2),
        ("tag: v3", 3),
        ("branch: four", 4),
        ("", 5),
        ("branch: main\n  subdir: sub", 6),
    ] {
        machine.write("cabal.project", &with_checkout(&format!("location: origin\n  {field}")));
        machine.refuses(PLAN, "run `cabalier fetch`");
        machine.succeeds("fetch");
        machine.plans(version);
    }
    let source = json!({"type": "git", "location": "origin", "branch": "main", "subdir": "sub"});
    assert_eq!(machine.kit()["pkg-src"], json!({"type": "source-repo", "source-repo": source}));
    assert!(!machine.path("dist-newstyle").exists());
}

#[test]
#[ignore = "needs git"]
fn a_branch_is_fetched_again_and_a_pinned_commit_is_not() {
    let (machine, _server) = Machine::having(&Repository::at(1));
    let pinned =
        with_checkout(&format!("location: origin\n  tag: {}", commit(&machine, "kit.cabal", 2)));
    machine.write("cabal.project", &pinned);
    machine.succeeds("fetch");
    machine.write("cabal.project", &with_checkout("location: origin\n  subdir: nope"));
    machine.refuses("fetch", "there is no package in its folder nope");
    git(&machine, "origin", "checkout -qb 20240101");
    machine.write("cabal.project", &with_checkout("location: origin\n  branch: 20240101"));
    for version in [3, 4] {
        commit(&machine, "kit.cabal", version);
        machine.succeeds("fetch");
        machine.plans(version);
    }
    std::fs::remove_dir_all(machine.path("origin")).unwrap();
    machine.refuses("fetch", "the checkout of origin");
    machine.plans(4);
    machine.write("cabal.project", &pinned);
    machine.succeeds("fetch");
    machine.plans(2);
}

#[test]
#[ignore = "needs git"]
fn an_unfinished_checkout_of_cabals_is_passed_over() {
    let (machine, _server) = Machine::having(&Repository::at(1));
    git(&machine, "", "init -q -b main --object-format=sha256 origin");
    let tag = commit(&machine, "kit.cabal", 2);
    git(&machine, "", "clone -q --no-checkout origin dist-newstyle/src/origin-1");
    machine.write("cabal.project", &with_checkout(&format!("location: origin\n  tag: {tag}")));
    machine.refuses(PLAN, "`cabalier fetch` mends");
    machine.succeeds("fetch");
    machine.plans(2);
}

#[test]
#[ignore = "needs git"]
fn submodules_are_checked_out_and_no_command_is_run() {
    let (machine, _server) = Machine::having(&Repository::at(1));
    commit(&machine, "kit.cabal", 2);
    git(&machine, "", "init -q outer");
    git(&machine, "outer", "submodule -q add ../origin vendor");
    git(&machine, "outer", "commit -qm vendor");
    let mark = machine.path("ran");
    let fields = format!(
        "location: outer\n  subdir: vendor\n  post-checkout-command: touch {}",
        mark.display()
    );
    machine.write("cabal.project", &with_checkout(&fields));
    // Git's default is to refuse a submodule from a local folder.
    let allowed = [
        ("GIT_CONFIG_COUNT", "1"),
        ("GIT_CONFIG_KEY_0", "protocol.file.allow"),
        ("GIT_CONFIG_VALUE_0", "always"),
    ];
    let (status, _, stderr) = outcome(machine.command("fetch").envs(allowed));
    assert!(status == 0 && stderr.contains("post-checkout-command is not run"), "{stderr}");
    machine.plans(2);
    assert!(!mark.exists());
}
