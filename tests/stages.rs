//! Each stage of the library names only the stages above it.
//!
//! The order is that of the `mod` lines in `src/lib.rs`, and likewise in each module whose file has
//! the comment [`modules::ORDERED`]. The code of such a file itself comes after all its modules.
//! Comments and `#[cfg(test)]` code do not count.
//!
//! A public path may have to stay in an earlier stage than the thing that it names. Its `pub use`
//! then goes into a module called `old_paths`, which may hold nothing else. Code that uses such a
//! path names the later stage all the same.

#[path = "stages/modules.rs"]
mod modules;
#[path = "stages/order.rs"]
mod order;

use std::path::Path;

use pretty_assertions::assert_eq;

#[test]
fn no_stage_reaches_a_later_one() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let modules = modules::load(&|file| std::fs::read_to_string(source.join(file)).ok());
    let violations = order::violations(&modules);
    assert!(violations.is_empty(), "these go up the stages:\nsrc/{}", violations.join("\nsrc/"));
}

/// The violations in a small crate, once `code` is added to one of its files.
fn planted(file: &str, code: &str) -> Vec<String> {
    let files = [
        ("lib.rs", "mod early; mod room; mod late; pub use late::Late;"),
        ("early/mod.rs", "mod inner; mod old_paths; pub use old_paths::*; pub struct Early;"),
        ("early/inner.rs", ""),
        ("early/old_paths.rs", "pub use crate::late::moved;"),
        (
            "room/mod.rs",
            "// Each module imports only those above it.\n\
             mod first; mod second; use second::Second; use crate::early::Early; \
             impl Early { fn whole(&self) { second::part() } }",
        ),
        ("room/first.rs", ""),
        ("room/second.rs", "pub struct Second; pub fn part() {}"),
        (
            "late.rs",
            "use crate::early::Early; pub struct Late; pub fn moved() {} \
             impl Early { pub fn added(&self) {} fn private(&self) {} } \
             impl Late { pub fn len(&self) {} }",
        ),
    ];
    let read = |wanted: &str| {
        let (_, text) = files.iter().find(|(name, _)| *name == wanted)?;
        Some(format!("{text} {}", if wanted == file { code } else { "" }))
    };
    order::violations(&modules::load(&read))
}

#[test]
fn each_way_of_naming_a_later_stage_is_found() {
    for (code, path) in [
        ("use crate::{early::Early, late::Late as Other};", "crate::late::Late"),
        ("pub use crate::late::*;", "crate::late"),
        ("fn f(_: crate::Late) {}", "crate::Late"),
        ("fn f() { super::super::late::moved() }", "super::super::late::moved"),
        ("fn f() { super::moved() }", "super::moved"),
        ("fn f() { assert!(matches!(x, crate::Late if true)) }", "crate::Late"),
    ] {
        let expected = format!("early/inner.rs:1: `{path}` leads to `late`");
        assert_eq!(planted("early/inner.rs", code), [expected]);
    }
}

#[test]
fn a_module_with_the_comment_has_an_order_of_its_own() {
    assert_eq!(
        planted("room/first.rs", "use super::Second;"),
        ["room/first.rs:1: `super::Second` leads to `room::second`"]
    );
}

#[test]
fn a_method_that_a_later_stage_adds_is_found() {
    for call in ["early.added()", "all.map(Early::added)", "vec![early.added(); 2]"] {
        assert_eq!(
            planted("early/inner.rs", &format!("fn f() {{ {call} }}")),
            ["early/inner.rs:1: the method `added` leads to `late`"]
        );
    }
    assert_eq!(
        planted("room/first.rs", "fn f() { early.whole() }"),
        ["room/first.rs:1: the method `whole` leads to `room`"]
    );
}

#[test]
fn old_paths_hide_no_code() {
    assert_eq!(
        planted("early/old_paths.rs", "fn f() {}"),
        ["early/old_paths.rs: only `pub use` belongs here"]
    );
}

#[test]
fn comments_tests_and_methods_of_the_same_name_do_not_count() {
    for code in [
        "/// See [`crate::Late`].\nfn f() {}",
        "#[cfg(all(test, unix))] mod tests { use crate::Late; }",
        "impl Early { #[cfg(test)] fn f(_: crate::Late) {} }",
        "fn f() { list.len(); other.private() }",
        "struct Own; impl Own { fn added(&self) { self.added() } }",
    ] {
        assert_eq!(planted("early/inner.rs", code), [""; 0], "{code}");
    }
}
