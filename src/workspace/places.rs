//! Where a description and the build folder are within a project, whatever the current folder is.

use std::path::{Component, Path, PathBuf};

use super::Workspace;
use crate::description::PackageFile;
use crate::project::{ProjectFiles, tidy};

impl Workspace {
    /// The folder that cabal-install builds this project in, as an absolute path.
    pub fn build_dir(&self) -> PathBuf {
        let alone = || self.options().copies(Path::new("")).build_dir();
        let folder =
            self.project_files().map_or_else(alone, |project| project.copies().build_dir());
        tidy(&std::path::absolute(&folder).unwrap_or(folder))
    }

    /// The path of a `.cabal` file from its project's root, the same from any folder and however the
    /// file was named. `None` for a release of an index, and for standard input.
    ///
    /// A file that was named alone belongs to the nearest `cabal.project` above it. Without one, its
    /// own folder is the root.
    pub fn path_in_project(&self, file: &PackageFile) -> Option<PathBuf> {
        let path = Path::new(file.source().name());
        if file.source().is_published() || !path.is_file() {
            return None;
        }
        let folder = path.parent()?;
        let has_project = self.project_file.as_deref().is_some_and(Path::is_file);
        let root = match self.project_files().filter(|_| has_project) {
            // The project itself lists it by an absolute path.
            Some(project) if project.root().is_relative() && path.is_absolute() => {
                return Some(path.into());
            }
            Some(project) => project.root().to_owned(),
            None => ProjectFiles::find(folder)
                .as_deref()
                .and_then(Path::parent)
                .unwrap_or(folder)
                .into(),
        };
        Some(relative(folder, &root)?.join(path.file_name()?))
    }
}

/// The way from `root` to `folder`. Links are only followed where a `..` leads out of one.
fn relative(folder: &Path, root: &Path) -> Option<PathBuf> {
    let absolute = |path| std::path::absolute(Path::new(".").join(path)).ok().map(|it| tidy(&it));
    let (mut folder, mut root) = (absolute(folder)?, absolute(root)?);
    if folder.components().chain(root.components()).any(|part| part == Component::ParentDir) {
        (folder, root) = (folder.canonicalize().ok()?, root.canonicalize().ok()?);
    }
    let shared =
        folder.components().zip(root.components()).take_while(|(one, other)| one == other).count();
    let up = root.components().skip(shared).map(|_| Component::ParentDir);
    Some(up.chain(folder.components().skip(shared)).collect())
}
