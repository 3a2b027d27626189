//! The compilers and platforms that a project may support.

use std::collections::BTreeSet;
use std::path::PathBuf;

use indexmap::IndexSet;

use super::{Host, host_name};
use crate::description::{Compiler, PackageFile, Platform};
use crate::problem::{Resolver, Variation};
use crate::project::{ProjectFiles, SetAside};
use crate::syntax::Condition;
use crate::toolchain::TestedWith;
use crate::workspace::{Workspace, WorkspaceError};

/// Every compiler on every platform.
#[derive(Clone)]
pub(crate) struct Hosts {
    /// The current host, then the current compiler on other platforms, then the other compilers.
    pub(crate) resolvers: Vec<Resolver>,
    /// What the project may support but nothing can be said about, each as the subject of a sentence.
    pub(crate) unchecked: Vec<String>,
}

impl Hosts {
    /// The current compiler and those of `tested-with`, on the current platform, the usual systems,
    /// and those that a condition names.
    pub(crate) fn of(workspace: &Workspace) -> Result<Self, WorkspaceError> {
        Self::with(workspace, &[])
    }

    /// The same, where `further` packages name hosts too, as a target from the index does.
    pub(crate) fn with(
        workspace: &Workspace,
        further: &[PackageFile],
    ) -> Result<Self, WorkspaceError> {
        // A package that the project lists for some hosts alone can name further hosts.
        let conditional = workspace.project_files().map(ProjectFiles::conditional_packages);
        let read = |path: PathBuf| PackageFile::parse(workspace.files().read(&path).ok()?).ok();
        let mut packages = [workspace.local_packages(), further].concat();
        packages.extend(conditional.into_iter().flatten().filter_map(read));
        let mut hosts = Self::named_by(workspace, &packages)?;
        hosts.keep_readable(workspace)?;
        Ok(hosts)
    }

    pub(crate) fn just(resolvers: Vec<Resolver>) -> Self {
        Self { resolvers, unchecked: Vec::new() }
    }

    fn named_by(workspace: &Workspace, packages: &[PackageFile]) -> Result<Self, WorkspaceError> {
        let own = workspace.resolver.toolchain();
        let tested: Vec<_> =
            packages.iter().map(|file| TestedWith::of(file.description())).collect();
        let others = BTreeSet::from_iter(tested.iter().flat_map(|field| &field.builtin));
        let compilers: IndexSet<&Compiler> = [own.compiler()].into_iter().chain(others).collect();
        let mut conditions =
            workspace.project_files().map(ProjectFiles::conditions).unwrap_or_default();
        conditions.extend(packages.iter().flat_map(|package| package.description().conditions()));
        let (platforms, mut resolvers) = (platforms(own.platform(), &conditions), Vec::new());
        for compiler in compilers {
            for platform in &platforms {
                let (os, arch) = (Some(platform.os().into()), Some(platform.arch().into()));
                let host = Host { os, arch, compiler: Some(compiler.clone()) };
                resolvers.push(host.resolver(&workspace.resolver)?);
            }
        }
        let unknown =
            tested.iter().flat_map(|field| field.unknown.iter().chain(&field.partly_unknown));
        // The compiler in use needs no tables.
        let in_use = format!("{} =={}", own.compiler().name(), own.compiler().version());
        let unknown = unknown.filter(|entry| !entry.eq_ignore_ascii_case(&in_use));
        Ok(Self { resolvers, unchecked: Vec::from_iter(BTreeSet::from_iter(unknown.cloned())) })
    }

    /// Sets aside the hosts for which the project cannot be read, as where a conditional names a
    /// checkout that is not there.
    fn keep_readable(&mut self, workspace: &Workspace) -> Result<(), WorkspaceError> {
        if !workspace.project_files().is_some_and(ProjectFiles::has_conditionals) {
            return Ok(());
        }
        for resolver in std::mem::take(&mut self.resolvers) {
            let variation = Variation { set_aside: SetAside::FROZEN, ..Variation::on(&resolver) };
            match workspace.under(&variation) {
                Ok(_) => self.resolvers.push(resolver),
                Err(WorkspaceError::Stopped) => return Err(WorkspaceError::Stopped),
                Err(_) => self.unchecked.push(host_name(resolver.toolchain())),
            }
        }
        Ok(())
    }
}

/// Each system with each architecture, starting with `own`.
fn platforms(own: &Platform, conditions: &[&Condition<'_>]) -> IndexSet<Platform> {
    let (mut systems, mut architectures) = (vec![own.os()], vec![own.arch()]);
    systems.extend(Platform::USUAL_SYSTEMS);
    for test in conditions.iter().flat_map(|condition| condition.tests()) {
        match *test {
            Condition::Os(os) => systems.push(os),
            Condition::Arch(arch) => architectures.push(arch),
            _ => {}
        }
    }
    let platform = |os, arch| Platform::paired(os, arch).unwrap_or_else(|| Platform::new(os, arch));
    let all = architectures.iter().flat_map(|arch| systems.iter().map(|os| platform(os, arch)));
    [own.clone()].into_iter().chain(all).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_system_has_each_architecture_unless_it_has_its_own() {
        let named =
            [Condition::Os("freebsd"), Condition::Arch("aarch64"), Condition::Arch("javascript")];
        let all = platforms(&Platform::new("linux", "x86_64"), &named.each_ref());
        let expected = "x86_64-linux x86_64-osx x86_64-windows x86_64-freebsd aarch64-linux \
                        aarch64-osx aarch64-windows aarch64-freebsd javascript-ghcjs";
        assert_eq!(Vec::from_iter(all.iter().map(ToString::to_string)).join(" "), expected);
    }
}
