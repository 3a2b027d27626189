//! `cabalier convert`

use cabalier::workspace::Loader;
use cabalier::{PackageFile, render};
use indexmap::IndexMap;
use serde_json::json;

use super::Reply;
use crate::cli::status::{Failure, Status};
use crate::cli::{answer, output};

pub(super) fn run(reply: &mut Reply<'_>, loader: &Loader) -> Result<(), Failure> {
    let files = files(reply, loader)?;
    let is_list = reply.words.len() > 1 || reply.words.iter().any(|word| word == "all");
    match &files[..] {
        _ if let Some(folder) = output::folder(reply.task) => {
            let results = one_each(reply, &files)?;
            results
                .iter()
                .try_for_each(|(name, _)| reply.refuse_overwriting(Some(&folder.join(name))))?;
            reply.answer.files = results;
        }
        [only] if !is_list && reply.is_json() => reply.json(only.description()),
        [only] if !is_list => reply.text(render::cabal(only.description())),
        all if reply.is_json() => {
            reply.json(
                json!({"packages": Vec::from_iter(all.iter().map(PackageFile::description))}),
            );
        }
        all => {
            let headed =
                |it: &PackageFile| format!("-- {}\n{}", label(it), render::cabal(it.description()));
            reply.text(Vec::from_iter(all.iter().map(headed)).join("\n"));
        }
    }
    Ok(())
}

/// Each target is loaded alone, as nothing is solved: they may be from several projects, or be
/// several versions of one package.
fn files(reply: &mut Reply<'_>, loader: &Loader) -> Result<Vec<PackageFile>, Failure> {
    let (words, mut files) = (reply.words, IndexMap::new());
    for target in words.chunks(1).chain(words.is_empty().then_some(words)) {
        let mut workspace = reply.load(loader, target)?;
        for file in workspace.pin_all_selected()? {
            reply.warn_about_release(&workspace, file.description());
            files.entry(file.source().name().to_owned()).or_insert(file);
        }
    }
    Ok(files.into_values().collect())
}

/// The path of a file, the same on every system.
fn label(file: &PackageFile) -> String {
    file.source().name().replace(std::path::MAIN_SEPARATOR, "/").escape_debug().to_string()
}

/// A file for each package, named after it, that has what converting it alone gives.
fn one_each(reply: &Reply<'_>, files: &[PackageFile]) -> Result<Vec<(String, Vec<u8>)>, Failure> {
    let mut results = IndexMap::new();
    for file in files {
        let package = file.description();
        let is_alone = files.iter().filter(|it| it.description().name == package.name).count() == 1;
        let stem = if is_alone {
            package.name.into()
        } else {
            format!("{}-{}", package.name, package.version)
        };
        let (name, bytes) = match reply.is_json() {
            true => (stem + ".json", answer::json(&label(file), Status::Solved, package, false)),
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
