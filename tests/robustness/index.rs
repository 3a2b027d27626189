//! What counts in an index, and what becomes of one that is damaged or changes.

use std::fs::{self, File};

use cabalier::repository::RepositoryError;
use cabalier::{Repository, Version, VersionRange};

use crate::checks::archive::{gzip, mend_checksums, tar};
use crate::checks::cache::open;
use crate::sandbox::{Sandbox, package};

/// The entry for a release of `kit`. Its synopsis tells revisions apart.
pub(crate) fn kit(version: &str, synopsis: &str) -> (String, String) {
    (format!("kit/{version}/kit.cabal"), package("kit", version, &format!("synopsis: {synopsis}")))
}

fn entry(path: &str, text: &str) -> (String, String) {
    (path.to_owned(), text.to_owned())
}

/// The version and the synopsis of the best `kit`, on which solving and looking up must agree.
#[track_caller]
pub(crate) fn best(sandbox: &Sandbox, options: &str) -> String {
    let run =
        |command| sandbox.run(&format!("{command} kit --format json {options}")).exits(0).json();
    let (plan, found) = (run("plan"), run("convert"));
    assert_eq!(plan["plan"][0]["version"], found["version"]);
    format!("{} {}", found["version"].as_str().unwrap(), found["synopsis"].as_str().unwrap())
}

fn history() -> Vec<u8> {
    tar([
        kit("1", "first"),
        kit("1", "revised"),
        kit("2", "second"),
        entry("kit/preferred-versions", "kit <2"),
        entry("kit/3/package.json", "{}"),
        entry("kit/preferred-versions", ""),
    ])
}

#[test]
fn the_index_state_picks_revisions_and_deprecations() {
    let sandbox =
        Sandbox::new().with("index.tar", history()).with("index.tar.gz", gzip(&history()));
    let states = ["1 first", "1 revised", "2 second", "1 revised", "1 revised", "2 second"];
    for index in ["index.tar", "index.tar.gz"] {
        for (second, expected) in (1..).zip(states) {
            assert_eq!(
                best(&sandbox, &format!("--index {index} --index-state @{second}")),
                expected
            );
        }
        assert_eq!(best(&sandbox, &format!("--index {index}")), "2 second");
    }
}

#[test]
fn long_names_are_read_in_every_tar_dialect() {
    for length in [60, 120] {
        let name = "n".repeat(length);
        let index = tar([(format!("{name}/1/{name}.cabal"), package(&name, "1", ""))]);
        let plan =
            Sandbox::new().with("index.tar", index).run(&format!("plan {name} --index index.tar"));
        assert!(plan.solved().contains(&name));
    }
    let mut pax = tar::Builder::new(Vec::new());
    pax.append_pax_extensions([("path", &b"kit/1/kit.cabal"[..])]).unwrap();
    let index = [pax.get_ref().clone(), tar([("cut-short", kit("1", "pax").1)])].concat();
    assert_eq!(best(&Sandbox::new().with("index.tar", index), "--index index.tar"), "1 pax");
}

#[test]
fn of_several_indexes_the_later_counts() {
    let sandbox = Sandbox::new()
        .with("old.tar", tar([kit("1", "old")]))
        .with("new.tar", tar([kit("2", "archive")]))
        .with("folder/any name.cabal", kit("2", "folder").1);
    assert_eq!(best(&sandbox, "--index new.tar --index old.tar"), "2 archive");
    assert_eq!(best(&sandbox, "--index new.tar --index folder"), "2 folder");
    assert_eq!(best(&sandbox, "--index folder --index new.tar"), "2 archive");
}

#[test]
fn the_cache_follows_a_change_that_keeps_the_size_and_the_time() {
    let sandbox = Sandbox::new();
    for (version, pack) in [("1", false), ("2", false), ("3", true), ("4", true)] {
        let archive = tar([kit(version, "same")]);
        sandbox.write("index", if pack { gzip(&archive) } else { archive });
        let file = File::options().write(true).open(sandbox.path("index")).unwrap();
        file.set_modified(std::time::UNIX_EPOCH).unwrap();
        assert_eq!(best(&sandbox, "--index index"), format!("{version} same"));
    }
}

#[test]
fn an_index_that_is_cut_short_is_refused() {
    let (plain, packed) = (history(), gzip(&history()));
    let cuts = [0, 100, 512, 530, 1024, plain.len() - 1024].map(|length| &plain[..length]);
    for cut in cuts.into_iter().chain([&packed[..20], &packed[..packed.len() - 1], &gzip(cuts[4])])
    {
        let run = Sandbox::new().with("index", cut).run("plan kit --index index");
        run.says("index is not a usable index").refuses("cut short");
    }
}

#[test]
fn another_kind_of_file_is_refused() {
    let sandbox = Sandbox::new().with("index", "<html>Not found</html>".repeat(100));
    sandbox.run("plan kit --index index").refuses("not a tar archive");
    sandbox.run("plan kit --index gone").refuses("cannot read gone");
}

#[test]
fn an_index_that_is_rewritten_while_in_use_is_an_error() {
    let sandbox = Sandbox::new().with("index.tar", tar([kit("1", "old")]));
    let repository = open(&sandbox.path("index.tar"));
    sandbox.write("index.tar", tar([kit("1", "new")]));
    let result = repository.description("kit", &Version::new([1]));
    assert!(matches!(result, Err(RepositoryError::Changed(_))), "{result:?}");
}

#[cfg(unix)]
#[test]
fn an_index_that_is_replaced_while_in_use_keeps_its_old_state() {
    let sandbox = Sandbox::new()
        .with("index.tar", tar([kit("1", "old")]))
        .with("next", tar([kit("1", "new")]));
    let repository = open(&sandbox.path("index.tar"));
    fs::rename(sandbox.path("next"), sandbox.path("index.tar")).unwrap();
    assert_eq!(best(&sandbox, "--index index.tar"), "1 new");
    let source = repository.description("kit", &Version::new([1])).unwrap().unwrap();
    assert_eq!(source.text(), kit("1", "old").1);
}

#[test]
fn paths_in_an_index_are_never_written_to() {
    let mut index = tar([
        entry("__/out/1/out.cabal", &package("out", "1", "")),
        entry("\u{1b}[2J/1/a.cabal", ""),
        kit("1", "whole"),
    ]);
    index[..2].copy_from_slice(b"..");
    mend_checksums(&mut index);
    let sandbox = Sandbox::new().with("index.tar.gz", gzip(&index));
    assert_eq!(open(&sandbox.path("index.tar.gz")).package_names().unwrap(), ["kit", "out"]);
    sandbox.run("finalise out --index index.tar.gz").solved();
    assert_eq!(sandbox.list("."), ["bin", "cache", "index.tar.gz"]);
    assert_eq!(fs::read_dir(sandbox.path("..")).unwrap().count(), 1);
    assert!(sandbox.list("cache").iter().all(|name| name.starts_with("index-")));
}

#[test]
fn a_release_past_the_size_limit_of_a_folder_index_spoils_no_other() {
    let huge = package("kit", "2", &format!("library\n{}", "-- pad\n".repeat(3 << 20)));
    let sandbox = Sandbox::new()
        .with("repo/kit/1/kit.cabal", package("kit", "1", "library"))
        .with("repo/kit/2/kit.cabal", huge);
    assert!(sandbox.run("plan kit --index repo").solved().contains("kit-1 (target)"));
    sandbox.run("plan kit-2 --index repo").says("larger than the limit of 16 MiB");
}

/// Deprecates its only release with a bound that has more digits than a range may have.
struct Unprintable;

impl cabalier::PackageSource for Unprintable {
    fn versions(&self, _: &str) -> std::io::Result<Vec<Version>> {
        Ok(vec![Version::new([1])])
    }

    fn description(&self, _: &str, _: &Version) -> std::io::Result<cabalier::Source> {
        Ok(cabalier::Source::new("kit.cabal", package("kit", "1", "library")))
    }

    fn preferred_versions(&self, _: &str) -> VersionRange {
        VersionRange::Compare(cabalier::version::Operator::Greater, Version::new([u32::MAX]))
    }
}

#[test]
fn a_stored_range_that_does_not_read_back_is_an_error() {
    let repository = Repository::new().with_source(Unprintable);
    let resolver = cabalier::Resolver::new(crate::checks::world::toolchain(), repository);
    let problem = resolver.problem(["kit".parse().unwrap()], Default::default()).unwrap();
    assert!(problem.solve().unwrap_err().to_string().contains("a stored range does not read back"));
}

#[test]
fn a_freeze_file_keeps_its_index_state_until_it_must_move() {
    let library = |name: &str, version| {
        (format!("{name}/{version}/{name}.cabal"), package(name, version, "library"))
    };
    let needing = |names| package("app", "1", &format!("library\n build-depends: {names}"));
    let entries = [library("kit", "1"), library("kit", "2"), library("new", "1")];
    let sandbox = Sandbox::new()
        .with("app.cabal", needing("kit"))
        .with("index.tar", tar(entries[..1].to_vec()));
    let freeze = |options: &str| {
        sandbox.run(&format!("freeze --index index.tar {options}")).solved();
        fs::read_to_string(sandbox.path("cabal.project.freeze")).unwrap()
    };
    let file = |pins, second| {
        format!(
            "constraints: {pins}\nindex-state: hackage.haskell.org 1970-01-01T00:00:0{second}Z\n"
        )
    };
    assert_eq!(freeze(""), file("any.kit ==1", 1));
    sandbox.write("index.tar", tar(entries));
    assert_eq!(freeze(""), file("any.kit ==1", 1));
    sandbox.write("app.cabal", needing("kit, new"));
    assert_eq!(freeze(""), file("any.kit ==1,\n             any.new ==1", 3));
    assert_eq!(freeze("--upgrade"), file("any.kit ==2,\n             any.new ==1", 3));
}
