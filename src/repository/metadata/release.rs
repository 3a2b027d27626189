//! Turns one description into statements.

use std::cell::OnceCell;

use rustc_hash::FxHashSet;

use super::component_graph::{self, ComponentEdge};
use super::{ComponentRef, Extent, FormulaId, Metadata, MetadataBuilder, StatementKind};
use crate::description::table::{self, FieldId};
use crate::description::{Block, Component, ComponentKind, Dependency, Description, Fields};
use crate::description::{BuildType, Stanza, Value};
use crate::syntax::{Condition, Diagnostic, Source, Span, Strictness};
use crate::version::{Operator, Range, Version};

/// The tools in `build-tools` that cabal-install builds; it looks for others on the `PATH`.
const PACKAGED_TOOLS: [&str; 8] =
    ["alex", "c2hs", "cpphs", "haddock", "happy", "hsc2hs", "hscolour", "hspec-discover"];

/// What a setup script gets without `custom-setup`, besides Cabal and the system's package.
const IMPLICIT_SETUP: [&str; 14] = [
    "array",
    "base",
    "binary",
    "bytestring",
    "containers",
    "deepseq",
    "directory",
    "filepath",
    "ghc-prim",
    "pretty",
    "process",
    "template-haskell",
    "time",
    "transformers",
];

const EXTENSION_FIELDS: [FieldId; 5] = [
    table::DEFAULT_LANGUAGE,
    table::OTHER_LANGUAGES,
    table::DEFAULT_EXTENSIONS,
    table::OTHER_EXTENSIONS,
    table::EXTENSIONS,
];

impl Metadata {
    /// The metadata of a single release.
    pub(crate) fn of(description: &Description<'_>) -> Self {
        let (name, version) = description.release();
        let mut builder = MetadataBuilder::default();
        DescriptionReader::new(&mut builder, name, description).state_all();
        builder.end_release(version.clone(), Extent::default()).has_signatures =
            has_signatures(description);
        builder.finish_with_spans()
    }
}

fn has_signatures(description: &Description<'_>) -> bool {
    let libraries = description.components.iter().filter(|it| it.kind == ComponentKind::Library);
    let mut blocks = libraries.flat_map(|library| library.body.all_fields());
    blocks.any(|fields| !fields.list(table::SIGNATURES).is_empty())
}

impl MetadataBuilder {
    /// Adds a release of a repository, under the name and version that it is listed by.
    pub(crate) fn add_published(
        &mut self,
        (name, version): (&str, Version),
        extent: Extent,
        source: &Source,
    ) {
        let reason =
            |fault: &Diagnostic| format!("line {}: {}", fault.location.line, fault.message);
        let mut read = Description::read(source, Strictness::Refuse);
        let syntax_error = read.as_ref().err().map(reason);
        if syntax_error.is_some() {
            read = Description::read(source, Strictness::Recover);
        }
        match &read {
            Ok(description) => DescriptionReader::new(self, name, description).state_all(),
            Err(fault) => return self.add_unreadable(version, extent, &reason(fault)),
        }
        let syntax_error = syntax_error.map(|error| self.text(&error));
        let release = self.end_release(version, extent);
        (release.syntax_error, release.has_signatures) =
            (syntax_error, read.as_ref().is_ok_and(has_signatures));
    }

    /// Adds a release that is not read yet.
    pub(crate) fn add_blank(&mut self, version: Version) {
        self.state_always(StatementKind::Blank, Span::default());
        self.end_release(version, Extent::default());
    }

    /// Adds a release that says only why it cannot be used.
    pub(crate) fn add_unreadable(&mut self, version: Version, extent: Extent, reason: &str) {
        let reason = self.text(reason);
        self.state_always(StatementKind::Unreadable(reason), Span::default());
        self.end_release(version, extent);
    }
}

/// Where in a description something is needed.
#[derive(Clone, Copy)]
struct Site {
    stanza: Stanza,
    condition: FormulaId,
    /// The component, if it is of a kind that others can need in turn.
    component: Option<ComponentRef>,
}

/// Goes through one description.
struct DescriptionReader<'r, 'a> {
    builder: &'r mut MetadataBuilder,
    name: &'r str,
    description: &'r Description<'a>,
    own_executables: OnceCell<FxHashSet<&'r str>>,
    component_edges: Vec<ComponentEdge>,
}

impl<'r, 'a> DescriptionReader<'r, 'a> {
    fn new(
        builder: &'r mut MetadataBuilder,
        name: &'r str,
        description: &'r Description<'a>,
    ) -> Self {
        let (own_executables, component_edges) = Default::default();
        Self { builder, name, description, own_executables, component_edges }
    }

    fn state_all(mut self) {
        for flag in &self.description.flags {
            let name = self.builder.text(&flag.name);
            let kind = StatementKind::Flag { name, default: flag.default, manual: flag.manual };
            self.builder.state_always(kind, flag.span);
        }
        // The order of the components becomes the order of the goals, which is cabal-install's.
        let mut components: Vec<_> = self.description.components.iter().collect();
        components.sort_by_key(|component| (component.kind, component.name.is_some()));
        components.into_iter().for_each(|component| self.component(component));
        match &self.description.custom_setup {
            Some(setup) => {
                let (stanza, condition) = (Stanza::Setup, FormulaId::TRUE);
                let site = Site { stanza, condition, component: None };
                for dependency in setup.dependencies(table::SETUP_DEPENDS) {
                    self.dependency(site, ComponentKind::Library, dependency);
                }
            }
            None if BuildType::of(self.description) == BuildType::Custom => self.implicit_setup(),
            None => {}
        }
        for edge in component_graph::on_cycles(self.component_edges) {
            let kind = StatementKind::ComponentEdge { from: edge.from, to: edge.to };
            self.builder.state(Stanza::Build, edge.condition, kind, edge.span);
        }
    }

    fn state(&mut self, site: Site, kind: StatementKind, span: Span) {
        self.builder.state(site.stanza, site.condition, kind, span);
    }

    fn reference(&mut self, kind: ComponentKind, name: &str) -> ComponentRef {
        ComponentRef { kind, name: self.builder.text(name) }
    }

    fn component(&mut self, component: &Component<'_>) {
        // A component that is not buildable needs nothing, so this is part of every condition.
        let unbuildable = self.somewhere(&component.body, &|fields| !fields.is_buildable());
        let condition = self.builder.not(unbuildable);
        let name = component.name.as_deref().unwrap_or(self.name);
        let reference = self.reference(component.kind, name);
        let exposed = matches!(component.kind, ComponentKind::Library | ComponentKind::Executable)
            .then_some(reference);
        let site = Site { stanza: component.kind.stanza(), condition, component: exposed };
        let public = self.public(component);
        self.state(site, StatementKind::Component { component: reference, public }, component.span);
        self.block(site, &component.body);
    }

    /// The condition under which other packages may use a component.
    fn public(&mut self, component: &Component<'_>) -> FormulaId {
        let is_public = |fields: &Fields<'_>| fields.text(table::VISIBILITY) == Some("public");
        let is_sub_library = component.kind == ComponentKind::Library && component.name.is_some();
        if is_sub_library { self.somewhere(&component.body, &is_public) } else { FormulaId::TRUE }
    }

    /// The condition under which some block that applies passes `test`.
    fn somewhere(&mut self, block: &Block<'_>, test: &impl Fn(&Fields<'_>) -> bool) -> FormulaId {
        if test(&block.fields) {
            return FormulaId::TRUE;
        }
        let mut ways = Vec::new();
        for conditional in &block.conditionals {
            let branches = [&conditional.then, &conditional.otherwise]
                .map(|branch| self.somewhere(branch, test));
            if branches != [FormulaId::FALSE; 2] {
                let sides = self.sides(&conditional.condition);
                ways.extend([0, 1].map(|side| self.builder.and(&[sides[side], branches[side]])));
            }
        }
        self.builder.or(&ways)
    }

    fn sides(&mut self, condition: &Condition<'_>) -> [FormulaId; 2] {
        let holds = self.builder.condition(condition);
        [holds, self.builder.not(holds)]
    }

    fn block(&mut self, site: Site, block: &Block<'_>) {
        if site.condition == FormulaId::FALSE {
            return;
        }
        self.libraries(site, block.fields.dependencies(table::BUILD_DEPENDS));
        self.environment(site, &block.fields);
        for conditional in
            block.conditionals.iter().filter(|c| has_needs(&c.then) || has_needs(&c.otherwise))
        {
            let sides = self.sides(&conditional.condition);
            for (side, branch) in sides.into_iter().zip([&conditional.then, &conditional.otherwise])
            {
                if has_needs(branch) {
                    let condition = self.builder.and(&[site.condition, side]);
                    self.block(Site { condition, ..site }, branch);
                }
            }
        }
        self.tools(site, &block.fields);
    }

    /// In the order of their names, which is the order in which cabal-install meets them.
    fn libraries(&mut self, site: Site, dependencies: &[Dependency<'_>]) {
        let mut sorted: Vec<_> = dependencies.iter().collect();
        sorted.sort_by_key(|dependency| dependency.package);
        for dependency in sorted {
            self.dependency(site, ComponentKind::Library, dependency);
            if dependency.package == self.name {
                self.component_edges(site, ComponentKind::Library, dependency);
            }
        }
    }

    /// As in cabal-install, a tool of the package itself is no dependency to solve.
    fn tools(&mut self, site: Site, fields: &Fields<'_>) {
        for tool in fields.dependencies(table::BUILD_TOOL_DEPENDS) {
            if tool.package == self.name {
                self.component_edges(site, ComponentKind::Executable, tool);
            } else {
                self.dependency(site, ComponentKind::Executable, tool);
            }
        }
        for tool in fields.dependencies(table::BUILD_TOOLS) {
            if self.has_executable(tool.package) {
                self.component_edges(site, ComponentKind::Executable, tool);
            } else if PACKAGED_TOOLS.contains(&tool.package) && tool.package != self.name {
                self.dependency(site, ComponentKind::Executable, tool);
            }
        }
    }

    fn has_executable(&self, name: &str) -> bool {
        let all = self.description.components.iter();
        let executables = all.filter(|component| component.kind == ComponentKind::Executable);
        let names = || executables.filter_map(|component| component.name.as_deref()).collect();
        self.own_executables.get_or_init(names).contains(name)
    }

    /// One statement for each component that is used.
    fn dependency(&mut self, site: Site, kind: ComponentKind, dependency: &Dependency<'_>) {
        let (package, range) =
            (self.builder.text(dependency.package), self.builder.range(&dependency.range));
        for &name in dependency.used_components() {
            let name = if name == dependency.package { package } else { self.builder.text(name) };
            let component = ComponentRef { kind, name };
            self.state(
                site,
                StatementKind::Dependency { package, component, range },
                dependency.span,
            );
        }
    }

    fn component_edges(&mut self, site: Site, kind: ComponentKind, own: &Dependency<'_>) {
        let (Some(from), condition) = (site.component, site.condition) else { return };
        for name in own.used_components() {
            let to = self.reference(kind, name);
            self.component_edges.push(ComponentEdge { from, to, condition, span: own.span });
        }
    }

    /// What the compiler and the system must have.
    fn environment(&mut self, site: Site, fields: &Fields<'_>) {
        for field in EXTENSION_FIELDS.into_iter().filter_map(|id| fields.field(id)) {
            let words = field.value.words().iter().flat_map(|word| [word, " "]);
            let extensions = self.builder.composed(|text| text.extend(words));
            self.state(site, StatementKind::Extensions(extensions), field.span);
        }
        if let Some(Value::PkgConfig(libraries)) = fields.value(table::PKGCONFIG_DEPENDS) {
            for library in libraries {
                let name = self.builder.text(library.package);
                let range = self.builder.range(&library.range.atomic());
                self.state(site, StatementKind::PkgConfigDependency { name, range }, library.span);
            }
        }
    }

    fn implicit_setup(&mut self) {
        let Description { name, spec, fields, .. } = self.description;
        let span = fields.field(table::BUILD_TYPE).map_or_else(Span::default, |field| field.span);
        let oldest =
            Range::Compare(Operator::AtLeast, Version::new([spec.0.into(), spec.1.into()]));
        let cabal = Range::And(vec![oldest, Range::Compare(Operator::Less, Version::new([1, 25]))]);
        let [windows, others] = self.sides(&Condition::Os("windows"));
        let mut needs =
            IMPLICIT_SETUP.map(|package| (package, FormulaId::TRUE, Range::Any)).to_vec();
        needs.extend([("Win32", windows, Range::Any), ("unix", others, Range::Any)]);
        needs.extend((*name != "Cabal").then_some(("Cabal", FormulaId::TRUE, cabal)));
        for (package, condition, range) in needs {
            let dependency = Dependency { package, components: Vec::new(), range, span };
            let site = Site { stanza: Stanza::ImplicitSetup, condition, component: None };
            self.dependency(site, ComponentKind::Library, &dependency);
        }
    }
}

/// Whether a block asks for anything, so that its condition matters to solving.
fn has_needs(block: &Block<'_>) -> bool {
    let dependencies = [
        table::BUILD_DEPENDS,
        table::BUILD_TOOL_DEPENDS,
        table::BUILD_TOOLS,
        table::PKGCONFIG_DEPENDS,
    ];
    block
        .fields
        .iter()
        .any(|field| dependencies.contains(&field.id) || EXTENSION_FIELDS.contains(&field.id))
        || block.conditionals.iter().any(|c| has_needs(&c.then) || has_needs(&c.otherwise))
}
