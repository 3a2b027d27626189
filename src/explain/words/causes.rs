//! The sentence for each kind of cause.

use super::phrases::{self, Subject, cite, list, some_of};
use crate::description::{Compiler, ComponentKind, Stanza};
use crate::explain::data::{Asker, Cause, Coverage, Dependency, Detail, FlagCondition};
use crate::explain::data::{Link, Releases, Requirer, Term};
use crate::lower::catalog::Unavailability;
use crate::request::{ConstraintScope, FlagSettings};
use crate::syntax::{Location, suggestion};
use crate::version::{Version, marks_as_broken};

/// A cause that has no sentence yet.
pub(crate) struct Unworded {
    pub(crate) package: String,
    pub(crate) scope: ConstraintScope,
    /// Whether the sentence says which scope is meant.
    pub(crate) names_scope: bool,
    pub(crate) detail: Detail,
    pub(crate) locations: Vec<Location>,
}

pub(crate) fn cause(unworded: Unworded) -> Cause {
    let Unworded { package, scope, names_scope, detail, locations } = unworded;
    let lead = if names_scope { phrases::scope(&scope) } else { String::new() };
    let condition = condition_of(&detail).map(phrases::condition).unwrap_or_default();
    let clauses = [lead, condition, statement(&package, &detail, &cite(&locations))];
    let text = sentence(&clauses, &package);
    Cause { kind: detail.kind(), package, scope, detail, text, locations }
}

/// The clauses that are not empty, with commas between them.
fn sentence(clauses: &[String], package: &str) -> String {
    let clauses: Vec<_> = clauses.iter().map(String::as_str).filter(|it| !it.is_empty()).collect();
    let mut text = clauses.join(", ");
    // The names of packages and files keep their case.
    let openers = ["the ", "every ", "with ", "for ", "no ", "there ", "only ", "each "];
    if openers.iter().any(|opener| text.starts_with(opener) && opener.trim_end() != package) {
        text[..1].make_ascii_uppercase();
    }
    if !text.ends_with('?') {
        text.push('.');
    }
    text
}

fn condition_of(detail: &Detail) -> Option<&FlagCondition> {
    match detail {
        Detail::Dependencies { requirer, .. }
        | Detail::Extension { requirer, .. }
        | Detail::PkgConfig { requirer, .. } => Some(&requirer.condition),
        Detail::Unavailable { condition, .. } => Some(condition),
        _ => None,
    }
}

/// The main clause about the package `name`, with the place that is `cited` where it fits.
fn statement(name: &str, detail: &Detail, cited: &str) -> String {
    match detail {
        Detail::Target(version) => {
            format!("{} is to be built from source", phrases::release(name, version.as_ref()))
        }
        Detail::Assumed => format!("the question puts {name} in the plan"),
        Detail::Dependencies { requirer, dependencies, regardless_of } => {
            depending(requirer, dependencies) + cited + &regardless(regardless_of.as_deref())
        }
        Detail::BuiltAgainst { releases, linked } => {
            let linked: Vec<_> = linked.iter().map(|each| Subject::of(each).text).collect();
            format!("{} {}", built_against(releases), list(&linked, "and"))
        }
        Detail::Constraint(constraint) => {
            format!("{} asks for {constraint}", phrases::origin(&constraint.origin))
        }
        Detail::FlagSet { flag, value, origin } => {
            format!(
                "{} sets {} for {name}",
                phrases::origin(origin),
                FlagSettings::word(flag, *value)
            )
        }
        Detail::FlagDeclared { flag, releases } => declaring(releases, flag),
        Detail::ManualFlag { releases, flag, default } => manual(releases, flag, *default) + cited,
        Detail::Extension { requirer, name, compiler } => {
            format!("{} {name}{cited}, which {compiler} does not support", needs(requirer))
        }
        Detail::PkgConfig { requirer, name, range, found } => {
            let library = phrases::system_library(name, range);
            let found = found.as_ref().map_or("does not find it".into(), |it| format!("has {it}"));
            format!(
                "{} the system library {library}{cited}, but pkg-config {found}",
                needs(requirer)
            )
        }
        Detail::Unreadable { releases, reason } => {
            format!("{} cannot be read ({reason})", Subject::of(releases).text)
        }
        Detail::Broken { releases, unit } => {
            format!("{} {unit}, which is no longer installed", built_against(releases))
        }
        Detail::Unavailable { releases, condition, component, reason, compiler, platform } => {
            let toolchain = (*condition == FlagCondition::Always)
                .then(|| format!(" with {compiler} on {platform}"));
            unavailable(releases, &phrases::component(name, component), *reason, toolchain) + cited
        }
        Detail::SetupCabal { compiler, oldest } => {
            format!("with {compiler}, a setup script needs Cabal >={oldest}")
        }
        Detail::OldestBuildable { compiler, oldest } => {
            format!("{compiler} cannot build a {name} older than {oldest}")
        }
        Detail::Unconstrained => {
            format!("{name} has no constraint, and unconstrained dependencies are rejected")
        }
        Detail::SharedFlag { scopes, flag } => {
            shared(name, &format!("value of its flag {flag}"), scopes)
        }
        Detail::SharedLibrary { scopes, library } => shared(name, library, scopes),
        Detail::Cycle(links) => format!("there would be a cycle: {}", cycle(links)),
        Detail::ComponentCycle { releases, links } => {
            format!(
                "there would be a cycle within {}: {}",
                Subject::of(releases).text,
                cycle(links)
            )
        }
        Detail::WiredIn { compiler, packages } => wired_in(compiler, packages),
        Detail::NotShipped(compiler) => {
            format!("{name} does not come with {compiler}, and cannot be installed later")
        }
        Detail::OnlyInstalled(versions) => only_installed(name, versions),
        Detail::UnknownPackage { nearest } => {
            format!("there is no package called {name}{}", suggestion(nearest.as_ref()))
        }
        Detail::NoVersion { ranges, newest } => {
            let which = match &ranges[..] {
                [only] => format!("the range {only}"),
                _ => format!(
                    "any of the ranges {}",
                    some_of(ranges.iter().map(ToString::to_string), "more")
                ),
            };
            format!("no release of {name} is in {which}; the newest is {newest}")
        }
        Detail::NoSource => format!("the index has no release of {name} to build"),
        Detail::Clash(askers) => format!("no one version of {name} {}", clash(askers)),
        Detail::Inference { chosen, needed } => inference(chosen, needed),
    }
}

fn needs(requirer: &Requirer) -> String {
    let (subject, package) = (Subject::of(&requirer.releases), &requirer.releases.package);
    let parts: Vec<_> =
        requirer.components.iter().map(|it| phrases::component(package, it)).collect();
    match parts.len() {
        1 => format!("the {} of {} needs", parts[0], subject.text),
        2 => format!("the {} of {} need", list(&parts, "and"), subject.text),
        _ => subject.needs(requirer.stanza),
    }
}

fn built_against(releases: &Releases) -> String {
    Subject::of(releases).with("was built against", "were built against")
}

fn regardless(flag: Option<&str>) -> String {
    flag.map_or_else(String::new, |flag| format!(", whether its flag {flag} is on or off"))
}

fn depending(requirer: &Requirer, dependencies: &[Dependency]) -> String {
    if let [mark] = dependencies
        && marks_as_broken(&mark.package, &mark.range)
    {
        let marked = Subject::of(&requirer.releases).with("is", "are");
        return format!("{marked} marked as broken, by the impossible bound {}", dependency(mark));
    }
    let opening = if requirer.stanza == Stanza::ImplicitSetup {
        Subject::of(&requirer.releases).with("has", "have")
            + " a custom setup but no setup-depends, which implies"
    } else {
        needs(requirer)
    };
    let Requirer { releases, stanza, .. } = requirer;
    let has_one_owner = *stanza == Stanza::Build && !Subject::of(releases).is_plural;
    let object = |each: &Dependency| {
        if has_one_owner && each.package == releases.package && each.range.is_any() {
            return format!("its own {}", phrases::component(&each.package, &each.component));
        }
        dependency(each)
    };
    let objects: Vec<_> = dependencies.iter().map(object).collect();
    format!("{opening} {}", list(&objects, "and"))
}

/// As it is written in a `.cabal` file, with what is left out of that in words.
fn dependency(
    Dependency { package, component, range, is_exact, is_relaxed }: &Dependency,
) -> String {
    let tool = if component.kind == ComponentKind::Executable { "the build tool " } else { "" };
    let name = match &component.name {
        name if name == package => format!("{tool}{package}"),
        name => format!("{tool}{package}:{name}"),
    };
    let tighter = if *is_exact { "" } else { " or tighter" };
    match (range.is_any(), is_relaxed) {
        (true, false) => name,
        (true, true) => format!("{name} (any version, as relaxed)"),
        (false, false) => format!("{name} {range}{tighter}"),
        (false, true) => format!("{name} {range}{tighter} (as relaxed)"),
    }
}

fn declaring(releases: &Releases, flag: &str) -> String {
    if releases.count() == 0 {
        return format!("no release of {} that can be built has the flag {flag}", releases.package);
    }
    format!("only {} the flag {flag}", Subject::of(releases).with("has", "have"))
}

fn manual(releases: &Releases, flag: &str, default: bool) -> String {
    let owner = match releases.coverage {
        Coverage::Some => Subject::of(releases).text,
        Coverage::All | Coverage::AllFitting => releases.package.clone(),
    };
    format!("the flag {flag} of {owner} is manual, so it stays {}", phrases::on_or_off(default))
}

fn unavailable(
    releases: &Releases,
    component: &str,
    reason: Unavailability,
    toolchain: Option<String>,
) -> String {
    let subject = Subject::of(releases);
    match reason {
        Unavailability::Missing if component == "library" => {
            subject.with("lacks a library", "lack a library")
        }
        Unavailability::Missing => format!("{} the {component}", subject.with("lacks", "lack")),
        Unavailability::Private => format!("the {component} of {} is private", subject.text),
        Unavailability::Unbuildable => {
            format!(
                "the {component} of {} is not buildable{}",
                subject.text,
                toolchain.unwrap_or_default()
            )
        }
    }
}

fn shared(name: &str, what: &str, scopes: &[ConstraintScope; 2]) -> String {
    let [first, second] = scopes.each_ref().map(|scope| match scope {
        ConstraintScope::TopLevel => "for the targets".to_owned(),
        other => phrases::scope(other),
    });
    format!("each release is built once, so {name} has the same {what} {first} and {second}")
}

fn cycle(links: &[Link]) -> String {
    let member = |link: &Link| match &link.component {
        Some(component) => format!("the {}", phrases::component(&link.package, component)),
        None => link.package.clone(),
    };
    let pairs = links.iter().zip(links.iter().cycle().skip(1)).map(|(link, next)| {
        let needs = Subject::singular(member(link)).needs(link.stanza);
        let next = if links.len() == 1 && link.component.is_some() {
            "itself".to_owned()
        } else {
            member(next)
        };
        let text = format!("{needs} {next} {}", phrases::condition(&link.condition));
        text.trim_end().to_owned() + &cite(link.location.as_slice())
    });
    some_of(pairs, "more links close the circle")
}

fn wired_in(compiler: &Compiler, packages: &[(String, Version)]) -> String {
    let names = packages.iter().map(|(name, version)| match format!("{name}-{version}") {
        name if name == compiler.to_string() => "its own library ghc".to_owned(),
        name => name,
    });
    format!(
        "{compiler} comes with {}, which cannot be reinstalled",
        list(&Vec::from_iter(names), "and")
    )
}

fn only_installed(name: &str, versions: &[Version]) -> String {
    let all: Vec<_> = versions.iter().map(|version| format!("{name}-{version}")).collect();
    match all.len() {
        0 => format!("{name} is not installed"),
        1 => format!("only {} is installed", all[0]),
        _ => format!("only {} are installed", list(&all, "and")),
    }
}

fn clash(askers: &[Asker]) -> String {
    let names = askers.iter().map(|asker| match asker {
        Asker::Package(name) => name.clone(),
        Asker::Constraint(origin) => phrases::origin(origin),
        Asker::Compiler(compiler) => compiler.to_string(),
        Asker::Flag(flag) => format!("the flag {flag}"),
    });
    let names: indexmap::IndexSet<_> = names.collect();
    match names.len() {
        2 => format!("suits both {} and {}", names[0], names[1]),
        3.. => format!("suits {} alike", some_of(names, "others")),
        _ => "is in all of these ranges".to_owned(),
    }
}

fn inference(chosen: &[Term], needed: &[Term]) -> String {
    let [all, any] = [chosen, needed].map(|terms| Vec::from_iter(terms.iter().map(term)));
    let (all, any) = (list(&all, "and"), any.join(", or else "));
    match (chosen.len(), needed.len()) {
        (0, 0) => "So there is no solution".to_owned(),
        (0, _) => format!("So the plan needs {any}"),
        (1, 0) => format!("So no plan has {all}"),
        (_, 0) => format!("So no plan has {all} together"),
        _ => format!("So a plan with {all} needs {any}"),
    }
}

fn term(term: &Term) -> String {
    let (scope, phrase) = match term {
        Term::Releases(scope, releases) => (scope, phrases::one_of(releases)),
        Term::Flag { scope, package, flag, value } => {
            (scope, format!("{} for {package}", FlagSettings::word(flag, *value)))
        }
    };
    match scope {
        ConstraintScope::TopLevel => phrase,
        scope => format!("{phrase} ({})", phrases::scope(scope)),
    }
}
