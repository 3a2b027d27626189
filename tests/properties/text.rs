//! A world as the files that the library reads.

use cabalier::{PackageSource, Source, Version};

use crate::world::{Component, Condition, Dependency, FLAGS, Instance, Release, Versions, World};

/// The range of just these versions, which ends with its mark.
pub(crate) fn range(versions: Versions, mark: usize) -> String {
    let versions: Vec<_> = versions.iter().map(|version| format!("=={version}")).collect();
    format!("({}) && <{mark}", versions.join(" || "))
}

/// The mark of the last range in `text`.
pub(crate) fn mark(text: &str) -> usize {
    let bound = text.rsplit_once('<').unwrap_or_else(|| panic!("no bound in {text:?}")).1;
    bound.split(|c: char| !c.is_ascii_digit()).next().unwrap().parse().unwrap()
}

fn boolean(value: bool) -> &'static str {
    if value { "True" } else { "False" }
}

impl Dependency {
    /// What stands before the range.
    pub(crate) fn subject(&self) -> String {
        match self.component {
            Component::SubLibrary => format!("{}:sub", self.package),
            Component::Executable => format!("{}:run", self.package),
            _ => self.package.to_owned(),
        }
    }

    fn field(&self) -> String {
        let name = match (self.from, self.component) {
            (Component::Setup, _) => "setup-depends",
            (_, Component::Executable) => "build-tool-depends",
            _ => "build-depends",
        };
        format!("{name}: {} {}", self.subject(), range(self.range, self.mark))
    }
}

impl Release {
    /// The `.cabal` file after its name and version.
    pub(crate) fn body(&self) -> String {
        let flags = self.flags.iter().map(|(name, flag)| {
            let (default, manual) = (boolean(flag.default), boolean(flag.manual));
            format!("flag {name}\n  default: {default}\n  manual: {manual}\n")
        });
        flags.chain(self.components.keys().map(|&component| self.stanza(component))).collect()
    }

    fn stanza(&self, component: Component) -> String {
        let head = match component {
            Component::Library => "library\n",
            Component::SubLibrary if self.is_sub_library_public => {
                "library sub\n  visibility: public\n"
            }
            Component::SubLibrary => "library sub\n",
            Component::Executable => "executable run\n",
            Component::TestSuite => {
                "test-suite spec\n  type: exitcode-stdio-1.0\n  main-is: T.hs\n"
            }
            Component::Setup => "custom-setup\n",
        };
        let own = self.dependencies.iter().filter(|dependency| dependency.from == component);
        let fields: String = own.map(|each| self.guarded(each.when, &each.field())).collect();
        format!("{head}{}{fields}", self.guarded(self.components[&component], "buildable: False"))
    }

    fn guarded(&self, when: Condition, field: &str) -> String {
        let test = |flag, value: bool| match self.flags.contains_key(flag) {
            true => format!("{}flag({flag})", if value { "" } else { "!" }),
            false => (!value).to_string(),
        };
        let condition = match when {
            Condition::Literal(false) => return String::new(),
            Condition::Literal(true) => return format!("  {field}\n"),
            Condition::Flag(flag, value) => test(flag, value),
            Condition::Both(a, b) => format!("{} && {}", test(FLAGS[0], a), test(FLAGS[1], b)),
            Condition::Either(a, b) => format!("{} || {}", test(FLAGS[0], a), test(FLAGS[1], b)),
        };
        format!("  if {condition}\n    {field}\n")
    }
}

impl World {
    pub(crate) fn cabal_file(&self, package: &str, version: u32) -> Source {
        let (_, release) = self.releases_of(package).find(|&(each, _)| each == version).unwrap();
        let head = format!("cabal-version: 3.0\nname: {package}\nversion: {version}\n");
        Source::new(format!("{package}.cabal"), head + &release.body())
    }

    pub(crate) fn unit_id(&self, instance: usize) -> String {
        let Instance { package, version, .. } = self.installed[instance];
        format!("{package}-{version}-u{instance}")
    }

    /// The installed packages, as `ghc-pkg dump` prints them.
    pub(crate) fn dump(&self) -> String {
        (0..self.installed.len()).map(|instance| self.records(instance)).collect()
    }

    fn records(&self, position: usize) -> String {
        let (instance, id) = (&self.installed[position], self.unit_id(position));
        let (name, version) = (instance.package, instance.version);
        let depends: Vec<_> = instance.depends.iter().map(|&other| self.unit_id(other)).collect();
        let depends = depends.join(" ");
        let main = format!("name: {name}\nversion: {version}\nid: {id}\ndepends: {depends}\n---\n");
        let Some(is_public) = instance.sub_library else { return main };
        let visibility = if is_public { "public" } else { "private" };
        format!(
            "{main}name: z-{name}-z-sub\nversion: {version}\nid: {id}-sub\npackage-name: {name}\n\
             lib-name: sub\nvisibility: {visibility}\ndepends: {id}\n---\n"
        )
    }
}

impl PackageSource for World {
    fn versions(&self, package: &str) -> std::io::Result<Vec<Version>> {
        Ok(self.releases_of(package).map(|(version, _)| Version::new([version])).collect())
    }

    fn description(&self, package: &str, version: &Version) -> std::io::Result<Source> {
        Ok(self.cabal_file(package, version.parts()[0]))
    }
}
