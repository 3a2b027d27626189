//! The compilers and platforms that a project may support.

use std::collections::BTreeSet;

use indexmap::IndexSet;

use super::{Host, host_name};
use crate::description::{Compiler, PackageFile, Platform};
use crate::problem::{Resolver, Variation};
use crate::project::SetAside;
use crate::syntax::Condition;
use crate::toolchain::TestedWith;
use crate::workspace::{Workspace, WorkspaceError};

const USUAL_SYSTEMS: [&str; 3] = ["linux", "osx", "windows"];

/// Systems and architectures that only exist together.
const PAIRED: [(&str, &str); 2] = [("ghcjs", "javascript"), ("wasi", "wasm32")];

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
        let mut packages = workspace.local_packages().to_vec();
        loop {
            let mut hosts = Self::named_by(workspace, &packages)?;
            // A project can list a package for some hosts alone, and that can name further hosts.
            let known = packages.len();
            for package in hosts.keep_readable(workspace)? {
                let name = package.description().name;
                if packages.iter().all(|other| other.description().name != name) {
                    packages.push(package);
                }
            }
            if packages.len() == known {
                return Ok(hosts);
            }
        }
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
            workspace.project_files().map(|files| files.conditions()).unwrap_or_default();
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
    /// checkout that is not there. Gives the packages that the project has on the others.
    fn keep_readable(&mut self, workspace: &Workspace) -> Result<Vec<PackageFile>, WorkspaceError> {
        let mut packages = Vec::new();
        if !workspace.project_files().is_some_and(|files| files.has_conditionals()) {
            return Ok(packages);
        }
        for resolver in std::mem::take(&mut self.resolvers) {
            match workspace
                .under(&Variation { set_aside: SetAside::FROZEN, ..Variation::on(&resolver) })
            {
                Ok(there) => {
                    packages.extend_from_slice(there.local_packages());
                    self.resolvers.push(resolver);
                }
                Err(WorkspaceError::Stopped) => return Err(WorkspaceError::Stopped),
                Err(_) => self.unchecked.push(host_name(resolver.toolchain())),
            }
        }
        Ok(packages)
    }
}

/// `conditions` come in groups that are nested in each other.
fn platforms(own: &Platform, conditions: &[Vec<&Condition<'_>>]) -> IndexSet<Platform> {
    let of_system = |os: &str| {
        let arch = PAIRED.iter().find(|(paired, _)| paired.eq_ignore_ascii_case(os));
        Platform::new(os, arch.map_or(own.arch(), |(_, arch)| arch))
    };
    let of_arch = |arch: &str| {
        let os = PAIRED.iter().find(|(_, paired)| paired.eq_ignore_ascii_case(arch));
        Platform::new(os.map_or(own.os(), |(os, _)| os), arch)
    };
    let mut all: IndexSet<_> =
        [own.clone()].into_iter().chain(USUAL_SYSTEMS.map(of_system)).collect();
    for nested in conditions {
        let (mut systems, mut architectures) = (Vec::new(), Vec::new());
        for test in nested.iter().flat_map(|condition| condition.tests()) {
            match *test {
                Condition::Os(os) => systems.push(os),
                Condition::Arch(arch) => architectures.push(arch),
                _ => {}
            }
        }
        all.extend(systems.iter().map(|os| of_system(os)));
        all.extend(architectures.iter().map(|arch| of_arch(arch)));
        // `os(osx) && arch(aarch64)` is only met by the two together.
        for os in systems.iter().chain(&USUAL_SYSTEMS).filter(|_| !systems.is_empty()) {
            all.extend(architectures.iter().map(|arch| Platform::new(os, arch)));
        }
    }
    all
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_system_and_an_architecture_are_combined_where_one_conditional_tests_both() {
        let [bsd, arm, script, i386] = [
            Condition::Os("freebsd"),
            Condition::Arch("aarch64"),
            Condition::Arch("javascript"),
            Condition::Arch("i386"),
        ];
        let all =
            platforms(&Platform::new("linux", "x86_64"), &[vec![&bsd, &arm], vec![&script, &i386]]);
        let expected = "x86_64-linux x86_64-osx x86_64-windows x86_64-freebsd aarch64-linux \
                        aarch64-freebsd aarch64-osx aarch64-windows javascript-ghcjs i386-linux";
        assert_eq!(Vec::from_iter(all.iter().map(ToString::to_string)).join(" "), expected);
    }
}
