//! What is odd in a workspace, or has no effect.

use std::fmt;
use std::path::PathBuf;

use crate::description::Compiler;
use crate::syntax::{Diagnostic, Location, suggestion};

/// Something that does not stop a workspace from loading. Displaying it gives a message, without
/// its [location](Self::location).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Warning {
    /// Something at a place in a project file, a `.cabal` file or cabal-install's config.
    File(Diagnostic),
    /// A setting names a package that is not local, not installed and in no index.
    #[non_exhaustive]
    UnknownPackage {
        /// The name.
        name: String,
        /// A known name that is close to it.
        nearest: Option<String>,
        /// Where the setting is, unless it is an option.
        location: Option<Box<Location>>,
    },
    /// A setting names a flag that no release of the package declares.
    #[non_exhaustive]
    UnknownFlag {
        /// The package; `None` for a flag that is meant for any package of the project.
        package: Option<String>,
        /// The flag.
        flag: String,
        /// A declared flag that is close to it.
        nearest: Option<String>,
        /// Where the setting is, unless it is an option.
        location: Option<Box<Location>>,
    },
    /// An option names an operating system or an architecture that Cabal does not know.
    #[non_exhaustive]
    UnknownPlatform {
        /// The name.
        name: String,
        /// A known name that is close to it.
        nearest: Option<&'static str>,
    },
    /// A setting names a repository that is not declared.
    #[non_exhaustive]
    UnknownRepository {
        /// The name.
        name: String,
        /// The setting, such as `index-state`.
        setting: &'static str,
        /// A declared name that is close to it.
        nearest: Option<String>,
    },
    /// The index of this repository has not been fetched.
    NotFetched(String),
    /// This repository has no history for an index state to apply to.
    NoHistory(String),
    /// The project asks for this repository, but indexes were given in place of all its own.
    RepositoryLeftOut(String),
    /// A setting names this file, folder or program, which is not there.
    MissingPath(PathBuf),
    /// A setting asks for the user's package database, which is not read.
    UserPackageDb,
    /// This secure repository has no `root-keys`, so the first root that it sends is believed.
    NoRootKeys(String),
    /// The recorded plan was made with this compiler, and another one is used.
    PlanForOtherCompiler(Compiler),
}

impl Warning {
    /// The place in a file that this is about.
    pub fn location(&self) -> Option<&Location> {
        match self {
            Self::File(diagnostic) => Some(&diagnostic.location),
            Self::UnknownPackage { location, .. } | Self::UnknownFlag { location, .. } => {
                location.as_deref()
            }
            _ => None,
        }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::File(diagnostic) => f.write_str(&diagnostic.message),
            Self::UnknownPackage { name, nearest, .. } => {
                write!(f, "there is no package called {name}{}", suggestion(nearest.as_ref()))
            }
            Self::UnknownFlag { package: Some(package), flag, nearest, .. } => {
                write!(f, "{package} has no flag {flag}{}", suggestion(nearest.as_ref()))
            }
            Self::UnknownFlag { package: None, flag, nearest, .. } => {
                let advice = suggestion(nearest.as_ref());
                write!(f, "no package of the project has the flag {flag}{advice}")
            }
            Self::UnknownPlatform { name, nearest } => {
                write!(f, "Cabal calls no platform `{name}`{}", suggestion(*nearest))
            }
            Self::UnknownRepository { name, setting, nearest } => {
                let advice = suggestion(nearest.as_ref());
                write!(f, "{setting} names {name}, but no such repository is declared{advice}")
            }
            Self::NotFetched(name) => {
                write!(
                    f,
                    "there is no index of {name}, so it is left out; run `cabalier fetch` or `cabal update`"
                )
            }
            Self::NoHistory(name) => {
                write!(f, "index-state does not apply to {name}, which is not a secure repository")
            }
            Self::RepositoryLeftOut(name) => {
                write!(f, "--index stands in for the project's repositories, so {name} is left out")
            }
            Self::MissingPath(path) => {
                write!(f, "{} does not exist, and is left out", path.display())
            }
            Self::UserPackageDb => f.write_str(
                "the user's package database is not read; name its folder in place of `user`",
            ),
            Self::NoRootKeys(name) => {
                write!(f, "{name} has no root-keys, so its first root is taken on trust")
            }
            Self::PlanForOtherCompiler(compiler) => {
                write!(f, "the plan was made with {compiler}, and another compiler is in use")
            }
        }
    }
}
