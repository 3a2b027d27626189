//! Plans, proofs, fixes and answers against brute force, on seeded random cases.
//!
//! `PROPTEST_CASES` and `PROPTEST_RNG_SEED` give a longer or another run.

// What is tested on, and against.
mod world;
mod text;
mod case;
mod generate;
mod oracle;

// The properties.
mod plans;
mod causes;
mod fixes;
mod questions;
mod mix;

use proptest::test_runner::{Config, RngSeed};

fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 20_000,
        ..Config::default()
    }
}
