//! The solver against brute force, on seeded random problems.

use std::collections::BTreeMap;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::minimise::InOrder;
use super::{Action, Core, IncompatibilityId, Outcome, Reason, Set, SetRef, Solver};
use super::{Tag, Variable, trail};

/// Each term is a variable and a mask of values.
type Rule = Vec<(usize, u8)>;

#[derive(Clone, Debug)]
struct Problem {
    sizes: Vec<usize>,
    rules: Vec<Rule>,
    /// How far apart the values lie, so that some domains span several words.
    stride: usize,
}

fn problems() -> impl Strategy<Value = Problem> {
    (prop::collection::vec(1..5usize, 1..7), prop_oneof![Just(1), Just(50)]).prop_flat_map(
        |(sizes, stride)| {
            let rule = prop::collection::vec((0..sizes.len(), 1..16u8), 1..5);
            prop::collection::vec(rule, 0..40).prop_map(move |rules| Problem {
                sizes: sizes.clone(),
                rules,
                stride,
            })
        },
    )
}

impl Problem {
    fn first_solution(&self, enabled: impl Fn(usize) -> bool) -> Option<Vec<usize>> {
        let mut all = vec![vec![]];
        for &size in &self.sizes {
            all = all
                .iter()
                .flat_map(|start| (0..size).map(move |v| [&start[..], &[v]].concat()))
                .collect();
        }
        all.into_iter()
            .find(|values| (0..self.rules.len()).all(|r| !enabled(r) || !self.breaks(r, values)))
    }

    fn breaks(&self, rule: usize, values: &[usize]) -> bool {
        self.rules[rule].iter().all(|&(variable, mask)| mask >> values[variable] & 1 == 1)
    }

    fn solver(&self) -> Solver {
        let mut solver = Solver::default();
        for size in &self.sizes {
            solver.add_variable(size * self.stride);
        }
        solver
    }

    fn add(&self, solver: &mut Solver, rule: usize) {
        let set = |&(variable, mask): &(usize, u8)| {
            let size = self.sizes[variable] * self.stride;
            (
                Variable(variable as u32),
                Set::of(size, (0..size).filter(|v| mask >> (v / self.stride) & 1 == 1)),
            )
        };
        let sets: Vec<_> = self.rules[rule].iter().map(set).collect();
        solver.add(
            &sets.iter().map(|(v, set)| (*v, set.view())).collect::<Vec<_>>(),
            Tag(rule as u32),
        );
    }

    fn values(&self, solver: &Solver) -> Vec<usize> {
        solver.variables().map(|v| solver.domain(v).first().unwrap() / self.stride).collect()
    }

    fn check(&self, solver: &Solver, outcome: Outcome) {
        match outcome {
            Outcome::Refuted(conclusion) => {
                assert_eq!(self.first_solution(|_| true), None);
                replay(solver, conclusion);
            }
            _ => assert_eq!(Some(self.values(solver)), self.first_solution(|_| true)),
        }
    }
}

/// Works out every resolution step again, and requires the last to have no terms.
fn replay(solver: &Solver, conclusion: IncompatibilityId) {
    let terms = |id| solver.terms(id).map(|(v, set)| (v, set.to_set())).collect::<BTreeMap<_, _>>();
    for id in solver.derivation(conclusion) {
        let Reason::Derived(left, right, pivot) = solver.cause(id) else { continue };
        assert!(left < id && right < id);
        let mut expected = terms(left);
        assert!(expected.contains_key(&pivot) && terms(right).contains_key(&pivot));
        for (variable, values) in terms(right) {
            let kept = expected.entry(variable).or_insert(values.clone());
            if variable == pivot {
                kept.unite(values.view())
            } else {
                kept.intersect(values.view())
            }
        }
        expected.retain(|variable, values| values.view().len() < solver.size(*variable));
        assert_eq!(terms(id), expected);
    }
    assert_eq!(solver.terms(conclusion).len(), 0);
}

/// Holds rules back, and hands them over a few at a time at whatever level the search is.
struct Lazy<'a> {
    problem: &'a Problem,
    order: InOrder<fn() -> bool>,
    pace: Vec<usize>,
    added: usize,
}

impl super::Strategy for Lazy<'_> {
    fn next(&mut self, solver: &mut Solver) -> Action {
        for id in solver.external().map(|(id, _)| id) {
            let open: Vec<_> = solver.terms(id).filter(|term| !solver.satisfies(*term)).collect();
            assert!(open.len() > 1 || solver.contradicts(open[0]), "an implication was lost");
        }
        let decided = solver.variables().all(|v| solver.domain(v).len() == 1);
        let batch = self
            .pace
            .pop()
            .unwrap_or(0)
            .max(decided.into())
            .min(self.problem.rules.len() - self.added);
        (self.added..self.added + batch).for_each(|rule| self.problem.add(solver, rule));
        self.added += batch;
        if batch > 0 { Action::Propagate } else { self.order.next(solver) }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn finds_the_first_solution_or_a_valid_proof(problem in problems()) {
        let mut solver = problem.solver();
        (0..problem.rules.len()).for_each(|rule| problem.add(&mut solver, rule));
        let outcome = solver.solve(&mut InOrder::new(|| false));
        problem.check(&solver, outcome);
    }

    #[test]
    fn rules_that_arrive_late_change_nothing(
        problem in problems(),
        pace in prop::collection::vec(prop_oneof![Just(0), 0..5usize], 0..40),
    ) {
        let mut solver = problem.solver();
        let mut lazy = Lazy { problem: &problem, order: InOrder::new(|| false), pace, added: 0 };
        let outcome = solver.solve(&mut lazy);
        problem.check(&solver, outcome);
    }

    #[test]
    fn a_minimal_core_needs_every_rule(problem in problems()) {
        let mut solver = problem.solver();
        (0..problem.rules.len()).for_each(|rule| problem.add(&mut solver, rule));
        let core = Core::minimal(&solver, solver.external().collect(), |_| false, &|| false);
        prop_assert_eq!(core.is_some(), problem.first_solution(|_| true).is_none());
        for tags in core.iter().map(Core::tags) {
            let kept = |rule| tags.contains(&Tag(rule as u32));
            prop_assert_eq!(problem.first_solution(kept), None);
            for dropped in &tags {
                prop_assert!(problem.first_solution(|r| kept(r) && r != dropped.0 as usize).is_some());
            }
        }
    }
}

#[test]
fn a_long_chain_is_refuted_without_recursion() {
    let mut solver = Solver::default();
    let chain: Vec<_> = (0..100_000).map(|_| solver.add_variable(2)).collect();
    let (yes, no) = (SetRef::boolean(true), SetRef::boolean(false));
    solver.add(&[(chain[0], no)], Tag(0));
    chain.windows(2).for_each(|pair| solver.add(&[(pair[0], yes), (pair[1], no)], Tag(0)));
    solver.add(&[(chain[99_999], yes)], Tag(0));
    let Outcome::Refuted(conclusion) = solver.solve(&mut InOrder::new(|| false)) else { panic!() };
    replay(&solver, conclusion);
}

#[test]
fn hot_structures_stay_small() {
    assert_eq!(size_of::<trail::Assignment>(), 20);
    assert_eq!(size_of::<Reason>(), 12);
    assert_eq!(size_of::<Set>(), 24);
}
