//! The cache follows an index that grows, and is not fooled by one that is rewritten.

use std::fs;
use std::io::{Seek, SeekFrom, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use cabalier::Repository;
use cabalier::repository::{IndexEvent, IndexOptions};
use proptest::prelude::*;

use crate::checks::archive::tar;
use crate::checks::cache::{cache_file, open};
use crate::index::{best, kit};
use crate::sandbox::{Sandbox, package};

type Entries = Vec<(String, String)>;

/// Enough other packages that no sample and no check of the tail looks at what comes before them.
fn padding() -> Entries {
    let entry = |number| {
        (format!("pad{number}/1/pad{number}.cabal"), package(&format!("pad{number}"), "1", ""))
    };
    (0..300).map(entry).collect()
}

fn around(middle: &[(String, String)], end: &[(String, String)]) -> Vec<u8> {
    tar([&padding()[..1], middle, &padding()[1..], end].concat())
}

#[test]
fn only_the_tail_of_a_grown_index_is_scanned() {
    let faulty = [("kit/preferred-versions".to_owned(), "not a range!".to_owned())];
    let sandbox = Sandbox::new().with("index.tar", around(&faulty, &[kit("1", "old")]));
    // Only a scan that meets the faulty entry warns of it.
    let warnings = Arc::new(AtomicUsize::new(0));
    let (mut options, counter) = (IndexOptions::default(), warnings.clone());
    options.cache_dir = Some(sandbox.path("cache"));
    options.observer = Arc::new(move |event| {
        counter.fetch_add(matches!(event, IndexEvent::Warning(_)).into(), Ordering::Relaxed);
    });
    let count = || {
        Repository::new()
            .with_index(sandbox.path("index.tar"), &options)
            .unwrap()
            .versions("kit")
            .unwrap()
            .len()
    };
    assert_eq!(count(), 1);
    sandbox.write("index.tar", around(&faulty, &[kit("1", "old"), kit("2", "new")]));
    assert_eq!((count(), warnings.load(Ordering::Relaxed)), (2, 1));
}

/// An index with its cache, which then gains one release of `kit` at a time.
struct Growing {
    sandbox: Sandbox,
    releases: Entries,
}

impl Growing {
    fn new() -> Self {
        let mut growing = Self { sandbox: Sandbox::new(), releases: Vec::new() };
        growing.grow();
        assert_eq!(growing.open().versions("kit").unwrap().len(), 1);
        growing
    }

    fn grow(&mut self) {
        self.releases.push(kit(&(self.releases.len() + 1).to_string(), "any"));
        self.sandbox.write("index.tar", around(&[], &self.releases));
    }

    fn open(&self) -> Repository {
        open(&self.sandbox.path("index.tar"))
    }

    #[cfg(unix)]
    fn table(&self) -> Vec<u8> {
        fs::read(cache_file(&self.sandbox.path("index.tar"))).unwrap()
    }
}

#[cfg(unix)]
#[test]
fn growth_is_added_to_the_table_until_that_has_doubled() {
    let mut index = Growing::new();
    let (first, mut rewrites) = (index.table(), 0);
    for count in 2..40 {
        let before = index.table();
        index.grow();
        assert_eq!(index.open().versions("kit").unwrap().len(), count);
        // The first sixteen bytes say where the header is.
        rewrites += usize::from(!index.table()[16..].starts_with(&before[16..]));
        assert!(index.table().len() < 3 * first.len());
    }
    assert!((1..10).contains(&rewrites), "{rewrites}");
    assert_eq!(index.open().package_names().unwrap().len(), 301);
}

#[test]
fn a_run_that_began_before_the_growth_keeps_its_view() {
    let mut index = Growing::new();
    let early = index.open();
    index.grow();
    assert_eq!(index.open().versions("kit").unwrap().len(), 2);
    assert_eq!(early.versions("pad7").unwrap().len(), 1);
    assert_eq!(early.versions("kit").unwrap().len(), 1);
}

#[cfg(unix)]
#[test]
fn an_addition_that_was_cut_off_or_is_under_way_does_no_harm() {
    let mut index = Growing::new();
    let (old, path) = (index.table(), cache_file(&index.sandbox.path("index.tar")));
    index.grow();
    index.open();
    let new = index.table();
    for end in (old.len()..=new.len()).step_by(97) {
        // After a kill the old header still counts. After a power cut the new one may.
        for start in [&old[..16], &new[..16]] {
            fs::write(&path, [start, &new[16..end]].concat()).unwrap();
            assert_eq!(index.open().versions("kit").unwrap().len(), 2);
        }
    }
    let other_run = fs::File::open(&path).unwrap();
    other_run.lock().unwrap();
    index.grow();
    assert_eq!(index.open().versions("kit").unwrap().len(), 3);
}

#[test]
fn an_entry_that_is_rewritten_under_a_grown_tail_is_noticed() {
    let needing = |name| {
        (
            "kit/2/kit.cabal".to_owned(),
            package("kit", "2", &format!("synopsis: two\nlibrary\n build-depends: {name}")),
        )
    };
    let preferring = |range: &str| ("kit/preferred-versions".to_owned(), format!("kit {range}"));
    let rewrites = [
        ([needing("pad0"), kit("1", "one")], [needing("gone"), kit("1", "one")]),
        ([kit("2", "two"), kit("1", "one")], [kit("0", "two"), kit("1", "one")]),
        ([kit("2", "two"), preferring(">1")], [kit("2", "two"), preferring("<2")]),
    ];
    let usable = ("pad0/2/pad0.cabal".to_owned(), package("pad0", "2", "library"));
    for (before, after) in rewrites {
        let tail = [usable.clone(), kit("1", "one")];
        let sandbox = Sandbox::new().with("index.tar", around(&before, &tail));
        assert_eq!(best(&sandbox, "--index index.tar"), "2 two");
        sandbox.write("index.tar", around(&after, &[&tail[..], &padding()[..1]].concat()));
        assert!(sandbox.run("plan kit --index index.tar").solved().contains("kit-1 "));
    }
}

#[test]
fn a_run_during_an_update_gives_the_old_answer_or_the_new_or_says_why_not() {
    let (old, new) =
        ([kit("1", "old")], [&[kit("1", "old")], &padding()[..], &[kit("2", "new")]].concat());
    let sandbox = Sandbox::new().with("index.tar", around(&[], &old));
    let (start, whole) = (around(&[], &old).len() - 1024, around(&[], &new));
    best(&sandbox, "--index index.tar");
    let mut file = fs::File::options().write(true).open(sandbox.path("index.tar")).unwrap();
    file.seek(SeekFrom::Start(start as u64)).unwrap();
    let (first, rest) = whole[start..].split_at(2000);
    file.write_all(first).unwrap();
    std::thread::scope(|scope| {
        scope.spawn(|| {
            for piece in rest.chunks(20_000) {
                std::thread::sleep(std::time::Duration::from_millis(10));
                file.write_all(piece).unwrap();
            }
        });
        let run = sandbox.run("plan kit --index index.tar");
        assert!(run.stdout.contains("kit-2") || run.stderr.contains("cut short"), "{run:?}");
    });
    assert_eq!(best(&sandbox, "--index index.tar"), "2 new");
}

#[test]
fn there_is_one_cache_for_an_index_and_none_for_one_that_is_gone() {
    let releases = || tar((1..=9).map(|version| kit(&version.to_string(), "any")));
    let sandbox = Sandbox::new().with("a.tar", releases()).with("b.tar", releases());
    sandbox.write("cache/index-0123abcd-1700000000.cache", "of the released version");
    sandbox.write("cache/index-20241025.tar", "the user's own");
    for state in 1..=9 {
        assert_eq!(
            best(&sandbox, &format!("--index a.tar --index-state @{state}")),
            format!("{state} any")
        );
    }
    assert_eq!(sandbox.list("cache").len(), 3);
    fs::remove_file(sandbox.path("a.tar")).unwrap();
    best(&sandbox, "--index b.tar");
    let listed = sandbox.run("cache").solved();
    assert!(listed.contains("b.tar") && listed.lines().count() == 2, "{listed}");
    assert!(sandbox.run("cache --clear").solved().starts_with("Removed "));
    assert_eq!(sandbox.list("cache"), ["index-20241025.tar"]);
}

#[test]
fn records_that_are_no_longer_used_are_dropped() {
    let sandbox = Sandbox::new().with("index.tar", tar([kit("1", "kept")]));
    best(&sandbox, "--index index.tar");
    let path = cache_file(&sandbox.path("index.tar")).with_extension("parsed");
    let compact = fs::metadata(&path).unwrap().len();
    fs::File::options().write(true).open(&path).unwrap().set_len(20 << 20).unwrap();
    assert_eq!(best(&sandbox, "--index index.tar"), "1 kept");
    assert!(fs::metadata(&path).unwrap().len().abs_diff(compact) < 8);
}

#[cfg(unix)]
#[test]
fn a_read_only_cache_of_an_older_index() {
    use std::os::unix::fs::PermissionsExt;
    let sandbox = Sandbox::new().with("index.tar", tar([kit("1", "old")]));
    best(&sandbox, "--index index.tar");
    let set = |name: &str, mode| {
        fs::set_permissions(sandbox.path(name), fs::Permissions::from_mode(mode)).unwrap()
    };
    sandbox.list("cache").iter().for_each(|name| set(&format!("cache/{name}"), 0o444));
    set("cache", 0o555);
    sandbox.write("index.tar", tar([kit("1", "old"), kit("2", "new")]));
    assert_eq!(best(&sandbox, "--index index.tar"), "2 new");
    set("cache", 0o755);
}

fn lowered(sandbox: &Sandbox, state: u64, is_cached: bool) -> String {
    let mut options = IndexOptions::default();
    options.cache_dir = is_cached.then(|| sandbox.path("cache"));
    options.state = Some(std::time::UNIX_EPOCH + std::time::Duration::from_secs(state));
    let repository = Repository::new().with_index(sandbox.path("index.tar"), &options).unwrap();
    let resolver = cabalier::Resolver::new(crate::checks::world::toolchain(), repository);
    let problem = resolver.problem([cabalier::Target::published("kit", None)], Default::default());
    cabalier::render::constraints(&problem.unwrap().lower().unwrap())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_constraints_do_not_depend_on_what_the_cache_has_seen(
        uploads in prop::collection::vec((1..5u8, 0..3u8, 0..3u8), 12),
        runs in prop::collection::vec((1..=12usize, 1..14u64), 6),
    ) {
        let entries = uploads.iter().map(|(version, flag, pad)| {
            let body = format!("flag f{flag}\nlibrary\n if flag(f{flag}) || os(osx)\n  build-depends: pad{pad} <{version}");
            (format!("kit/{version}/kit.cabal"), package("kit", &version.to_string(), &body))
        });
        let sandbox = Sandbox::new();
        for (length, state) in runs {
            sandbox.write("index.tar", tar(entries.clone().take(length)));
            prop_assert_eq!(lowered(&sandbox, state, true), lowered(&sandbox, state, false));
        }
    }
}
