//! The packages and the questions that every target shares.

use std::sync::LazyLock;

use cabalier::toolchain::Installed;
use cabalier::{Description, Outcome, Platform, Problem, Repository, Request, Resolver};
use cabalier::{Source, Target, Toolchain, render};

/// A package with a little of everything that metadata records.
pub const KIT: &str = "cabal-version: 3.0\nname: kit\nversion: 1\n\
    flag fast\nflag gui\n  manual: True\n  default: False\n\
    custom-setup\n  setup-depends: base\n\
    library\n  build-depends: base >=4 && <5\n  default-extensions: CPP\n\
    \x20 if flag(fast) && !os(windows) || impl(ghc <8) || arch(arm)\n\
    \x20   build-depends: text ^>=2.0\n    pkgconfig-depends: zlib >=1.2\n\
    library extras\n  if flag(gui)\n    visibility: public\n\
    executable tool\n  main-is: Main.hs\n  build-depends: kit\n";

/// A compiler with `base` and `text`.
pub fn toolchain() -> Toolchain {
    static TOOLCHAIN: LazyLock<Toolchain> = LazyLock::new(|| {
        let installed = Installed::parse(&Source::new("installed", "base-4.18 text-2.0.2"));
        Toolchain::bare("ghc-9.6.4".parse().unwrap(), Platform::new("linux", "x86_64"))
            .with_installed(installed.unwrap())
    });
    TOOLCHAIN.clone()
}

/// Solves for a local [`KIT`].
pub fn solve_kit(toolchain: Toolchain, request: Request) {
    let resolver = Resolver::new(toolchain, Repository::new());
    if let Ok(problem) = resolver.problem([Target::local(Source::new("kit.cabal", KIT))], request) {
        answer(&problem);
    }
}

/// Solves for the published `kit`, and reads each of its releases.
pub fn use_repository(repository: Repository) {
    let _ = repository.package_names();
    for version in repository.versions("kit").unwrap_or_default() {
        if let Ok(Some(source)) = repository.description("kit", &version) {
            let _ = Description::parse(&source);
        }
    }
    let resolver = Resolver::new(toolchain(), repository);
    if let Ok(problem) = resolver.problem([Target::published("kit", None)], Request::default()) {
        answer(&problem);
        let _ = problem.lower().map(|lowered| render::constraints(&lowered));
    }
}

/// The plan in each of its forms, or why there is none.
pub fn answer(problem: &Problem) -> String {
    match problem.solve() {
        Ok(Outcome::Solved(plan)) => {
            [render::plan, render::dot, render::freeze].map(|form| form(&plan)).concat()
        }
        Ok(Outcome::Unsatisfiable(conflict)) => {
            conflict.causes().map(|why| why.to_string()).unwrap_or_default()
        }
        Err(error) => error.to_string(),
    }
}
