//! cabal-install's own `config` file, which lies beneath every project.

mod environment;
mod folders;
mod repositories;

use std::path::Path;

use super::Project;
use super::files::setting::{Entry, FileRole, Setting};
use super::files::{fields, values};
use crate::syntax::layout::{self, Element, RawField, Section};
use crate::syntax::{Context, Diagnostic, Fault, ReadError, Source, Strictness, nearest};
pub(crate) use environment::{Environment, Program, Programs, Repositories, Supply};
pub(crate) use folders::CabalFolders;
use repositories::repository_name;
pub use repositories::{ActiveRepositories, IndexStates};
pub(crate) use repositories::{Declared, HACKAGE, RepositoryKind, Strategy};

/// The fields that mean the same as in a project file.
const SHARED_FIELDS: &str = "active-repositories allow-boot-library-installs allow-newer \
    allow-older cabal-lib-version compiler extra-prog-path independent-goals index-state \
    optimization per-component prefer-oldest prefer-version reject-unconstrained-dependencies \
    remote-repo-cache strong-flags with-compiler with-hc-pkg";

/// The fields that stand once for each item, with their names in a project file.
const REPEATED_FIELDS: [(&str, &str); 3] =
    [("constraint", "constraints"), ("preference", "preferences"), ("package-db", "package-dbs")];

/// What cabal-install would write if there were no config file: Hackage, in the usual folder.
pub(crate) fn unconfigured(folders: &CabalFolders) -> Project {
    let mut config = without_repositories(folders);
    config.supplies.push(Supply::Repository(Declared::named(HACKAGE)));
    config
}

fn without_repositories(folders: &CabalFolders) -> Project {
    let mut config = Project::default();
    config.supplies.push(Supply::RepositoryCache(folders.packages.clone()));
    config
}

/// A config file as a project without packages.
///
/// What cannot be understood is left out with a warning, as the file is not part of the question.
pub(crate) fn read(path: &Path, folders: &CabalFolders) -> Result<Project, ReadError> {
    let source = Source::read(path)?;
    let context = Context::new(source.text(), Strictness::Refuse);
    let left_out = |fault: Fault<'_>, what: &str| {
        let Diagnostic { message, location } = fault.diagnose(&source);
        Diagnostic { message: format!("{what} is left out: {message}"), location }
    };
    let elements = match layout::parse(&context) {
        Ok(elements) => elements,
        Err(fault) => {
            let mut config = unconfigured(folders);
            config.warnings.push(left_out(fault, "this whole file"));
            return Ok(config);
        }
    };
    let mut config = without_repositories(folders);
    for element in &elements {
        let settings = match element {
            Element::Field(field) => of_field(&context, *field),
            Element::Section(section) => of_section(section),
        };
        match settings {
            Ok(settings) => settings.into_iter().for_each(|(at, setting)| {
                let location = source.locate(context.span(at));
                let entry = Entry { setting, location, role: FileRole::default() };
                config.add_setting(Path::new(""), &entry);
            }),
            Err(fault) => config.warnings.push(left_out(fault, "this setting")),
        }
    }
    Ok(config)
}

fn of_field<'a>(context: &Context<'a>, field: RawField<'a>) -> fields::Settings<'a> {
    let name = field.name.to_ascii_lowercase();
    let repeated = REPEATED_FIELDS.iter().find(|(own, _)| *own == name);
    let setting = match repeated {
        _ if field.value.is_empty() => None,
        Some((_, in_project)) => return fields::called(in_project, context, field),
        None if SHARED_FIELDS.split(' ').any(|shared| shared == name) => {
            return fields::called(&name, context, field);
        }
        // The old form, `remote-repo: NAME:URL`.
        None if name == "remote-repo" => {
            let (name, url) = field.value.split_once(':').unzip();
            let named = Declared::named(repository_name(name.unwrap_or(field.value))?);
            Some(Setting::Supply(Supply::Repository(Declared {
                url: url.map(Into::into),
                ..named
            })))
        }
        None => misspelt(&name),
    };
    Ok(Vec::from_iter(setting.map(|setting| (field.name, setting))))
}

/// The file has many fields about other things, so only one that is nearly ours is remarked on.
fn misspelt(name: &str) -> Option<Setting> {
    let known = SHARED_FIELDS.split(' ').chain(REPEATED_FIELDS.map(|(own, _)| own));
    let meant = nearest(name, known)?;
    Some(Setting::Warning(format!("unknown field `{name}`; did you mean {meant}?")))
}

fn of_section<'a>(section: &Section<'a>) -> fields::Settings<'a> {
    let fields: Vec<_> = values::fields(section).collect();
    if section.is("repository") {
        let repository = Supply::Repository(Declared::parse(section, &fields)?);
        return Ok(vec![(section.name, Setting::Supply(repository))]);
    }
    let is_idle = |field: &&RawField<'a>| {
        section.is("program-locations")
            && Program::located_by(field.name).is_some()
            && !field.value.is_empty()
    };
    let message = "cabal-install builds with this program but does not solve with it; \
                   set it in cabal.project, or add its folder to `extra-prog-path`";
    let warning = |field: &RawField<'a>| (field.name, Setting::Warning(message.to_owned()));
    Ok(fields.iter().filter(is_idle).map(warning).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::project::fixture::Fixture;
    use crate::request::Request;

    fn config(text: &str) -> Project {
        let fixture = Fixture::new().with("config", text);
        let folders = CabalFolders { config: fixture.path("config"), packages: "usual".into() };
        read(&folders.config, &folders).unwrap()
    }

    fn messages(config: &Project) -> Vec<String> {
        config.warnings.iter().map(|it| format!("{}: {}", it.location.line, it.message)).collect()
    }

    #[test]
    fn only_what_bears_on_solving_is_read() {
        let config = config(
            "repository mirror\n  url: http://a/\n  -- secure: True\nremote-repo: old:http://b/\n\
             jobs: $ncpus\nconstraint: a <1\nconstraint: b +c\npreference: d-2\nallow-newer: True\n\
             allow-older: False\nprefer-oldest: True\nwith-compiler:\ntests: True\n\
             haddock\n  keep-temp-files: False\ninstall-dirs user\n  libsubdir: $abi/$libname\n",
        );
        assert_eq!(messages(&config), [""; 0]);
        let mut request = Request::default();
        config.apply(&["demo"], &mut request);
        let constraints: Vec<_> = request.constraints.iter().map(ToString::to_string).collect();
        assert_eq!(constraints, ["a <1", "b +c"]);
        assert_eq!(request.preferences, ["d ==2".parse().unwrap()]);
        assert_eq!((request.allow_newer.len(), request.allow_older.len()), (1, 0));
        assert!(request.prefer_oldest && !request.tests);
        let repositories = Environment::of(&config.supplies).repositories;
        assert_eq!(
            Vec::from_iter(repositories.declared.iter().map(|it| &it.name)),
            ["mirror", "old"]
        );
        assert_eq!(repositories.cache, Path::new("usual"));
    }

    #[test]
    fn what_is_not_understood_is_named() {
        let config = config(
            "constraints: a <1\nprefer-oldest: yes\nprogram-locations\n  ghc-location: /a/ghc",
        );
        let [plural, value, location] = &messages(&config)[..] else { panic!("{config:?}") };
        assert_eq!(plural, "1: unknown field `constraints`; did you mean constraint?");
        assert_eq!(value, "2: this setting is left out: expected `True` or `False`");
        assert!(location.starts_with("4: cabal-install builds with this program but"));
    }
}
