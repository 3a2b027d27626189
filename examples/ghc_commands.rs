//! A small build-tool front end: prints the `ghc` command line for each component of a package.
//!
//! `cargo run --example ghc_commands -- examples/greeter/greeter.cabal [FLAGS]` asks the `ghc` on
//! the `PATH` what is installed. The commands are to be run in the package's folder.

use std::error::Error;
use std::path::Path;

use cabalier::description::{Component, ComponentKind, Value};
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
    for component in package.description.components.iter().filter(|each| is_built(each)) {
        let words = command(&plan, &package, component);
        println!("{}", shlex::try_join(words.iter().map(String::as_str))?);
    }
    Ok(())
}

fn is_built(component: &Component<'_>) -> bool {
    matches!(component.kind, ComponentKind::Library | ComponentKind::Executable)
        && component.body.fields.get("buildable") != Some(&Value::Boolean(false))
}

fn command(plan: &Plan, package: &Finalised<'_>, component: &Component<'_>) -> Vec<String> {
    let (fields, name) = (&component.body.fields, name_of(package, component));
    let folder = format!("build/{}-{name}", component.kind.keyword());
    let mut words = ["ghc", "--make", "-hide-all-packages", "-i", "-outputdir", &folder]
        .map(String::from)
        .to_vec();
    for part in with_own_libraries(package, component) {
        words.extend(options(plan, part));
    }
    words.extend(
        ["exposed-modules", "other-modules"]
            .iter()
            .flat_map(|list| fields.words(list))
            .map(ToString::to_string),
    );
    if let Some(main) = fields.words("main-is").first() {
        let folder = fields.words("hs-source-dirs").first().map_or(".", AsRef::as_ref);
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
    let dependencies = user.body.fields.get("build-depends").map_or(&[][..], Value::dependencies);
    let own = dependencies.iter().find(|dependency| dependency.package == package.description.name);
    let is_used = |library: &&Component<'_>| {
        library.kind == ComponentKind::Library
            && own.is_some_and(|own| own.used_components().contains(&name_of(package, library)))
    };
    package.description.components.iter().filter(is_used).chain([user]).collect()
}

fn options(plan: &Plan, component: &Component<'_>) -> Vec<String> {
    let fields = &component.body.fields;
    let prefixes = [
        ("hs-source-dirs", "-i"),
        ("include-dirs", "-I"),
        ("default-language", "-X"),
        ("default-extensions", "-X"),
        ("cpp-options", "-optP"),
        ("extra-libraries", "-l"),
        ("ghc-options", ""),
    ];
    let prefixed = prefixes.iter().flat_map(|(field, prefix)| {
        fields.words(field).iter().map(move |word| format!("{prefix}{word}"))
    });
    let dependencies = fields.get("build-depends").map_or(&[][..], Value::dependencies);
    let units = dependencies
        .iter()
        .filter_map(|dependency| plan.top_level(dependency.package)?.unit.clone());
    prefixed.chain(units.flat_map(|unit| ["-package-id".to_owned(), unit])).collect()
}
