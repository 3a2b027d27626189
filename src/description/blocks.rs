//! The bodies of components and common stanzas: fields, imports and conditionals.

use std::borrow::Cow;
use std::iter::Peekable;

use rustc_hash::FxHashMap;

use super::table::Place;
use super::{Block, Conditional, MAX_DESCRIPTION_SIZE, checks, values};
use crate::syntax::layout::{Element, RawField, Section};
use crate::syntax::{
    Context, Fault, MAX_NESTING, SpecVersion, condition, did_you_mean, lists, tokens,
};

/// A `common` section, with what an import of it costs.
struct Common<'a> {
    body: Block<'a>,
    /// Bytes of text, its own imports included.
    size: usize,
    entries: usize,
    depth: usize,
}

/// Reads the bodies of one file, in order.
pub(super) struct BlockReader<'c, 'a> {
    context: &'c Context<'a>,
    commons: FxHashMap<Cow<'a, str>, Common<'a>>,
    /// Bytes of text that imports have repeated so far.
    imported: usize,
    /// The deepest nesting in the current section.
    deepest: usize,
}

impl<'c, 'a> BlockReader<'c, 'a> {
    pub(super) fn new(context: &'c Context<'a>) -> Self {
        Self { context, commons: FxHashMap::default(), imported: 0, deepest: 0 }
    }

    /// Makes a `common` section available to later imports.
    pub(super) fn define(
        &mut self,
        name: Cow<'a, str>,
        section: &Section<'a>,
    ) -> Result<(), Fault<'a>> {
        let (imported_before, entries_before) = (self.imported, self.context.tally.total());
        self.deepest = 0;
        let body = self.block(Place::COMMON, &section.body, 0)?;
        let size = text_size(&section.body) + self.imported - imported_before;
        let entries = self.context.tally.total() - entries_before;
        match self.commons.insert(name, Common { body, size, entries, depth: self.deepest }) {
            Some(_) => Err(Fault::new(section.arguments, "this common stanza is defined twice")),
            None => Ok(()),
        }
    }

    pub(super) fn block(
        &mut self,
        place: Place,
        body: &[Element<'a>],
        depth: usize,
    ) -> Result<Block<'a>, Fault<'a>> {
        let is_import = |field: &RawField<'_>| field.is("import");
        let leading = body.iter().map_while(Element::as_field).take_while(is_import);
        let mut blocks = Vec::new();
        for import in leading.clone() {
            self.import(import, depth, &mut blocks)?;
        }
        let body = &body[leading.count()..];
        let written = body.iter().filter_map(Element::as_field).filter(|field| {
            if is_import(field) {
                self.context
                    .warn(field.name, "an import is ignored unless it comes first in its section");
            }
            !is_import(field)
        });
        let mut fields = values::fields(self.context, place, written)?;
        checks::suite_interface(self.context, place, &mut fields)?;
        let own = Block { fields, conditionals: self.conditionals(place, body, depth)? };
        if blocks.is_empty() {
            return Ok(own);
        }
        blocks.push(own);
        Ok(Block::joined(blocks))
    }

    fn import(
        &mut self,
        field: RawField<'a>,
        depth: usize,
        into: &mut Vec<Block<'a>>,
    ) -> Result<(), Fault<'a>> {
        let since = if depth == 0 { SpecVersion(2, 2) } else { SpecVersion(3, 0) };
        if self.context.spec() < since {
            self.context.warn(
                field.name,
                format_args!("this import is ignored before `cabal-version: {since}`"),
            );
            return Ok(());
        }
        let located = |input| {
            tokens::token(input).map(|(rest, name)| (rest, (tokens::consumed(input, rest), name)))
        };
        for (at, name) in
            self.context.all(field.value, |c, input| lists::with_commas(c, input, located))?
        {
            let Some(common) = self.commons.get(&name) else {
                let advice = did_you_mean(&name, self.commons.keys());
                return Err(Fault::new(
                    at,
                    format!("no common stanza `{at}` is defined above{advice}"),
                ));
            };
            self.imported += common.size;
            if self.imported > MAX_DESCRIPTION_SIZE {
                let limit = MAX_DESCRIPTION_SIZE >> 20;
                return Err(Fault::new(
                    at,
                    format!("imports expand to more than the limit of {limit} MiB"),
                ));
            }
            self.context.tally.add(at, 1 + common.entries)?;
            into.push(common.body.clone());
            self.reach(at, depth + common.depth)?;
        }
        Ok(())
    }

    fn reach(&mut self, at: &'a str, depth: usize) -> Result<(), Fault<'a>> {
        self.deepest = self.deepest.max(depth);
        if depth >= MAX_NESTING {
            return Err(Fault::new(at, format!("conditionals nest deeper than {MAX_NESTING}")));
        }
        Ok(())
    }

    fn conditionals(
        &mut self,
        place: Place,
        body: &[Element<'a>],
        depth: usize,
    ) -> Result<Vec<Conditional<'a>>, Fault<'a>> {
        let mut conditionals = Vec::new();
        let mut rest = body.iter().map(Element::as_section).peekable();
        while let Some(element) = rest.next() {
            match element {
                Some(section) if section.is("if") => {
                    conditionals.push(self.conditional(place, section, &mut rest, depth + 1)?);
                }
                Some(section) => self.context.warn(section.name, self.why_ignored(section)),
                None => {}
            }
        }
        Ok(conditionals)
    }

    fn why_ignored(&self, section: &Section<'_>) -> String {
        if section.is("elif") && self.context.spec() < SpecVersion(2, 2) {
            "`elif` is ignored before `cabal-version: 2.2`".to_owned()
        } else if section.is("elif") || section.is("else") {
            format!("this `{}` does not follow an `if` and is ignored", section.name)
        } else {
            format!("unknown section `{}`; a field needs a colon after its name", section.name)
        }
    }

    /// An `if` or `elif`, with the branches that follow it in `rest`.
    fn conditional<'e>(
        &mut self,
        place: Place,
        section: &Section<'a>,
        rest: &mut Peekable<impl Iterator<Item = Option<&'e Section<'a>>>>,
        depth: usize,
    ) -> Result<Conditional<'a>, Fault<'a>>
    where
        'a: 'e,
    {
        self.reach(section.name, depth)?;
        self.context.tally.add(section.name, 1)?;
        let condition = self.context.all(section.arguments, condition)?;
        let then = self.block(place, &section.body, depth)?;
        let has_elif = self.context.spec() >= SpecVersion(2, 2);
        let continues = |next: &Section<'_>| next.is("else") || (has_elif && next.is("elif"));
        let otherwise = match rest.next_if(|next| next.is_some_and(continues)).flatten() {
            None => Block::default(),
            Some(next) if next.is("elif") => {
                let conditionals = vec![self.conditional(place, next, rest, depth + 1)?];
                Block { conditionals, ..Block::default() }
            }
            Some(next) if next.arguments.is_empty() => self.block(place, &next.body, depth)?,
            Some(next) => {
                return Err(Fault::new(next.arguments, "`else` takes no condition; use `elif`"));
            }
        };
        Ok(Conditional { condition, then, otherwise, span: self.context.span(section.arguments) })
    }
}

fn text_size(body: &[Element<'_>]) -> usize {
    let size = |element: &Element<'_>| match element {
        Element::Field(field) => field.name.len() + field.value.len(),
        Element::Section(section) => 8 + section.arguments.len() + text_size(&section.body),
    };
    body.iter().map(size).sum()
}
