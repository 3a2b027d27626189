//! The settings that say what there is to solve with: repositories, programs and package databases.
//!
//! The config file, the project and the options each give a list of them. Folded in that order,
//! they are an [`Environment`].

use std::path::{Path, PathBuf};

use super::repositories::{ActiveRepositories, Declared, IndexStates, RepositoryKind};
use crate::project::files::values;
use crate::syntax::Fault;

/// One setting about the environment.
#[derive(Clone, Debug)]
pub(crate) enum Supply {
    Repository(Declared),
    Active(ActiveRepositories),
    IndexStates(IndexStates),
    RepositoryCache(PathBuf),
    /// As by `with-compiler`.
    With(Program, PathBuf),
    /// As by `ghc-location`, which any `With` outranks.
    Location(Program, PathBuf),
    /// Folders to search for programs, before those of weaker settings.
    SearchPath(Vec<PathBuf>),
    PackageDbs(Vec<PathBuf>),
    BootLibraryInstalls(bool),
}

/// A program that solving asks something.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Program {
    Compiler,
    GhcPkg,
    PkgConfig,
}

impl Supply {
    /// The meaning of a field that a project and the config file have alike, if it is one.
    pub(in crate::project) fn of_field<'a>(
        name: &str,
        value: &'a str,
    ) -> Result<Option<Self>, Fault<'a>> {
        let path = || values::single(value).map(|path| PathBuf::from(&*path));
        Ok(Some(match name {
            "active-repositories" => Self::Active(ActiveRepositories::parse(value)?),
            "index-state" => Self::IndexStates(IndexStates::parse(value)?),
            "remote-repo-cache" => Self::RepositoryCache(path()?),
            "with-compiler" => Self::With(Program::Compiler, path()?),
            "with-hc-pkg" => Self::With(Program::GhcPkg, path()?),
            "extra-prog-path" | "extra-prog-path-shared-only" => {
                Self::SearchPath(values::paths(value)?)
            }
            "package-dbs" => Self::PackageDbs(values::paths(value)?),
            "allow-boot-library-installs" => Self::BootLibraryInstalls(values::boolean(value)?),
            _ => return Ok(None),
        }))
    }

    /// The same with its relative paths starting at `root`. A bare program name stays one.
    pub(in crate::project) fn within(&self, root: &Path) -> Self {
        let program = |path: &PathBuf| match path.components().count() {
            1 => path.clone(),
            _ => root.join(path),
        };
        let database =
            |path: &PathBuf| if is_keyword(path) { path.clone() } else { root.join(path) };
        match self {
            Self::Repository(
                declared @ Declared { kind: RepositoryKind::Tarballs(folder), .. },
            ) => {
                let kind = RepositoryKind::Tarballs(root.join(folder));
                Self::Repository(Declared { kind, ..declared.clone() })
            }
            Self::RepositoryCache(folder) => Self::RepositoryCache(root.join(folder)),
            Self::With(which, path) => Self::With(*which, program(path)),
            Self::Location(which, path) => Self::Location(*which, program(path)),
            Self::SearchPath(all) => Self::SearchPath(all.iter().map(|it| root.join(it)).collect()),
            Self::PackageDbs(all) => Self::PackageDbs(all.iter().map(database).collect()),
            other => other.clone(),
        }
    }
}

impl Program {
    /// The program that a field of `program-locations` is about, if solving asks it.
    pub(in crate::project) fn located_by(field: &str) -> Option<Self> {
        match field.to_ascii_lowercase().as_str() {
            "ghc-location" => Some(Self::Compiler),
            "ghc-pkg-location" => Some(Self::GhcPkg),
            "pkg-config-location" => Some(Self::PkgConfig),
            _ => None,
        }
    }
}

fn is_keyword(database: &Path) -> bool {
    ["clear", "global", "user"].iter().any(|word| database.as_os_str() == *word)
}

/// What all the settings together say.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Environment {
    pub(crate) repositories: Repositories,
    pub(crate) programs: Programs,
    pub(crate) pkg_config: Option<PathBuf>,
    pub(crate) package_dbs: PackageDbs,
    pub(crate) allows_boot_library_installs: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Repositories {
    /// Each name once, with the folders of tarballs last, as cabal-install orders them.
    pub(crate) declared: Vec<Declared>,
    pub(crate) active: ActiveRepositories,
    /// Without any, each index is taken at the time that `cabal update` has noted for it.
    pub(crate) states: Option<IndexStates>,
    /// The folder that has a folder with an index for each repository.
    pub(crate) cache: PathBuf,
}

/// All that decides which compiler is asked.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Programs {
    pub(crate) compiler: Option<PathBuf>,
    pub(crate) ghc_pkg: Option<PathBuf>,
    /// Searched before the `PATH`.
    pub(crate) search_path: Vec<PathBuf>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct PackageDbs {
    pub(crate) lacks_global: bool,
    pub(crate) has_user: bool,
    pub(crate) folders: Vec<PathBuf>,
}

impl Environment {
    /// `supplies` come weakest first.
    pub(crate) fn of<'s>(supplies: impl IntoIterator<Item = &'s Supply>) -> Self {
        let mut environment = Self::default();
        let (locations, others): (Vec<_>, Vec<_>) =
            supplies.into_iter().partition(|supply| matches!(supply, Supply::Location(..)));
        locations.into_iter().chain(others).for_each(|supply| environment.add(supply.clone()));
        let is_folder = |it: &Declared| matches!(it.kind, RepositoryKind::Tarballs(_));
        environment.repositories.declared.sort_by_key(is_folder);
        environment
    }

    fn add(&mut self, supply: Supply) {
        let Self { repositories, programs, .. } = self;
        match supply {
            Supply::Repository(new) => {
                repositories.declared.retain(|old| old.name != new.name);
                repositories.declared.push(new);
            }
            Supply::Active(active) => repositories.active = active,
            Supply::IndexStates(states) => repositories.states = Some(states),
            Supply::RepositoryCache(folder) => repositories.cache = folder,
            Supply::With(program, path) | Supply::Location(program, path) => match program {
                Program::Compiler => programs.compiler = Some(path),
                Program::GhcPkg => programs.ghc_pkg = Some(path),
                Program::PkgConfig => self.pkg_config = Some(path),
            },
            Supply::SearchPath(folders) => drop(programs.search_path.splice(..0, folders)),
            Supply::PackageDbs(all) => all.into_iter().for_each(|it| self.package_dbs.add(it)),
            Supply::BootLibraryInstalls(value) => self.allows_boot_library_installs = value,
        }
    }
}

impl PackageDbs {
    fn add(&mut self, database: PathBuf) {
        match database.to_str() {
            Some("clear") => *self = Self { lacks_global: true, ..Self::default() },
            Some("global") => self.lacks_global = false,
            Some("user") => self.has_user = true,
            _ => self.folders.push(database),
        }
    }
}

impl Programs {
    /// Where the search path has a bare name. Anything else is left to the `PATH`.
    pub(crate) fn locate(&self, program: &Path) -> PathBuf {
        let is_bare = program.components().count() == 1;
        let mut folders = self.search_path.iter().filter(|_| is_bare);
        let found = folders.find_map(|it| which::which(Path::new(".").join(it).join(program)).ok());
        found.unwrap_or_else(|| program.to_owned())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::project::fixture::Fixture;

    fn environment(text: &str) -> (Fixture, Environment) {
        let fixture = Fixture::project(text);
        let environment = Environment::of(&fixture.resolve().unwrap().supplies);
        (fixture, environment)
    }

    #[test]
    fn with_compiler_outranks_a_location_wherever_it_stands() {
        let (fixture, found) = environment(
            "with-compiler: ghc-9.8\nprogram-locations\n  ghc-location: a/ghc\n  \
             pkg-config-location: b/pkgconf\nextra-prog-path: c, /d",
        );
        assert_eq!(found.programs.compiler, Some("ghc-9.8".into()));
        assert_eq!(found.pkg_config, Some(fixture.path("b/pkgconf")));
        assert_eq!(found.programs.search_path, [fixture.path("c"), fixture.path("/d")]);
    }

    #[test]
    fn clear_forgets_the_databases_before_it() {
        let (fixture, found) = environment("package-dbs: a, clear, b");
        assert!(found.package_dbs.lacks_global);
        assert_eq!(found.package_dbs.folders, [fixture.path("b")]);
        assert_eq!(environment("package-dbs: clear, global").1.package_dbs, PackageDbs::default());
    }

    #[test]
    fn folders_of_tarballs_come_after_the_other_repositories() {
        let (fixture, found) = environment(
            "repository shelf\n  url: file+noindex:vendor\nrepository one\n  url: https://a\n\
             repository two\n  url: https://b\nrepository one\n  secure: True",
        );
        let kinds: Vec<_> =
            found.repositories.declared.into_iter().map(|it| (it.name, it.kind)).collect();
        let expected = [
            ("two".to_owned(), RepositoryKind::Unsigned),
            ("one".to_owned(), RepositoryKind::Secure),
            ("shelf".to_owned(), RepositoryKind::Tarballs(fixture.path("vendor"))),
        ];
        assert_eq!(kinds, expected);
    }
}
