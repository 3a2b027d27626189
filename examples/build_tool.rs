//! A small build tool: compiles a project with the `ghc` on the `PATH`, through the library alone.
//!
//! `cargo run --example build_tool -- examples/workshop target/workshop` builds the project in the
//! first folder into the second, and runs each executable. It builds no package from an index.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::Command;

use cabalier::description::Component;
use cabalier::units::{Style, Unit, UnitSource};
use cabalier::workspace::{Indexes, Options};
use cabalier::{Outcome, Workspace, render};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [project, output] = &arguments[..] else {
        return Err("usage: build_tool PROJECT OUTPUT".into());
    };
    let mut options = Options::default();
    options.indexes = Indexes::Given(Vec::new());
    let problem = Workspace::open(project, options)?.problem()?;
    let plan = match problem.solve()? {
        Outcome::Solved(plan) => plan,
        Outcome::Unsatisfiable(conflict) => {
            eprint!("{}", render::explanation(&conflict.explain()?, render::Layout::default()));
            std::process::exit(1)
        }
    };
    let builder = Builder::new(Path::new(output))?;
    for unit in problem.needed_units(&plan)?.iter().filter(|unit| unit.style != Style::Installed) {
        let (Some(UnitSource::Folder(folder)), Some(component)) = (&unit.source, unit.component())
        else {
            return Err(format!("{} needs its own setup script", unit.package).into());
        };
        builder.build(unit, component, folder)?;
    }
    Ok(())
}

struct Builder {
    output: PathBuf,
    /// The GHC package database that the libraries are registered in.
    database: PathBuf,
}

impl Builder {
    fn new(output: &Path) -> Result<Self> {
        let output = std::path::absolute(output)?;
        let database = output.join("packages");
        std::fs::create_dir_all(&database)?;
        let builder = Self { output, database };
        builder.recache().map(|()| builder)
    }

    fn build(&self, unit: &Unit, component: &Component<'_>, source: &Path) -> Result<()> {
        let folder = self.output.join(&unit.id);
        std::fs::create_dir_all(&folder)?;
        let mut ghc = self.ghc(unit, component, &folder);
        ghc.current_dir(source);
        let Some(main) = component.main_is() else {
            run(ghc.args(["-this-unit-id", &unit.id]))?;
            return self.register(unit, component, &folder);
        };
        let mut paths = component.hs_source_dirs().iter().map(|it| source.join(&**it).join(main));
        let program = folder.join("program");
        run(ghc
            .arg(paths.find(|path| path.is_file()).ok_or("no main file")?)
            .arg("-o")
            .arg(&program))?;
        run(&mut Command::new(program))
    }

    fn ghc(&self, unit: &Unit, component: &Component<'_>, folder: &Path) -> Command {
        let mut ghc = Command::new("ghc");
        ghc.args(["--make", "-v0", "-hide-all-packages", "-i", "-package-env", "-"]);
        ghc.arg("-package-db").arg(&self.database).arg("-outputdir").arg(folder);
        ghc.args(unit.parts[0].depends.iter().flat_map(|id| ["-package-id", id]));
        ghc.args(component.hs_source_dirs().iter().map(|it| format!("-i{it}")));
        let language = [component.language()].into_iter();
        ghc.args(language.chain(component.default_extensions()).map(|it| format!("-X{it}")));
        ghc.args(component.cpp_options().iter().map(|it| format!("-optP{it}")));
        ghc.args(component.ghc_options().iter().map(|it| &**it));
        ghc.args(&unit.project_ghc_options).args(modules(component));
        ghc
    }

    fn register(&self, unit: &Unit, component: &Component<'_>, folder: &Path) -> Result<()> {
        let objects = modules(component).map(|it| format!("{}.o", it.replace('.', "/")));
        let archive = format!("libHS{}.a", unit.id);
        run(Command::new("ar").current_dir(folder).args(["rcs", &archive]).args(objects))?;
        // This is how Cabal spells the name of a sub-library for GHC.
        let Unit { id, package, version, .. } = unit;
        let name =
            component.name.as_ref().map_or(package.clone(), |it| format!("z-{package}-z-{it}"));
        let (folder, depends) = (folder.display(), unit.parts[0].depends.join(" "));
        let entry = format!(
            "name: {name}\nversion: {version}\nid: {id}\nkey: {id}\nexposed-modules: {}\n\
             import-dirs: \"{folder}\"\nlibrary-dirs: \"{folder}\"\nhs-libraries: HS{id}\n\
             depends: {depends}\n",
            component.exposed_modules().join(" "),
        );
        std::fs::write(self.database.join(format!("{id}.conf")), entry)?;
        self.recache()
    }

    fn recache(&self) -> Result<()> {
        run(Command::new("ghc-pkg").args(["recache", "--package-db"]).arg(&self.database))
    }
}

fn modules<'c>(component: &'c Component<'_>) -> impl Iterator<Item = &'c str> {
    component.exposed_modules().iter().chain(component.other_modules()).map(|it| &**it)
}

fn run(command: &mut Command) -> Result<()> {
    match command.status()?.success() {
        true => Ok(()),
        false => Err(format!("{command:?} failed").into()),
    }
}
