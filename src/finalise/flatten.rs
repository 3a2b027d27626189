//! Merges the blocks that apply, as Cabal merges them.

use crate::description::table;
use crate::description::{Block, Component, Dependency, Description, Field, Fields, Value};
use crate::request::FlagSettings;
use crate::syntax::{Condition, Span};
use crate::toolchain::Toolchain;
use crate::version::Range;

pub(crate) fn description<'a>(
    generic: &Description<'a>,
    flags: &FlagSettings,
    toolchain: &Toolchain,
) -> Description<'a> {
    let passes = |condition: &Condition<'a>| toolchain.satisfies(condition, flags);
    let mut description =
        generic.with_components(generic.components.iter().map(|c| component(c, &passes)).collect());
    for flag in &mut description.flags {
        (flag.default, flag.manual) = (flags.get(&flag.name).unwrap_or(flag.default), true);
    }
    description
}

fn component<'a>(
    generic: &Component<'a>,
    passes: &impl Fn(&Condition<'a>) -> bool,
) -> Component<'a> {
    let mut applying = Vec::new();
    collect(&generic.body, passes, &mut applying);
    let mut body = Block { fields: Fields::merged(applying), conditionals: Vec::new() };
    let has_source_dirs = body.fields.field(table::HS_SOURCE_DIRS).is_some();
    tidy(&mut body, generic.span, has_source_dirs);
    Component { name: generic.name.clone(), body, ..*generic }
}

/// Does to the body of a component what Cabal does once it has merged the blocks.
pub(super) fn tidy(body: &mut Block<'_>, span: Span, has_source_dirs: bool) {
    if !has_source_dirs {
        body.fields.add(Field::new(table::HS_SOURCE_DIRS, Value::List(vec![".".into()]), span));
    }
    if !body.fields.is_buildable() {
        body.fields.remove(table::BUILD_DEPENDS);
    }
    body.for_each_block(&mut |block| combine_dependencies(&mut block.fields));
}

/// Leaves one entry in `build-depends` for each package.
pub(super) fn combine_dependencies(fields: &mut Fields<'_>) {
    if let Some(dependencies) = fields.dependencies_mut(table::BUILD_DEPENDS) {
        dependencies.sort_by_key(|dependency| dependency.package);
        *dependencies =
            dependencies.chunk_by(|a, b| a.package == b.package).map(combined).collect();
    }
}

fn collect<'a>(
    block: &Block<'a>,
    passes: &impl Fn(&Condition<'a>) -> bool,
    into: &mut Vec<Fields<'a>>,
) {
    into.push(block.fields.clone());
    for conditional in &block.conditionals {
        let branch =
            if passes(&conditional.condition) { &conditional.then } else { &conditional.otherwise };
        collect(branch, passes, into);
    }
}

/// Dependencies on one package as one: the ranges intersected, the libraries united.
fn combined<'a>(all: &[Dependency<'a>]) -> Dependency<'a> {
    let range = Range::intersection(all.iter().map(|dependency| dependency.range.clone()));
    let mut one = Dependency { range, components: Vec::new(), ..all[0] };
    if all.iter().any(|dependency| !dependency.components.is_empty()) {
        one.use_libraries(all.iter().flat_map(Dependency::used_components).copied().collect());
    }
    one
}
