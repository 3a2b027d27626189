//! A run that fails leaves the file of `-o` as it was.

use crate::sandbox::{Sandbox, demo};

fn sandbox(sections: &str) -> Sandbox {
    Sandbox::new().with("demo.cabal", demo(sections)).with("out/result", "as before")
}

#[track_caller]
fn require_untouched(sandbox: &Sandbox) {
    assert_eq!(sandbox.list("out"), ["result"]);
    assert_eq!(std::fs::read_to_string(sandbox.path("out/result")).unwrap(), "as before");
}

#[test]
fn without_a_result() {
    for (sections, options, status) in [
        ("library\n  build-depends: gone", "", 1),
        ("library\n  build-depends: >", "", 2),
        ("library\n  build-depends: base", "--time-limit 1ns", 3),
    ] {
        for format in ["cabal", "json"] {
            let sandbox = sandbox(sections);
            sandbox
                .run(&format!("finalise -o out/result --format {format} {options}"))
                .exits(status);
            require_untouched(&sandbox);
        }
    }
}

#[cfg(unix)]
#[test]
fn on_a_full_disk() {
    let sandbox = sandbox(&format!("synopsis: {}", "long ".repeat(1000)));
    let run = sandbox.run_after("trap '' XFSZ; ulimit -f 1", "finalise -o out/result");
    run.refuses("cannot write out/result");
    require_untouched(&sandbox);
}
