//! Random targets, requests and wishes.

use cabalier::request::{Constraint, ConstraintScope, FlagSettings, Property, Relaxation};
use cabalier::{Availability, Request};
use proptest::bool::weighted;
use proptest::prelude::*;

use super::{Shape, flags, ranges, up_to, versions};
use crate::case::{Place, Target};
use crate::text;
use crate::world::PACKAGES;

/// The marks of version constraints start here, above those of dependencies.
const FIRST_MARK: usize = 2000;

impl Shape {
    /// `p0` and some others, each package once.
    pub(super) fn targets(self) -> impl Strategy<Value = Vec<Target>> {
        let others = (self.names(), places(), weighted(0.15))
            .prop_map(|(package, place, is_dependency)| Target { package, place, is_dependency });
        (places(), up_to(2, others), any::<bool>()).prop_map(|(place, others, is_reversed)| {
            let mut targets = vec![Target { package: PACKAGES[0], place, is_dependency: false }];
            targets.extend(others);
            targets.sort_by_key(|target| target.package);
            targets.dedup_by_key(|target| target.package);
            // The order of the targets must not decide the order of the plan.
            if is_reversed {
                targets.reverse();
            }
            targets
        })
    }

    pub(super) fn requests(self) -> impl Strategy<Value = Request> {
        let switches = (weighted(self.installed_only), weighted(0.5), weighted(0.5));
        let flags = prop::option::weighted(0.4, flag_settings());
        let relaxations = [(); 2].map(|()| prop::option::weighted(0.2, self.relaxations()));
        (switches, flags, self.constraint_lists(), relaxations).prop_map(
            |((is_installed_only, tests, cycles), flags, constraints, [newer, older])| {
                let mut request = Request::default();
                if is_installed_only {
                    request.availability = Availability::InstalledOnly;
                }
                (request.tests, request.allow_test_cycles) = (tests, cycles);
                (request.flags, request.constraints) = (flags.unwrap_or_default(), constraints);
                request.allow_newer.extend(newer);
                request.allow_older.extend(older);
                request
            },
        )
    }

    /// As text, which is easier to read in a counterexample.
    pub(super) fn wishes(self) -> impl Strategy<Value = String> {
        self.constraints(prop_oneof![
            4 => version_properties(FIRST_MARK + self.other_constraints),
            4 => flag_settings().prop_map(Property::Flags),
            1 => provenances(),
        ])
        .prop_map(|wish| wish.to_string())
    }

    fn constraint_lists(self) -> impl Strategy<Value = Vec<Constraint>> {
        let other = |mark| {
            let properties = prop_oneof![
                4 => version_properties(mark),
                2 => Just(Property::Tests),
                1 => provenances(),
            ];
            prop::option::of(self.constraints(properties))
        };
        let others: Vec<_> = (FIRST_MARK..).take(self.other_constraints).map(other).collect();
        let flags = self.constraints(flag_settings().prop_map(Property::Flags));
        (up_to(self.flag_constraints, flags), others)
            .prop_map(|(flags, others)| flags.into_iter().chain(others.into_iter().flatten()))
            .prop_map(Iterator::collect)
    }

    fn constraints(self, of: impl Strategy<Value = Property>) -> impl Strategy<Value = Constraint> {
        // Along edges, because a setup script seldom uses the other packages.
        let subjects = prop_oneof![
            4 => self.names().prop_map(|package| (ConstraintScope::TopLevel, package)),
            3 => self.names().prop_map(|package| (ConstraintScope::Any, package)),
            3 => self.edges().prop_map(|(_, used)| (ConstraintScope::AnySetup, used)),
            1 => self.edges().prop_map(|(user, used)| (ConstraintScope::SetupOf(user.into()), used)),
        ];
        (subjects, of)
            .prop_map(|((scope, package), property)| Constraint::new(scope, package, property))
    }

    fn relaxations(self) -> impl Strategy<Value = Relaxation> {
        let named = self.edges().prop_map(|(user, used)| Relaxation::between(user, used));
        prop_oneof![3 => named, 1 => Just(Relaxation::default())]
    }
}

fn places() -> impl Strategy<Value = Place> {
    prop_oneof![
        2 => versions().prop_map(Place::Local),
        2 => Just(Place::Index(None)),
        1 => versions().prop_map(|version| Place::Index(Some(version))),
    ]
}

fn flag_settings() -> impl Strategy<Value = FlagSettings> {
    prop::collection::vec((flags(), any::<bool>()), 1..3).prop_map(FlagSettings::from_iter)
}

fn version_properties(mark: usize) -> impl Strategy<Value = Property> {
    ranges().prop_map(move |range| Property::Version(text::range(range, mark).parse().unwrap()))
}

fn provenances() -> impl Strategy<Value = Property> {
    prop_oneof![Just(Property::Source), Just(Property::Installed)]
}
