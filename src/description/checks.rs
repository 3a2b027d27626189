//! The rules that span several fields or sections.

use std::fmt;

use rustc_hash::FxHashSet;

use super::kinds::{DETAILED, EXIT_CODE};
use super::platform::{ARCHITECTURES, PLATFORM_ALIASES, SYSTEMS, resolve, system_in_condition};
use super::table::{self, FieldId, Place};
use super::values::lower_case;
use super::{ComponentKind, Description, Field, Fields, Value};
use crate::syntax::{Condition, Context, Fault, Span, SpecVersion, did_you_mean};

fn text_at<'a>(context: &Context<'a>, span: Span) -> &'a str {
    context.text().get(span.bytes()).unwrap_or_default()
}

/// A suite's `type` goes with its `main-is` or `test-module`, in one and the same block.
pub(super) fn suite_interface<'a>(
    context: &Context<'a>,
    place: Place,
    fields: &mut Fields<'a>,
) -> Result<(), Fault<'a>> {
    if place != Place::TEST_SUITE && place != Place::BENCHMARK {
        return Ok(());
    }
    let entries = [(EXIT_CODE, table::MAIN_IS), (DETAILED, table::TEST_MODULE)];
    for (kind, entry) in entries {
        let is_implied = entry == table::TEST_MODULE || context.spec() >= SpecVersion(3, 8);
        let meant = match fields.field(table::TYPE) {
            None => fields.field(entry).filter(|_| is_implied),
            // Cabal reads a type in any letter case.
            stated => {
                stated.filter(|it| it.value.words().iter().any(|it| it.eq_ignore_ascii_case(kind)))
            }
        };
        if let Some(span) = meant.map(|field| field.span) {
            fields.add(Field::new(table::TYPE, Value::Text(kind.into()), span));
        }
    }
    for (kind, entry) in entries.into_iter().filter(|(_, entry)| entry.row().places.includes(place))
    {
        let stated = fields.field(table::TYPE).filter(|field| field.value.as_text() == Some(kind));
        match stated {
            Some(stated) if fields.field(entry).is_none() => {
                let message = format!("`type: {kind}` needs `{}` beside it", entry.row().name);
                return Err(Fault::new(text_at(context, stated.span), message));
            }
            Some(_) => {}
            None => drop_unused(context, fields, entry, kind),
        }
    }
    Ok(())
}

fn drop_unused(context: &Context<'_>, fields: &mut Fields<'_>, entry: FieldId, kind: &str) {
    if let Some(field) = fields.remove(entry) {
        context.warn(
            text_at(context, field.span),
            format_args!("ignored without `type: {kind}` beside it"),
        );
    }
}

/// Checks a whole description, and gives each dependency on a sub-library its modern form.
pub(super) fn finish<'a>(
    context: &Context<'a>,
    description: &mut Description<'a>,
) -> Result<(), Fault<'a>> {
    build_type(context, description)?;
    for component in &description.components {
        let typed = !matches!(component.kind, ComponentKind::Library | ComponentKind::Executable);
        if typed && !component.body.always(&|fields| fields.field(table::TYPE).is_some()) {
            let message = format!(
                "this {} needs a `type`, whatever the conditions",
                component.kind.keyword()
            );
            return Err(Fault::new(text_at(context, component.span), message));
        }
    }
    conditions(context, description)?;
    if description.spec < SpecVersion(3, 4) {
        qualify_sub_libraries(description);
    }
    Ok(())
}

fn build_type<'a>(
    context: &Context<'a>,
    description: &mut Description<'a>,
) -> Result<(), Fault<'a>> {
    let span =
        description.fields.field(table::BUILD_TYPE).map_or_else(Span::default, |field| field.span);
    let (at, spec) = (text_at(context, span), description.spec);
    match description.build_type() {
        "Default" if spec <= SpecVersion(1, 18) => {
            description.fields.add(Field::new(
                table::BUILD_TYPE,
                Value::Text("Custom".into()),
                span,
            ));
        }
        "Default" => return Err(Fault::new(at, "`build-type: Default` is now called `Custom`")),
        "Make" if spec >= SpecVersion(3, 18) => {
            return Err(Fault::new(at, "`build-type: Make` is gone since `cabal-version: 3.18`"));
        }
        "Hooks" => context.require(SpecVersion(3, 14), at, "`build-type: Hooks`")?,
        _ => {}
    }
    let kind = description.build_type();
    if matches!(kind, "Custom" | "Hooks")
        && spec >= SpecVersion(1, 24)
        && description.custom_setup.is_none()
    {
        return Err(Fault::new(at, format!("`build-type: {kind}` needs a `custom-setup` section")));
    }
    Ok(())
}

fn conditions<'a>(
    context: &Context<'a>,
    description: &mut Description<'a>,
) -> Result<(), Fault<'a>> {
    let declared: FxHashSet<&str> = description.flags.iter().map(|flag| &*flag.name).collect();
    let mut outcome = Ok(());
    let mut check = |test: &mut Condition<'a>| match *test {
        Condition::Flag(name) if outcome.is_ok() && !declared.contains(&*lower_case(name)) => {
            let advice =
                fmt::from_fn(|f| f.write_str(&did_you_mean(name, declared.iter().take(1000))));
            outcome =
                context.recover(name, format_args!("the flag `{name}` is not declared{advice}"));
            *test = Condition::Literal(false);
        }
        _ => warn_of_unknown_platform(context, test),
    };
    for component in &mut description.components {
        component.body.for_each_block(&mut |block| {
            block.conditionals.iter_mut().for_each(|each| each.condition.for_each_test(&mut check));
        });
    }
    outcome
}

/// Warns if `test` is about a system or an architecture that Cabal does not know.
pub(crate) fn warn_of_unknown_platform(context: &Context<'_>, test: &Condition<'_>) {
    match test {
        Condition::Os(name) => {
            warn_unless_known(context, name, system_in_condition(name), &SYSTEMS)
        }
        Condition::Arch(name) => warn_unless_known(context, name, name, &ARCHITECTURES),
        _ => {}
    }
}

fn warn_unless_known(context: &Context<'_>, written: &str, meant: &str, known: &[&str]) {
    if !known.iter().any(|name| name.eq_ignore_ascii_case(meant)) {
        let advice =
            fmt::from_fn(|f| f.write_str(&did_you_mean(resolve(meant, &PLATFORM_ALIASES), known)));
        context.warn(
            written,
            format_args!("Cabal calls no platform `{written}`, so this never holds{advice}"),
        );
    }
}

/// Before format 3.4, a sub-library's name stands for it wherever a package is named.
fn qualify_sub_libraries(description: &mut Description<'_>) {
    let libraries = description.components.iter().filter(|c| c.kind == ComponentKind::Library);
    let internal: FxHashSet<_> = libraries.filter_map(|library| library.name.clone()).collect();
    if internal.is_empty() {
        return;
    }
    let package = description.name;
    for component in &mut description.components {
        component.body.for_each_block(&mut |block| {
            for dependency in
                block.fields.dependencies_mut(table::BUILD_DEPENDS).into_iter().flatten()
            {
                if dependency.components.is_empty() && internal.contains(dependency.package) {
                    let library = std::mem::replace(&mut dependency.package, package);
                    dependency.use_libraries(vec![library]);
                }
            }
        });
    }
}
