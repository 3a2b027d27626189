//! What conditions are tested against: an operating system, an architecture and a compiler.

use std::fmt;
use std::str::FromStr;

use crate::syntax::{Condition, nearest};
use crate::version::{Version, split_release};

pub(super) const SYSTEMS: [&str; 18] = [
    "linux",
    "windows",
    "osx",
    "freebsd",
    "openbsd",
    "netbsd",
    "dragonfly",
    "solaris",
    "aix",
    "hpux",
    "irix",
    "halvm",
    "hurd",
    "ios",
    "android",
    "ghcjs",
    "wasi",
    "haiku",
];

pub(super) const ARCHITECTURES: [&str; 23] = [
    "i386",
    "x86_64",
    "ppc",
    "ppc64",
    "ppc64le",
    "sparc",
    "sparc64",
    "arm",
    "aarch64",
    "mips",
    "sh",
    "ia64",
    "s390",
    "s390x",
    "alpha",
    "hppa",
    "rs6000",
    "m68k",
    "vax",
    "riscv64",
    "loongarch64",
    "javascript",
    "wasm32",
];

/// Other names that `os(…)` understands.
const CONDITION_SYSTEM_ALIASES: [(&str, &str); 7] = [
    ("mingw32", "windows"),
    ("win32", "windows"),
    ("darwin", "osx"),
    ("gnu", "hurd"),
    ("kfreebsdgnu", "freebsd"),
    ("solaris2", "solaris"),
    ("linux-android", "android"),
];

/// Names that a platform may go by, but that never match in a condition.
pub(super) const PLATFORM_ALIASES: [(&str, &str); 18] = [
    ("cygwin32", "windows"),
    ("macos", "osx"),
    ("linux-androideabi", "android"),
    ("linux-androideabihf", "android"),
    ("amd64", "x86_64"),
    ("x86-64", "x86_64"),
    ("x86", "i386"),
    ("i486", "i386"),
    ("i586", "i386"),
    ("i686", "i386"),
    ("arm64", "aarch64"),
    ("armeb", "arm"),
    ("armel", "arm"),
    ("mipseb", "mips"),
    ("mipsel", "mips"),
    ("powerpc", "ppc"),
    ("powerpc64", "ppc64"),
    ("powerpc64le", "ppc64le"),
];

pub(super) fn resolve<'a>(name: &'a str, aliases: &[(&str, &'static str)]) -> &'a str {
    let alias = aliases.iter().find(|(alias, _)| alias.eq_ignore_ascii_case(name));
    alias.map_or(name, |(_, canonical)| canonical)
}

/// The system that `os(name)` asks about.
pub(super) fn system_in_condition(name: &str) -> &str {
    resolve(name, &CONDITION_SYSTEM_ALIASES)
}

/// An operating system and an architecture, under Cabal's names for them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Platform {
    os: String,
    arch: String,
}

/// The systems that have an architecture of their own.
const PAIRED: [(&str, &str); 2] = [("ghcjs", "javascript"), ("wasi", "wasm32")];

impl Platform {
    /// The platform that an OS or an architecture belongs to, if it belongs to just one.
    pub(crate) fn paired(os: &str, arch: &str) -> Option<Self> {
        let is_named = |pair: &&(&str, &str)| {
            pair.0.eq_ignore_ascii_case(os) || pair.1.eq_ignore_ascii_case(arch)
        };
        PAIRED.iter().find(is_named).map(|(os, arch)| Self::new(os, arch))
    }

    /// This one with the parts that are given. A system such as `wasi` brings its architecture.
    pub(crate) fn varied(&self, os: Option<&str>, arch: Option<&str>) -> Self {
        let paired = os.filter(|_| arch.is_none()).and_then(|os| Self::paired(os, ""));
        paired.unwrap_or_else(|| Self::new(os.unwrap_or(self.os()), arch.unwrap_or(self.arch())))
    }

    /// The systems that a package is taken to be for, though no condition names them.
    pub(crate) const USUAL_SYSTEMS: [&str; 3] = ["linux", "osx", "windows"];

    /// Takes Cabal's names and their usual aliases, such as `darwin` and `arm64`.
    pub fn new(os: &str, arch: &str) -> Self {
        Self {
            os: resolve(system_in_condition(os), &PLATFORM_ALIASES).to_lowercase(),
            arch: resolve(arch, &PLATFORM_ALIASES).to_lowercase(),
        }
    }

    /// The platform that this program runs on.
    pub fn host() -> Self {
        Self::new(std::env::consts::OS, std::env::consts::ARCH)
    }

    /// The operating system, such as `linux`, `osx` or `windows`.
    pub fn os(&self) -> &str {
        &self.os
    }

    /// The architecture, such as `x86_64` or `aarch64`.
    pub fn arch(&self) -> &str {
        &self.arch
    }

    /// Those of its two names that Cabal does not know, each with the nearest that it does.
    pub(crate) fn unknown_names(&self) -> impl Iterator<Item = (&str, Option<&'static str>)> {
        let names = [(&*self.os, &SYSTEMS[..]), (&*self.arch, &ARCHITECTURES[..])];
        names.into_iter().filter(|(name, known)| !known.contains(name)).map(|(name, known)| {
            let aliases = CONDITION_SYSTEM_ALIASES.iter().chain(&PLATFORM_ALIASES);
            let aliases = aliases.filter(|(_, meant)| known.contains(meant)).map(|(it, _)| *it);
            (name, nearest(name, known.iter().copied()).or_else(|| nearest(name, aliases)))
        })
    }

    /// Whether an `os`, `arch` or `impl` test holds here with `compiler`.
    pub(crate) fn passes(&self, compiler: &Compiler, test: &Condition<'_>) -> bool {
        match test {
            Condition::Os(name) => system_in_condition(name).eq_ignore_ascii_case(&self.os),
            Condition::Arch(name) => name.eq_ignore_ascii_case(&self.arch),
            Condition::Compiler(name, range) => {
                compiler.version_as(name).is_some_and(|version| range.contains(version))
            }
            _ => false,
        }
    }
}

impl fmt::Display for Platform {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}-{}", self.arch, self.os)
    }
}

/// A compiler's name and version, written `ghc-9.6.4`.
///
/// GHCJS also passes for GHC in a condition. It takes its version from the GHC that it is built on.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Compiler {
    name: String,
    version: Version,
    /// The GHC that another compiler passes for in `impl(ghc …)`.
    built_on: Option<Version>,
}

/// Text that does not name a compiler.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0:?} is not a compiler: expected a name and a version, such as ghc-9.6.4")]
pub struct InvalidCompiler(String);

impl Compiler {
    /// The compiler with this name, in any letter case, and this version.
    pub fn new(name: &str, version: Version) -> Self {
        let name = name.to_lowercase();
        // Before it took GHC's numbers, GHCJS counted from 0, and was last built on GHC 8.0.
        let ghc =
            || if version.parts() < &[1][..] { Version::new([8, 0]) } else { version.clone() };
        Self { built_on: (name == "ghcjs").then(ghc), name, version }
    }

    pub(super) fn built_on(&self, ghc: &Version) -> Self {
        Self { built_on: Some(ghc.clone()), ..self.clone() }
    }

    /// The version that `impl(name …)` tests, unless that is about another compiler.
    fn version_as(&self, name: &str) -> Option<&Version> {
        match name.eq_ignore_ascii_case(&self.name) {
            true => Some(&self.version),
            false => self.built_on.as_ref().filter(|_| name.eq_ignore_ascii_case("ghc")),
        }
    }

    /// Whether it is GHC itself, so that what is known about GHC's releases applies.
    pub(crate) fn is_ghc(&self) -> bool {
        self.name == "ghc"
    }

    /// Whether it is GHC or is built on it, and so has GHC's boot packages and file names.
    pub(crate) fn is_like_ghc(&self) -> bool {
        self.version_as("ghc").is_some()
    }

    /// The name in lower case.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The version.
    pub fn version(&self) -> &Version {
        &self.version
    }
}

impl FromStr for Compiler {
    type Err = InvalidCompiler;

    fn from_str(text: &str) -> Result<Self, InvalidCompiler> {
        let (name, version) =
            split_release(text).ok_or_else(|| InvalidCompiler(text.to_owned()))?;
        Ok(Self::new(name, version))
    }
}

impl fmt::Display for Compiler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}-{}", self.name, self.version)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_ghcjs_passes_for_ghc() {
        let test = Condition::Compiler("GHC", ">=8.4".parse().unwrap());
        let passes = |compiler: &str| Platform::host().passes(&compiler.parse().unwrap(), &test);
        assert_eq!(["ghcjs-8.6.0.1", "ghcjs-0.2.1", "mhs-9"].map(passes), [true, false, false]);
    }

    #[test]
    fn conditions_know_fewer_aliases_than_platforms() {
        let (mac, ghc) = (Platform::new("Darwin", "arm64"), "ghc-9.6.4".parse().unwrap());
        assert_eq!(mac.to_string(), "aarch64-osx");
        assert!(mac.passes(&ghc, &Condition::Os("darwin")));
        assert!(mac.passes(&ghc, &Condition::Arch("AArch64")));
        assert!(!mac.passes(&ghc, &Condition::Arch("arm64")));
    }
}
