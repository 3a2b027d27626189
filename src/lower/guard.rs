//! Conditions with the toolchain folded away, as a few rows of flag values.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};
use smallvec::SmallVec;

use crate::repository::digest::{Digest, Formula, FormulaId};
use crate::syntax::Condition;
use crate::toolchain::Toolchain;

/// Past these sizes a condition is given a helper, which keeps lowering linear.
const MAX_ROWS: usize = 8;
const MAX_ROW_LENGTH: usize = 12;

/// A two-valued variable of one package.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Switch {
    Flag(u32),
    /// Must be true when its definition holds. It only ever appears as true in a guard.
    Helper(u32),
}

impl Switch {
    pub(crate) fn as_flag(self) -> Option<u32> {
        if let Self::Flag(flag) = self { Some(flag) } else { None }
    }
}

/// Switches that all have these values.
pub(crate) type Row = SmallVec<[(Switch, bool); 2]>;

/// Holds when one of its rows does.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Guard(SmallVec<[Row; 1]>);

impl Guard {
    pub(crate) fn constant(holds: bool) -> Self {
        Self(holds.then(Row::new).into_iter().collect())
    }

    pub(crate) fn when(switch: Switch, value: bool) -> Self {
        Self([[(switch, value)].into_iter().collect()].into())
    }

    pub(crate) fn rows(&self) -> &[Row] {
        &self.0
    }

    pub(crate) fn is_always(&self) -> bool {
        self.0.iter().any(Row::is_empty)
    }

    pub(crate) fn is_never(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn switches(&self) -> impl Iterator<Item = Switch> + '_ {
        self.0.iter().flatten().map(|(switch, _)| *switch)
    }
}

/// The flags and helpers of all releases of one package.
#[derive(Default)]
pub(crate) struct Switches {
    pub(crate) flags: IndexSet<Box<str>, FxBuildHasher>,
    pub(crate) helpers: Vec<Guard>,
}

impl Switches {
    pub(super) fn flag(&mut self, name: &str) -> u32 {
        self.flags.get_index_of(name).unwrap_or_else(|| self.flags.insert_full(name.into()).0)
            as u32
    }

    /// Adds the switches that helpers among `switches` are defined by, and sorts them all.
    pub(super) fn expand(&self, switches: &mut SmallVec<[Switch; 4]>) {
        let (mut seen, mut next) = (FxHashSet::default(), 0);
        while let Some(&switch) = switches.get(next) {
            if let Switch::Helper(helper) = switch
                && seen.insert(helper)
            {
                switches.extend(self.helpers[helper as usize].switches());
            }
            next += 1;
        }
        switches.sort_unstable();
    }

    /// For each formula of `digest`, the guards for it being false and for it being true.
    pub(super) fn fold(&mut self, digest: &Digest, toolchain: &Toolchain) -> Vec<[Guard; 2]> {
        let mut guards: Vec<[Guard; 2]> = Vec::with_capacity(digest.formulas.len());
        let test = |test| {
            let holds = toolchain.platform().passes(toolchain.compiler(), &test);
            [!holds, holds].map(Guard::constant)
        };
        for formula in &digest.formulas {
            let side = |operands: &[FormulaId], value: bool| -> SmallVec<[&Guard; 4]> {
                operands
                    .iter()
                    .map(|operand| &guards[operand.index()][usize::from(value)])
                    .collect()
            };
            let folded = match formula {
                Formula::Flag(name) => {
                    let flag = Switch::Flag(self.flag(digest.text(*name)));
                    [false, true].map(|value| Guard::when(flag, value))
                }
                Formula::Os(name) => test(Condition::Os(digest.text(*name))),
                Formula::Arch(name) => test(Condition::Arch(digest.text(*name))),
                Formula::Compiler { name, range } => test(Condition::Compiler(
                    digest.text(*name),
                    digest.text(*range).parse().unwrap_or_default(),
                )),
                Formula::Not(operand) => [1, 0].map(|value| guards[operand.index()][value].clone()),
                Formula::And(operands) => {
                    [self.any(&side(operands, false)), self.all(&side(operands, true))]
                }
                Formula::Or(operands) => {
                    [self.all(&side(operands, false)), self.any(&side(operands, true))]
                }
            };
            guards.push(folded);
        }
        guards
    }

    fn any(&mut self, operands: &[&Guard]) -> Guard {
        if operands.iter().any(|operand| operand.is_always()) {
            return Guard::constant(true);
        }
        self.bounded(Guard(operands.iter().flat_map(|operand| operand.0.iter().cloned()).collect()))
    }

    fn all(&mut self, operands: &[&Guard]) -> Guard {
        let mut product = Guard::constant(!operands.iter().any(|operand| operand.is_never()));
        for &operand in operands {
            if let [only] = operand.rows() {
                product.0.iter_mut().for_each(|row| row.extend_from_slice(only));
            } else if product.0.len() * operand.0.len() > MAX_ROWS {
                let helper = self.helper(operand.clone());
                product.0.iter_mut().for_each(|row| row.push((helper, true)));
            } else {
                let joined = |left: &Row| -> Vec<Row> {
                    operand
                        .0
                        .iter()
                        .map(|right| left.iter().chain(right).copied().collect())
                        .collect()
                };
                product = Guard(product.0.iter().flat_map(joined).collect());
            }
        }
        product.0.retain(|row| {
            row.sort_unstable();
            row.dedup();
            row.windows(2).all(|pair| pair[0].0 != pair[1].0)
        });
        self.bounded(product)
    }

    fn bounded(&mut self, mut guard: Guard) -> Guard {
        if guard.0.len() > MAX_ROWS || guard.0.iter().any(|row| row.len() > MAX_ROW_LENGTH) {
            return Guard::when(self.helper(guard), true);
        }
        if guard.0.len() > 1 {
            guard.0.sort_by_key(Row::len);
            let mut kept = Guard::default();
            for row in guard.0 {
                if !kept.0.iter().any(|shorter| shorter.iter().all(|setting| row.contains(setting)))
                {
                    kept.0.push(row);
                }
            }
            return kept;
        }
        guard
    }

    fn helper(&mut self, definition: Guard) -> Switch {
        self.helpers.push(definition);
        Switch::Helper(self.helpers.len() as u32 - 1)
    }
}
