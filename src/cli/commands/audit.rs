//! `cabalier audit`

use annotate_snippets::Level;
use cabalier::upkeep::{Amendment, Finding, FindingKind};
use cabalier::{Workspace, render};
use serde_json::json;

use super::Reply;
use crate::cli::args::Audit;
use crate::cli::prose::{self, BOLD};
use crate::cli::status::Failure;

const MAX_EXCERPTS: usize = 2;

pub(super) fn run(
    reply: &mut Reply<'_>,
    workspace: Workspace,
    arguments: &Audit,
) -> Result<(), Failure> {
    let upkeep = reply.upkeep(workspace);
    let Some(audit) = reply.solved(upkeep.audit(arguments.tested_with)?)? else { return Ok(()) };
    reply.note_all(&audit.notes);
    let is_check = reply.task.options().check;
    reply.answer.fails_check = is_check && !audit.findings.is_empty();
    let mut parts: Vec<_> = audit.findings.iter().map(|one| finding(reply, one)).collect();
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

fn finding(reply: &Reply<'_>, finding: &Finding) -> String {
    let label = format!("{}: ", finding.kind);
    if let Some(mut explanation) = finding.explanation.clone() {
        let compiler = finding.subject.as_deref().unwrap_or_default();
        explanation.gist.insert(0, format!("{}.", explanation.headline));
        explanation.summary.insert(0, format!("{}.", explanation.headline));
        explanation.headline = format!("{label}{compiler} is in tested-with, but has no plan");
        // Another compiler is no way to test with this one, and more fixes would bury the findings.
        explanation.hints.retain(|hint| !matches!(hint, cabalier::explain::Hint::OtherCompiler(_)));
        let first = explanation.suggestions.iter().find(|it| it.fix.is_some()).cloned();
        explanation.suggestions = Vec::from_iter(first);
        return render::explanation(&explanation, reply.layout(false));
    }
    let text = prose::wrapped(&finding.text, &label, "  ");
    let (shown, others) = finding.locations.split_at(finding.locations.len().min(MAX_EXCERPTS));
    let excerpts: String =
        shown.iter().map(|place| prose::excerpt(&[place], Level::INFO)).collect();
    let others =
        Vec::from_iter(others.iter().map(|place| format!("{}:{}", place.file, place.line)))
            .join(", ");
    let others =
        if others.is_empty() { others } else { prose::wrapped(&others, "  also at ", "    ") };
    format!("{BOLD}{label}{BOLD:#}{}{excerpts}{others}", text.get(label.len()..).unwrap_or(&text))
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
