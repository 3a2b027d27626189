//! An option's value is refused, or else prints, reads back and can be solved with.

use std::fmt::{Debug, Display};
use std::str::FromStr;

use cabalier::request::Relaxation;
use cabalier::{Compiler, Request, Target, Version, VersionRange};

use super::world;

/// Takes one value a line, and offers each to every option.
pub fn check(bytes: &[u8]) {
    let mut request = Request::default();
    for line in String::from_utf8_lossy(bytes).lines().take(8) {
        round_trip::<Version>(line);
        round_trip::<VersionRange>(line);
        round_trip::<Compiler>(line);
        let _ = line.parse::<Target>();
        request.constraints.extend(round_trip(line));
        request.preferences.extend(line.parse());
        request.flags = round_trip(line).unwrap_or(request.flags);
        request.allow_newer.extend(relaxations(line));
    }
    request.allow_older.clone_from(&request.allow_newer);
    world::solve_kit(world::toolchain(), request);
}

fn round_trip<T: FromStr + Display + Debug + PartialEq>(text: &str) -> Option<T> {
    let value: T = text.parse().ok()?;
    assert_eq!(
        value.to_string().parse().ok().as_ref(),
        Some(&value),
        "{text:?} printed as {value}"
    );
    Some(value)
}

fn relaxations(text: &str) -> Vec<Relaxation> {
    let list = Relaxation::parse_list(text).unwrap_or_default();
    for one in &list {
        let read = Relaxation::parse_list(&one.to_string());
        assert_eq!(read.as_deref(), Ok(std::slice::from_ref(one)), "{text:?} printed as {one}");
    }
    list
}
