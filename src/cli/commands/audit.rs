//! `cabalier audit`

use annotate_snippets::Level;
use cabalier::syntax::Location;
use cabalier::upkeep::{Amendment, AuditOptions, Finding, FindingKind};
use cabalier::{Explanation, Workspace, listing, render};
use serde_json::json;

use super::Reply;
use crate::cli::args::Audit;
use crate::cli::prose::{self, BOLD};
use crate::cli::status::Failure;

/// For one finding, without the empty line after it.
const MAX_LINES: usize = 9;

pub(super) fn run(
    reply: &mut Reply<'_>,
    workspace: Workspace,
    arguments: &Audit,
) -> Result<(), Failure> {
    let upkeep = reply.upkeep(workspace);
    let mut options = AuditOptions::default();
    options.tested_with = arguments.tested_with || arguments.only.contains(&FindingKind::Compiler);
    (options.only, options.ignore) = (arguments.only.clone(), arguments.ignore.clone());
    let Some(audit) = reply.solved(upkeep.audit_with(&options)?)? else { return Ok(()) };
    reply.note_all(&audit.notes);
    let is_check = reply.task.options().check;
    reply.answer.fails_check = is_check && !audit.findings.is_empty();
    let mut parts = findings(reply, &audit.findings);
    let ending = match arguments.write.as_deref().filter(|_| !is_check) {
        Some(kinds) => {
            let Amendment { drafts, notes, .. } = upkeep.amend(&audit, kinds)?;
            reply.note_all(notes);
            reply.save(&drafts)?;
            let (chosen, others): (Vec<_>, Vec<_>) =
                editable(&audit.findings).partition(|kind| kinds.contains(kind));
            let outcome = match &*reply.answer.saved {
                "" => "Nothing was written.\n",
                diff => diff,
            };
            let after = caveat(&chosen).into_iter().chain(advice(others, "other "));
            outcome.to_owned() + &String::from_iter(after.map(|line| prose::wrapped(&line, "", "")))
        }
        None => summary(&audit.findings),
    };
    if reply.is_json() {
        reply.answer.remarks.extend(arguments.write.is_some().then_some(ending));
        reply.json(json!({"findings": audit.findings}));
    } else {
        parts.push(ending);
        reply.styled(&parts.join("\n"));
    }
    Ok(())
}

/// Lower bounds are many and seldom urgent, so unless all is asked for they share one table.
fn findings(reply: &Reply<'_>, all: &[Finding]) -> Vec<String> {
    let is_verbose = reply.task.options().is_verbose();
    let (lower, others): (Vec<_>, Vec<_>) =
        all.iter().partition(|it| it.untested.is_some() && !is_verbose);
    let told = others.into_iter().map(|finding| match &finding.explanation {
        Some(explanation) => compiler(reply, finding, explanation.clone()),
        None => with_excerpt(finding),
    });
    told.chain((!lower.is_empty()).then(|| lower_bounds(&lower))).collect()
}

fn compiler(reply: &Reply<'_>, finding: &Finding, mut explanation: Explanation) -> String {
    let compiler = finding.subject.as_deref().unwrap_or_default();
    explanation.gist.insert(0, format!("{}.", explanation.headline));
    explanation.summary.insert(0, format!("{}.", explanation.headline));
    explanation.headline =
        format!("{}: {compiler} is in tested-with, but has no plan", finding.kind);
    // Another compiler is no way to test with this one, and more fixes would bury the findings.
    explanation.hints.retain(|hint| !matches!(hint, cabalier::explain::Hint::OtherCompiler(_)));
    let first = explanation.suggestions.iter().find(|it| it.fix.is_some()).cloned();
    explanation.suggestions = Vec::from_iter(first);
    let whole = render::explanation(&explanation, reply.layout(false));
    if whole.lines().count() <= MAX_LINES || reply.task.options().is_verbose() {
        return whole;
    }
    let verdict = prose::wrapped(&explanation.gist[0], "  ", "    ");
    format!(
        "{BOLD}{}{BOLD:#}\n{verdict}  `cabalier explain --compiler={compiler}` says more.\n",
        explanation.headline
    )
}

fn with_excerpt(finding: &Finding) -> String {
    let label = format!("{}: ", finding.kind);
    let text = prose::wrapped(&finding.text, &label, "  ");
    let excerpt = prose::excerpt(finding.locations.first().as_slice(), Level::INFO);
    let others = match finding.locations.get(1..).unwrap_or_default() {
        [] => String::new(),
        others => prose::wrapped(
            &listing::some_of(others.iter().map(place), "more"),
            "  also at ",
            "    ",
        ),
    };
    format!("{BOLD}{label}{BOLD:#}{}{excerpt}{others}", text.get(label.len()..).unwrap_or(&text))
}

fn place(location: &Location) -> String {
    format!("{}:{}", location.file, location.line)
}

fn lower_bounds(findings: &[&Finding]) -> String {
    let row = |finding: &&Finding| {
        let (untested, (first, others)) =
            (finding.untested.as_ref()?, finding.locations.split_first()?);
        let more =
            if others.is_empty() { String::new() } else { format!(" and {} more", others.len()) };
        Some(vec![
            format!("  {}", finding.package.as_ref()?),
            untested.release.to_string(),
            finding.version.as_ref()?.to_string(),
            untested.in_the_way.clone().unwrap_or_else(|| "-".to_owned()),
            place(first) + &more,
        ])
    };
    let heading =
        ["  package", "admits", "lowest planned", "in the way", "at"].map(String::from).to_vec();
    let table = prose::aligned(&Vec::from_iter(
        [heading].into_iter().chain(findings.iter().filter_map(row)),
    ));
    format!(
        "{BOLD}lower-bound: {BOLD:#}No plan has the lowest release that these admit, so it is never tested.\n{}",
        prose::harmless(&table)
    )
}

fn summary(findings: &[Finding]) -> String {
    let count = match findings.len() {
        0 => "No findings.".to_owned(),
        1 => "1 finding.".to_owned(),
        count => format!("{count} findings."),
    };
    let kinds: Vec<_> = editable(findings).collect();
    let sentences = [Some(count), advice(kinds.clone(), ""), caveat(&kinds)].into_iter().flatten();
    prose::wrapped(&Vec::from_iter(sentences).join(" "), "", "")
}

/// The kind of each finding that has edits. Findings of one kind stand together.
fn editable(findings: &[Finding]) -> impl Iterator<Item = FindingKind> {
    findings.iter().filter(|finding| !finding.edits.is_empty()).map(|finding| finding.kind)
}

fn advice(mut kinds: Vec<FindingKind>, which: &str) -> Option<String> {
    kinds.dedup();
    let words = Vec::from_iter(kinds.iter().map(ToString::to_string)).join(",");
    (!kinds.is_empty()).then(|| format!("--write={words} makes the {which}edits."))
}

fn caveat(kinds: &[FindingKind]) -> Option<String> {
    let widens = kinds.contains(&FindingKind::UpperBound);
    widens.then(|| "A plan is no promise that the code compiles.".to_owned())
}
