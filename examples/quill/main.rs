//! A build tool for Quill, a made-up language with its own compiler and registry.
//!
//! Run it as `cargo run --example quill -- examples/quill/poem [FLAGS]`. FLAGS such as `+loud`
//! change the poem, and `+antique` leaves no plan. A module's lines are `import M` and `say WORDS`.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::{env, fs, io, process::ExitCode};

use cabalier::description::Component;
use cabalier::toolchain::{Installed, InstalledTool};
use cabalier::units::{Unit, UnitSource};
use cabalier::{Outcome, PackageFile, PackageSource, Platform, Repository, Request, Resolver};
use cabalier::{Source, Toolchain, Version, render};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;
/// A compiled module is the text that it says.
type Modules = HashMap<String, String>;

/// Folders named `NAME-VERSION`, each with a `package.cabal` and its sources.
struct Registry;
const REGISTRY: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/quill/registry");

impl PackageSource for Registry {
    fn versions(&self, package: &str) -> io::Result<Vec<Version>> {
        let prefix = format!("{package}-");
        let version =
            |e: &fs::DirEntry| e.file_name().to_str()?.strip_prefix(&prefix)?.parse().ok();
        let entries: Vec<_> = fs::read_dir(REGISTRY)?.collect::<io::Result<_>>()?;
        Ok(entries.iter().filter_map(version).collect())
    }

    fn description(&self, package: &str, version: &Version) -> io::Result<Source> {
        Source::read(release(package, version).join("package.cabal")).map_err(io::Error::other)
    }
}

fn release(package: &str, version: &Version) -> PathBuf {
    Path::new(REGISTRY).join(format!("{package}-{version}"))
}

fn toolchain() -> Result<Toolchain> {
    Ok(Toolchain::bare("quill-3.1".parse()?, Platform::host())
        .with_installed(Installed::from_packages([("core", Version::new([3, 1]), [""; 0])]))
        .with_wired_in(["core"])
        .with_extensions(["Quill2010", "Quill2024", "Capitals"])
        .with_tools([InstalledTool::new("blotter", None)]))
}

/// Compiles the last of a chain of files that import each other. An import is one of the
/// component's own modules, or else one in `scope`.
fn compile(chain: &[&str], root: &Path, component: &Component, scope: &Modules) -> Result<String> {
    let file = chain[chain.len() - 1];
    let mut paths = component.hs_source_dirs().iter().map(|dir| root.join(&**dir).join(file));
    let path = paths.find(|path| path.exists());
    let loud = component.default_extensions().any(|name| name == "Capitals");
    let own = [component.exposed_modules(), component.other_modules()].concat();
    let line = |line: &str| match line.split_once(' ') {
        Some(("say", words)) if loud => Ok(format!("{}\n", words.to_uppercase())),
        Some(("say", words)) => Ok(format!("{words}\n")),
        Some(("import", name)) if chain.contains(&&*file_of(name)) => {
            Err(format!("{file}: importing {name} makes a cycle").into())
        }
        Some(("import", name)) if own.contains(&name.into()) => {
            compile(&[chain, &[&file_of(name)]].concat(), root, component, scope)
        }
        Some(("import", name)) if scope.contains_key(name) => Ok(scope[name].clone()),
        _ => Err(format!("{file}: cannot resolve `{line}`").into()),
    };
    fs::read_to_string(path.ok_or(format!("{file} is missing"))?)?.lines().map(line).collect()
}

fn file_of(module: &str) -> String {
    format!("{}.quill", module.replace('.', "/"))
}

/// Gives the modules that a unit exposes, and runs it if it is an executable.
fn build(unit: &Unit, built: &HashMap<String, Modules>) -> Result<Modules> {
    let folder = match &unit.source {
        // The toolchain does not know an installed package's modules, so the compiler has to.
        None => return Ok(Modules::from([("Core".into(), String::new())])),
        Some(UnitSource::Folder(folder)) => folder.clone(),
        Some(_) => release(&unit.package, &unit.version),
    };
    let component = unit.component().ok_or("Quill builds no package as a whole")?;
    let part = &unit.parts[0];
    println!(
        "Compiling {}-{} {} as {}",
        unit.package,
        unit.version,
        part.name,
        component.language()
    );
    let scope = part.depends.iter().flat_map(|id| built[id].clone()).collect();
    let compile = |file: &str| compile(&[file], &folder, component, &scope);
    if let Some(main) = component.main_is() {
        print!("\n{}", compile(main)?);
    }
    component.exposed_modules().iter().map(|m| Ok((m.to_string(), compile(&file_of(m))?))).collect()
}

fn run() -> Result<()> {
    let folder = env::args().nth(1).ok_or("usage: quill FOLDER [FLAGS]")?;
    let file = PackageFile::parse(Source::read(Path::new(&folder).join("package.cabal"))?)?;
    file.description().warnings().for_each(|warning| eprintln!("warning: {warning}"));
    let mut request = Request::default();
    request.flags = env::args().skip(2).collect::<Vec<_>>().join(" ").parse()?;
    let resolver = Resolver::new(toolchain()?, Repository::new().with_source(Registry));
    let problem = resolver.problem([file.into()], request)?;
    let plan = match problem.solve()? {
        Outcome::Solved(plan) => plan,
        Outcome::Unsatisfiable(conflict) => {
            return Err(render::explanation(&conflict.explain()?, Default::default()).into());
        }
    };
    plan.warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    let mut built = HashMap::new();
    for unit in problem.needed_units(&plan)? {
        built.insert(unit.id.clone(), build(&unit, &built)?);
    }
    Ok(())
}

fn main() -> ExitCode {
    let Err(error) = run() else { return ExitCode::SUCCESS };
    eprintln!("{error}");
    ExitCode::FAILURE
}
