//! Interns the strings, formulas and statements of a package's metadata.

use std::fmt::Write;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Extent, Formula, FormulaId, Metadata, Release, Statement, StatementKind, Text};
use crate::description::Stanza;
use crate::syntax::{Condition, Span};
use crate::version::{Point, Range, Version, VersionRange};

/// Takes releases in ascending order of version.
pub(crate) struct MetadataBuilder {
    metadata: Metadata,
    texts: FxHashMap<Box<str>, Text>,
    formulas: IndexSet<Formula, FxBuildHasher>,
    statements: IndexSet<Statement, FxBuildHasher>,
    /// For each statement, the number of releases before the last one that made it.
    last_made: Vec<usize>,
    scratch: String,
}

impl Default for MetadataBuilder {
    fn default() -> Self {
        Self {
            metadata: Metadata::default(),
            texts: FxHashMap::default(),
            formulas: [Formula::And(Vec::new()), Formula::Or(Vec::new())].into_iter().collect(),
            statements: IndexSet::default(),
            last_made: Vec::new(),
            scratch: String::new(),
        }
    }
}

impl MetadataBuilder {
    pub(crate) fn finish(mut self, preferred: &VersionRange) -> Metadata {
        Metadata {
            preferred: self.range(preferred),
            formulas: self.formulas.into_iter().collect(),
            statements: self.statements.into_iter().collect(),
            ..self.metadata
        }
    }

    /// Closes a release, which made every statement since the one before.
    pub(super) fn end_release(&mut self, version: Version, extent: Extent) -> &mut Release {
        let start = self.metadata.releases.last().map_or(0, |release| release.statements.end);
        let statements = start..self.metadata.lists.len() as u32;
        self.metadata.releases.push_mut(Release { version, extent, syntax_error: None, statements })
    }

    pub(super) fn state(
        &mut self,
        stanza: Stanza,
        condition: FormulaId,
        kind: StatementKind,
        span: Span,
    ) {
        let position = self.intern(Statement { stanza, condition, kind }, span);
        self.restate(position);
    }

    pub(super) fn intern(&mut self, statement: Statement, span: Span) -> usize {
        let (position, is_new) = self.statements.insert_full(statement);
        if is_new {
            self.last_made.push(usize::MAX);
            self.metadata.spans.push(span);
        }
        position
    }

    /// Lets the open release make a statement that is interned.
    pub(super) fn restate(&mut self, position: usize) {
        let release = self.metadata.releases.len();
        if std::mem::replace(&mut self.last_made[position], release) != release {
            self.metadata.lists.push(position as u32);
        }
    }

    /// States something about the release as a whole.
    pub(super) fn state_always(&mut self, kind: StatementKind, span: Span) {
        self.state(Stanza::Build, FormulaId::TRUE, kind, span);
    }

    pub(super) fn text(&mut self, text: &str) -> Text {
        if let Some(&known) = self.texts.get(text) {
            return known;
        }
        let new = Text(self.metadata.text_ends.len() as u32);
        self.metadata.texts += text;
        self.metadata.text_ends.push(self.metadata.texts.len() as u32);
        self.texts.insert(text.into(), new);
        new
    }

    /// The text that `write` produces.
    pub(super) fn composed(&mut self, write: impl FnOnce(&mut String)) -> Text {
        let mut scratch = std::mem::take(&mut self.scratch);
        scratch.clear();
        write(&mut scratch);
        let text = self.text(&scratch);
        self.scratch = scratch;
        text
    }

    pub(super) fn range<V: Point>(&mut self, range: &Range<V>) -> Text {
        self.composed(|text| {
            // Writing to a string cannot fail.
            let _ = write!(text, "{range}");
        })
    }

    pub(super) fn formula(&mut self, formula: Formula) -> FormulaId {
        FormulaId(self.formulas.insert_full(formula).0 as u32)
    }

    pub(super) fn not(&mut self, operand: FormulaId) -> FormulaId {
        match operand {
            FormulaId::TRUE => FormulaId::FALSE,
            FormulaId::FALSE => FormulaId::TRUE,
            _ => self.formula(Formula::Not(operand)),
        }
    }

    pub(super) fn and(&mut self, operands: &[FormulaId]) -> FormulaId {
        self.connect(operands, FormulaId::TRUE, FormulaId::FALSE, Formula::And)
    }

    pub(super) fn or(&mut self, operands: &[FormulaId]) -> FormulaId {
        self.connect(operands, FormulaId::FALSE, FormulaId::TRUE, Formula::Or)
    }

    fn connect(
        &mut self,
        operands: &[FormulaId],
        neutral: FormulaId,
        decisive: FormulaId,
        build: fn(Vec<FormulaId>) -> Formula,
    ) -> FormulaId {
        let mut telling = operands.iter().copied().filter(|&operand| operand != neutral);
        match telling.clone().count() {
            _ if operands.contains(&decisive) => decisive,
            0 | 1 => telling.next().unwrap_or(neutral),
            _ => self.formula(build(telling.collect())),
        }
    }

    pub(super) fn condition(&mut self, condition: &Condition<'_>) -> FormulaId {
        let mut name = |name: &str| self.text(&name.to_lowercase());
        let formula = match condition {
            Condition::Literal(true) => return FormulaId::TRUE,
            Condition::Literal(false) => return FormulaId::FALSE,
            Condition::Flag(flag) => Formula::Flag(name(flag)),
            Condition::Os(os) => Formula::Os(name(os)),
            Condition::Arch(arch) => Formula::Arch(name(arch)),
            Condition::Compiler(compiler, range) => {
                Formula::Compiler { name: name(compiler), range: self.range(range) }
            }
            Condition::Not(inner) => Formula::Not(self.condition(inner)),
            Condition::And(parts) => {
                Formula::And(parts.iter().map(|part| self.condition(part)).collect())
            }
            Condition::Or(parts) => {
                Formula::Or(parts.iter().map(|part| self.condition(part)).collect())
            }
        };
        self.formula(formula)
    }
}
