//! Checks decoded metadata, so that nothing after it has to doubt a position.

use super::{Formula, FormulaId, Metadata, Release, Statement, StatementKind, Text};

impl Metadata {
    /// Whether every position points inside its table.
    pub(crate) fn is_sound(&self) -> bool {
        self.text_ends.is_sorted()
            && self.text_ends.iter().all(|&end| self.texts.is_char_boundary(end as usize))
            && self.has_texts([self.preferred])
            && self.releases.iter().all(|release| self.is_sound_release(release))
            && self.formulas.iter().enumerate().all(|(at, each)| self.is_sound_formula(at, each))
            && self.statements.iter().all(|statement| self.is_sound_statement(statement))
            && self.lists.iter().max().is_none_or(|&last| (last as usize) < self.statements.len())
    }

    fn has_texts(&self, texts: impl IntoIterator<Item = Text>) -> bool {
        texts.into_iter().all(|Text(number)| (number as usize) < self.text_ends.len())
    }

    fn is_sound_release(&self, Release { statements: list, syntax_error, .. }: &Release) -> bool {
        list.start <= list.end
            && list.end as usize <= self.lists.len()
            && self.has_texts(*syntax_error)
    }

    fn is_sound_formula(&self, at: usize, formula: &Formula) -> bool {
        match *formula {
            Formula::Flag(name) | Formula::Os(name) | Formula::Arch(name) => self.has_texts([name]),
            Formula::Compiler { name, range } => self.has_texts([name, range]),
            Formula::Not(operand) => operand.index() < at,
            Formula::And(ref operands) | Formula::Or(ref operands) => {
                operands.iter().all(|operand| operand.index() < at)
            }
        }
    }

    fn is_sound_statement(&self, statement: &Statement) -> bool {
        let has_formula = |formula: FormulaId| formula.index() < self.formulas.len();
        let mut kind = statement.kind;
        self.has_texts(kind.texts_mut().into_iter().flatten().map(|text| *text))
            && has_formula(statement.condition)
            && !matches!(kind, StatementKind::Component { public, .. } if !has_formula(public))
    }
}
