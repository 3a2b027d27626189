//! Causes as JSON. An object that comes in several shapes names its own under `type`.

use super::{Each, Shown};
use crate::explain::{Asker, Cause, ComponentId, Coverage, Dependency, Detail, FlagCondition};
use crate::explain::{Link, Releases, Requirer, Run, Term, Unavailability};
use crate::request::{Constraint, ConstraintScope, FlagSettings, Origin, Property};
use crate::syntax::Location;
use crate::version::Version;

serialize_as!(Cause, |cause, out| object!(out, {
    "kind": cause.kind, "package": cause.package, "text": cause.text, "locations": cause.locations,
    "scope": cause.scope, "detail": cause.detail,
}));

serialize_as!(Detail, |detail, out| match detail {
    Detail::Target(version) => object!(out, {
        "type": "target", "version": version.as_ref().map(Shown),
    }),
    Detail::Assumed => object!(out, {"type": "assumed"}),
    Detail::Dependencies { requirer, dependencies, regardless_of } => object!(out, {
        "type": "dependencies", "requirer": requirer, "dependencies": dependencies,
        "regardless-of": regardless_of,
    }),
    Detail::BuiltAgainst { releases, linked } => object!(out, {
        "type": "built-against", "releases": releases, "linked": linked,
    }),
    Detail::Constraint(constraint) =>
        object!(out, {"type": "constraint", "constraint": constraint}),
    Detail::FlagSet { flag, value, origin } => object!(out, {
        "type": "flag-set", "flag": flag, "value": value, "origin": origin,
    }),
    Detail::FlagDeclared { flag, releases } => object!(out, {
        "type": "flag-declared", "flag": flag, "releases": releases,
    }),
    Detail::ManualFlag { releases, flag, default } => object!(out, {
        "type": "manual-flag", "releases": releases, "flag": flag, "default": default,
    }),
    Detail::Extension { requirer, name, compiler } => object!(out, {
        "type": "extension", "requirer": requirer, "name": name, "compiler": compiler,
    }),
    Detail::PkgConfig { requirer, name, range, found } => object!(out, {
        "type": "pkg-config", "requirer": requirer, "name": name, "range": Shown(range),
        "found": found.as_ref().map(Shown),
    }),
    Detail::Unreadable { releases, reason } => object!(out, {
        "type": "unreadable", "releases": releases, "reason": reason,
    }),
    Detail::Broken { releases, unit } => object!(out, {
        "type": "broken", "releases": releases, "unit": unit,
    }),
    Detail::Unavailable { releases, condition, component, reason, compiler, platform } => {
        object!(out, {
            "type": "unavailable", "releases": releases, "condition": condition,
            "component": component, "reason": reason, "compiler": compiler,
            "platform": Shown(platform),
        })
    }
    Detail::SetupCabal { compiler, oldest } => object!(out, {
        "type": "setup-cabal", "compiler": compiler, "oldest": Shown(oldest),
    }),
    Detail::OldestBuildable { compiler, oldest } => object!(out, {
        "type": "oldest-buildable", "compiler": compiler, "oldest": Shown(oldest),
    }),
    Detail::Unconstrained => object!(out, {"type": "unconstrained"}),
    Detail::SharedFlag { scopes, flag } => object!(out, {
        "type": "shared-flag", "scopes": scopes, "flag": flag,
    }),
    Detail::SharedLibrary { scopes, library } => object!(out, {
        "type": "shared-library", "scopes": scopes, "library": library,
    }),
    Detail::Cycle(links) => object!(out, {"type": "cycle", "links": links}),
    Detail::ComponentCycle { releases, links } => object!(out, {
        "type": "component-cycle", "releases": releases, "links": links,
    }),
    Detail::WiredIn { compiler, packages } => object!(out, {
        "type": "wired-in", "compiler": compiler, "packages": Each(packages.iter().map(Release)),
    }),
    Detail::NotShipped(compiler) => object!(out, {"type": "not-shipped", "compiler": compiler}),
    Detail::OnlyInstalled(versions) => object!(out, {
        "type": "only-installed", "versions": Each(versions.iter().map(Shown)),
    }),
    Detail::UnknownPackage { nearest } => object!(out, {
        "type": "unknown-package", "nearest": nearest,
    }),
    Detail::NoVersion { ranges, newest } => object!(out, {
        "type": "no-version", "ranges": Each(ranges.iter().map(Shown)), "newest": Shown(newest),
    }),
    Detail::NoSource => object!(out, {"type": "no-source"}),
    Detail::Clash(askers) => object!(out, {"type": "clash", "askers": askers}),
    Detail::Inference { chosen, needed } => object!(out, {
        "type": "inference", "chosen": chosen, "needed": needed,
    }),
});

pub(super) struct Release<'r>(pub(super) &'r (String, Version));

serialize_as!(Release<'_>, |release, out| object!(out, {
    "package": release.0.0, "version": Shown(&release.0.1),
}));

serialize_as!(Releases, |releases, out| {
    let coverage = match releases.coverage {
        Coverage::All => "all",
        Coverage::AllFitting => "all-fitting",
        Coverage::Some => "some",
    };
    object!(out, {
        "package": releases.package, "sources": releases.sources,
        "installed": Each(releases.installed.iter().map(Shown)), "coverage": coverage,
    })
});

serialize_as!(Run, |run, out| object!(out, {
    "oldest": Shown(&run.oldest), "newest": Shown(&run.newest), "count": run.count,
}));

serialize_as!(Requirer, |requirer, out| object!(out, {
    "releases": requirer.releases, "stanza": requirer.stanza, "condition": requirer.condition,
    "components": requirer.components,
}));

// The alternatives, of which one without any flag always holds.
serialize_as!(FlagCondition, |condition, out| match condition {
    FlagCondition::Always => out.collect_seq([FlagSettings::default()]),
    FlagCondition::AnyOf(alternatives) => out.collect_seq(alternatives),
    FlagCondition::Complex => out.serialize_none(),
});

serialize_as!(Dependency, |dependency, out| object!(out, {
    "package": dependency.package, "component": dependency.component,
    "range": Shown(&dependency.range), "exact": dependency.is_exact,
    "relaxed": dependency.is_relaxed,
}));

serialize_as!(ComponentId, |id, out| object!(out, {"kind": id.kind, "name": id.name}));

serialize_as!(Unavailability, |reason, out| out.serialize_str(match reason {
    Unavailability::Missing => "missing",
    Unavailability::Private => "private",
    Unavailability::Unbuildable => "unbuildable",
}));

serialize_as!(Link, |link, out| object!(out, {
    "package": link.package, "component": link.component, "stanza": link.stanza,
    "condition": link.condition, "location": link.location,
}));

serialize_as!(Asker, |asker, out| match asker {
    Asker::Package(package) => object!(out, {"type": "package", "package": package}),
    Asker::Constraint(origin) => object!(out, {"type": "constraint", "origin": origin}),
    Asker::Compiler(compiler) => object!(out, {"type": "compiler", "compiler": compiler}),
    Asker::Flag(flag) => object!(out, {"type": "flag", "flag": flag}),
});

serialize_as!(Term, |term, out| match term {
    Term::Releases(scope, releases) => object!(out, {
        "type": "releases", "scope": scope, "releases": releases,
    }),
    Term::Flag { scope, package, flag, value } => object!(out, {
        "type": "flag", "scope": scope, "package": package, "flag": flag, "value": value,
    }),
});

serialize_as!(Constraint, |constraint, out| {
    let range =
        if let Property::Version(range) = &constraint.property { Some(range) } else { None };
    object!(out, {
        "text": Shown(constraint), "scope": constraint.scope, "package": constraint.package,
        "range": range.map(Shown), "origin": constraint.origin,
    })
});

serialize_as!(ConstraintScope, |scope, out| match scope {
    ConstraintScope::TopLevel => out.serialize_str("top-level"),
    other => out.serialize_str(other.prefix().trim_end_matches('.')),
});

serialize_as!(Origin, |origin, out| match origin {
    Origin::Option => object!(out, {"type": "constraint-option"}),
    Origin::TargetOption => object!(out, {"type": "flags-option"}),
    Origin::Project(location) => object!(out, {"type": "project", "location": location}),
    Origin::LocalPackage => object!(out, {"type": "local-package"}),
    Origin::Snapshot(name) => object!(out, {"type": "snapshot", "name": **name}),
    Origin::Plan(name) => object!(out, {"type": "plan", "name": **name}),
    Origin::Question => object!(out, {"type": "question"}),
});

serialize_as!(Location, |at, out| object!(out, {
    "file": at.file, "line": at.line, "column": at.column,
}));
