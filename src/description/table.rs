//! The one table of fields, which drives reading, merging and printing.

use crate::syntax::SpecVersion;

/// A set of the places where a field can stand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Place(u16);

impl Place {
    pub(super) const PACKAGE: Self = Self(1);
    pub(super) const FLAG: Self = Self(1 << 1);
    pub(super) const REPOSITORY: Self = Self(1 << 2);
    pub(super) const SETUP: Self = Self(1 << 3);
    pub(super) const COMMON: Self = Self(1 << 4);
    pub(super) const MAIN_LIBRARY: Self = Self(1 << 5);
    pub(super) const SUB_LIBRARY: Self = Self(1 << 6);
    pub(super) const FOREIGN_LIBRARY: Self = Self(1 << 7);
    pub(super) const EXECUTABLE: Self = Self(1 << 8);
    pub(super) const TEST_SUITE: Self = Self(1 << 9);
    pub(super) const BENCHMARK: Self = Self(1 << 10);

    const LIBRARY: Self = Self::MAIN_LIBRARY.or(Self::SUB_LIBRARY);
    const SUITE: Self = Self::TEST_SUITE.or(Self::BENCHMARK);
    const PROGRAM: Self = Self::EXECUTABLE.or(Self::SUITE);
    const BUILD: Self = Self::COMMON.or(Self::LIBRARY).or(Self::FOREIGN_LIBRARY).or(Self::PROGRAM);

    const fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub(super) fn includes(self, place: Self) -> bool {
        self.0 & place.0 != 0
    }
}

/// How a field's value is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Syntax {
    Boolean,
    /// One of these words.
    Choice(&'static [&'static str]),
    /// Prose, in which empty lines can be written.
    FreeText,
    /// Lines that are taken as they stand.
    Lines,
    One(Scalar),
    /// Items with optional commas.
    List(Scalar),
    /// Items with commas.
    CommaList(Scalar),
    /// Command-line words, in which commas are ordinary characters.
    Options,
    Libraries,
    Tools,
    LegacyTools,
    Compilers,
    PkgConfig,
}

/// What a list, or a field with one value, holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scalar {
    Token,
    Path,
    RelativePath,
    Module,
    Identifier,
    Mixin,
    Reexport,
}

/// How a field combines with its value from an import or a conditional.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Merge {
    Replace,
    Append,
    /// Appends, and drops what repeats.
    Union,
    /// True only if true everywhere.
    All,
    /// This word wins if any block has it.
    Prefer(&'static str),
}

/// One row of the table.
#[derive(Debug)]
pub(crate) struct Row {
    pub(crate) name: &'static str,
    pub(super) places: Place,
    pub(super) syntax: Syntax,
    pub(crate) merge: Merge,
    /// Before this format the field is ignored.
    pub(super) since: SpecVersion,
    /// From this format on the field is an error, and the named one replaces it.
    pub(super) removed: Option<(SpecVersion, &'static str)>,
}

const fn row(name: &'static str, places: Place, syntax: Syntax, merge: Merge) -> Row {
    Row { name, places, syntax, merge, since: SpecVersion(1, 0), removed: None }
}

const fn one(name: &'static str, places: Place, syntax: Syntax) -> Row {
    row(name, places, syntax, Merge::Replace)
}

const fn prose(name: &'static str) -> Row {
    one(name, Place::PACKAGE, Syntax::FreeText)
}

const fn files(name: &'static str) -> Row {
    row(name, Place::PACKAGE, Syntax::List(Scalar::Path), Merge::Append)
}

const fn set(name: &'static str, item: Scalar) -> Row {
    row(name, Place::BUILD, Syntax::List(item), Merge::Union)
}

const fn sequence(name: &'static str, syntax: Syntax) -> Row {
    row(name, Place::BUILD, syntax, Merge::Append)
}

const fn options(name: &'static str) -> Row {
    sequence(name, Syntax::Options)
}

impl Row {
    const fn since(self, major: u8, minor: u8) -> Self {
        Self { since: SpecVersion(major, minor), ..self }
    }

    const fn until_3_0(self, successor: &'static str) -> Self {
        Self { removed: Some((SpecVersion(3, 0), successor)), ..self }
    }
}

const TOKEN: Syntax = Syntax::One(Scalar::Token);
const TOKENS: Syntax = Syntax::List(Scalar::Token);
const MODULES: Syntax = Syntax::List(Scalar::Module);
const ACCESS: Syntax = Syntax::Choice(&["public", "private"]);
const BUILD_TYPES: Syntax =
    Syntax::Choice(&["Simple", "Configure", "Custom", "Make", "Hooks", "Default"]);

/// In the order of printing. The last row stands for every `x-` field.
const ROWS: &[Row] = &[
    one("build-type", Place::PACKAGE, BUILD_TYPES),
    prose("synopsis"),
    one("description", Place::PACKAGE.or(Place::FLAG), Syntax::FreeText),
    prose("category"),
    prose("stability"),
    prose("homepage"),
    prose("package-url"),
    prose("bug-reports"),
    prose("author"),
    prose("maintainer"),
    prose("copyright"),
    one("license", Place::PACKAGE, Syntax::Lines),
    row("license-file", Place::PACKAGE, Syntax::List(Scalar::RelativePath), Merge::Append),
    row("license-files", Place::PACKAGE, Syntax::List(Scalar::RelativePath), Merge::Append),
    row("tested-with", Place::PACKAGE, Syntax::Compilers, Merge::Append),
    one("data-dir", Place::PACKAGE, TOKEN),
    files("data-files"),
    files("extra-source-files"),
    files("extra-doc-files"),
    files("extra-tmp-files"),
    files("extra-files").since(3, 14),
    one("default", Place::FLAG, Syntax::Boolean),
    one("manual", Place::FLAG, Syntax::Boolean),
    row("setup-depends", Place::SETUP, Syntax::Libraries, Merge::Append),
    one("type", Place::REPOSITORY.or(Place::SUITE).or(Place::FOREIGN_LIBRARY), TOKEN),
    one("location", Place::REPOSITORY, Syntax::FreeText),
    one("module", Place::REPOSITORY, TOKEN),
    one("branch", Place::REPOSITORY, TOKEN),
    one("tag", Place::REPOSITORY, TOKEN),
    one("subdir", Place::REPOSITORY, Syntax::One(Scalar::Path)),
    row("visibility", Place::SUB_LIBRARY, ACCESS, Merge::Prefer("public")).since(3, 0),
    row("exposed", Place::LIBRARY, Syntax::Boolean, Merge::All),
    row("buildable", Place::BUILD, Syntax::Boolean, Merge::All),
    row("scope", Place::EXECUTABLE, ACCESS, Merge::Prefer("private")).since(2, 0),
    one("main-is", Place::PROGRAM, Syntax::One(Scalar::Path)),
    one("test-module", Place::TEST_SUITE, Syntax::One(Scalar::Module)),
    one("benchmark-module", Place::BENCHMARK, Syntax::One(Scalar::Module)),
    row("code-generators", Place::TEST_SUITE, Syntax::CommaList(Scalar::Token), Merge::Append)
        .since(3, 8),
    row("options", Place::FOREIGN_LIBRARY, TOKENS, Merge::Append),
    one("lib-version-info", Place::FOREIGN_LIBRARY, TOKEN),
    one("lib-version-linux", Place::FOREIGN_LIBRARY, TOKEN),
    row("mod-def-file", Place::FOREIGN_LIBRARY, Syntax::List(Scalar::Path), Merge::Append),
    set("hs-source-dirs", Scalar::Path),
    set("hs-source-dir", Scalar::Path).until_3_0("hs-source-dirs"),
    row("exposed-modules", Place::LIBRARY, MODULES, Merge::Append),
    row("reexported-modules", Place::LIBRARY, Syntax::CommaList(Scalar::Reexport), Merge::Append),
    row("signatures", Place::LIBRARY, MODULES, Merge::Append).since(2, 0),
    set("other-modules", Scalar::Module),
    set("virtual-modules", Scalar::Module).since(2, 2),
    set("autogen-modules", Scalar::Module).since(2, 0),
    sequence("build-depends", Syntax::Libraries),
    sequence("mixins", Syntax::CommaList(Scalar::Mixin)).since(2, 0),
    sequence("build-tool-depends", Syntax::Tools),
    sequence("build-tools", Syntax::LegacyTools).until_3_0("build-tool-depends"),
    sequence("pkgconfig-depends", Syntax::PkgConfig),
    one("default-language", Place::BUILD, Syntax::One(Scalar::Identifier)).since(1, 10),
    set("other-languages", Scalar::Identifier).since(1, 10),
    set("default-extensions", Scalar::Identifier).since(1, 10),
    set("other-extensions", Scalar::Identifier),
    set("extensions", Scalar::Identifier).until_3_0("default-extensions"),
    options("ghc-options"),
    options("ghc-prof-options"),
    options("ghc-shared-options"),
    options("ghc-prof-shared-options").since(3, 14),
    options("ghcjs-options"),
    options("ghcjs-prof-options"),
    options("ghcjs-shared-options"),
    options("ghcjs-prof-shared-options").since(3, 14),
    options("hugs-options"),
    options("jhc-options"),
    options("mhs-options"),
    options("nhc98-options"),
    options("cpp-options"),
    options("jspp-options").since(3, 16),
    options("asm-options").since(3, 0),
    options("cmm-options").since(3, 0),
    options("cc-options"),
    options("cxx-options").since(2, 2),
    options("ld-options"),
    options("hsc2hs-options").since(3, 6),
    set("asm-sources", Scalar::Path).since(3, 0),
    set("cmm-sources", Scalar::Path).since(3, 0),
    set("c-sources", Scalar::Path),
    set("cxx-sources", Scalar::Path).since(2, 2),
    set("js-sources", Scalar::Path),
    set("include-dirs", Scalar::Path),
    set("includes", Scalar::Path),
    set("autogen-includes", Scalar::Path).since(3, 0),
    set("install-includes", Scalar::Path),
    sequence("extra-libraries", TOKENS),
    sequence("extra-libraries-static", TOKENS).since(3, 8),
    sequence("extra-ghci-libraries", TOKENS),
    sequence("extra-bundled-libraries", TOKENS),
    sequence("extra-library-flavours", TOKENS),
    sequence("extra-dynamic-library-flavours", TOKENS).since(3, 0),
    set("extra-lib-dirs", Scalar::Path),
    set("extra-lib-dirs-static", Scalar::Path).since(3, 8),
    set("frameworks", Scalar::Token),
    set("extra-framework-dirs", Scalar::Path),
    row("x-", Place::PACKAGE.or(Place::BUILD), Syntax::Lines, Merge::Append),
];

/// A row's position in the table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct FieldId(u8);

pub(crate) const BUILDABLE: FieldId = FieldId::of("buildable");
pub(crate) const BUILD_DEPENDS: FieldId = FieldId::of("build-depends");
pub(crate) const BUILD_TOOLS: FieldId = FieldId::of("build-tools");
pub(crate) const BUILD_TOOL_DEPENDS: FieldId = FieldId::of("build-tool-depends");
pub(crate) const BUILD_TYPE: FieldId = FieldId::of("build-type");
pub(crate) const CUSTOM: FieldId = FieldId::of("x-");
pub(crate) const DEFAULT: FieldId = FieldId::of("default");
pub(crate) const DEFAULT_EXTENSIONS: FieldId = FieldId::of("default-extensions");
pub(crate) const DEFAULT_LANGUAGE: FieldId = FieldId::of("default-language");
pub(crate) const DESCRIPTION: FieldId = FieldId::of("description");
pub(crate) const EXTENSIONS: FieldId = FieldId::of("extensions");
pub(crate) const HS_SOURCE_DIR: FieldId = FieldId::of("hs-source-dir");
pub(crate) const HS_SOURCE_DIRS: FieldId = FieldId::of("hs-source-dirs");
pub(crate) const MAIN_IS: FieldId = FieldId::of("main-is");
pub(crate) const MANUAL: FieldId = FieldId::of("manual");
pub(crate) const MIXINS: FieldId = FieldId::of("mixins");
pub(crate) const SIGNATURES: FieldId = FieldId::of("signatures");
pub(crate) const OTHER_EXTENSIONS: FieldId = FieldId::of("other-extensions");
pub(crate) const OTHER_LANGUAGES: FieldId = FieldId::of("other-languages");
pub(crate) const PKGCONFIG_DEPENDS: FieldId = FieldId::of("pkgconfig-depends");
pub(crate) const SETUP_DEPENDS: FieldId = FieldId::of("setup-depends");
pub(crate) const SCOPE: FieldId = FieldId::of("scope");
pub(crate) const TESTED_WITH: FieldId = FieldId::of("tested-with");
pub(crate) const TEST_MODULE: FieldId = FieldId::of("test-module");
pub(crate) const TYPE: FieldId = FieldId::of("type");
pub(crate) const VISIBILITY: FieldId = FieldId::of("visibility");

/// These say together how a suite is run, and so are merged as one.
pub(crate) const SUITE_INTERFACE: [FieldId; 3] = [TYPE, MAIN_IS, TEST_MODULE];

/// A hash table of the rows: each is in the first free slot from that of its name on.
static BY_NAME: [Option<FieldId>; 1024] = {
    let (mut slots, mut index) = ([None; 1024], 0);
    while index < ROWS.len() {
        let mut slot = first_slot(ROWS[index].name.as_bytes());
        while slots[slot].is_some() {
            slot += 1;
        }
        slots[slot] = Some(FieldId(index as u8));
        index += 1;
    }
    slots
};

/// Looks at so little of a name that it need not be put in lower case first.
const fn first_slot(name: &[u8]) -> usize {
    let [first, .., last] = *name else { return 0 };
    let [first, middle, last] = [first % 32, name[name.len() / 2] % 32, last % 32];
    (name.len() * 131 + first as usize * 37 + middle as usize * 11 + last as usize) % 997
}

impl FieldId {
    /// For constants only: a name that is not in the table fails to compile.
    pub(super) const fn of(name: &str) -> Self {
        let mut index = 0;
        while !ROWS[index].name.eq_ignore_ascii_case(name) {
            index += 1;
        }
        Self(index as u8)
    }

    /// The row for a name in any letter case.
    pub(super) fn find(name: &str) -> Option<Self> {
        if let [b'x' | b'X', b'-', ..] = name.as_bytes() {
            return Some(CUSTOM);
        }
        let mut probed = BY_NAME[first_slot(name.as_bytes())..].iter().map_while(|slot| *slot);
        probed.find(|id| id.row().name == name || id.row().name.eq_ignore_ascii_case(name))
    }

    pub(super) fn index(self) -> usize {
        self.0.into()
    }

    pub(crate) fn row(self) -> &'static Row {
        &ROWS[self.index()]
    }

    pub(crate) fn syntax(self) -> Syntax {
        self.row().syntax
    }
}

/// The names of the fields that can stand in `place`.
pub(super) fn names(place: Place) -> impl Iterator<Item = &'static str> {
    ROWS.iter().filter(move |row| row.places.includes(place)).map(|row| row.name)
}
