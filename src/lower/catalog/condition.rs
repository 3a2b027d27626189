//! Conditions with `os`, `arch` and `impl` folded away, in disjunctive normal form over flags.
//!
//! That form suits incompatibilities, as each conjunction becomes the terms of one. It can grow
//! exponentially, so a large part is given an auxiliary variable, as in Tseitin's encoding.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};
use smallvec::SmallVec;

use crate::repository::metadata::{Formula, FormulaId, Metadata};
use crate::syntax::{Condition, SyntaxError};
use crate::toolchain::Toolchain;

/// Past these sizes a condition is given an auxiliary variable, which keeps lowering linear.
const MAX_CONJUNCTIONS: usize = 8;
const MAX_LITERALS: usize = 12;

/// A flag of one package, shared by all its releases that have a flag of that name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct FlagId(u32);

impl FlagId {
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

/// A two-valued variable of one package.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Atom {
    Flag(FlagId),
    /// Must be true when its definition holds. Conditions only ever ask for it to be true, so the
    /// converse needs no encoding.
    Auxiliary(u32),
}

impl Atom {
    pub(crate) fn as_flag(self) -> Option<FlagId> {
        if let Self::Flag(flag) = self { Some(flag) } else { None }
    }
}

/// Literals that all hold: each an atom with its value.
pub(crate) type Conjunction = SmallVec<[(Atom, bool); 2]>;

/// Holds when one of its conjunctions does.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Dnf(SmallVec<[Conjunction; 1]>);

impl Dnf {
    pub(crate) fn constant(holds: bool) -> Self {
        Self(holds.then(Conjunction::new).into_iter().collect())
    }

    pub(super) fn literal(atom: Atom, value: bool) -> Self {
        Self([[(atom, value)].into_iter().collect()].into())
    }

    pub(crate) fn conjunctions(&self) -> &[Conjunction] {
        &self.0
    }

    pub(crate) fn is_always(&self) -> bool {
        self.0.iter().any(Conjunction::is_empty)
    }

    pub(crate) fn is_never(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn atoms(&self) -> impl Iterator<Item = Atom> + '_ {
        self.0.iter().flatten().map(|(atom, _)| *atom)
    }

    /// The conjunctions that hold, given the `value` of each atom that has one.
    pub(crate) fn holding(
        &self,
        value: impl Fn(Atom) -> Option<bool>,
    ) -> impl Iterator<Item = &Conjunction> {
        self.0.iter().filter(move |all| all.iter().all(|&(atom, is)| value(atom) == Some(is)))
    }
}

/// The flags and auxiliary variables of all releases of one package.
#[derive(Default)]
pub(crate) struct Atoms {
    flags: IndexSet<Box<str>, FxBuildHasher>,
    /// By auxiliary variable. A definition only has those that come before its own.
    definitions: Vec<Dnf>,
}

impl Atoms {
    pub(super) fn add_flag(&mut self, name: &str) -> FlagId {
        self.flag(name).unwrap_or_else(|| FlagId(self.flags.insert_full(name.into()).0 as u32))
    }

    pub(crate) fn flag(&self, name: &str) -> Option<FlagId> {
        self.flags.get_index_of(name).map(|index| FlagId(index as u32))
    }

    pub(crate) fn flag_name(&self, flag: FlagId) -> &str {
        &self.flags[flag.index()]
    }

    pub(super) fn flag_count(&self) -> usize {
        self.flags.len()
    }

    pub(crate) fn definitions(&self) -> &[Dnf] {
        &self.definitions
    }

    /// Adds the atoms that define the auxiliary ones among `atoms`, and sorts them all.
    pub(crate) fn expand(&self, atoms: &mut SmallVec<[Atom; 4]>) {
        let (mut seen, mut next) = (FxHashSet::default(), 0);
        while let Some(&atom) = atoms.get(next) {
            if let Atom::Auxiliary(number) = atom
                && seen.insert(number)
            {
                atoms.extend(self.definitions[number as usize].atoms());
            }
            next += 1;
        }
        atoms.sort_unstable();
    }

    /// The value of every atom, given the value of each flag by its name.
    pub(crate) fn evaluate(
        &self,
        flag: impl Fn(&str) -> Option<bool>,
    ) -> impl Fn(Atom) -> Option<bool> {
        let value = move |atom, auxiliaries: &[bool]| match atom {
            Atom::Flag(id) => flag(self.flag_name(id)),
            Atom::Auxiliary(number) => Some(auxiliaries[number as usize]),
        };
        let mut auxiliaries = Vec::new();
        for definition in &self.definitions {
            let holds = definition.holding(|atom| value(atom, &auxiliaries)).next().is_some();
            auxiliaries.push(holds);
        }
        move |atom| value(atom, &auxiliaries)
    }

    /// For each formula of `metadata`: when it is false, and when it is true. With both at hand,
    /// a negation is a swap.
    pub(super) fn fold(
        &mut self,
        metadata: &Metadata,
        toolchain: &Toolchain,
    ) -> Result<Vec<[Dnf; 2]>, SyntaxError> {
        let mut folded: Vec<[Dnf; 2]> = Vec::with_capacity(metadata.formulas.len());
        let test = |test| {
            let holds = toolchain.platform().passes(toolchain.compiler(), &test);
            [!holds, holds].map(Dnf::constant)
        };
        for formula in &metadata.formulas {
            let each = |operands: &[FormulaId], value: bool| -> SmallVec<[&Dnf; 4]> {
                operands.iter().map(|it| &folded[it.index()][usize::from(value)]).collect()
            };
            let sides = match formula {
                Formula::Flag(name) => {
                    let flag = Atom::Flag(self.add_flag(metadata.text(*name)));
                    [false, true].map(|value| Dnf::literal(flag, value))
                }
                Formula::Os(name) => test(Condition::Os(metadata.text(*name))),
                Formula::Arch(name) => test(Condition::Arch(metadata.text(*name))),
                Formula::Compiler { name, range } => {
                    test(Condition::Compiler(metadata.text(*name), metadata.range(*range)?))
                }
                Formula::Not(operand) => [1, 0].map(|value| folded[operand.index()][value].clone()),
                Formula::And(operands) => {
                    [self.any(&each(operands, false)), self.all(&each(operands, true))]
                }
                Formula::Or(operands) => {
                    [self.all(&each(operands, false)), self.any(&each(operands, true))]
                }
            };
            folded.push(sides);
        }
        Ok(folded)
    }

    fn any(&mut self, operands: &[&Dnf]) -> Dnf {
        if operands.iter().any(|operand| operand.is_always()) {
            return Dnf::constant(true);
        }
        self.bounded(Dnf(operands.iter().flat_map(|operand| operand.0.iter().cloned()).collect()))
    }

    /// Multiplies the operands out, as far as the result stays small.
    fn all(&mut self, operands: &[&Dnf]) -> Dnf {
        let mut product = Dnf::constant(!operands.iter().any(|operand| operand.is_never()));
        for &operand in operands {
            if let [only] = operand.conjunctions() {
                product.0.iter_mut().for_each(|each| each.extend_from_slice(only));
            } else if product.0.len() * operand.0.len() > MAX_CONJUNCTIONS {
                let auxiliary = self.define(operand.clone());
                product.0.iter_mut().for_each(|each| each.push((auxiliary, true)));
            } else {
                let joined = |left: &Conjunction| -> Vec<Conjunction> {
                    let rights = operand.0.iter();
                    rights.map(|right| left.iter().chain(right).copied().collect()).collect()
                };
                product = Dnf(product.0.iter().flat_map(joined).collect());
            }
        }
        // A conjunction that asks for both values of one atom never holds.
        product.0.retain(|literals| {
            literals.sort_unstable();
            literals.dedup();
            literals.windows(2).all(|pair| pair[0].0 != pair[1].0)
        });
        self.bounded(product)
    }

    fn bounded(&mut self, mut dnf: Dnf) -> Dnf {
        if dnf.0.len() > MAX_CONJUNCTIONS || dnf.0.iter().any(|each| each.len() > MAX_LITERALS) {
            return Dnf::literal(self.define(dnf), true);
        }
        if dnf.0.len() <= 1 {
            return dnf;
        }
        // A conjunction adds nothing to a shorter one that it contains.
        dnf.0.sort_by_key(Conjunction::len);
        let mut kept = Dnf::default();
        for longer in dnf.0 {
            if !kept.0.iter().any(|shorter| shorter.iter().all(|literal| longer.contains(literal)))
            {
                kept.0.push(longer);
            }
        }
        kept
    }

    fn define(&mut self, definition: Dnf) -> Atom {
        self.definitions.push(definition);
        Atom::Auxiliary(self.definitions.len() as u32 - 1)
    }
}
