//! The checks of the fuzz targets, on their seeds and on seeded changes to those.

use std::path::Path;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::checks;

/// What matters to some parser, with `¦` between.
const PIECES: &str = "¦\n¦\n  ¦ ¦\t¦\r¦\0¦--¦-¦{¦}¦(¦)¦,¦:¦.¦*¦\"¦\\¦!¦^¦0¦9¦a¦İ¦\u{2003}¦\u{85}¦\u{A0}¦\
    ||¦&&¦>=¦==¦-any¦\n  else¦\n  if true¦\n  import: shared¦\nx-note: ¦\n---\n";

fn seeds(target: &str) -> Vec<String> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fuzz/seeds").join(target);
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|it| it.unwrap().path()).collect();
    paths.sort();
    paths.iter().map(|path| std::fs::read_to_string(path).unwrap()).collect()
}

/// A seed in which up to three stretches are replaced by [`PIECES`].
fn changed_seed(target: &str) -> impl Strategy<Value = Vec<u8>> {
    let change = (any::<Index>(), 0..4usize, select(PIECES.split('¦').collect::<Vec<_>>()));
    (select(seeds(target)), vec(change, 0..4)).prop_map(|(seed, changes)| {
        let mut bytes = seed.into_bytes();
        for (place, length, piece) in changes {
            let at = place.index(bytes.len() + 1);
            bytes.splice(at..bytes.len().min(at + length), piece.bytes());
        }
        bytes
    })
}

fn holds(cases: u32, input: impl Strategy<Value = Vec<u8>>, check: fn(&[u8])) {
    let config = Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    };
    let result = TestRunner::new(config).run(&input, |bytes| {
        check(&bytes);
        Ok(())
    });
    assert_eq!(result, Ok(()));
}

#[test]
fn descriptions() {
    holds(1000, changed_seed("description"), checks::description::check);
}

#[test]
fn options() {
    holds(300, changed_seed("options"), checks::options::check);
}

#[test]
fn projects() {
    holds(200, changed_seed("project"), checks::project::check);
}

#[test]
fn toolchains() {
    holds(300, changed_seed("toolchain"), checks::toolchain::check);
}

#[test]
fn archives() {
    holds(100, vec(any::<u8>(), 1..40), checks::archive::check);
}

#[test]
fn caches() {
    holds(100, vec(any::<u8>(), 5..10), checks::cache::check);
}
