//! Times a solver on every problem.

use std::time::{Duration, Instant};

use cpu_time::ThreadTime;

use crate::universe::Root;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Solved,
    Unsatisfiable,
    Capped,
}

pub(crate) trait Contender {
    fn solve(&mut self, root: Root, deadline: Instant) -> Verdict;
}

pub(crate) struct Lap {
    pub(crate) verdict: Verdict,
    pub(crate) cpu: Duration,
}

/// Goes through the problems twice and keeps the second pass, when every cache is warm.
pub(crate) fn run(mut contender: impl Contender, roots: &[Root], cap: Duration) -> Vec<Lap> {
    let mut pass = || roots.iter().map(|&root| lap(&mut contender, root, cap)).collect::<Vec<_>>();
    pass();
    let laps = pass();
    // Freeing its caches would leave a fragmented heap to the next contender.
    std::mem::forget(contender);
    laps
}

fn lap(contender: &mut impl Contender, root: Root, cap: Duration) -> Lap {
    let start = ThreadTime::now();
    let verdict = contender.solve(root, Instant::now() + cap);
    Lap { verdict, cpu: start.elapsed() }
}
