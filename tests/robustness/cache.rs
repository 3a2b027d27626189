//! Whatever happens to a cache, the answer is right.

use std::fs;

use cabalier::Version;

use crate::checks::archive::{gzip, tar};
use crate::checks::cache::{PARSED, TABLE, cache_file, forge, open, require_same_plan, use_forged};
use crate::index::{best, kit};
use crate::sandbox::Sandbox;

/// An index whose cache takes several blocks.
fn releases() -> Vec<u8> {
    tar((1..=200).map(|version| kit(&version.to_string(), "whole")))
}

/// Does `damage` at every fifth byte in turn.
fn survives(damage: fn(&mut Vec<u8>, usize)) {
    for file in [TABLE, PARSED] {
        let mut length = 0;
        require_same_plan(file, |whole| length = whole.len());
        (0..length).step_by(5).for_each(|at| require_same_plan(file, |cache| damage(cache, at)));
    }
}

#[test]
fn a_cache_that_is_cut_short() {
    survives(Vec::truncate);
}

#[test]
fn a_cache_with_a_flipped_byte() {
    survives(|cache, at| cache[at] ^= 0xFF);
}

#[test]
fn a_cache_of_another_format_is_rebuilt() {
    let sandbox = Sandbox::new().with("index.tar", releases());
    best(&sandbox, "--index index.tar");
    let file = cache_file(&sandbox.path("index.tar"));
    let whole = fs::read(&file).unwrap();
    let word = |at: usize| u32::from_le_bytes(whole[at..at + 4].try_into().unwrap()) as usize;
    let (mut other, header) = (whole.clone(), word(0)..word(0) + word(8));
    other[header.start] += 1;
    let checksum = crc32fast::hash(&other[header]);
    other[12..16].copy_from_slice(&checksum.to_le_bytes());
    fs::write(&file, other).unwrap();
    assert_eq!(best(&sandbox, "--index index.tar"), "200 whole");
    assert_eq!(fs::read(&file).unwrap(), whole);
}

/// Otherwise the fuzz target would never get as far as using metadata.
#[test]
fn forged_metadata_passes_the_checksums() {
    let sandbox = Sandbox::new().with("index.tar", tar([kit("77.77.77", "whole")]));
    let index = sandbox.path("index.tar");
    open(&index).versions("kit").unwrap();
    let file = cache_file(&index).with_extension(PARSED);
    let mut cache = fs::read(&file).unwrap();
    forge(&mut cache, |metadata| {
        let at = metadata.windows(3).position(|bytes| bytes == [77; 3]).unwrap();
        metadata[at] = 1;
    });
    fs::write(file, cache).unwrap();
    assert_eq!(open(&index).versions("kit").unwrap(), [Version::new([1, 77, 77])]);
}

#[test]
fn a_damaged_or_missing_unpacked_copy() {
    let sandbox = Sandbox::new().with("index.tar.gz", gzip(&tar([kit("1", "whole")])));
    let best = || best(&sandbox, "--index index.tar.gz");
    best();
    let copy = cache_file(&sandbox.path("index.tar.gz")).with_extension("tar");
    for damaged in [tar([kit("1", "wrong")]), Vec::new()] {
        fs::write(&copy, damaged).unwrap();
        assert_eq!(best(), "1 whole");
    }
    fs::remove_file(copy).unwrap();
    assert_eq!(best(), "1 whole");
}

#[test]
fn several_processes_build_one_cache_at_once() {
    let sandbox = Sandbox::new().with("index.tar.gz", gzip(&releases()));
    std::thread::scope(|scope| {
        for _ in 0..6 {
            scope.spawn(|| assert_eq!(best(&sandbox, "--index index.tar.gz"), "200 whole"));
        }
    });
    assert_eq!(sandbox.list("cache").len(), 3);
}

#[test]
fn a_cache_folder_that_cannot_be_made() {
    for index in [releases(), gzip(&releases())] {
        let sandbox = Sandbox::new().with("index", index).with("cache", "a file is in the way");
        let run = sandbox.run("plan kit --index index").says("warning: cannot keep a cache");
        assert!(run.solved().contains("kit-200"));
    }
}

/// Past this limit a write kills the process, or fails as on a full disk if the signal is ignored.
#[cfg(unix)]
const ONE_BLOCK: &str = "ulimit -c 0; ulimit -f 1";

#[cfg(unix)]
#[test]
fn a_full_cache_folder() {
    let sandbox = Sandbox::new().with("index.tar", releases());
    let run =
        sandbox.run_after(&format!("trap '' XFSZ; {ONE_BLOCK}"), "plan kit --index index.tar");
    assert!(run.says("warning: cannot keep a cache").solved().contains("kit-200"));
    assert!(sandbox.list("cache").iter().all(|name| !name.contains("draft")));
    assert_eq!(best(&sandbox, "--index index.tar"), "200 whole");
}

#[cfg(unix)]
#[test]
fn the_drafts_of_killed_builds_do_not_pile_up() {
    for index in [releases(), gzip(&releases())] {
        let sandbox = Sandbox::new().with("index", index);
        let drafts = || sandbox.list("cache").iter().filter(|name| name.contains("draft")).count();
        for _ in 0..3 {
            assert_eq!(sandbox.run_after(ONE_BLOCK, "plan kit --index index").status, None);
            assert_eq!(drafts(), 1);
        }
        assert_eq!(best(&sandbox, "--index index"), "200 whole");
        assert_eq!(drafts(), 0);
    }
}

/// Metadata is not checked as a whole when it is read, so no row of it may be relied on.
#[test]
fn no_forged_byte_of_metadata_causes_a_panic() {
    let mut length = 0;
    use_forged(|metadata| length = metadata.len());
    for (at, change) in (0..length).flat_map(|at| [1, 0x80, 0xFF].map(|it| (at, it))) {
        use_forged(|metadata| metadata[at] = metadata[at].wrapping_add(change));
    }
}
