//! Each kind of input that once printed as something else.

use cabalier::request::{FlagSettings, Relaxation};
use cabalier::{Description, Source, VersionRange};

use crate::checks;
use crate::sandbox::demo;

#[track_caller]
fn reads_back(text: &str) {
    Description::parse(&Source::new("demo.cabal", text)).unwrap();
    checks::description::check(text.as_bytes());
}

#[test]
fn a_repeated_custom_field_whose_value_looks_like_a_comment() {
    reads_back(&demo("x-a: one\nx-a: --two\n  three\nx-a: --four"));
}

#[test]
fn an_item_that_looks_like_a_comment() {
    reads_back(
        "name: demo\nversion: 1\nlibrary\n  build-tools: --a, b, --c\n  pkgconfig-depends: a, --b",
    );
}

#[test]
fn prose_that_starts_with_a_wide_space_and_a_brace() {
    reads_back(&demo("synopsis: \u{2003}{a} author: b\nx-a: \u{2003}\n  -- c\n  {d"));
}

#[test]
fn a_long_run_of_negations() {
    reads_back(&demo(&format!("library\n  if {}true", "! ".repeat(99))));
}

#[test]
fn a_flag_whose_lower_case_is_unusual() {
    reads_back(&demo(
        "flag İǅ\nflag ǅ\nlibrary\n  if flag(İǅ) && flag(ǅ)\n    build-depends: gone",
    ));
    let settings: FlagSettings = "İ".parse().unwrap();
    assert_eq!(settings.to_string().parse(), Ok(settings));
}

#[test]
fn the_lowest_version_with_a_tag() {
    assert_eq!(">=0-beta".parse::<VersionRange>(), ">=0".parse());
}

#[test]
fn a_relaxation_for_a_package_that_is_named_like_a_switch() {
    assert_eq!(Relaxation::parse_list("*:none").unwrap()[0].to_string(), "*:none");
}
