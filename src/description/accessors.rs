//! The fields that a build needs, by name.

use std::borrow::Cow;

use super::kinds::{DETAILED, EXIT_CODE};
use super::table::{self, FieldId};
use super::{Component, ComponentKind, Dependency, Description, Mixin, PkgConfigDependency};
use super::{Reexport, SuiteType, Value, Visibility, renaming};
use crate::syntax::parse_option;

/// Defines a method for each field that is a list of words.
macro_rules! lists {
    ($($method:ident: $field:literal),* $(,)?) => {$(
        #[doc = concat!("The field `", $field, "`.")]
        pub fn $method(&self) -> &[Cow<'a, str>] {
            self.words(const { FieldId::of($field) })
        }
    )*};
}

/// These give what holds without any condition, which in a [finalised](crate::Finalised) package
/// is all there is. A field that is absent is an empty list.
impl<'a> Component<'a> {
    lists! {
        hs_source_dirs: "hs-source-dirs",
        exposed_modules: "exposed-modules",
        other_modules: "other-modules",
        autogen_modules: "autogen-modules",
        reexported_modules: "reexported-modules",
        other_extensions: "other-extensions",
        ghc_options: "ghc-options",
        cpp_options: "cpp-options",
        cc_options: "cc-options",
        ld_options: "ld-options",
        c_sources: "c-sources",
        include_dirs: "include-dirs",
        extra_libraries: "extra-libraries",
        extra_lib_dirs: "extra-lib-dirs",
        includes: "includes",
        install_includes: "install-includes",
        cxx_sources: "cxx-sources",
        cxx_options: "cxx-options",
        frameworks: "frameworks",
        extra_framework_dirs: "extra-framework-dirs",
        signatures: "signatures",
    }

    fn words(&self, field: FieldId) -> &[Cow<'a, str>] {
        self.body.fields.list(field)
    }

    /// The file that has `main`, within one of the source folders.
    pub fn main_is(&self) -> Option<&str> {
        self.body.fields.text(table::MAIN_IS)
    }

    /// The module that has the tests of a [detailed](SuiteType::Detailed) suite.
    pub fn test_module(&self) -> Option<&str> {
        self.body.fields.text(table::TEST_MODULE)
    }

    /// How it is run, if it is a test suite or a benchmark of a type that Cabal knows.
    pub fn suite_type(&self) -> Option<SuiteType> {
        match (self.kind, self.body.fields.text(table::TYPE)?) {
            (ComponentKind::TestSuite | ComponentKind::Benchmark, EXIT_CODE) => {
                Some(SuiteType::ExitCode)
            }
            (ComponentKind::TestSuite, DETAILED) => Some(SuiteType::Detailed),
            _ => None,
        }
    }

    /// The `visibility` of a sub-library or the `scope` of an executable, with Cabal's defaults. A
    /// main or foreign library is public, and a test suite or a benchmark private.
    pub fn visibility(&self) -> Visibility {
        let is_public = match self.kind {
            ComponentKind::Library => {
                self.name.is_none() || self.body.fields.text(table::VISIBILITY) == Some("public")
            }
            ComponentKind::Executable => self.body.fields.text(table::SCOPE) != Some("private"),
            other => other == ComponentKind::ForeignLibrary,
        };
        if is_public { Visibility::Public } else { Visibility::Private }
    }

    /// The field `default-language`, such as `Haskell2010`.
    pub fn default_language(&self) -> Option<&str> {
        self.body.fields.text(table::DEFAULT_LANGUAGE)
    }

    /// The language to compile it in. Without `default-language`, Cabal asks for `Haskell98`, which
    /// is not what GHC assumes.
    pub fn language(&self) -> &str {
        self.default_language().unwrap_or("Haskell98")
    }

    /// The extensions that are on in every module, in the order in which Cabal passes them on: the
    /// older `extensions`, and then `default-extensions`.
    pub fn default_extensions(&self) -> impl Iterator<Item = &str> {
        let all = self.words(table::EXTENSIONS).iter().chain(self.words(table::DEFAULT_EXTENSIONS));
        all.map(|name| &**name)
    }

    /// The field `reexported-modules`, with each item taken apart.
    pub fn reexports(&self) -> impl Iterator<Item = Reexport<'_>> {
        let items = self.reexported_modules().iter();
        items.filter_map(|item| parse_option(item, |_, input| renaming::reexport(input)).ok())
    }

    /// The field `mixins`. A sub-library always has its package, as in [`Self::build_depends`].
    pub fn mixins(&self) -> impl Iterator<Item = Mixin<'_>> {
        let items = self.words(table::MIXINS).iter();
        items.filter_map(|item| Some(self.qualified(renaming::stored_mixin(item)?)))
    }

    /// Before format 3.4, a mixin names a sub-library of the package as if it were a package.
    fn qualified<'m>(&'m self, mixin: Mixin<'m>) -> Mixin<'m> {
        let (name, dependencies) = (mixin.package, self.build_depends());
        let is_package =
            mixin.library.is_some() || dependencies.iter().any(|it| it.package == name);
        match dependencies.iter().find(|it| !is_package && it.components.contains(&name)) {
            Some(owner) => Mixin { package: owner.package, library: Some(name), ..mixin },
            None => mixin,
        }
    }

    /// The libraries that it links.
    pub fn build_depends(&self) -> &[Dependency<'a>] {
        self.body.fields.dependencies(table::BUILD_DEPENDS)
    }

    /// The tools that it runs: `build-tool-depends`, and the older `build-tools`.
    pub fn build_tools(&self) -> impl Iterator<Item = &Dependency<'a>> {
        let fields = [table::BUILD_TOOL_DEPENDS, table::BUILD_TOOLS];
        fields.into_iter().flat_map(|field| self.body.fields.dependencies(field))
    }

    /// The system libraries that it finds through `pkg-config`.
    pub fn pkgconfig_depends(&self) -> &[PkgConfigDependency<'a>] {
        match self.body.fields.value(table::PKGCONFIG_DEPENDS) {
            Some(Value::PkgConfig(libraries)) => libraries,
            _ => &[],
        }
    }

    /// Whether it does not say `buildable: False`.
    pub fn is_buildable(&self) -> bool {
        self.body.fields.is_buildable()
    }
}

impl<'a> Description<'a> {
    /// The field `data-files`: paths within [`Self::data_dir`], which may have wildcards.
    pub fn data_files(&self) -> &[Cow<'a, str>] {
        self.fields.list(const { FieldId::of("data-files") })
    }

    /// The field `data-dir`, by default the package's own folder.
    pub fn data_dir(&self) -> &str {
        self.fields.text(const { FieldId::of("data-dir") }).unwrap_or(".")
    }
}
