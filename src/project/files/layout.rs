//! The layout of a project file, where a value may start with a glob such as `{a,b}/`.

use crate::syntax::layout::{self, Element, RawField, Section};
use crate::syntax::{Context, Diagnostic, Source, Span, Strictness};

/// Parses a copy in which globs have no opening brace, which the layout would take for its own.
pub(super) fn parse(source: &Source) -> Result<Vec<Element<'_>>, Diagnostic> {
    let mut bytes = source.text().as_bytes().to_vec();
    for glob in source.text().split([' ', '\t', '\n', ':']).filter(|word| starts_with_group(word)) {
        bytes[Span::within(source.text(), glob).bytes().start] = b'(';
    }
    let copy = Source::new(source.name(), bytes);
    let context = Context::new(copy.text(), Strictness::Refuse);
    let elements = layout::parse(&context).map_err(|fault| fault.diagnose(&copy))?;
    let original = |part: &str| source.text().get(context.span(part).bytes()).unwrap_or_default();
    Ok(rebase(&elements, &original))
}

/// Tells `{a,b}` from `{ a, b }` and `{a<1,b<2}`, which are values in braces.
fn starts_with_group(word: &str) -> bool {
    word.starts_with('{')
        && word.contains('}')
        && !word.contains(['<', '=', '>'])
        && word.contains([',', '/'])
}

fn rebase<'a>(elements: &[Element<'_>], original: &impl Fn(&str) -> &'a str) -> Vec<Element<'a>> {
    let one = |element: &Element<'_>| match element {
        Element::Field(RawField { name, value }) => {
            Element::Field(RawField { name: original(name), value: original(value) })
        }
        Element::Section(section) => Element::Section(Section {
            name: original(section.name),
            arguments: original(section.arguments),
            body: rebase(&section.body, original),
        }),
    };
    elements.iter().map(one).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_glob_keeps_its_braces() {
        let source = Source::new("t", "a: {x,y}/\nb:\n  {x,y}\n  z\nc: { x, y }\nd: {x<1,y<2}");
        let value = |element| match element {
            Element::Field(RawField { value, .. }) => value,
            Element::Section(section) => section.name,
        };
        let values: Vec<_> = parse(&source).unwrap().into_iter().map(value).collect();
        assert_eq!(values, ["{x,y}/", "{x,y}\n  z", "x, y", "x<1,y<2"]);
    }
}
