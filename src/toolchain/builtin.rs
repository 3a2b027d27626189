//! The GHC releases that need no compiler. Each file under `data/` describes its own format.

use std::collections::BTreeMap;

use super::ToolchainError;
use super::facts::Facts;
use super::units::{Evidence, Unit};
use crate::description::{Compiler, Platform};
use crate::version::Version;

const RELEASES: &str = include_str!("data/releases.txt");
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

pub(super) fn facts(compiler: &Compiler, platform: &Platform) -> Result<Facts, ToolchainError> {
    let ghc = compiler.version();
    if compiler.name() != "ghc" || !releases().any(|(release, _)| release == *ghc) {
        return Err(unknown(compiler));
    }
    Ok(Facts {
        version: ghc.clone(),
        os: platform.os().to_owned(),
        arch: platform.arch().to_owned(),
        supported: supported(ghc),
        units: units(ghc, platform),
    })
}

fn unknown(compiler: &Compiler) -> ToolchainError {
    let known = compilers();
    let next = known.partition_point(|other| other.version() < compiler.version());
    let nearest = known[next.saturating_sub(2)..known.len().min(next + 2)].to_vec();
    ToolchainError::UnknownCompiler { compiler: compiler.clone(), nearest }
}

/// The names among `words` that apply to `ghc`: each is `name[>=since][<until]`.
fn applicable<'a>(words: &'a str, ghc: &'a Version) -> impl Iterator<Item = &'a str> {
    let reached = |bound: &str| bound.parse().is_ok_and(|bound: Version| *ghc >= bound);
    words.split_ascii_whitespace().filter_map(move |word| {
        let (word, until) = word.split_once('<').unwrap_or((word, ""));
        let (name, since) = word.split_once('>').unwrap_or((word, ""));
        (since.strip_prefix('=').is_none_or(reached) && !reached(until)).then_some(name)
    })
}

fn supported(ghc: &Version) -> Vec<String> {
    let mut names = Vec::new();
    for (kind, words) in rows(EXTENSIONS) {
        for name in applicable(words, ghc) {
            names.push(name.to_owned());
            names.extend((kind == "negatable").then(|| ["No", name].concat()));
        }
    }
    names
}

fn units(ghc: &Version, platform: &Platform) -> Vec<Unit> {
    let mut units = shipped(ghc);
    let foreign: &[_] = if platform.os() == "windows" { &["unix", "terminfo"] } else { &["Win32"] };
    units.retain(|name, _| !foreign.contains(name));
    for (package, words) in rows(DEPENDS) {
        let ids: Vec<_> =
            applicable(words, ghc).filter_map(|name| Some(units.get(name)?.id.clone())).collect();
        units.entry(package).and_modify(|unit| unit.depends.extend(ids));
    }
    units.into_values().collect()
}

/// The packages of a release, on any platform and without their edges.
fn shipped(ghc: &Version) -> BTreeMap<&'static str, Unit> {
    let leads_up =
        |release: &Version| release.parts().get(..2) == ghc.parts().get(..2) && release <= ghc;
    let lines = releases().filter(|(release, _)| leads_up(release)).map(|(_, words)| words);
    let words = lines.flat_map(str::split_ascii_whitespace);
    let versions: BTreeMap<_, _> = words.filter_map(|word| word.rsplit_once('-')).collect();
    let unit = |(name, version): (&'static str, &str)| {
        let version = if version == "*" { ghc.clone() } else { version.parse().ok()? };
        Some((name, Unit::assumed(name, version, Evidence::BuiltIn)))
    };
    versions.into_iter().filter_map(unit).collect()
}

#[cfg(test)]
mod tests {
    use petgraph::graph::DiGraph;

    use super::*;
    use crate::toolchain::Toolchain;

    fn toolchain(compiler: &str, os: &str) -> Toolchain {
        Toolchain::builtin(&compiler.parse().unwrap(), Platform::new(os, "x86_64")).unwrap()
    }

    fn depends(toolchain: &Toolchain, package: &str) -> String {
        let edges = &toolchain.installed().named(package)[0].depends;
        edges.iter().map(|edge| &*edge.name).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn every_word_of_the_tables_is_understood() {
        let is_version = |text: &str| text.parse::<Version>().is_ok();
        let is_package = |name: &str| rows(DEPENDS).any(|(package, _)| package == name);
        assert!(rows(RELEASES).all(|(release, _)| is_version(release)));
        assert!(compilers().is_sorted_by(|a, b| a < b));
        for word in rows(RELEASES).flat_map(|(_, words)| words.split_whitespace()) {
            let (name, version) = word.rsplit_once('-').unwrap();
            assert!(is_package(name) && (version == "*" || is_version(version)), "{word}");
        }
        for (table, of_packages) in [(DEPENDS, true), (EXTENSIONS, false)] {
            for word in rows(table).flat_map(|(_, words)| words.split_whitespace()) {
                let mut parts = word.split(">=").flat_map(|part| part.split('<'));
                let is_known = parts.next().is_some_and(is_package) == of_packages;
                assert!(is_known && parts.all(is_version), "{word}");
            }
        }
    }

    #[test]
    fn no_release_has_a_broken_edge_or_a_cycle() {
        for compiler in compilers() {
            for os in ["linux", "osx", "windows"] {
                let toolchain = toolchain(&compiler.to_string(), os);
                let packages: Vec<_> = toolchain.installed().iter().collect();
                assert!(packages.len() >= 30 && packages.iter().all(|p| p.missing.is_empty()));
                let node = |unit| packages.iter().position(|p| &p.unit == unit).unwrap();
                let edges = packages.iter().enumerate().flat_map(|(from, package)| {
                    package.depends.iter().map(move |edge| (from, node(&edge.unit)))
                });
                let graph = DiGraph::<(), (), usize>::from_edges(edges);
                assert!(!petgraph::algo::is_cyclic_directed(&graph), "{compiler} on {os}");
            }
        }
    }

    #[test]
    fn edges_follow_the_release_and_the_system() {
        assert_eq!(depends(&toolchain("ghc-8.10.7", "linux"), "base"), "ghc-prim integer-gmp rts");
        assert_eq!(depends(&toolchain("ghc-9.0.1", "linux"), "base"), "ghc-bignum ghc-prim rts");
        assert_eq!(depends(&toolchain("ghc-9.6.4", "osx"), "time"), "base deepseq");
        assert_eq!(depends(&toolchain("ghc-9.6.4", "windows"), "time"), "Win32 base deepseq");
    }

    #[test]
    fn extensions_come_and_go() {
        let supports = |compiler, name| toolchain(compiler, "linux").supports(name);
        assert!(!supports("ghc-9.2.3", "DeepSubsumption"));
        assert!(supports("ghc-9.2.4", "NoDeepSubsumption"));
        assert!(supports("ghc-9.0.2", "MonoPatBinds") && !supports("ghc-9.2.2", "MonoPatBinds"));
        assert!(supports("ghc-9.10.1", "GHC2024") && !supports("ghc-9.10.1", "NoGHC2024"));
    }

    #[test]
    fn an_unknown_release_is_told_its_neighbours() {
        let error = facts(&"ghc-9.7".parse().unwrap(), &Platform::host()).unwrap_err();
        let expected = "nearest to it: ghc-9.6.6, ghc-9.6.7, ghc-9.8.1, ghc-9.8.2";
        assert_eq!(error.to_string(), format!("ghc-9.7 is not built in; {expected}"));
    }
}
