//! Copies releases from other metadata, which is much faster than reading them again.
//!
//! Strings, formulas and statements are numbered as the copied releases first use them. So the
//! result is the same wherever each release was copied from.

use super::{ComponentRef, Extent, Formula, FormulaId, Metadata, MetadataBuilder, Release};
use super::{Operands, Statement, StatementKind, Text};
use crate::syntax::Span;

/// Metadata to copy from, with the new numbers of what has been copied.
pub(crate) struct Original<'m> {
    metadata: &'m Metadata,
    texts: Vec<Option<Text>>,
    formulas: Vec<Option<FormulaId>>,
    statements: Vec<Option<usize>>,
}

impl<'m> Original<'m> {
    pub(crate) fn new(metadata: &'m Metadata) -> Self {
        Self {
            metadata,
            texts: vec![None; metadata.header.texts.len as usize],
            formulas: vec![None; metadata.formulas().len()],
            statements: vec![None; metadata.statement_count()],
        }
    }

    /// Adds one of its releases to `builder`, which must be the same on every call.
    pub(crate) fn copy(
        &mut self,
        release: &Release,
        extent: Extent,
        builder: &mut MetadataBuilder,
    ) {
        for old in self.metadata.positions(release.position) {
            let new = match self.statements[old as usize] {
                Some(new) => new,
                None => self.statement(self.metadata.statement(old).0, builder),
            };
            self.statements[old as usize] = Some(new);
            builder.restate(new);
        }
        let syntax_error = release.syntax_error.map(|it| self.text(it, builder));
        let copy = builder.end_release(release.version.clone(), extent);
        (copy.syntax_error, copy.has_signatures) = (syntax_error, release.has_signatures);
    }

    fn text(&mut self, old: Text, builder: &mut MetadataBuilder) -> Text {
        let Some(new) = self.texts.get_mut(old.0 as usize) else { return builder.text("") };
        *new.get_or_insert_with(|| builder.text(self.metadata.text(old)))
    }

    /// Without recursion, as a chain of `elif`s nests as deep as it is long.
    fn formula(&mut self, root: FormulaId, builder: &mut MetadataBuilder) -> FormulaId {
        if let Some(known) = self.formulas[root.index()] {
            return known;
        }
        let (metadata, mut pending, mut last) = (self.metadata, vec![root], FormulaId::TRUE);
        while let Some(&old) = pending.last() {
            let formula = &metadata.formula(old);
            let before = pending.len();
            pending.extend(
                formula.operands().iter().rev().filter(|it| self.formulas[it.index()].is_none()),
            );
            if pending.len() == before {
                let new = self.renumbered(formula, builder);
                last = builder.formula(new);
                self.formulas[old.index()] = Some(last);
                pending.pop();
            }
        }
        last
    }

    /// Its operands have been copied.
    fn renumbered(&mut self, formula: &Formula, builder: &mut MetadataBuilder) -> Formula {
        let operands = formula.operands().iter().filter_map(|it| self.formulas[it.index()]);
        let operands: Operands = operands.collect();
        debug_assert_eq!(operands.len(), formula.operands().len());
        let mut text = |old| self.text(old, builder);
        match *formula {
            Formula::Flag(name) => Formula::Flag(text(name)),
            Formula::Os(name) => Formula::Os(text(name)),
            Formula::Arch(name) => Formula::Arch(text(name)),
            Formula::Compiler { name, range } => {
                Formula::Compiler { name: text(name), range: text(range) }
            }
            Formula::Not(_) => Formula::Not(operands[0]),
            Formula::And(_) => Formula::And(operands),
            Formula::Or(_) => Formula::Or(operands),
        }
    }

    fn statement(&mut self, mut statement: Statement, builder: &mut MetadataBuilder) -> usize {
        statement.condition = self.formula(statement.condition, builder);
        if let StatementKind::Component { public, .. } = &mut statement.kind {
            *public = self.formula(*public, builder);
        }
        for text in statement.kind.texts_mut().into_iter().flatten() {
            *text = self.text(*text, builder);
        }
        builder.intern(statement, Span::default())
    }
}

impl StatementKind {
    fn texts_mut(&mut self) -> [Option<&mut Text>; 3] {
        match self {
            Self::Dependency { package, component, range } => {
                [Some(package), Some(&mut component.name), Some(range)]
            }
            Self::InstalledDependency { package: first, unit: second }
            | Self::PkgConfigDependency { name: first, range: second } => {
                [Some(first), Some(second), None]
            }
            Self::ComponentEdge { from, to } => [Some(&mut from.name), Some(&mut to.name), None],
            Self::Component { component: ComponentRef { name: text, .. }, .. }
            | Self::Extensions(text)
            | Self::Flag { name: text, .. }
            | Self::Unreadable(text)
            | Self::Broken(text) => [Some(text), None, None],
            Self::AnyLibrary | Self::Blank => [None, None, None],
        }
    }
}
