//! `cabalier convert`

use std::path::Path;

use cabalier::workspace::Loader;
use cabalier::{PackageFile, edit, render};
use indexmap::IndexMap;
use serde_json::json;

use super::Reply;
use crate::cli::status::{Failure, Status};
use crate::cli::{answer, output};

/// A description to convert.
struct Input {
    file: PackageFile,
    /// Its path from the project's root. A release of an index has none.
    place: Option<String>,
}

pub(super) fn run(reply: &mut Reply<'_>, loader: &Loader) -> Result<(), Failure> {
    let (inputs, target) = inputs(reply, loader)?;
    let is_list = reply.words.len() > 1 || reply.words.iter().any(|word| word == "all");
    let is_bulk = reply.is_bulk();
    match &inputs[..] {
        _ if let Some(folder) = output::folder(reply.task) => {
            let results = one_each(reply, &inputs)?;
            results
                .iter()
                .try_for_each(|(name, _)| reply.refuse_overwriting(Some(&folder.join(name))))?;
            reply.answer.files = results;
        }
        [only] if !is_list && reply.is_json() => {
            reply.answer.result =
                answer::json(&target, Status::Solved, only.file.description(), is_bulk);
        }
        [only] if !is_list => reply.text(render::cabal(only.file.description())),
        all if reply.is_json() => {
            let packages = Vec::from_iter(all.iter().map(|input| input.file.description()));
            reply.answer.result =
                answer::json(&target, Status::Solved, json!({"packages": packages}), is_bulk);
        }
        all => {
            let headed = |Input { file, .. }: &Input| {
                format!("-- {}\n{}", label(file.source().name()), render::cabal(file.description()))
            };
            reply.text(Vec::from_iter(all.iter().map(headed)).join("\n"));
        }
    }
    Ok(())
}

/// The descriptions, and the JSON's `target` for all of them.
///
/// Each target is loaded alone, as nothing is solved: they may be from several projects, or be
/// several versions of one package.
fn inputs(reply: &mut Reply<'_>, loader: &Loader) -> Result<(Vec<Input>, String), Failure> {
    // A stored result must not depend on where the command ran. One of many is found by its target.
    let is_stored = !reply.is_bulk()
        && reply
            .task
            .options()
            .output
            .as_deref()
            .is_some_and(|it| it.is_dir() || !edit::is_stream(it));
    let (words, mut inputs, mut targets) = (reply.words, IndexMap::new(), Vec::new());
    for target in words.chunks(1).chain(words.is_empty().then_some(words)) {
        let mut workspace = reply.load(loader, target)?;
        let mut places = Vec::new();
        for file in workspace.pin_all_selected()? {
            reply.warn_about_release(&workspace, file.description());
            let path = is_stored.then(|| workspace.path_in_project(&file)).flatten();
            let place = path.map(|path| label(&path.to_string_lossy()));
            places.push(place.clone());
            inputs.entry(file.source().name().to_owned()).or_insert(Input { file, place });
        }
        let typed = target.first().map_or(reply.target, String::as_str);
        targets.push(if is_stored { from_root(typed, &places) } else { typed.to_owned() });
    }
    Ok((inputs.into_values().collect(), targets.join(" ")))
}

/// A target as it is typed in the project's root. `places` are those of its packages.
fn from_root(typed: &str, places: &[Option<String>]) -> String {
    let path = Path::new(typed);
    match (places, path.file_name()) {
        _ if typed == "all" => typed.to_owned(),
        ([Some(only)], _) => only.clone(),
        // Of all paths, only the project's folder and its file stand for several packages.
        ([_, _, ..], _) if path.is_dir() => ".".to_owned(),
        ([_, _, ..], Some(project_file)) => label(&project_file.to_string_lossy()),
        _ => typed.to_owned(),
    }
}

/// A path, the same on every system.
fn label(path: &str) -> String {
    path.replace(std::path::MAIN_SEPARATOR, "/").escape_debug().to_string()
}

/// A file for each package, named after it, that has what converting it alone gives.
fn one_each(reply: &Reply<'_>, inputs: &[Input]) -> Result<Vec<(String, Vec<u8>)>, Failure> {
    let mut results = IndexMap::new();
    for Input { file, place } in inputs {
        let package = file.description();
        let is_alone =
            inputs.iter().filter(|it| it.file.description().name == package.name).count() == 1;
        let stem = if is_alone {
            package.name.into()
        } else {
            format!("{}-{}", package.name, package.version)
        };
        let target = place.clone().unwrap_or_else(|| label(file.source().name()));
        let (name, bytes) = match reply.is_json() {
            true => (stem + ".json", answer::json(&target, Status::Solved, package, false)),
            false => (stem + ".cabal", render::cabal(package).into_bytes()),
        };
        if results.insert(name.clone(), bytes).is_some() {
            return Err(Failure::Usage(format!(
                "two of the targets would both be written to {name}"
            )));
        }
    }
    Ok(results.into_iter().collect())
}
