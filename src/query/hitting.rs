//! The cheapest set that has a member of each of some sets.

use petgraph::unionfind::UnionFind;

use crate::problem::{Budget, Cap, Caps};

/// Members are positions in `weights`. No set is empty.
///
/// The problem is NP-hard. At the cap, which is for each group of sets that share members, the best
/// so far stands.
pub(super) fn cheapest(sets: &[Vec<usize>], weights: &[usize], caps: &Caps) -> Vec<usize> {
    let mut linked = UnionFind::new(weights.len());
    for pair in sets.iter().flat_map(|set| set.windows(2)) {
        linked.union(pair[0], pair[1]);
    }
    let mut sorted: Vec<_> = sets.iter().map(Vec::as_slice).collect();
    sorted.sort_by_key(|set| (linked.find(set[0]), set.len()));
    let solve = |sets| {
        let mut search = Search {
            weights,
            chosen: Vec::new(),
            barred: Vec::new(),
            best: None,
            budget: caps.budget(Cap::Pins),
        };
        search.extend(sets, 0);
        search.best.map_or(Vec::new(), |(_, members)| members)
    };
    sorted.chunk_by(|a, b| linked.equiv(a[0], b[0])).flat_map(solve).collect()
}

struct Search<'s> {
    weights: &'s [usize],
    chosen: Vec<usize>,
    /// Members of which an earlier branch has seen every use.
    barred: Vec<usize>,
    best: Option<(usize, Vec<usize>)>,
    budget: Budget<'s>,
}

impl Search<'_> {
    fn extend(&mut self, sets: &[&[usize]], cost: usize) {
        if self.best.as_ref().is_some_and(|(best, _)| *best <= cost || !self.budget.spend()) {
            return;
        }
        let Some(at) = sets.iter().position(|set| !set.iter().any(|it| self.chosen.contains(it)))
        else {
            self.best = Some((cost, self.chosen.clone()));
            return;
        };
        // Cheap members that many sets have lead to a good bound early.
        let mut members: Vec<_> =
            sets[at].iter().copied().filter(|it| !self.barred.contains(it)).collect();
        members.sort_by_cached_key(|it| {
            (self.weights[*it], sets[at..].iter().filter(|set| !set.contains(it)).count())
        });
        let barred = self.barred.len();
        for member in members {
            self.chosen.push(member);
            self.extend(&sets[at + 1..], cost + self.weights[member]);
            self.chosen.pop();
            self.barred.push(member);
        }
        self.barred.truncate(barred);
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_member_that_most_sets_have_is_not_always_taken() {
        let sets =
            [vec![0, 1], vec![0, 2], vec![0, 3], vec![1, 4], vec![2, 5], vec![3, 6], vec![7, 8]];
        let mut members = super::cheapest(&sets, &[1, 1, 1, 1, 1, 1, 1, 9, 1], &Default::default());
        members.sort();
        assert_eq!(members, [1, 2, 3, 8]);
    }
}
