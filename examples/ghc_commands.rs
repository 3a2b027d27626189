//! A small build-tool front end: prints the `ghc` command line for each component of a package.
//!
//! `cargo run --example ghc_commands -- examples/greeter/greeter.cabal [FLAGS]` asks the `ghc` on
//! the `PATH` what is installed. The commands are to be run in the package's folder.

use std::error::Error;
use std::path::Path;

use cabalier::description::{Component, ComponentKind};
use cabalier::{Availability, Description, Finalised, Outcome, Plan, Repository, Request};
use cabalier::{Resolver, Source, Stop, Target, Toolchain};

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let source = Source::read(arguments.next().ok_or("usage: ghc_commands FILE.cabal [FLAGS]")?)?;
    let mut request = Request::default();
    request.availability = Availability::InstalledOnly;
    request.flags = arguments.next().unwrap_or_default().parse()?;

    let toolchain = Toolchain::from_ghc(Path::new("ghc"), None, &Stop::default())?;
    let resolver = Resolver::new(toolchain, Repository::new());
    let problem = resolver.problem([Target::local(source.clone())], request)?;
    let plan = match problem.solve()? {
        Outcome::Solved(plan) => plan,
        Outcome::Unsatisfiable(conflict) => return Err(conflict.causes()?.in_brief().into()),
    };
    let package = plan.finalise(&Description::parse(&source)?);
    for component in package.built_components() {
        let words = command(&plan, &package, component);
        println!("{}", shlex::try_join(words.iter().map(String::as_str))?);
    }
    Ok(())
}

fn command(plan: &Plan, package: &Finalised<'_>, component: &Component<'_>) -> Vec<String> {
    let name = name_of(package, component);
    let folder = format!("build/{}-{name}", component.kind.keyword());
    let mut words = ["ghc", "--make", "-hide-all-packages", "-i", "-outputdir", &folder]
        .map(String::from)
        .to_vec();
    for part in with_own_libraries(package, component) {
        words.extend(options(plan, part));
    }
    let modules = component.exposed_modules().iter().chain(component.other_modules());
    words.extend(modules.map(ToString::to_string));
    if let (Some(main), [folder, ..]) = (component.main_is(), component.hs_source_dirs()) {
        words.extend([format!("{folder}/{main}"), "-o".into(), format!("build/{name}")]);
    }
    words
}

fn name_of<'p>(package: &'p Finalised<'_>, component: &'p Component<'_>) -> &'p str {
    component.name.as_deref().unwrap_or(package.description.name)
}

/// To stay small, this compiles the package's own libraries into each user, not registering them.
fn with_own_libraries<'p, 'a>(
    package: &'p Finalised<'a>,
    user: &'p Component<'a>,
) -> Vec<&'p Component<'a>> {
    let own = user.build_depends().iter().find(|it| it.package == package.description.name);
    let is_used = |library: &&Component<'_>| {
        library.kind == ComponentKind::Library
            && own.is_some_and(|own| own.used_components().contains(&name_of(package, library)))
    };
    package.description.components.iter().filter(is_used).chain([user]).collect()
}

fn options(plan: &Plan, component: &Component<'_>) -> Vec<String> {
    let lists = [
        ("-i", component.hs_source_dirs()),
        ("-I", component.include_dirs()),
        ("-optP", component.cpp_options()),
        ("-l", component.extra_libraries()),
        ("", component.ghc_options()),
    ];
    let listed = lists
        .into_iter()
        .flat_map(|(prefix, words)| words.iter().map(move |word| format!("{prefix}{word}")));
    let extensions = [component.language()].into_iter().chain(component.default_extensions());
    let units =
        component.build_depends().iter().filter_map(|it| plan.top_level(it.package)?.unit.clone());
    let packages = units.flat_map(|unit| ["-package-id".to_owned(), unit]);
    extensions.map(|name| format!("-X{name}")).chain(listed).chain(packages).collect()
}
