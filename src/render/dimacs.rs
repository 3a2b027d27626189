//! A lowered problem in the propositional form that SAT solvers read.

use std::fmt::Write;

use crate::lower::encode::{Domain, Lowered};
use crate::solver::Set;

/// DIMACS CNF, which is satisfiable exactly when the problem is. Comments name the variables.
///
/// A flag is one variable. A package has one per candidate and one for being absent, of which
/// exactly one is true; the unnamed variables after them only serve to say so in linear space.
pub fn dimacs(lowered: &Lowered) -> String {
    let mut formula = Formula::default();
    let firsts: Vec<_> = lowered.variables.iter().map(|domain| formula.declare(domain)).collect();
    for incompatibility in &lowered.incompatibilities {
        let negated = |(variable, values): &(usize, Set)| {
            negation(&lowered.variables[*variable], firsts[*variable], values)
        };
        formula.clause(incompatibility.terms.iter().flat_map(negated));
    }
    format!("{}p cnf {} {}\n{}", formula.legend, formula.variables, formula.count, formula.clauses)
}

/// Literals of which one is true exactly when the variable is outside `values`.
fn negation(domain: &Domain, first: i64, values: &Set) -> Vec<i64> {
    match (&domain.values, values.view().first()) {
        (None, _) => vec![if values.contains(1) { -first } else { first }],
        (_, Some(only)) if values.view().len() == 1 => vec![-(first + only as i64)],
        (Some(all), _) => {
            values.view().complement(all.len()).iter().map(|value| first + value as i64).collect()
        }
    }
}

#[derive(Default)]
struct Formula {
    legend: String,
    clauses: String,
    variables: i64,
    count: usize,
}

impl Formula {
    fn clause(&mut self, literals: impl IntoIterator<Item = i64>) {
        let mut digits = itoa::Buffer::new();
        literals.into_iter().for_each(|literal| self.clauses.extend([digits.format(literal), " "]));
        self.clauses += "0\n";
        self.count += 1;
    }

    /// Gives the number of the domain's first variable.
    fn declare(&mut self, Domain { name, values }: &Domain) -> i64 {
        let first = self.variables + 1;
        let Some(values) = values else {
            self.variables += 1;
            let _ = writeln!(self.legend, "c {first} {name}");
            return first;
        };
        for (variable, value) in (first..).zip(values) {
            let _ = writeln!(self.legend, "c {variable} {name} {value}");
        }
        let size = values.len() as i64;
        self.variables += 2 * size - 1;
        self.clause(first..first + size);
        for value in first..first + size - 1 {
            let this_or_earlier = value + size;
            self.clause([-value, this_or_earlier]);
            self.clause([-this_or_earlier, -(value + 1)]);
            if value > first {
                self.clause([-(this_or_earlier - 1), this_or_earlier]);
            }
        }
        first
    }
}
