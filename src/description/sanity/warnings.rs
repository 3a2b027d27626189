//! The faults that stop Cabal only when it configures the package, or only under some conditions.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Objection, refusals};
use crate::description::renaming::stored_mixin;
use crate::description::simplify::{Simplifier, joined, negated};
use crate::description::table::{self, FieldId, Merge};
use crate::description::{Block, Component, ComponentKind, Description, Field, Fields, Mixin};
use crate::syntax::{Condition, Span, SpecVersion};

const MODULES: [FieldId; 3] =
    [FieldId::of("exposed-modules"), FieldId::of("other-modules"), table::SIGNATURES];
const AUTOGEN_MODULES: FieldId = FieldId::of("autogen-modules");
const REEXPORTS: FieldId = FieldId::of("reexported-modules");
const INCLUDES: FieldId = FieldId::of("includes");

/// Values of one field are compared in pairs, so only this many of them are.
const MAX_RIVALS: usize = 20;

pub(super) fn about(package: &Description<'_>) -> Vec<Objection> {
    let executables = package.components.iter().filter(|it| it.kind == ComponentKind::Executable);
    let mut checker = Checker {
        package,
        executables: executables.filter_map(|it| it.name.as_deref()).collect(),
        simplifier: Simplifier::new(),
        found: Vec::new(),
    };
    package.components.iter().for_each(|component| checker.component(component));
    checker.found
}

struct Checker<'d> {
    package: &'d Description<'d>,
    executables: FxHashSet<&'d str>,
    simplifier: Simplifier,
    found: Vec<Objection>,
}

impl<'d> Checker<'d> {
    fn object(&mut self, span: Span, fault: String) {
        self.found.push((span, format!("{fault}, so Cabal will not configure the package")));
    }

    fn component(&mut self, component: &'d Component<'d>) {
        let blocks = component.body.all_fields();
        self.found.extend(refusals::unknown_types(self.package, component).map(|(_, it)| it));
        blocks.iter().for_each(|fields| self.own_tools(fields));
        self.mixins(&blocks);
        match component.kind {
            ComponentKind::Executable => self.only_once(&component.body, table::MAIN_IS),
            // Cabal has no rules for the modules and headers of a foreign library.
            ComponentKind::ForeignLibrary => return self.only_once(&component.body, table::TYPE),
            _ => {}
        }
        self.repeated_modules(&component.body, &mut FxHashMap::default());
        self.generated_modules(&blocks);
        self.listed(&blocks, AUTOGEN_MODULES, &MODULES, table::TEST_MODULE);
        let installed = match component.kind {
            ComponentKind::Library => const { FieldId::of("install-includes") },
            _ => INCLUDES,
        };
        self.listed(&blocks, const { FieldId::of("autogen-includes") }, &[INCLUDES], installed);
    }

    /// Cabal does not let one value of these fields replace another: it stops if both apply.
    fn only_once(&mut self, body: &'d Block<'d>, id: FieldId) {
        let mut stated = Vec::new();
        conditional_fields(body, id, &mut Vec::new(), &mut stated);
        for (at, (field, condition)) in stated.iter().enumerate() {
            let clashes = |(other, its_condition): &&(&Field<'_>, Condition<'_>)| {
                let both = joined(true, [condition.clone(), its_condition.clone()]);
                (id == table::TYPE || other.value != field.value)
                    && self.simplifier.is_satisfiable(&both)
            };
            if let Some((other, _)) = stated[..at].iter().find(clashes) {
                let (name, line) = (&field.name, self.package.source().locate(other.span).line);
                let message = format!(
                    "Cabal stops where this `{name}` applies as well as the one on line {line}; \
                     put them in the two branches of an `if`"
                );
                self.found.push((field.span, message));
            }
        }
    }

    /// `listed` has the modules of the blocks around this one, each with the field that lists it.
    fn repeated_modules(
        &mut self,
        block: &'d Block<'d>,
        listed: &mut FxHashMap<&'d str, &'d Field<'d>>,
    ) {
        let mut added = Vec::new();
        for field in MODULES.iter().chain([&REEXPORTS]).filter_map(|&id| block.fields.field(id)) {
            for item in field.value.words() {
                // A re-export ends in the name that it is exported under.
                let module = item.rsplit([' ', ':']).next().unwrap_or(item);
                let Some(&first) = listed.get(module) else {
                    listed.insert(module, field);
                    added.push(module);
                    continue;
                };
                // When Cabal merges the `other-modules` of two blocks, it drops what repeats.
                let is_merged = first.id == field.id && field.id.row().merge == Merge::Union;
                if !is_merged || std::ptr::eq(first, field) {
                    let span = self.package.span_of(module, field.span);
                    self.object(span, format!("the module {module} is listed twice"));
                }
            }
        }
        for branch in block.conditionals.iter().flat_map(|it| [&it.then, &it.otherwise]) {
            self.repeated_modules(branch, listed);
        }
        for module in added {
            listed.remove(module);
        }
    }

    /// Each item of `generated` must also be in one of the `usual` fields, or in `further`.
    fn listed(
        &mut self,
        blocks: &[&Fields<'_>],
        generated: FieldId,
        usual: &[FieldId],
        further: FieldId,
    ) {
        let fields = Vec::from_iter(blocks.iter().filter_map(|fields| fields.field(generated)));
        let lists = usual.iter().chain([&further]).filter(|_| !fields.is_empty());
        let known: FxHashSet<_> =
            lists.flat_map(|&id| blocks.iter().flat_map(move |fields| fields.list(id))).collect();
        let home = if generated == AUTOGEN_MODULES { "other-modules" } else { further.row().name };
        for field in fields {
            for item in field.value.words().iter().filter(|item| !known.contains(item)) {
                let fault = format!("{item} is in `{}` but not in `{home}`", field.name);
                self.object(self.package.span_of(item, field.span), fault);
            }
        }
    }

    /// The modules that Cabal writes itself need a format in which it writes them well.
    fn generated_modules(&mut self, blocks: &[&Fields<'_>]) {
        let words = |ids: &'static [FieldId]| {
            ids.iter().flat_map(|&id| blocks.iter().flat_map(move |fields| fields.list(id)))
        };
        let is_on = |name| words(&[table::DEFAULT_EXTENSIONS]).any(|it| it == name);
        let is_rebound =
            is_on("RebindableSyntax") && (is_on("OverloadedStrings") || is_on("OverloadedLists"));
        let needs =
            [("PackageInfo_", SpecVersion(3, 12), true), ("Paths_", SpecVersion(2, 2), is_rebound)];
        for (prefix, since, _) in needs.into_iter().filter(|it| it.2 && self.package.spec < it.1) {
            let is_own = |rest: &str| rest == self.package.name.replace('-', "_");
            let found = words(&MODULES).find(|it| it.strip_prefix(prefix).is_some_and(is_own));
            if let Some(module) = found {
                let fault = format!("{module} needs `cabal-version: {since}` or later here");
                self.object(self.package.span_of(module, Span::default()), fault);
            }
        }
    }

    /// A mixin only renames the modules of a library, and does not make that a dependency.
    fn mixins(&mut self, blocks: &[&Fields<'_>]) {
        let fields = Vec::from_iter(blocks.iter().filter_map(|fields| fields.field(table::MIXINS)));
        let users = blocks.iter().filter(|_| !fields.is_empty());
        let dependencies = users.flat_map(|fields| fields.dependencies(table::BUILD_DEPENDS));
        let linked: FxHashSet<_> = dependencies
            .flat_map(|it| it.used_components().iter().map(|&library| (it.package, library)))
            .collect();
        for field in fields {
            for Mixin { package, library, .. } in
                field.value.words().iter().filter_map(|it| stored_mixin(it))
            {
                let is_sub_library = self.package.spec < SpecVersion(3, 4)
                    && linked.contains(&(self.package.name, package));
                if !is_sub_library && !linked.contains(&(package, library.unwrap_or(package))) {
                    let name = library
                        .map_or(package.to_owned(), |library| format!("{package}:{library}"));
                    self.object(
                        field.span,
                        format!("{name} is in `mixins` but not in `build-depends`"),
                    );
                }
            }
        }
    }

    /// The solver leaves a package's own tools alone, as cabal-install's does.
    fn own_tools(&mut self, fields: &Fields<'_>) {
        let Description { name, version, .. } = self.package;
        let tools = fields.dependencies(table::BUILD_TOOL_DEPENDS).iter();
        for tool in tools.filter(|tool| tool.package == *name) {
            let mut used = tool.used_components().iter();
            if let Some(missing) = used.find(|it| !self.executables.contains(*it)) {
                self.object(tool.span, format!("{name} has no executable {missing}"));
            } else if !tool.range.contains(version) {
                self.object(tool.span, format!("this range excludes {name}-{version} itself"));
            }
        }
    }
}

/// Each block's field `id`, with the condition under which that block applies.
fn conditional_fields<'d>(
    block: &'d Block<'d>,
    id: FieldId,
    path: &mut Vec<Condition<'d>>,
    into: &mut Vec<(&'d Field<'d>, Condition<'d>)>,
) {
    let own = block.fields.field(id).filter(|_| into.len() < MAX_RIVALS);
    into.extend(own.map(|field| (field, joined(true, path.iter().cloned()))));
    for conditional in &block.conditionals {
        let holds = conditional.condition.clone();
        for (side, branch) in
            [(holds.clone(), &conditional.then), (negated(holds), &conditional.otherwise)]
        {
            path.push(side);
            conditional_fields(branch, id, path, into);
            path.pop();
        }
    }
}
