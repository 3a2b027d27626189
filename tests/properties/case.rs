//! Targets and a request in a world: all that one run of the solver is given.

use std::fmt;

use cabalier::toolchain::Installed;
use cabalier::{Availability, Error, Outcome, Plan, Platform, Problem, Repository, Request};
use cabalier::{Resolver, Source, Toolchain, Version};

use crate::world::{Name, PACKAGES, World};

#[derive(Clone)]
pub(crate) struct Case {
    pub(crate) world: World,
    pub(crate) targets: Vec<Target>,
    pub(crate) request: Request,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Target {
    pub(crate) package: Name,
    pub(crate) place: Place,
    /// In the plan, but without the request's flags and tests.
    pub(crate) is_dependency: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Place {
    /// A file with the text of this version.
    Local(u32),
    Index(Option<u32>),
}

impl Target {
    pub(crate) fn version(self) -> Option<u32> {
        match self.place {
            Place::Local(version) => Some(version),
            Place::Index(version) => version,
        }
    }

    fn read(self, world: &World) -> cabalier::Target {
        let target = match self.place {
            Place::Local(version) => {
                cabalier::Target::local(world.cabal_file(self.package, version))
            }
            Place::Index(version) => {
                cabalier::Target::published(self.package, version.map(|v| Version::new([v])))
            }
        };
        if self.is_dependency { target.as_dependency() } else { target }
    }
}

impl Case {
    pub(crate) fn is_installed_only(&self) -> bool {
        self.request.availability == Availability::InstalledOnly
    }

    pub(crate) fn problem(&self) -> Result<Problem, Error> {
        let installed = Installed::parse(&Source::new("dump", self.world.dump())).unwrap();
        let toolchain = Toolchain::bare("ghc-9.6.4".parse().unwrap(), Platform::host());
        let repository = Repository::new().with_source(self.world.clone());
        let targets = self.targets.iter().map(|target| target.read(&self.world));
        Resolver::new(toolchain.with_installed(installed), repository)
            .problem(targets, self.request.clone())
    }

    /// The problem with the solver's plan, if it has one.
    pub(crate) fn solved(&self) -> Option<(Problem, Plan)> {
        let problem = self.problem().ok()?;
        let Outcome::Solved(plan) = problem.solve().unwrap() else { return None };
        Some((problem, plan))
    }

    fn options(&self) -> Vec<String> {
        let request = &self.request;
        let switches = [
            (self.is_installed_only(), "--installed-only".to_owned()),
            (request.tests, "--enable-tests".to_owned()),
            (request.allow_test_cycles, "--allow-test-cycles".to_owned()),
            (!request.flags.is_empty(), format!("--flags='{}'", request.flags)),
        ];
        let given = switches.into_iter().filter_map(|(is_given, text)| is_given.then_some(text));
        given
            .chain(request.constraints.iter().map(|each| format!("--constraint='{each}'")))
            .chain(request.allow_newer.iter().map(|each| format!("--allow-newer={each}")))
            .chain(request.allow_older.iter().map(|each| format!("--allow-older={each}")))
            .collect()
    }
}

/// A counterexample prints as the files and options that repeat it.
impl fmt::Debug for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.targets.iter().try_for_each(|target| write!(f, "\n{target:?}"))?;
        writeln!(f, "\n{}", self.options().join(" "))?;
        for package in PACKAGES {
            let releases: Vec<_> = self.world.releases_of(package).collect();
            for alike in releases.chunk_by(|(_, a), (_, b)| a == b) {
                let versions: Vec<_> = alike.iter().map(|(version, _)| version).collect();
                write!(f, "==> {package} {versions:?}\n{}", alike[0].1.body())?;
            }
        }
        write!(f, "==> installed\n{}", self.world.dump())
    }
}
