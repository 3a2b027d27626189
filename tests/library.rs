//! The library as a build tool would use it.

use std::fmt::Write;
use std::sync::Mutex;

use cabalier::toolchain::Installed;
use cabalier::{Availability, Error, Outcome, PackageSource, Plan, Platform, Repository};
use cabalier::{Request, Resolver, Source, Stop, Target, Toolchain, Version};
use pretty_assertions::assert_eq;

fn toolchain(installed: &str) -> Toolchain {
    let installed = Installed::parse(&Source::new("installed", installed)).unwrap();
    Toolchain::bare("ghc-9.6.4".parse().unwrap(), Platform::host()).with_installed(installed)
}

fn configure(body: &str, installed: &str) -> Option<Plan> {
    let source =
        Source::new("app.cabal", format!("cabal-version: 3.0\nname: app\nversion: 1\n{body}"));
    let mut request = Request::default();
    request.availability = Availability::InstalledOnly;
    let resolver = Resolver::new(toolchain(installed), Repository::new());
    match resolver.problem([Target::local(source)], request).unwrap().solve().unwrap() {
        Outcome::Solved(plan) => Some(plan),
        Outcome::Unsatisfiable(_) => None,
    }
}

fn changed_flags(body: &str, installed: &str) -> String {
    configure(body, installed).unwrap().top_level("app").unwrap().changed_flags.to_string()
}

#[test]
fn a_thousand_unrelated_flags_are_not_enumerated() {
    let (mut flags, mut library) = ("flag modern\n".to_owned(), String::new());
    for number in 0..1000 {
        writeln!(flags, "flag f{number}").unwrap();
        writeln!(library, " if flag(f{number})\n  build-depends: pad").unwrap();
    }
    let first = " if flag(modern)\n  build-depends: core >=2";
    let last = " if flag(wide)\n  build-depends: core <2\n else\n  build-depends: core <1.5";
    let body = format!("{flags}flag wide\nlibrary\n{first}\n{library}{last}");
    assert_eq!(changed_flags(&body, "core-1.0 core-2.0 pad-1.0"), "-modern");
}

#[test]
fn of_two_flags_that_could_give_way_the_later_does() {
    let library = "library\n if flag(a) && flag(b)\n  build-depends: gone";
    assert_eq!(changed_flags(&format!("flag a\nflag b\n{library}"), ""), "-b");
    assert_eq!(changed_flags(&format!("flag b\nflag a\n{library}"), ""), "-a");
}

#[test]
fn a_condition_too_large_for_rows_still_means_the_same() {
    let flags: String = (0..40).map(|number| format!("flag f{number}\n")).collect();
    let pairs: Vec<_> =
        (0..20).map(|pair| format!("(flag(f{}) || flag(f{}))", 2 * pair, 2 * pair + 1)).collect();
    let library = format!("{flags}library\n if {}\n  build-depends: kit\n", pairs.join(" && "));
    assert_eq!(changed_flags(&library, ""), "-f38 -f39");
    assert!(configure(&library, "kit-1").unwrap().top_level("kit").is_some());
    assert!(configure(&format!("{library} else\n  build-depends: kit"), "").is_none());
}

#[test]
fn a_package_without_a_library_only_finds_its_own_name_installed() {
    let program = "executable run\n main-is: Main.hs\n build-depends: app";
    assert!(configure(program, "").is_none());
    assert!(configure(program, "app-0.9").is_some());
    assert!(configure(&format!("library\n{program} >=2"), "").is_some());
}

#[test]
fn several_installed_versions_serve_the_ranges_of_all_components_at_once() {
    let body = "library\n build-depends: kit >=2\nexecutable run\n build-depends: kit <3";
    assert_eq!(
        configure(body, "kit-1 kit-2 kit-3").unwrap().top_level("kit").unwrap().id,
        "kit-2/installed"
    );
    assert!(configure(body, "kit-1 kit-3").is_none());
}

/// `pN` needs `p(N-1)`, and the source notes what it is asked for.
#[derive(Default)]
struct Chain {
    asked: std::sync::Arc<Mutex<Vec<String>>>,
    on_load: Stop,
}

impl PackageSource for Chain {
    fn versions(&self, package: &str) -> std::io::Result<Vec<Version>> {
        self.asked.lock().unwrap().push(package.to_owned());
        match package {
            "p500" => self.on_load.cancel(),
            "p2000" => return Err(std::io::Error::other("the disk is on fire")),
            _ => {}
        }
        Ok(vec![Version::new([1])])
    }

    fn description(&self, package: &str, _: &Version) -> std::io::Result<Source> {
        let below = package[1..].parse::<u32>().unwrap().checked_sub(1);
        let needs = below.map_or_else(String::new, |below| format!(" build-depends: p{below}"));
        Ok(Source::new(
            package,
            format!("cabal-version: 3.0\nname: {package}\nversion: 1\nlibrary\n{needs}"),
        ))
    }
}

fn plan_size(resolver: &Resolver, target: &str, request: Request) -> Result<usize, Error> {
    match resolver.problem([target.parse().unwrap()], request)?.solve()? {
        Outcome::Solved(plan) => Ok(plan.entries.len()),
        Outcome::Unsatisfiable(conflict) => panic!("{}", conflict.causes()?),
    }
}

#[test]
fn threads_share_what_one_resolver_has_loaded() {
    let chain = Chain::default();
    let asked = chain.asked.clone();
    let resolver = Resolver::new(toolchain(""), Repository::new().with_source(chain));
    assert_eq!(plan_size(&resolver, "p9", Request::default()).unwrap(), 10);
    std::thread::scope(|scope| {
        for top in 0..8 {
            let resolver = &resolver;
            scope.spawn(move || {
                assert_eq!(
                    plan_size(resolver, &format!("p{top}"), Request::default()).unwrap(),
                    top + 1
                )
            });
        }
    });
    assert_eq!(asked.lock().unwrap().len(), 10);
}

#[test]
fn a_solve_can_be_cancelled_midway() {
    let (chain, mut request) = (Chain::default(), Request::default());
    request.stop = chain.on_load.clone();
    let asked = chain.asked.clone();
    let resolver = Resolver::new(toolchain(""), Repository::new().with_source(chain));
    assert!(matches!(plan_size(&resolver, "p600", request), Err(Error::Stopped)));
    assert!(asked.lock().unwrap().len() < 200);
}

#[test]
fn a_failing_source_is_an_error_and_no_conflict() {
    let resolver = Resolver::new(toolchain(""), Repository::new().with_source(Chain::default()));
    let error = plan_size(&resolver, "p2003", Request::default()).unwrap_err();
    assert_eq!(error.to_string(), "cannot load p2000: the disk is on fire");
}

/// Fifty versions of `kit`, of which those past the 48th need a package that does not exist.
#[derive(Default)]
struct Remote(std::sync::Arc<Mutex<Vec<Version>>>);

impl PackageSource for Remote {
    fn versions(&self, package: &str) -> std::io::Result<Vec<Version>> {
        Ok((1..=50).filter(|_| package == "kit").map(|it| Version::new([it])).collect())
    }

    fn description(&self, _: &str, version: &Version) -> std::io::Result<Source> {
        self.0.lock().unwrap().push(version.clone());
        let needs = if version.parts()[0] > 48 { "gone" } else { "" };
        let text = format!(
            "cabal-version: 3.0\nname: kit\nversion: {version}\nlibrary\n build-depends: {needs}"
        );
        Ok(Source::new("kit.cabal", text))
    }

    fn is_costly(&self) -> bool {
        true
    }
}

#[test]
fn a_costly_source_is_asked_only_for_the_releases_that_are_tried() {
    let remote = Remote::default();
    let asked = remote.0.clone();
    let resolver = Resolver::new(toolchain(""), Repository::new().with_source(remote));
    let mut request = Request::default();
    request.constraints.push(cabalier::request::Constraint::version("kit", "<50".parse().unwrap()));
    let problem = resolver.problem([Target::published("kit", None)], request).unwrap();
    let Outcome::Solved(plan) = problem.solve().unwrap() else { panic!("there is no plan") };
    assert_eq!(plan.entries[0].id, "kit-48");
    assert_eq!(*asked.lock().unwrap(), [49, 48].map(|it| Version::new([it])));
}

#[test]
fn a_package_file_is_stored_and_read_through_typed_accessors() {
    let source = Source::read("examples/workshop/tally/tally.cabal").unwrap();
    let stored = serde_json::to_string(&cabalier::PackageFile::parse(source).unwrap()).unwrap();
    let file: cabalier::PackageFile =
        std::thread::spawn(move || serde_json::from_str(&stored).unwrap()).join().unwrap();
    let words = file.description().components.iter().find(|it| it.name.is_some()).unwrap();
    assert_eq!(
        (words.exposed_modules(), words.hs_source_dirs()),
        (&["Tally.Words".into()][..], &["words".into()][..])
    );
    assert_eq!(
        (words.default_language(), words.build_depends()[0].package),
        (Some("Haskell2010"), "base")
    );
}
