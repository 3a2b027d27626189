//! A dependency that a trail could follow.

use super::release::{Admitted, Release};
use crate::lower::catalog::{Dependency, Requirement};

/// One dependency of a release, with what it admits.
pub(super) struct Lead<'p> {
    pub(super) requirement: &'p Requirement,
    pub(super) dependency: &'p Dependency,
    pub(super) admitted: Admitted<'p>,
    /// Whether an automatic flag can get rid of it, so that it is seldom the cause.
    pub(super) is_avoidable: bool,
}

impl<'p> Lead<'p> {
    pub(super) fn of(release: Release<'p>, requirement: &'p Requirement) -> Option<Self> {
        let dependency = requirement.as_dependency()?;
        let admitted = release.admitted(requirement, dependency);
        Some(Self {
            requirement,
            dependency,
            admitted,
            is_avoidable: release.can_avoid(requirement),
        })
    }
}

/// The first of the `needs` of `user` that admits none of the same package's `admitted` candidates,
/// whatever its automatic flags are.
pub(super) fn objection<'p>(
    user: Release<'p>,
    needs: impl Iterator<Item = &'p Requirement>,
    admitted: &Admitted<'p>,
) -> Option<Lead<'p>> {
    let is_on_it =
        |it: &&Requirement| it.as_dependency().is_some_and(|it| it.package == admitted.package.id);
    needs.filter(is_on_it).filter_map(|need| Lead::of(user, need)).find(|lead| {
        let own = &lead.admitted;
        !lead.is_avoidable
            && own.scope == admitted.scope
            && own.candidates.view().is_disjoint(admitted.candidates.view())
    })
}
