//! Where cabal-install keeps its copy of Hackage's index.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

/// cabal-install's own index of Hackage, if `cabal update` has fetched one.
pub fn default_index() -> Option<PathBuf> {
    let variable = |name: &str| std::env::var_os(name).filter(|value| !value.is_empty());
    find(&variable, std::env::home_dir().as_deref())
}

fn find(variable: &impl Fn(&str) -> Option<OsString>, home: Option<&Path>) -> Option<PathBuf> {
    let folders = download_folders(variable, home);
    let files = ["01-index.tar", "01-index.tar.gz"];
    let mut paths = folders
        .iter()
        .flat_map(|folder| files.map(|file| folder.join("hackage.haskell.org").join(file)));
    paths.find(|path| path.is_file())
}

/// The places where `remote-repo-cache` may point, likeliest first.
fn download_folders(
    variable: &impl Fn(&str) -> Option<OsString>,
    home: Option<&Path>,
) -> Vec<PathBuf> {
    let path = |name| variable(name).map(PathBuf::from);
    let xdg = |name, usual| Some(path(name).or_else(|| Some(home?.join(usual)))?.join("cabal"));
    let roots: Vec<_> = match path("CABAL_DIR") {
        Some(only) => vec![only],
        None => [
            xdg("XDG_CONFIG_HOME", ".config").filter(|folder| folder.join("config").is_file()),
            xdg("XDG_CACHE_HOME", ".cache"),
            home.map(|home| home.join(".cabal")),
            path("APPDATA").map(|folder| folder.join("cabal")),
            path("LOCALAPPDATA").map(|folder| folder.join("cabal")),
        ]
        .into_iter()
        .flatten()
        .collect(),
    };
    let configs =
        path("CABAL_CONFIG").into_iter().chain(roots.iter().map(|root| root.join("config")));
    let configured = configs.filter_map(|config| configured_folder(&config));
    configured.chain(roots.iter().map(|root| root.join("packages"))).collect()
}

fn configured_folder(config: &Path) -> Option<PathBuf> {
    let config = crate::syntax::Source::read(config).ok()?;
    let mut values =
        config.text().lines().filter_map(|line| line.strip_prefix("remote-repo-cache:"));
    values.next_back().map(|value| value.trim().into())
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
}
