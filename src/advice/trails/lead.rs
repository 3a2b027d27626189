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
            is_avoidable: release.free_flags(requirement).next().is_some(),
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
    let objects = |need: &'p Requirement| {
        need.as_dependency().filter(|it| it.package == admitted.package.id)?;
        let lead = Lead::of(user, need)?;
        let Admitted { scope, candidates, .. } = &lead.admitted;
        (*scope == admitted.scope && candidates.view().is_disjoint(admitted.candidates.view()))
            .then_some(lead)
    };
    // The other value of a flag is no way round it if that has an objection too.
    let objects_under = |literal| {
        let mut all = user.requirements().into_iter().flatten();
        all.any(|need| need.condition.implied().any(|it| it == literal) && objects(need).is_some())
    };
    needs.filter_map(objects).find(|lead| {
        user.free_flags(lead.requirement).all(|(flag, value)| objects_under((flag, !value)))
    })
}
