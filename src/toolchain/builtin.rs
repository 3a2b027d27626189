//! The GHC releases that need no compiler. Each file under `data/` describes its own format.

use std::collections::BTreeMap;

use super::ToolchainError;
use super::facts::GhcFacts;
use super::unit_info::{Evidence, UnitInfo};
use crate::description::{Compiler, Platform};
use crate::version::{Intervals, Operator, Range, Version, VersionRange};

const RELEASES: &str = include_str!("data/releases.txt");
const EARLIER: &str = include_str!("data/earlier.txt");
const ABSENT: &str = include_str!("data/absent.txt");
const DEPENDS: &str = include_str!("data/depends.txt");
const EXTENSIONS: &str = include_str!("data/extensions.txt");

/// The `key: words` lines of a table. An indented line goes on with the key above it.
fn rows(table: &str) -> impl Iterator<Item = (&str, &str)> {
    let lines = table.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    lines.scan("", |key, line| {
        let (new_key, words) = line.split_once(':').unwrap_or((key, line));
        *key = new_key;
        Some((new_key, words))
    })
}

fn releases() -> impl Iterator<Item = (Version, &'static str)> {
    rows(RELEASES).filter_map(|(release, words)| Some((release.parse().ok()?, words)))
}

pub(super) fn compilers() -> Vec<Compiler> {
    let mut all: Vec<_> = releases().map(|(release, _)| Compiler::new("ghc", release)).collect();
    all.dedup();
    all
}

/// The newest release whose version starts with the numbers of `series`.
pub(super) fn in_series(series: &Version) -> Option<Compiler> {
    compilers().into_iter().rfind(|ghc| ghc.version().parts().starts_with(series.parts()))
}

/// How many series two versions of GHC are apart. There are about two a year.
pub(crate) fn series_apart(one: &Version, other: &Version) -> usize {
    let mut series: Vec<_> = history().map(|(ghc, _)| ghc.series()).collect();
    series.dedup();
    series.iter().filter(|&it| (*it <= one.series()) != (*it <= other.series())).count()
}

/// Whether code for one version of GHC is likely to compile with the other.
pub(crate) fn is_near(one: &Version, other: &Version) -> bool {
    series_apart(one, other) <= 2
}

/// The rows of the earlier series, and then those of the built-in releases.
fn history() -> impl Iterator<Item = (Version, &'static str)> {
    let earlier = rows(EARLIER).filter_map(|(series, words)| Some((series.parse().ok()?, words)));
    earlier.chain(releases())
}

/// The last series of GHC, such as 7.10, that comes with a version of `package` within `range`.
pub(crate) fn last_series_with(package: &str, range: &VersionRange) -> Option<Version> {
    series_with(package, range).pop()
}

/// All such series, the oldest first.
pub(crate) fn series_with(package: &str, range: &VersionRange) -> Vec<Version> {
    let oldest_builtin = releases().next().map(|(ghc, _)| ghc);
    let ships = |(ghc, words): &(Version, &str)| {
        let all = words.split_ascii_whitespace().filter_map(|word| word.rsplit_once('-'));
        let mut versions = all
            .filter(|(name, _)| *name == package)
            .map(|(_, it)| it.parse().unwrap_or(ghc.clone()));
        // Of an earlier series only the first release is listed, and stands for the later ones.
        let operator =
            if Some(ghc) < oldest_builtin.as_ref() { Operator::Major } else { Operator::Equal };
        versions.any(|it| {
            !Intervals::of(&Range::And(vec![range.clone(), Range::Compare(operator, it)]))
                .is_empty()
        })
    };
    let mut all = Vec::from_iter(history().filter(ships).map(|(ghc, _)| ghc.series()));
    all.dedup();
    all
}

pub(super) fn facts(compiler: &Compiler, platform: &Platform) -> Result<GhcFacts, ToolchainError> {
    let ghc = compiler.version();
    if compiler.name() != "ghc" || !releases().any(|(release, _)| release == *ghc) {
        let nearest = if compiler.name() == "ghc" { nearest(ghc) } else { Vec::new() };
        return Err(ToolchainError::UnknownCompiler { compiler: compiler.clone(), nearest });
    }
    Ok(GhcFacts {
        version: ghc.clone(),
        os: platform.os().to_owned(),
        arch: platform.arch().to_owned(),
        supported: supported(ghc, platform),
        units: units(ghc, platform),
    })
}

/// The closest release of the same series, or else the releases on either side.
fn nearest(ghc: &Version) -> Vec<Compiler> {
    let known = compilers();
    let next = known.partition_point(|other| other.version() < ghc);
    let around = &known[next.saturating_sub(1)..known.len().min(next + 1)];
    let sibling = || around.iter().find(|other| same_series(other.version(), ghc)).cloned();
    in_series(ghc).or_else(sibling).map_or_else(|| around.to_vec(), |release| vec![release])
}

fn same_series(a: &Version, b: &Version) -> bool {
    a.parts().get(..2) == b.parts().get(..2)
}

/// Whether `test`, a system or an architecture with an optional `!` in front, holds.
fn is_on(platform: &Platform, test: &str) -> bool {
    let is = |name| name == platform.os() || name == platform.arch();
    test.strip_prefix('!').map_or_else(|| is(test), |name| !is(name))
}

/// The names among `words` that apply: each is `name[>=since][<until][@platform]…`.
fn applicable<'a>(
    words: &'a str,
    ghc: &'a Version,
    platform: &'a Platform,
) -> impl Iterator<Item = &'a str> {
    let reached = |bound: &str| bound.parse().is_ok_and(|bound: Version| *ghc >= bound);
    words.split_ascii_whitespace().filter_map(move |word| {
        let mut parts = word.split('@');
        let word = parts.next().filter(|_| parts.all(|test| is_on(platform, test)))?;
        let (word, until) = word.split_once('<').unwrap_or((word, ""));
        let (name, since) = word.split_once('>').unwrap_or((word, ""));
        (since.strip_prefix('=').is_none_or(reached) && !reached(until)).then_some(name)
    })
}

fn supported(ghc: &Version, platform: &Platform) -> Vec<String> {
    let mut names = Vec::new();
    for (kind, words) in rows(EXTENSIONS) {
        for name in applicable(words, ghc, platform) {
            names.push(name.to_owned());
            names.extend((kind == "negatable").then(|| ["No", name].concat()));
        }
    }
    names
}

fn units(ghc: &Version, platform: &Platform) -> Vec<UnitInfo> {
    let mut units = shipped(ghc);
    for (_, words) in rows(ABSENT).filter(|(test, _)| is_on(platform, test)) {
        for name in applicable(words, ghc, platform) {
            units.remove(name);
        }
    }
    for (package, words) in rows(DEPENDS) {
        let names = applicable(words, ghc, platform);
        let ids: Vec<_> = names.filter_map(|name| Some(units.get(name)?.id.clone())).collect();
        units.entry(package).and_modify(|unit| unit.depends.extend(ids));
    }
    units.into_values().collect()
}

/// The packages of a release, on any platform and without their edges.
fn shipped(ghc: &Version) -> BTreeMap<&'static str, UnitInfo> {
    let leads_up = |release: &Version| same_series(release, ghc) && release <= ghc;
    let lines = releases().filter(|(release, _)| leads_up(release)).map(|(_, words)| words);
    let words = lines.flat_map(str::split_ascii_whitespace);
    let versions: BTreeMap<_, _> = words.filter_map(|word| word.rsplit_once('-')).collect();
    let unit = |(name, version): (&'static str, &str)| {
        let version = if version == "*" { ghc.clone() } else { version.parse().ok()? };
        Some((name, UnitInfo::assumed(name, version, Evidence::BuiltIn)))
    };
    versions.into_iter().filter_map(unit).collect()
}

#[cfg(test)]
mod tests {
    use petgraph::graph::DiGraph;

    use super::*;
    use crate::toolchain::Toolchain;

    #[test]
    fn an_old_bound_tells_the_last_series_that_it_admits() {
        let last = |package, range: &str| {
            last_series_with(package, &range.parse().unwrap()).map(|it| it.to_string())
        };
        for (package, range, series) in [
            ("base", "<4", "6.12"),
            ("base", "<4.9", "7.10"),
            ("base", ">=4.9.1 && <4.10", "8.0"),
            ("base", "<=4.17.0.0", "9.4"),
            ("ghc-prim", "<0.6", "8.8"),
            ("ghc", "<9.5", "9.4"),
        ] {
            assert_eq!(last(package, range).as_deref(), Some(series), "{package} {range}");
        }
        assert_eq!(last("base", "<1"), None);
    }

    #[test]
    fn series_are_counted_across_a_change_of_the_first_number() {
        let apart =
            |one: &str, other: &str| series_apart(&one.parse().unwrap(), &other.parse().unwrap());
        assert_eq!(
            [apart("9.6.4", "9.6.7"), apart("8.10.7", "9.2.8"), apart("9.0.2", "7.10")],
            [0, 2, 7]
        );
    }

    fn platforms() -> [Platform; 5] {
        ["linux", "osx", "windows", "ghcjs", "wasi"].map(platform)
    }

    fn platform(os: &str) -> Platform {
        match os {
            "ghcjs" => Platform::new(os, "javascript"),
            "wasi" => Platform::new(os, "wasm32"),
            _ => Platform::new(os, "x86_64"),
        }
    }

    fn toolchain(compiler: &str, os: &str) -> Toolchain {
        Toolchain::builtin(&compiler.parse().unwrap(), platform(os)).unwrap()
    }

    fn version(compiler: &str, os: &str, package: &str) -> Option<String> {
        Some(toolchain(compiler, os).installed().named(package).first()?.version.to_string())
    }

    fn depends(toolchain: &Toolchain, package: &str) -> String {
        let edges = &toolchain.installed().named(package)[0].depends;
        edges.iter().map(|edge| &*edge.name).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn every_word_of_the_tables_is_understood() {
        let is_version = |text: &str| text.parse::<Version>().is_ok();
        let is_package = |name: &str| rows(DEPENDS).any(|(package, _)| package == name);
        let is_platform = |test: &str| {
            let name = test.strip_prefix('!').unwrap_or(test);
            name.starts_with(char::is_alphabetic) && Platform::new(name, name).os() == name
        };
        assert!(rows(RELEASES).all(|(release, _)| is_version(release)));
        assert!(compilers().is_sorted_by(|a, b| a < b));
        for word in rows(RELEASES).flat_map(|(_, words)| words.split_whitespace()) {
            let (name, version) = word.rsplit_once('-').unwrap();
            assert!(is_package(name) && (version == "*" || is_version(version)), "{word}");
        }
        assert!(rows(ABSENT).all(|(test, _)| is_platform(test)));
        assert!(rows(EXTENSIONS).all(|(kind, _)| matches!(kind, "plain" | "negatable")));
        for (table, of_packages) in [(ABSENT, true), (DEPENDS, true), (EXTENSIONS, false)] {
            for word in rows(table).flat_map(|(_, words)| words.split_whitespace()) {
                let mut tests = word.split('@');
                let bounded = tests.next().unwrap();
                let mut parts = bounded.split(">=").flat_map(|part| part.split('<'));
                let is_known = parts.next().is_some_and(is_package) == of_packages;
                assert!(is_known && parts.all(is_version) && tests.all(is_platform), "{word}");
            }
        }
    }

    #[test]
    fn no_release_has_a_broken_edge_or_a_cycle() {
        for compiler in compilers() {
            for platform in platforms() {
                let toolchain = Toolchain::builtin(&compiler, platform.clone()).unwrap();
                let packages: Vec<_> = toolchain.installed().iter().collect();
                assert!(packages.len() >= 30 && packages.iter().all(|p| p.missing.is_empty()));
                let node = |unit| packages.iter().position(|p| &p.unit == unit).unwrap();
                let edges = packages.iter().enumerate().flat_map(|(from, package)| {
                    package.depends.iter().map(move |edge| (from, node(&edge.unit)))
                });
                let graph = DiGraph::<(), (), usize>::from_edges(edges);
                assert!(!petgraph::algo::is_cyclic_directed(&graph), "{compiler} on {platform}");
            }
        }
    }

    #[test]
    fn packages_follow_the_release_and_the_platform() {
        for (compiler, os, package, expected) in [
            ("ghc-9.10.3", "linux", "base", Some("4.20.2.0")),
            ("ghc-9.12.3", "osx", "unix", Some("2.8.7.0")),
            ("ghc-9.12.4", "linux", "Cabal", Some("3.14.2.0")),
            ("ghc-9.12.4", "windows", "Win32", Some("2.14.2.1")),
            ("ghc-9.12.4", "linux", "template-haskell-lift", None),
            ("ghc-9.14.1", "linux", "template-haskell-lift", Some("0.1.0.0")),
            ("ghc-9.14.1", "linux", "Win32", None),
            ("ghc-9.14.1", "windows", "unix", None),
            ("ghc-9.14.1", "wasi", "terminfo", None),
            ("ghc-9.6.4", "ghcjs", "libiserv", None),
        ] {
            let found = version(compiler, os, package);
            assert_eq!(found.as_deref(), expected, "{package} of {compiler} on {os}");
        }
    }

    #[test]
    fn edges_follow_the_release_and_the_system() {
        assert_eq!(depends(&toolchain("ghc-8.10.7", "linux"), "base"), "ghc-prim integer-gmp rts");
        assert_eq!(depends(&toolchain("ghc-9.0.1", "linux"), "base"), "ghc-bignum ghc-prim rts");
        assert_eq!(depends(&toolchain("ghc-9.6.4", "osx"), "time"), "base deepseq");
        assert_eq!(depends(&toolchain("ghc-9.6.4", "windows"), "time"), "Win32 base deepseq");
        assert_eq!(depends(&toolchain("ghc-9.12.4", "linux"), "ghc-prim"), "rts");
        assert_eq!(depends(&toolchain("ghc-9.14.1", "linux"), "ghc-prim"), "ghc-internal");
        let process = |os| depends(&toolchain("ghc-9.8.2", os), "process");
        assert_eq!(process("wasi"), "base deepseq directory filepath unix");
        assert_eq!(process("ghcjs"), "base deepseq directory filepath");
    }

    #[test]
    fn extensions_come_and_go() {
        let supports = |compiler, name| toolchain(compiler, "linux").supports(name);
        assert!(!supports("ghc-9.2.3", "DeepSubsumption"));
        assert!(supports("ghc-9.2.4", "NoDeepSubsumption"));
        assert!(supports("ghc-9.0.2", "MonoPatBinds") && !supports("ghc-9.2.2", "MonoPatBinds"));
        assert!(supports("ghc-9.10.1", "GHC2024") && !supports("ghc-9.10.1", "NoGHC2024"));
        assert!(supports("ghc-9.14.1", "NoImplicitStagePersistence"));
        assert!(!supports("ghc-9.12.4", "ExplicitLevelImports"));
    }

    #[test]
    fn javascript_ffi_needs_a_target_that_has_it() {
        let supports = |compiler, os| toolchain(compiler, os).supports("JavaScriptFFI");
        assert!(!supports("ghc-9.6.7", "ghcjs") && supports("ghc-9.8.1", "ghcjs"));
        assert!(!supports("ghc-9.8.4", "wasi") && supports("ghc-9.10.1", "wasi"));
        assert!(!supports("ghc-9.14.1", "linux"));
    }

    #[test]
    fn a_series_stands_for_its_newest_release() {
        let newest = |series: &str| Some(in_series(&series.parse().unwrap())?.to_string());
        assert_eq!(newest("8").unwrap(), "ghc-8.10.7");
        assert_eq!(newest("9.2").unwrap(), "ghc-9.2.8");
        assert_eq!(newest("9.6.4").unwrap(), "ghc-9.6.4");
        assert_eq!(newest("9.1").or(newest("9.6.4.0")), None);
    }

    #[test]
    fn an_unknown_release_is_told_the_nearest() {
        let message = |compiler: &str| {
            facts(&compiler.parse().unwrap(), &Platform::host()).unwrap_err().to_string()
        };
        let newest = compilers().pop().unwrap().to_string();
        for (compiler, nearest) in [
            ("ghc-9.2.9", "ghc-9.2.8"),
            ("ghc-9.2", "ghc-9.2.8"),
            ("ghc-9.4.0.20220721", "ghc-9.4.1"),
            ("ghc-9.3", "ghc-9.2.8 or ghc-9.4.1"),
            ("ghc-99.2.1", &newest),
        ] {
            let expected = format!("{compiler} is not built in; use the nearest, {nearest}, or ");
            assert!(message(compiler).starts_with(&expected), "{}", message(compiler));
        }
        assert!(message("mhs-9.2.8").starts_with("mhs-9.2.8 is not built in; only GHC is, so "));
    }
}
