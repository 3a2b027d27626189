//! Projects in temporary folders, for tests.

use std::path::PathBuf;

use super::{Project, ProjectError, ProjectFiles};
use crate::description::Platform;
use crate::request::Request;

pub(super) struct Fixture(tempfile::TempDir);

impl Fixture {
    pub(super) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A project with one package, whose file starts with `text`.
    pub(super) fn project(text: &str) -> Self {
        Self::new().with("demo.cabal", "").with("cabal.project", &format!("{text}\npackages: ."))
    }

    pub(super) fn with(self, name: &str, text: &str) -> Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), text).unwrap();
        self
    }

    pub(super) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Each item as it would be shown from within the folder, with `/` between names.
    fn shown(&self, item: impl ToString) -> String {
        item.to_string().replace(&self.path("").display().to_string(), "").replace('\\', "/")
    }

    pub(super) fn relative(&self, paths: &[PathBuf]) -> Vec<String> {
        paths.iter().map(|path| self.shown(path.display())).collect()
    }

    /// The project for GHC 9.6.4 on Linux.
    pub(super) fn resolve(&self) -> Result<Project, ProjectError> {
        let files = ProjectFiles::read(&self.path("cabal.project"))?;
        files.resolve(&"ghc-9.6.4".parse().unwrap(), &Platform::new("linux", "x86_64"))
    }

    pub(super) fn error(&self) -> String {
        self.shown(self.resolve().unwrap_err())
    }

    pub(super) fn warnings(&self) -> Vec<String> {
        self.resolve().unwrap().warnings.iter().map(|warning| self.shown(warning)).collect()
    }

    pub(super) fn request(&self, local_names: &[&str]) -> Request {
        let mut request = Request::default();
        self.resolve().unwrap().apply(local_names, &mut request);
        request
    }

    pub(super) fn constraints(&self, local_names: &[&str]) -> Vec<String> {
        self.request(local_names).constraints.iter().map(ToString::to_string).collect()
    }
}
