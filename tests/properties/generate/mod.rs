//! Random cases. Each is made of lists whose items can all be left out, so that it shrinks well.

mod shape;
mod request;
mod world;

use cabalier::request::Property;
use proptest::prelude::*;
use proptest::strategy::Union;

use crate::case::Case;
use crate::world::{Component, Condition, FLAGS, Name, PACKAGES, VERSIONS, Versions};
use shape::{PLAIN, SHAPES, Shape};

/// Cases with every feature.
pub(crate) fn cases() -> impl Strategy<Value = Case> {
    Union::new(SHAPES.map(Shape::cases))
}

/// Cases, each with a few wishes to ask `why_not` about.
pub(crate) fn cases_with_wishes() -> impl Strategy<Value = (Case, Vec<String>)> {
    Union::new(SHAPES.map(|shape| (shape.cases(), prop::collection::vec(shape.wishes(), 1..6))))
}

/// Cases in which only targets, version constraints and ranges on libraries can be in the way.
pub(crate) fn plain_cases() -> impl Strategy<Value = Case> {
    PLAIN.cases().prop_map(|mut case| {
        case.world.retain_dependencies(|user, dependency| dependency.package > user);
        let mut constraints = std::mem::take(&mut case.request).constraints;
        constraints.retain(|constraint| matches!(constraint.property, Property::Version(_)));
        case.request.constraints = constraints;
        case
    })
}

impl Shape {
    fn cases(self) -> impl Strategy<Value = Case> {
        (self.targets(), self.requests(), self.outlines()).prop_map(
            move |(targets, request, outline)| {
                let world = outline.world(self, &targets);
                Case { world, targets, request }
            },
        )
    }

    fn names(self) -> impl Strategy<Value = Name> {
        (0..self.packages).prop_map(|number| PACKAGES[number])
    }
}

/// About two thirds of `most` items.
fn up_to<S: Strategy>(most: usize, item: S) -> impl Strategy<Value = Vec<S::Value>> {
    let items = prop::collection::vec(prop::option::weighted(0.65, item), most);
    items.prop_map(|items| items.into_iter().flatten().collect())
}

fn versions() -> impl Strategy<Value = u32> {
    prop::sample::select(&VERSIONS[..])
}

/// A set of versions that is not empty, and most often holds them all.
fn version_sets() -> impl Strategy<Value = Versions> {
    prop_oneof![Just(Versions::ALL), ranges()]
}

fn ranges() -> impl Strategy<Value = Versions> {
    (0..Versions::ALL.0).prop_map(|left_out| Versions(Versions::ALL.0 - left_out))
}

fn flags() -> impl Strategy<Value = Name> {
    // Uneven, so that settings and conditions often meet on one flag.
    prop_oneof![2 => Just(FLAGS[0]), 1 => Just(FLAGS[1])]
}

fn conditions() -> impl Strategy<Value = Condition> {
    prop_oneof![
        3 => Just(Condition::Literal(true)),
        4 => (flags(), any::<bool>()).prop_map(|(flag, value)| Condition::Flag(flag, value)),
        1 => any::<(bool, bool)>().prop_map(|(a, b)| Condition::Both(a, b)),
        1 => any::<(bool, bool)>().prop_map(|(a, b)| Condition::Either(a, b)),
    ]
}

/// The components that can be depended on.
fn products() -> impl Strategy<Value = Component> {
    prop::sample::select(&[Component::Library, Component::SubLibrary, Component::Executable][..])
}
