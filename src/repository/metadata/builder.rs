//! Interns the strings, formulas and statements of a package's metadata, and packs them.

use std::fmt::Write;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::packed::MetadataHeader;
use super::rows::{RowWriter, put};
use super::{Extent, Formula, FormulaId, Metadata, Operands, Release};
use super::{Statement, StatementKind, Text, Topic};
use crate::description::Stanza;
use crate::syntax::{Condition, Span};
use crate::version::{Point, Range, Version, VersionRange};

/// Takes releases in ascending order of version.
pub(crate) struct MetadataBuilder {
    texts: IndexSet<Box<str>, FxBuildHasher>,
    formulas: IndexSet<Formula, FxBuildHasher>,
    statements: IndexMap<Statement, Made, FxBuildHasher>,
    /// What each release says, one after the other.
    lists: Vec<u32>,
    /// Each with its stretch of `lists`.
    releases: Vec<(Release, std::ops::Range<usize>)>,
    scratch: String,
}

/// Where a statement is first written, and the runs of releases that make it.
struct Made {
    span: Span,
    runs: SmallVec<std::ops::Range<u32>, 2>,
}

impl Default for MetadataBuilder {
    fn default() -> Self {
        // Room for the usual package, which saves growing each table several times.
        let mut formulas = IndexSet::with_capacity_and_hasher(14, FxBuildHasher);
        formulas.extend([Formula::And(Operands::new()), Formula::Or(Operands::new())]);
        Self {
            texts: IndexSet::with_capacity_and_hasher(28, FxBuildHasher),
            formulas,
            statements: IndexMap::with_capacity_and_hasher(28, FxBuildHasher),
            lists: Vec::with_capacity(64),
            releases: Vec::new(),
            scratch: String::new(),
        }
    }
}

impl MetadataBuilder {
    pub(crate) fn finish(self, preferred: &VersionRange) -> Metadata {
        self.pack(preferred).0
    }

    /// The same, with the span of each statement.
    pub(super) fn finish_with_spans(self) -> Metadata {
        let (metadata, statements) = self.pack(&VersionRange::Any);
        Metadata { spans: statements.iter().map(|(_, made)| made.span).collect(), ..metadata }
    }

    fn pack(mut self, preferred: &VersionRange) -> (Metadata, Vec<(Statement, Made)>) {
        let preferred = Some(preferred).filter(|range| !range.is_any());
        let (preferred, statements) =
            (preferred.map(|range| self.range(range)), self.take_by_topic());
        let (lists, list_numbers) = self.distinct_lists();
        let count = self.texts.len() + self.formulas.len() + statements.len();
        let mut rows = RowWriter::with_capacity(count + lists.len() + 2 * self.releases.len());
        let end_of =
            |topic| statements.partition_point(|(statement, _)| statement.topic() <= topic) as u32;
        let is_edge =
            |statement: &Statement| matches!(statement.kind, StatementKind::ComponentEdge { .. });
        let header = MetadataHeader {
            texts: rows.table(&self.texts, |row, text| row.extend_from_slice(text.as_bytes())),
            formulas: rows.table(&self.formulas, put),
            statements: rows.table(&statements, |row, (statement, made)| {
                put(row, statement);
                made.runs.iter().for_each(|run| put(row, run));
            }),
            lists: rows.table(lists, |row, list| list.iter().for_each(|at| put(row, at))),
            releases: rows.table(
                self.releases.iter().zip(list_numbers),
                |row, ((release, _), list)| {
                    put(row, &(list, release.syntax_error, release.has_signatures, release.extent));
                },
            ),
            versions: rows.table(&self.releases, |row, (release, _)| {
                release.version.parts().iter().for_each(|part| put(row, part));
            }),
            topic_ends: Topic::ALL.map(end_of),
            has_component_edges: statements.iter().any(|(statement, _)| is_edge(statement)),
            preferred,
        };
        (Metadata { rows: rows.finish(&header), header, spans: Vec::new() }, statements)
    }

    /// Sorts the statements by topic. The lists refer to them by position, and are renumbered to
    /// match.
    fn take_by_topic(&mut self) -> Vec<(Statement, Made)> {
        let mut numbered: Vec<_> =
            std::mem::take(&mut self.statements).into_iter().enumerate().collect();
        numbered.sort_by_cached_key(|(_, (statement, _))| {
            let name = statement.component_name().map(|Text(at)| &self.texts[at as usize]);
            (statement.topic(), name)
        });
        let mut positions = vec![0; numbered.len()];
        (0..).zip(&numbered).for_each(|(new, (old, _))| positions[*old] = new);
        self.lists.iter_mut().for_each(|position| *position = positions[*position as usize]);
        numbered.into_iter().map(|(_, each)| each).collect()
    }

    /// Releases in a row often make the same statements, and then share a list. This gives the
    /// lists that are left, and for each release the number of its list.
    fn distinct_lists(&self) -> (Vec<&[u32]>, Vec<u32>) {
        let mut lists = Vec::with_capacity(self.releases.len());
        let numbers = self.releases.iter().map(|(_, stretch)| {
            let list = &self.lists[stretch.clone()];
            lists.extend((lists.last() != Some(&list)).then_some(list));
            lists.len() as u32 - 1
        });
        let numbers = numbers.collect();
        (lists, numbers)
    }

    /// Closes a release, which made every statement since the one before.
    pub(super) fn end_release(&mut self, version: Version, extent: Extent) -> &mut Release {
        let start = self.releases.last().map_or(0, |(_, stretch)| stretch.end);
        let position = self.releases.len() as u32;
        let release =
            Release { position, version, extent, syntax_error: None, has_signatures: false };
        &mut self.releases.push_mut((release, start..self.lists.len())).0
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
        let entry = self.statements.entry(statement);
        let position = entry.index();
        entry.or_insert_with(|| Made { span, runs: SmallVec::new() });
        position
    }

    /// Lets the open release make a statement that is interned. If the release before made it too,
    /// that run of releases grows by one. If this release has made it already, nothing changes.
    pub(super) fn restate(&mut self, position: usize) {
        let (release, runs) = (self.releases.len() as u32, &mut self.statements[position].runs);
        match runs.last_mut() {
            Some(last) if last.end > release => return,
            Some(last) if last.end == release => last.end += 1,
            _ => runs.push(release..release + 1),
        }
        self.lists.push(position as u32);
    }

    /// States something about the release as a whole.
    pub(super) fn state_always(&mut self, kind: StatementKind, span: Span) {
        self.state(Stanza::Build, FormulaId::TRUE, kind, span);
    }

    pub(super) fn text(&mut self, text: &str) -> Text {
        let known = self.texts.get_index_of(text);
        Text(known.unwrap_or_else(|| self.texts.insert_full(text.into()).0) as u32)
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
        build: fn(Operands) -> Formula,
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
