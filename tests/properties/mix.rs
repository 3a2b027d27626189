//! A property is only as good as its cases: both verdicts are common, and each feature matters.

use cabalier::Availability;
use cabalier::request::{Constraint, ConstraintScope, FlagSettings, Property};
use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::TestRunner;

use crate::case::{Case, Place};
use crate::generate::cases;
use crate::oracle::has_plan;
use crate::seeded;
use crate::world::{Component, Condition, Dependency, FLAGS, Flag, Name, Release};

const SAMPLE: usize = 2000;

/// In how many cases of the sample each feature has to decide the verdict.
const ENOUGH: usize = 3;

/// A feature, and how to take it out of a case.
type Feature = (&'static str, fn(&mut Case));

const FEATURES: &[Feature] = &[
    ("further targets", |case| case.targets.retain(|target| target.package == "p0")),
    ("versions of targets", |c| c.targets.iter_mut().for_each(|t| t.place = Place::Index(None))),
    ("targets as dependencies", |c| c.targets.iter_mut().for_each(|t| t.is_dependency = false)),
    ("instances", |case| case.world.installed.clear()),
    ("links of instances", |c| c.world.installed.iter_mut().for_each(|i| i.depends.clear())),
    ("installed only", |case| case.request.availability = Availability::Repository),
    ("tests of targets", |case| case.request.tests = false),
    ("test cycles", |case| case.request.allow_test_cycles = false),
    ("flags of targets", |case| case.request.flags = FlagSettings::default()),
    ("relaxed bounds", |c| (c.request.allow_newer, c.request.allow_older) = Default::default()),
    ("order of constraints", |case| case.request.constraints.reverse()),
    ("test constraints", |case| unconstrain(case, |c| c.property == Property::Tests)),
    ("version constraints", |case| {
        unconstrain(case, |c| matches!(c.property, Property::Version(_)))
    }),
    ("pkg +flag", |case| unconstrain(case, |c| sets_flags(c, ConstraintScope::TopLevel))),
    ("any.pkg +flag", |case| unconstrain(case, |c| sets_flags(c, ConstraintScope::Any))),
    ("setup.pkg +flag", |case| unconstrain(case, |c| sets_flags(c, ConstraintScope::AnySetup))),
    ("manual flags", |case| change(case, |r| r.flags.values_mut().for_each(|f| f.manual = false))),
    ("missing flags", |case| change(case, declare_all_flags)),
    ("private libraries", |case| change(case, |release| release.is_sub_library_public = true)),
    ("unbuildable components", |case| change(case, make_buildable)),
    ("sub-libraries", |case| unlink(case, |_, on| on.component == Component::SubLibrary)),
    ("setup scripts", |case| unlink(case, |_, on| on.from == Component::Setup)),
    ("tools", |case| unlink(case, |user, on| on.package != user && is_tool(on))),
    ("own tools", |case| unlink(case, |user, on| on.package == user && is_tool(on))),
    ("own libraries", |case| unlink(case, |user, on| on.package == user && !is_tool(on))),
];

fn unconstrain(case: &mut Case, is_meant: fn(&Constraint) -> bool) {
    case.request.constraints.retain(|constraint| !is_meant(constraint));
}

fn sets_flags(constraint: &Constraint, scope: ConstraintScope) -> bool {
    constraint.scope == scope && matches!(constraint.property, Property::Flags(_))
}

fn change(case: &mut Case, change: fn(&mut Release)) {
    case.world.releases.values_mut().for_each(change);
}

/// As manual and off, under which the conditions mean what they did.
fn declare_all_flags(release: &mut Release) {
    for flag in FLAGS {
        release.flags.entry(flag).or_insert(Flag { default: false, manual: true });
    }
}

fn make_buildable(release: &mut Release) {
    release.components.values_mut().for_each(|when| *when = Condition::Literal(false));
}

fn unlink(case: &mut Case, is_meant: fn(Name, &Dependency) -> bool) {
    case.world.retain_dependencies(|user, dependency| !is_meant(user, dependency));
}

fn is_tool(dependency: &Dependency) -> bool {
    dependency.component == Component::Executable
}

#[test]
fn both_verdicts_are_common_and_each_feature_decides_some() {
    let (mut runner, cases) = (TestRunner::new(seeded(0)), cases());
    let sample = (0..SAMPLE).map(|_| cases.new_tree(&mut runner).unwrap().current());
    let sample: Vec<_> = sample.map(|case| (has_plan(&case), case)).collect();
    let percent = 100 * sample.iter().filter(|(verdict, _)| *verdict).count() / SAMPLE;
    for (feature, take_out) in FEATURES {
        let decided = sample.iter().filter(|(verdict, case)| {
            let mut without = case.clone();
            take_out(&mut without);
            has_plan(&without) != *verdict
        });
        assert_eq!(decided.take(ENOUGH).count(), ENOUGH, "too few cases turn on {feature}");
    }
    assert!((30..=70).contains(&percent), "{percent}% of the cases have a plan");
}
