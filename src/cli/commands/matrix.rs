//! `cabalier matrix`

use cabalier::matrix::{self, Cell, Cover, CoverOptions, Job, Matrix, Uncovered, Unreached};
use cabalier::{Platform, Workspace, listing, render};
use indexmap::{IndexMap, IndexSet};
use serde_json::{Value, json};

use super::Reply;
use crate::cli::args::{self, Format};
use crate::cli::prose::{self, BOLD};
use crate::cli::status::Failure;

/// A further platform only gets a column if it differs from those before it.
const USUAL_COLUMNS: usize = 3;

pub(super) fn run(
    reply: &mut Reply<'_>,
    workspace: Workspace,
    arguments: &args::Matrix,
) -> Result<(), Failure> {
    let matrix = Matrix::of(workspace, reply.progress())?;
    if !matrix.unchecked().is_empty() && reply.task.format() != Format::Github {
        let unchecked = listing::some_of(matrix.unchecked(), "more");
        reply.answer.remarks += &prose::long_note(&format!(
            "{unchecked} cannot be checked, so no branch is called unreached"
        ));
    }
    let fails =
        |cell: &Cell| cell.is_tested && cell.platform == *matrix.platform() && !cell.is_solved;
    reply.answer.fails_check = reply.task.options().check && matrix.cells().any(fails);
    let mut options = CoverOptions::default();
    options.for_cabal_install = reply.task.format() == Format::Github;
    options.kinds = arguments.cover.clone().unwrap_or(options.kinds);
    let cover = (arguments.cover.is_some() || options.for_cabal_install)
        .then(|| matrix.cover(&options))
        .transpose()?;
    let given = reply.task.options().demand.words();
    if let Some(cover) = cover.as_ref().filter(|_| options.for_cabal_install) {
        reply.note_all(
            cover.uncovered.iter().map(|it| format!("no job has {}. {}", it.subject, it.text)),
        );
        reply.answer.fails_check |= cover.jobs.is_empty();
        reply.text(github(&cover.jobs, &given));
        return Ok(());
    }
    let (mut failures, unreached) = (matrix.failures()?, matrix.unreached()?);
    failures.iter_mut().for_each(|failure| reply.respell(&mut failure.explanation));
    let answer = Answer { cells: matrix.cells().collect(), failures, unreached, cover, given };
    if reply.is_json() {
        reply.json(answer.json());
    } else {
        reply.styled(&answer.text(reply.layout(false)));
    }
    Ok(())
}

struct Answer<'m> {
    cells: Vec<&'m Cell>,
    failures: Vec<matrix::Failure>,
    unreached: Vec<Unreached>,
    cover: Option<Cover>,
    /// The options of this run that say what is asked.
    given: Vec<String>,
}

impl Answer<'_> {
    fn failure_of(&self, cell: usize) -> Option<usize> {
        self.failures.iter().position(|failure| failure.cells.contains(&cell))
    }

    fn json(&self) -> Value {
        let cell = |(at, cell): (usize, &&Cell)| {
            without_nulls(json!({
                "compiler": cell.compiler.to_string(), "os": cell.platform.os(), "arch": cell.platform.arch(),
                "status": if cell.is_solved { "solved" } else { "unsatisfiable" }, "tested": cell.is_tested,
                "args": ([&self.given[..], &cell.args()].concat()), "packages": cell.packages, "failure": self.failure_of(at),
            }))
        };
        let job = |job: &Job| {
            let args = [&self.given[..], &job.args].concat();
            without_nulls(
                json!({"compiler": job.compiler.to_string(), "args": args, "covers": job.covers, "packages": job.packages}),
            )
        };
        without_nulls(json!({
            "matrix": Vec::from_iter(self.cells.iter().enumerate().map(cell)),
            "failures": Vec::from_iter(self.failures.iter().map(|failure| &failure.explanation)),
            "unreached": self.unreached,
            "jobs": self.cover.as_ref().map(|cover| Vec::from_iter(cover.jobs.iter().map(job))),
            "uncovered": self.cover.as_ref().map(|cover| &cover.uncovered),
        }))
    }

    fn text(&self, layout: render::Layout<'_>) -> String {
        let mut parts = vec![self.table()];
        for (failure, number) in self.failures.iter().zip(1..) {
            let heading =
                prose::wrapped(&format!("[{number}] {}", self.hosts(&failure.cells)), "", "    ");
            parts.push(heading + &render::explanation(&failure.explanation, layout));
        }
        parts.extend((!self.unreached.is_empty()).then(|| branches(&self.unreached)));
        if let Some(Cover { jobs: all, uncovered, .. }) = &self.cover {
            parts.push(jobs(all, layout.is_verbose));
            parts.extend((!uncovered.is_empty()).then(|| beyond(uncovered, layout.is_verbose)));
        }
        parts.join("\n")
    }

    fn platform_name(&self, platform: &Platform) -> String {
        let is_usual =
            self.cells.first().is_some_and(|first| first.platform.arch() == platform.arch());
        if is_usual { platform.os().to_owned() } else { platform.to_string() }
    }

    fn table(&self) -> String {
        let compilers = IndexSet::<_>::from_iter(
            self.cells.iter().map(|cell| (&cell.compiler, cell.is_tested)),
        );
        let (mut columns, mut notes) =
            (IndexMap::<_, Vec<_>>::new(), IndexMap::<_, IndexSet<_>>::new());
        for (at, cell) in self.cells.iter().enumerate() {
            let column = columns
                .entry(self.platform_name(&cell.platform))
                .or_insert_with(|| vec!["-".to_owned(); compilers.len()]);
            let word = match (self.failure_of(at), &cell.packages) {
                (Some(failure), _) => format!("no [{}]", failure + 1),
                (None, None) => "yes".to_owned(),
                (None, Some(packages)) => {
                    let label = format!(
                        "In part, for the packages that are tested with it ({})",
                        listing::some_of(packages, "more")
                    );
                    notes.entry(label).or_default().insert(cell.compiler.to_string());
                    "in part".to_owned()
                }
            };
            compilers
                .get_index_of(&(&cell.compiler, cell.is_tested))
                .into_iter()
                .for_each(|row| column[row].clone_from(&word));
        }
        let mut shown = Vec::<(String, Vec<String>)>::new();
        for (name, column) in columns {
            match shown
                .iter()
                .find(|(_, other)| *other == column)
                .filter(|_| shown.len() >= USUAL_COLUMNS)
            {
                Some((twin, _)) => notes.entry(format!("As on {twin}")).or_default().extend([name]),
                None => shown.push((name, column)),
            }
        }
        let mut rows = vec![Vec::from_iter(
            ["compiler".to_owned()].into_iter().chain(shown.iter().map(|it| it.0.clone())),
        )];
        for (row, (compiler, is_tested)) in compilers.iter().enumerate() {
            let name = format!("{compiler}{}", if *is_tested { "" } else { " (not tested)" });
            rows.push([name].into_iter().chain(shown.iter().map(|it| it.1[row].clone())).collect());
        }
        let note = |(label, names): (String, IndexSet<String>)| {
            prose::wrapped(
                &format!("{label}: {}.", listing::list(&Vec::from_iter(names), "and")),
                "",
                "  ",
            )
        };
        let notes = String::from_iter(notes.into_iter().map(note));
        prose::aligned(&rows) + if notes.is_empty() { "" } else { "\n" } + &notes
    }

    /// As in "ghc-9.8.2 and ghc-9.10.1 on windows".
    fn hosts(&self, cells: &[usize]) -> String {
        let cells = Vec::from_iter(cells.iter().map(|&at| self.cells[at]));
        let mut by_platforms = IndexMap::<_, Vec<_>>::new();
        for own in cells.chunk_by(|a, b| a.compiler == b.compiler) {
            let is_everywhere =
                own.len() == self.cells.iter().filter(|it| it.compiler == own[0].compiler).count();
            let names = own.iter().map(|cell| self.platform_name(&cell.platform));
            let place = if is_everywhere {
                String::new()
            } else {
                format!(" on {}", listing::some_of(names, "more"))
            };
            by_platforms.entry(place).or_default().push(own[0].compiler.to_string());
        }
        Vec::from_iter(
            by_platforms.iter().map(|(place, compilers)| listing::list(compilers, "and") + place),
        )
        .join("; ")
    }
}

fn without_nulls(mut object: Value) -> Value {
    object.as_object_mut().into_iter().for_each(|keys| keys.retain(|_, value| !value.is_null()));
    object
}

fn heading(text: &str) -> String {
    format!("{BOLD}{text}{BOLD:#}\n")
}

fn branches(unreached: &[Unreached]) -> String {
    let row = |Unreached { condition, is_else, location, .. }: &Unreached| {
        let branch = format!("{}if {condition}", if *is_else { "the else of " } else { "" });
        [format!("  {}:{}", location.file, location.line), branch]
            .map(|it| prose::harmless(&it).into_owned())
            .to_vec()
    };
    heading("No plan takes these branches, with one flag changed at a time:")
        + &prose::aligned(&Vec::from_iter(unreached.iter().map(row)))
}

fn jobs(jobs: &[Job], is_verbose: bool) -> String {
    // A line is not to break inside a short item.
    let whole =
        |item: &String| if item.len() < 60 { item.replace(' ', "\u{a0}") } else { item.clone() };
    let listed = |start: String, items: &[String], margin| {
        let line = start + &Vec::from_iter(items.iter().map(whole)).join(", ");
        prose::wrapped(&line, margin, "      ").replace('\u{a0}', " ")
    };
    let mut text = heading(&match jobs.len() {
        0 => "There is no job to run.".to_owned(),
        1 => "One job tests all that a plan can have:".to_owned(),
        count => format!("{count} jobs test all that a plan can have:"),
    });
    for Job { compiler, constraints, covers, packages, .. } in jobs {
        let part = if packages.is_some() { " in part" } else { "" };
        let with = if constraints.is_empty() { "" } else { " with " };
        text += &listed(
            format!("{compiler}{part}{with}"),
            &Vec::from_iter(constraints.iter().map(ToString::to_string)),
            "  ",
        );
        text.extend(
            (is_verbose && !covers.is_empty()).then(|| listed("covers ".into(), covers, "    ")),
        );
    }
    text
}

/// There can be many series, so each of them has just a row.
fn beyond(uncovered: &[Uncovered], is_verbose: bool) -> String {
    let (brief, told): (Vec<_>, Vec<_>) = uncovered
        .iter()
        .partition(|it| it.nearest.is_some() && it.in_the_way.is_some() && !is_verbose);
    let paragraph =
        |it: &Uncovered| prose::wrapped(&format!("{}. {}", it.subject, it.text), "  ", "      ");
    let row = |it: &Uncovered| {
        let [nearest, in_the_way] =
            [&it.nearest, &it.in_the_way].map(|it| it.clone().unwrap_or_default());
        vec![format!("  {}", it.subject), nearest, in_the_way]
    };
    let titles = (!brief.is_empty())
        .then(|| ["  series", "nearest tested", "in the way"].map(String::from).to_vec());
    let rows = Vec::from_iter(titles.into_iter().chain(brief.into_iter().map(row)));
    heading("No job has these:")
        + &String::from_iter(told.into_iter().map(paragraph))
        + &prose::aligned(&rows)
}

/// One line, as a step's output has to be.
fn github(jobs: &[Job], given: &[String]) -> String {
    let entry = |(job, number): (&Job, usize)| {
        // cabal-install would otherwise add the tests that it can, and choose other versions for them.
        let off = [(job.has_tests, "tests"), (job.has_benchmarks, "benchmarks")]
            .into_iter()
            .filter(|(is_on, _)| !is_on);
        let mut words = IndexSet::<_>::from_iter(off.map(|(_, kind)| format!("--disable-{kind}")));
        words.extend(
            given
                .iter()
                .filter(|word| !word.ends_with("=auto") && *word != "--allow-test-cycles")
                .cloned(),
        );
        words.extend(job.constraints.iter().map(|constraint| format!("--constraint={constraint}")));
        let options = shlex::try_join(words.iter().map(String::as_str)).unwrap_or_default();
        let name = format!("{number}: {}", job.compiler);
        json!({"name": name, "ghc": job.compiler.version().to_string(), "options": options, "tests": job.has_tests})
    };
    format!("{}\n", json!({"include": Vec::from_iter(jobs.iter().zip(1..).map(entry))}))
}
