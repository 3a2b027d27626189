//! The bounds in the user's own `.cabal` files.

use crate::description::{Dependency, PackageFile};
use crate::edit::{self, Edit};
use crate::problem::Problem;
use crate::syntax::Location;
use crate::version::VersionRange;

/// A dependency where it is written.
pub(super) struct Written<'p> {
    pub(super) file: &'p PackageFile,
    pub(super) dependency: &'p Dependency<'p>,
}

/// Whether a package is a target with a file of the user's, unlike a checkout or a release.
pub(super) fn is_own(problem: &Problem, package: &str) -> bool {
    own_file(problem, package).is_some()
}

fn own_file<'p>(problem: &'p Problem, package: &str) -> Option<&'p PackageFile> {
    problem
        .own_file(package)
        .filter(|_| problem.settled.roots.get(package).is_some_and(|it| it.is_target))
}

/// In the order of the file; none unless the package is the user's own.
pub(super) fn written<'p>(problem: &'p Problem, package: &str) -> Vec<Written<'p>> {
    let Some(file) = own_file(problem, package) else { return Vec::new() };
    file.description()
        .written_dependencies()
        .into_iter()
        .map(|dependency| Written { file, dependency })
        .collect()
}

impl Written<'_> {
    pub(super) fn location(&self) -> Location {
        self.file.source().locate(self.dependency.span)
    }

    pub(super) fn is_generated(&self) -> bool {
        edit::is_generated(self.file.source())
    }

    pub(super) fn edit(&self, range: &VersionRange) -> Edit {
        Edit::of_range(self.file.source(), self.dependency.span, range)
    }
}
