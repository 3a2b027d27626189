//! Where cabal-install keeps its `config` file and the indexes that it has fetched.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct CabalFolders {
    /// The config file, which may not exist.
    pub(crate) config: PathBuf,
    /// Where indexes are, unless a `remote-repo-cache` says otherwise.
    pub(crate) packages: PathBuf,
}

type Variables<'v> = &'v dyn Fn(&str) -> Option<OsString>;

impl CabalFolders {
    pub(crate) fn of_user() -> Self {
        let variable = |name: &str| std::env::var_os(name).filter(|value| !value.is_empty());
        Self::find(&variable, &std::env::home_dir().unwrap_or_default(), cfg!(windows))
    }

    fn find(variable: Variables<'_>, home: &Path, is_windows: bool) -> Self {
        let path = |name| variable(name).map(PathBuf::from);
        let base = |xdg, of_windows, usual| {
            let own = path(xdg).filter(|folder| folder.is_absolute());
            let of_system = || path(of_windows).filter(|_| is_windows);
            own.or_else(of_system).unwrap_or_else(|| home.join(usual)).join("cabal")
        };
        let xdg = Self {
            config: base("XDG_CONFIG_HOME", "APPDATA", ".config").join("config"),
            packages: base("XDG_CACHE_HOME", "LOCALAPPDATA", ".cache").join("packages"),
        };
        let old = match path("APPDATA").filter(|_| is_windows) {
            Some(roaming) => roaming.join("cabal"),
            None => home.join(".cabal"),
        };
        // The one folder of older versions is used until there is a config file in the new place.
        let single = path("CABAL_DIR").or((old.is_dir() && !xdg.config.is_file()).then_some(old));
        let folders = single.map_or(xdg, |root| Self {
            config: root.join("config"),
            packages: root.join("packages"),
        });
        Self { config: path("CABAL_CONFIG").unwrap_or(folders.config), ..folders }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::project::fixture::Fixture;

    fn found(home: &Fixture, variables: &[(&str, &str)], is_windows: bool) -> Vec<String> {
        let variable = |asked: &str| {
            variables.iter().find(|(name, _)| *name == asked).map(|(_, it)| home.path(it).into())
        };
        let folders = CabalFolders::find(&variable, &home.path(""), is_windows);
        home.relative(&[folders.config, folders.packages])
    }

    #[test]
    fn the_old_folder_counts_until_there_is_a_config_in_the_new_one() {
        let xdg = [".config/cabal/config", ".cache/cabal/packages"];
        let home = Fixture::new();
        assert_eq!(found(&home, &[], false), xdg);
        let home = home.with(".cabal/bin/alex", "").with(".cache/cabal/packages/x", "");
        assert_eq!(found(&home, &[], false), [".cabal/config", ".cabal/packages"]);
        assert_eq!(found(&home.with(xdg[0], ""), &[], false), xdg);
    }

    #[test]
    fn variables_move_the_folders() {
        let home = Fixture::new();
        assert_eq!(found(&home, &[("CABAL_DIR", "a")], false), ["a/config", "a/packages"]);
        let moved = [("CABAL_CONFIG", "b"), ("XDG_CACHE_HOME", "c")];
        assert_eq!(found(&home, &moved, false), ["b", "c/cabal/packages"]);
        let windows = [("APPDATA", "Roaming"), ("LOCALAPPDATA", "Local")];
        assert_eq!(found(&home, &windows, true), ["Roaming/cabal/config", "Local/cabal/packages"]);
    }
}
