//! The one way to have a workspace again: for another toolchain, with drafts, or with some of its
//! settings set aside. Every hint, column, finding and fix that asks "what if" comes through here.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashSet;
use walkdir::{DirEntry, WalkDir};

use super::targets::{Finder, Found, FoundProject};
use super::{Loader, ProjectChoice, Workspace, WorkspaceError, if_readable};
use crate::description::{ComponentKind, PackageFile};
use crate::edit::{Files, Foreign};
use crate::problem::{Error, Problem, Reload, Resolver, Variation};
use crate::project::{BuildSettings, Environment, Provenance, SetAside};
use crate::request::{Availability, Request};

/// All of a workspace that its caller cannot change.
#[derive(Clone)]
pub(super) struct Contents {
    pub(super) loader: Loader,
    pub(super) found: Found,
    pub(super) environment: Arc<Environment>,
    pub(super) set_aside: SetAside,
}

impl Contents {
    pub(super) fn into_workspace(self, resolver: Resolver, request: Request) -> Workspace {
        let project_file = self.project_file().map(Path::to_owned);
        Workspace { resolver, request, warnings: Vec::new(), project_file, contents: self.into() }
    }

    /// `resolver` and `request` are the workspace's own, as its caller may have changed them.
    pub(super) fn under(
        &self,
        resolver: &Resolver,
        request: &Request,
        variation: &Variation<'_>,
    ) -> Result<Workspace, WorkspaceError> {
        let resolver = variation.resolver.unwrap_or(resolver);
        let set_aside = self.set_aside.and(variation.set_aside);
        let found = self.found_again(resolver, variation, set_aside)?;
        let environment =
            self.loader.environment(found.project().map_or(&[], |project| &project.supplies))?;
        let resolver = self.resolver_in(&environment, resolver, request.availability)?;
        let from_new_files = self.loader.request(&found, set_aside)?;
        // What the caller has changed in the request is personal too, and so goes or stays with that.
        let request = if set_aside.personal && !self.set_aside.personal {
            // These say how this run solves, and not what it asks for.
            Request {
                availability: request.availability,
                auto_tests: request.auto_tests,
                auto_benchmarks: request.auto_benchmarks,
                allow_test_cycles: request.allow_test_cycles,
                stop: request.stop.clone(),
                ..from_new_files
            }
        } else {
            let from_old_files = self.loader.request(&self.found, self.set_aside)?;
            request.rebased(&from_old_files, from_new_files)
        };
        let contents = Self { loader: self.loader.clone(), found, environment, set_aside };
        Ok(contents.into_workspace(resolver, request))
    }

    /// The project is read anew, and may list other packages. What the user has named stays.
    fn found_again(
        &self,
        resolver: &Resolver,
        variation: &Variation<'_>,
        set_aside: SetAside,
    ) -> Result<Found, WorkspaceError> {
        let (old, mut finder) = (&self.found, Finder::new(&self.loader));
        finder.found.files =
            variation.drafts.map_or_else(|| old.files.clone(), |drafts| old.files.under(drafts));
        let parsed =
            old.locals.iter().chain(old.others.values().filter_map(|target| target.file()));
        finder.parsed = parsed.map(|file| (file.source().name(), file)).collect();
        if let Some(project) = &old.project {
            let (files, toolchain) =
                (project.files.read_again(&finder.found.files)?, resolver.toolchain());
            let missing = self.loader.options().missing();
            let settings = files.resolve_with(
                toolchain.compiler(),
                toolchain.platform(),
                missing,
                set_aside,
            )?;
            let (files, settings) = (files.into(), settings.into());
            finder.add_project(FoundProject { files, settings, ..project.clone() })?;
        }
        for file in old.unlisted_locals() {
            finder.add_file(Path::new(file.source().name()))?;
        }
        let mut found = finder.found;
        found.stanzas.clone_from(&old.stanzas);
        found.named_components.clone_from(&old.named_components);
        found.selected_components.clone_from(&old.selected_components);
        found.keep_order_of(old);
        found.keep_selection_of(old);
        Ok(found)
    }

    /// `resolver`, unless the project now says something else about the index or boot libraries.
    fn resolver_in(
        &self,
        environment: &Environment,
        resolver: &Resolver,
        availability: Availability,
    ) -> Result<Resolver, WorkspaceError> {
        let has_other_index = environment.repositories != self.environment.repositories
            && availability == Availability::Repository;
        let boot_installs = environment.allows_boot_library_installs;
        let has_other_rules = boot_installs != self.environment.allows_boot_library_installs;
        if !has_other_index && !has_other_rules {
            return Ok(resolver.clone());
        }
        let repository = match has_other_index {
            true => self.loader.repository_again(&environment.repositories)?.unwrap_or_default(),
            false => resolver.repository().clone(),
        };
        Ok(Resolver::new(
            resolver.toolchain().clone().with_boot_library_installs(boot_installs),
            repository,
        ))
    }
}

impl Found {
    /// The local packages that were named as targets, and that the project does not list.
    fn unlisted_locals(&self) -> impl Iterator<Item = &PackageFile> {
        let listed = self.project().into_iter().flat_map(|project| &project.packages);
        let listed: FxHashSet<_> = listed.map(|path| self.files.identity(path)).collect();
        let identity = |file: &PackageFile| self.files.identity(Path::new(file.source().name()));
        self.locals.iter().filter(move |file| !listed.contains(&identity(file)))
    }

    /// Explanations and findings follow the order of the targets.
    fn keep_order_of(&mut self, old: &Self) {
        let names: indexmap::IndexSet<_> =
            old.locals.iter().map(|file| file.description().name).collect();
        self.locals
            .sort_by_key(|file| names.get_index_of(file.description().name).unwrap_or(usize::MAX));
    }

    fn keep_selection_of(&mut self, old: &Self) {
        let locals = self.locals.iter().map(|file| (file.description().name, file));
        let locals: rustc_hash::FxHashMap<_, _> = locals.collect();
        for (name, target) in &old.selected {
            if let Some(&file) = locals.get(&**name) {
                self.selected.insert(name.clone(), file.clone().into());
            } else if let Some(solved_for) = old.others.get(name) {
                self.others.insert(name.clone(), solved_for.clone());
                self.selected.insert(name.clone(), target.clone());
            }
        }
    }
}

impl Reload for Contents {
    fn problem_under(
        &self,
        problem: &Problem,
        variation: &Variation<'_>,
    ) -> Result<Option<Problem>, Error> {
        let workspace = self.under(&problem.resolver, problem.request(), variation);
        if_readable(workspace.and_then(|workspace| Ok(workspace.problem()?)))
    }

    fn selects(&self, package: &str, kind: ComponentKind, name: Option<&str>) -> bool {
        let is_it = |(other_kind, other): &(_, Option<String>)| {
            (*other_kind, other.as_deref()) == (kind, name)
        };
        self.found.selected.contains_key(package)
            && self.found.selected_components.get(package).is_none_or(|only| only.iter().any(is_it))
    }

    fn build_settings(&self, package: &str, is_local: bool) -> BuildSettings {
        self.loader.build_settings(self.found.project(), package, is_local)
    }

    fn provenance(&self, description: &Path) -> Option<Provenance<'_>> {
        self.found.project()?.provenance(description)
    }

    fn unlisted_folder(&self, package: &str) -> Option<PathBuf> {
        const MAX_DEPTH: usize = 5;
        const MAX_VISITS: usize = 50_000;
        let project = self.found.project.as_ref().filter(|_| self.project_file().is_some())?;
        let (start, wanted) =
            (Path::new(".").join(project.files.root()), format!("{package}.cabal"));
        let is_searched = |entry: &DirEntry| {
            let name = entry.file_name().to_string_lossy();
            entry.depth() == 0 || !(name.starts_with('.') || name.starts_with("dist"))
        };
        let walk = WalkDir::new(&start)
            .max_depth(MAX_DEPTH)
            .sort_by_file_name()
            .into_iter()
            .filter_entry(is_searched);
        let file = walk.take(MAX_VISITS).flatten().find(|entry| *entry.file_name() == *wanted)?;
        Some(file.path().parent()?.strip_prefix(&start).ok()?.to_owned())
    }

    fn files(&self) -> &Files {
        &self.found.files
    }

    fn foreign(&self, path: &Path) -> Option<Foreign> {
        let build_dir =
            self.found.project.as_ref().map(|project| project.files.copies().build_dir());
        if self.provenance(path).is_some()
            || build_dir.is_some_and(|folder| path.starts_with(folder.join("src")))
        {
            return Some(Foreign::Checkout);
        }
        // With `--project-dir`, the project file can lie outside the project's folder.
        let folder = self.project_file().and_then(Path::parent);
        let root = self.found.project.as_ref().map(|project| project.files.root());
        let in_root = Foreign::of(self.files(), root, path)?;
        let is_beside_project_file = folder.is_some() && path.parent() == folder;
        if is_beside_project_file { Foreign::of(self.files(), folder, path) } else { Some(in_root) }
    }

    fn project_file(&self) -> Option<&Path> {
        let is_read = self.loader.options().project != ProjectChoice::Ignored;
        self.found
            .project
            .as_ref()
            .filter(|project| is_read && !project.files.is_script())
            .map(|project| &*project.file)
    }
}

impl std::fmt::Debug for Contents {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(self.found.targets()).finish()
    }
}
