//! The universe as generated descriptions without conditionals.

use std::collections::HashMap;
use std::io;
use std::sync::Arc;
use std::time::Instant;

use cabalier::{Error, Outcome, PackageSource, Repository, Request, Resolver};
use cabalier::{Source, Stop, Target, Toolchain, Version};

use crate::race::{Contender, Verdict};
use crate::universe::{Release, Requirement, Root, Universe};

pub(crate) struct Cabalier {
    universe: Arc<Universe>,
    resolver: Resolver,
}

impl Cabalier {
    /// The toolchain's packages are in the universe already, so none counts as installed here.
    pub(crate) fn new(universe: &Arc<Universe>, toolchain: &Toolchain) -> Self {
        let names = (0..universe.packages.len() as u32).map(|id| (alias(universe, id), id));
        let source = Descriptions { universe: universe.clone(), by_alias: names.collect() };
        let bare = Toolchain::bare(toolchain.compiler().clone(), toolchain.platform().clone());
        let resolver = Resolver::new(bare, Repository::new().with_source(source));
        Self { universe: universe.clone(), resolver }
    }
}

impl Contender for Cabalier {
    fn solve(&mut self, root: Root, deadline: Instant) -> Verdict {
        let version = self.universe.release(root.package, root.release).version.clone();
        let target = Target::published(alias(&self.universe, root.package), Some(version));
        let mut request = Request::default();
        request.stop = Stop::after(deadline.saturating_duration_since(Instant::now()));
        let problem = self.resolver.problem([target], request).expect("the root is a release");
        match problem.solve() {
            Ok(Outcome::Solved(_)) => Verdict::Solved,
            Ok(Outcome::Unsatisfiable(_)) => Verdict::Unsatisfiable,
            Err(Error::Stopped) => Verdict::Capped,
            Err(error) => panic!("{}: {error}", self.universe.label(root)),
        }
    }
}

/// Under another name, `base` and its like get no rules or heuristics of their own.
fn alias(universe: &Universe, package: u32) -> String {
    format!("x{}", universe.package(package).name)
}

struct Descriptions {
    universe: Arc<Universe>,
    by_alias: HashMap<String, u32>,
}

impl Descriptions {
    fn releases(&self, alias: &str) -> &[Release] {
        self.by_alias.get(alias).map_or(&[], |&id| &self.universe.package(id).releases)
    }

    fn build_depends(&self, Requirement { package, runs }: &Requirement) -> String {
        let version = |release| &self.universe.release(*package, release).version;
        let spans = runs.iter().map(|run| (version(run.start), version(run.end - 1)));
        let spans: Vec<_> = spans.map(|(first, last)| format!(">={first} && <={last}")).collect();
        let range = if spans.is_empty() { "<0".to_owned() } else { spans.join(" || ") };
        format!("  build-depends: {} {range}\n", alias(&self.universe, *package))
    }
}

impl PackageSource for Descriptions {
    fn versions(&self, package: &str) -> io::Result<Vec<Version>> {
        Ok(self.releases(package).iter().map(|release| release.version.clone()).collect())
    }

    fn description(&self, package: &str, version: &Version) -> io::Result<Source> {
        let release = self.releases(package).iter().find(|release| release.version == *version);
        let mut text =
            format!("cabal-version: 3.0\nname: {package}\nversion: {version}\nlibrary\n");
        for &requirement in &release.ok_or(io::ErrorKind::NotFound)?.requirements {
            text += &self.build_depends(self.universe.requirement(requirement));
        }
        Ok(Source::new(package, text))
    }
}
