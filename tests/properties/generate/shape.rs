//! How much of everything a case has. Rules only meet where they are dense, so there are several.

/// Each count but that of the packages is an upper limit.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub(super) packages: usize,
    /// Dependencies on other packages' libraries.
    pub(super) libraries: usize,
    pub(super) tools: usize,
    pub(super) setup_depends: usize,
    /// Dependencies on a package's own components.
    pub(super) internal: usize,
    /// Dependencies of test suites that point back towards `p0`.
    pub(super) test_cycles: usize,
    /// Missing, private and unbuildable components.
    pub(super) component_traits: usize,
    /// Missing and manual flags.
    pub(super) flag_traits: usize,
    pub(super) instances: usize,
    /// Packages that the repository lacks some versions of.
    pub(super) unpublished: usize,
    pub(super) flag_constraints: usize,
    pub(super) other_constraints: usize,
    /// The share of cases that have no repository.
    pub(super) installed_only: f64,
}

pub(super) const SHAPES: [Shape; 8] =
    [WIDE, FLAGGED, SCOPED, PAIR, COMPONENTS, TESTED, LINKED, INSTALLED_ONLY];

pub(super) const PLAIN: Shape = Shape { packages: 5, libraries: 24, ..BARE };

const BARE: Shape = Shape {
    packages: 3,
    libraries: 5,
    tools: 0,
    setup_depends: 0,
    internal: 0,
    test_cycles: 0,
    component_traits: 0,
    flag_traits: 0,
    instances: 0,
    unpublished: 0,
    flag_constraints: 0,
    other_constraints: 2,
    installed_only: 0.0,
};

/// A little of everything, which the shapes below have too.
const MIXED: Shape = Shape {
    tools: 1,
    setup_depends: 1,
    test_cycles: 1,
    component_traits: 1,
    flag_traits: 2,
    instances: 2,
    flag_constraints: 1,
    installed_only: 0.1,
    ..BARE
};

const WIDE: Shape = Shape {
    packages: 5,
    libraries: 16,
    tools: 3,
    setup_depends: 3,
    internal: 1,
    instances: 5,
    unpublished: 1,
    installed_only: 0.0,
    ..MIXED
};

const FLAGGED: Shape = Shape { libraries: 7, flag_traits: 8, flag_constraints: 5, ..MIXED };

const SCOPED: Shape = Shape {
    libraries: 4,
    tools: 2,
    setup_depends: 5,
    flag_traits: 5,
    flag_constraints: 10,
    installed_only: 0.0,
    ..MIXED
};

/// One dependency in several scopes, whose flags decide what it can build.
const PAIR: Shape = Shape {
    packages: 2,
    libraries: 1,
    setup_depends: 2,
    component_traits: 5,
    flag_traits: 4,
    flag_constraints: 5,
    other_constraints: 1,
    installed_only: 0.0,
    ..MIXED
};

const COMPONENTS: Shape = Shape { tools: 2, internal: 5, component_traits: 6, ..MIXED };

const TESTED: Shape = Shape { test_cycles: 4, internal: 1, other_constraints: 3, ..MIXED };

const LINKED: Shape = Shape {
    packages: 4,
    libraries: 9,
    instances: 14,
    unpublished: 10,
    tools: 0,
    installed_only: 0.0,
    ..MIXED
};

const INSTALLED_ONLY: Shape =
    Shape { libraries: 8, internal: 2, instances: 7, installed_only: 1.0, ..MIXED };
