//! Indentation and braces into a tree of fields and sections (`grammar/layout.ebnf`).

use super::scanning::run_length;
use super::tokens::{Alphabet, consumed, leading_spaces, split_while, string_literal};
use super::{Context, Fault, MAX_NESTING};

/// One entry of a file or of a section. Every text is a slice of the source.
#[derive(Clone, Debug)]
pub(crate) enum Element<'a> {
    Field(RawField<'a>),
    Section(Section<'a>),
}

/// `name: value`. The value runs from its first character to its last, comment lines included.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RawField<'a> {
    pub(crate) name: &'a str,
    pub(crate) value: &'a str,
}

/// A header line and what is nested under it.
#[derive(Clone, Debug)]
pub(crate) struct Section<'a> {
    pub(crate) name: &'a str,
    pub(crate) arguments: &'a str,
    pub(crate) body: Vec<Element<'a>>,
}

impl<'a> Element<'a> {
    pub(crate) fn as_field(&self) -> Option<RawField<'a>> {
        if let Self::Field(field) = self { Some(*field) } else { None }
    }

    pub(crate) fn as_section(&self) -> Option<&Section<'a>> {
        if let Self::Section(section) = self { Some(section) } else { None }
    }
}

impl RawField<'_> {
    pub(crate) fn is(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }
}

impl Section<'_> {
    pub(crate) fn is(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }
}

/// Reads the context's whole text.
pub(crate) fn parse<'a>(context: &Context<'a>) -> Result<Vec<Element<'a>>, Fault<'a>> {
    let mut reader = Reader { context, rest: context.text(), indent: None, seen_tab: false };
    reader.start_line();
    let elements = reader.elements(0, 0)?;
    match reader.rest {
        "" => Ok(elements),
        rest => Err(Fault::expected(rest, "a field or a section").into()),
    }
}

/// Between elements, `rest` starts at the next token, and `indent` is set if that starts a line.
struct Reader<'c, 'a> {
    context: &'c Context<'a>,
    rest: &'a str,
    indent: Option<usize>,
    seen_tab: bool,
}

fn is_name_byte(byte: u8) -> bool {
    static NAME: Alphabet = Alphabet::with(b"-_.';`").and_beyond_ascii();
    NAME.has(byte)
}

#[inline]
fn skip_spaces(text: &str) -> &str {
    match text.as_bytes() {
        [b' ' | b'\t', ..] => &text[leading_blanks(text.as_bytes()).1..],
        _ => text,
    }
}

/// How many spaces `bytes` starts with, and how many spaces and tabs.
#[inline]
fn leading_blanks(bytes: &[u8]) -> (usize, usize) {
    let spaces = leading_spaces(bytes);
    if bytes.get(spaces) != Some(&b'\t') {
        return (spaces, spaces);
    }
    (spaces, bytes.iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count())
}

/// The current line, and the rest from its line end on.
#[inline]
fn split_line(text: &str) -> (&str, &str) {
    text.split_at(run_length(text.as_bytes(), |block| !block.is(b'\n')))
}

impl<'a> Reader<'_, 'a> {
    /// From the start of a line or the end of the one before, moves to the first token that is not
    /// in a comment.
    fn start_line(&mut self) {
        let (bytes, mut line) = (self.rest.as_bytes(), usize::from(self.rest.starts_with('\n')));
        loop {
            let (spaces, indent) = leading_blanks(&bytes[line..]);
            let token = line + indent;
            match bytes[token..] {
                [] => {
                    (self.rest, self.indent) = (&self.rest[token..], None);
                    return;
                }
                [b'\n', ..] => line = token + 1,
                [b'-', b'-', ..] => {
                    line = memchr::memchr(b'\n', &bytes[token..])
                        .map_or(bytes.len(), |it| token + it + 1)
                }
                _ => {
                    if spaces < indent {
                        self.warn_of_tab(&self.rest[line..token]);
                    }
                    (self.rest, self.indent) = (&self.rest[token..], Some(indent));
                    return;
                }
            }
        }
    }

    #[cold]
    fn warn_of_tab(&mut self, indentation: &str) {
        if !std::mem::replace(&mut self.seen_tab, true) {
            self.context.warn(indentation, "a tab in indentation counts as one space");
        }
    }

    /// From within a line, moves to the next token.
    #[inline]
    fn advance(&mut self, rest: &'a str) {
        self.rest = skip_spaces(rest);
        self.indent = None;
        if self.rest.starts_with('\n') || self.rest.starts_with("--") {
            self.start_line();
        }
    }

    fn elements(&mut self, least: usize, depth: usize) -> Result<Vec<Element<'a>>, Fault<'a>> {
        let mut elements = Vec::with_capacity([32, 16].get(depth).copied().unwrap_or(4));
        while !matches!(self.rest.as_bytes(), [] | [b'{' | b'}', ..])
            && self.indent.is_none_or(|indent| indent >= least)
        {
            elements.push(self.element(depth)?);
        }
        Ok(elements)
    }

    #[inline(always)]
    fn element(&mut self, depth: usize) -> Result<Element<'a>, Fault<'a>> {
        let (start, indent) = (self.rest, self.indent);
        let usual = run_length(start.as_bytes(), |block| block.is_letter() | block.is(b'-'));
        let (_, rest) = split_while(&start[usual..], is_name_byte);
        let name = consumed(start, rest);
        if name.is_empty() {
            return Err(Fault::expected(start, "a field or a section").into());
        }
        let rest = skip_spaces(rest);
        if let Some(value) = rest.strip_prefix(':') {
            return self.field(name, value, indent);
        }
        let (arguments, mut rest) = header_arguments(rest)?;
        if let Some(after) = rest.strip_prefix(':') {
            let header = consumed(start, rest).trim_end();
            self.context
                .recover(header, "a field name has no spaces, and a section has no colon")?;
            if !looks_like_section(name) {
                return self.field(header, after, indent);
            }
            rest = after;
        }
        if depth >= MAX_NESTING {
            return Err(Fault::new(name, format!("sections nest deeper than {MAX_NESTING}")));
        }
        self.advance(rest);
        let body = self.body(indent, depth + 1)?;
        Ok(Element::Section(Section { name, arguments, body }))
    }

    fn body(&mut self, indent: Option<usize>, depth: usize) -> Result<Vec<Element<'a>>, Fault<'a>> {
        let opening = self.rest;
        match (opening.strip_prefix('{'), indent) {
            (Some(inside), _) => {
                self.advance(inside);
                let body = self.elements(0, depth)?;
                self.close(opening)?;
                Ok(body)
            }
            (None, Some(indent)) => self.elements(indent + 1, depth),
            (None, None) => Err(Fault::expected(opening, "`{`").into()),
        }
    }

    fn close(&mut self, opening: &'a str) -> Result<(), Fault<'a>> {
        match self.rest.strip_prefix('}') {
            Some(rest) => self.advance(rest),
            None if self.rest.is_empty() => {
                return Err(Fault::new(&opening[..1], "this `{` is never closed"));
            }
            None => return Err(Fault::expected(self.rest, "`}`").into()),
        }
        Ok(())
    }

    #[inline(always)]
    fn field(
        &mut self,
        name: &'a str,
        after_colon: &'a str,
        indent: Option<usize>,
    ) -> Result<Element<'a>, Fault<'a>> {
        let first = skip_spaces(after_colon);
        self.advance(first);
        let value = match indent {
            _ if self.rest.starts_with('{') => self.braced_value()?,
            Some(indent) => self.indented_value(first, indent),
            None => {
                let (value, rest) =
                    first.split_at(first.find(['{', '}', '\n']).unwrap_or(first.len()));
                self.advance(rest);
                value
            }
        };
        Ok(Element::Field(RawField { name, value: value.trim_ascii_end() }))
    }

    /// The rest of the line from `first`, and all lines that are indented further than `indent`.
    fn indented_value(&mut self, first: &'a str, indent: usize) -> &'a str {
        let continues = |reader: &Self| reader.indent.is_some_and(|next| next > indent);
        let start = match first.bytes().next() {
            Some(b'\n') if continues(self) => self.rest,
            Some(b'\n') | None => return &first[..0],
            Some(_) => first,
        };
        self.rest = start;
        loop {
            let end = split_line(self.rest).1;
            self.rest = end;
            self.start_line();
            if !continues(self) {
                return consumed(start, end);
            }
        }
    }

    fn braced_value(&mut self) -> Result<&'a str, Fault<'a>> {
        let opening = self.rest;
        self.advance(&opening[1..]);
        let (start, mut end) = (self.rest, self.rest);
        while !self.rest.is_empty() && !self.rest.starts_with(['{', '}']) {
            end = &self.rest[self.rest.find(['{', '}', '\n']).unwrap_or(self.rest.len())..];
            self.advance(end);
        }
        self.close(opening)?;
        Ok(consumed(start, end))
    }
}

/// The text after a section's name, up to a brace, colon, comment or line end.
fn header_arguments(text: &str) -> Result<(&str, &str), Fault<'_>> {
    let mut rest = text;
    while !rest.starts_with("--") {
        rest = match rest.bytes().next() {
            None | Some(b'{' | b'}' | b':' | b'\n') => break,
            Some(b'"') => string_literal(rest)?.0,
            Some(byte) if is_name_byte(byte) => split_while(rest, is_name_byte).1,
            Some(_) => &rest[1..],
        };
    }
    Ok((consumed(text, rest).trim_ascii_end(), rest))
}

/// Tells `test-suite x:`, a section with a stray colon, from `other modules:`, a misspelt field.
fn looks_like_section(name: &str) -> bool {
    let keywords = ["if", "flag", "library", "executable", "test-suite", "benchmark"];
    keywords.iter().any(|keyword| name.eq_ignore_ascii_case(keyword))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::Strictness;

    fn outline(elements: &[Element<'_>]) -> String {
        let one = |element: &Element<'_>| match element {
            Element::Field(field) => format!("{}={:?}", field.name, field.value),
            Element::Section(s) => format!("{}({})[{}]", s.name, s.arguments, outline(&s.body)),
        };
        elements.iter().map(one).collect::<Vec<_>>().join(" ")
    }

    fn read(text: &str) -> String {
        outline(&parse(&Context::new(text, Strictness::Refuse)).unwrap())
    }

    #[test]
    fn braces_and_indentation_give_one_tree() {
        let expected = r#"if(a)[x="1"] else()[y="2"]"#;
        assert_eq!(read("if a -- why\n  x: 1\nelse\n  y:\n    2\n"), expected);
        assert_eq!(read("if a { x: 1 } else { y: { 2 } }"), expected);
        assert_eq!(read("if a\n{\nx: 1\n} else {\n y: 2\n}"), expected);
    }

    #[test]
    fn dashes_start_a_comment_only_at_the_start_of_a_value_line() {
        assert_eq!(read("a: --x\n-- c\nb:\n  -- c\n"), r#"a="--x" b="""#);
    }
}
