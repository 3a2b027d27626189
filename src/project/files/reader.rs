//! The structure of project files: sections, conditionals and imports.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::setting::{AppliesTo, Block, Branch, Entry, OwnedCondition, Setting};
use super::setting::{FileKind, FileRole};
use super::{fields, layout, values};
use crate::description::warn_of_unknown_platform;
use crate::edit::Files;
use crate::project::sources::checkout::SourceRepository;
use crate::project::{Copies, Declared, Program, ProjectError, Supply, tidy};
use crate::syntax::layout::{Element, RawField, Section};
use crate::syntax::{
    Condition, Context, Diagnostic, Fault, MAX_NESTING, Source, Strictness, condition,
    did_you_mean, limit_size, names, parse_option,
};

// These are for the whole project, where a file counts each time that it is imported.
const MAX_FILES: usize = 1000;
const MAX_TEXT: usize = 2 << 20;
const MAX_ENTRIES: usize = 100_000;

const SECTIONS: &str = "if elif else package program-locations program-options repository \
    source-repository-package";

/// Reads the files of one project.
pub(super) struct Reader<'d> {
    files: &'d Files,
    copies: &'d Copies,
    /// The real paths of the files that are being read, each imported by the one before.
    open: Vec<PathBuf>,
    file_count: usize,
    text: usize,
    entries: usize,
}

/// How far a block is from the top of the project.
#[derive(Clone, Copy, Default)]
struct Nesting {
    /// Imports and conditionals together.
    depth: usize,
    conditional: bool,
}

impl<'d> Reader<'d> {
    pub(super) fn new(files: &'d Files, copies: &'d Copies) -> Self {
        Self { files, copies, open: Vec::new(), file_count: 0, text: 0, entries: 0 }
    }

    /// Adds the file at `path` to `block`.
    pub(super) fn read(
        &mut self,
        path: &Path,
        role: FileRole,
        block: &mut Block,
    ) -> Result<(), ProjectError> {
        self.add_text(path, role, &self.files.read(path)?, block)
    }

    /// The same for a text that stands for that file.
    pub(super) fn add_text(
        &mut self,
        path: &Path,
        role: FileRole,
        text: &Source,
        block: &mut Block,
    ) -> Result<(), ProjectError> {
        Ok(self.add(
            (path, path.parent().unwrap_or(path)),
            role,
            text,
            Nesting::default(),
            block,
        )?)
    }

    fn add(
        &mut self,
        (path, folder): (&Path, &Path),
        role: FileRole,
        source: &Source,
        nesting: Nesting,
        block: &mut Block,
    ) -> Result<(), Diagnostic> {
        self.file_count += 1;
        self.text += source.text().len();
        limit_size(source.text(), self.text, MAX_TEXT, "the project")
            .map_err(|it| it.diagnose(source))?;
        let context = Context::of(source, Strictness::Refuse).map_err(|it| it.diagnose(source))?;
        self.open.push(self.files.identity(path));
        let mut file = File { reader: self, folder, role, source, context };
        file.elements(&layout::parse(source)?, nesting, block)?;
        for (span, message) in file.context.take_warnings() {
            block
                .entries
                .push(file.entry(&source.text()[span.bytes()], Setting::Warning(message))?);
        }
        self.open.pop();
        Ok(())
    }
}

/// The state of reading one file.
struct File<'a, 'd> {
    reader: &'a mut Reader<'d>,
    /// Where the paths of its imports start. As in cabal-install, for a remote file that is the
    /// project's folder.
    folder: &'a Path,
    role: FileRole,
    source: &'a Source,
    context: Context<'a>,
}

impl<'a> File<'a, '_> {
    fn elements(
        &mut self,
        elements: &[Element<'a>],
        nesting: Nesting,
        block: &mut Block,
    ) -> Result<(), Diagnostic> {
        // The branches of the `if` that an `elif` or an `else` may still join.
        let mut branches: Vec<Branch> = Vec::new();
        for element in elements {
            let continues = matches!(element, Element::Section(s) if s.is("elif") || s.is("else"));
            if !continues && !branches.is_empty() {
                block.conditionals.push(std::mem::take(&mut branches));
            }
            match element {
                Element::Field(field) if field.is("import") => {
                    self.import(*field, nesting, block)?
                }
                Element::Field(field) => {
                    self.add(fields::of_project(&self.context, *field), nesting, block)?;
                }
                Element::Section(section) if continues || section.is("if") => {
                    if continues && branches.last().is_none_or(|last| last.condition.is_none()) {
                        return Err(self
                            .source
                            .diagnose(section.name, "there is no `if` for this"));
                    }
                    branches.push(self.branch(section, nesting)?);
                }
                Element::Section(section) => self.add(self.section(section), nesting, block)?,
            }
        }
        block.conditionals.extend((!branches.is_empty()).then_some(branches));
        Ok(())
    }

    fn add(
        &mut self,
        settings: fields::Settings<'a>,
        nesting: Nesting,
        block: &mut Block,
    ) -> Result<(), Diagnostic> {
        for (at, setting) in settings.map_err(|fault| fault.diagnose(self.source))? {
            let is_compiler =
                matches!(setting, Setting::Supply(Supply::With(Program::Compiler, _)));
            if nesting.conditional && is_compiler {
                let message = "a conditional cannot set the compiler, which it is tested against";
                return Err(self.source.diagnose(at, message));
            }
            block.entries.push(self.entry(at, setting)?);
        }
        Ok(())
    }

    fn entry(&mut self, at: &str, setting: Setting) -> Result<Entry, Diagnostic> {
        self.reader.entries += 1;
        if self.reader.entries > MAX_ENTRIES {
            let message = format!("the project has more than {MAX_ENTRIES} settings");
            return Err(self.source.diagnose(at, message));
        }
        Ok(Entry { setting, location: self.source.locate(self.context.span(at)), role: self.role })
    }

    fn deeper(&self, at: &str, nesting: Nesting) -> Result<Nesting, Diagnostic> {
        if nesting.depth >= MAX_NESTING {
            let message = format!("imports and conditionals nest deeper than {MAX_NESTING}");
            return Err(self.source.diagnose(at, message));
        }
        Ok(Nesting { depth: nesting.depth + 1, ..nesting })
    }

    fn branch(&mut self, section: &Section<'a>, nesting: Nesting) -> Result<Branch, Diagnostic> {
        let condition = self.condition(section).map_err(|fault| fault.diagnose(self.source))?;
        let nesting = Nesting { conditional: true, ..self.deeper(section.name, nesting)? };
        let mut body = Block::default();
        self.elements(&section.body, nesting, &mut body)?;
        Ok(Branch { condition, body })
    }

    fn condition(&self, section: &Section<'a>) -> Result<Option<Arc<OwnedCondition>>, Fault<'a>> {
        let text = section.arguments;
        if section.is("else") {
            let message = "`else` takes no condition; write `elif`";
            return if text.is_empty() { Ok(None) } else { Err(Fault::new(text, message)) };
        }
        let mut has_flag = false;
        let mut parsed = self.context.all(text, condition)?;
        parsed.for_each_test(&mut |test| {
            has_flag |= matches!(test, Condition::Flag(_));
            warn_of_unknown_platform(&self.context, test);
        });
        if has_flag {
            return Err(Fault::new(
                text,
                "a project can test `os`, `arch` and `impl`, but no flag",
            ));
        }
        let owned = OwnedCondition::try_new(text.to_owned(), |text| parse_option(text, condition));
        Ok(Some(Arc::new(owned.map_err(|error| Fault::new(text, error.message))?)))
    }

    fn import(
        &mut self,
        field: RawField<'a>,
        nesting: Nesting,
        block: &mut Block,
    ) -> Result<(), Diagnostic> {
        let name = values::single(field.value).map_err(|fault| fault.diagnose(self.source))?;
        let (copies, url) = (self.reader.copies, Some(&*name).filter(|it| values::is_remote(it)));
        let path = match url.map(|url| copies.import(url)) {
            None => tidy(&self.folder.join(values::without_file_scheme(&name))),
            Some(Some(copy)) => copy,
            Some(None) => {
                block.entries.push(self.entry(field.value, Setting::MissingImport(name.into()))?);
                return Ok(());
            }
        };
        let nesting = self.deeper(field.value, nesting)?;
        let imported =
            self.open(&path, url).map_err(|why| self.source.diagnose(field.value, why))?;
        // A copy is nobody's to edit, and messages name the file that it is a copy of.
        let imported = url.map_or(imported.clone(), |url| Source::new(url, imported.text()));
        let is_snapshot =
            url.is_some() || [".config", ".freeze"].iter().any(|end| name.ends_with(end));
        let kind = if is_snapshot { FileKind::Snapshot } else { FileKind::Written };
        let folder = if url.is_some() { &copies.root } else { path.parent().unwrap_or(&path) };
        self.reader.add((&path, folder), FileRole { kind, ..self.role }, &imported, nesting, block)
    }

    /// The text of a file to import.
    fn open(&self, path: &Path, url: Option<&str>) -> Result<Source, String> {
        let real = path.canonicalize().ok().filter(|real| real.is_file());
        let real = real.ok_or_else(|| format!("there is no file {}", path.display()))?;
        if self.reader.open.contains(&real) {
            let name = url.map_or(path, Path::new).display();
            return Err(format!("{name} imports itself by way of this line"));
        }
        if self.reader.file_count >= MAX_FILES {
            return Err(format!("the project has more than {MAX_FILES} imports, repeats included"));
        }
        self.reader.files.read(path).map_err(|error| error.to_string())
    }

    fn section(&self, section: &Section<'a>) -> fields::Settings<'a> {
        let setting = match section.name.to_ascii_lowercase().as_str() {
            "package" => return self.package(section),
            "program-options" | "program-locations" => return self.programs(section),
            "source-repository-package" => {
                let fields = self.only_fields(section);
                Setting::SourceRepository(SourceRepository::parse(&self.context, section, &fields)?)
            }
            "repository" => {
                let declared = Declared::parse(section, &self.only_fields(section))?;
                Setting::Supply(Supply::Repository(declared))
            }
            name => Setting::Warning(format!(
                "unknown section `{name}`{}",
                did_you_mean(name, SECTIONS.split(' '))
            )),
        };
        Ok(vec![(section.name, setting)])
    }

    fn programs(&self, section: &Section<'a>) -> fields::Settings<'a> {
        let mut settings = Vec::new();
        for field in self.only_fields(section) {
            settings.extend(fields::of_program(field)?);
            let options = fields::ghc_options(field, &AppliesTo::Local);
            settings.extend(options.filter(|_| section.is("program-options")));
        }
        Ok(settings)
    }

    fn package(&self, section: &Section<'a>) -> fields::Settings<'a> {
        let quoted = section.arguments.strip_prefix('"').and_then(|it| it.strip_suffix('"'));
        let (applies_to, mut settings) = match quoted.unwrap_or(section.arguments) {
            "*" => (AppliesTo::All, Vec::new()),
            name => {
                let name = self.context.all(name, |_, it| names::package(it))?;
                (
                    AppliesTo::Package(name.to_owned()),
                    vec![(name, Setting::Section(name.to_owned()))],
                )
            }
        };
        for field in self.only_fields(section) {
            settings.extend(fields::of_package(&self.context, field, &applies_to)?);
            settings.extend(fields::ghc_options(field, &applies_to));
        }
        Ok(settings)
    }

    /// cabal-install passes over a section within these, even a conditional.
    fn only_fields(&self, section: &Section<'a>) -> Vec<RawField<'a>> {
        for element in &section.body {
            if let Element::Section(inner) = element {
                let message =
                    "holds only fields, so this has no effect; a conditional goes around it";
                self.context.warn(inner.name, format_args!("`{}` {message}", section.name));
            }
        }
        values::fields(section).collect()
    }
}

#[cfg(test)]
mod tests {
    use crate::project::fixture::Fixture;

    #[test]
    fn the_first_branch_that_holds_is_taken() {
        let fixture = Fixture::project(
            "if os(windows)\n  constraints: a <1\n  import: https://example.invalid/x\n\
             elif impl(ghc >=9.6) && !arch(arm)\n  constraints: a <2\n  if false\n    tests: True\n\
             elif true\n  constraints: a <3\nelse\n  constraints: a <4\n\
             if(impl(ghc <9))\n  constraints: b <1\nelse\n  constraints: b <2\n",
        );
        assert_eq!(fixture.constraints(&[]), ["a <2", "b <2"]);
    }

    #[test]
    fn an_import_is_relative_to_its_file_and_stands_in_its_place() {
        let fixture = Fixture::project("constraints: a <1\nimport: ci/one\nconstraints: d <1")
            .with("ci/one", "import: ../two words\nconstraints: c <1")
            .with("two words", "\u{FEFF}constraints:\r\n\u{A0}b <1\r\n");
        assert_eq!(fixture.constraints(&[]), ["a <1", "b <1", "c <1", "d <1"]);
        assert!(fixture.warnings()[0].starts_with("two words:1:1: "));
    }

    #[test]
    fn what_cabal_install_passes_over_is_a_warning() {
        let fixture = Fixture::project(
            "package \"a\"\n  flags: +x\n  if true\n    flags: -x\nif os(widnows)\n  tests: True\n\
             optional-packages: gone -- if it is there",
        );
        assert_eq!(fixture.constraints(&[]), ["a +x"]);
        let [inner, system] = &fixture.warnings()[..] else { panic!("{:?}", fixture.warnings()) };
        assert!(inner.starts_with("cabal.project:3:3: `package` holds only fields"), "{inner}");
        assert!(system.ends_with("did you mean windows?"), "{system}");
    }

    #[test]
    fn a_bad_structure_is_located() {
        for (text, expected) in [
            ("else\n  tests: True", "1:1: there is no `if` for this"),
            ("if true\nelse\nelif true", "3:1: there is no `if` for this"),
            ("if flag(a)", "1:4: a project can test `os`, `arch` and `impl`, but no flag"),
            ("if true\n  with-compiler: ghc", "2:3: a conditional cannot set the compiler"),
            ("import: gone", "1:9: there is no file gone"),
            ("import: ./cabal.project", "1:9: cabal.project imports itself"),
            (
                "import: https://example.invalid/cabal.config",
                "1:9: there is no copy of this file; run `cabalier fetch`",
            ),
            ("<<<<<<< HEAD", "1:1: unresolved merge conflict"),
        ] {
            let error = Fixture::project(text).error();
            assert!(error.starts_with(&format!("cabal.project:{expected}")), "{error}");
        }
    }

    #[test]
    fn imports_cannot_multiply_or_nest_without_end() {
        let chain = |length: usize, repeats| {
            let link = |fixture: Fixture, index: usize| {
                fixture
                    .with(&index.to_string(), &format!("import: {}\n", index + 1).repeat(repeats))
            };
            (0..length).fold(Fixture::project("import: 0"), link).with(&length.to_string(), "")
        };
        assert!(chain(5, 2).resolve().is_ok());
        assert!(chain(60, 2).error().contains("more than 1000 imports"));
        assert!(chain(120, 1).error().contains("nest deeper than 100"));
    }

    #[test]
    fn size_is_limited() {
        let many = Fixture::project(&format!("constraints: {}", "a <1,".repeat(100_001)));
        assert!(many.error().contains("more than 100000 settings"));
        let large = Fixture::project("import: a\nimport: a").with("a", &"-".repeat(1 << 20));
        assert!(large.error().contains("larger than the limit of 2 MiB"));
    }
}
