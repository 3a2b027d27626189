//! Phrases for lists, sets of releases, flag values, scopes and places.

use crate::description::{Compiler, ComponentKind, Platform, Stanza};
use crate::explain::data::{Coverage, FlagCondition, Releases, Run};
pub(super) use crate::listing::{list, shortened, some_of};
use crate::lower::catalog::ComponentId;
use crate::request::{ConstraintScope, Origin};
use crate::syntax::Location;
use crate::version::{PkgConfigRange, Version, VersionRange};

pub(super) fn on_or_off(value: bool) -> &'static str {
    if value { "on" } else { "off" }
}

/// `name-version`, or the name alone.
pub(super) fn release(name: &str, version: Option<&Version>) -> String {
    version.map_or_else(|| name.to_owned(), |version| format!("{name}-{version}"))
}

/// The subject of a sentence.
pub(super) struct Subject {
    pub(super) text: String,
    pub(super) is_plural: bool,
}

impl Subject {
    pub(super) fn singular(text: String) -> Self {
        Self { text, is_plural: false }
    }

    pub(super) fn of(releases: &Releases) -> Self {
        let (name, all) = (&releases.package, || versions(releases, "and"));
        Self::singular(match (&releases.sources[..], &releases.installed[..], releases.coverage) {
            ([], [only], _) => format!("the installed {name}-{only}"),
            ([Run { count: 1, oldest, .. }], [], _) => format!("{name}-{oldest}"),
            (.., Coverage::All) => format!("every version of {name}"),
            (.., Coverage::AllFitting) => format!("every fitting version of {name} ({})", all()),
            (.., Coverage::Some) => {
                return Self { text: format!("{name} {}", all()), is_plural: true };
            }
        })
    }

    /// The subject with the form of the verb that agrees with it.
    pub(super) fn with(&self, singular: &str, plural: &str) -> String {
        format!("{} {}", self.text, if self.is_plural { plural } else { singular })
    }

    /// `a-1 needs`, `the tests of a-1 need`.
    pub(super) fn needs(&self, stanza: Stanza) -> String {
        let text = &self.text;
        let (scripts, need) =
            if self.is_plural { ("scripts", "need") } else { ("script", "needs") };
        match stanza {
            Stanza::Build => format!("{text} {need}"),
            Stanza::Tests => format!("the tests of {text} need"),
            Stanza::Benchmarks => format!("the benchmarks of {text} need"),
            Stanza::Setup | Stanza::ImplicitSetup => {
                format!("the setup {scripts} of {text} {need}")
            }
        }
    }
}

/// A range as it is written. Of many alternatives, only the first and the last are shown.
pub(super) fn quoted(range: &VersionRange) -> String {
    match range.alternatives() {
        [first, _, _, .., last] => format!("{first} || … || {last}"),
        _ => range.to_string(),
    }
}

/// `GHC 9.6.4`, as people write it.
pub(super) fn compiler(compiler: &Compiler) -> String {
    match compiler.name() {
        "ghc" => format!("GHC {}", compiler.version()),
        _ => compiler.to_string(),
    }
}

/// The operating system by its usual name, with the architecture unless that is the usual one.
pub(super) fn system(platform: &Platform) -> String {
    let name = match platform.os() {
        "osx" => "macOS".to_owned(),
        "windows" | "linux" => capitalised(platform.os()),
        other => other.to_owned(),
    };
    if platform.arch() == "x86_64" { name } else { format!("{name} ({})", platform.arch()) }
}

pub(super) fn capitalised(text: &str) -> String {
    let mut chars = text.chars();
    chars.next().into_iter().flat_map(char::to_uppercase).chain(chars).collect()
}

/// With its range, unless that admits everything.
pub(super) fn system_library(name: &str, range: &PkgConfigRange) -> String {
    format!("{name} {range}").trim_end_matches(" >=0").to_owned()
}

/// Any one of the releases.
pub(super) fn one_of(releases: &Releases) -> String {
    match releases.count() {
        _ if releases.coverage == Coverage::All => releases.package.clone(),
        1 => Subject::of(releases).text,
        _ => format!("{} {}", releases.package, versions(releases, "or")),
    }
}

/// `1.0 to 1.4 and 2.0`.
fn versions(releases: &Releases, conjunction: &str) -> String {
    const MAX_RUNS: usize = 3;
    let run = |Run { oldest, newest, count }: &Run| match count {
        1 => vec![oldest.to_string()],
        2 => vec![oldest.to_string(), newest.to_string()],
        _ => vec![format!("{oldest} to {newest}")],
    };
    let mut parts: Vec<_> = match &releases.sources[..] {
        runs @ [first, .., last] if runs.len() > MAX_RUNS => {
            let count = releases.count() - releases.installed.len();
            vec![format!("in {count} releases from {} to {}", first.oldest, last.newest)]
        }
        runs => runs.iter().flat_map(run).collect(),
    };
    parts.extend(releases.installed.iter().map(|version| format!("the installed {version}")));
    list(&parts, conjunction)
}

/// `library`, `library inner` or `executable run`, as a component of `package`.
pub(super) fn component(package: &str, component: &ComponentId) -> String {
    match component.kind {
        ComponentKind::Library if component.name == package => "library".to_owned(),
        kind => format!("{} {}", kind.keyword(), component.name),
    }
}

/// `with +a -b`, or nothing for a condition that always holds.
pub(super) fn condition(condition: &FlagCondition) -> String {
    match condition {
        FlagCondition::Always => String::new(),
        FlagCondition::AnyOf(all) => {
            format!("with {}", list(&Vec::from_iter(all.iter().map(ToString::to_string)), "or"))
        }
        FlagCondition::Complex => "with some settings of its flags".to_owned(),
    }
}

/// Which use of a package is meant, or nothing for the targets' own.
pub(super) fn scope(scope: &ConstraintScope) -> String {
    match scope {
        ConstraintScope::TopLevel | ConstraintScope::Any => String::new(),
        ConstraintScope::AnySetup => "for setup scripts".to_owned(),
        ConstraintScope::SetupOf(owner) => format!("for the setup script of {owner}"),
        ConstraintScope::ToolOf { user, tool } => format!("for {tool} as a build tool of {user}"),
    }
}

/// Who asks for something.
pub(super) fn origin(origin: &Origin) -> String {
    match origin {
        Origin::Option => "--constraint".to_owned(),
        Origin::TargetOption => "--flags".to_owned(),
        Origin::Project(location) => format!("{}:{}", location.file, location.line),
        Origin::Snapshot(name) => format!("the snapshot {name}"),
        Origin::Plan(name) => name.to_string(),
        Origin::LocalPackage => "the project".to_owned(),
        Origin::Question => "the question".to_owned(),
    }
}

/// `file:line`, with every line of the first file.
pub(super) fn place(locations: &[Location]) -> String {
    let lines: std::collections::BTreeSet<_> = locations.iter().map(|it| it.line).collect();
    let lines = Vec::from_iter(lines.iter().map(ToString::to_string)).join(", ");
    locations.first().map_or_else(String::new, |first| format!("{}:{lines}", first.file))
}

/// ` (file:line)`, or nothing.
pub(super) fn cite(locations: &[Location]) -> String {
    if locations.is_empty() { String::new() } else { format!(" ({})", place(locations)) }
}
