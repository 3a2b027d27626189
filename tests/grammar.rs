//! Runs the examples in `grammar/`. `layout.ebnf` explains how they are written.

use cabalier::request::{Constraint, Relaxation};
use cabalier::{Description, Source, VersionRange};

#[derive(Debug)]
struct Example {
    text: String,
    /// A part of the error, if the text is to be rejected.
    error: Option<String>,
}

fn examples(grammar: &str) -> Vec<Example> {
    let mut examples: Vec<Example> = Vec::new();
    for line in grammar.lines().filter_map(|line| line.strip_prefix("   ")) {
        match (line.split_at_checked(2), examples.last_mut()) {
            (Some(("> ", text)), _) => examples.push(Example { text: text.into(), error: None }),
            (Some(("| ", more)), Some(last)) => last.text.extend(["\n", more]),
            (Some(("! ", error)), Some(last)) => last.error = Some(error.into()),
            _ => {}
        }
    }
    examples
}

#[track_caller]
fn run(grammar: &str, read: impl Fn(&str) -> Result<(), String>) {
    let examples = examples(grammar);
    let rejected = examples.iter().filter(|example| example.error.is_some()).count();
    assert!(0 < rejected && rejected < examples.len(), "there must be examples of both kinds");
    let misread = |example: &Example| match (read(&example.text), &example.error) {
        (Ok(()), None) => None,
        (Err(error), Some(expected)) if error.contains(expected) => None,
        (outcome, _) => Some(format!("{example:?} gave {outcome:?}\n")),
    };
    let failures: String = examples.iter().filter_map(misread).collect();
    assert!(failures.is_empty(), "{failures}");
}

fn outcome<T>(result: Result<T, impl ToString>) -> Result<(), String> {
    result.map(drop).map_err(|error| error.to_string())
}

fn package(spec: &str, rest: &str) -> Result<(), String> {
    let text = format!("cabal-version: {spec}\nname: demo\nversion: 1\nbuild-type: Simple\n{rest}");
    outcome(Description::parse(&Source::new("demo.cabal", text)))
}

#[test]
fn layout() {
    run(include_str!("../grammar/layout.ebnf"), |text| package("3.0", text));
}

#[test]
fn range() {
    run(include_str!("../grammar/range.ebnf"), |text| outcome(text.parse::<VersionRange>()));
}

#[test]
fn condition() {
    let read = |text: &str| package("3.0", &format!("flag fast\nlibrary\n  if {text}"));
    run(include_str!("../grammar/condition.ebnf"), read);
}

#[test]
fn constraint() {
    run(include_str!("../grammar/constraint.ebnf"), |text| outcome(text.parse::<Constraint>()));
}

#[test]
fn values() {
    run(include_str!("../grammar/values.ebnf"), |text| {
        if let Some(list) = text.strip_prefix("allow-newer:") {
            return outcome(Relaxation::parse_list(list));
        }
        let versioned = text.strip_prefix("cabal-version: ").and_then(|it| it.split_once('\n'));
        let (spec, field) = versioned.unwrap_or(("3.0", text));
        package(spec, &format!("library\n  {field}"))
    });
}
