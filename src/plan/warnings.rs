//! What is worth saying about a plan that was found.

use std::fmt;

use super::Plan;
use super::idle::idle_constraints;
use crate::listing::some_of;
use crate::lower::catalog::{Dnf, Package, Provenance};
use crate::lower::search::Search;
use crate::lower::solution::{ChosenUnit, OutOfRange, Solution};
use crate::problem::{Error, Problem};
use crate::request::{
    Bound, Constraint, ConstraintScope, FlagSettings, NamedComponent, Relaxation, Request,
};
use crate::syntax::{Location, did_you_mean};
use crate::version::Version;

/// Something that did not stop a plan from being found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Warning {
    /// No package of this name is in the plan.
    UnusedConstraint(Constraint),
    /// The package is in the plan, but only where the constraint's scope does not reach.
    ConstraintOutOfScope(Constraint),
    /// A constraint sets a flag that the chosen version does not declare.
    UndeclaredFlag {
        /// The package.
        package: String,
        /// The flag.
        flag: String,
        /// The flags that it does declare.
        declared: Vec<String>,
    },
    /// A constraint sets a flag of a package that is used as it is installed, and so not built.
    #[non_exhaustive]
    FlagOfInstalled {
        /// The package.
        package: String,
        /// Its installed version.
        version: Version,
        /// The flag.
        flag: String,
        /// Whether there is a release that could be built instead.
        has_source: bool,
    },
    /// One of the warnings above, about a line of a project file or of cabal-install's config.
    At(Box<Location>, Box<Warning>),
    /// The plan is within all the bounds that this entry of `--allow-newer` sets aside.
    UnusedAllowNewer(Relaxation),
    /// The same for `--allow-older`.
    UnusedAllowOlder(Relaxation),
    /// A relaxation lifts the bound that would have made the solver flip an automatic flag.
    #[non_exhaustive]
    FlagKeptByRelaxation {
        /// The package.
        package: String,
        /// The flag.
        flag: String,
        /// The value that it has.
        value: bool,
        /// The package that the bound is on.
        dependency: String,
    },
    /// None of a target's libraries and executables is buildable here, with the flags that it has.
    NothingBuildable(String),
    /// A component that is named as a target is only buildable with flags that cabal-install would
    /// not choose by itself.
    #[non_exhaustive]
    NeedsFlags {
        /// The name of the component.
        component: String,
        /// The values to give to cabal-install.
        flags: FlagSettings,
    },
    /// A component that is no library leaves signatures of its dependencies unfilled.
    #[non_exhaustive]
    UnfilledSignatures {
        /// As in `app:exe:run`.
        component: String,
        /// The names of their modules.
        signatures: Vec<String>,
    },
    /// A component fills signatures, so a build needs units that are instantiations of others.
    #[non_exhaustive]
    NeedsInstantiation {
        /// As in `app:exe:run`.
        component: String,
        /// The names of their modules.
        signatures: Vec<String>,
    },
    /// A version that its maintainers have deprecated is in the plan.
    Deprecated(String, Version),
    /// A chosen release could only be read by recovering from a syntax error.
    Recovered {
        /// The release, as `name-version`.
        release: String,
        /// The first such error.
        slip: String,
    },
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::UnusedConstraint(constraint) => {
                write!(
                    f,
                    "the constraint `{constraint}` has no effect: {} is not in the plan",
                    constraint.package
                )
            }
            Self::ConstraintOutOfScope(constraint) => {
                let wider = Constraint { scope: ConstraintScope::Any, ..constraint.clone() };
                write!(
                    f,
                    "the constraint `{constraint}` has no effect; `{wider}` reaches every use of {}",
                    wider.package
                )
            }
            Self::UndeclaredFlag { package, flag, declared } => {
                write!(
                    f,
                    "the chosen version of {package} has no flag {flag}{}",
                    did_you_mean(flag, declared)
                )
            }
            Self::FlagOfInstalled { package, version, flag, has_source } => {
                write!(
                    f,
                    "the flag {flag} has no effect, as the installed {package}-{version} is used"
                )?;
                if !has_source {
                    return Ok(());
                }
                write!(f, "; the constraint `{package} source` has it built instead")
            }
            Self::At(location, warning) => write!(f, "{location}: {warning}"),
            Self::UnusedAllowNewer(entry) => write!(f, "allow-newer has no effect for `{entry}`"),
            Self::UnusedAllowOlder(entry) => write!(f, "allow-older has no effect for `{entry}`"),
            Self::FlagKeptByRelaxation { package, flag, value, dependency } => write!(
                f,
                "relaxing the bound on {dependency} leaves {package} with {}, which is not meant \
                 for this {dependency}; the constraint `{package} {}` takes the other branch",
                FlagSettings::word(flag, *value),
                FlagSettings::word(flag, !*value),
            ),
            Self::NothingBuildable(package) => write!(
                f,
                "no library or executable of {package} is buildable with this compiler, platform and flags"
            ),
            Self::NeedsFlags { component, flags } => write!(
                f,
                "cabal-install would leave {component} unbuildable and stop; give it --flags='{flags}'"
            ),
            Self::UnfilledSignatures { component, signatures } => write!(
                f,
                "no dependency of {component} fills the signature {}, so cabal-install will stop",
                some_of(signatures, "more")
            ),
            Self::NeedsInstantiation { component, signatures } => write!(
                f,
                "{component} fills the signature {}; the units that Backpack instantiates for that are left out",
                some_of(signatures, "more")
            ),
            Self::Recovered { release, slip: error } => {
                write!(f, "{release} was read despite a syntax error ({error})")
            }
            Self::Deprecated(name, version) => {
                write!(f, "{name}-{version} is in the plan, but its maintainers have deprecated it")
            }
        }
    }
}

/// The warnings about the solution, if there is one, for the `request` as the user wrote it.
pub(super) fn about(request: &Request, search: &Search<'_>) -> Vec<Warning> {
    let Some(solution) = search.solution() else { return Vec::new() };
    let mut warnings = idle_constraints(search, solution, &request.constraints);
    warnings.extend(
        unused(solution, &request.allow_newer, Bound::Upper).map(Warning::UnusedAllowNewer),
    );
    warnings.extend(
        unused(solution, &request.allow_older, Bound::Lower).map(Warning::UnusedAllowOlder),
    );
    warnings.extend(solution.graph.node_weights().filter_map(|unit| deprecated(search, unit)));
    warnings.extend(solution.graph.node_weights().filter_map(recovered));
    warnings
        .extend(solution.graph.node_weights().filter_map(|unit| nothing_buildable(search, unit)));
    if !search.encoding.settled.relaxations.is_empty() {
        warnings.extend(solution.broken_bounds().filter_map(|it| kept_by_relaxation(search, &it)));
        warnings.dedup();
    }
    warnings
}

/// cabal-install solves without a thought for the components that are named, and only then looks at
/// whether they are buildable.
pub(super) fn about_named_components(
    problem: &Problem,
    plan: &Plan,
) -> Result<Vec<Warning>, Error> {
    let (mut doubtful, catalog) = (Vec::new(), &problem.catalog);
    for named in &problem.settled.named_components {
        let package = catalog.named(&named.package)?;
        let ways = &catalog.component(package, named).unavailable;
        let Some(root) = problem.settled.roots.get(&named.package) else { continue };
        let own = ways
            .iter()
            .filter(|way| !way.candidates.view().is_disjoint(package.candidates_for(root).view()));
        doubtful.extend(own.map(|way| (named, package, &way.condition)));
    }
    let mut heedless = problem.clone();
    heedless.settled.named_components.clear();
    let of_cabal = if doubtful.is_empty() { None } else { heedless.plan()? };
    let warning = |(named, package, unbuildable): (&NamedComponent, &Package, &Dnf)| {
        let [ours, theirs] = [plan, of_cabal.as_ref()?].map(|it| it.top_level(&named.package));
        let (ours, theirs) = (&ours?.flags, &theirs?.flags);
        unbuildable.holding(&package.atoms.evaluate(|flag| theirs.get(flag))).next()?;
        let flags = ours.iter().filter(|&(flag, value)| theirs.get(flag) != Some(value)).collect();
        Some(Warning::NeedsFlags { component: named.name.clone(), flags })
    };
    Ok(doubtful.into_iter().filter_map(warning).collect())
}

fn unused(
    solution: &Solution<'_>,
    relaxations: &[Relaxation],
    bound: Bound,
) -> impl Iterator<Item = Relaxation> {
    let is_used = move |relaxation: &Relaxation| {
        solution.broken_bounds().any(|broken| broken.is_relaxed_by(relaxation, bound))
    };
    relaxations.iter().filter(move |relaxation| !is_used(relaxation)).cloned()
}

fn nothing_buildable<'c>(search: &Search<'c>, unit: &ChosenUnit<'c>) -> Option<Warning> {
    let package = unit.package;
    search.encoding.settled.roots.get(&*package.name).filter(|root| root.is_target)?;
    let mut conditions = package.buildable(unit.value).peekable();
    conditions
        .peek()
        .filter(|first| !first.is_always() && search.stanzas(unit) == Default::default())?;
    let flags: FlagSettings = search.flags(unit).map(|flag| (flag.name, flag.value)).collect();
    let atoms = package.atoms.evaluate(|flag| flags.get(flag));
    let is_empty = conditions.all(|condition| condition.holding(&atoms).next().is_none());
    is_empty.then(|| Warning::NothingBuildable(package.name.to_string()))
}

fn kept_by_relaxation<'c>(search: &Search<'c>, broken: &OutOfRange<'_, 'c>) -> Option<Warning> {
    let (flag, value) = broken.misled_flag(&search.encoding)?;
    let [package, dependency] = [broken.user, broken.used].map(|it| it.package.name.to_string());
    Some(Warning::FlagKeptByRelaxation { package, flag: flag.to_owned(), value, dependency })
}

fn recovered(unit: &ChosenUnit<'_>) -> Option<Warning> {
    let error = unit.package.syntax_error(unit.value)?.to_owned();
    let release = format!("{}-{}", unit.package.name, unit.candidate().version);
    Some(Warning::Recovered { release, slip: error })
}

fn deprecated(search: &Search<'_>, unit: &ChosenUnit<'_>) -> Option<Warning> {
    let (name, candidate) = (&*unit.package.name, unit.candidate());
    // A version that the user named is no news.
    let is_named = || {
        let root = search.encoding.settled.roots.get(name);
        root.is_some_and(|root| root.version.as_ref() == Some(&candidate.version))
    };
    let is_deprecated = !unit.package.preferred.contains(unit.value)
        && candidate.provenance == Provenance::Published;
    (is_deprecated && !is_named())
        .then(|| Warning::Deprecated(name.to_owned(), candidate.version.clone()))
}
