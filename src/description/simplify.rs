//! Makes a condition as short as what is already known allows.
//!
//! It knows that there is one system, one architecture and one compiler at a time. So under
//! `os(linux)`, `os(windows)` is false, and under `impl(ghc >=9)`, `impl(ghc >=8)` is true. The
//! exception is GHCJS, which also passes for the GHC that it is built on.

use std::cell::Cell;

use super::{Compiler, Platform};
use crate::syntax::Condition::{self, And, Literal, Not, Or};
use crate::version::{Intervals, Version};

/// The tests to look at for one description. Past that, conditions are left as they are.
const BUDGET: usize = 2_000_000;

pub(crate) struct Simplifier {
    budget: Cell<usize>,
}

/// `condition` with each test that `value` knows replaced by its truth, and constants folded.
pub(crate) fn folded<'a>(
    condition: &Condition<'a>,
    value: &impl Fn(&Condition<'a>) -> Option<bool>,
) -> Condition<'a> {
    match condition {
        Literal(_) => condition.clone(),
        Not(inner) => negated(folded(inner, value)),
        And(parts) => joined(true, parts.iter().map(|part| folded(part, value))),
        Or(parts) => joined(false, parts.iter().map(|part| folded(part, value))),
        test => value(test).map_or_else(|| test.clone(), Literal),
    }
}

pub(crate) fn negated(condition: Condition<'_>) -> Condition<'_> {
    match condition {
        Literal(value) => Literal(!value),
        Not(inner) => *inner,
        other => Not(Box::new(other)),
    }
}

/// The conjunction of `parts` if `is_and`, or else their disjunction.
pub(crate) fn joined<'a>(
    is_and: bool,
    parts: impl IntoIterator<Item = Condition<'a>>,
) -> Condition<'a> {
    let mut all = Vec::new();
    for part in parts {
        match (part, is_and) {
            (Literal(value), _) if value == is_and => {}
            (Literal(value), _) => return Literal(value),
            (And(inner), true) | (Or(inner), false) => all.extend(inner),
            (other, _) => all.push(other),
        }
    }
    match all.len() {
        0 | 1 => all.pop().unwrap_or(Literal(is_and)),
        _ if is_and => And(all),
        _ => Or(all),
    }
}

impl Simplifier {
    pub(crate) fn new() -> Self {
        Self { budget: Cell::new(BUDGET) }
    }

    /// A condition that is the same as `condition` wherever `known` holds.
    pub(crate) fn simplified<'a>(
        &self,
        condition: Condition<'a>,
        known: &Condition<'a>,
    ) -> Condition<'a> {
        let is_possible =
            |it: Condition<'a>| self.is_satisfiable(&joined(true, [it, known.clone()]));
        match condition {
            _ if self.budget.get() == 0 => condition,
            _ if !is_possible(condition.clone()) => Literal(false),
            _ if !is_possible(negated(condition.clone())) => Literal(true),
            Not(inner) => negated(self.simplified(*inner, known)),
            And(parts) => self.each_given_the_others(true, parts, known),
            Or(parts) => self.each_given_the_others(false, parts, known),
            test => test,
        }
    }

    /// A part only matters where the others do not settle the whole. The last goes first, so that
    /// of two that say the same, the first stays.
    fn each_given_the_others<'a>(
        &self,
        is_and: bool,
        mut parts: Vec<Condition<'a>>,
        known: &Condition<'a>,
    ) -> Condition<'a> {
        for at in (0..parts.len()).rev().take_while(|_| self.budget.get() > 0) {
            let part = std::mem::replace(&mut parts[at], Literal(is_and));
            let others = joined(is_and, parts.iter().cloned());
            let undecided = if is_and { others } else { negated(others) };
            parts[at] = self.simplified(part, &joined(true, [known.clone(), undecided]));
        }
        joined(is_and, parts)
    }

    /// Tries each value of what the first test is about. Out of budget, it says yes, which is safe.
    pub(crate) fn is_satisfiable(&self, condition: &Condition<'_>) -> bool {
        let tests = condition.tests();
        self.budget.set(self.budget.get().saturating_sub(tests.len()));
        // The recursion is as deep as there are tests.
        if self.budget.get() == 0 || tests.len() > 200 {
            return true;
        }
        let holds_with = |value: &dyn Fn(&Condition<'_>) -> Option<bool>| {
            self.is_satisfiable(&folded(condition, &value))
        };
        match tests.first() {
            None => folded(condition, &|_| None) == Literal(true),
            Some(Condition::Flag(flag)) => [true, false].into_iter().any(|value| {
                holds_with(&|it| {
                    matches!(it, Condition::Flag(it) if it.eq_ignore_ascii_case(flag))
                        .then_some(value)
                })
            }),
            Some(&first) => {
                let is_alike = |it: &Condition<'_>| {
                    std::mem::discriminant(it) == std::mem::discriminant(first)
                };
                samples(tests.iter().copied().filter(|it| is_alike(it))).iter().any(
                    |(platform, compiler)| {
                        holds_with(&|test| is_alike(test).then(|| platform.passes(compiler, test)))
                    },
                )
            }
        }
    }
}

/// One system, architecture or compiler for each way in which the `tests` can come out.
fn samples<'c>(tests: impl Iterator<Item = &'c Condition<'c>>) -> Vec<(Platform, Compiler)> {
    let (nowhere, none) = (Platform::new("", ""), Compiler::new("", Version::new([0])));
    let mut samples = vec![(nowhere.clone(), none.clone())];
    for test in tests {
        match test {
            Condition::Os(name) => samples.push((Platform::new(name, ""), none.clone())),
            Condition::Arch(name) => samples.push((Platform::new("", name), none.clone())),
            // The ends of the intervals cut the versions into stretches that pass the same tests.
            Condition::Compiler(name, range) => {
                let intervals = Intervals::of(range);
                let ends =
                    intervals.bounds().flat_map(|(low, high)| [Some(low), high]).flatten().cloned();
                let versions = ends.chain([Version::new([0])]);
                samples.extend(versions.map(|it| (nowhere.clone(), Compiler::new(name, it))));
            }
            _ => {}
        }
    }
    let distinct = indexmap::IndexSet::<_>::from_iter(samples);
    let named = |name| distinct.iter().map(|(_, it)| it).filter(move |it| it.name() == name);
    let on_each_ghc = |ghcjs: &Compiler| {
        Vec::from_iter(named("ghc").map(|ghc| (nowhere.clone(), ghcjs.built_on(ghc.version()))))
    };
    distinct.iter().cloned().chain(named("ghcjs").flat_map(on_each_ghc)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::{condition, parse_option};

    #[test]
    fn what_is_known_or_said_twice_goes() {
        for (known, written, expected) in [
            ("os(linux)", "os(windows)", "false"),
            ("true", "os(windows) || os(mingw32)", "os(windows)"),
            ("true", "!os(windows) && os(linux)", "os(linux)"),
            ("impl(ghc >=9)", "impl(ghc >=8) && arch(arm)", "arch(arm)"),
            ("true", "impl(ghc <9) || !impl(ghc)  || impl(ghc >=9)", "true"),
            ("impl(ghcjs)", "impl(ghc >=8.2)", "impl(ghc >=8.2)"),
            ("true", "impl(ghc >=8) && !impl(ghcjs)", "impl(ghc >=8) && !impl(ghcjs)"),
            ("impl(ghcjs <1)", "impl(ghc >=8) || impl(mhs)", "impl(ghc >=8)"),
            ("!flag(a)", "flag(A) || (flag(b) && !flag(a))", "flag(b)"),
            ("true", "impl(ghc <9) || impl(ghc >=9)", "impl(ghc <9) || impl(ghc >=9)"),
        ] {
            let [known, written] = [known, written].map(|it| parse_option(it, condition).unwrap());
            assert_eq!(Simplifier::new().simplified(written, &known).to_string(), expected);
        }
    }
}
