//! From bytes to a finalised description: `cargo run --example finalise`.

use cabalier::repository::IndexOptions;
use cabalier::{Description, Outcome, Platform, Repository, Request, Resolver};
use cabalier::{Source, Target, Toolchain, render};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let source = Source::new("viewer.cabal", include_bytes!("viewer/viewer.cabal"));
    let toolchain = Toolchain::builtin(&"ghc-9.8.2".parse()?, Platform::host())?;
    let index = Repository::new().with_index("examples/repository", &IndexOptions::default())?;
    let resolver = Resolver::new(toolchain, index);
    let problem = resolver.problem([Target::local(source.clone())], Request::default())?;
    match problem.solve()? {
        Outcome::Solved(plan) => {
            let finalised = plan.finalise(&Description::parse(&source)?);
            print!("{}", render::cabal(&finalised.description));
        }
        Outcome::Unsatisfiable(conflict) => eprintln!("{}", conflict.explain()?),
    }
    Ok(())
}
