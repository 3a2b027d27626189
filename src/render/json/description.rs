//! Generic and finalised descriptions as JSON. Keys are Cabal's field names.

use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

use super::{Each, Shown};
use crate::description::table::{self, FieldId, Syntax};
use crate::description::{Block, Component, Conditional, Dependency, Description, Fields, Flag};
use crate::description::{PkgConfigDependency, SourceRepository, Value};
use crate::finalise::Finalised;
use crate::finalise::guarded::{DEPENDENCY_FIELDS, take_dependencies};

/// A part of a description, with the versions that were chosen if it is finalised.
struct Part<'p, T: ?Sized>(&'p T, Option<Chosen<'p>>);

#[derive(Clone, Copy)]
struct Chosen<'p> {
    package: &'p Finalised<'p>,
    /// Whether the plan meets the dependencies of this part.
    is_built: bool,
}

impl Serialize for Description<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Part(self, None).serialize(serializer)
    }
}

impl Serialize for Finalised<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Part(&self.description, Some(Chosen { package: self, is_built: true }))
            .serialize(serializer)
    }
}

impl Serialize for Part<'_, Description<'_>> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self(description, finalised) = *self;
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("name", description.name)?;
        map.serialize_entry("version", &Shown(&description.version))?;
        map.serialize_entry("cabal-version", &Shown(description.spec))?;
        if description.fields.field(table::BUILD_TYPE).is_none() {
            map.serialize_entry("build-type", description.build_type())?;
        }
        entries(&mut map, &description.fields, finalised, None)?;
        if !description.repositories.is_empty() {
            map.serialize_entry("source-repositories", &description.repositories)?;
        }
        if let Some(setup) = &description.custom_setup {
            map.serialize_entry("custom-setup", &Part(setup, finalised))?;
        }
        if let Some(finalised) = finalised {
            map.serialize_entry("flags", &finalised.package.flags)?;
        }
        if finalised.is_none_or(|finalised| finalised.package.kept.flags) {
            map.serialize_entry("flag-declarations", &description.flags)?;
        }
        map.serialize_entry(
            "components",
            &Each(description.components.iter().map(|each| Part(each, finalised))),
        )?;
        map.end()
    }
}

impl Serialize for SourceRepository<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("kind", &self.kind)?;
        entries(&mut map, &self.fields, None, None)?;
        map.end()
    }
}

impl Serialize for Flag<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("name", &self.name)?;
        self.description.iter().try_for_each(|text| map.serialize_entry("description", text))?;
        map.serialize_entry("default", &self.default)?;
        map.serialize_entry("manual", &self.manual)?;
        map.end()
    }
}

impl Serialize for Part<'_, Component<'_>> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self(component, finalised) = *self;
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("kind", component.kind.keyword())?;
        map.serialize_entry("name", &component.name)?;
        if let Some(Chosen { package, .. }) = finalised {
            let finalised = Some(Chosen { package, is_built: package.is_built(component) });
            map.serialize_entry("buildable", &component.body.fields.is_buildable())?;
            match component.body.conditionals.is_empty() {
                true => {
                    entries(&mut map, &component.body.fields, finalised, Some(table::BUILDABLE))?
                }
                false => kept_entries(&mut map, component.body.clone(), finalised)?,
            }
        } else {
            block_entries(&mut map, &component.body)?;
        }
        map.end()
    }
}

impl Serialize for Part<'_, Fields<'_>> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        entries(&mut map, self.0, self.1, None)?;
        map.end()
    }
}

impl Serialize for Block<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        block_entries(&mut map, self)?;
        map.end()
    }
}

impl Serialize for Conditional<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("if", &Shown(&self.condition))?;
        map.serialize_entry("then", &self.then)?;
        if !self.otherwise.is_empty() {
            map.serialize_entry("else", &self.otherwise)?;
        }
        map.end()
    }
}

fn block_entries<M: SerializeMap>(map: &mut M, block: &Block<'_>) -> Result<(), M::Error> {
    entries(map, &block.fields, None, None)?;
    if block.conditionals.is_empty() {
        Ok(())
    } else {
        map.serialize_entry("conditionals", &block.conditionals)
    }
}

/// Dependencies stand in one list, each with its condition. Other fields stay in their conditionals.
fn kept_entries<M: SerializeMap>(
    map: &mut M,
    mut body: Block<'_>,
    finalised: Option<Chosen<'_>>,
) -> Result<(), M::Error> {
    let guarded = take_dependencies(&mut body);
    entries(map, &body.fields, finalised, Some(table::BUILDABLE))?;
    for id in DEPENDENCY_FIELDS {
        let mut list = Vec::new();
        for (condition, fields) in &guarded {
            let chosen =
                finalised.map(|it| Chosen { is_built: it.is_built && condition.is_none(), ..it });
            let condition = condition.as_deref();
            let packages = fields
                .dependencies(id)
                .iter()
                .map(|it| AnyDependency::Package(Listed(id, Part(it, chosen))));
            let system = match fields.value(id) {
                Some(Value::PkgConfig(libraries)) => &libraries[..],
                _ => &[],
            };
            let items = packages.chain(system.iter().map(AnyDependency::SystemLibrary));
            list.extend(items.map(|item| Guarded { item, condition }));
        }
        if !list.is_empty() {
            map.serialize_entry(id.row().name, &list)?;
        }
    }
    if body.conditionals.is_empty() {
        Ok(())
    } else {
        map.serialize_entry("conditionals", &body.conditionals)
    }
}

#[derive(Serialize)]
struct Guarded<'p> {
    #[serde(flatten)]
    item: AnyDependency<'p>,
    #[serde(skip_serializing_if = "Option::is_none")]
    condition: Option<&'p str>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum AnyDependency<'p> {
    Package(Listed<'p>),
    SystemLibrary(&'p PkgConfigDependency<'p>),
}

fn entries<M: SerializeMap>(
    map: &mut M,
    fields: &Fields<'_>,
    finalised: Option<Chosen<'_>>,
    except: Option<FieldId>,
) -> Result<(), M::Error> {
    for field in fields.iter().filter(|field| Some(field.id) != except) {
        map.serialize_key(&field.name)?;
        match &field.value {
            Value::Boolean(value) => map.serialize_value(value),
            Value::Text(text) => map.serialize_value(text),
            Value::List(items) => map.serialize_value(items),
            Value::PkgConfig(libraries) => map.serialize_value(libraries),
            Value::Dependencies(all) => map.serialize_value(&Each(
                all.iter().map(|each| Listed(field.id, Part(each, finalised))),
            )),
        }?;
    }
    Ok(())
}

/// A dependency in the field with this id.
struct Listed<'p>(FieldId, Part<'p, Dependency<'p>>);

impl Serialize for Listed<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self(id, Part(dependency, finalised)) = *self;
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry(
            if id.syntax() == Syntax::Compilers { "compiler" } else { "package" },
            dependency.package,
        )?;
        match (&dependency.components[..], id.syntax()) {
            ([], _) => {}
            ([executable], Syntax::Tools) => map.serialize_entry("executable", executable)?,
            (libraries, _) => map.serialize_entry("libraries", libraries)?,
        }
        map.serialize_entry("range", &Shown(&dependency.range))?;
        if let Some(version) =
            finalised.and_then(|it| it.package.chosen(id, dependency, it.is_built))
        {
            map.serialize_entry("version", &Shown(version))?;
        }
        map.end()
    }
}

impl Serialize for PkgConfigDependency<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("package", self.package)?;
        map.serialize_entry("range", &Shown(&self.range))?;
        map.end()
    }
}
