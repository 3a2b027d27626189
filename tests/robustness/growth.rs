//! Input within the limits, so large that recursion would crash and a quadratic step would hang.

use std::io;

use cabalier::{Error, Outcome, PackageSource, Repository, Request, Resolver, Source, Stop};
use cabalier::{Target, Version, render};

use crate::checks::world;
use crate::sandbox::{Run, Sandbox, demo, numbered, package};

fn run(command: &str, text: String) -> Run {
    Sandbox::new().with("demo.cabal", text).run(&format!("{command} --compiler ghc-9.6.4"))
}

#[test]
fn a_range_of_100_000_alternatives() {
    let range = numbered(100_000, |n| format!("=={n}.18.* || ")) + "==0";
    let text = demo(&format!("library\n  build-depends: base {range}"));
    assert!(run("finalise", text).solved().contains(&range));
}

#[test]
fn a_condition_over_120_flags() {
    let flags = numbered(120, |n| format!("flag f{n}\n"));
    let pairs = numbered(60, |n| format!("flag(f{}) && flag(f{}) || ", 2 * n, 2 * n + 1));
    let text = demo(&format!("{flags}library\n  if {pairs}false\n    build-depends: gone"));
    assert_eq!(run("finalise", text).solved().matches("default: False").count(), 60);
}

#[test]
fn many_flags() {
    let flags = numbered(20_000, |n| format!("flag f{n}\n"));
    let all = numbered(20_000, |n| format!("flag(f{n}) && "));
    let text = demo(&format!("{flags}library\n  if {all}true\n    build-depends: base"));
    assert_eq!(run("finalise", text).solved().matches("default: True").count(), 20_000);
}

#[test]
fn many_flags_that_flip() {
    let flags = numbered(10_000, |n| format!("flag f{n}\n"));
    let uses =
        numbered(10_000, |n| format!("  if flag(f{n})\n    build-depends: base <{}\n", 4 + n % 2));
    let finalised = run("finalise", demo(&format!("{flags}library\n{uses}"))).solved();
    assert_eq!(finalised.matches("default: False").count(), 5_000);
}

#[test]
fn many_components_that_name_a_tool() {
    let executables = numbered(30_000, |n| format!("executable e{n}\n  build-tools: alex\n"));
    let text = format!("name: demo\nversion: 1\nbuild-type: Simple\n{executables}");
    assert_eq!(run("finalise", text).solved().matches("alex").count(), 30_000);
}

#[test]
fn many_libraries_that_use_each_other() {
    let libraries = numbered(30_000, |n| format!("library l{}\n  build-depends: l{n}\n", n + 1));
    let finalised = run("finalise", demo(&format!("library l0\n{libraries}"))).solved();
    assert_eq!(finalised.matches("demo:l").count(), 30_000);
}

#[test]
fn many_libraries_under_one_long_range() {
    let (libraries, range) =
        (numbered(10_000, |n| format!("l{n},")), numbered(10_000, |n| format!("=={n}||")));
    let text = demo(&format!("library\n  build-depends: base:{{{libraries}base}} {range}<0"));
    assert!(matches!(run("finalise --time-limit 1", text).status, Some(1 | 3)));
}

#[test]
fn many_imports_and_custom_fields() {
    let commons = numbered(30_000, |n| format!("common c{n}\n  x-{n}: a\n  x-same: b\n"));
    let text =
        demo(&format!("{commons}library\n  import: {}", numbered(30_000, |n| format!(", c{n}"))));
    assert_eq!(run("convert --format cabal", text).solved().matches("  x-").count(), 30_001);
}

#[test]
fn many_misspelt_fields() {
    let text = demo(&format!("library\n{}", "  build-dependz: a\n".repeat(100_000)));
    assert_eq!(run("convert", text).exits(0).stderr.matches("did you mean").count(), 100);
}

#[test]
fn a_long_field_name_over_many_lines() {
    let text = demo(&format!("x-{}: --a\n{}", "n".repeat(100_000), "  b\n".repeat(100_000)));
    assert!(run("convert --format cabal", text.clone()).solved().len() < 2 * text.len());
}

/// `p0` needs `p1`, and so on up to the last, which needs `end`.
struct Chain {
    length: usize,
    end: &'static str,
}

impl Chain {
    fn position(&self, name: &str) -> Option<usize> {
        name.strip_prefix('p')?.parse().ok().filter(|&position| position < self.length)
    }

    fn problem(self, request: Request) -> cabalier::Problem {
        let resolver = Resolver::new(world::toolchain(), Repository::new().with_source(self));
        resolver.problem([Target::published("p0", None)], request).unwrap()
    }
}

impl PackageSource for Chain {
    fn versions(&self, name: &str) -> io::Result<Vec<Version>> {
        Ok(self.position(name).map(|_| Version::new([1])).into_iter().collect())
    }

    fn description(&self, name: &str, _: &Version) -> io::Result<Source> {
        let next = self.position(name).map(|position| position + 1).filter(|&it| it < self.length);
        let next = next.map_or(self.end.to_owned(), |next| format!("p{next}"));
        Ok(Source::new(name, package(name, "1", &format!("library\n build-depends: {next}"))))
    }
}

/// A debug build is too slow for the whole length, so it gets a short chain and a small stack.
const LONG: usize = if cfg!(debug_assertions) { 4_000 } else { 100_000 };

/// Runs `work` where recursion along a [`LONG`] chain, in printing or dropping too, would overflow.
fn on_small_stack(work: fn()) {
    std::thread::Builder::new().stack_size(128 << 10).spawn(work).unwrap().join().unwrap();
}

#[test]
fn a_long_chain_is_planned() {
    on_small_stack(|| {
        let problem = Chain { length: LONG, end: "base" }.problem(Request::default());
        let Ok(Outcome::Solved(plan)) = problem.solve() else { panic!("no plan") };
        assert_eq!(render::dot(&plan).matches("->").count(), LONG);
    });
}

#[test]
fn a_long_chain_is_explained() {
    on_small_stack(|| {
        let problem = Chain { length: LONG, end: "gone" }.problem(Request::default());
        let Ok(Outcome::Unsatisfiable(conflict)) = problem.solve() else { panic!("no conflict") };
        assert!(conflict.causes().unwrap().to_string().contains("gone"));
    });
}

#[test]
fn a_stop_holds_while_explaining() {
    let (mut request, stop) = (Request::default(), Stop::default());
    request.stop = stop.clone();
    let problem = Chain { length: 3, end: "base <1" }.problem(request);
    let Ok(Outcome::Unsatisfiable(conflict)) = problem.solve() else { panic!("no conflict") };
    stop.cancel();
    assert!(matches!(conflict.explain(), Err(Error::Stopped)));
}
