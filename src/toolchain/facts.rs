//! What a GHC says about itself.

use serde::{Deserialize, Serialize};

use super::ToolchainError;
use super::unit_info::{self, UnitInfo};
use crate::description::Platform;
use crate::syntax::tokens::{blank, string_literal};
use crate::syntax::{Diagnostic, Fault, Source, Tally};
use crate::version::Version;

/// All that is used of a GHC, whether it is real, recorded or built in.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct GhcFacts {
    pub(super) version: Version,
    pub(super) os: String,
    pub(super) arch: String,
    pub(super) supported: Vec<String>,
    pub(super) units: Vec<UnitInfo>,
}

impl GhcFacts {
    /// From the output of `ghc --info`, `ghc --supported-languages` and `ghc-pkg dump`.
    pub(super) fn parse(
        info: &Source,
        languages: &Source,
        dump: &Source,
    ) -> Result<Self, ToolchainError> {
        let info = Info(info);
        let version = info.version()?;
        let target = info.target()?;
        let (os, arch) = (target.os().to_owned(), target.arch().to_owned());
        // Before 9.8 every GHC lists this extension, though only GHCJS has it. Cabal knows.
        let overclaims = version < Version::new([9, 8]);
        let mut supported = languages.parse(words)?;
        supported.retain(|name| !(overclaims && name == "JavaScriptFFI"));
        Ok(Self { version, os, arch, supported, units: dump.parse(unit_info::of_dump)? })
    }
}

fn words(text: &str) -> Result<Vec<String>, Fault<'_>> {
    let tally = Tally::default();
    text.split_ascii_whitespace().map(|word| tally.add(word, 1).map(|()| word.to_owned())).collect()
}

/// The output of `ghc --info`: a Haskell list of pairs of strings.
pub(super) struct Info<'a>(pub(super) &'a Source);

impl<'a> Info<'a> {
    pub(super) fn get(&self, key: &str) -> Option<String> {
        self.entry(key).map(|(_, value)| value)
    }

    /// The value of `key`, as written and as meant.
    fn entry(&self, key: &str) -> Option<(&'a str, String)> {
        let (_, after) = self.0.text().split_once(&format!("(\"{key}\""))?;
        let literal = blank(blank(after).strip_prefix(',')?);
        let (rest, value) = string_literal(literal).ok()?;
        Some((&literal[..literal.len() - rest.len()], value.into_owned()))
    }

    fn required<T>(&self, key: &str, read: impl Fn(&str) -> Option<T>) -> Result<T, Diagnostic> {
        let (written, value) = self.entry(key).ok_or_else(|| {
            let message = format!("expected the output of `ghc --info`, with a \"{key}\"");
            self.0.diagnose(&self.0.text()[..0], message)
        })?;
        read(&value).ok_or_else(|| self.0.diagnose(written, format!("malformed \"{key}\"")))
    }

    pub(super) fn version(&self) -> Result<Version, Diagnostic> {
        self.required("Project version", |text| text.parse().ok())
    }

    /// As in Cabal, this machine stands in for a target that is not a triple.
    fn target(&self) -> Result<Platform, Diagnostic> {
        self.required("Target platform", |text| Some(triple(text).unwrap_or_else(Platform::host)))
    }
}

/// Reads `arch-vendor-system` as Cabal's `platformFromTriple` does. The system is all the rest, so
/// `linux-android` is Android, and `linux-gnu` is no more Linux than `armv7` is ARM.
fn triple(text: &str) -> Option<Platform> {
    let is_word = |word: &str| word.chars().all(|c| c.is_alphanumeric() || c == '_');
    let (arch, rest) = text.split_once('-')?;
    let (vendor, os) = rest.split_once('-')?;
    let is_whole = !arch.is_empty() && !vendor.is_empty() && os.starts_with(char::is_alphabetic);
    (is_whole && text.split('-').all(is_word)).then(|| Platform::new(os, arch))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn facts(version: &str, target: &str) -> Result<GhcFacts, ToolchainError> {
        let info = format!(
            " [(\"Project version\",\"{version}\")\n ,(\"Target platform\",\"{target}\")\n ]"
        );
        let languages = Source::new("languages", "CPP\nJavaScriptFFI\n");
        GhcFacts::parse(&Source::new("info", info), &languages, &Source::new("dump", ""))
    }

    #[test]
    fn reads_the_platform_from_the_target_triple() {
        for (triple, arch, os) in [
            ("x86_64-unknown-linux", "x86_64", "linux"),
            ("x86_64-unknown-linux-gnu", "x86_64", "linux-gnu"),
            ("x86_64-unknown-mingw32", "x86_64", "windows"),
            ("armv7-unknown-linux", "armv7", "linux"),
            ("armv7a-unknown-linux-androideabi", "armv7a", "android"),
            ("armel-unknown-gnu", "arm", "hurd"),
            ("mipseb-unknown-linux", "mips", "linux"),
            ("powerpc64le-unknown-linux", "ppc64le", "linux"),
            ("wasm32-unknown-wasi", "wasm32", "wasi"),
        ] {
            let facts = facts("9.6.4", triple).unwrap();
            assert_eq!((&*facts.arch, &*facts.os), (arch, os));
        }
    }

    #[test]
    fn this_machine_stands_in_for_what_is_not_a_triple() {
        for target in ["pdp11", "wasm32-wasi", "sparc--aix", "sparc-sun-solaris2.11"] {
            let facts = facts("9.6.4", target).unwrap();
            assert_eq!(Platform::new(&facts.os, &facts.arch), Platform::host());
        }
    }

    #[test]
    fn only_a_recent_ghc_is_believed_about_javascript() {
        assert_eq!(facts("9.6.4", "a-b-c").unwrap().supported, ["CPP"]);
        assert_eq!(facts("9.8.1", "a-b-c").unwrap().supported, ["CPP", "JavaScriptFFI"]);
    }

    #[test]
    fn a_bad_entry_is_located() {
        let error = facts("nine", "a-b-c").unwrap_err();
        assert_eq!(error.to_string(), "info:1:22: malformed \"Project version\"");
    }
}
