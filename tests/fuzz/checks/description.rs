//! A `.cabal` file is refused at a place in it, or else prints, reads back and finalises.

use cabalier::{Availability, Description, Outcome, Repository, Request, Resolver, Source};
use cabalier::{Target, render};

use super::world;

/// Takes the bytes of a `.cabal` file.
pub fn check(bytes: &[u8]) {
    let source = Source::new("fuzz.cabal", bytes);
    match Description::parse(&source) {
        Ok(description) => {
            description.warnings().for_each(|warning| require_place(&warning));
            require_round_trip(&description);
            serde_json::to_string(&description).unwrap();
            finalise(&description, Availability::Assumed);
            finalise(&description, Availability::Repository);
        }
        Err(error) => require_place(&error),
    }
}

fn require_place(diagnostic: &cabalier::Diagnostic) {
    let location = &diagnostic.location;
    assert!(location.excerpt.get(location.highlight.clone()).is_some(), "{diagnostic:?}");
}

fn require_round_trip(description: &Description<'_>) {
    let printed = Source::new("printed.cabal", render::cabal(description));
    assert_eq!(Description::parse(&printed).as_ref(), Ok(description), "\n{}", printed.text());
}

fn finalise(description: &Description<'_>, availability: Availability) {
    let mut request = Request::default();
    (request.availability, request.tests) = (availability, true);
    let resolver = Resolver::new(world::toolchain(), Repository::new());
    let problem = resolver.problem([Target::local(description.source().clone())], request).unwrap();
    match problem.solve().unwrap() {
        Outcome::Solved(plan) => {
            let mut finalised = plan.finalise(description);
            finalised.pin();
            serde_json::to_string(&finalised).unwrap();
            let printed = Source::new("finalised.cabal", render::cabal(&finalised.description));
            let read = Description::parse(&printed).map(drop);
            assert_eq!(read, Ok(()), "\n{}", printed.text());
        }
        // Looking for fixes takes far longer than all the rest, so only some inputs get that far.
        Outcome::Unsatisfiable(conflict)
            if description.source().text().len().is_multiple_of(32) =>
        {
            drop(conflict.explain().unwrap())
        }
        Outcome::Unsatisfiable(conflict) => drop(conflict.causes().unwrap()),
    }
}
