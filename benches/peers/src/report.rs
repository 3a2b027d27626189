//! The results as a Markdown table.

use std::time::Duration;

use crate::race::{Lap, Verdict};
use crate::universe::{Root, Universe};

/// Compares each solver with cabalier's laps.
pub(crate) struct Report<'r> {
    pub(crate) universe: &'r Universe,
    pub(crate) roots: &'r [Root],
    pub(crate) ours: &'r [Lap],
}

impl Report<'_> {
    pub(crate) fn print_header(&self) {
        let solved = count(self.ours, Verdict::Solved);
        println!("{} problems, of which {solved} have a solution.\n", self.roots.len());
        println!("| solver | total CPU | relative | median | slowest | capped | other verdicts |");
        println!("| --- | --- | --- | --- | --- | --- | --- |");
    }

    /// Returns whether all verdicts that both sides reached are the same.
    pub(crate) fn print_row(&self, solver: &str, laps: &[Lap]) -> bool {
        let mut times: Vec<_> = laps.iter().map(|lap| lap.cpu).collect();
        times.sort_unstable();
        let disputed = self.disputed(laps);
        println!(
            "| {solver} | {:.2?} | {:.1}× | {:.0?} | {:.0?} | {} | {} |",
            total(laps),
            total(laps).div_duration_f64(total(self.ours)),
            times[times.len() / 2],
            times[times.len() - 1],
            count(laps, Verdict::Capped),
            disputed.len(),
        );
        for &root in &disputed {
            eprintln!("{solver} has another verdict on {}", self.universe.label(root));
        }
        disputed.is_empty()
    }

    fn disputed(&self, laps: &[Lap]) -> Vec<Root> {
        let verdicts = laps.iter().zip(self.ours).map(|(a, b)| [a.verdict, b.verdict]);
        let differ = verdicts.map(|pair| pair[0] != pair[1] && !pair.contains(&Verdict::Capped));
        self.roots.iter().zip(differ).filter_map(|(&root, differ)| differ.then_some(root)).collect()
    }
}

fn total(laps: &[Lap]) -> Duration {
    laps.iter().map(|lap| lap.cpu).sum()
}

fn count(laps: &[Lap], verdict: Verdict) -> usize {
    laps.iter().filter(|lap| lap.verdict == verdict).count()
}
