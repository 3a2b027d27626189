//! The law of `finalise --keep`, for any description.

use cabalier::request::FlagSettings;
use cabalier::{Availability, Description, Keep, Outcome, Plan, Platform, Repository, Request};
use cabalier::{Resolver, Source, Target, Toolchain, VersionRange, render};

/// An OS, an architecture and a compiler.
pub(crate) type Host = [&'static str; 3];

pub(crate) const HOSTS: [Host; 4] = [
    ["linux", "x86_64", "ghc-9.6.4"],
    ["windows", "i386", "ghc-8.0.2"],
    ["osx", "aarch64", "ghc-9.10.1"],
    ["freebsd", "x86_64", "ghcjs-8.10.7"],
];

fn plan(source: &Source, [os, arch, compiler]: Host, flags: &FlagSettings) -> Plan {
    let mut request = Request::default();
    (request.availability, request.flags) = (Availability::Assumed, flags.clone());
    let toolchain = Toolchain::bare(compiler.parse().unwrap(), Platform::new(os, arch));
    let resolver = Resolver::new(toolchain, Repository::new());
    match resolver.problem([Target::local(source.clone())], request).unwrap().solve().unwrap() {
        Outcome::Solved(plan) => plan,
        Outcome::Unsatisfiable(_) => panic!("{} is unsatisfiable", source.name()),
    }
}

/// The order in which ranges are intersected means nothing, so their parts are sorted.
fn finalised(source: &Source, host: Host, flags: &FlagSettings) -> String {
    let description =
        plan(source, host, flags).finalise(&Description::parse(source).unwrap()).description;
    let mut text = render::cabal(&description);
    for dependency in description.components.iter().flat_map(|it| it.build_depends()) {
        let mut parts = std::collections::BTreeSet::new();
        conjuncts(&dependency.range, &mut parts);
        let sorted = format!(" {parts:?}").replace(' ', "");
        for end in [",\n", "\n"].into_iter().filter(|_| parts.len() > 1) {
            text = text.replace(&format!(" {}{end}", dependency.range), &format!("{sorted}{end}"));
        }
    }
    text
}

fn conjuncts(range: &VersionRange, into: &mut std::collections::BTreeSet<String>) {
    match range {
        VersionRange::And(parts) => parts.iter().for_each(|part| conjuncts(part, into)),
        other => drop(into.insert(other.to_string())),
    }
}

/// Keeps these `kinds` on the first host. Then, on each host as far as its kinds are kept, and with
/// the flags that the bits of `flips` pick turned over, both descriptions must finalise alike.
pub(crate) fn breach(source: &Source, kinds: &str, flips: u64) -> Option<String> {
    let (keep, description): (Keep, _) = (kinds.parse().unwrap(), Description::parse(source).ok()?);
    let kept =
        plan(source, HOSTS[0], &FlagSettings::default()).finalise_keeping(&description, keep);
    let output = Source::new(source.name(), render::cabal(&kept.description));
    HOSTS.into_iter().zip(0..).find_map(|(other, round)| {
        let is_kept = [keep.os, keep.arch, keep.compiler];
        let host = std::array::from_fn(|at| if is_kept[at] { other[at] } else { HOSTS[0][at] });
        let is_flipped = |at: u32| keep.flags && flips.rotate_right(at + 16 * round) & 1 == 1;
        let flags =
            kept.flags.iter().zip(0..).map(|((flag, value), at)| (flag, value != is_flipped(at)));
        let flags: FlagSettings = flags.collect();
        let [before, after] = [source, &output].map(|it| finalised(it, host, &flags));
        let diff = || pretty_assertions::StrComparison::new(&before, &after).to_string();
        (before != after)
            .then(|| format!("{} with {kinds} on {host:?} {flags}\n{}", source.name(), diff()))
    })
}
