//! Turns one description into statements.

use std::cell::OnceCell;

use super::{Claim, Digest, DigestBuilder, Extent, FormulaId, Product, Stanza, Text};
use crate::description::table::{self, FieldId};
use crate::description::{Block, Component, ComponentKind, Dependency, Description, Fields, Value};
use crate::syntax::{Condition, Diagnostic, Source, Span, Strictness};
use crate::version::{Operator, Range, Version, VersionRange};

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

const FEATURE_FIELDS: [FieldId; 5] = [
    table::DEFAULT_LANGUAGE,
    table::OTHER_LANGUAGES,
    table::DEFAULT_EXTENSIONS,
    table::OTHER_EXTENSIONS,
    table::EXTENSIONS,
];

impl Digest {
    /// The digest of a single release.
    pub(crate) fn of(description: &Description<'_>) -> Self {
        let mut builder = DigestBuilder::default();
        Release::new(&mut builder, description).state_all();
        builder.end_release(description.version.clone(), Extent::default());
        builder.finish(&VersionRange::Any)
    }
}

impl DigestBuilder {
    /// Adds a release of a repository. One that cannot be read says so, and nothing else.
    pub(crate) fn add_published(&mut self, version: Version, extent: Extent, source: &Source) {
        let mut read = Description::read(source, Strictness::Refuse);
        let slip = read.as_ref().err().map(|fault| self.reason(fault));
        if slip.is_some() {
            read = Description::read(source, Strictness::Recover);
        }
        match &read {
            Ok(description) => Release::new(self, description).state_all(),
            Err(fault) => {
                let reason = self.reason(fault);
                self.state_always(Claim::Unreadable(reason), Span::default());
            }
        }
        self.end_release(version, extent).slip = slip;
    }

    fn reason(&mut self, fault: &Diagnostic) -> Text {
        self.text(&format!("line {}: {}", fault.location.line, fault.message))
    }
}

struct Release<'r, 'a> {
    builder: &'r mut DigestBuilder,
    description: &'r Description<'a>,
    /// The [`PACKAGED_TOOLS`] that are not executables of the package itself.
    foreign_tools: OnceCell<Vec<&'static str>>,
}

impl<'r, 'a> Release<'r, 'a> {
    fn new(builder: &'r mut DigestBuilder, description: &'r Description<'a>) -> Self {
        Self { builder, description, foreign_tools: OnceCell::new() }
    }

    fn state_all(&mut self) {
        for flag in &self.description.flags {
            let name = self.builder.text(&flag.name);
            let claim = Claim::Declares { flag: name, default: flag.default, manual: flag.manual };
            self.builder.state_always(claim, flag.span);
        }
        let mut components: Vec<_> = self.description.components.iter().collect();
        components.sort_by_key(|component| (component.kind, component.name.is_some()));
        components.into_iter().for_each(|component| self.component(component));
        match &self.description.custom_setup {
            Some(setup) => self.libraries(
                Stanza::Setup,
                FormulaId::TRUE,
                setup.dependencies(table::SETUP_DEPENDS),
            ),
            None if self.description.build_type() == "Custom" => self.implicit_setup(),
            None => {}
        }
    }

    fn component(&mut self, component: &Component<'_>) {
        let unbuildable = self.somewhere(&component.body, &|fields| !fields.is_buildable());
        let buildable = self.builder.not(unbuildable);
        let (stanza, product) = match component.kind {
            ComponentKind::Library => (Stanza::Build, Some(Product::Library)),
            ComponentKind::Executable => (Stanza::Build, Some(Product::Executable)),
            ComponentKind::ForeignLibrary => (Stanza::Build, None),
            ComponentKind::TestSuite => (Stanza::Tests, None),
            ComponentKind::Benchmark => (Stanza::Benchmarks, None),
        };
        if let Some(product) = product {
            let is_public = |fields: &Fields<'_>| {
                fields.value(table::VISIBILITY).and_then(Value::as_text) == Some("public")
            };
            let is_sub_library = product == Product::Library && component.name.is_some();
            let public = if is_sub_library {
                self.somewhere(&component.body, &is_public)
            } else {
                FormulaId::TRUE
            };
            let name =
                self.builder.text(component.name.as_deref().unwrap_or(self.description.name));
            self.builder.state(
                stanza,
                buildable,
                Claim::Offers { product, component: name, public },
                component.span,
            );
        }
        self.block(stanza, buildable, &component.body);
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

    fn block(&mut self, stanza: Stanza, when: FormulaId, block: &Block<'_>) {
        if when == FormulaId::FALSE {
            return;
        }
        self.libraries(stanza, when, block.fields.dependencies(table::BUILD_DEPENDS));
        self.environment(stanza, when, &block.fields);
        for conditional in
            block.conditionals.iter().filter(|c| has_needs(&c.then) || has_needs(&c.otherwise))
        {
            let sides = self.sides(&conditional.condition);
            for (side, branch) in sides.into_iter().zip([&conditional.then, &conditional.otherwise])
            {
                if has_needs(branch) {
                    let when = self.builder.and(&[when, side]);
                    self.block(stanza, when, branch);
                }
            }
        }
        self.tools(stanza, when, &block.fields);
    }

    /// In the order of their names, which is the order in which cabal-install meets them.
    fn libraries(&mut self, stanza: Stanza, when: FormulaId, dependencies: &[Dependency<'_>]) {
        let mut sorted: Vec<_> = dependencies.iter().collect();
        sorted.sort_by_key(|dependency| dependency.package);
        sorted
            .into_iter()
            .for_each(|dependency| self.uses(stanza, when, Product::Library, dependency));
    }

    fn tools(&mut self, stanza: Stanza, when: FormulaId, fields: &Fields<'_>) {
        let mut tools: Vec<_> = fields.dependencies(table::BUILD_TOOL_DEPENDS).iter().collect();
        let legacy = fields.dependencies(table::BUILD_TOOLS).iter();
        tools.extend(legacy.filter(|tool| self.foreign_tools().contains(&tool.package)));
        for tool in tools {
            if tool.package != self.description.name {
                self.uses(stanza, when, Product::Executable, tool);
            }
        }
    }

    fn foreign_tools(&self) -> &[&'static str] {
        let is_own = |tool: &str| {
            let mut components = self.description.components.iter();
            components
                .any(|c| c.kind == ComponentKind::Executable && c.name.as_deref() == Some(tool))
        };
        self.foreign_tools
            .get_or_init(|| PACKAGED_TOOLS.into_iter().filter(|tool| !is_own(tool)).collect())
    }

    fn uses(
        &mut self,
        stanza: Stanza,
        when: FormulaId,
        product: Product,
        dependency: &Dependency<'_>,
    ) {
        let (package, range) =
            (self.builder.text(dependency.package), self.builder.range(&dependency.range));
        for &name in dependency.used_components() {
            let component =
                if name == dependency.package { package } else { self.builder.text(name) };
            self.builder.state(
                stanza,
                when,
                Claim::Uses { product, package, component, range },
                dependency.span,
            );
        }
    }

    /// What the compiler and the system must have.
    fn environment(&mut self, stanza: Stanza, when: FormulaId, fields: &Fields<'_>) {
        for field in FEATURE_FIELDS.into_iter().filter_map(|id| fields.field(id)) {
            let words = field.value.words().iter().flat_map(|word| [word, " "]);
            let features = self.builder.composed(|text| text.extend(words));
            self.builder.state(stanza, when, Claim::UsesFeatures(features), field.span);
        }
        if let Some(Value::PkgConfig(libraries)) = fields.value(table::PKGCONFIG_DEPENDS) {
            for library in libraries {
                let (name, range) = (
                    self.builder.text(library.package),
                    self.builder.range(&library.range.atomic()),
                );
                self.builder.state(
                    stanza,
                    when,
                    Claim::UsesPkgConfig { name, range },
                    library.span,
                );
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
        for (package, when, range) in needs {
            let dependency = Dependency { package, components: Vec::new(), range, span };
            self.uses(Stanza::ImplicitSetup, when, Product::Library, &dependency);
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
        .any(|field| dependencies.contains(&field.id) || FEATURE_FIELDS.contains(&field.id))
        || block.conditionals.iter().any(|c| has_needs(&c.then) || has_needs(&c.otherwise))
}
