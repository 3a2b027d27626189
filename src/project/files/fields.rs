//! What each field of a project file means for solving.

use super::laxity::{self, Separator};
use super::setting::{AppliesTo, Setting};
use super::values::{self, Commas};
use crate::project::{BuildSetting, Optimization, Program, Supply};
use crate::request::{Constraint, ConstraintScope, FlagSettings, Preference, Property, Relaxation};
use crate::syntax::layout::RawField;
use crate::syntax::tokens::{blank, word};
use crate::syntax::{Context, Fault, Parsed, did_you_mean};
use crate::version::{VersionRange, split_release};

/// Settings in the order of the text, each with the text that it comes from.
pub(in crate::project) type Settings<'a> = Result<Vec<(&'a str, Setting)>, Fault<'a>>;

/// The fields that [`of_project`] reads, and that mean nothing in a `package` section.
const PROJECT_FIELDS: &str = "active-repositories allow-boot-library-installs allow-newer \
    allow-older cabal-lib-version compiler constraints extra-packages import independent-goals \
    index-state optional-packages package-dbs packages per-component prefer-oldest prefer-version preferences \
    reject-unconstrained-dependencies remote-repo-cache strong-flags with-compiler with-hc-pkg";

/// The fields that [`of_package`] reads.
const PACKAGE_FIELDS: &str = "benchmarks flags optimization profiling-shared tests";

/// Fields about building, or about how cabal-install searches, besides those of [`is_ignored`].
const IGNORED_FIELDS: &str = "build-info build-log build-summary build-timings builddir \
    count-conflicts coverage debug-info doc-index-file documentation executable-dynamic \
    executable-profiling executable-static executable-stripping extra-framework-dirs \
    extra-include-dirs extra-lib-dirs extra-lib-dirs-static extra-prog-path \
    extra-prog-path-shared-only fine-grained-conflicts ghc-options http-transport ignore-expiry \
    ignore-project install-method installdir jobs keep-going keep-temp-files lib library-bytecode \
    library-coverage library-for-ghci library-profiling library-profiling-detail \
    library-stripping library-vanilla logs-dir max-backjumps minimize-conflict-set multi-repl \
    offline open overwrite-policy package-env profiling \
    profiling-detail program-prefix program-suffix project-dir project-file relocatable \
    remote-build-reporting reorder-goals report-planning-failure run-tests \
    semaphore shared solver split-objs split-sections static store-dir symlink-bindir \
    test-fail-when-no-test-suites test-keep-tix-files test-log test-machine-log \
    test-show-details test-wrapper verbose write-ghc-environment-files";

fn is_ignored(name: &str) -> bool {
    IGNORED_FIELDS.split(' ').any(|known| known == name)
        || name.starts_with("haddock-")
        || name.ends_with("-options")
        || name.ends_with("-location")
}

/// A field outside any `package` section.
pub(in crate::project) fn of_project<'a>(
    context: &Context<'a>,
    field: RawField<'a>,
) -> Settings<'a> {
    let name = field.name.to_ascii_lowercase();
    let misspelt = match (&*name, field.value) {
        // Only in the config file does this mean all bounds.
        ("allow-newer" | "allow-older", value) if is(value, "true") => {
            let message =
                format!("in a project, `{value}` names a package; write `all` to lift every bound");
            return Ok(vec![(value, Setting::Warning(message))]);
        }
        ("allow-newer" | "allow-older", "") => Some((field.name, "remove the empty field")),
        ("index-state", value) => {
            (is(value, "head") && value != "HEAD").then_some((value, "write HEAD"))
        }
        ("reject-unconstrained-dependencies", value) => {
            value.contains(char::is_uppercase).then_some((value, "write it in lower case"))
        }
        _ => None,
    };
    misspelt.into_iter().for_each(|(at, advice)| laxity::warn(context, at, advice));
    called(&name, context, field)
}

/// The same, read as if it were called `name`.
pub(in crate::project) fn called<'a>(
    name: &str,
    context: &Context<'a>,
    field: RawField<'a>,
) -> Settings<'a> {
    let value = field.value;
    if let Some(supply) = Supply::of_field(name, value)? {
        return Ok(vec![(field.name, Setting::Supply(supply))]);
    }
    let setting = match name {
        "packages" => return packages(context, value, true),
        "optional-packages" => return packages(context, value, false),
        "extra-packages" => return extra_packages(context, value),
        "constraints" => {
            return each(context, value, |it| Constraint::parse(context, it), Setting::Constraint);
        }
        "preferences" => {
            return each(context, value, |it| Preference::parse(context, it), Setting::Preference);
        }
        "source-repository-package" => {
            return Err(Fault::new(field.name, "this is a section; remove the colon"));
        }
        "allow-newer" => return relaxations(context, value, Setting::AllowNewer),
        "allow-older" => return relaxations(context, value, Setting::AllowOlder),
        "prefer-oldest" => Setting::PreferOldest(values::boolean(value)?),
        "prefer-version" if is(value, "oldest") => Setting::PreferOldest(true),
        "prefer-version" if is(value, "installed-or-latest") => Setting::PreferOldest(false),
        "per-component" => {
            Setting::Build(AppliesTo::All, BuildSetting::PerComponent(values::boolean(value)?))
        }
        "strong-flags" => Setting::StrongFlags(values::boolean(value)?),
        "reject-unconstrained-dependencies" => Setting::RejectUnconstrained(all_or_none(value)?),
        _ => match unsupported(name, value) {
            Some((true, _)) => return Ok(Vec::new()),
            Some((false, advice)) => not_followed(name, advice),
            None => return of_package(context, field, &AppliesTo::Local),
        },
    };
    Ok(vec![(field.name, setting)])
}

/// A field that can be set for each package.
pub(in crate::project) fn of_package<'a>(
    context: &Context<'a>,
    field: RawField<'a>,
    applies_to: &AppliesTo,
) -> Settings<'a> {
    let (name, value) = (field.name.to_ascii_lowercase(), field.value);
    let setting = match name.as_str() {
        "flags" if *applies_to == AppliesTo::All => Setting::Warning(
            "cabal-install does not solve with the flags of `package *`; name each package".into(),
        ),
        "flags" => return flags(context, value, applies_to),
        "tests" => Setting::Tests(applies_to.clone(), values::boolean(value)?),
        "benchmarks" => Setting::Benchmarks(applies_to.clone(), values::boolean(value)?),
        "optimization" => match value.parse::<Optimization>() {
            Ok(level) => Setting::Build(applies_to.clone(), BuildSetting::Optimization(level)),
            Err(_) => {
                laxity::warn(context, value, "write 0, 1 or 2");
                return Ok(Vec::new());
            }
        },
        "profiling-shared" if values::boolean(value)? => {
            Setting::Constraint(Constraint::for_shared_profiling())
        }
        "profiling-shared" => return Ok(Vec::new()),
        _ if is_ignored(&name) => return Ok(Vec::new()),
        _ => Setting::Warning(unknown(&name)),
    };
    Ok(vec![(field.name, setting)])
}

/// A field of `program-locations`, which matters if it moves a program that solving asks.
pub(in crate::project) fn of_program(field: RawField<'_>) -> Settings<'_> {
    let Some(program) = Program::located_by(field.name) else { return Ok(Vec::new()) };
    let location = Supply::Location(program, values::single(field.value)?.into_owned().into());
    Ok(vec![(field.name, Setting::Supply(location))])
}

/// The setting of a field in `program-options` or a `package` section, if it is `ghc-options`.
pub(in crate::project) fn ghc_options<'a>(
    field: RawField<'a>,
    applies_to: &AppliesTo,
) -> Option<(&'a str, Setting)> {
    let setting = || {
        Setting::Build(applies_to.clone(), BuildSetting::GhcOptions(values::arguments(field.value)))
    };
    field.is("ghc-options").then(|| (field.name, setting()))
}

fn all_or_none(value: &str) -> Result<bool, Fault<'_>> {
    match value {
        _ if is(value, "all") => Ok(true),
        _ if is(value, "none") => Ok(false),
        _ => Err(Fault::new(value, "expected `all` or `none`")),
    }
}

fn is(value: &str, expected: &str) -> bool {
    value.eq_ignore_ascii_case(expected)
}

/// For a field that could change the answer and is not followed: whether its value is the one
/// that changes nothing, and what to do otherwise.
fn unsupported(name: &str, value: &str) -> Option<(bool, &'static str)> {
    Some(match name {
        "cabal-lib-version" => (false, "write `constraints: setup.Cabal ==VERSION`"),
        "compiler" => (is(value, "ghc"), "name another kind of compiler with --compiler"),
        "independent-goals" => (is(value, "false"), "plan each package on its own"),
        "prefer-version" => (false, "add a constraint such as `text source` to get the latest"),
        _ => return None,
    })
}

fn not_followed(name: &str, advice: &str) -> Setting {
    Setting::Warning(format!("`{name}` is not followed, so cabal-install may differ; {advice}"))
}

fn unknown(name: &str) -> String {
    if PROJECT_FIELDS.split(' ').any(|known| known == name) {
        return format!("`{name}` has no effect in a `package` section; move it out of there");
    }
    let known = [PROJECT_FIELDS, PACKAGE_FIELDS, IGNORED_FIELDS].map(|names| names.split(' '));
    format!("unknown field `{name}`{}", did_you_mean(name, known.into_iter().flatten()))
}

fn each<'a, T>(
    context: &Context<'a>,
    value: &'a str,
    item: impl Fn(&'a str) -> Parsed<'a, T>,
    setting: impl Fn(T) -> Setting,
) -> Settings<'a> {
    let items = values::list(value, Commas::Required, item)?;
    laxity::check_separators(context, value, items.iter().map(|item| item.0), Separator::Comma);
    Ok(items.into_iter().map(|(at, item)| (at, setting(item))).collect())
}

fn packages<'a>(context: &Context<'a>, value: &'a str, required: bool) -> Settings<'a> {
    // cabal-install looks for the words of a comment too, which only optional packages survive.
    let commas = if required { Commas::Optional } else { Commas::OptionalAmidComments };
    let locations = values::list(value, commas, values::package_location)?;
    laxity::check_separators(
        context,
        value,
        locations.iter().map(|it| it.0),
        Separator::CommaOrBlank,
    );
    Ok(locations
        .into_iter()
        .map(|(at, it)| (at, Setting::Packages { pattern: it.into(), required }))
        .collect())
}

/// `name`, `name-version`, or `name range`, which is a name and a constraint.
fn extra_packages<'a>(context: &Context<'a>, value: &'a str) -> Settings<'a> {
    let item = |input| {
        let (rest, word) = word(input, "a package", |c| c.is_alphanumeric() || "-.".contains(c))?;
        if split_release(word).is_some() {
            return Ok((rest, (word.to_owned(), VersionRange::Any)));
        }
        Preference::parse(context, input).map(|(rest, it)| (rest, (it.package, it.range)))
    };
    let (items, mut settings) = (values::list(value, Commas::Optional, item)?, Vec::new());
    laxity::check_separators(context, value, items.iter().map(|item| item.0), Separator::Comma);
    for (at, (package, range)) in items {
        if !range.is_any() {
            let bound =
                Constraint::new(ConstraintScope::TopLevel, &package, Property::Version(range));
            settings.push((at, Setting::Constraint(bound)));
        }
        settings.push((at, Setting::ExtraPackage(package)));
    }
    Ok(settings)
}

fn relaxations<'a>(
    context: &Context<'a>,
    value: &'a str,
    setting: fn(Vec<Relaxation>) -> Setting,
) -> Settings<'a> {
    let mut settings = Vec::new();
    for piece in values::pieces(value) {
        let written = context.all(piece, Relaxation::written)?.into_iter();
        settings.extend(written.map(|(at, relaxation)| (at, setting(Vec::from_iter(relaxation)))));
    }
    let items = || settings.iter().map(|(at, _): &(&str, _)| *at);
    laxity::check_separators(context, value, items(), Separator::Comma);
    let spaced = items().find(|item| item.contains(char::is_whitespace));
    spaced.into_iter().for_each(|item| laxity::warn(context, item, "remove the space"));
    let unowned = items().find(|item| item.starts_with('^'));
    unowned.into_iter().for_each(|item| laxity::warn(context, item, "put `*:` before it"));
    Ok(settings)
}

fn flags<'a>(context: &Context<'a>, value: &'a str, applies_to: &AppliesTo) -> Settings<'a> {
    let listed = blank(value.strip_prefix(',').unwrap_or(value));
    let unquoted = listed.strip_prefix('"').and_then(|inside| inside.strip_suffix('"'));
    let words = context.all(unquoted.unwrap_or(listed), |_, input| FlagSettings::words(input))?;
    let written = || words.iter().map(|(word, _)| *word);
    match written().find(|word| !word.starts_with(['+', '-'])) {
        _ if unquoted.is_some() => laxity::warn(context, listed, "remove the quotes"),
        Some(word) => laxity::warn(context, word, "put + or - before it"),
        None => laxity::check_separators(context, value, written(), Separator::Blank),
    }
    let setting = |flag| Setting::Flags(applies_to.clone(), FlagSettings::from_iter([flag]));
    Ok(words.into_iter().map(|(word, flag)| (word, setting(flag))).collect())
}

#[cfg(test)]
mod tests {
    use crate::project::fixture::Fixture;

    #[test]
    fn a_freeze_file_reads_without_a_warning() {
        let freeze = "active-repositories: hackage.haskell.org:merge\n\
                      constraints: any.base ==4.18.2.0,\n  zlib -bundled +pkg-config,\n  \
                      rts installed\n\
                      index-state: hackage.haskell.org 1970-01-01T00:00:09Z\n";
        let fixture = Fixture::project("").with("cabal.project.freeze", freeze);
        let expected = ["any.base ==4.18.2.0", "zlib -bundled +pkg-config", "rts installed"];
        assert_eq!(fixture.constraints(&[]), expected);
        assert_eq!(fixture.warnings(), [""; 0]);
        let state = fixture.resolve().unwrap().index_state.unwrap();
        assert_eq!(humantime::format_rfc3339(state).to_string(), "1970-01-01T00:00:09Z");
    }

    #[test]
    fn lists_may_have_spare_commas_and_comments() {
        let fixture = Fixture::project(
            "Constraints:\n  , a <1\n  -- x, y\n  , b ==1 || ==2,\n\
             allow-newer:\n  , a:b c,\n  -- p, q\n  *:d,\nallow-newer: none\nallow-older: True\n\
             preferences: e <2,\nextra-packages: f, g-1.0, h >=2\n",
        );
        assert_eq!(fixture.constraints(&[]), ["a <1", "b ==1 || ==2", "h >=2"]);
        assert_eq!(fixture.resolve().unwrap().extra_packages, ["f", "g-1.0", "h"]);
        let request = fixture.request(&[]);
        let newer: Vec<_> = request.allow_newer.iter().map(ToString::to_string).collect();
        assert_eq!(newer, ["a:b", "c", "d"]);
        assert_eq!(request.allow_older, []);
        assert!(fixture.warnings().iter().any(|it| it.contains("`True` names a package")));
        assert_eq!(request.preferences, ["e <2".parse().unwrap()]);
    }

    #[test]
    fn only_what_could_change_the_answer_is_warned_about() {
        let fixture = Fixture::project(
            "jobs: $ncpus\nindependent-goals: False\nprogram-options\n  ghc-options: -Wall\n\
             constraint: a <1\ncompiler: ghcjs\nrepository mine\n  url: file:/x\n\
             package a\n  haddock-all: True\n  allow-newer: b\npackage *\n  flags: +x\npakage b\n",
        );
        let expected = [
            "5:1: unknown field `constraint`; did you mean constraints?",
            "6:1: `compiler` is not followed",
            "11:3: `allow-newer` has no effect in a `package` section",
            "13:3: cabal-install does not solve with the flags of `package *`",
            "14:1: unknown section `pakage`; did you mean package?",
        ];
        let warnings = fixture.warnings();
        assert_eq!(warnings.len(), expected.len(), "{warnings:?}");
        for (warning, expected) in warnings.iter().zip(expected) {
            assert!(warning.starts_with(&format!("cabal.project:{expected}")), "{warning}");
        }
    }

    #[test]
    fn a_bad_value_is_located() {
        for (text, expected) in [
            ("tests: yes", "1:8: expected `True` or `False`"),
            ("constraints: a <1\n  b <2", "2:3: expected a comma, found `b`"),
            ("constraints: a <1 -- why", "1:19: a comment needs a line of its own"),
            ("source-repository-package:", "1:1: this is a section; remove the colon"),
            ("with-compiler:", "1:15: this field needs a value"),
        ] {
            assert_eq!(Fixture::project(text).error(), format!("cabal.project:{expected}"));
        }
    }
}
