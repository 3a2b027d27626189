//! A description as a normalised `.cabal` file, valid for the format that it declares.

use std::borrow::Cow;

use crate::description::table::{self, Scalar, Syntax};
use crate::description::{Block, Conditional, Dependency, Description, Field, Fields, Flag, Value};
use crate::syntax::SpecVersion;
use crate::syntax::text::is_comment;
use crate::syntax::tokens::{literal, quote};
use crate::version::{Point, Range};

/// The text of a `.cabal` file that reads back as `description`.
pub fn cabal(description: &Description<'_>) -> String {
    let mut printer = Printer { text: String::new(), depth: 0, description };
    let at_least = if description.spec < SpecVersion(1, 12) { ">=" } else { "" };
    printer.line(&["cabal-version: ", at_least, &description.spec.to_string()]);
    printer.line(&["name: ", description.name]);
    printer.line(&["version: ", &description.version.to_string()]);
    printer.fields(&description.fields);
    for repository in &description.repositories {
        printer
            .section(&["source-repository ", &repository.kind], |p| p.fields(&repository.fields));
    }
    if let Some(setup) = &description.custom_setup {
        printer.section(&["custom-setup"], |p| p.fields(setup));
    }
    for flag in &description.flags {
        printer.section(&["flag ", &flag.name], |p| p.flag(flag));
    }
    for component in &description.components {
        let name = component
            .name
            .as_deref()
            .map_or_else(String::new, |name| format!(" {}", section_name(name)));
        printer.section(&[component.kind.keyword(), &name], |p| p.block(&component.body));
    }
    printer.text
}

fn section_name(name: &str) -> Cow<'_, str> {
    let is_plain = |c: char| c.is_alphanumeric() || matches!(c, '-' | '_' | '.');
    if name.starts_with(char::is_alphanumeric) && name.chars().all(is_plain) {
        name.into()
    } else {
        literal(name).into()
    }
}

struct Printer<'p> {
    text: String,
    depth: usize,
    description: &'p Description<'p>,
}

impl Printer<'_> {
    fn line(&mut self, parts: &[&str]) {
        if parts.iter().any(|part| !part.is_empty()) {
            self.text.extend(std::iter::repeat_n("  ", self.depth).chain(parts.iter().copied()));
        }
        self.text.push('\n');
    }

    fn section(&mut self, header: &[&str], body: impl FnOnce(&mut Self)) {
        if self.depth == 0 {
            self.line(&[]);
        }
        self.nested(header, body);
    }

    fn nested(&mut self, header: &[&str], body: impl FnOnce(&mut Self)) {
        self.line(header);
        self.depth += 1;
        body(self);
        self.depth -= 1;
    }

    fn flag(&mut self, flag: &Flag<'_>) {
        if let Some(text) = &flag.description {
            self.prose("description", text);
        }
        self.line(&["default: ", boolean(flag.default)]);
        self.line(&["manual: ", boolean(flag.manual)]);
    }

    fn block(&mut self, block: &Block<'_>) {
        self.fields(&block.fields);
        block.conditionals.iter().for_each(|conditional| self.conditional("if ", conditional));
    }

    fn conditional(&mut self, keyword: &str, conditional: &Conditional<'_>) {
        self.nested(&[keyword, &conditional.condition.to_string()], |p| p.block(&conditional.then));
        let otherwise = &conditional.otherwise;
        match &otherwise.conditionals[..] {
            [only] if otherwise.fields.is_empty() && self.description.spec >= SpecVersion(2, 2) => {
                self.conditional("elif ", only)
            }
            _ if otherwise.is_empty() => {}
            _ => self.nested(&["else"], |p| p.block(otherwise)),
        }
    }

    fn fields(&mut self, fields: &Fields<'_>) {
        fields.iter().for_each(|field| self.field(field));
    }

    fn field(&mut self, field: &Field<'_>) {
        let (name, syntax) = (&*field.name, field.id.syntax());
        let items = || field.value.words().iter().map(|word| item(word, syntax));
        match (&field.value, syntax) {
            (Value::Boolean(value), _) => self.line(&[name, ": ", boolean(*value)]),
            (Value::Text(text), Syntax::FreeText) => self.prose(name, text),
            (Value::Text(text), Syntax::Lines) => self.lines(name, text),
            (Value::Dependencies(all), _) => {
                let entries = all.iter().flat_map(|dependency| self.dependency(field, dependency));
                self.list(name, &entries.collect::<Vec<_>>(), ",");
            }
            (Value::PkgConfig(all), _) => {
                self.list(
                    name,
                    &all.iter().map(|each| ranged(each.package, &each.range)).collect::<Vec<_>>(),
                    ",",
                );
            }
            (_, Syntax::Options) => {
                self.line(&[name, ": ", &items().collect::<Vec<_>>().join(" ")])
            }
            (_, Syntax::CommaList(_)) => self.list(name, &items().collect::<Vec<_>>(), ","),
            _ => self.list(name, &items().collect::<Vec<_>>(), ""),
        }
    }

    /// One item a line, except that an item that would be a comment there joins the line before.
    fn list(&mut self, name: &str, items: &[impl AsRef<str>], separator: &str) {
        self.nested(&[name, ":"], |p| {
            for (position, item) in items.iter().map(AsRef::as_ref).enumerate() {
                let end = if position + 1 < items.len() { separator } else { "" };
                if items.len() > 1 && !is_comment(item) {
                    p.line(&[item, end]);
                } else if !item.is_empty() {
                    p.text.pop();
                    p.text.extend([" ", item, end, "\n"]);
                }
            }
        });
    }

    /// One entry, or before format 3.0 one per library, as a sub-library then goes by its own name.
    fn dependency(&self, field: &Field<'_>, dependency: &Dependency<'_>) -> Vec<String> {
        let Dependency { package, components, range, .. } = dependency;
        match &components[..] {
            [] => vec![ranged(package, range)],
            all if field.id == table::BUILD_DEPENDS
                && self.description.spec < SpecVersion(3, 0) =>
            {
                all.iter().map(|library| ranged(library, range)).collect()
            }
            [only] => vec![ranged(&format!("{package}:{only}"), range)],
            all => vec![ranged(&format!("{package}:{{{}}}", all.join(", ")), range)],
        }
    }

    /// Lines stand under the field's name, unless the first would be a comment there.
    fn prose(&mut self, name: &str, text: &str) {
        let needs_dots = self.description.spec < SpecVersion(3, 0);
        let mut lines =
            text.split('\n').map(|line| if line.is_empty() && needs_dots { "." } else { line });
        if text.is_empty() {
            self.line(&[name, ":"]);
        } else if !text.contains('\n') || is_comment(text) {
            self.line(&[name, ": ", lines.next().unwrap_or_default()]);
            let margin = " ".repeat(name.len() + 2);
            lines.for_each(|line| self.line(&[if line.is_empty() { "" } else { &margin }, line]));
        } else {
            self.nested(&[name, ":"], |p| lines.for_each(|line| p.line(&[line])));
        }
    }

    /// A line that would be a comment starts the field anew; it can only stem from a repeat of it.
    fn lines(&mut self, name: &str, text: &str) {
        let lines: Vec<_> = text.split('\n').collect();
        for run in lines.chunk_by(|_, next| !is_comment(next)) {
            self.list(name, run, "");
        }
    }
}

fn boolean(value: bool) -> &'static str {
    if value { "True" } else { "False" }
}

fn item(word: &str, syntax: Syntax) -> Cow<'_, str> {
    match syntax {
        Syntax::CommaList(Scalar::Mixin | Scalar::Reexport) => word.into(),
        // A long option is only mistaken for a comment at the start of a line.
        Syntax::Options
            if word.starts_with("--") && matches!(quote(&word[1..], true), Cow::Borrowed(_)) =>
        {
            word.into()
        }
        _ => quote(word, syntax == Syntax::Options),
    }
}

fn ranged<V: Point>(name: &str, range: &Range<V>) -> String {
    if range.is_any() { name.to_owned() } else { format!("{name} {range}") }
}
