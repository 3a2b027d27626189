//! The rules inside one release: which components count, and what they may need of each other.

use cabalier::request::Relaxation;

use super::unit::{Effect, Need, Role, role};
use crate::case::Case;
use crate::world::{Assignment, Component, Dependency, Instance, Name, Release, Versions};

/// A release under one flag assignment.
pub(super) struct Configured<'c> {
    release: &'c Release,
    version: u32,
    is_installed_only: bool,
    installed: &'c [Instance],
    buildable: Vec<Component>,
    /// The dependencies that count, on its own components and on other units.
    internal: Vec<Dependency>,
    external: Vec<Dependency>,
}

impl<'c> Configured<'c> {
    pub(super) fn new(case: &'c Case, package: Name, version: u32, flags: &Assignment) -> Self {
        let release = &case.world.releases[&(package, version)];
        let is_installed_only = case.is_installed_only();
        let buildable = release.components.iter().filter(|(_, when)| !when.holds(flags));
        let buildable: Vec<_> = buildable.map(|(&component, _)| component).collect();
        let counts = |each: &&Dependency| {
            (buildable.contains(&each.from) && each.when.holds(flags))
                && (role(each) == Role::Library || !is_installed_only)
        };
        let active = release.dependencies.iter().filter(counts);
        // A setup script is built before the package, so what it links is always another unit.
        let (internal, external) = active
            .map(|dependency| relaxed(case, (package, version), dependency))
            .partition(|each| each.package == package && each.from != Component::Setup);
        let installed = &case.world.installed;
        Self { release, version, is_installed_only, installed, buildable, internal, external }
    }

    pub(super) fn effect(&self) -> Effect {
        let is_public = |component: &Component| {
            *component != Component::SubLibrary || self.release.is_sub_library_public
        };
        let are_met = |for_tests| {
            let own = self.internal.iter();
            own.filter(|each| (each.from == Component::TestSuite) == for_tests)
                .all(|each| self.meets(each))
        };
        Effect {
            offers: self.buildable.iter().copied().filter(is_public).collect(),
            needs: self.external.iter().map(Need::of).collect(),
            is_sound: are_met(false) && (self.is_installed_only || !self.has_cycle()),
            are_tests_sound: are_met(true),
        }
    }

    /// cabal-install's solver asks nothing of a package's own tool.
    fn meets(&self, own: &Dependency) -> bool {
        match role(own) {
            Role::Tool => true,
            _ if self.is_installed_only => {
                self.release.components.contains_key(&own.component) || self.is_installed(own)
            }
            _ => self.buildable.contains(&own.component) && own.range.contains(self.version),
        }
    }

    /// For `finalizePD`, an installed namesake stands in for a library that the package lacks.
    fn is_installed(&self, own: &Dependency) -> bool {
        let namesakes = self.installed.iter().filter(|it| it.package == own.package);
        namesakes.filter(|it| own.range.contains(it.version)).any(|instance| {
            own.component != Component::SubLibrary || instance.sub_library.is_some()
        })
    }

    /// Builds what has nothing left to wait for, until all is built or nothing can be.
    fn has_cycle(&self) -> bool {
        let mut waiting = self.buildable.clone();
        while let Some(ready) = waiting.iter().position(|&component| {
            !self.internal.iter().any(|on| on.from == component && waiting.contains(&on.component))
        }) {
            waiting.remove(ready);
        }
        !waiting.is_empty()
    }
}

/// As in Cabal, relaxing moves only the outermost bounds of a range, and not those on a tool.
fn relaxed(case: &Case, (user, version): (Name, u32), dependency: &Dependency) -> Dependency {
    let is_meant = |relaxation: &Relaxation| {
        role(dependency) != Role::Tool
            && relaxation.package.as_ref().is_none_or(|package| package == user)
            && relaxation.version.as_ref().is_none_or(|only| only.parts() == [version])
            && relaxation.dependency.as_ref().is_none_or(|used| used == dependency.package)
    };
    let newer = case.request.allow_newer.iter().any(is_meant);
    let older = case.request.allow_older.iter().any(is_meant);
    let written = dependency.range;
    let range = Versions::matching(|version| {
        written.contains(version)
            || (newer && written.iter().all(|admitted| admitted < version))
            || (older && written.iter().all(|admitted| admitted > version))
    });
    Dependency { range, ..dependency.clone() }
}
