//! What is worth saying about a plan that was found.

use std::fmt;

use crate::lower::{Provenance, Search, Solution, Unit, relaxes};
use crate::request::{Constraint, ConstraintScope, Origin, Property, Relaxation};
use crate::syntax::did_you_mean;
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
    /// The plan is within all the bounds that this entry of `--allow-newer` sets aside.
    UnusedAllowNewer(Relaxation),
    /// The same for `--allow-older`.
    UnusedAllowOlder(Relaxation),
    /// A version that its maintainers have deprecated had to be chosen.
    Deprecated(String, Version),
    /// A chosen release could only be read by forgiving a slip.
    Recovered {
        /// The release, as `name-version`.
        release: String,
        /// The first slip.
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
            Self::UnusedAllowNewer(entry) => write!(f, "allow-newer has no effect for `{entry}`"),
            Self::UnusedAllowOlder(entry) => write!(f, "allow-older has no effect for `{entry}`"),
            Self::Recovered { release, slip } => {
                write!(f, "{release} was read despite a slip ({slip})")
            }
            Self::Deprecated(name, version) => {
                write!(f, "{name}-{version} is deprecated, but had to be chosen")
            }
        }
    }
}

pub(super) fn about<'c>(search: &Search<'c>, solution: &Solution<'c>) -> Vec<Warning> {
    let request = search.model.policy.request;
    // Freeze files and snapshots list many packages that a plan has no use for.
    let typed = request.constraints.iter().filter(|constraint| constraint.origin == Origin::Option);
    let mut warnings: Vec<_> =
        typed.filter_map(|constraint| idle(search, solution, constraint)).collect();
    let is_idle = |relaxation: &&Relaxation| {
        let mut broken = solution.broken_bounds();
        !broken.any(|(user, _, used)| {
            relaxes(
                relaxation,
                &user.package.name,
                Some(&user.candidate().version),
                &used.package.name,
            )
        })
    };
    warnings
        .extend(request.allow_newer.iter().filter(is_idle).cloned().map(Warning::UnusedAllowNewer));
    warnings
        .extend(request.allow_older.iter().filter(is_idle).cloned().map(Warning::UnusedAllowOlder));
    let deprecated = solution.graph.node_weights().filter(|unit| is_deprecated(search, unit));
    warnings.extend(deprecated.map(|unit| {
        Warning::Deprecated(unit.package.name.to_string(), unit.candidate().version.clone())
    }));
    warnings.extend(solution.graph.node_weights().filter_map(recovered));
    warnings
}

fn recovered(unit: &Unit<'_>) -> Option<Warning> {
    let slip = unit.package.slip(unit.value)?.to_owned();
    Some(Warning::Recovered {
        release: format!("{}-{}", unit.package.name, unit.candidate().version),
        slip,
    })
}

/// A version that the user named is no news.
fn is_deprecated(search: &Search<'_>, unit: &Unit<'_>) -> bool {
    !unit.package.preferred.contains(unit.value)
        && unit.candidate().provenance == Provenance::Published
        && search
            .model
            .policy
            .roots
            .get(&*unit.package.name)
            .is_none_or(|root| root.version.is_none())
}

fn idle<'c>(
    search: &Search<'c>,
    solution: &Solution<'c>,
    constraint: &Constraint,
) -> Option<Warning> {
    let model = &search.model;
    let mut units = solution
        .graph
        .node_weights()
        .filter(|unit| *unit.package.name == *constraint.package)
        .peekable();
    if units.peek().is_none() {
        return Some(Warning::UnusedConstraint(constraint.clone()));
    }
    let is_reached = |unit: &&Unit<'c>| {
        let mut reaching = unit
            .nodes
            .iter()
            .flat_map(|&node| model.policy.constraints(model.node(node).scope, unit.package));
        reaching.any(|other| std::ptr::eq(other, constraint))
    };
    let Some(unit) = units.find(is_reached) else {
        return Some(Warning::ConstraintOutOfScope(constraint.clone()));
    };
    let Property::Flags(settings) = &constraint.property else { return None };
    let declared: Vec<_> = search.flags(unit).map(|(flag, ..)| flag.to_owned()).collect();
    let (flag, _) =
        settings.iter().find(|(flag, _)| !declared.iter().any(|known| known == flag))?;
    Some(Warning::UndeclaredFlag {
        package: constraint.package.clone(),
        flag: flag.to_owned(),
        declared,
    })
}
