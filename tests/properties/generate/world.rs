//! Random worlds, from statements that each hold for several versions of a package.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;

use super::{Shape, conditions, flags, products, ranges, up_to, version_sets, versions};
use crate::case::Target;
use crate::world::{Component, Condition, Dependency, FLAGS, Flag, Instance, Name, PACKAGES};
use crate::world::{Release, VERSIONS, Versions, World};

/// The marks of dependencies start here.
const FIRST_MARK: usize = 1000;

/// How a release differs from one that has a library and automatic flags that are on.
#[derive(Clone, Debug)]
enum Trait {
    Depends(Dependency),
    OffByDefault(Name),
    Manual(Name),
    LacksFlag(Name),
    Unbuildable(Component, Condition),
    PrivateSubLibrary,
    Lacks(Component),
    Unpublished,
}

/// A trait of some versions of a package.
type Statement = (Name, Versions, Trait);

/// An instance, and as bits which of the others it may be built against.
type Build = (Instance, u16);

#[derive(Clone, Debug)]
pub(super) struct Outline {
    statements: Vec<Statement>,
    builds: Vec<Build>,
}

impl Shape {
    pub(super) fn outlines(self) -> impl Strategy<Value = Outline> {
        let about = |traits: BoxedStrategy<Trait>| (self.names(), version_sets(), traits);
        let statements = [
            up_to(self.libraries, self.dependencies(library_uses())).boxed(),
            up_to(self.tools, self.dependencies(tool_uses())).boxed(),
            up_to(self.setup_depends, self.dependencies(setup_uses())).boxed(),
            up_to(self.test_cycles, self.dependencies_closing_cycles()).boxed(),
            up_to(self.internal, self.internal_dependencies()).boxed(),
            up_to(self.packages, about(flags().prop_map(Trait::OffByDefault).boxed())).boxed(),
            up_to(self.flag_traits, about(flag_traits().boxed())).boxed(),
            up_to(self.component_traits, about(component_traits().boxed())).boxed(),
            up_to(self.unpublished, about(Just(Trait::Unpublished).boxed())).boxed(),
        ];
        (statements, up_to(self.instances, self.builds()))
            .prop_map(|(statements, builds)| Outline { statements: statements.concat(), builds })
    }

    /// A user and a package that it uses. Most edges lead away from `p0`, and so close no cycle.
    pub(super) fn edges(self) -> impl Strategy<Value = (Name, Name)> {
        let forward = (0..self.packages - 1, 0..self.packages - 1)
            .prop_map(|(a, b)| (PACKAGES[a.min(b)], PACKAGES[a.max(b) + 1]));
        prop_oneof![10 => forward, 1 => (self.names(), self.names())]
    }

    fn dependencies(self, uses: impl Strategy<Value = Use>) -> impl Strategy<Value = Statement> {
        let narrow = versions().prop_map(|only| Versions::matching(|version| version == only));
        (self.edges(), version_sets(), uses, conditions(), prop_oneof![3 => ranges(), 1 => narrow])
            .prop_map(|((user, used), versions, how, when, range)| {
                (user, versions, depends(how, when, used, range))
            })
    }

    fn dependencies_closing_cycles(self) -> impl Strategy<Value = Statement> {
        (self.edges(), version_sets(), conditions()).prop_map(|((used, user), versions, when)| {
            let how = (Component::TestSuite, Component::Library);
            (user, versions, depends(how, when, used, Versions::ALL))
        })
    }

    fn internal_dependencies(self) -> impl Strategy<Value = Statement> {
        let users = prop_oneof![5 => products(), 1 => Just(Component::TestSuite)];
        let range = prop_oneof![2 => Just(Versions::ALL), 1 => ranges()];
        (self.names(), version_sets(), (users, products()), conditions(), range).prop_map(
            |(package, versions, how, when, range)| {
                (package, versions, depends(how, when, package, range))
            },
        )
    }

    fn builds(self) -> impl Strategy<Value = Build> {
        let sub_library = prop::option::weighted(0.6, prop::bool::weighted(0.7));
        (self.names(), versions(), sub_library, any::<u16>()).prop_map(
            |(package, version, sub_library, links)| {
                (Instance { package, version, sub_library, depends: Vec::new() }, links)
            },
        )
    }
}

/// The component that has a dependency, and the component that it needs.
type Use = (Component, Component);

fn depends((from, component): Use, when: Condition, package: Name, range: Versions) -> Trait {
    let when = if from == Component::Setup { Condition::Literal(true) } else { when };
    Trait::Depends(Dependency { mark: 0, from, when, package, component, range })
}

fn users() -> impl Strategy<Value = Component> {
    prop_oneof![2 => Just(Component::Library), 2 => products(), 1 => Just(Component::TestSuite)]
}

fn libraries() -> impl Strategy<Value = Component> {
    prop_oneof![3 => Just(Component::Library), 1 => Just(Component::SubLibrary)]
}

fn library_uses() -> impl Strategy<Value = Use> {
    (users(), libraries())
}

fn tool_uses() -> impl Strategy<Value = Use> {
    (users(), Just(Component::Executable))
}

fn setup_uses() -> impl Strategy<Value = Use> {
    (Just(Component::Setup), libraries())
}

fn flag_traits() -> impl Strategy<Value = Trait> {
    prop_oneof![flags().prop_map(Trait::Manual), flags().prop_map(Trait::LacksFlag)]
}

fn component_traits() -> impl Strategy<Value = Trait> {
    let components = prop_oneof![6 => products(), 1 => Just(Component::TestSuite)];
    prop_oneof![
        4 => (components, conditions()).prop_map(|(which, when)| Trait::Unbuildable(which, when)),
        2 => Just(Trait::PrivateSubLibrary),
        1 => products().prop_map(Trait::Lacks),
    ]
}

impl Outline {
    pub(super) fn world(mut self, shape: Shape, targets: &[Target]) -> World {
        for (mark, (_, _, each)) in (FIRST_MARK..).zip(&mut self.statements) {
            if let Trait::Depends(dependency) = each {
                dependency.mark = mark;
            }
        }
        let mut releases = BTreeMap::new();
        for &package in &PACKAGES[..shape.packages] {
            let is_target = targets.iter().any(|target| target.package == package);
            for version in VERSIONS {
                let traits = || self.traits(package, version);
                if is_target || !traits().any(|each| matches!(each, Trait::Unpublished)) {
                    releases
                        .insert((package, version), release(self.components(package), traits()));
                }
            }
        }
        World { releases, installed: instances(&self.builds) }
    }

    fn traits(&self, package: Name, version: u32) -> impl Iterator<Item = &Trait> {
        let own = self.statements.iter().filter(move |(name, ..)| *name == package);
        own.filter(move |(_, versions, _)| versions.contains(version)).map(|(_, _, each)| each)
    }

    /// Only those that some dependency mentions, which keeps a counterexample short.
    fn components(&self, package: Name) -> BTreeSet<Component> {
        let mut components = BTreeSet::from([Component::Library]);
        for (user, _, each) in &self.statements {
            if let Trait::Depends(dependency) = each {
                components.extend((*user == package).then_some(dependency.from));
                components.extend((dependency.package == package).then_some(dependency.component));
            }
        }
        components
    }
}

fn release<'t>(
    components: BTreeSet<Component>,
    traits: impl Iterator<Item = &'t Trait>,
) -> Release {
    let mut release = Release {
        flags: FLAGS.map(|name| (name, Flag { default: true, manual: false })).into(),
        components: components.into_iter().map(|each| (each, Condition::Literal(false))).collect(),
        is_sub_library_public: true,
        dependencies: Vec::new(),
    };
    traits.for_each(|each| give(&mut release, each));
    release.dependencies.retain(|dependency| release.components.contains_key(&dependency.from));
    release
}

fn give(release: &mut Release, given: &Trait) {
    let Release { flags, components, .. } = release;
    match *given {
        Trait::Depends(ref dependency) => release.dependencies.push(dependency.clone()),
        Trait::OffByDefault(name) => drop(flags.entry(name).and_modify(|f| f.default = false)),
        Trait::Manual(name) => drop(flags.entry(name).and_modify(|f| f.manual = true)),
        Trait::LacksFlag(name) => drop(flags.remove(name)),
        Trait::Unbuildable(which, when) => drop(components.entry(which).and_modify(|c| *c = when)),
        Trait::PrivateSubLibrary => release.is_sub_library_public = false,
        Trait::Lacks(component) => drop(components.remove(&component)),
        Trait::Unpublished => {}
    }
}

/// Each instance links at most one instance of each later package, so there is no cycle.
fn instances(builds: &[Build]) -> Vec<Instance> {
    let linked = |(instance, links): &Build| {
        let others = builds.iter().enumerate().filter(|(at, _)| links >> at & 1 == 1);
        let by_package: BTreeMap<_, _> =
            others.map(|(at, (other, _))| (other.package, at)).collect();
        let later = by_package.into_iter().filter(|&(package, _)| package > instance.package);
        Instance { depends: later.map(|(_, at)| at).collect(), ..instance.clone() }
    };
    builds.iter().map(linked).collect()
}
