//! Which files are a project's own, and so may be edited.

use std::fmt;
use std::path::Path;

use super::{Files, identity};
use crate::syntax::Source;

/// What the top folder of a checkout has in it. In a Git submodule, `.git` is a file.
const CHECKOUT_MARKS: [&str; 4] = [".git", ".hg", ".pijul", "_darcs"];

/// Why a file is not the project's to edit. Displaying it gives what follows the file's name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Foreign {
    Outside,
    Checkout,
    Generated,
    NoFile,
}

impl Foreign {
    /// `None` for an own file. `root` is the project's folder; without a project, the user has
    /// named the file itself.
    pub(crate) fn of(files: &Files, root: Option<&Path>, path: &Path) -> Option<Self> {
        let source = files.read(path).ok();
        if source.is_some() && !path.is_file() {
            return Some(Self::NoFile);
        }
        let place =
            root.and_then(|root| Self::by_place(&identity(&Path::new(".").join(root)), path));
        place.or(source.filter(is_generated).map(|_| Self::Generated))
    }

    /// Links are followed: a file that lies elsewhere may serve other projects too.
    fn by_place(root: &Path, path: &Path) -> Option<Self> {
        let path = identity(path);
        let Ok(relative) = path.strip_prefix(root) else { return Some(Self::Outside) };
        let is_marked = |folder: &Path| {
            CHECKOUT_MARKS.iter().any(|mark| folder.join(mark).exists()) || is_submodule(folder)
        };
        let mut folders = path.ancestors().skip(1).take_while(|folder| *folder != root);
        (relative.starts_with("dist-newstyle") || folders.any(is_marked)).then_some(Self::Checkout)
    }
}

/// Whether a `.gitmodules` above lists the folder. An archive of a repository has no other sign.
fn is_submodule(folder: &Path) -> bool {
    folder
        .ancestors()
        .skip(1)
        .any(|top| submodules_of(top).iter().any(|path| top.join(path) == folder))
}

/// The paths that the `.gitmodules` of a folder lists.
pub(crate) fn submodules_of(top: &Path) -> Vec<String> {
    let Ok(listing) = Source::read(top.join(".gitmodules")) else { return Vec::new() };
    let settings = listing.text().lines().filter_map(|line| line.split_once('='));
    settings
        .filter(|(key, _)| key.trim() == "path")
        .map(|(_, path)| path.trim().trim_matches('"').to_owned())
        .collect()
}

/// Whether a `.cabal` file has the heading that hpack writes.
pub(super) fn is_generated(source: &Source) -> bool {
    let mut heading = source.text().lines().take(10).filter(|line| line.starts_with("--"));
    heading.any(|line| line.contains("generated from") && line.contains("hpack"))
}

impl fmt::Display for Foreign {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Outside => "lies outside the project's folder",
            Self::Checkout => "is in a submodule or a checkout of another repository",
            Self::Generated => "is made by hpack from package.yaml",
            Self::NoFile => "is not a file",
        })
    }
}
