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
pub(crate) type Conjunction = SmallVec<(Atom, bool), 2>;

/// Holds when one of its conjunctions does.
#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Dnf(SmallVec<Conjunction, 1>);

impl Clone for Dnf {
    /// The derived clone goes literal by literal.
    fn clone(&self) -> Self {
        match self.conjunctions() {
            [only] => Self([only.clone()].into()),
            _ => Self(self.0.clone()),
        }
    }
}

impl Dnf {
    pub(crate) fn constant(holds: bool) -> Self {
        if holds { Self([Conjunction::new()].into()) } else { Self::default() }
    }

    pub(super) fn literal(atom: Atom, value: bool) -> Self {
        Self([Conjunction::from([(atom, value)])].into())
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

    /// The values of flags without which it cannot hold.
    pub(crate) fn implied(&self) -> impl Iterator<Item = (FlagId, bool)> + '_ {
        let first = self.0.first().into_iter().flatten();
        let common = first.filter(|literal| self.0.iter().all(|other| other.contains(literal)));
        common.filter_map(|&(atom, value)| Some((atom.as_flag()?, value)))
    }

    /// The conjunctions that hold, given the `value` of each atom that has one.
    pub(crate) fn holding(
        &self,
        value: impl Fn(Atom) -> Option<bool>,
    ) -> impl Iterator<Item = &Conjunction> {
        self.0.iter().filter(move |all| all.iter().all(|&(atom, is)| value(atom) == Some(is)))
    }
}

/// When each formula of some metadata is false, and when it is true. With both at hand, a negation
/// is a swap.
pub(super) struct Conditions {
    /// By formula and value: a position in `distinct`. Most formulas fold to a constant.
    sides: Vec<[u32; 2]>,
    distinct: Vec<Dnf>,
}

const NEVER: u32 = 0;
const ALWAYS: u32 = 1;

impl Conditions {
    pub(super) fn when(&self, formula: FormulaId, value: bool) -> &Dnf {
        &self.distinct[self.sides[formula.index()][usize::from(value)] as usize]
    }

    pub(super) fn all(&self) -> &[Dnf] {
        &self.distinct
    }

    fn add(&mut self, dnf: Dnf) -> u32 {
        if dnf.is_never() || dnf.is_always() {
            return u32::from(dnf.is_always());
        }
        self.distinct.push(dnf);
        self.distinct.len() as u32 - 1
    }

    /// Joins the conditions under which each of the `operands` has `value`.
    ///
    /// Constants are settled here, so that `join` is rarely needed. In a conjunction `neutral` is
    /// `ALWAYS`: such operands are dropped, and a `NEVER` decides. In a disjunction they swap
    /// roles.
    fn connect(
        &mut self,
        (operands, value): (&[FormulaId], bool),
        neutral: u32,
        join: impl FnOnce(&[&Dnf]) -> Dnf,
    ) -> u32 {
        let sides = operands.iter().map(|operand| self.sides[operand.index()][usize::from(value)]);
        let mut telling = sides.filter(|&side| side != neutral);
        if let Some(decisive) = telling.clone().find(|&side| side <= ALWAYS) {
            return decisive;
        }
        if telling.clone().count() <= 1 {
            return telling.next().unwrap_or(neutral);
        }
        let joined =
            join(&SmallVec::<_, 4>::from_iter(telling.map(|side| &self.distinct[side as usize])));
        self.add(joined)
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
    pub(crate) fn expand(&self, atoms: &mut SmallVec<Atom, 4>) {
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

    pub(super) fn fold(
        &mut self,
        metadata: &Metadata,
        toolchain: &Toolchain,
    ) -> Result<Conditions, SyntaxError> {
        let sides = Vec::with_capacity(metadata.formulas().len());
        let mut folded = Conditions { sides, distinct: [false, true].map(Dnf::constant).into() };
        let test = |test| match toolchain.platform().passes(toolchain.compiler(), &test) {
            true => [NEVER, ALWAYS],
            false => [ALWAYS, NEVER],
        };
        for formula in metadata.formulas() {
            let sides = match &formula {
                Formula::Flag(name) => {
                    let flag = Atom::Flag(self.add_flag(metadata.text(*name)));
                    [false, true].map(|value| folded.add(Dnf::literal(flag, value)))
                }
                Formula::Os(name) => test(Condition::Os(metadata.text(*name))),
                Formula::Arch(name) => test(Condition::Arch(metadata.text(*name))),
                Formula::Compiler { name, range } => {
                    test(Condition::Compiler(metadata.text(*name), metadata.range(*range)?))
                }
                Formula::Not(operand) => [1, 0].map(|value| folded.sides[operand.index()][value]),
                Formula::And(operands) => [
                    folded.connect((operands, false), NEVER, |each| self.any(each)),
                    folded.connect((operands, true), ALWAYS, |each| self.all(each)),
                ],
                Formula::Or(operands) => [
                    folded.connect((operands, false), ALWAYS, |each| self.all(each)),
                    folded.connect((operands, true), NEVER, |each| self.any(each)),
                ],
            };
            folded.sides.push(sides);
        }
        Ok(folded)
    }

    fn any(&mut self, operands: &[&Dnf]) -> Dnf {
        self.bounded(Dnf(operands.iter().flat_map(|operand| operand.0.iter().cloned()).collect()))
    }

    /// Multiplies the operands out, as far as the result stays small.
    fn all(&mut self, operands: &[&Dnf]) -> Dnf {
        let mut product = Dnf::constant(true);
        for &operand in operands {
            if let [only] = operand.conjunctions() {
                product.0.iter_mut().for_each(|each| each.extend(only));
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
        product.0.retain_mut(|literals| {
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
