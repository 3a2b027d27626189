//! What the sentences of a verdict must know besides the explanation.

use super::phrases::{self, list};
use crate::explain::data::Demand;
use crate::repository::EarlyEnd;
use crate::request::Root;
use crate::toolchain::Toolchain;
use crate::version::Version;

pub(crate) struct Surroundings<'s> {
    pub(crate) toolchain: &'s Toolchain,
    pub(crate) has_index: bool,
    /// The packages of which the request relaxes an upper bound by name.
    pub(crate) relaxed: Vec<&'s str>,
    pub(crate) roots: Vec<&'s Root>,
    /// The local packages whose `.cabal` file hpack has made.
    pub(crate) generated: Vec<&'s str>,
    /// The releases that the recommended relaxation lets in.
    pub(crate) taken: Vec<(String, Version)>,
    pub(crate) early_end: Option<EarlyEnd>,
}

impl Surroundings<'_> {
    pub(super) fn compiler(&self) -> String {
        phrases::compiler(self.toolchain.compiler())
    }

    /// The root called `name`, with its version if it has one.
    pub(super) fn root(&self, name: &str) -> String {
        let root = self.roots.iter().find(|root| root.name == name);
        phrases::release(name, root.and_then(|root| root.version.as_ref()))
    }

    /// All the roots as one subject.
    pub(super) fn whole(&self) -> String {
        match self.roots[..] {
            [only] => self.root(&only.name),
            _ => "the project".to_owned(),
        }
    }

    /// That these releases are the installed ones.
    pub(super) fn having(&self, releases: &[String]) -> String {
        // That GHC 9.6.4 has ghc-9.6.4 is no news.
        let own = format!("-{}", self.toolchain.compiler().version());
        let releases =
            Vec::from_iter(releases.iter().filter(|it| !it.ends_with(&own) || !self.has_index));
        match (self.has_index, releases.len()) {
            (true, 0) => format!("this is {}", self.compiler()),
            (true, _) => format!("{} has {}", self.compiler(), list(&releases, "and")),
            (false, 1) => format!("only {} is installed", releases[0]),
            (false, _) => format!("only {} are installed", list(&releases, "and")),
        }
    }

    /// Whether the release with a demand is only in question because a fix lets it in.
    pub(super) fn takes(&self, demand: &Demand) -> bool {
        let is_it = |(name, version): &(String, Version)| {
            (name, version) == (&demand.package, &demand.version)
        };
        !demand.is_installed && self.taken.iter().any(is_it)
    }

    /// The first release between the ends of a `path` that a fix lets in.
    pub(super) fn taken_among(&self, path: &[String]) -> Option<String> {
        let [_, between @ .., _] = path else { return None };
        let taken = between.iter().find_map(|name| self.taken.iter().find(|it| it.0 == *name));
        taken.map(|(name, version)| format!("{name}-{version}"))
    }

    /// What is said of a package that has no version at all.
    pub(super) fn nowhere(&self) -> &'static str {
        if self.has_index { "in no index" } else { "not installed" }
    }
}
