//! Where cabal-install keeps its copy of Hackage's index.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use crate::syntax::Source;

const HACKAGE: &str = "hackage.haskell.org";

/// The last two are those of a repository that is not signed.
const INDEX_FILES: [&str; 4] =
    ["01-index.tar", "01-index.tar.gz", "00-index.tar", "00-index.tar.gz"];

type Environment<'e> = &'e dyn Fn(&str) -> Option<OsString>;

/// The index that `cabal update` has fetched: Hackage's, or else the first that its `config` names.
pub fn default_index() -> Option<PathBuf> {
    let variable = |name: &str| std::env::var_os(name).filter(|value| !value.is_empty());
    find(&variable, std::env::home_dir().as_deref())
}

fn find(variable: Environment<'_>, home: Option<&Path>) -> Option<PathBuf> {
    let roots = roots(variable, home);
    let configs = variable("CABAL_CONFIG")
        .map(PathBuf::from)
        .into_iter()
        .chain(roots.iter().map(|root| root.join("config")));
    let configs: Vec<_> = configs.filter_map(|path| Source::read(path).ok()).collect();
    let values = |prefix| {
        let lines = configs.iter().flat_map(|config| config.text().lines());
        lines.filter_map(move |line| line.strip_prefix(prefix)).map(str::trim)
    };
    let usual = roots.iter().map(|root| root.join("packages"));
    let downloads: Vec<_> = values("remote-repo-cache:").map(PathBuf::from).chain(usual).collect();
    let names = [HACKAGE].into_iter().chain(values("repository "));
    let folders = names.flat_map(|name| downloads.iter().map(move |folder| folder.join(name)));
    folders.flat_map(|folder| INDEX_FILES.map(|file| folder.join(file))).find(|path| path.is_file())
}

/// The folders that may hold cabal-install's `config` or its `packages`, likeliest first.
fn roots(variable: Environment<'_>, home: Option<&Path>) -> Vec<PathBuf> {
    let path = |name| variable(name).map(PathBuf::from);
    if let Some(only) = path("CABAL_DIR") {
        return vec![only];
    }
    let xdg = |name, usual| Some(path(name).or_else(|| Some(home?.join(usual)))?.join("cabal"));
    let candidates = [
        xdg("XDG_CONFIG_HOME", ".config"),
        xdg("XDG_CACHE_HOME", ".cache"),
        home.map(|home| home.join(".cabal")),
        path("APPDATA").map(|folder| folder.join("cabal")),
        path("LOCALAPPDATA").map(|folder| folder.join("cabal")),
    ];
    candidates.into_iter().flatten().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn index_in(packages: PathBuf) -> PathBuf {
        let folder = packages.join("hackage.haskell.org");
        std::fs::create_dir_all(&folder).unwrap();
        std::fs::write(folder.join("01-index.tar"), "").unwrap();
        folder.join("01-index.tar")
    }

    #[test]
    fn looks_where_cabal_install_does() {
        let home = tempfile::tempdir().unwrap();
        let home = home.path();
        let only = |name: &'static str, folder| {
            move |asked: &str| (asked == name).then(|| home.join(folder).into())
        };
        assert_eq!(find(&|_| None, Some(home)), None);
        let roaming = index_in(home.join("Roaming/cabal/packages"));
        assert_eq!(find(&only("APPDATA", "Roaming"), Some(home)), Some(roaming));
        for folder in [".cabal/packages", ".cache/cabal/packages"] {
            let index = index_in(home.join(folder));
            assert_eq!(find(&|_| None, Some(home)), Some(index));
        }
        let moved = index_in(home.join("elsewhere"));
        std::fs::create_dir(home.join("own")).unwrap();
        assert_eq!(find(&only("CABAL_DIR", "own"), Some(home)), None);
        let config = format!("remote-repo-cache: {}", home.join("elsewhere").display());
        std::fs::write(home.join("own/config"), config).unwrap();
        assert_eq!(find(&only("CABAL_DIR", "own"), Some(home)), Some(moved));
    }

    #[test]
    fn without_hackage_takes_a_mirror_that_the_config_names() {
        let root = tempfile::tempdir().unwrap();
        let mirror = root.path().join("packages/mirror");
        std::fs::create_dir_all(&mirror).unwrap();
        std::fs::write(mirror.join("00-index.tar"), "").unwrap();
        std::fs::write(root.path().join("config"), "repository mirror\n  secure: False").unwrap();
        let variable = |name: &str| (name == "CABAL_DIR").then(|| root.path().into());
        assert_eq!(find(&variable, None), Some(mirror.join("00-index.tar")));
    }
}
