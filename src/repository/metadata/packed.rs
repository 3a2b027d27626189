//! Metadata as it lies in the cache, from which it is read without being unpacked.
//!
//! A search looks at few of a package's releases, so each row is decoded when it is asked for. No
//! row is trusted: one that makes no sense reads as empty or unreadable, and never as a position
//! outside a table.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::rows::{Rows, Table, take, take_number};
use super::{Formula, FormulaId, Release, Statement, StatementKind, Text, Topic};
use crate::description::Stanza;
use crate::syntax::range::pkg_config_range;
use crate::syntax::{Span, SyntaxError, parse_option};
use crate::version::{PkgConfigRange, Version, VersionRange};

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct MetadataHeader {
    pub(super) texts: Table,
    pub(super) formulas: Table,
    /// Each statement, followed by the runs of releases that make it.
    pub(super) statements: Table,
    /// Positions of statements. Neighbouring releases that say the same share a list.
    pub(super) lists: Table,
    /// These two have a row for each release, in ascending order of version.
    pub(super) releases: Table,
    pub(super) versions: Table,
    /// Where the statements on each topic end.
    pub(super) topic_ends: [u32; Topic::ALL.len()],
    pub(super) has_component_edges: bool,
    /// The range of `preferred-versions`.
    pub(super) preferred: Option<Text>,
}

#[derive(Debug)]
pub(crate) struct Metadata {
    pub(super) header: MetadataHeader,
    pub(super) rows: Rows,
    /// Where each statement is written, in the metadata of a local file.
    pub(crate) spans: Vec<Span>,
}

/// The releases that make a statement.
#[derive(Clone, Copy)]
pub(crate) struct Makers<'m>(&'m [u8]);

impl Makers<'_> {
    /// Their positions, as runs.
    pub(crate) fn runs(mut self) -> impl Iterator<Item = Range<u32>> {
        std::iter::from_fn(move || Some(take_number(&mut self.0)?..take_number(&mut self.0)?))
    }
}

impl Metadata {
    pub(crate) fn from_bytes(bytes: Vec<u8>) -> Option<Self> {
        let (header, rows): (MetadataHeader, _) = Rows::open(bytes)?;
        let MetadataHeader { texts, formulas, statements, lists, releases, versions, .. } = header;
        let is_sound = [texts, formulas, statements, lists, releases, versions]
            .iter()
            .all(|table| rows.has(*table))
            && formulas.len > FormulaId::FALSE.0
            && header.topic_ends.iter().chain([&statements.len]).is_sorted();
        is_sound.then_some(Self { header, rows, spans: Vec::new() })
    }

    pub(crate) fn as_bytes(&self) -> &[u8] {
        self.rows.bytes()
    }

    pub(crate) fn text(&self, text: Text) -> &str {
        str::from_utf8(self.text_bytes(text)).unwrap_or_default()
    }

    /// Enough for a key, and cheaper.
    pub(crate) fn text_bytes(&self, Text(number): Text) -> &[u8] {
        self.rows.get(self.header.texts, number)
    }

    /// Ranges are stored as text, as a search reaches few of them.
    pub(crate) fn range(&self, text: Text) -> Result<VersionRange, SyntaxError> {
        self.text(text).parse()
    }

    pub(crate) fn pkg_config_range(&self, text: Text) -> Result<PkgConfigRange, SyntaxError> {
        parse_option(self.text(text), pkg_config_range)
    }

    /// The versions that are not deprecated.
    pub(crate) fn preferred(&self) -> Result<VersionRange, SyntaxError> {
        self.header.preferred.map_or(Ok(VersionRange::Any), |text| self.range(text))
    }

    /// Each comes after its operands.
    pub(crate) fn formulas(&self) -> impl ExactSizeIterator<Item = Formula> {
        (0..self.header.formulas.len).map(|number| self.formula(FormulaId(number)))
    }

    pub(super) fn formula(&self, id: FormulaId) -> Formula {
        let formula: Option<Formula> = take(&mut self.rows.get(self.header.formulas, id.0));
        let is_sound =
            |formula: &Formula| formula.operands().iter().all(|operand| operand.0 < id.0);
        formula.filter(is_sound).unwrap_or(Formula::Or(Default::default()))
    }

    pub(crate) fn statement_count(&self) -> usize {
        self.header.statements.len as usize
    }

    /// The positions of the statements on a topic.
    pub(crate) fn about(&self, topic: Topic) -> Range<u32> {
        let ends = &self.header.topic_ends;
        (topic as usize).checked_sub(1).map_or(0, |before| ends[before])..ends[topic as usize]
    }

    /// Those of the statements that bear on whether there is a component of this name.
    pub(crate) fn about_component(&self, name: &str) -> impl Iterator<Item = u32> {
        let name_at = |at| self.statement(at).0.component_name().map(|name| self.text_bytes(name));
        let name = name.as_bytes();
        let all = self.about(Topic::OneComponent);
        let (start, end) = (partition_point(all.clone(), |at| name_at(at) < Some(name)), all.end);
        let named = (start..end).take_while(move |&at| name_at(at) == Some(name));
        self.about(Topic::AllComponents).chain(named)
    }

    pub(crate) fn has_component_edges(&self) -> bool {
        self.header.has_component_edges
    }

    pub(crate) fn statement(&self, position: u32) -> (Statement, Makers<'_>) {
        let has = |formula: FormulaId| formula.0 < self.header.formulas.len;
        let is_sound = |statement: &Statement| match statement.kind {
            StatementKind::Component { public, .. } => has(statement.condition) && has(public),
            _ => has(statement.condition),
        };
        let mut row = self.rows.get(self.header.statements, position);
        let statement = take(&mut row).filter(is_sound).unwrap_or(Statement {
            stanza: Stanza::Build,
            condition: FormulaId::TRUE,
            kind: StatementKind::Unreadable(Text(u32::MAX)),
        });
        (statement, Makers(row))
    }

    /// The positions of what the release at this position says: flags first, in their order.
    pub(crate) fn positions(&self, release: u32) -> impl Iterator<Item = u32> {
        let list = take_number(&mut self.rows.get(self.header.releases, release));
        let mut row = self.rows.get(self.header.lists, list.unwrap_or(u32::MAX));
        std::iter::from_fn(move || take_number(&mut row))
            .filter(|&position| position < self.header.statements.len)
    }

    /// Why a strict reader refuses the description of the release at this position.
    pub(crate) fn syntax_error(&self, release: u32) -> Option<&str> {
        let (_list, error): (u32, Option<Text>) =
            take(&mut self.rows.get(self.header.releases, release))?;
        error.map(|text| self.text(text))
    }

    /// Whether the release at this position has a library with `signatures`.
    pub(crate) fn has_signatures(&self, release: u32) -> bool {
        let start =
            take::<(u32, Option<Text>, bool)>(&mut self.rows.get(self.header.releases, release));
        start.is_some_and(|(_list, _error, has_signatures)| has_signatures)
    }

    pub(crate) fn versions(&self) -> impl ExactSizeIterator<Item = Version> + DoubleEndedIterator {
        (0..self.header.versions.len).map(|release| self.version(release))
    }

    fn version(&self, release: u32) -> Version {
        let (mut row, mut parts) = (self.rows.get(self.header.versions, release), SmallVec::new());
        while let Some(part) = take_number(&mut row) {
            parts.push(part);
        }
        Version::from_parts(parts)
    }

    /// The release of this version. It decodes few of the others.
    pub(crate) fn release(&self, version: &Version) -> Option<Release> {
        let position =
            partition_point(0..self.header.releases.len, |at| self.version(at) < *version);
        self.release_at(position).filter(|release| release.version == *version)
    }

    pub(crate) fn releases(&self) -> Releases {
        Releases((0..self.header.releases.len).filter_map(|at| self.release_at(at)).collect())
    }

    fn release_at(&self, position: u32) -> Option<Release> {
        let (_list, syntax_error, has_signatures, extent): (u32, _, _, _) =
            take(&mut self.rows.get(self.header.releases, position))?;
        Some(Release {
            position,
            syntax_error,
            has_signatures,
            version: self.version(position),
            extent,
        })
    }
}

/// As for a slice, over the numbers of rows.
fn partition_point(
    Range { mut start, mut end }: Range<u32>,
    is_before: impl Fn(u32) -> bool,
) -> u32 {
    while start < end {
        let middle = start.midpoint(end);
        if is_before(middle) { start = middle + 1 } else { end = middle }
    }
    start
}

/// In ascending order of version.
pub(crate) struct Releases(Vec<Release>);

impl Releases {
    pub(crate) fn get(&self, version: &Version) -> Option<&Release> {
        self.0.binary_search_by(|release| release.version.cmp(version)).ok().map(|at| &self.0[at])
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &Release> {
        self.0.iter()
    }
}
