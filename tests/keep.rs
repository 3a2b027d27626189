//! `finalise --keep` on random descriptions: what is kept must finalise as the original does.

#[path = "support/keeping.rs"]
mod keeping;

use cabalier::Source;
use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use proptest::test_runner::{Config, RngSeed};

const TESTS: [&str; 14] = [
    "os(linux)",
    "os(windows)",
    "os(darwin)",
    "os(osx)",
    "arch(x86_64)",
    "arch(i386)",
    "impl(ghc)",
    "impl(ghc >=9.6)",
    "impl(ghc <9)",
    "impl(ghcjs)",
    "impl(mhs)",
    "flag(a)",
    "flag(b)",
    "true",
];

const FIELDS: [&str; 14] = [
    "build-depends: kit >=1",
    "build-depends: kit <3, pad",
    "build-depends: tool ==2.*",
    "ghc-options: -O1",
    "ghc-options: -O2",
    "hs-source-dirs: one",
    "hs-source-dirs: two",
    "default-language: Haskell98",
    "default-language: Haskell2010",
    "other-modules: A",
    "other-modules: B A",
    "buildable: False",
    "default-extensions: CPP",
    "cpp-options: -DX",
];

/// For each kind of component: its first lines, and fields of its own that merge in a way of their own.
const SECTIONS: [(&str, &[&str]); 3] = [
    ("library part", &["visibility: public", "visibility: private"]),
    ("executable run\n  main-is: Main.hs", &["scope: public", "scope: private"]),
    (
        "test-suite check\n  type: exitcode-stdio-1.0\n  main-is: Main.hs",
        &["type: exitcode-stdio-1.0\nmain-is: Other.hs", "type: detailed-0.9\ntest-module: Suite"],
    ),
];

fn conditions() -> impl Strategy<Value = String> {
    select(&TESTS[..]).prop_map(String::from).prop_recursive(3, 6, 2, |inner| {
        prop_oneof![
            inner.clone().prop_map(|it| format!("!({it})")),
            (inner.clone(), select(&["&&", "||"][..]), inner)
                .prop_map(|(a, op, b)| format!("({a} {op} {b})")),
        ]
    })
}

fn blocks(own: &'static [&'static str]) -> impl Strategy<Value = String> {
    let fields = move || {
        (subsequence(&FIELDS[..], 0..3), subsequence(own, 0..2)).prop_map(|(any, own)| {
            String::from_iter(any.iter().chain(&own).map(|it| format!("{it}\n")))
        })
    };
    fields().prop_recursive(3, 12, 3, move |inner| {
        let indented = inner
            .prop_map(|it: String| String::from_iter(it.lines().map(|line| format!("  {line}\n"))));
        let conditional = (conditions(), indented.clone(), prop::option::of(indented)).prop_map(
            |(test, then, otherwise)| {
                format!(
                    "if {test}\n{then}{}",
                    otherwise.map_or(String::new(), |it| format!("else\n{it}"))
                )
            },
        );
        (fields(), prop::collection::vec(conditional, 1..4))
            .prop_map(|(fields, rest)| fields + &rest.concat())
    })
}

proptest! {
    #![proptest_config(Config { cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn what_is_kept_finalises_as_the_original_does(
        (heading, body) in select(&SECTIONS[..]).prop_flat_map(|(heading, own)| (Just(heading), blocks(own))),
        kinds in subsequence(&["os", "arch", "impl", "flags"][..], 1..=4),
        flips: u64,
    ) {
        let body = String::from_iter(body.lines().map(|line| format!("  {line}\n")));
        let text = format!("cabal-version: 3.0\nname: demo\nversion: 1\nflag a\nflag b\n  default: False\n{heading}\n{body}");
        let breach = keeping::breach(&Source::new("demo.cabal", text.clone()), &kinds.join(","), flips);
        prop_assert!(breach.is_none(), "{}\n{}", text, breach.unwrap());
    }
}
