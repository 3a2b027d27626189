//! The top level of a `.cabal` file.

use std::borrow::Cow;
use std::fmt;

use super::blocks::BlockReader;
use super::model::Notes;
use super::table::{self, Place};
use super::{
    Component, ComponentKind, Description, Fields, Flag, SourceRepository, Value, checks,
    old_format, sanity, spec, values,
};
use crate::syntax::layout::{self, Element, RawField, Section};
use crate::syntax::range::version;
use crate::syntax::{
    Context, Diagnostic, Fault, Source, SpecVersion, Strictness, did_you_mean, limit_size, names,
    tokens,
};

/// The most bytes of a description, and the most that its imports may repeat.
pub(crate) const MAX_DESCRIPTION_SIZE: usize = 4 << 20;

/// The fields that have a place of their own in [`Description`].
const IDENTITY: [&str; 3] = ["name", "version", "cabal-version"];

impl<'a> Description<'a> {
    /// Reads a `.cabal` file, accepting and refusing what Cabal does.
    ///
    /// What cabal-install can plan but Cabal will not configure gets a [warning](Self::warnings).
    /// A file from a [`Repository`](crate::Repository) is not checked for that, and in it an error
    /// whose intent is plain only warns.
    pub fn parse(source: &'a Source) -> Result<Self, Diagnostic> {
        match source.is_published() {
            true => Self::read(source, Strictness::Recover),
            false => sanity::checked(Self::read(source, Strictness::Refuse)?),
        }
    }

    pub(crate) fn read(source: &'a Source, strictness: Strictness) -> Result<Self, Diagnostic> {
        read(source, strictness).map_err(|fault| fault.diagnose(source))
    }
}

fn read(source: &Source, strictness: Strictness) -> Result<Description<'_>, Fault<'_>> {
    refuse_size(source.text(), source.text().len())?;
    spec::refuse_newer(source.text())?;
    let context = Context::of(source, strictness)?;
    let elements = top_level(&context)?;
    let mut header = Vec::with_capacity(elements.len());
    header.extend(elements.iter().map_while(Element::as_field));
    let mut description = package(&context, source, &header)?;
    let mut blocks = BlockReader::new(&context);
    for element in &elements[header.len()..] {
        match element {
            Element::Section(section) => {
                add_section(&context, &mut blocks, &mut description, section)?
            }
            Element::Field(field) => {
                context
                    .warn(field.name, "a field of the package is ignored after the first section");
            }
        }
    }
    checks::finish(&context, &mut description)?;
    description.notes.warnings = context.take_warnings();
    Ok(description)
}

fn refuse_size(text: &str, size: usize) -> Result<(), Fault<'_>> {
    limit_size(text, size, MAX_DESCRIPTION_SIZE, "the description")
}

fn top_level<'a>(context: &Context<'a>) -> Result<Vec<Element<'a>>, Fault<'a>> {
    let elements = layout::parse(context)?;
    if elements.iter().any(|element| element.as_section().is_some()) {
        return Ok(elements);
    }
    let fields: Vec<_> = elements.iter().filter_map(Element::as_field).collect();
    refuse_size(context.text(), old_format::expansion(&fields))?;
    Ok(old_format::into_sections(&fields))
}

fn package<'a>(
    context: &Context<'a>,
    source: &'a Source,
    header: &[RawField<'a>],
) -> Result<Description<'a>, Fault<'a>> {
    context.set_spec(spec::declared(context, header)?);
    let required = |name: &str| {
        let missing = || {
            Fault::new(&source.text()[..0], format!("expected a `{name}` field before any section"))
        };
        header.iter().rfind(|field| field.is(name)).map(|field| field.value).ok_or_else(missing)
    };
    let others = header.iter().copied().filter(|field| !IDENTITY.iter().any(|name| field.is(name)));
    Ok(Description {
        spec: context.spec(),
        name: context.all(required("name")?, |_, input| names::package(input))?,
        version: context.all(required("version")?, version)?,
        fields: values::fields(context, Place::PACKAGE, others)?,
        repositories: Vec::new(),
        custom_setup: None,
        flags: Vec::new(),
        components: Vec::new(),
        notes: Notes { source, warnings: Vec::new() },
    })
}

fn add_section<'a>(
    context: &Context<'a>,
    blocks: &mut BlockReader<'_, 'a>,
    description: &mut Description<'a>,
    section: &Section<'a>,
) -> Result<(), Fault<'a>> {
    context.tally.add(section.name, 1)?;
    if let Some(&kind) = ComponentKind::ALL.iter().find(|kind| section.is(kind.keyword())) {
        let component = component(context, blocks, kind, section)?;
        if component.name.is_none()
            && description.components.iter().any(|other| other.name.is_none())
        {
            return Err(Fault::new(section.name, "only one library can go without a name"));
        }
        description.components.push(component);
    } else if section.is("flag") {
        description.flags.push(flag(context, section)?);
    } else if section.is("source-repository") {
        let kind =
            values::lower_case(context.all(section.arguments, |_, input| names::flag(input))?);
        let fields = plain_fields(context, Place::REPOSITORY, section)?;
        description.repositories.push(SourceRepository { kind, fields });
    } else if section.is("custom-setup") && section.arguments.is_empty() {
        description.custom_setup = Some(plain_fields(context, Place::SETUP, section)?);
    } else if section.is("common") && context.spec() >= SpecVersion(2, 2) {
        blocks.define(section_name(context, section)?, section)?;
    } else if section.is("common") {
        context.warn(section.name, "`common` is ignored before `cabal-version: 2.2`");
    } else {
        let others = ["flag", "source-repository", "custom-setup", "common"];
        let known = ComponentKind::ALL.map(ComponentKind::keyword);
        let advice =
            fmt::from_fn(|f| f.write_str(&did_you_mean(section.name, known.iter().chain(&others))));
        context.warn(section.name, format_args!("unknown section `{}`{advice}", section.name));
    }
    Ok(())
}

fn component<'a>(
    context: &Context<'a>,
    blocks: &mut BlockReader<'_, 'a>,
    kind: ComponentKind,
    section: &Section<'a>,
) -> Result<Component<'a>, Fault<'a>> {
    let is_main = kind == ComponentKind::Library && section.arguments.is_empty();
    let name = if is_main { None } else { Some(section_name(context, section)?) };
    let body = blocks.block(kind.place(!is_main), &section.body, 0)?;
    Ok(Component { kind, name, body, span: context.span(section.name) })
}

fn section_name<'a>(
    context: &Context<'a>,
    section: &Section<'a>,
) -> Result<Cow<'a, str>, Fault<'a>> {
    if section.arguments.is_empty() {
        return Err(Fault::new(section.name, format!("expected a name after `{}`", section.name)));
    }
    context.all(section.arguments, |_, input| tokens::token(input))
}

fn flag<'a>(context: &Context<'a>, section: &Section<'a>) -> Result<Flag<'a>, Fault<'a>> {
    let name =
        context.all(section.arguments, |_, input| tokens::maybe_quoted(input, names::flag))?;
    let mut fields = plain_fields(context, Place::FLAG, section)?;
    let description = match fields.remove(table::DESCRIPTION).map(|field| field.value) {
        Some(Value::Text(text)) => Some(text),
        _ => None,
    };
    let boolean = |id| fields.value(id).and_then(Value::as_bool);
    Ok(Flag {
        name: values::lower_case(name),
        description,
        default: boolean(table::DEFAULT).unwrap_or(true),
        manual: boolean(table::MANUAL).unwrap_or(false),
        span: context.span(name),
    })
}

/// The fields of a section that cannot have conditionals.
fn plain_fields<'a>(
    context: &Context<'a>,
    place: Place,
    section: &Section<'a>,
) -> Result<Fields<'a>, Fault<'a>> {
    match section.body.iter().find_map(Element::as_section) {
        Some(inner) => Err(Fault::new(inner.name, format!("`{}` holds only fields", section.name))),
        None => values::fields(context, place, section.body.iter().filter_map(Element::as_field)),
    }
}
