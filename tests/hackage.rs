//! Round trips over a real index, named by `CABALIER_TEST_INDEX`.
//!
//! `CABALIER_TEST_EVERY=20` takes every twentieth package.

#[path = "support/keeping.rs"]
mod keeping;

use cabalier::repository::IndexOptions;
use cabalier::{Availability, Description, Outcome, Platform, Repository, Request, Resolver};
use cabalier::{Source, Target, Toolchain, render};
use rayon::prelude::*;

fn finalised(resolver: &Resolver, source: &Source) -> String {
    let mut request = Request::default();
    request.availability = Availability::Assumed;
    let problem = resolver.problem([Target::local(source.clone())], request).unwrap();
    let Outcome::Solved(plan) = problem.solve().unwrap() else {
        panic!("{} is unsatisfiable", source.name())
    };
    render::cabal(&plan.finalise(&Description::parse(source).unwrap()).description)
}

/// What is wrong with a release that can be read, if anything.
fn fault(resolver: &Resolver, source: &Source) -> Option<String> {
    let description =
        Description::parse(source).inspect_err(|error| println!("unreadable: {error}")).ok()?;
    let converted = Source::new(source.name(), render::cabal(&description));
    if Description::parse(&converted).as_ref() != Ok(&description) {
        return Some(format!("{} reads back differently", source.name()));
    }
    let once = finalised(resolver, source);
    let twice = finalised(resolver, &Source::new(source.name(), once.clone()));
    (once != twice).then(|| format!("{} changes when it is finalised again", source.name()))
}

#[test]
#[ignore = "needs a Hackage index"]
fn every_release_reads_back_and_finalises_to_a_fixed_point() {
    require_of_every_release(fault);
}

#[test]
#[ignore = "needs a Hackage index"]
fn what_is_kept_of_every_release_finalises_as_the_release_does() {
    require_of_every_release(|_, source| {
        let flips = u64::from(crc32fast::hash(source.text().as_bytes()))
            .wrapping_mul(0x9E37_79B9_7F4A_7C15);
        ["os,arch,impl", "os,flags"].iter().find_map(|kinds| keeping::breach(source, kinds, flips))
    });
}

fn require_of_every_release(fault: fn(&Resolver, &Source) -> Option<String>) {
    let index =
        std::env::var_os("CABALIER_TEST_INDEX").expect("CABALIER_TEST_INDEX names no index");
    let every = std::env::var("CABALIER_TEST_EVERY").map_or(1, |every| every.parse().unwrap());
    let toolchain = Toolchain::bare("ghc-9.6.4".parse().unwrap(), Platform::new("linux", "x86_64"));
    let resolver = Resolver::new(
        toolchain,
        Repository::new().with_index(index, &IndexOptions::default()).unwrap(),
    );
    let repository = resolver.repository();
    let names = repository.package_names().unwrap().into_iter().step_by(every);
    let releases: Vec<_> = names
        .flat_map(|name| {
            repository.versions(&name).unwrap().into_iter().map(move |v| (name.clone(), v))
        })
        .collect();
    let check = |(name, version): &(String, _)| {
        fault(&resolver, &repository.description(name, version).unwrap().unwrap())
    };
    let faults: Vec<_> = releases.par_iter().filter_map(check).collect();
    println!("{} faults in {} releases", faults.len(), releases.len());
    assert!(
        !releases.is_empty() && faults.is_empty(),
        "{}",
        faults[..faults.len().min(50)].join("\n")
    );
}
