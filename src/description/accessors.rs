//! The fields that a build needs, by name.

use std::borrow::Cow;

use super::table::{self, FieldId};
use super::{Component, Dependency, PkgConfigDependency, Value};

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
    }

    fn words(&self, field: FieldId) -> &[Cow<'a, str>] {
        self.body.fields.value(field).map_or(&[], Value::words)
    }

    /// The file that has `main`, within one of the source folders.
    pub fn main_is(&self) -> Option<&str> {
        self.body.fields.value(table::MAIN_IS)?.as_text()
    }

    /// The language, such as `Haskell2010`.
    pub fn default_language(&self) -> Option<&str> {
        self.body.fields.value(table::DEFAULT_LANGUAGE)?.as_text()
    }

    /// The extensions that are on in every module: `default-extensions`, and the older `extensions`.
    pub fn default_extensions(&self) -> impl Iterator<Item = &str> {
        let all = self.words(table::DEFAULT_EXTENSIONS).iter().chain(self.words(table::EXTENSIONS));
        all.map(|name| &**name)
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
