//! The options that say what is asked, and the request that they make.

use cabalier::request::{Constraint, FlagSettings, Preference, Relaxation};
use cabalier::{Request, SyntaxError};
use clap::{Args, ValueEnum};

#[derive(Args)]
#[command(next_help_heading = "What is asked")]
pub(super) struct Demand {
    /// Set flags of the targets, such as '+fast -gui'
    #[arg(short, long, alias = "flag", allow_hyphen_values = true)]
    flags: Vec<FlagSettings>,
    /// Limit a package, such as 'text <2', 'any.zlib -pkg-config' or 'setup.Cabal installed'
    #[arg(short, long, value_parser = written_constraint)]
    constraint: Vec<(String, Constraint)>,
    /// Try these versions of a package first, such as 'text <2'
    #[arg(long, value_name = "'PKG RANGE'")]
    preference: Vec<Preference>,
    /// Solve for the targets' test suites too; with =auto, for those that a plan allows
    #[arg(long, alias = "enable-test", overrides_with = "disable_tests")]
    #[arg(value_name = "WHEN", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "always", hide_possible_values = true)]
    enable_tests: Option<When>,
    /// Leave test suites out, whatever the project or an earlier option says
    #[arg(long)]
    disable_tests: bool,
    /// Solve for the targets' benchmarks too; with =auto, for those that a plan allows
    #[arg(long, aliases = ["enable-bench", "enable-benchmark"])]
    #[arg(overrides_with = "disable_benchmarks")]
    #[arg(value_name = "WHEN", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "always", hide_possible_values = true)]
    enable_benchmarks: Option<When>,
    /// Leave benchmarks out, whatever the project or an earlier option says
    #[arg(long)]
    disable_benchmarks: bool,
    /// Ignore all upper bounds, or those listed, such as base,aeson:text,lens-5.2:^mtl
    #[arg(long, value_name = "BOUNDS", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "all", value_parser = relaxations)]
    allow_newer: Vec<Relaxations>,
    /// The same for lower bounds
    #[arg(long, value_name = "BOUNDS", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "all", value_parser = relaxations)]
    allow_older: Vec<Relaxations>,
    /// Try old versions before new ones
    #[arg(long, overrides_with = "no_prefer_oldest")]
    prefer_oldest: bool,
    #[arg(long, hide = true)]
    no_prefer_oldest: bool,
    /// Keep a flag's default even at the cost of an older dependency
    #[arg(long, overrides_with = "no_strong_flags")]
    strong_flags: bool,
    #[arg(long, hide = true)]
    no_strong_flags: bool,
    /// Let a test suite or benchmark use a package that depends on the tested library
    #[arg(long)]
    allow_test_cycles: bool,
    #[arg(long, hide = true, value_parser = ["all", "none"])]
    reject_unconstrained_dependencies: Option<String>,
    #[arg(long, hide = true, overrides_with = "no_independent_goals")]
    independent_goals: bool,
    #[arg(long, hide = true)]
    no_independent_goals: bool,
    #[arg(long, hide = true)]
    enable_profiling_shared: bool,
    #[arg(long, hide = true)]
    cabal_lib_version: Option<String>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum When {
    Always,
    Auto,
}

#[derive(Clone)]
struct Relaxations(Vec<Relaxation>);

fn relaxations(text: &str) -> Result<Relaxations, SyntaxError> {
    Relaxation::parse_list(text).map(Relaxations)
}

fn written_constraint(text: &str) -> Result<(String, Constraint), SyntaxError> {
    Ok((text.to_owned(), text.parse()?))
}

impl Demand {
    pub(super) fn has_relaxation(&self, relaxation: &Relaxation) -> bool {
        self.allow_newer.iter().chain(&self.allow_older).any(|list| list.0.contains(relaxation))
    }

    /// Each constraint that the options give, with its option as the user typed it.
    pub(super) fn typed_constraints(&self) -> impl Iterator<Item = (String, Constraint)> {
        let written =
            self.constraint.iter().map(|(text, it)| (format!("--constraint={text}"), it.clone()));
        let implied =
            || ("--enable-profiling-shared".to_owned(), Constraint::for_shared_profiling());
        written.chain(self.enable_profiling_shared.then(implied))
    }

    /// The options that were given, for another command to repeat.
    pub(super) fn words(&self) -> Vec<String> {
        let mut words = Vec::from_iter(self.flags.iter().map(|flags| format!("--flags={flags}")));
        words.extend(self.typed_constraints().map(|(option, _)| option));
        words.extend(
            self.preference.iter().map(|it| format!("--preference={} {}", it.package, it.range)),
        );
        for (end, lists) in [("newer", &self.allow_newer), ("older", &self.allow_older)] {
            words.extend(
                lists.iter().flat_map(|list| &list.0).map(|it| format!("--allow-{end}={it}")),
            );
        }
        for (kind, when) in [("tests", self.enable_tests), ("benchmarks", self.enable_benchmarks)] {
            words.extend(when.map(|it| {
                format!("--enable-{kind}{}", if it == When::Auto { "=auto" } else { "" })
            }));
        }
        words.extend(
            self.reject_unconstrained_dependencies
                .iter()
                .map(|it| format!("--reject-unconstrained-dependencies={it}")),
        );
        let switches = [
            ("--disable-tests", self.disable_tests),
            ("--disable-benchmarks", self.disable_benchmarks),
            ("--prefer-oldest", self.prefer_oldest),
            ("--no-prefer-oldest", self.no_prefer_oldest),
            ("--strong-flags", self.strong_flags),
            ("--no-strong-flags", self.no_strong_flags),
            ("--allow-test-cycles", self.allow_test_cycles),
        ];
        words.extend(
            switches.into_iter().filter(|(_, is_given)| *is_given).map(|(name, _)| name.to_owned()),
        );
        words
    }

    /// The options that were given, could change cabal-install's plan, and are not followed.
    pub(super) fn not_followed(&self) -> impl Iterator<Item = &'static str> {
        let options = [
            ("--independent-goals", self.independent_goals),
            ("--cabal-lib-version", self.cabal_lib_version.is_some()),
        ];
        options.into_iter().filter_map(|(name, is_given)| is_given.then_some(name))
    }

    /// Takes back what the project or the config has switched on.
    pub(super) fn switch_off(&self, request: &mut Request) {
        request.prefer_oldest &= !self.no_prefer_oldest;
        request.strong_flags &= !self.no_strong_flags;
        request.reject_unconstrained &=
            self.reject_unconstrained_dependencies.as_deref() != Some("none");
    }

    pub(super) fn request(&self) -> Request {
        let relaxations =
            |lists: &[Relaxations]| lists.iter().flat_map(|it| it.0.clone()).collect();
        let mut request = Request::default();
        request.flags = self.flags.iter().flat_map(FlagSettings::iter).collect();
        request.constraints = self.typed_constraints().map(|(_, constraint)| constraint).collect();
        request.preferences = self.preference.clone();
        let [tests, benchmarks] = [self.enable_tests, self.enable_benchmarks];
        [request.tests, request.benchmarks] =
            [tests, benchmarks].map(|it| it == Some(When::Always));
        [request.auto_tests, request.auto_benchmarks] =
            [tests, benchmarks].map(|it| it == Some(When::Auto));
        (request.no_tests, request.no_benchmarks) = (self.disable_tests, self.disable_benchmarks);
        request.allow_newer = relaxations(&self.allow_newer);
        request.allow_older = relaxations(&self.allow_older);
        request.prefer_oldest = self.prefer_oldest;
        request.strong_flags = self.strong_flags;
        request.allow_test_cycles = self.allow_test_cycles;
        request.reject_unconstrained =
            self.reject_unconstrained_dependencies.as_deref() == Some("all");
        request
    }
}
