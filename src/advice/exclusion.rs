//! Releases that say of themselves that they cannot be built here.

use crate::description::simplify::{folded, negated};
use crate::description::{Block, ComponentKind, Conditional, Description, Stanza, table};
use crate::explain::DeadEnd;
use crate::lower::catalog::{Package, Unavailability};
use crate::problem::{Error, Problem};
use crate::solver::Set;
use crate::syntax::Condition;
use crate::toolchain::Toolchain;
use crate::version::marks_as_broken;

/// How a release rules itself out whatever its flags are: by `buildable: False` in its library,
/// or by an impossible bound.
pub(super) fn of(
    problem: &Problem,
    package: &Package,
    release: usize,
) -> Result<Option<DeadEnd>, Error> {
    let catalog = &*problem.catalog;
    let is_unbuildable = unbuildable(problem, package).contains(release);
    let requirements = package.requirements(catalog, release, Default::default())?.iter();
    let always = requirements.filter(|it| it.condition.is_always());
    let mark = always.filter_map(|it| it.as_dependency()).find_map(|dependency| {
        let name = &catalog.get(dependency.package).name;
        marks_as_broken(name, &dependency.range).then(|| format!("{name} {}", dependency.range))
    });
    if !is_unbuildable && mark.is_none() {
        return Ok(None);
    }
    let version = package.version(release).clone();
    let file = problem.package_file(&package.name, &version)?;
    let branch = excluding_branch(file.description(), problem.toolchain());
    let is_platform = branch.iter().any(tests_platform);
    let condition = match &branch[..] {
        [] => None,
        [only] => Some(only.to_string()),
        _ => Some(Condition::And(branch).to_string()),
    };
    let (package, mark) = (package.name.to_string(), mark.filter(|_| !is_unbuildable));
    Ok(Some(DeadEnd::Excluded { package, version, condition, is_platform, mark }))
}

/// The candidates whose library is not buildable here, whatever their flags are.
pub(super) fn unbuildable(problem: &Problem, package: &Package) -> Set {
    let library = package.exposed(&problem.catalog, (ComponentKind::Library, &package.name), false);
    let always = library.unavailable.iter().filter(|it| it.condition.is_always());
    let unbuildable = always.filter(|it| it.reason == Unavailability::Unbuildable);
    unbuildable.fold(Set::empty(package.size()), |all, it| all.or(it.candidates.view()))
}

/// What [`of`] gives for the newest release of a package, if the platform is the reason. Its older
/// releases are no better off for not saying so.
pub(super) fn by_platform(problem: &Problem, package: &Package) -> Result<Option<DeadEnd>, Error> {
    let Some(newest) = package.newest_release() else { return Ok(None) };
    Ok(of(problem, package, newest)?.filter(DeadEnd::is_platform))
}

/// The conditions that lead to the first block in force which rules the release out.
fn excluding_branch<'a>(description: &Description<'a>, host: &Toolchain) -> Vec<Condition<'a>> {
    let holds = |condition: &Condition<'a>| {
        let value = |test: &Condition<'a>| match test {
            Condition::Flag(name) => {
                let mut flags = description.flags.iter();
                flags.find(|flag| flag.name.eq_ignore_ascii_case(name)).map(|flag| flag.default)
            }
            test => Some(host.platform().passes(host.compiler(), test)),
        };
        folded(condition, &value) == Condition::Literal(true)
    };
    let mut built = description.components.iter().filter(|it| it.kind.stanza() == Stanza::Build);
    let branch = built.find_map(|component| {
        let is_library = component.kind == ComponentKind::Library && component.name.is_none();
        branch_in(&component.body, is_library, &holds)
    });
    branch.unwrap_or_default()
}

fn branch_in<'a>(
    block: &Block<'a>,
    is_library: bool,
    holds: &impl Fn(&Condition<'a>) -> bool,
) -> Option<Vec<Condition<'a>>> {
    let mut dependencies = block.fields.dependencies(table::BUILD_DEPENDS).iter();
    if (is_library && !block.fields.is_buildable())
        || dependencies.any(|it| marks_as_broken(it.package, &it.range))
    {
        return Some(Vec::new());
    }
    block.conditionals.iter().find_map(|Conditional { condition, then, otherwise, .. }| {
        let (step, body) = match holds(condition) {
            true => (condition.clone(), then),
            false => (negated(condition.clone()), otherwise),
        };
        Some([vec![step], branch_in(body, is_library, holds)?].concat())
    })
}

fn tests_platform(condition: &Condition<'_>) -> bool {
    match condition {
        Condition::Os(_) | Condition::Arch(_) => true,
        Condition::Not(inner) => tests_platform(inner),
        Condition::And(parts) | Condition::Or(parts) => parts.iter().any(tests_platform),
        _ => false,
    }
}
